"""The two default limits on a catch: one on its rise, and one from the index.

Each is continuous, and never falls as the newest index value rises. Neither depends on how far the
catch was cut in the past for longer than a few years, so a failed survey is soon forgotten.
"""

import numpy as np

from pandalus.advice.history import History, Index
from pandalus.advice.usual import open_weights, usual_catch, usual_catch_in
from pandalus.config import policy


def rise_ceiling(catch: float, previous: float, history: History) -> float:
    """Return the most that may be advised where a rule gives `catch`, in the catch's unit.

    `previous` is the last advice or catch. The ceiling is below `catch` only if that is a rise.
    """
    usual = usual_catch(history.catch)
    start = max(previous, policy.RISE_STARTS_FROM * usual)
    part_way = start + policy.RISE_SHARE * max(catch - start, 0.0)
    return min(part_way, (1 + policy.MOST_RISE) * max(previous, usual))


def index_ceiling(history: History) -> float:
    """Return the most that the newest index allows, in the catch's unit. Infinite with no index."""
    if history.index is None:
        return np.inf
    index = history.index
    usual = usual_catch_in(history.catch, _spanned(history, index))
    in_proportion = usual * index.values[-1] / _usual_value(history, index)
    return float(
        in_proportion * np.interp(index_level(history), policy.INDEX_LEVELS, policy.HARVEST_FACTORS)
    )


def index_level(history: History) -> float:
    """Return the recent value of the joined index over its usual value.

    Another watched series may see a fall that the joined index hides. If it is lower still, the
    level goes half of the way to it, in logs.
    """
    assert history.index is not None
    levels = [_recent(index) / _usual_value(history, index) for index in history.watched]
    joined = _recent(history.index) / _usual_value(history, history.index)
    return float(np.sqrt(joined * min([joined, *levels])))


def _recent(index: Index) -> float:
    before, newest = index.latest(2).values[[0, -1]]
    return float(policy.NEWEST_WEIGHT * newest + (1 - policy.NEWEST_WEIGHT) * before)


def _spanned(history: History, index: Index) -> np.ndarray:
    """Which years of catch lie within the index's years. If none does, the last stands in."""
    within = (history.years >= index.years[0]) & (history.years <= index.years[-1])
    return within if within.any() else history.years == history.years[-1]


def _usual_value(history: History, index: Index) -> float:
    """The mean over the open years, so that a long collapse does not become the norm."""
    within = _spanned(history, index)
    values = np.interp(history.years[within], index.years, index.values)
    mean = np.average(values, weights=open_weights(history.catch[within]))
    return float(mean or index.values.mean())
