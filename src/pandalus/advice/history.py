"""A stock's catches and indices: all that an index rule or a safeguard looks at."""

from dataclasses import dataclass, replace

import numpy as np

from pandalus.inputs.stock_data import StockData

STALE_AFTER = 2
"""A series is of no use if its newest value is more years than this before the last catch."""
LENGTH_SURVEY = "length survey"
_SURVEY, _NUMBERS, _CATCH_RATE = range(3)


@dataclass(frozen=True)
class Index:
    """A measure of stock size."""

    series: tuple[str, ...]
    """What it is made from."""
    years: np.ndarray
    """Those with a value."""
    values: np.ndarray

    @classmethod
    def of(cls, series: tuple[str, ...], years: np.ndarray, values: np.ndarray) -> "Index":
        seen = np.isfinite(values)
        return cls(series, years[seen], values[seen])

    @property
    def name(self) -> str:
        return " + ".join(self.series)

    def within(self, period: tuple[int, int] | None) -> "Index":
        first, last = period or (-np.inf, np.inf)
        kept = (self.years >= first) & (self.years <= last)
        return replace(self, years=self.years[kept], values=self.values[kept])


@dataclass(frozen=True)
class History:
    years: np.ndarray
    """Those with a catch."""
    catch: np.ndarray
    index: Index | None
    """What the index rule follows. None if no series has recent values."""
    watched: tuple[Index, ...]
    """What the safeguards watch: that index first, then each other series with recent values."""

    @classmethod
    def of(
        cls,
        data: StockData,
        years: np.ndarray,
        catch: np.ndarray,
        named: list[str] | None,
        period: tuple[int, int] | None,
    ) -> "History":
        """`named` are the only series to use, and `period` is the index rule's reference period."""
        known = np.isfinite(catch)
        years, catch = years[known], catch[known]
        oldest = (years[-1] if len(years) else data.years[-1]) - STALE_AFTER
        ranked = [(rank, one) for rank, one in _measures(data, named) if one.values.any()]
        recent = [(rank, one) for rank, one in ranked if one.years[-1] >= oldest]
        if not recent:
            return cls(years, catch, None, ())
        best = min(rank for rank, _ in recent)
        # A series that has ended still tells how the present compares with the past.
        parts = [one for rank, one in ranked if rank == best or named]
        index = combined(parts, period)
        others = [one for _, one in recent if one.series != index.series]
        return cls(years, catch, index, (index, *others))

    def harvest_ratio(self, index: Index) -> float:
        """Mean catch over mean index, in the years that have both, or else in the latest."""
        _, here, there = np.intersect1d(self.years, index.years, return_indices=True)
        if not index.values[there].any():
            return float(self.catch[-1] / index.values.mean())
        return float(self.catch[here].mean() / index.values[there].mean())


def _measures(data: StockData, named: list[str] | None) -> list[tuple[int, Index]]:
    """Each with its rank. Catch rates come last, since they stay up while a stock falls."""
    series = {name: one for name, one in data.series.items() if not named or name in named}
    found = []
    for survey in data.fleets.surveys.values() if data.fleets else ():
        # A survey's males and females are two parts of one measure.
        if sorted(survey.series.values()) == ["female", "male"] and survey.series.keys() <= {
            *series
        }:
            total = np.sum([series.pop(name).values for name in survey.series], axis=0)
            found.append((_SURVEY, Index.of(tuple(survey.series), data.years, total)))
    recruits = [name for name, one in series.items() if one.kind == "recruits"]
    for name, one in series.items():
        names, values = (name,), one.index(data.catch)
        if one.kind == "postrecruits" and recruits:
            partner = recruits.pop(0)
            values = values + series[partner].values
            found.append((_NUMBERS, Index.of((partner, *names), data.years, values)))
        elif one.kind != "recruits" or named == [name]:
            is_fleets = one.kind == "effort" or one.catch is not None
            rank = _CATCH_RATE if is_fleets else _SURVEY if "recruits" not in one.kind else _NUMBERS
            found.append((rank, Index.of(names, data.years, values)))
    if data.lengths and not named:
        for season, totals in zip(
            data.lengths.seasons, np.moveaxis(data.lengths.survey.totals, 1, 0), strict=True
        ):
            name = f"{season} {LENGTH_SURVEY}"
            found.append((_NUMBERS, Index.of((name,), data.years, whole_totals(totals))))
    return found


def whole_totals(totals: np.ndarray) -> np.ndarray:
    """From [year, stage]. A year that lacks a sex which other years have is left out."""
    sexes = np.column_stack([np.isfinite(totals[:, 0]), np.isfinite(totals[:, 1:]).any(axis=1)])
    is_whole = sexes.any(axis=1) & (sexes | ~sexes.any(axis=0)).all(axis=1)
    return np.where(is_whole, np.nansum(totals, axis=1), np.nan)


def combined(parts: list[Index], period: tuple[int, int] | None) -> Index:
    """The mean of several series, with a mean of 1 in the reference period.

    Each is first scaled to those longer than it, in the years that they share, so that a series
    which starts or ends makes no step.
    """
    if len(parts) == 1:
        return parts[0]
    years = np.unique(np.concatenate([one.years for one in parts]))
    total, count = np.zeros(len(years)), np.zeros(len(years))
    for one in sorted(parts, key=lambda one: -len(one.years)):
        at = np.searchsorted(years, one.years)
        own, shared = one.within(period), count[at] > 0
        if period and own.values.any():
            scale = 1 / own.values.mean()
        elif one.values[shared].any():
            scale = (total[at][shared] / count[at][shared]).mean() / one.values[shared].mean()
        else:
            scale = 1 / one.values.mean()
        total[at] += scale * one.values
        count[at] += 1
    return Index(tuple(name for one in parts for name in one.series), years, total / count)
