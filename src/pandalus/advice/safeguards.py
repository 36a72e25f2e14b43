"""The limits that every advice passes through, whatever its basis. They only ever lower it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pandalus.advice.history import History, Index
from pandalus.advice.standing import borne_share, standing
from pandalus.config.decision import Safeguards

_AT_FIRST_SIGHT = 0.5
"""A survey can fail. One low value may halve the harvest ratio, but it takes two to close."""
_HALVINGS = 24


class Ceiling(NamedTuple):
    safeguard: str
    catch: float
    watched: Index | None = None
    is_eased: bool = False
    """Whether the cut stopped at a harvest ratio that the stock has borne."""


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
        borne = borne_share(history, low_index) * (lowest.level > settings.collapse[0])
        yield Ceiling("collapse", float(usual * max(taper, borne)), low_index, bool(borne > taper))


def _highest_safe(unsafe: float, is_too_risky: Callable[[float], bool]) -> float:
    safe = 0.0
    if is_too_risky(safe):
        return safe
    for _ in range(_HALVINGS):
        middle = (safe + unsafe) / 2
        safe, unsafe = (safe, middle) if is_too_risky(middle) else (middle, unsafe)
    return safe
