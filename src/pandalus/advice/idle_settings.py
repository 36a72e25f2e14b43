"""The settings under `advice` that have no effect. It imports no JAX."""

from pandalus.advice.on_index import uses_index_rule
from pandalus.advice.record import settings_of
from pandalus.config import policy
from pandalus.config.assessment import AdviceSettings
from pandalus.config.decision import IndexRuleSettings, Procedure
from pandalus.config.idle import Idle, all_of, under
from pandalus.config.load import StockFile
from pandalus.config.rules import HarvestRule
from pandalus.models import registry
from pandalus.models.series import BIOMASS_KINDS


def of_advice(stock: StockFile) -> Idle:
    """Yield each key under `advice` that would have no effect, and the reason."""
    settings = settings_of(stock)
    if not settings.run:
        yield from _without_a_run(settings)
    yield from of_procedure(settings)
    for position, (name, rule) in enumerate(settings.rules.items()):
        yield from under(f"rules.{name}", of_harvest_rule(rule))
        if position:
            yield f"rules.{name}.stands_for", "only the first rule gives the advice"
    if uses_index_rule(settings) and not settings.agreed:
        yield "index_model", "an index rule takes the index model's place"
    if settings.basis != "model" and not settings.agreed:
        yield "ensemble", f"the basis is {settings.basis}"
    if all(registry.abilities(run).series_kinds == BIOMASS_KINDS for run in stock.runs.values()):
        yield "recruitment", "no run's model has recruits"
    if _longest_term(settings) == 1:
        yield "last_advice_from", "no rule's figure stands for more than a year"


def _without_a_run(settings: AdviceSettings) -> Idle:
    yield from all_of("gates risk safeguards.blim_risk", "the stock has no run to project")
    first, *others = settings.rules
    if not uses_index_rule(settings):
        if not (settings.agreed or settings.states_harvest_rule):
            yield (
                "rules",
                "it sets nothing, so the index model keeps its rule. Write 'kind: hockey_stick'",
            )
        return
    yield from all_of("years options recent_years blim_risk", "an index rule makes no forecast")
    yield f"rules.{first}.percentile", "an index rule makes no forecast"
    for name in others:
        yield f"rules.{name}", "only the first rule acts on an index"
    if rule := settings.index_rule:
        yield from all_of("rules blim", "the 'index_rule' gives the advice")
        if rule.kind in policy.FROM_LAST_ADVICE:
            yield "reference_points.f", f"the {rule.kind} rule has no target harvest ratio"


def _longest_term(settings: AdviceSettings) -> int:
    rule = settings.index_rule
    by_index = rule and (rule.stands_for or policy.ICES_STANDS_FOR.get(rule.kind))
    return max(next(iter(settings.rules.values())).stands_for, by_index or 1)


def of_procedure(procedure: Procedure) -> Idle:
    """Yield those that a stock's `advice` shares with a study's procedures."""
    if procedure.basis == "index_model":
        yield "index_rule", "the basis is index_model"
    if procedure.index_rule:
        has_ratio = bool(procedure.index_rule.harvest_ratio or procedure.reference_points.f)
        yield from under("index_rule", _of_index_rule(procedure.index_rule, has_ratio))
    if procedure.safeguards.max_rise is None:
        yield "safeguards.reopening", "with 'max_rise: null' no rise is limited"


def _of_index_rule(rule: IndexRuleSettings, has_ratio: bool) -> Idle:
    if not rule.discard_rate:
        yield "discard_survival", "there is no 'discard_rate'"
    if not (rule.kind == "chr" and has_ratio):
        yield "discard_survival", "this rule changes the dead catch and the whole catch alike"
    if rule.kind == "chr" and has_ratio:
        keys = "mean_length first_capture_length asymptotic_length reference_length"
        yield from all_of(keys, "the harvest ratio is given")
    if rule.reference_length:
        yield "asymptotic_length", "'reference_length' is given"
        if rule.mean_length:
            yield "first_capture_length", "'mean_length' and 'reference_length' are given"


def of_harvest_rule(rule: HarvestRule) -> Idle:
    """Yield each key of a harvest rule that would have no effect, and the reason."""
    if rule.catch is not None:
        yield from all_of("fmsy f harvest_rate percentile", "the rule's catch is constant")
    if rule.points and rule.points[0].measure != "share":
        yield from all_of("fmsy f harvest_rate", "the rule's points give its fishing")
    if rule.f is not None:
        yield "fmsy", "'f' takes its place"
    if rule.max_change is None and not rule.min_change:
        yield "caps_below_trigger", "the rule has no 'max_change' or 'min_change'"
