"""Rules that turn an index into a catch. docs/decision.md gives their equations and sources."""

from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.advice.history import History, Index
from pandalus.advice.length_indicator import LengthIndicator
from pandalus.advice.standing import borne_share
from pandalus.config.decision import IndexRuleSettings

_ICES_MULTIPLIERS = {"rfb": 0.9, "rb": 0.5, "chr": 0.5}
_ICES_STABILITY = (0.3, 0.2)


class Ruling(NamedTuple):
    catch: float
    before_stability: float
    """The catch before the rule's own limit on change."""
    parts: dict[str, float]
    """The quantities in the rule's equation."""


def apply(
    rule: IndexRuleSettings,
    history: History,
    previous: float,
    lengths: LengthIndicator | None = None,
) -> Ruling:
    """`previous` is the last advice. `history` must have an index."""
    index = history.index
    assert index is not None
    reference = index.within(rule.reference_period)
    if not reference.values.any():
        raise InputError(
            f"{index.name} has no value in the index rule's reference_period. Choose years from "
            f"{index.years[0]} to {index.years[-1]}."
        )
    if rule.kind in _ICES_MULTIPLIERS:
        return _ices(rule, history, reference, previous, lengths)
    recent = float(index.values[-rule.averaged_years :].mean())
    ratio = (rule.multiplier or 1.0) * (rule.harvest_ratio or history.harvest_ratio(reference))
    limit, trigger = _reference_points(rule, reference)
    parts = {"index": recent, "harvest_ratio": ratio, "limit": limit, "trigger": trigger}
    if recent < limit:
        catch = rule.critical_share * ratio * recent
    elif recent >= trigger:
        catch = ratio * recent
    elif rule.kind == "iceland":
        catch = ratio * recent * recent / trigger
    elif rule.critical_share:
        catch = ratio * np.interp(recent, (limit, trigger), (rule.critical_share * limit, trigger))
    else:
        taper = (recent - limit) / (trigger - limit)
        # An assessor's own reference points make a rule that has been agreed, and stays as it is.
        is_own = rule.trigger or rule.harvest_ratio or rule.reference_period
        if not is_own and (borne := borne_share(history, index)) > taper:
            taper = parts["borne_share"] = borne
        catch = ratio * recent * taper
    steadied = catch
    if abs(catch - previous) < rule.min_change * previous:
        steadied = previous
    elif rule.max_change and recent >= max(trigger, limit) and previous > 0:
        steadied = np.clip(
            catch, previous * (1 - rule.max_change), previous * (1 + rule.max_change)
        )
    return Ruling(float(steadied), float(catch), parts)


def _reference_points(rule: IndexRuleSettings, reference: Index) -> tuple[float, float]:
    if rule.kind == "iceland":
        limit, trigger = 0.0, 0.2 * np.sort(reference.values)[-3:].mean()
    else:
        limit, trigger = np.array([0.2, 0.6]) * reference.values.mean()
    trigger = rule.trigger or max(trigger, rule.limit or 0)
    return float(min(limit, trigger) if rule.limit is None else rule.limit), float(trigger)


def _ices(
    rule: IndexRuleSettings,
    history: History,
    reference: Index,
    previous: float,
    lengths: LengthIndicator | None,
) -> Ruling:
    index, dead = history.index, 1 - rule.discard_survival * rule.discard_rate
    assert index is not None
    recent = float(index.values[-rule.averaged_years :].mean())
    trigger = rule.trigger or 1.4 * float(reference.values.min())
    safeguard = 1.0 if recent >= trigger else recent / trigger
    multiplier = rule.multiplier or _ICES_MULTIPLIERS[rule.kind]
    parts = {"index": recent, "trigger": trigger, "b": safeguard, "m": multiplier}
    if rule.kind == "chr":
        parts["harvest_ratio"] = rule.harvest_ratio or dead * _ratio_when_lightly_fished(
            history, reference, lengths
        )
        catch = recent * parts["harvest_ratio"] / dead
    else:
        parts["r"] = _trend(index)
        catch = previous * parts["r"]
    if rule.kind == "rfb":
        assert lengths is not None
        parts["f"] = float(lengths.ratios[-1])
        catch *= parts["f"]
    steadied = catch = catch * safeguard * multiplier
    if safeguard == 1 and previous > 0:
        down, up = (rule.max_change,) * 2 if rule.max_change else _ICES_STABILITY
        steadied = float(np.clip(catch, (1 - down) * previous, (1 + up) * previous))
    return Ruling(steadied, catch, parts)


def _trend(index: Index) -> float:
    """The last two years over the three before. A missing year is not filled in."""
    newest = int(index.years[-1])
    earlier = index.within((newest - 4, newest - 2)).values
    if not earlier.any():
        raise InputError(
            f"{index.name} has no value from {newest - 4} to {newest - 2}, which this index rule "
            "compares the last two years with. Choose another rule."
        )
    return float(index.within((newest - 1, newest)).values.mean() / earlier.mean())


def _ratio_when_lightly_fished(
    history: History, reference: Index, lengths: LengthIndicator | None
) -> float:
    assert lengths is not None
    light = np.intersect1d(lengths.years[lengths.ratios > 1], reference.years[reference.values > 0])
    if not len(years := np.intersect1d(light, history.years)):
        raise InputError(
            "in no year with a catch and an index is the mean length above the reference length, "
            "so the chr rule has no harvest ratio. Give harvest_ratio, or choose another rule."
        )
    catch = history.catch[np.isin(history.years, years)]
    return float(np.mean(catch / reference.values[np.isin(reference.years, years)]))
