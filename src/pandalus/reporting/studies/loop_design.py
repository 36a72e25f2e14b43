"""A closed loop's design, in words."""

from pandalus.advice import rules
from pandalus.advice.options import rule_summary
from pandalus.config.decision import Procedure
from pandalus.config.load import StockFile
from pandalus.config.rules import HarvestRule
from pandalus.config.study import ClosedLoopStudy, IndexRule, LoopProcedure, Scenario
from pandalus.reporting import numbers
from pandalus.reporting.advice.terms import Terms
from pandalus.reporting.advice.wording import RULE_NAMES
from pandalus.reporting.document import Column, Document
from pandalus.reporting.stock.options import RuleWords, level_in_words, rule_in_words
from pandalus.reporting.studies import columns
from pandalus.reporting.studies.columns import Row, stated
from pandalus.reporting.views import Quantity
from pandalus.results.store import plain
from pandalus.simulation.series import LAPSED_AFTER

_WORDS = RuleWords(Terms(), Quantity("Stock size"), Quantity("Catch"))


def scenario_in_words(scenario: Scenario, has_msy: bool) -> str:
    shift, sentences = scenario.sex_change_shift, []
    if scenario.recruitment != 1:
        what = "Production" if has_msy else "Recruitment"
        sentences.append(f"{what} is {stated(scenario.recruitment)} of what it was.")
    if scenario.extra_mortality:
        sentences.append(f"Natural mortality is higher by {scenario.extra_mortality:g} a year.")
    if shift:
        sentences.append(
            f"The length at sex change is {abs(shift):g} mm {'more' if shift > 0 else 'less'}."
        )
    for name, creep in scenario.creep.items():
        sentences.append(
            f"Unnoticed, the catchability of series “{name}” changes by {creep:+g}% a year."
        )
    return " ".join(sentences) or "The future is like the past."


def fallback_in_words(study: ClosedLoopStudy) -> str:
    if study.fallback == 1:
        return "the last advice stands"
    return f"the last advice is cut by {stated(1 - study.fallback)}"


def _cap(rule: IndexRule) -> str:
    if rule.max_change is None:
        return ""
    return f" Unless the stock is low, the catch changes by at most {stated(rule.max_change)}."


def _assessed(rule: HarvestRule, procedure: Procedure, is_refitted: bool) -> str:
    words = _WORDS if is_refitted else _WORDS._replace(percentile="")
    stored = plain(rule_summary(rules.filled_in(rule, procedure)))
    return f"{numbers.capitalised(rule_in_words(stored, words))}."


def _by_index(rule: IndexRule) -> str:
    period = "{}–{}".format(*rule.reference_period) if rule.reference_period else "the past"
    times = "" if rule.multiplier == 1 else f"{rule.multiplier:g} × "
    index = (
        "last value" if rule.recent_years == 1 else f"mean of the last {rule.recent_years} values"
    )
    return (
        f"The catch is the {index}, times {times}the ratio of catch to index in {period}. The "
        f"ratio is lowered below {stated(rule.trigger)} of the mean index, and is 0 below "
        f"{stated(rule.limit)} of the highest.{_cap(rule)}"
    )


def _procedure(procedure: LoopProcedure) -> tuple[str, str]:
    rule = procedure.index_rule
    fallback = RULE_NAMES[rule.kind] if rule else "the index model"
    if not rule and (
        procedure.basis == "index_rule" or (procedure.agreed and not procedure.assessment)
    ):
        fallback = "the index rule"
    changed = procedure.model_dump(include=set(Procedure.model_fields), exclude_defaults=True)
    settings = "; ".join(f"{key} {value}" for key, value in changed.items())
    end = " The limits then act." * (not procedure.agreed)
    end += f" Other than the defaults: {settings}." * bool(settings)
    if procedure.assessment is None or procedure.basis != "model":
        return "The index", f"{numbers.capitalised(fallback)}.{end}"
    condition = "If the fit is determined" if procedure.agreed else "As far as the run is accepted"
    text = f"{condition}: {_assessed(procedure.rule, procedure, True)} Otherwise, {fallback}."
    return f"Run “{procedure.assessment}”, or the index", text + end


def write_rules(document: Document, study: ClosedLoopStudy) -> None:
    rows = (
        [(name, *_procedure(procedure)) for name, procedure in study.procedures.items()]
        + [
            (
                name,
                f"Run “{rule.refitted_run}”" if rule.refitted_run else "The truth",
                _assessed(rule, Procedure(), bool(rule.refitted_run)),
            )
            for name, rule in study.rules.items()
        ]
        + [
            (name, f"Series “{rule.series}”", _by_index(rule))
            for name, rule in study.index_rules.items()
        ]
    )
    names, sources, texts = zip(*rows, strict=True)
    rule_names = list(map(columns.spaced, names))
    table = [Column("Rule", rule_names), Column("Acts on", sources), Column("Advice", texts)]
    caption = "The rules. Reference levels stand in for Fmsy and Bmsy in a model that has no MSY."
    document.table("rules", caption, table)


def write(document: Document, study: ClosedLoopStudy, stock: StockFile, summary: Row) -> None:
    document.heading(1, "Methods")
    limit = rules.advice_rule(stock.settings.advice).references.limit_on(summary["has_msy"])
    reference = "Bmsy" if summary["has_msy"] else f"the reference level of {summary['size']}"
    words = _WORDS._replace(size_reference=reference)
    blim = level_in_words(limit if isinstance(limit, float) else limit.model_dump(), words)
    cv, interval = study.observation_cv, study.assessment_interval
    document.paragraph(
        f"The true stock is {columns.run_in_words(study.operating_model, stock)}.",
        "Each replicate takes one of its bootstrap trials or posterior draws."
        if study.parameter_uncertainty
        else "Every replicate has its point estimate.",
        "" if study.process_error else "It has typical recruitment and no process error.",
        f"Blim is {blim}, and does not move with the scenario.",
        "A replicate has the same parameters and random numbers under every rule and scenario.",
    )
    document.paragraph(
        "Each year adds the catch and a value of every series that has not lapsed for",
        f"{LAPSED_AFTER} years, with independent lognormal errors",
        "as large as those of the stock's own data." if cv is None else f"of CV {stated(cv)}.",
        f"Advice is renewed every {'year' if interval == 1 else f'{interval} years'}, for the",
        f"{'second' if study.interim_year else 'first'} year after the data.",
        f"The catch misses it with a CV of {stated(study.implementation_cv)}, is reported",
        f"exactly, and is limited by an F of {study.max_f:g}.",
    )
    if study.refitted_runs:
        document.paragraph(
            "A refit starts from the last good one, and is searched anew if it is poor. It has",
            "failed if it still does not converge, ends on a bound, or leaves the stock's scale or",
            f"productivity undetermined. Then {fallback_in_words(study)}.",
        )
    if any(rule.refitted_run for rule in study.rules.values()):
        document.paragraph(
            "A bare rule's forecast is cheaper than a real stock's: its percentile of the catch",
            "comes from the fit's curvature, and not from a bootstrap.",
        )
    if study.procedures:
        trials = sorted(
            {procedure.trials for procedure in study.procedures.values() if procedure.assessment}
        )
        document.paragraph(
            "A procedure is decided by the function that advises a real stock, and its first",
            "year's figure is the one that the real data get.",
            "In later years a run's inputs to that function are cheaper: a refit from the last "
            f"estimate, {numbers.listed([str(count) for count in trials])} trials, and the "
            "assessments of the years before as its retrospective peels." * bool(trials),
        )
    document.paragraph(
        "Stock size is what a year's fishing leaves, and risk is the share of replicates in which",
        "that is below Blim. Yearly change is the",
        "mean absolute change in catch over the mean catch, as a median over replicates.",
    )


def left_out(summary: Row) -> list[str]:
    """What makes the operating model's risks too low."""
    found = []
    if not summary["has_msy"]:
        found.append(
            "Recruitment is drawn from the past, however small the stock. Fishing cannot impair "
            "it, so a high catch from a small stock looks safer than it would be."
        )
    if not summary["random_years"]:
        found.append(
            "The stock has no random years, so risks come from parameters, sampling and "
            "implementation alone."
        )
    return found
