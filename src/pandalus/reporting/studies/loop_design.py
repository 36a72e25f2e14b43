"""A closed loop's design, in words."""

from pandalus.config.load import StockFile
from pandalus.config.study import AssessedRule, ClosedLoopStudy, IndexRule, Scenario
from pandalus.reporting import numbers
from pandalus.reporting.document import Column, Document
from pandalus.reporting.studies import columns
from pandalus.simulation.series import LAPSED_AFTER


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def scenario_in_words(scenario: Scenario) -> str:
    shift, sentences = scenario.sex_change_shift, []
    if scenario.recruitment != 1:
        sentences.append(
            f"Recruitment (production, in a model without recruits) is "
            f"{_percent(scenario.recruitment)} of what it was."
        )
    if scenario.extra_mortality:
        sentences.append(f"Natural mortality is higher by {scenario.extra_mortality:g} a year.")
    if shift:
        sentences.append(
            f"Shrimp change sex {abs(shift):g} mm {'longer' if shift > 0 else 'shorter'}."
        )
    for name, creep in scenario.creep.items():
        sentences.append(f"Unnoticed, the catchability of {name} changes by {creep:+g}% a year.")
    return " ".join(sentences) or "The future is like the past."


def fallback_in_words(study: ClosedLoopStudy) -> str:
    if study.fallback == 1:
        return "the last advice stands"
    return f"the last advice is cut by {_percent(1 - study.fallback)}"


def _cap(rule: AssessedRule | IndexRule) -> str:
    if rule.max_change is None:
        return ""
    return f" Above the trigger, the catch changes by at most {_percent(rule.max_change)}."


def _assessed(rule: AssessedRule) -> str:
    if rule.catch is not None:
        return f"A catch of {numbers.exact(rule.catch)}.{_cap(rule)}"
    text = f"F of {rule.f:g}" if rule.f is not None else f"{rule.fmsy:g} × Fmsy (or reference F)"
    if rule.kind == "hockey_stick":
        text += f", falling below {rule.trigger:g} of the reference size, and closed below Blim"
    if rule.refitted_run and rule.quantile != 0.5:
        text += f". Percentile {100 * rule.quantile:g} of the predicted catch"
    return f"{text}.{_cap(rule)}"


def _by_index(rule: IndexRule) -> str:
    period = "{}–{}".format(*rule.reference_period) if rule.reference_period else "the past"
    return (
        f"{rule.multiplier:g} × the ratio of catch to index of {period}, on the mean of the last "
        f"{rule.recent_years} values. It falls below {rule.trigger:g} of the mean index, and "
        f"closes below {_percent(rule.limit)} of the highest.{_cap(rule)}"
    )


def write(document: Document, study: ClosedLoopStudy, stock: StockFile, size: str) -> None:
    document.heading(1, "Design")
    rows = [
        (name, f"Run {rule.refitted_run}" if rule.refitted_run else "The truth", _assessed(rule))
        for name, rule in study.rules.items()
    ] + [(name, f"Series {one.series}", _by_index(one)) for name, one in study.index_rules.items()]
    names, sources, texts = zip(*rows, strict=True)
    rule_names = list(map(columns.spaced, names))
    table = [Column("Rule", rule_names), Column("Acts on", sources), Column("Advice", texts)]
    document.table("rules", "The rules.", table)

    limit = stock.settings.advice.blim
    blim = "0.3 Bmsy" if size == "biomass" else f"15% of the highest past {size}"
    if limit:
        blim = f"{_percent(limit.share)} of the {limit.of} {size}"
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
        "as large as those of the stock's own data." if cv is None else f"of CV {_percent(cv)}.",
        f"Advice is renewed every {'year' if interval == 1 else f'{interval} years'}, for the",
        f"{'second' if study.interim_year else 'first'} year after the data.",
        f"The catch misses it with a CV of {_percent(study.implementation_cv)}, is reported",
        f"exactly, and is limited by an F of {study.max_f:g}.",
    )
    if any(rule.refitted_run for rule in study.rules.values()):
        document.paragraph(
            "A refit starts from the last good one, and is searched anew if it is poor. It has",
            "failed if it still does not converge, ends on a bound, or leaves the stock's scale or",
            f"productivity undetermined. Then {fallback_in_words(study)}.",
            "A percentile of the predicted catch comes from the fit's curvature, not a bootstrap.",
        )
    document.paragraph(
        "Risk is the share of replicates below Blim after a year's fishing. Yearly change is the",
        "mean absolute change in catch over the mean catch, as a median over replicates.",
    )
    document.callout(
        "warning",
        "What the operating model leaves out",
        [
            "A production model fitted without process error has no random years, so its risks "
            "come from parameters, sampling and implementation alone."
            if size == "biomass"
            else f"Recruitment is drawn from the past, however few {size} are left. Fishing "
            "cannot impair it, so a high catch from a small stock looks safer than it would be."
        ],
    )
