"""What a run is made of: its series, its parameters and their order, and its observations."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CATCH = "catch"
SEASONS = ("season_1", "season_2", "season_3")
B, F, DRIFT = 0, 1, 2
"""The states of a node: log biomass, log F with its seasonal term, and log productivity."""
LOG_M, LOG_K, LOG_N = 0, 1, 2
"""Theta starts with the logs of the curve's MSY, carrying capacity and shape."""
CLOSED = 1e-12
"""What a closure multiplies F by. Zero would have no log."""


@dataclass(frozen=True)
class Structure:
    step: float
    spin_up_steps: int
    indices: tuple[str, ...]
    efforts: tuple[str, ...] = ()
    seasonal: bool = False
    covariates: tuple[str, ...] = ()
    predation: bool = False
    persistence: float | None = None
    """The correlation of drifting productivity from one year to the next; None without drift."""
    deterministic_points: bool = False
    """Whether reference points go uncorrected for noise, as in SPiCT where n starts below 1."""

    @property
    def series(self) -> tuple[str, ...]:
        return (CATCH, *self.indices, *self.efforts)

    @property
    def states(self) -> int:
        return 2 if self.persistence is None else 3

    @property
    def effects(self) -> tuple[str, ...]:
        return tuple(f"effect_{name}" for name in self.covariates)

    @property
    def varies(self) -> bool:
        """Whether the production curve changes with time."""
        return bool(self.covariates) or self.predation or self.persistence is not None

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return (
            *("m", "k", "exponent", "process_sd", "f_sd"),
            *(f"sd_{name}" for name in self.series),
            *(f"q_{name}" for name in self.series[1:]),
            *SEASONS * self.seasonal,
            *self.effects,
            *("predation", "half_saturation") * self.predation,
            *("drift_sd",) * (self.persistence is not None),
        )

    @cached_property
    def at(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.parameters)}

    def positions(self, names: tuple[str, ...]) -> list[int]:
        """Return where the named parameters lie in theta."""
        return [self.at[name] for name in names]

    def is_logged(self, name: str) -> bool:
        """Return whether theta holds this parameter as its log."""
        return name not in (*SEASONS, *self.effects)

    @cached_property
    def is_sd(self) -> np.ndarray:
        own = ("process_sd", "f_sd", "drift_sd")
        return np.array([name in own or name.startswith("sd_") for name in self.parameters])


class Records(NamedTuple):
    """Observations of every series, as flat arrays of one length."""

    row: np.ndarray
    """The position in `Structure.series`."""
    time: np.ndarray
    """An index's moment, or an interval's start."""
    duration: np.ndarray
    """0 for an index."""
    value: np.ndarray
    sd_factor: np.ndarray

    @property
    def end(self) -> np.ndarray:
        return self.time + self.duration

    def where(self, kept: np.ndarray) -> "Records":
        return Records(*(column[kept] for column in self))

    def with_catch(self, start: float, end: float, catch: float, sd_factor: float) -> "Records":
        return self.joined((0, start, end - start, catch, sd_factor))

    def joined(self, more: tuple[ArrayLike, ...]) -> "Records":
        return Records(*(np.append(*pair) for pair in zip(self, more, strict=True)))


NO_RECORDS = Records(np.zeros(0, int), *np.zeros((4, 0)))


def zero_if_closed(f: np.ndarray) -> np.ndarray:
    """Return F, or a ratio of it, with the tiny values that stand for a closure set to 0."""
    return np.where(f < 1e5 * CLOSED, 0.0, f)


class Drivers(NamedTuple):
    """Yearly conditions. The first entry serves every earlier year, and the last every later."""

    first_year: int
    covariates: np.ndarray
    """By [covariate, year], in standard deviations from the mean."""
    predators: np.ndarray
    """By year, relative to the mean."""
    latest: int = 0
    """The position of the last year with values of its own."""

    @property
    def present(self) -> tuple[np.ndarray, float]:
        return self.covariates[:, self.latest], float(self.predators[self.latest])

    def at(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the covariates by [covariate, time], and the predators by time."""
        years = np.floor(times + 1e-9).astype(int) - self.first_year
        years = np.clip(years, 0, len(self.predators) - 1)
        return self.covariates[:, years], self.predators[years]


NO_DRIVERS = Drivers(0, np.zeros((0, 1)), np.ones(1))
