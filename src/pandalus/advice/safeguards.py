"""The limits that a catch passes through. They only ever lower it.

There are two default ones, in `limits.py`, and a run's limit on its risk. A safeguard that a stock
file sets takes the place of the default of its kind.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pandalus.advice import limits
from pandalus.advice.history import History, Index
from pandalus.advice.standing import borne_share, standing
from pandalus.config import policy
from pandalus.config.decision import Procedure, Safeguards

_HALVINGS = 20


class Ceiling(NamedTuple):
    safeguard: str
    catch: float
    watched: Index | None = None
    is_eased: bool = False
    """Whether the cut stopped at a harvest ratio that the stock has borne."""


def applied(
    catch: float,
    procedure: Procedure,
    history: History,
    previous: float,
    is_too_risky: Callable[[float], bool] | None = None,
) -> tuple[float, tuple[Ceiling, ...]]:
    """Return the catch, and the ceilings that lowered it in their turn. Equal ones both count.

    `previous` is the catch that a rise is measured from.
    """
    settings, has_defaults = procedure.safeguards, not procedure.agreed
    acted: list[Ceiling] = []
    for ceiling in (
        *_on_the_rise(catch, settings, has_defaults, history, previous),
        *_from_the_index(settings, has_defaults, history, previous),
    ):
        if ceiling.catch < catch or (acted and ceiling.catch == catch):
            catch = ceiling.catch
            acted.append(ceiling)
    if procedure.limits_risk and is_too_risky and catch > 0 and is_too_risky(catch):
        catch = _highest_safe(catch, is_too_risky)
        acted.append(Ceiling("blim_risk", catch))
    return catch, tuple(acted)


def _on_the_rise(
    catch: float, settings: Safeguards, has_defaults: bool, history: History, previous: float
) -> Iterator[Ceiling]:
    most, reopening = settings.max_rise, settings.reopening
    fished = history.catch[history.catch > 0]
    mean_catch = fished.sum() / max(len(fished), 1)
    if most is None or (previous <= 0 and reopening is None):
        return
    if previous <= 0 and (most != "default" or reopening != "default"):
        share = reopening if isinstance(reopening, float) else policy.REOPENING_SHARE
        yield Ceiling("reopening", share * mean_catch)
    elif most == "default":
        if has_defaults:
            yield Ceiling("rise", limits.rise_ceiling(catch, previous, history))
    # A fishery that was nearly closed must not come back later than one that was closed.
    elif isinstance(reopening, float) and (1 + most) * previous < reopening * mean_catch:
        yield Ceiling("reopening", reopening * mean_catch)
    else:
        yield Ceiling("max_rise", (1 + most) * previous)


def _from_the_index(
    settings: Safeguards, has_defaults: bool, history: History, previous: float
) -> Iterator[Ceiling]:
    if not history.watched:
        return
    if settings.low_index is not None:
        lowest = min(history.watched, key=lambda index: standing(index).level)
        if standing(lowest).level < settings.low_index:
            yield Ceiling("low_index", previous, lowest)
    if settings.falling_index is not None:
        steepest = max(history.watched, key=lambda index: standing(index).fall)
        if standing(steepest).fall > settings.falling_index:
            yield Ceiling("falling_index", previous, steepest)
    if isinstance(shares := settings.collapse, tuple):
        # Every index is heard, or one that is newly lower would lift the cut that another makes.
        collapsed = [index for index in history.watched if standing(index).level < shares[1]]
        if collapsed:
            yield min(
                (_collapse(index, shares, history) for index in collapsed),
                key=lambda ceiling: ceiling.catch,
            )
    elif shares == "default" and has_defaults:
        yield Ceiling("index_ceiling", limits.index_ceiling(history), history.index)


def _collapse(index: Index, shares: tuple[float, float], history: History) -> Ceiling:
    """The stock's long-term harvest ratio at this index, tapered to nothing at the lower share."""
    level, mean = standing(index).level, index.values.mean()
    taper = float(np.interp(level, shares, (0, 1)))
    previous_value = index.values[max(len(index.values) - 2, 0)]
    if previous_value >= shares[1] * mean:
        taper = max(taper, policy.AT_FIRST_SIGHT)
    borne = borne_share(history, index) * (level > shares[0])
    catch = history.harvest_ratio(index) * mean * level * max(taper, borne)
    return Ceiling("collapse", float(catch), index, bool(borne > taper))


def _highest_safe(unsafe: float, is_too_risky: Callable[[float], bool]) -> float:
    safe = 0.0
    if is_too_risky(safe):
        return safe
    for _ in range(_HALVINGS):
        middle = (safe + unsafe) / 2
        safe, unsafe = (safe, middle) if is_too_risky(middle) else (middle, unsafe)
    return safe
