"""The report of a study that scores the whole advice procedure."""

from pandalus.config.study import ProcedureStudy
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.studies import columns
from pandalus.reporting.studies.columns import Row, having, spaced
from pandalus.results.store import Result
from pandalus.simulation.tables import matching

_TRUTHS = {"logistic": "Logistic stocks", "recruit_driven": "Recruit-driven stocks"}
_HISTORIES = {
    "half_fmsy": "Half Fmsy",
    "at_fmsy": "Held at Fmsy",
    "one_way_trip": "One-way trip",
    "rebuilt": "Rebuilt",
    "natural_collapse": "Natural collapse",
}
_SCORES = {
    "with_figure": "Get a figure",
    "by_model": "By the run",
    "above_twice": "Above 2 × ideal",
    "above_one_and_a_half": "Above 1.5 × ideal",
    "healthy_closed": "Healthy, under a tenth",
    "healthy_share": "Healthy, mean share",
}


def write(document: Document, study: ProcedureStudy, result: Result) -> None:
    first, scores = next(iter(study.procedures)), result.summary["scores"]
    whole = having(scores, history="all")
    document.heading(1, "Findings")
    document.paragraph(
        "The ideal is the true catch at Fmsy in the advice year. A stock is healthy above",
        "0.8 Bmsy, and its share of the ideal is counted up to 1. “Run alone” is the run's own",
        "catch, with no gate, fallback or safeguard.",
    )
    document.bullets([_finding(row) for row in having(whole, procedure=first)])
    for truth in dict.fromkeys(study.truths):
        document.heading(1, _TRUTHS[truth])
        rows = having(whole, truth=truth)
        document.table(
            f"{truth} scores",
            "The scores of each procedure.",
            [columns.words("Procedure", rows, "procedure"), *_scores(rows)],
        )
        own = having(scores, truth=truth, procedure=first)[1:]
        document.table(
            f"{truth} histories",
            f"The procedure “{spaced(first)}”, by the stock's history.",
            [Column("History", [_HISTORIES[row["history"]] for row in own]), *_scores(own)],
        )
        _figure(document, result, truth, first)
        _acted(document, result, truth, first)
    _methods(document)


def _scores(rows: list[Row]) -> list[Column]:
    return [columns.shares(header, rows, name) for name, header in _SCORES.items()]


def _finding(row: Row) -> str:
    shown = {name: numbers.percent(row[name]) for name in (*_SCORES, "stated_risk", "true_risk")}
    words = (
        f"{_TRUTHS[row['truth']]}, under “{spaced(row['procedure'])}”: {shown['with_figure']} get "
        f"a figure, and {shown['above_one_and_a_half']} are advised over 1.5 times the ideal. "
        f"Healthy stocks get {shown['healthy_share']} of it."
    )
    if row["stated_risk"] is not None:
        words += (
            f" Where a model gave the advice, the stated risk of ending below Blim averaged "
            f"{shown['stated_risk']}, and {shown['true_risk']} of those stocks did."
        )
    return words


def _figure(document: Document, result: Result, truth: str, procedure: str) -> None:
    caption = f"The advice of “{spaced(procedure)}” against the ideal, for each stock."
    with document.figure(f"{truth} advice", caption) as figure:
        axes = figure.add_subplot()
        for basis, label, marker in (
            ("model", "By the run", "o"),
            ("index_model", "By the index model", "x"),
            ("index_rule", "By the index rule", "+"),
        ):
            own = matching(result.tables["stocks"], truth=truth, procedure=procedure, basis=basis)
            share = own["catch"] / own["ideal"]
            if len(share):
                axes.plot(own["b_over_bmsy"], share, marker, markersize=4, label=label)
        axes.axhline(1, color=plotting.GREY, linestyle="--", linewidth=0.9)
        axes.set(xlabel="True B/Bmsy", ylabel="Advice over the ideal")
        axes.legend()


def _acted(document: Document, result: Result, truth: str, procedure: str) -> None:
    if rows := having(result.summary["acted"], truth=truth, procedure=procedure):
        document.table(
            f"{truth} gates",
            f"How often each gate and safeguard of “{spaced(procedure)}” acted.",
            [
                columns.words("Kind", rows, "kind"),
                columns.words("Name", rows, "name"),
                Column("Share of stocks", [row["share"] for row in rows], numbers.percent),
            ],
        )


def _methods(document: Document) -> None:
    document.heading(1, "Methods")
    document.bullets(
        [
            "Each stock has 30 years of catches. One survey, with a CV of 20%, sees the start of "
            "each year, the advice year included. F varies about its course with a CV of 10%.",
            "A logistic stock has an r of 0.4 to 0.9, and a process error with an SD of 0.08 to "
            "0.2 and an autocorrelation of 0.3.",
            "A recruit-driven stock decays by 0.3 to 0.6 a year. Beverton-Holt recruits, of "
            "steepness 0.5 to 0.8, renew it. Their log SD is 0.3 to 0.6, with an autocorrelation "
            "of 0.5.",
            "A one-way trip takes F from 0.2 Fmsy up to between 1.5 and 2 Fmsy. A rebuilt stock is "
            "fished that hard in years 11 to 16, and at 0.4 to 0.8 Fmsy from year 20. A natural "
            "collapse takes 25% to 45% of a stock at 0.6 to 1 Fmsy in each of its last three "
            "years.",
            "Each is fitted, bootstrapped, peeled and advised just as a real stock is.",
        ]
    )
