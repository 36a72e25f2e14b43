"""A column's values as read, each with its place in the file."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import geometric_mean, mean
from typing import NamedTuple

import numpy as np

from pandalus.config.data import SeriesSettings
from pandalus.inputs.observations import ROUNDING, year_span

COMPANIONS = ("cv", "weights", "sd_factor", "catch")


class Entry(NamedTuple):
    """A value at its own time."""

    time: float
    duration: float
    value: float
    place: str


@dataclass(frozen=True)
class Yearly:
    """One column's values, and where each came from."""

    name: str
    """The file and the column."""
    values: dict[int, float]
    """Only the years that have one."""
    places: dict[int, str]
    """Every year that has a row."""
    entries: tuple[Entry, ...] = ()
    """In order of time, where the file gives more than years. `values` then sums them up."""
    is_by_date: bool = False
    """Whether the times were written as dates, which need not say when a survey saw the stock."""
    cells: frozenset[tuple[object, int]] = frozenset()
    """The cells that were read: each one's file, sheet and column, and its row."""

    def place(self, year: int) -> str:
        """Return where a year's value stands in its file, for a message."""
        return self.places.get(year, self.name)

    def over(self, years: np.ndarray) -> np.ndarray:
        """Return the values in these years, with NaN where there is none."""
        return np.array([self.values.get(int(year), math.nan) for year in years])

    def without(self, years: list[int]) -> "Yearly":
        values = {year: value for year, value in self.values.items() if year not in years}
        entries = tuple(entry for entry in self.entries if math.floor(entry.time) not in years)
        return replace(self, values=values, entries=entries) if years else self

    def finest(self) -> Iterator[Entry]:
        """Yield every value that is not blank, as the file gives it."""
        yield from (entry for entry in self.entries if not math.isnan(entry.value))
        if not self.entries:
            yield from (Entry(y, 1, value, self.place(y)) for y, value in self.values.items())

    def beside(self, entry: Entry) -> Entry:
        """Return this column's entry at another entry's time, or else for that whole year."""
        year = math.floor(entry.time)
        if own := self._by_time.get(round(entry.time, 6)):
            return own
        value = self.values.get(year, math.nan) if self._rows_in[year] < 2 else math.nan
        return Entry(year, 1, value, self.place(year))

    @cached_property
    def _by_time(self) -> dict[float, Entry]:
        return {round(entry.time, 6): entry for entry in self.entries}

    @cached_property
    def _rows_in(self) -> Counter[int]:
        return Counter(math.floor(entry.time) for entry in self.entries)

    def along(self, other: "Yearly") -> "Yearly":
        """Return this column of CVs or weights with an entry for each of the other's values."""
        if not other.entries and not self.entries:
            return self
        entries = [
            entry._replace(value=own.value, place=own.place)
            for entry in other.finest()
            for own in [self.beside(entry)]
        ]
        return replace(of_moments(self.name, entries), cells=self.cells)


def of_moments(name: str, entries: list[Entry]) -> Yearly:
    """Return a column from values at moments. A year has the geometric mean of those in it."""
    by_year: dict[int, list[Entry]] = defaultdict(list)
    for entry in (entries := sorted(entries)):
        by_year[math.floor(entry.time)].append(entry)
    values = {}
    for year, own in by_year.items():
        if known := [entry.value for entry in own if not math.isnan(entry.value)]:
            is_geometric = len(set(known)) > 1 and min(known) > 0
            values[year] = geometric_mean(known) if is_geometric else mean(known)
    return Yearly(name, values, {y: own[0].place for y, own in by_year.items()}, tuple(entries))


def of_intervals(name: str, entries: list[Entry]) -> Yearly:
    """Return a column from amounts over intervals. A year that they cover has their total.

    An interval that crosses years is shared out evenly over its time.
    """
    totals: dict[int, float] = defaultdict(float)
    covered: dict[int, float] = defaultdict(float)
    places: dict[int, str] = {}
    for entry in (entries := sorted(entries)):
        first, last = map(int, year_span(np.array(entry.time), np.array(entry.duration)))
        shares = {
            year: min(entry.time + entry.duration, year + 1) - max(entry.time, year)
            for year in range(first, last + 1)
        }
        for year, share in shares.items():
            places.setdefault(year, entry.place)
            if not math.isnan(entry.value):
                totals[year] += entry.value * (share / sum(shares.values()))
                covered[year] += share
    # Twelve months that are each written as 0.08 make a year.
    values = {year: total for year, total in totals.items() if covered[year] > 1 - 4 * ROUNDING}
    return Yearly(name, values, places, tuple(entries))


@dataclass(frozen=True)
class YearlySeries:
    settings: SeriesSettings
    """With the timing that the file's times give, where the stock file sets none."""
    values: Yearly
    cv: Yearly | None = None
    weights: Yearly | None = None
    catch: Yearly | None = None
    sd_factor: Yearly | None = None


@dataclass
class Annual:
    catches: list[Yearly] = field(default_factory=list)
    """The parts of the total catch."""
    series: dict[str, YearlySeries] = field(default_factory=dict)
    columns: dict[str, Yearly] = field(default_factory=dict)
    column_units: dict[str, str] = field(default_factory=dict)
    whole_catch: bool = True
    """False if a part of the catch could not be read."""
    catch_sd_factor: Yearly | None = None
    quotas: Yearly | None = None
    """The TAC, or a column headed as one beside the catch: it tells whether there was fishing."""

    @property
    def has_catch_intervals(self) -> bool:
        """Whether the parts of the catch all have the same intervals of their own."""
        intervals = {tuple(entry[:2] for entry in part.entries) for part in self.catches}
        return len(intervals) == 1 and () not in intervals
