"""All that the objective depends on besides the parameters and the states."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pandalus.models.continuous_time.grid import Grid
from pandalus.models.continuous_time.observing import Design, Pairs
from pandalus.models.continuous_time.priors import Priors
from pandalus.models.continuous_time.structure import (
    CLOSED,
    NO_DRIVERS,
    NO_RECORDS,
    Drivers,
    Records,
    Structure,
)


@dataclass(frozen=True, eq=False)
class Problem:
    structure: Structure
    priors: Priors
    grid: Grid
    records: Records
    drivers: Drivers = NO_DRIVERS
    least_nodes: int = 0
    """To reach beyond the observations."""
    f_steps: dict[int, float] = field(default_factory=dict)
    """Known changes in log F, by the node that they lead into."""
    closures: Records = NO_RECORDS
    """Catches of zero. They are not fitted: they switch F off, and its walk goes on unseen."""
    stays_closed: bool = False

    @cached_property
    def nodes(self) -> int:
        reach = self.grid.reach(self.records) if len(self.records.row) else 2
        return max(reach, self.least_nodes)

    @cached_property
    def design(self) -> Design:
        return Design(self.structure, self.grid, self.records)

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.design)

    @cached_property
    def conditions(self) -> tuple[np.ndarray, np.ndarray]:
        """The covariates and the predators, during each step."""
        return self.drivers.at(self.grid.time(np.arange(self.nodes - 1)))

    @cached_property
    def season_steps(self) -> np.ndarray:
        return np.diff(self.grid.seasons(self.nodes), prepend=0.0)

    @cached_property
    def f_changes(self) -> np.ndarray:
        changes = np.zeros(self.nodes)
        changes[list(self.f_steps)] = list(self.f_steps.values())
        is_closed = np.zeros(self.nodes, bool)
        for first, count in zip(*self.grid.runs(self.closures), strict=True):
            is_closed[max(first, 0) : max(first + count, 0)] = True
        if self.stays_closed:
            is_closed[self.grid.before(self.closures.time.max()) :] = True
        return changes + np.diff(is_closed * np.log(CLOSED), prepend=0.0)

    @cached_property
    def history(self) -> Records:
        """The records and the closures."""
        return self.records.joined(self.closures)

    def with_history(self, history: Records) -> "Problem":
        """Return the problem for these observations, whose zero catches are closures."""
        catches = history.where(history.row == 0)
        return replace(
            self,
            records=history.where(history.value > 0),
            closures=history.where(history.value == 0),
            stays_closed=bool(catches.value[catches.time.argmax()] == 0),
        )
