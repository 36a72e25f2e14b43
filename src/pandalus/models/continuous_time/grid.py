"""The nodes in time, and which of them an observation belongs to."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pandalus.models.continuous_time.structure import Records, Structure

# In steps: a time that is on a node but for rounding counts as on it.
_SLACK = 1e-7


@dataclass(frozen=True)
class Grid:
    origin: float
    """The time of node 0, which starts any spin-up."""
    step: float

    @classmethod
    def of(cls, structure: Structure, records: Records) -> "Grid":
        """Return the grid that starts its spin-up steps before the first observation."""
        spin_up = structure.spin_up_steps * structure.step
        return cls(float(records.time.min()) - spin_up, structure.step)

    def time(self, node: ArrayLike) -> np.ndarray:
        """Return the time of each node, in decimal years."""
        return self.origin + self.step * np.asarray(node)

    def before(self, time: ArrayLike) -> np.ndarray:
        """Return the last node that is not after a time."""
        return np.floor(self._steps(time) + _SLACK).astype(int)

    def after(self, time: ArrayLike) -> np.ndarray:
        """Return the first node that is not before a time."""
        return np.ceil(self._steps(time) - _SLACK).astype(int)

    def nearest(self, time: ArrayLike) -> np.ndarray:
        """Return the node nearest a time, or the earlier of two."""
        return np.ceil(self._steps(time) - 0.5 - _SLACK).astype(int)

    def runs(self, records: Records) -> tuple[np.ndarray, np.ndarray]:
        """Return the first node of each observation, and how many it covers."""
        is_interval = records.duration > 0
        first = np.where(is_interval, self.before(records.time), self.nearest(records.time))
        return first, np.where(is_interval, self.after(records.end) - self.after(records.time), 1)

    def reach(self, records: Records) -> int:
        """Return how many nodes the observations need. Further ones do not change the objective."""
        return max(int(np.add(*self.runs(records)).max()), 2)

    def known_at(self, records: Records) -> np.ndarray:
        """Return the time of each index value, and of each interval's last step."""
        return np.where(records.duration > 0, records.end - self.step, records.time)

    def final(self, records: Records) -> int:
        """Return the node at which status is given."""
        return int(self.before(self.known_at(records).max()))

    def year(self, year: int) -> np.ndarray:
        """Return the nodes of a calendar year."""
        return np.arange(max(int(self.after(year)), 0), int(self.after(year + 1)))

    def seasons(self, nodes: int) -> np.ndarray:
        """Return the weights of the seasonal spline's three free terms, by [term, node]."""
        steps = np.floor((self.time(np.arange(nodes)) + _SLACK * self.step) % 1 / self.step)
        return season_weights(steps * self.step)

    def _steps(self, time: ArrayLike) -> np.ndarray:
        return (np.asarray(time) - self.origin) / self.step


def season_weights(time_of_year: np.ndarray) -> np.ndarray:
    """Return the cyclic quadratic spline's weights, by [term, time], at times from 0 to 1."""
    distance = np.abs((4 * time_of_year - np.array([[0.5], [1.5], [2.5]]) + 2) % 4 - 2)
    return np.where(distance <= 0.5, 0.75 - distance**2, np.maximum(1.5 - distance, 0) ** 2 / 2)
