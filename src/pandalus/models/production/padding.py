"""Years are padded to a few sizes, so that another stock or a new year seldom compiles anew.

The added years are like those that a peel leaves out: no catch, no effort and no observation. They
add only zeros to the objective, so they change nothing but the rounding of sums over the years.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from pandalus.engine.batch import Data, batched
from pandalus.estimation.types import Description
from pandalus.models.production.equations import Course, ProductionEquations, State

# A size takes as long to compile as several assessments take to run, so there are few.
_YEARS_PER_SIZE = 40
_BLANKS = {"observed": np.nan, "catch": 0.0, "effort": 0.0, "weights": 1.0}


@dataclass(frozen=True)
class PaddedEquations(ProductionEquations):
    """The equations over batches. What goes in and what comes out has the stock's own years."""

    # XLA launches each operation of each year by itself, which wide groups share.
    solver_lanes: ClassVar = 64

    @property
    def stepper(self) -> Self:
        return replace(self, years=(), parameters=(), reweights=False)

    @cached_property
    def _padded(self) -> Self:
        size = -(-len(self.years) // _YEARS_PER_SIZE) * _YEARS_PER_SIZE
        return replace(self.stepper, years=tuple(range(size)), is_padded=True)

    def local_all(
        self, thetas: np.ndarray, data: Data
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return batched(self._padded.local, self.solver_lanes)(thetas, self._extended_data(data))

    def describe_all(self, thetas: np.ndarray, data: Data) -> Description:
        return self.courses(thetas, data).description

    def states_all(self, thetas: np.ndarray, data: Data) -> State:
        return self.courses(thetas, data).state

    def courses(self, thetas: np.ndarray, data: Data, jumps: np.ndarray | None = None) -> Course:
        """Return `course` for each of a batch. `jumps` are by [fit, year], and by default all 1.

        One program serves for all three parts, since compiling costs more than running.
        """
        count = len(self.years)
        jumps = np.ones((len(thetas), count)) if jumps is None else jumps
        described, state, residuals = batched(self._padded.course, self.lanes)(
            thetas, self._extended_data(data), self._extended(jumps, 1.0)
        )
        yearly = {name: values[:, :count] for name, values in described.yearly.items()}
        described = described._replace(yearly=yearly, fitted=described.fitted[..., :count])
        is_real = self._padded.residual_years() < count
        return Course(described, state, np.ascontiguousarray(residuals[:, is_real]))

    def _extended_data(self, data: Data) -> Data:
        """Less what the equations do not read, which would be copied at every step of a search."""
        unread = {"yearly_weights", "series_weights", *(() if self.on_effort else ("effort",))}
        return {
            name: self._extended(values, _BLANKS[name]) if name in _BLANKS else values
            for name, values in data.items()
            if name not in unread
        }

    def _extended(self, values: np.ndarray, blank: float) -> np.ndarray:
        longer = np.full((*values.shape[:-1], len(self._padded.years)), blank)
        longer[..., : len(self.years)] = values
        return longer
