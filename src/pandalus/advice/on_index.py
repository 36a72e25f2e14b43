"""Which rule acts on an index, and against which reference points."""

from dataclasses import dataclass, replace

import numpy as np

from pandalus.advice import index_rules, rules
from pandalus.advice.history import History
from pandalus.advice.length_indicator import LengthIndicator
from pandalus.advice.reference_points import Level, Misfit, References, Scale, share_of
from pandalus.config import policy
from pandalus.config.assessment import AdviceSettings
from pandalus.config.decision import IndexRuleSettings
from pandalus.config.rules import ReferencePoints

HARVEST_RULE = "harvest_rule"
"""The kind of an index rule that is one of the stock's `rules`, with the index as stock size."""


@dataclass(frozen=True)
class IndexRuling:
    kind: str
    ruling: index_rules.Ruling
    recent_years: int
    stands_for: int
    limit: float
    """For status, in the index's unit, like the trigger. 0 if there is none."""
    trigger: float
    rule: rules.Rule | None = None
    misfits: tuple[Misfit, ...] = ()
    has_fixed_points: bool = False
    """Whether any reference point was stated as an amount of the index."""


def uses_index_rule(settings: AdviceSettings) -> bool:
    """Return whether an index rule stands in for the runs, in place of the index model."""
    if settings.basis != "model":
        return settings.basis == "index_rule"
    # With no run, a fixed reference point can only be an amount of the index.
    is_meant = settings.agreed or settings.reference_points.has_amounts
    return bool(settings.index_rule or (is_meant and not settings.run))


def rule_on_index(
    settings: AdviceSettings, history: History, previous: float, lengths: LengthIndicator | None
) -> IndexRuling:
    """Return the catch of the stock's rule for its index. `history` must have an index."""
    if settings.run and settings.basis == "model":
        # The reference points are then the run's, and on its scale.
        settings = settings.model_copy(update={"reference_points": ReferencePoints()})
    framework, stated = settings.framework, settings.reference_points
    scale = _scale(history, settings.index_period)
    own = settings.index_rule or IndexRuleSettings()
    fixed = References(
        stated.limit or own.limit or None,
        stated.trigger or own.trigger or share_of(policy.TRIGGER),
        stated.f or own.harvest_ratio,
    )
    is_fixed = any(isinstance(point, float) for point in (fixed.limit, fixed.trigger, fixed.f))
    bases = scale.size_reference[0], scale.f_reference[0]
    misfits = tuple(fixed.misfits(*bases, policy.SUITABLE_FOR_AN_INDEX))
    is_agreed_line = settings.agreed and not framework.index_rule
    is_stated = settings.states_harvest_rule and (settings.agreed or not settings.run)
    if settings.index_rule is None and (is_stated or is_agreed_line):
        by_rule = _by_harvest_rule(settings, history, scale, previous)
        return replace(by_rule, misfits=misfits, has_fixed_points=is_fixed)

    rule = settings.index_rule or IndexRuleSettings.model_validate(
        {"kind": framework.index_rule or "zones"}
    )

    def amount(
        level: Level | None, own: float | None, usual: policy.ShareOf | None
    ) -> float | None:
        if level is None and own is None and usual and rule.kind == "zones":
            level = share_of(usual, rule.reference_period)
        return own if level is None else float(scale.amount(level)[0])

    points = {
        "limit": amount(stated.limit, rule.limit, framework.index_limit),
        "trigger": amount(stated.trigger, rule.trigger, framework.index_trigger),
        "harvest_ratio": stated.f or rule.harvest_ratio,
    }
    rule = rule.model_copy(update=points)
    ruling = index_rules.apply(rule, history, previous, lengths, may_ease=not settings.agreed)
    stands_for = rule.stands_for or policy.ICES_STANDS_FOR.get(rule.kind, 1)
    limit, trigger = ruling.parts.get("limit", rule.limit or 0.0), ruling.parts["trigger"]
    return IndexRuling(
        rule.kind, ruling, rule.averaged_years, stands_for, limit, trigger, None, misfits, is_fixed
    )


def _scale(history: History, period: tuple[int, int] | None) -> Scale:
    """The mean index stands in for Bmsy, and the mean ratio of catch to index for Fmsy."""
    assert history.index is not None
    reference = index_rules.reference_values(history.index, period)
    size, f = np.array([[reference.values.mean()], [history.harvest_ratio(reference)]])
    return Scale(size, f, None, history.index.years, history.index.values[None], has_msy=True)


def _by_harvest_rule(
    settings: AdviceSettings, history: History, scale: Scale, previous: float
) -> IndexRuling:
    assert history.index is not None
    rule = rules.filled_in(next(iter(settings.rules.values())), settings, settings.blim, True)
    newest, amounts = history.index.values[-1:], rule.references.on(scale)
    if rule.settings.catch is None:
        free = rule.pressure(newest, scale) * newest
    else:
        free = rule.settings.catch * ~(
            (newest < amounts.limit) & bool(rule.settings.closes_below_blim)
        )
    catch = rule.steadied(free, np.array(previous), newest < amounts.trigger)
    limit, trigger = float(amounts.limit[0]), float(amounts.trigger[0])
    target = float(rule.pressure(np.array([np.inf]), scale)[0]) * (rule.settings.catch is None)
    parts = {"index": float(newest[0]), "harvest_ratio": target, "limit": limit, "trigger": trigger}
    ruling = index_rules.Ruling(float(catch[0]), float(free[0]), parts)
    return IndexRuling(HARVEST_RULE, ruling, 1, rule.settings.stands_for, limit, trigger, rule)
