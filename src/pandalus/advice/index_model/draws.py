"""Weighted draws of the stock at the start of a year, and how a catch carries them on."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pandalus.advice.index_model import points
from pandalus.advice.index_model.dynamics import MOST_TAKEN, Dynamics, mid_year


@dataclass(frozen=True)
class Draws:
    """Each array has a value for each draw. Amounts are in the catch's unit, and F is per year."""

    weights: np.ndarray
    """They sum to 1."""
    biomass: np.ndarray
    highest: np.ndarray
    """The highest biomass of the years with data, each as it was estimated at the time."""
    recent_f: np.ndarray
    """That of the last year with a catch on record."""
    drift: np.ndarray
    shock: np.ndarray
    """The process error of the year that is starting."""
    dynamics: Dynamics
    first_dimension: int
    """The first dimension of `points` that is free for future errors."""

    @property
    def fmsy(self) -> np.ndarray:
        """At the productivity of this year."""
        return self.dynamics.r / 2 * self.dynamics.productivity(self.drift)

    @property
    def unfished(self) -> np.ndarray:
        """At the productivity of this year."""
        return self.dynamics.capacity * self.dynamics.productivity(self.drift)

    @property
    def bmsy(self) -> np.ndarray:
        """At the productivity of this year."""
        return self.unfished / 2

    def quantile(self, values: np.ndarray, shares: ArrayLike) -> np.ndarray:
        """Return the quantiles at `shares`, from 0 to 1, of a value that each draw has."""
        return points.quantile(values, self.weights, shares)

    def catch_at(self, f: ArrayLike) -> np.ndarray:
        """Return each draw's catch in this year at an F.

        `f` is a number, or an array whose last axis is the draws or has length 1.
        """
        share = np.minimum(-np.expm1(-np.asarray(f)), MOST_TAKEN)
        return share * mid_year(self.biomass, self._growth)

    def step(self, catch: ArrayLike, year_number: int) -> tuple["Draws", np.ndarray, np.ndarray]:
        """Return the draws a year on, each draw's F, and the catch that it could give.

        `catch` is a number, or one for each draw. `year_number` counts the steps from 0, and picks
        the process errors, so every catch option meets the same ones.
        """
        after, f, taken = self.fished(catch)
        dimension = self.first_dimension + 2 * year_number
        later = self.with_next_errors(points.normal(dimension), points.normal(dimension + 1))
        return replace(later, biomass=after), f, taken

    def fished(self, catch: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each draw's biomass a year on, its F, and the catch that it could give."""
        growth = self._growth
        met = mid_year(self.biomass, growth)
        taken = np.minimum(catch, MOST_TAKEN * met)
        f = -np.log1p(-taken / met)
        # A draw that is fished out must stay above zero, to be divided by.
        after = np.maximum(self.biomass * np.exp(growth - f), 1e-12 * self.dynamics.capacity)
        return after, f, taken

    def with_next_errors(self, for_shock: np.ndarray, for_drift: np.ndarray) -> "Draws":
        """Return the draws with next year's shock and drift, from standard normal numbers."""
        dynamics = self.dynamics
        shock = _next(self.shock, dynamics.process_autocorrelation, dynamics.process_sd, for_shock)
        drift = _next(self.drift, dynamics.drift_autocorrelation, dynamics.drift_sd, for_drift)
        return replace(self, shock=shock, drift=drift)

    @property
    def _growth(self) -> np.ndarray:
        return self.dynamics.growth(self.biomass, self.drift, self.shock)


def _next(
    error: np.ndarray, autocorrelation: float, sd: np.ndarray, normal: np.ndarray
) -> np.ndarray:
    fresh = np.sqrt(1 - autocorrelation**2) * sd * normal
    return autocorrelation * error + fresh
