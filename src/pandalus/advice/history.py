"""A stock's catches and indices: all that an index rule or a safeguard looks at."""

from dataclasses import dataclass, replace

import numpy as np

from pandalus.advice import joining
from pandalus.config.policy import STALE_AFTER
from pandalus.config.units import parse_unit
from pandalus.inputs.stock_data import Series, StockData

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
    unit: str = ""
    """Empty if none is stated, or if it joins series that do not share one."""
    links: tuple[joining.Link, ...] = ()
    """How its series were scaled to each other, where they were."""
    part_years: tuple[int, ...] = ()
    """Those that lack one of its usual series or seasons, which was allowed for."""

    @classmethod
    def of(
        cls, series: tuple[str, ...], years: np.ndarray, values: np.ndarray, unit: str = ""
    ) -> "Index":
        """Return an index of the years that have a value."""
        seen = np.isfinite(values)
        return cls(series, years[seen], values[seen], unit)

    @property
    def name(self) -> str:
        return " + ".join(self.series)

    def latest(self, count: int) -> "Index":
        """Return the last so many values, less any from before a long gap in the survey."""
        first = self.years[-1] - (count - 1) * (STALE_AFTER + 1)
        return self.within((max(first, self.years[-count:][0]), self.years[-1]))

    def within(self, period: tuple[int, int] | None) -> "Index":
        """Return the values from a period's first year to its last, or all if it is None."""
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
    parts: tuple[Index, ...] = ()
    """The series that `index` joins. The index model fits them one by one."""
    has_only_catch_rates: bool = False
    ended: tuple[Index, ...] = ()
    """Better measures than `index`, which have no recent value."""

    @classmethod
    def of(
        cls,
        data: StockData,
        years: np.ndarray,
        catch: np.ndarray,
        named: list[str] | None,
        period: tuple[int, int] | None,
    ) -> "History":
        """Return the catches, the index that rules follow, and those that limits watch.

        `named` are the only series to use, and `period` is the index rule's reference period.
        """
        known = np.isfinite(catch)
        years, catch = years[known], catch[known]
        oldest = (years[-1] if len(years) else data.years[-1]) - STALE_AFTER
        ranked = [(rank, found) for rank, found in _measures(data, named) if found.values.any()]
        recent = [(rank, found) for rank, found in ranked if found.years[-1] >= oldest]
        if not recent:
            return cls(years, catch, None, ())
        best = min(rank for rank, _ in recent)
        # A series that has ended still tells how the present compares with the past.
        parts = [found for rank, found in ranked if rank == best or named]
        index = combined(parts, period)
        others = [found for _, found in recent if found.series != index.series]
        ended = tuple(found for rank, found in ranked if rank < best and not named)
        watched = (index, *others)
        return cls(years, catch, index, watched, tuple(parts), best == _CATCH_RATE, ended)

    def harvest_ratio(self, index: Index) -> float:
        """Return the mean catch over the mean index, in the years that have both.

        If the index has nothing in those years, the last catch is set against its whole mean.
        """
        _, here, there = np.intersect1d(self.years, index.years, return_indices=True)
        if not index.values[there].any():
            return float(self.catch[-1] / index.values.mean())
        return float(self.catch[here].mean() / index.values[there].mean())


def _measures(data: StockData, named: list[str] | None) -> list[tuple[int, Index]]:
    """Each with its rank. Catch rates come last, since they stay up while a stock falls."""
    series = {name: own for name, own in data.series.items() if not named or name in named}
    found = []
    for survey in data.fleets.surveys.values() if data.fleets else ():
        # A survey's males and females are two parts of one measure.
        is_by_sex = sorted(survey.series.values()) == ["female", "male"]
        if is_by_sex and survey.series.keys() <= series.keys():
            sexes = {name: series.pop(name) for name in survey.series}
            found.append((_SURVEY, _measure(data, sexes)))
    recruits = [name for name, own in series.items() if own.kind == "recruits"]
    for name, own in series.items():
        if own.kind == "postrecruits" and recruits:
            partner = recruits.pop(0)
            found.append((_NUMBERS, _measure(data, {partner: series[partner], name: own})))
        elif own.kind != "recruits" or named == [name]:
            rank = _NUMBERS if "recruits" in own.kind else _SURVEY
            found.append((_CATCH_RATE if own.is_catch_rate else rank, _measure(data, {name: own})))
    if data.lengths and not named:
        by_season = np.moveaxis(data.lengths.survey.totals, 1, 0)
        for season, totals in zip(data.lengths.seasons, by_season, strict=True):
            names = (f"{season} {LENGTH_SURVEY}",)
            found.append((_NUMBERS, Index.of(names, data.years, joining.whole_totals(totals))))
    return found


def _measure(data: StockData, parts: dict[str, Series]) -> Index:
    """The sum of series that each count a part of the stock, in the years that have them all."""
    total, part_years = np.zeros(len(data.years)), set[int]()
    for series in parts.values():
        values = series.index(data.catch)
        if series.timed and series.several_a_year:
            values, lacking = joining.over_whole_years(data.years, values, series.timed)
            part_years.update(lacking.tolist())
        total += values
    # The unit of effort is not that of its catch rate.
    unit = _shared_unit([series.unit * (series.kind != "effort") for series in parts.values()])
    index = Index.of(tuple(parts), data.years, total, unit)
    return replace(index, part_years=tuple(sorted(part_years)))


def _shared_unit(units: list[str]) -> str:
    meanings = {parse_unit(unit) or "".join(unit.casefold().split()) for unit in units}
    return units[0] if len(meanings) == 1 else ""


def combined(parts: list[Index], period: tuple[int, int] | None) -> Index:
    """Return the mean of several series, each scaled to the others in the years that they share.

    Where they share a unit it is in that unit, at the mean level of those that are still running.
    Otherwise it is relative: its mean is 1 in `period`, or else that of the longest series is.
    """
    if len(parts) == 1:
        return parts[0]
    years = np.unique(np.concatenate([part.years for part in parts]))
    values = np.full((len(parts), len(years)), np.nan)
    for row, part in zip(values, parts, strict=True):
        row[np.searchsorted(years, part.years)] = part.values
    unit = _shared_unit([part.unit for part in parts])
    in_period = (
        (years >= period[0]) & (years <= period[1]) if period else np.zeros_like(years, bool)
    )
    factors, shared_years = joining.scales(years, values, in_period, bool(unit))

    is_running = np.array([part.years[-1] >= years[-1] - STALE_AFTER for part in parts])
    has_begun = years > np.array([[part.years[0]] for part in parts])
    missed = is_running[:, None] & has_begun & np.isnan(values)
    mean = joining.mean_of_known(joining.with_gaps_filled(years, factors[:, None] * values, missed))
    if unit:
        level = np.mean(1 / factors[is_running])
    elif mean[in_period].any():
        level = 1 / mean[in_period].mean()
    else:
        level = 1 / parts[shared_years.index(None)].values.mean()

    links = map(joining.Link, [part.name for part in parts], level * factors, shared_years)
    part_years = {*years[missed.any(axis=0)].tolist()}.union(*(part.part_years for part in parts))
    names = tuple(name for part in parts for name in part.series)
    return Index(names, years, level * mean, unit, tuple(links), tuple(sorted(part_years)))
