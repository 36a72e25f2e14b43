"""A stock's catches and indices, put on one scale and in the order that the filter reads them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pandalus.advice.usual import open_weights, usual_catch_in

DETECTION_LIMIT = 0.01
"""A zero has no logarithm. It is read as this share of its series' mean."""


@dataclass(frozen=True)
class Series:
    """An index of stock size, in any unit. A change of vessel or gear starts a new series."""

    name: str
    years: np.ndarray
    values: np.ndarray
    """NaN is a gap, and 0 is a true zero."""
    timing: float = 0.0
    """The share of the year that has passed when it is measured."""
    cvs: np.ndarray | None = None
    """The sampling CV of each value. One that is missing is taken to be the series' median."""


class Observation(NamedTuple):
    series: int
    """A position in `Record.series`."""
    timing: float
    log_level: float
    """The log of the value over its series' `Record.usual_values`."""
    sampling_variance: float


@dataclass(frozen=True)
class Record:
    years: np.ndarray
    """Every year from the first index value to the advice year."""
    last_catch_year: int
    """That of the last catch on record, which an interim catch is not."""
    catch: np.ndarray
    """By year, over `usual_catch`. The advice year repeats the year before, which matters only to
    an index that was measured part of the way through it."""
    usual_catch: float
    """The mean catch of the open years that the indices span, in the catch's unit."""
    series: tuple[Series, ...]
    """Without their gaps, and the longest first."""
    usual_values: np.ndarray
    """What each series would read at the stock's mean size in those years."""
    level: np.ndarray
    """By year: the mean of the series, each over its usual value and less its newest. Gaps are
    interpolated."""
    spanned: np.ndarray
    """By year: whether it has a catch on record and lies within the span of the indices."""
    observations: tuple[tuple[Observation, ...], ...]
    """By year."""

    @classmethod
    def of(
        cls,
        years: np.ndarray,
        catch: np.ndarray,
        series: Sequence[Series],
        interim_catch: float | None,
    ) -> "Record":
        """Return the data by year up to the advice year, as shares of their usual values.

        Raises ValueError if the model cannot use them.
        """
        if reason := why_unusable(years, catch, series, interim_catch):
            raise ValueError(f"The index model cannot be fitted: {reason}.")
        catch_years, catch = _yearly(years, catch)
        last_catch_year = int(catch_years[-1])
        advice_year = last_catch_year + (1 if interim_catch is None else 2)
        kept = _usable(series, int(catch_years[0]), advice_year)
        first = min(last_catch_year, *(int(index.years[0]) for index in kept))
        newest = max(int(index.years[-1]) for index in kept)
        years = np.arange(first, advice_year + 1)
        spanned = years <= min(newest, last_catch_year)

        catches = np.interp(years, catch_years, catch)
        if interim_catch is not None:
            catches[-2:] = interim_catch
        usual = usual_catch_in(catch, years[spanned] - catch_years[0])

        logs = [np.log(np.hypot(s.values, DETECTION_LIMIT * s.values.mean())) for s in kept]
        positions = [index.years - first for index in kept]
        log_scales = _linked(positions, logs, len(years))
        level = _mean_level(positions, logs, log_scales, len(years))
        usual_level = np.average(level[spanned], weights=open_weights(catches[spanned]))
        log_scales += np.log(usual_level)

        observations: list[list[Observation]] = [[] for _ in years]
        for number in sorted(range(len(kept)), key=lambda number: kept[number].timing):
            index, log_levels = kept[number], logs[number] - log_scales[number]
            variances = sampling_variances(index)
            for at, log_level, variance in zip(
                positions[number], log_levels, variances, strict=True
            ):
                observations[at].append(Observation(number, index.timing, log_level, variance))
        return cls(
            years=years,
            last_catch_year=last_catch_year,
            catch=catches / usual,
            usual_catch=usual,
            series=kept,
            usual_values=np.exp(log_scales),
            level=level / usual_level,
            spanned=spanned,
            observations=tuple(map(tuple, observations)),
        )


def why_unusable(
    years: np.ndarray,
    catch: np.ndarray,
    series: Sequence[Series],
    interim_catch: float | None = None,
) -> str | None:
    """Return why the model cannot be fitted to these data, or None if it can."""
    if not (np.asarray(catch) > 0).any():
        return "no year has a catch above zero, so nothing gives the stock a scale"
    if any((np.asarray(values) < 0).any() for values in (catch, *(s.values for s in series))):
        return "a catch or an index value is negative"
    catch_years, _ = _yearly(years, catch)
    advice_year = int(catch_years[-1]) + (1 if interim_catch is None else 2)
    if not _usable(series, int(catch_years[0]), advice_year):
        return "no index has a value above zero from the first catch to the advice year"
    return None


def sampling_variances(index: Series) -> np.ndarray:
    """Return the variance of each log value that its CV accounts for, which is 0 without CVs."""
    return np.zeros(len(index.values)) if index.cvs is None else np.log1p(index.cvs**2)


def _yearly(years: np.ndarray, catch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every year from the first catch to the last. A catch that is missing is interpolated."""
    years, catch = np.asarray(years, int), np.asarray(catch, float)
    known = np.isfinite(catch)
    every_year = np.arange(years[known][0], years[known][-1] + 1)
    return every_year, np.interp(every_year, years[known], catch[known])


def _usable(series: Sequence[Series], first: int, last: int) -> tuple[Series, ...]:
    kept = []
    for index in series:
        years, values = np.asarray(index.years, int), np.asarray(index.values, float)
        seen = np.isfinite(values) & (years >= first) & (years <= last)
        if not values[seen].any():
            continue
        cvs = None if index.cvs is None else np.asarray(index.cvs, float)[seen]
        if cvs is not None:
            stated = np.isfinite(cvs) & (cvs > 0)
            cvs = np.where(stated, cvs, np.median(cvs[stated])) if stated.any() else None
        kept.append(replace(index, years=years[seen], values=values[seen], cvs=cvs))
    # Neither the order nor, but for a tie, the names of the series may change the result.
    return tuple(sorted(kept, key=lambda s: (-len(s.years), -s.years[-1], s.timing, s.name)))


def _linked(positions: list[np.ndarray], logs: list[np.ndarray], year_count: int) -> np.ndarray:
    """The log scale of each series, by least squares about one random walk.

    Series that overlap are linked by the years that they share, and others by their nearest years.
    This only centres the priors: the filter estimates the links, and carries their errors.
    """
    scales = np.array([values.mean() for values in logs])
    if len(logs) == 1:
        return scales
    steps = np.diff(np.eye(year_count), axis=0)
    normal = np.zeros((year_count + len(logs),) * 2)
    normal[:year_count, :year_count] = steps.T @ steps
    totals = np.zeros(len(normal))
    for number, (at, values) in enumerate(zip(positions, logs, strict=True)):
        own = year_count + number
        normal[at, at] += 1
        normal[at, own] = normal[own, at] = 1
        normal[own, own] = len(at)
        totals[at] += values - scales[number]
    # Only differences of scale are determined, so the first series is held where it is.
    normal[year_count, year_count] += 1
    return scales + np.linalg.solve(normal, totals)[year_count:]


def _mean_level(
    positions: list[np.ndarray], logs: list[np.ndarray], log_scales: np.ndarray, year_count: int
) -> np.ndarray:
    total, count = np.zeros(year_count), np.zeros(year_count)
    for at, values, log_scale in zip(positions, logs, log_scales, strict=True):
        # The newest value must not move the priors' centre. If it did, a value so high as to be
        # discounted would make the stock look low against its past, and lower the catch.
        earlier = slice(max(len(at) - 1, 1))
        total[at[earlier]] += np.exp(values[earlier] - log_scale)
        count[at[earlier]] += 1
    seen = np.flatnonzero(count)
    return np.interp(np.arange(year_count), seen, total[seen] / count[seen])
