"""Harvest rules: every part filled in from the stock file and its framework, and the arithmetic."""

from dataclasses import dataclass, replace

import numpy as np

from pandalus._errors import InputError
from pandalus.advice.reference_points import Level, References, Scale, share_of
from pandalus.config import policy
from pandalus.config.assessment import AdviceSettings
from pandalus.config.decision import Procedure
from pandalus.config.rules import HarvestRule, Limit, RulePoint, Share

_FROM_LIMIT_TO_TRIGGER = [RulePoint(size="limit", share=0), RulePoint(size="trigger", share=1)]


@dataclass(frozen=True)
class Rule:
    settings: HarvestRule
    """Its `kind`, `fmsy`, `percentile` and `closes_below_blim` are never None."""
    references: References
    is_agreed: bool = False
    zero_at: float = 0.0
    """The share of Bmsy at which a hockey stick reaches no fishing."""

    @property
    def quantile(self) -> float:
        """Of the draws' catches, from 0 to 1."""
        return (self.settings.percentile or 50) / 100

    @property
    def is_at_estimate(self) -> bool:
        """An agreed rule's median is its catch at the stock size that the sheet states."""
        return self.is_agreed and self.quantile == 0.5

    @property
    def sets_harvest_rate(self) -> bool:
        """Whether `pressure` is catch over stock size, and not an F."""
        points = self.settings.points
        if points and points[0].measure != "share":
            return points[0].measure == "harvest_rate"
        return self.settings.harvest_rate is not None

    @property
    def has_trigger(self) -> bool:
        """Whether it fishes less below the trigger, as all but the constant kinds do."""
        if points := self.settings.points:
            return any(point.size == "trigger" for point in points)
        return self.settings.kind not in ("constant_f", "constant_catch")

    def pressure(self, size: np.ndarray, scale: Scale) -> np.ndarray:
        """Return the F, or the harvest rate, that the rule asks of each draw's stock size.

        `constant_f` is the target as it stands. Callers read a `constant_catch` from the settings
        instead. Any other kind needs a branch here.
        """
        rule, amounts = self.settings, self.references.on(scale)
        fixed = rule.f if rule.harvest_rate is None else rule.harvest_rate
        wanted = np.asarray(rule.fmsy) * amounts.f if fixed is None else np.full(len(size), fixed)
        if rule.kind == "hockey_stick":
            zero = self.zero_at * scale.size_reference if self.zero_at else 0.0
            if np.any(amounts.trigger <= zero):
                raise InputError(
                    "a harvest rule's trigger is not above the run's fractiles.zero_at, "
                    f"{self.zero_at:g}. Change one of them."
                )
            wanted = wanted * np.clip((size - zero) / (amounts.trigger - zero), 0, 1)
        elif rule.kind == "line":
            points = rule.points or _FROM_LIMIT_TO_TRIGGER
            corners = [
                getattr(amounts, at) if isinstance(at := point.size, str) else scale.amount(at)
                for point in points
            ]
            height = _on_line(size, np.array(corners), [point.value for point in points])
            wanted = wanted * height if points[0].measure == "share" else height
        elif rule.kind not in ("constant_f", "constant_catch"):
            raise NotImplementedError(f"No arithmetic is written for a {rule.kind} rule.")
        return np.where(bool(rule.closes_below_blim) & (size < amounts.limit), 0.0, wanted)

    def without_closure(self) -> "Rule":
        """Return the rule as it would be if it did not close the fishery below Blim."""
        settings = self.settings.model_copy(update={"closes_below_blim": False})
        return replace(self, settings=settings)

    def steadied(self, catch: np.ndarray, previous: np.ndarray, is_low: np.ndarray) -> np.ndarray:
        """Return the catch after the rule's own dead band, cap on change, floor and ceiling.

        `is_low` says that the stock is below the trigger. None of these delays a closure, nor
        keeps a closed fishery closed.
        """
        rule, (cut, rise) = self.settings, self.settings.cut_and_rise
        with np.errstate(invalid="ignore"):
            held = np.clip(catch, previous * (1 - cut), previous * (1 + rise))
        held = np.where(np.abs(catch - previous) < rule.min_change * previous, previous, held)
        is_free = (is_low & (not rule.caps_below_trigger)) | (previous <= 0)
        held = np.clip(np.where(is_free, catch, held), rule.min_catch, rule.max_catch or np.inf)
        return np.where(catch <= 0, catch, held)


def _on_line(size: np.ndarray, corners: np.ndarray, heights: list[float]) -> np.ndarray:
    """`corners` are stock sizes by [point, draw]. At a step, the size takes the later height."""
    # A corner that one draw puts below the corner before it makes a step there.
    corners, height = np.maximum.accumulate(corners, axis=0), np.full(len(size), heights[0])
    for left, right, change in zip(corners, corners[1:], np.diff(heights), strict=False):
        with np.errstate(divide="ignore", invalid="ignore"):
            part = np.where(size >= right, 1.0, np.maximum((size - left) / (right - left), 0))
        height = height + change * np.nan_to_num(part)
    return height


def filled_in(
    rule: HarvestRule, procedure: Procedure, blim: Limit | None = None, on_index: bool = False
) -> Rule:
    """Return the rule, with each part that it leaves unsaid taken from the framework."""
    framework, stated = procedure.framework, procedure.reference_points
    kind = rule.kind or ("line" if rule.points else framework.kind)
    is_hockey_stick = kind == "hockey_stick"
    closes = rule.closes_below_blim
    if closes is None:
        closes = is_hockey_stick and framework.closes_below_blim
    usual_percentile = policy.HOCKEY_STICK_PERCENTILE if is_hockey_stick else 50.0
    # A stated F is the target itself, and no Fmsy to take the framework's share of.
    usual_fmsy = framework.fmsy if stated.f is None else 1.0
    parts = {
        "kind": kind,
        "closes_below_blim": closes,
        "percentile": rule.percentile or framework.percentile or usual_percentile,
        "fmsy": usual_fmsy if rule.fmsy is None else rule.fmsy,
    }
    limit: Level | None = stated.limit or (Share(share=blim.share, of=blim.of) if blim else None)
    trigger: Level | None = stated.trigger or (
        Share(share=rule.trigger, of="reference") if rule.trigger else None
    )
    usual_limit = (on_index and framework.index_limit) or framework.limit
    references = References(
        limit=limit or (usual_limit and share_of(usual_limit)),
        trigger=trigger or share_of((on_index and framework.index_trigger) or framework.trigger),
        f=stated.f,
        # A trigger that was agreed stays where it was agreed.
        raises_trigger=is_hockey_stick and closes and not (procedure.agreed and trigger),
    )
    return Rule(rule.model_copy(update=parts), references, bool(procedure.agreed))


def advice_rule(settings: AdviceSettings) -> Rule:
    """Return the stock's first rule, which gives the advice and whose reference points are used."""
    return filled_in(next(iter(settings.rules.values())), settings, settings.blim)


def index_model_rule(settings: AdviceSettings) -> Rule:
    """Return the rule for the index model: the stock's own, unless that was meant for a run."""
    is_meant = settings.basis == "index_model" or not settings.run
    if is_meant and (settings.agreed or settings.states_harvest_rule):
        return advice_rule(settings)
    limit, trigger = policy.INDEX_MODEL_RAMP
    target = {"fmsy": policy.INDEX_MODEL_F, "percentile": policy.INDEX_MODEL_PERCENTILE}
    ramp = HarvestRule.model_validate({"kind": "line", "trigger": trigger, **target})
    if is_meant:
        return filled_in(ramp, settings, settings.blim or Limit(share=limit))
    return filled_in(ramp, Procedure(), Limit(share=limit))
