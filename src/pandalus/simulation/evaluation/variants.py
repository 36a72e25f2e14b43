"""Other rules for a stock, each as the lines under `advice` that would make it the stock's own."""

from typing import Any, NamedTuple

from pydantic import ValidationError

from pandalus.advice.decision import Figure
from pandalus.advice.procedure import Advice
from pandalus.advice.reference_points import Level
from pandalus.config import policy
from pandalus.config.assessment import AdviceSettings
from pandalus.config.evaluation import ADVICE, OWN_RULES, EvaluationSettings
from pandalus.config.rules import Share

Lines = dict[str, Any]
"""Keys of `advice`, as YAML would give them. Each takes the place of the stock file's."""


class Variant(NamedTuple):
    """The stock's rule, with its target and its trigger multiplied."""

    multiplier: float
    trigger: float = 1.0

    @property
    def name(self) -> str:
        """No rule of the user's has a space in its name."""
        return f"{self.multiplier:g} x target, {self.trigger:g} x trigger"


def listed_procedures(advice: Advice, settings: EvaluationSettings) -> dict[str, AdviceSettings]:
    """Return the stock's own settings, and those of each other rule that its file lists."""
    taken = (*OWN_RULES, *settings.rules, *settings.procedures)
    others = {
        name if name not in taken else f"advice.rules.{name}": rule
        for name, rule in list(advice.settings.rules.items())[1:]
    }
    lines = {
        name: _for_harvest_rules(advice) | {"rules": {"listed": _dumped(rule)}}
        for name, rule in (others | settings.rules).items()
    }
    changed = {
        name: advice.settings.with_keys(keys)
        for name, keys in (lines | settings.procedures).items()
    }
    return {ADVICE: advice.settings} | changed


def grid(advice: Advice, settings: EvaluationSettings) -> dict[Variant, AdviceSettings]:
    """Return the variants that tuning tries, less any with a trigger that the rule cannot have."""
    if settings.tune == "none":
        return {}
    triggers = policy.TUNED_TRIGGERS if settings.tune_trigger and has_trigger(advice) else (1.0,)
    found = {}
    for variant in (
        Variant(multiplier, trigger)
        for trigger in triggers
        for multiplier in policy.TUNED_MULTIPLIERS
    ):
        try:
            found[variant] = advice.settings.with_keys(lines_for(advice, variant))
        except ValidationError:
            if variant.trigger == 1:
                raise
    return found


def has_trigger(advice: Advice) -> bool:
    """Return whether the rule that leads the advice fishes less below a trigger."""
    figure = _leading(advice)
    if not figure.rule:
        return bool(figure.on_index and figure.on_index.trigger)
    return figure.rule.has_trigger


def lines_for(advice: Advice, variant: Variant) -> Lines:
    """Return the lines that make this variant the stock's rule."""
    figure, settings = _leading(advice), advice.settings
    if not figure.rule:
        return _for_index_rule(figure, settings, variant)
    lines, rule = _for_harvest_rules(advice), _dumped(figure.rule.settings)
    if rule.keys() & {"catch", "harvest_rate", "f"}:
        del rule["fmsy"]
    for part in (rule, *rule.get("points", ())):
        for key in part.keys() & {"catch", "harvest_rate", "f", "fmsy"}:
            part[key] = _times(part[key], variant.multiplier)

    points = lines.get("reference_points", _dumped(settings.reference_points))
    trigger = figure.rule.references.trigger
    is_of_bmsy = isinstance(trigger, Share) and trigger.of == "reference"
    if "trigger" in points or not is_of_bmsy:
        rule.pop("trigger", None)
        if variant.trigger != 1:
            lines["reference_points"] = points | {"trigger": _moved(trigger, variant.trigger)}
    elif variant.trigger != 1:
        rule["trigger"] = _moved(trigger, variant.trigger)["share"]
    others = {} if "basis" in lines else dict(list(settings.rules.items())[1:])
    kept = {name: _dumped(other) for name, other in others.items() if name != "tuned"}
    return lines | {"rules": {"tuned": rule} | kept}


def _leading(advice: Advice) -> Figure:
    """That with most of the weight in today's catch."""
    decision = advice.decision
    figure = decision.fallback if decision.run_weight < 0.5 else decision.figure
    assert figure is not None
    return figure


def _for_harvest_rules(advice: Advice) -> Lines:
    """What else must be said, for `rules` to act on the basis that leads the advice."""
    figure, settings = _leading(advice), advice.settings
    if figure.basis in ("model", "ensemble"):
        return {}
    if figure.on_index and figure.rule:
        return {"basis": settings.basis} if settings.basis != "model" else {}
    lines: Lines = {"index_rule": None} if settings.index_rule else {}
    if not (settings.run or figure.on_index):
        return lines
    # The reference points were meant for a run or for an index, and not for the index model.
    if settings.basis != "index_model":
        stated = settings.model_dump(exclude_defaults=True)
        unset: Lines = {"reference_points": {}, "blim": None, "agreed": None}
        lines |= {key: value for key, value in unset.items() if key in stated}
    return lines | {"basis": "index_model"}


def _for_index_rule(figure: Figure, settings: AdviceSettings, variant: Variant) -> Lines:
    assert figure.on_index is not None
    kind, trigger = figure.on_index.kind, _times(figure.on_index.trigger, variant.trigger)
    rule: Lines = (_dumped(settings.index_rule) if settings.index_rule else {}) | {"kind": kind}
    usual = rule.get("multiplier", policy.ICES_MULTIPLIERS.get(kind, 1.0))
    rule["multiplier"] = _times(usual, variant.multiplier)
    is_for_a_run = settings.run and settings.basis == "model"
    if variant.trigger == 1:
        return {"index_rule": rule}
    if settings.reference_points.trigger and not is_for_a_run:
        points = _dumped(settings.reference_points) | {"trigger": trigger}
        return {"index_rule": rule, "reference_points": points}
    return {"index_rule": rule | {"trigger": trigger}}


def _moved(trigger: Level, factor: float) -> Any:
    if isinstance(trigger, Share):
        return _dumped(trigger) | {"share": _times(trigger.share, factor)}
    return _times(trigger, factor)


def _times(value: float, factor: float) -> float:
    return float(f"{value * factor:.6g}")


def _dumped(settings: Any) -> Lines:
    return settings.model_dump(mode="json", exclude_defaults=True)
