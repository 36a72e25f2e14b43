"""Where an index stands in its own history: its level, its fall, and whether it has settled."""

from typing import NamedTuple

import numpy as np

from pandalus.advice.history import History, Index
from pandalus.config import policy


class Standing(NamedTuple):
    level: float
    """The newest value or, if lower, the mean of the last three, over the long-term mean."""
    fall: float
    """The share lost in the steepest steady fall that reaches the present; 0 if there is none."""
    fall_since: int


def standing(index: Index) -> Standing:
    """Return an index's level, as a share of its mean, and its greatest recent steady fall."""
    values = index.values
    level = min(values[-1], index.latest(policy.LEVEL_YEARS).values.mean()) / values.mean()
    # One better value does not end a fall, unless it regains most of what was lost.
    ends = [len(values), len(values) - 1][: len(values)]
    falls = [_steady_fall(index, end, span) for end in ends for span in policy.TREND_YEARS]
    return Standing(float(level), *max(falls))


def _steady_fall(index: Index, end: int, span: int) -> tuple[float, int]:
    within = np.flatnonzero(index.years[:end] > index.years[end - 1] - span)
    # A survey that is not yearly has too few values in five years.
    first = min(within[0], max(end - policy.FEWEST_IN_TREND, 0))
    years, values = index.years[first:end], index.values[first:end]
    if len(years) < policy.FEWEST_IN_TREND or not values.any() or index.values[-1] > values.mean():
        return 0.0, int(years[0])
    logs, times = np.log(np.maximum(values, 1e-3 * values.max())), years - years.mean()
    slope = times @ logs / (times @ times)
    scatter = np.sum((logs - logs.mean() - slope * times) ** 2) / (len(years) - 2)
    is_steady = slope < -policy.STEADY_ERRORS * np.sqrt(scatter / (times @ times))
    return float(1 - np.exp(slope * np.ptp(years))) * bool(is_steady), int(years[0])


def borne_share(history: History, index: Index) -> float:
    """Return the lowest multiplier that a taper may apply to the long-term harvest ratio.

    It is above 0 only for a stock that has been fished for ten years at a low but level index. A
    taper is there to stop a fall, and such a stock has shown what it can bear.
    """
    newest = int(index.years[-1])
    lately = index.within((newest - policy.SETTLED_YEARS + 1, newest))
    at_first = lately.within((lately.years[0], newest - policy.SETTLED_YEARS // 2)).values
    if len(at_first) < 2 or not 0 < at_first.mean() < policy.LOW_INDEX * index.values.mean():
        return 0.0
    usual = history.harvest_ratio(index)
    if not usual or standing(index).fall > policy.STEADY_FALL:
        return 0.0
    return min(policy.KEPT_FOR_REBUILDING * history.harvest_ratio(lately) / usual, 1.0)
