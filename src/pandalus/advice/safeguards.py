"""The limits that every advice passes through, whatever its basis. They only ever lower it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pandalus.advice.history import History, Index
from pandalus.config.decision import Safeguards

_LEVEL_YEARS = 3
_TREND_YEARS = (5, 10)
_FEWEST_IN_TREND = 4
_STEADY = 2.0
"""A fall is steady when its slope is this many standard errors below zero."""
_AT_FIRST_SIGHT = 0.5
"""A survey can fail. One low value may halve the harvest ratio, but it takes two to close."""
_HALVINGS = 24


class Standing(NamedTuple):
    """Where an index stands in its own history."""

    level: float
    """The newest value or, if lower, the mean of the last three, over the long-term mean."""
    fall: float
    """The share lost in the steepest steady fall that reaches the present; 0 if there is none."""
    fall_since: int


class Ceiling(NamedTuple):
    safeguard: str
    catch: float
    watched: Index | None = None


def standing(index: Index) -> Standing:
    values = index.values
    level = min(values[-1], values[-_LEVEL_YEARS:].mean()) / values.mean()
    # One better value does not end a fall, unless it regains most of what was lost.
    ends = [len(values), len(values) - 1][: len(values)]
    falls = [_steady_fall(index, end, span) for end in ends for span in _TREND_YEARS]
    return Standing(float(level), *max(falls))


def _steady_fall(index: Index, end: int, span: int) -> tuple[float, int]:
    within = np.flatnonzero(index.years[:end] > index.years[end - 1] - span)
    # A survey that is not yearly has too few values in five years.
    first = min(within[0], max(end - _FEWEST_IN_TREND, 0))
    years, values = index.years[first:end], index.values[first:end]
    if len(years) < _FEWEST_IN_TREND or not values.any() or index.values[-1] > values.mean():
        return 0.0, int(years[0])
    logs, times = np.log(np.maximum(values, 1e-3 * values.max())), years - years.mean()
    slope = times @ logs / (times @ times)
    scatter = np.sum((logs - logs.mean() - slope * times) ** 2) / (len(years) - 2)
    is_steady = slope < -_STEADY * np.sqrt(scatter / (times @ times))
    return float(1 - np.exp(slope * np.ptp(years))) * bool(is_steady), int(years[0])


def applied(
    catch: float,
    settings: Safeguards,
    history: History,
    previous: float,
    is_too_risky: Callable[[float], bool] = lambda _: False,
) -> tuple[float, list[Ceiling]]:
    """The advice, and the ceilings that lowered it in their turn. Two that are equal both count.

    `previous` is the catch that a rise is measured from.
    """
    acted: list[Ceiling] = []
    for one in _ceilings(settings, history, previous):
        if one.catch < catch or (acted and one.catch == catch):
            catch = one.catch
            acted.append(one)
    if settings.blim_risk and catch > 0 and is_too_risky(catch):
        catch = _highest_safe(catch, is_too_risky)
        acted.append(Ceiling("blim_risk", catch))
    return catch, acted


def cap(settings: Safeguards, history: History, previous: float) -> float:
    """The most that any advice may be, whatever its risk."""
    return min((one.catch for one in _ceilings(settings, history, previous)), default=np.inf)


def _ceilings(settings: Safeguards, history: History, previous: float) -> Iterator[Ceiling]:
    if settings.max_rise is not None:
        fished = history.catch[history.catch > 0]
        if previous > 0:
            yield Ceiling("max_rise", (1 + settings.max_rise) * previous)
        else:
            yield Ceiling("reopening", settings.reopening * fished.sum() / max(len(fished), 1))
    found = [(standing(index), index) for index in history.watched]
    if not found:
        return
    lowest, low_index = min(found, key=lambda pair: pair[0].level)
    steepest, falling_index = max(found, key=lambda pair: pair[0].fall)
    if lowest.level < (settings.low_index or 0):
        yield Ceiling("low_index", previous, low_index)
    if settings.falling_index is not None and steepest.fall > settings.falling_index:
        yield Ceiling("falling_index", previous, falling_index)
    if settings.collapse and lowest.level < settings.collapse[1]:
        # The stock's long-term harvest ratio at this index, tapered to nothing at the lower share.
        usual = history.harvest_ratio(low_index) * low_index.values.mean() * lowest.level
        taper = np.interp(lowest.level, settings.collapse, (0, 1))
        if low_index.values[-2:][0] >= settings.collapse[1] * low_index.values.mean():
            taper = np.maximum(taper, _AT_FIRST_SIGHT)
        yield Ceiling("collapse", float(usual * taper), low_index)


def _highest_safe(unsafe: float, is_too_risky: Callable[[float], bool]) -> float:
    safe = 0.0
    if is_too_risky(safe):
        return safe
    for _ in range(_HALVINGS):
        middle = (safe + unsafe) / 2
        safe, unsafe = (safe, middle) if is_too_risky(middle) else (middle, unsafe)
    return safe
