"""Fleets and surveys once read. Arrays are by the stock's years first, with NaN for no value."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from pandalus.config.units import parse_unit

SEXES = ("male", "female", "both")
"""An axis of compositions. `both` holds shrimp whose sex was not told."""

Item = tuple[str, str, str]
"""Names an array: `fleet` or `survey`, its name, and what the array holds."""
Change = Callable[[Item, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Compositions:
    edges: np.ndarray
    """Of evenly spaced length classes, in mm."""
    sexes: tuple[str, ...]
    """Those of `SEXES` that any sample has."""
    shares: np.ndarray
    """By [year, part, sex, class], summing to 1 in a sample. A fleet's parts are the seasons, or
    one for the whole year. A survey has one."""
    size: np.ndarray
    """By [year, part]."""
    time: np.ndarray
    """By [year, part]: a survey sample's time of year, where it has its own."""

    def changed(self, change: Change, *owner: str) -> "Compositions":
        kind, name, what = owner
        return replace(
            self,
            shares=change((kind, name, what), self.shares),
            size=change((kind, name, f"{what} sample size"), self.size),
            time=change((kind, name, f"{what} timing"), self.time),
        )


@dataclass(frozen=True)
class Fleet:
    unit: str
    landings: np.ndarray
    """By [year, season]: 0 where it did not fish, and NaN after the last season on record."""
    discards: np.ndarray
    lengths: Compositions | None = None

    @property
    def catch(self) -> np.ndarray:
        return self.landings + self.discards


@dataclass(frozen=True)
class Survey:
    series: dict[str, str]
    """The stock's series that it gives, each with the sex that it counts."""
    unit: str
    in_weight: bool
    lengths: Compositions | None = None
    female_share: Compositions | None = None
    """Its `shares` are of females in each class, and its `size` is 1 if the length sample's size
    counts in each class, or else 0."""


@dataclass(frozen=True)
class FleetData:
    seasons: int
    unit: str
    """That of the stock's total catch."""
    fleets: dict[str, Fleet]
    surveys: dict[str, Survey]
    at_length: dict[str, np.ndarray] = field(default_factory=dict)
    """Each has a row of class midpoints and a row of values."""

    @property
    def by_season(self) -> np.ndarray:
        """The total catch by [year, season], in `unit`. NaN if weights and counts are mixed."""
        total = parse_unit(self.unit)

        def in_unit(fleet: Fleet) -> np.ndarray:
            own = parse_unit(fleet.unit)
            if own and total and own.kind == total.kind:
                return fleet.catch * own.size / total.size
            return fleet.catch * np.nan

        return np.sum([in_unit(fleet) for fleet in self.fleets.values()], axis=0)

    def catch_so_far(self, position: int) -> np.ndarray:
        """Return the total catch of each season that is on record in the year at this position."""
        catches = self.by_season[position : position + 1].ravel()
        return catches[np.isfinite(catches)]

    def changed(self, change: Change) -> "FleetData":
        """Return the data with `change` applied to each array that is by year."""
        fleets = {
            name: replace(
                fleet,
                landings=change(("fleet", name, "landings"), fleet.landings),
                discards=change(("fleet", name, "discards"), fleet.discards),
                lengths=fleet.lengths and fleet.lengths.changed(change, "fleet", name, "lengths"),
            )
            for name, fleet in self.fleets.items()
        }
        surveys = {
            name: replace(
                survey,
                lengths=survey.lengths
                and survey.lengths.changed(change, "survey", name, "lengths"),
                female_share=survey.female_share
                and survey.female_share.changed(change, "survey", name, "female share"),
            )
            for name, survey in self.surveys.items()
        }
        return replace(self, fleets=fleets, surveys=surveys)

    def arrays(self) -> dict[Item, np.ndarray]:
        """Return every array that is by year, under its (kind, name, what)."""
        found: dict[Item, np.ndarray] = {}
        self.changed(found.setdefault)
        return found
