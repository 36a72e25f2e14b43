"""The true stocks of a closed loop, one a row, and how each lives through a year."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pandalus.advice.index_model import Draws
from pandalus.advice.reference_points import Scale
from pandalus.analysis import stepping
from pandalus.analysis.stepping import Year
from pandalus.estimation.protocols import Steps
from pandalus.estimation.types import Array, Conditions, Outcome


class Future(NamedTuple):
    """All that befalls the stocks, but the advice."""

    conditions: Callable[[int, list[Year]], Conditions]
    """From the count of years so far, and those years, to what the coming one is like."""
    overshoot: np.ndarray
    """The catch that the fleet tries to take over that advised, by [row, year]."""
    max_f: float
    """A fleet that cannot find its quota stops here."""


class TrueStocks(ABC):
    def __init__(self, state: Any, scale: Scale, future: Future) -> None:
        self._state, self.scale, self._future = state, scale, future
        self.past: list[Year] = []
        """The years that have been fished, less their states."""

    @abstractmethod
    def _year(self, conditions: Conditions, f: Array, catch: Array) -> Year:
        """Takes `catch` where that is not NaN, and fishes at `f` elsewhere."""

    def preview(self, at: int, f: Array = 0.0, catch: Array = np.nan) -> Year:
        """Return the year as it would be with this catch or, where that is NaN, at this F."""
        return self._year(self._future.conditions(at, self.past), f, catch)

    def size_now(self, at: int) -> np.ndarray:
        """Return each row's true stock size after `at` years."""
        return self.preview(at).outcome.size

    def fish(self, at: int, advice: np.ndarray) -> Year:
        """Live through a year with this advice, and return it."""
        wanted, max_f = advice * self._future.overshoot[:, at], self._future.max_f
        year = self.preview(at, catch=wanted)
        if (year.f > max_f).any():
            year = self.preview(at, max_f, np.where(year.f > max_f, np.nan, wanted))
        self._state = year.state
        self.past.append(year._replace(state=None))
        return year


class RunStocks(TrueStocks):
    """They follow a run's model."""

    def __init__(self, model: Steps, states: Any, scale: Scale, future: Future) -> None:
        super().__init__(states, scale, future)
        self._model = model

    def _year(self, conditions: Conditions, f: Array, catch: Array) -> Year:
        return stepping.advance(self._model, self._state, conditions, f, catch)


class IndexStocks(TrueStocks):
    """They follow the index model. The state is its `Draws`, and a year has two shocks."""

    def _year(self, conditions: Conditions, f: Array, catch: Array) -> Year:
        draws: Draws = self._state
        dynamics = replace(draws.dynamics, r=draws.dynamics.r * conditions.recruitment)
        met = replace(draws, dynamics=dynamics, shock=draws.shock - conditions.extra_mortality)
        wanted = np.where(np.isnan(catch), met.catch_at(f), catch)
        after, f, taken = met.fished(wanted)
        later = replace(draws.with_next_errors(*np.transpose(conditions.shocks)), biomass=after)
        fitted = np.empty((len(taken), 0))
        return Year(later, f, Outcome(draws.biomass, taken, fitted, {"size_after": after}))
