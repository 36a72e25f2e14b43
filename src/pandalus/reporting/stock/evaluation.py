"""The section on how the stock's rule performs: a page for managers, and then the detail."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from pandalus.config.evaluation import ADVICE, NO_FISHING, SUMMARY_FOLDER, TUNED, RobustnessTrial
from pandalus.reporting import numbers, plotting
from pandalus.reporting.advice.evaluation import (
    RULE_LABELS,
    TO_ADOPT,
    Words,
    all_rules,
    trial_label,
    tuned_lines,
    window_years,
)
from pandalus.reporting.document import SIGNS, Column, Document
from pandalus.reporting.views import StockView
from pandalus.results import store

Summary = Mapping[str, Any]


def write(document: Document, stock: StockView) -> None:
    """Writes nothing unless the stock file asks for an evaluation."""
    if not (stock.file.settings.evaluation and (stock.folder / SUMMARY_FOLDER).is_dir()):
        return
    result = store.read(stock.folder / SUMMARY_FOLDER)
    found, words = result.summary, Words.of(result.summary, stock.file.settings)
    tables = {name: pd.DataFrame(table) for name, table in result.tables.items()}
    document.page_break()
    document.heading(1, "Evaluation of the rule: for managers")
    document.headline(found["headline"])
    document.bullets(found["findings"])
    _rules(document, found, words)
    document.page_break()

    document.heading(1, "Evaluation of the rule: in detail")
    document.paragraph(
        "Each simulated year, the stock is surveyed as it has been, the procedure that gives the",
        "real advice sets a quota, and the quota is fished. Every rule meets the same good and bad",
        "years.",
        *found["assumptions"],
    )
    _trade_off(document, found, words, tables.get("tuning"))
    if lines := tuned_lines(found):
        document.paragraph(TO_ADOPT)
        document.text(f"```yaml\n{lines}```")
    _paths(document, found, words, tables["yearly"], tables["paths"])
    _parts(document, found)
    _trials(document, found)


def _label(rule: str) -> str:
    return RULE_LABELS.get(rule, rule)


def _columns(rows: Sequence[Summary], found: Summary, errors: bool = True) -> list[Column]:
    accepted = found["accepted_risk"]

    def column(header: str, key: str, show: Any, error: Any = None) -> Column:
        values = [row[key] for row in rows]
        texts = [
            show(row[key]) + f" ± {(error or show)(row[f'{key}_se'])}" * bool(row[f"{key}_se"])
            for row in rows
        ]
        ratings = ["poor" * (value > accepted) for value in values] if key == "risk" else []
        return Column(header, values, show, texts if errors else (), ratings)

    def points(share: float) -> str:
        return numbers.fixed(100 * share, 1)

    return [
        column("Risk", "risk", "{:.1%}".format, points),
        column("Points over no fishing", "excess_risk", points),
        column(
            numbers.labelled("Mean catch", found["unit"]),
            "mean_catch",
            numbers.number,
            partial(numbers.number, digits=2),
        ),
        column("Yearly change", "change", numbers.percent, points),
        column("Years closed", "years_closed", partial(numbers.fixed, decimals=1)),
    ]


def _rules(document: Document, found: Summary, words: Words) -> None:
    rules = all_rules(found)
    times = [scores["years_to_rebuild"] for scores in rules.values()]
    texts = [f"over {found['years']}" if years is None else numbers.whole(years) for years in times]
    document.table(
        "evaluation",
        f"The rules over {found['years']} years. {SIGNS['poor']} marks a risk above the accepted "
        f"{words.accepted}. Points over no fishing is the most that it adds to any year's risk. "
        f"Rebuilt is at {words.target} with a probability of "
        f"{100 * found['target']['probability']:g}%. A perfect manager knows the true stock."
        + " The tuned rule's figures are from fresh replicates."
        * (TUNED in rules),
        [
            Column("Rule", [_label(name) for name in rules]),
            *_columns(list(rules.values()), found, errors=False),
            Column("Years to rebuild", times, texts=texts),
        ],
    )


def _trade_off(
    document: Document, found: Summary, words: Words, tried: pd.DataFrame | None
) -> None:
    caption = (
        f"Catch against the risk of being below {words.limit}, {window_years(found)}. Bars are one "
        "Monte Carlo error."
    )
    if tried is not None:
        caption += " Numbers are multipliers of the rule's target. The tuned rule is shown as it "
        caption += "did on fresh replicates, and so may lie off their line."
    with document.figure("evaluation-trade-off", caption, height=3.4) as figure:
        axes = figure.subplots()
        for at, (trigger, own) in enumerate([] if tried is None else tried.groupby("trigger")):
            label = "Other multipliers" if trigger == 1 else f"With {trigger:g} × the trigger"
            style: dict[str, Any] = plotting.line_style(at) | {
                "color": plotting.GREY,
                "marker": ".",
            }
            axes.plot(own["mean_catch"], 100 * own["risk"], label=label, **style)
            for row in own.to_dict("records") if trigger == 1 else ():
                place = row["mean_catch"], 100 * row["risk"]
                axes.annotate(f"{row['multiplier']:g}", place, (-9, 5), textcoords="offset points")
        for at, (name, scores) in enumerate(all_rules(found).items()):
            axes.errorbar(
                scores["mean_catch"],
                100 * scores["risk"],
                100 * scores["risk_se"],
                scores["mean_catch_se"],
                linestyle="none",
                label=_label(name),
                **plotting.marker_style(at),
            )
        plotting.reference_line(axes, 100 * found["accepted_risk"], "Accepted risk")
        axes.set_xlabel(numbers.labelled("Mean catch", found["unit"]))
        axes.set_ylabel("Risk (%)")
        plotting.legend_below(figure)


def _paths(
    document: Document, found: Summary, words: Words, yearly: pd.DataFrame, paths: pd.DataFrame
) -> None:
    shown = [name for name in (ADVICE, TUNED, NO_FISHING) if name in all_rules(found)]
    labels = {
        "over_blim": f"Stock over {words.limit.removeprefix('the ')}",
        "catch": numbers.labelled("Catch", found["unit"]),
    }
    caption = "The stock at the end of each year, and the catch: the median, the 80% interval, "
    caption += "and a few simulated futures."
    with document.figure("evaluation-paths", caption, height=4.2) as figure:
        grid = figure.subplots(2, len(shown), sharex=True, sharey="row", squeeze=False)
        for row, (key, label) in zip(grid, labels.items(), strict=True):
            for at, (axes, name) in enumerate(zip(row, shown, strict=True)):
                own, colour = yearly[yearly["rule"] == name], plotting.COLOURS[at]
                plotting.band(axes, own["year"], own[f"{key}_lower"], own[f"{key}_upper"], colour)
                for _, path in paths[paths["rule"] == name].groupby("replicate"):
                    axes.plot(path["year"], path[key], color=plotting.GREY, linewidth=0.5)
                axes.plot(own["year"], own[key], color=colour)
                if key == "over_blim":
                    plotting.reference_line(axes, 1)
                    axes.set_title(_label(name))
            plotting.by_year(row[0], label)
    caption = f"The probability that a year ends with the stock below {words.limit}."
    with document.figure("evaluation-risk", caption, height=2.6) as figure:
        axes = figure.subplots()
        for at, name in enumerate(all_rules(found)):
            own = yearly[yearly["rule"] == name]
            axes.plot(own["year"], 100 * own["risk"], label=_label(name), **plotting.line_style(at))
        plotting.reference_line(axes, 100 * found["accepted_risk"], "Accepted risk")
        plotting.by_year(axes, "Risk (%)")
        plotting.legend_below(figure)


def _parts(document: Document, found: Summary) -> None:
    rules, first = all_rules(found), found["year"] - 1
    spans = {term: f"{first + a} to {first + b}" for term, (a, b) in found["terms"].items()}
    rows = [
        (name, spans.get(term, "All"), part)
        for name, scores in rules.items()
        for term, part in (scores["terms"] | {"all": scores}).items()
    ]
    caption = "The short, medium and long term, each with its own highest risk. ± is one Monte "
    _grouped(document, "terms", caption + "Carlo error.", "Years", rows, found)
    if len(found["truths"]) > 1:
        rows = [
            (name, truth, part)
            for name, scores in rules.items()
            for truth, part in scores["by_truth"].items()
        ]
        _grouped(document, "truths", "By the model that plays the truth.", "Truth", rows, found)


def _grouped(
    document: Document,
    name: str,
    caption: str,
    header: str,
    rows: Sequence[tuple[str, str, Summary]],
    found: Summary,
) -> None:
    rules, parts, scores = zip(*rows, strict=True)
    columns = [Column("Rule", [_label(rule) for rule in rules]), Column(header, parts)]
    document.table(f"evaluation-{name}", caption, columns + _columns(scores, found))


def _trials(document: Document, found: Summary) -> None:
    if not found["trials"]:
        return
    document.heading(2, "Trials of robustness")
    document.paragraph(
        "These are futures that the assessment does not expect, and the manager is not told of",
        "them. No rule was tuned to them, and the limit stays where it is today.",
    )
    trials = {name: RobustnessTrial(**given) for name, given in found["trial_settings"].items()}
    document.bullets(
        [
            f"{trial_label(name)}: {numbers.listed(list(_changes(trial, found['year'])))}."
            for name, trial in trials.items()
        ]
    )
    rows = [
        (rule, trial_label(trial), scores)
        for trial, rules in found["trials"].items()
        for rule, scores in rules.items()
    ]
    caption = f"The trials, each with {found['trial_replicates']:,} fresh replicates."
    _grouped(document, "trials", caption, "Trial", rows, found)


def _changes(trial: RobustnessTrial, first_year: int) -> Iterator[str]:
    clauses = {
        "productivity": f"productivity is {trial.productivity:.0%} of that expected",
        "recruits": f"{trial.recruits:.0%} of the recruits arrive",
        "extra_mortality": f"natural mortality is higher by {trial.extra_mortality:g} a year",
        "missed_surveys": f"{trial.missed_surveys:.0%} of surveys are missed",
        "index_drift": f"every index drifts by {trial.index_drift:+g}% a year",
        "unreported": f"{trial.unreported:.0%} more is caught than is reported",
    }
    changed = trial.model_dump(exclude_defaults=True, exclude={"years"})
    when = (
        " from {} to {}".format(*(first_year + year - 1 for year in trial.years))
        if trial.years
        else ""
    )
    yield from [clauses[key] + when for key in changed] or ["nothing changes"]
