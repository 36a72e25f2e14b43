"""Rules that turn an index into a catch. docs/decision.md gives their equations and sources."""

from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.advice.history import History, Index
from pandalus.advice.length_indicator import LengthIndicator
from pandalus.advice.standing import borne_share
from pandalus.config import policy
from pandalus.config.decision import IndexRuleSettings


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
    may_ease: bool = True,
) -> Ruling:
    """Return the rule's yearly catch. `previous` is the last advice; `history` must have an index.

    `may_ease` lets `zones` cut less for a stock that has long been low but level.
    """
    index = history.index
    assert index is not None
    reference = reference_values(index, rule.reference_period)
    if rule.kind == "short_lived":
        return _short_lived(rule, index, previous)
    if rule.kind in policy.ICES_MULTIPLIERS:
        return _ices(rule, history, reference, previous, lengths)
    recent = float(index.latest(rule.averaged_years).values.mean())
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
        if may_ease and not is_own and (borne := borne_share(history, index)) > taper:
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


def reference_values(index: Index, period: tuple[int, int] | None) -> Index:
    """Return the index within the rule's reference period, which must hold a value."""
    if not (reference := index.within(period)).values.any():
        raise InputError(
            f"{index.name} has no value in the index rule's reference_period. Choose years from "
            f"{index.years[0]} to {index.years[-1]}."
        )
    return reference


def _reference_points(rule: IndexRuleSettings, reference: Index) -> tuple[float, float]:
    if rule.kind == "iceland":
        limit, trigger = 0.0, policy.ICELAND_TRIGGER[0] * np.sort(reference.values)[-3:].mean()
    else:
        limit, trigger = np.array(policy.ZONES) * reference.values.mean()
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
    recent = float(index.latest(rule.averaged_years).values.mean())
    # A true zero would put the trigger at zero, where it could never act.
    lowest = float(reference.values[reference.values > 0].min())
    trigger = rule.trigger or policy.ICES_TRIGGER_OVER_LOWEST * lowest
    safeguard = 1.0 if recent >= trigger else recent / trigger
    multiplier = rule.multiplier or policy.ICES_MULTIPLIERS[rule.kind]
    parts = {"index": recent, "trigger": trigger, "b": safeguard, "m": multiplier}
    if rule.kind == "chr":
        parts["harvest_ratio"] = rule.harvest_ratio or dead * _ratio_when_lightly_fished(
            history, reference, lengths
        )
        catch = recent * parts["harvest_ratio"] / dead
    else:
        parts["r"] = _trend(index, 2, 3)
        catch = previous * parts["r"]
    if rule.kind == "rfb":
        assert lengths is not None
        parts["f"] = float(lengths.ratios[-1])
        catch *= parts["f"]
    steadied = catch = catch * safeguard * multiplier
    if safeguard == 1 and previous > 0:
        down, up = (rule.max_change,) * 2 if rule.max_change else policy.ICES_STABILITY
        steadied = float(np.clip(catch, (1 - down) * previous, (1 + up) * previous))
    return Ruling(steadied, catch, parts)


def _short_lived(rule: IndexRuleSettings, index: Index, previous: float) -> Ruling:
    """ICES's one-over-two rule. It has a biomass safeguard only if it is given a trigger."""
    newest, trigger = float(index.values[-1]), rule.trigger or 0.0
    safeguard = 1.0 if newest >= trigger else newest / trigger
    trend, multiplier = _trend(index, 1, 2), rule.multiplier or 1.0
    parts = {"index": newest, "trigger": trigger, "r": trend, "b": safeguard, "m": multiplier}
    cap = rule.max_change or policy.SHORT_LIVED_CAP
    capped = float(np.clip(trend * multiplier, 1 - cap, 1 + cap))
    return Ruling(previous * capped * safeguard, previous * trend * multiplier * safeguard, parts)


def _trend(index: Index, last_years: int, years_before: int) -> float:
    """The mean of the last years over that of the years before. No missing year is filled in."""
    newest = int(index.years[-1])
    first, last = newest - last_years - years_before + 1, newest - last_years
    if not (earlier := index.within((first, last)).values).any():
        raise InputError(
            f"{index.name} has no value from {first} to {last}, which this index rule compares its "
            "newest values with. Choose another rule."
        )
    return float(index.within((last + 1, newest)).values.mean() / earlier.mean())


def _ratio_when_lightly_fished(
    history: History, reference: Index, lengths: LengthIndicator | None
) -> float:
    assert lengths is not None
    is_light = (lengths.ratios > 1) | np.isclose(lengths.ratios, 1, rtol=1e-9)
    light = np.intersect1d(lengths.years[is_light], reference.years[reference.values > 0])
    if not len(years := np.intersect1d(light, history.years)):
        raise InputError(
            "in no year with a catch and an index is the mean length at or above the reference "
            "length, so the chr rule has no harvest ratio. Give harvest_ratio, or choose another "
            "rule."
        )
    catch = history.catch[np.isin(history.years, years)]
    return float(np.mean(catch / reference.values[np.isin(reference.years, years)]))
