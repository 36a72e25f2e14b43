"""Every length sample of a stock in one tidy table, whichever settings describe its file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError

STAGES = ("male", "primiparous", "multiparous", "female")
"""`female` holds females that were not split into the two stages."""
CATEGORIES = (*STAGES, "both")
"""The values of the table's `stage`. `both` holds shrimp whose sex was not told."""
MALE, FEMALES, UNSEXED = 0, slice(1, 4), 4
"""Positions in `CATEGORIES`."""
_ROUNDING_MM = 1e-3


class Sample(NamedTuple):
    """What one source saw in one season of one year."""

    numbers: np.ndarray
    """By [category, class], with NaN for a category that was not measured."""
    size: float = np.nan
    """The effective sample size."""
    time: float = np.nan
    """A survey's time of year, from 0 to 1, where the sample has its own."""
    totals: np.ndarray | None = None
    """By category: the number in the whole catch or stock, with NaN where it is not known."""
    place: str = ""
    """Where it starts in its file, for messages."""


@dataclass(frozen=True)
class Samples:
    """One source's samples, as every reader hands them to the table."""

    edges: np.ndarray
    """Of evenly spaced length classes, in mm."""
    seasons: int
    """How many seasons its year has."""
    found: Mapping[tuple[int, int], Sample]
    """By year and season, the first season being 0."""


@dataclass(frozen=True)
class LengthTable:
    """Columns of one length. A row is one class of one stage in one sample."""

    source: np.ndarray
    """Its place in the stock file: `lengths.catch`, `lengths.survey`, `fleets.NAME`,
    `surveys.NAME` or `series.NAME`."""
    year: np.ndarray
    season: np.ndarray
    """From 1."""
    seasons: np.ndarray
    """How many seasons the source's year has."""
    stage: np.ndarray
    """One of `CATEGORIES`."""
    from_mm: np.ndarray
    """The class's lower edge. It is NaN in a row that holds the stage's total number."""
    to_mm: np.ndarray
    value: np.ndarray
    sample_size: np.ndarray
    """The effective size of the whole sample, or NaN."""
    time: np.ndarray

    @classmethod
    def of(cls, sources: Mapping[str, Samples]) -> "LengthTable":
        """Return the table of these sources' samples, by the sources' names."""
        rows = [
            (name, year, season + 1, samples.seasons, *cell, sample.size, sample.time)
            for name, samples in sources.items()
            for (year, season), sample in sorted(samples.found.items())
            for cell in _cells(sample, samples.edges.tolist())
        ]
        kinds = (object, int, int, int, object, *[float] * 5)
        columns = list(zip(*rows, strict=True)) or [()] * len(kinds)
        return cls(*(np.array(values, kind) for values, kind in zip(columns, kinds, strict=True)))

    @property
    def sources(self) -> list[str]:
        return list(dict.fromkeys(self.source))

    def columns(self) -> dict[str, np.ndarray]:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def only(self, kept: np.ndarray) -> "LengthTable":
        """Return the rows that a mask keeps."""
        return LengthTable(*(values[kept] for values in self.columns().values()))

    def from_sources(self, *names: str) -> "LengthTable":
        """Return the rows of the named sources."""
        return self.only(np.isin(self.source, names))

    def edges(self) -> np.ndarray:
        """Return the edges, in mm, of even classes that hold every row. Empty if there is none."""
        classed = np.isfinite(self.from_mm)
        if not classed.any():
            return np.array([])
        lows, highs = self.from_mm[classed], self.to_mm[classed]
        count = round((highs.max() - lows.min()) / (highs - lows).min())
        edges = np.linspace(lows.min(), highs.max(), count + 1).round(9)
        at = _positions(edges, lows).clip(0, count - 1)
        if max(np.abs(edges[at] - lows).max(), np.abs(edges[at + 1] - highs).max()) > _ROUNDING_MM:
            raise InputError(
                f"the length classes of {' and '.join(self.sources)} do not match, so their "
                "samples cannot be used together. Give them the same width and edges."
            )
        return edges

    def samples(self, edges: np.ndarray | None = None) -> Samples:
        """Return the samples of a table that has one source, in its own classes or in these."""
        edges = self.edges() if edges is None else edges
        category = np.array([CATEGORIES.index(stage) for stage in self.stage], int)
        is_total, found = np.isnan(self.from_mm), {}
        for year, season in dict.fromkeys(zip(self.year, self.season, strict=True)):
            own = (self.year == year) & (self.season == season)
            numbers = np.full((len(CATEGORIES), max(len(edges) - 1, 0)), np.nan)
            totals = np.full(len(CATEGORIES), np.nan)
            if (classed := own & ~is_total).any():
                numbers[category[classed]] = 0
                at = _positions(edges, self.from_mm[classed])
                numbers[category[classed], at] = self.value[classed]
            totals[category[own & is_total]] = self.value[own & is_total]
            size, time = self.sample_size[own][0], self.time[own][0]
            found[int(year), int(season) - 1] = Sample(numbers, size, time, totals)
        return Samples(edges, int(self.seasons.max(initial=1)), found)


def whole_numbers(sample: Sample) -> np.ndarray:
    """Return numbers by [category, class], with each stage raised to its total if it has one.

    Stages are often measured apart, and only their totals then tell the sex ratio."""
    if sample.totals is None:
        return sample.numbers
    measured = sample.numbers.sum(axis=1)
    is_raised = np.isfinite(sample.totals) & (measured > 0)
    factors = np.where(is_raised, sample.totals / np.where(is_raised, measured, 1), 1)
    return sample.numbers * factors[:, None]


def unmeasured_stages(sample: Sample) -> list[str]:
    """Return the stages that were counted, but whose lengths are not known."""
    if sample.totals is None:
        return []
    lacking = (sample.totals > 0) & ~(sample.numbers.sum(axis=1) > 0)
    return [stage for stage, lacks in zip(CATEGORIES, lacking, strict=True) if lacks]


def known_sum(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Return a sum that passes over NaN, but is NaN where nothing is known."""
    return np.where(np.isnan(values).all(axis), np.nan, np.nansum(values, axis))


def _positions(edges: np.ndarray, lows: np.ndarray) -> np.ndarray:
    return np.searchsorted(edges, lows - _ROUNDING_MM)


def _cells(sample: Sample, edges: list[float]) -> Iterable[tuple[str, float, float, float]]:
    for at, stage in enumerate(CATEGORIES):
        for low, high, number in zip(edges[:-1], edges[1:], sample.numbers[at], strict=True):
            if not np.isnan(number):
                yield stage, low, high, number
        if sample.totals is not None and not np.isnan(sample.totals[at]):
            yield stage, np.nan, np.nan, sample.totals[at]
