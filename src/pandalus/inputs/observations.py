"""Values at their own times, or over their own intervals, which need not be whole years."""

from dataclasses import dataclass, replace

import numpy as np

ROUNDING = 0.011
"""Times this close, in years, are the same: a month is often written as 0.08."""


@dataclass(frozen=True)
class Observations:
    """Flat arrays of one length, in order of time."""

    time: np.ndarray
    """In decimal years: the moment of an index, or the start of an interval."""
    duration: np.ndarray
    """In years, and 0 for an index."""
    value: np.ndarray
    """NaN where it is not known."""
    sd_factor: np.ndarray
    """What each observation's SD is multiplied by."""

    @property
    def end(self) -> np.ndarray:
        return self.time + self.duration

    @property
    def first_years(self) -> np.ndarray:
        return year_span(self.time, self.duration)[0]

    @property
    def last_years(self) -> np.ndarray:
        return year_span(self.time, self.duration)[1]

    def only(self, kept: np.ndarray) -> "Observations":
        return Observations(*(values[kept] for values in vars(self).values()))

    def blanked(self, unknown: np.ndarray) -> "Observations":
        """Return the observations with NaN for the values marked `unknown`."""
        return replace(self, value=np.where(unknown, np.nan, self.value))

    def followed_by(self, yearly: "Observations") -> "Observations":
        """Return these observations, then those of later years that a simulation has added."""
        later = yearly.only(yearly.first_years > self.last_years.max(initial=0))
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Observations(*(np.concatenate(pair) for pair in pairs))


def year_span(time: np.ndarray, duration: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and the last calendar year that each moment or interval lies in."""
    slack = np.minimum(ROUNDING, duration / 4)
    return np.floor(time + slack).astype(int), np.floor(time + duration - slack).astype(int)


def sd_factors(values: np.ndarray, cv: np.ndarray | None, weights: np.ndarray | None) -> np.ndarray:
    """Return the factor on each value's SD. A weight of 0 gives infinity.

    CVs share out a series' precision, which then averages 1.
    """
    precision = np.ones(len(values))
    if cv is not None and (known := np.isfinite(values) & (cv > 0)).any():
        precision[known] = 1 / np.log1p(cv[known] ** 2)
        precision[known] /= precision[known].mean()
    if weights is not None:
        precision *= np.where(weights >= 0, weights, 1.0)
    with np.errstate(divide="ignore"):
        return precision**-0.5


def weighted(
    time: np.ndarray, duration: np.ndarray, value: np.ndarray, sd_factor: np.ndarray
) -> Observations:
    """Return observations in which a value with no weight counts as unknown."""
    usable = np.isfinite(sd_factor)
    return Observations(time, duration, value, np.where(usable, sd_factor, 1.0)).blanked(~usable)
