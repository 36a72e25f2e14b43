"""Makes one index of several series, or of one that is seen in several seasons of the year.

Values are arrays of [series, year] with NaN for a gap. Whichever series a year has, the index is
on one scale, so that a survey which starts, ends or is missed makes no step in it.
"""

from typing import NamedTuple

import numpy as np

from pandalus.inputs.observations import Observations

_NEAREST_YEARS = 3
"""How many years on each side of a gap set the scale across it."""
_FEWEST_YEARS_OF_A_SEASON = 3


class Link(NamedTuple):
    """How one series enters an index."""

    series: str
    factor: float
    """Its values times this are on the index's scale."""
    shared_years: int | None
    """The years that set the factor. 0 if it overlaps no other, and None for the longest."""


def scales(
    years: np.ndarray, values: np.ndarray, in_period: np.ndarray, share_a_unit: bool
) -> tuple[np.ndarray, list[int | None]]:
    """Return the factor that puts each series on the longest one's scale, and its shared years.

    Each in turn is scaled to the mean of those before it, in the years that they share. Where both
    cover the whole reference period, `in_period`, only its years count.
    """
    seen = np.isfinite(values)
    longest, *waiting = np.argsort(-seen.sum(axis=1), kind="stable").tolist()
    factors = np.full(len(values), np.nan)
    factors[longest] = 1.0
    shared_years: list[int | None] = [None] * len(values)
    while waiting:
        joined = mean_of_known(factors[:, None] * values)
        overlaps = {row: _overlap(years, joined, values[row], in_period) for row in waiting}
        if overlapping := [row for row in waiting if len(overlaps[row][0])]:
            row = overlapping[0]
            theirs, own = overlaps[row]
            factors[row], shared_years[row] = theirs.sum() / own.sum(), len(own)
        else:
            known = years[np.isfinite(joined)]
            row = min(waiting, key=lambda at: abs(years[seen[at], None] - known).min())
            factors[row] = _across_a_gap(years, joined, values[row], share_a_unit)
            shared_years[row] = 0
        waiting.remove(row)
    return factors, shared_years


def _overlap(
    years: np.ndarray, joined: np.ndarray, own: np.ndarray, in_period: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The two series in the years that can set their ratio. Empty if there are none."""
    known, seen = np.isfinite(joined), np.isfinite(own)
    choices = [known & seen]
    if (known == seen)[in_period].all():
        choices.insert(0, seen & in_period)
    # Surveys that take turns share no year, but each lies between the other's values.
    between = np.interp(years, years[known], joined[known], left=np.nan, right=np.nan)
    choices.append(seen & np.isfinite(between))
    for shared in choices:
        if between[shared].any() and own[shared].any():
            return between[shared], own[shared]
    return np.empty(0), np.empty(0)


def _across_a_gap(
    years: np.ndarray, joined: np.ndarray, own: np.ndarray, share_a_unit: bool
) -> float:
    """Return the factor that joins two series end to end, which keeps any fall within either.

    Nothing can tell a change of gear from a change in the stock. In one unit, a fall from the
    earlier series to the later is believed, and a rise is not.
    """
    known, seen = np.flatnonzero(joined > 0), np.flatnonzero(own > 0)
    theirs = joined[_nearest(years, known, years[seen].mean())].mean()
    factor = float(theirs / own[_nearest(years, seen, years[known].mean())].mean())
    if not share_a_unit:
        return factor
    is_later = years[seen].mean() > years[known].mean()
    return min(factor, 1.0) if is_later else max(factor, 1.0)


def _nearest(years: np.ndarray, among: np.ndarray, year: float) -> np.ndarray:
    return among[np.argsort(abs(years[among] - year), kind="stable")[:_NEAREST_YEARS]]


def with_gaps_filled(years: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the values with each `wanted` gap filled in from the other series of that year.

    The missing series is taken to stand to those as it did in the nearest years that had them all.
    """
    filled, seen = values.copy(), np.isfinite(values)
    for row, at in np.argwhere(wanted & ~seen & seen.any(axis=0)):
        others = values[seen[:, at]].mean(axis=0)
        near = _nearest(years, np.flatnonzero(seen[row] & (others > 0)), years[at])
        if len(near):
            filled[row, at] = others[at] * values[row, near].sum() / others[near].sum()
    return filled


def mean_of_known(values: np.ndarray) -> np.ndarray:
    """Return each year's mean over the series, or NaN in a year that has none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)


def over_whole_years(
    years: np.ndarray, yearly: np.ndarray, observed: Observations
) -> tuple[np.ndarray, np.ndarray]:
    """Return a series' yearly values with missing seasons allowed for, and the years that lack one.

    `yearly` is the geometric mean of each year's values, which in a year with spring alone is
    spring's level and not the year's.
    """
    observed = observed.only(np.isfinite(observed.value) & np.isin(observed.first_years, years))
    observed = observed.only(np.argsort(observed.time))
    at, part = np.searchsorted(years, observed.first_years), observed.time % 1
    counts = np.bincount(at, minlength=len(years))
    # An extra survey in a year or two is no season.
    enough = min(_FEWEST_YEARS_OF_A_SEASON, (int(np.count_nonzero(counts)) + 1) // 2)
    seasons = int(np.sort(counts)[-enough])
    if seasons < 2:
        return yearly, years[:0]
    usual_times = part[counts[at] == seasons].reshape(-1, seasons).mean(axis=0)
    season = abs(part[:, None] - usual_times).argmin(axis=1)
    totals, numbers = np.zeros((2, seasons, len(years)))
    np.add.at(totals, (season, at), observed.value)
    np.add.at(numbers, (season, at), 1)
    by_season = np.where(numbers > 0, totals / np.maximum(numbers, 1), np.nan)
    filled = with_gaps_filled(years, by_season, np.ones_like(numbers, bool))
    is_partial = (counts > 0) & (counts < seasons) & np.isfinite(yearly)
    is_positive = ~(filled == 0).any(axis=0)
    geometric = np.exp(mean_of_known(np.log(np.where(is_positive, filled, 1.0))))
    whole = np.where(is_positive, geometric, mean_of_known(filled))
    return np.where(is_partial, whole, yearly), years[is_partial]


def whole_totals(totals: np.ndarray) -> np.ndarray:
    """Return each year's numbers, from [year, stage]. A year that lacks a usual part has NaN."""
    male, primiparous, multiparous, unsplit = np.isfinite(totals).T
    stages = np.array([primiparous, multiparous])
    has_females = unsplit | (stages.any(axis=0) & stages[stages.any(axis=1)].all(axis=0))
    sexes = np.array([male, has_females])
    is_whole = sexes.any(axis=0) & sexes[sexes.any(axis=1)].all(axis=0)
    return np.where(is_whole, np.nansum(totals, axis=1), np.nan)
