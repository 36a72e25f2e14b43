"""The report of a study of how often intervals hold the truth."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.ticker import PercentFormatter

from pandalus.config.load import StockFile
from pandalus.config.study import CoverageCase, CoverageStudy
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.studies import columns
from pandalus.reporting.studies.columns import Row, having, spaced
from pandalus.results.store import Result

_LABELS = {
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
    "msy": "MSY",
    "k": "K",
    "fmsy": "Fmsy",
    "f_over_reference": "F over reference",
    "relative_f": "F over reference",
    "relative_females": "females over reference",
}
_CHANGES = {
    "trials": "{} bootstrap trials",
    "draws": "{} draws",
    "chains": "{} chains",
    "inference": "inference “{}”",
}


def _label(row: Row) -> str:
    return _LABELS.get(row["quantity"], spaced(row["quantity"]))


def write(
    document: Document, study: CoverageStudy, result: Result, stocks: Mapping[str, StockFile]
) -> None:
    level, everything = columns.stated(study.interval), result.summary["coverage"]
    by_case = {name: having(everything, case=name) for name in study.cases}
    document.heading(1, "Findings")
    document.bullets([_finding(name, rows, level) for name, rows in by_case.items()])
    _figure(document, [row for row in everything if row["intervals"]], study.interval)

    for name, case in study.cases.items():
        rows = by_case[name]
        document.heading(1, f"Case: {spaced(name)}")
        document.paragraph(_design(case, stocks[case.stock]), _outcome(rows[0], study.replicates))
        document.table(
            f"{name} coverage",
            f"How often the {level} interval holds the truth, and on which side it misses.",
            [
                Column("Quantity", list(map(_label, rows))),
                columns.shares("Coverage", rows, "coverage"),
                columns.shares("Truth below it", rows, "truth_below"),
                columns.shares("Truth above it", rows, "truth_above"),
                columns.shares("Width over truth", rows, "relative_width"),
                columns.shares("Bias of estimate", rows, "bias"),
            ],
        )
    document.heading(1, "Methods")
    document.paragraph(
        "Each data set has the real one's catches and gaps, and gets the search and the intervals",
        "that a real one would. Coverage counts the data sets that gave intervals. It is within",
        f"Monte Carlo error if it lies within 1.96 binomial standard errors of {level}; by chance",
        "alone, one quantity in twenty will not. Widths and biases are medians. The model's",
        "equations are right here, so real data can be expected to fare worse.",
    )
    if any(case.truth == "fit" for case in study.cases.values()):
        document.paragraph(
            "Where the truth is a run's estimate, only the observations are drawn anew. A model",
            "with process error, as catch-survey analysis has by default, keeps its fitted yearly",
            "deviations. They are smaller than it assumes, so such a case also tests how the",
            "intervals bear that mistake.",
        )


def _design(case: CoverageCase, stock: StockFile) -> str:
    changes = numbers.listed([_CHANGES[key].format(value) for key, value in case.changes.items()])
    truth = (
        "The truth is its own estimate."
        if case.truth == "fit"
        else "Each truth is a draw from its priors that can give the stock's catches."
    )
    return (
        f"This tests {columns.run_in_words(case, stock)}{changes and f', with {changes}'}. {truth}"
    )


def _outcome(row: Row, replicates: int) -> str:
    given, poor = row["intervals"], round(row["failed_share"] * replicates)
    if given == replicates and not poor:
        return f"All {replicates:,} data sets gave intervals."
    return (
        f"Of the {replicates:,} data sets, {given:,} gave intervals, and {poor:,} had a status "
        "other than converged."
    )


def _finding(name: str, rows: Sequence[Row], level: str) -> str:
    lead = f"{numbers.capitalised(spaced(name))}:"
    if not rows[0]["intervals"]:
        return f"{lead} no data set gave intervals."
    low, high = (numbers.percent(end(row["coverage"] for row in rows)) for end in (min, max))
    span = low if low == high else f"{low} to {high}"
    held = f"{lead} the {level} intervals hold the truth {span} of the time"
    off = [
        f"{_label(row)} ({numbers.percent(row['coverage'])})"
        for row in rows
        if not row["as_stated"]
    ]
    if not off:
        return f"{held}, which is within Monte Carlo error of {level} for every quantity."
    return f"{held}. That is beyond Monte Carlo error for {numbers.listed(off)}."


def _figure(document: Document, rows: Sequence[Row], level: float) -> None:
    if not rows:
        return
    caption = "Coverage, with two Monte Carlo standard errors. The line is the stated level."
    with document.figure("coverage", caption, height=min(0.7 + 0.22 * len(rows), 8.5)) as figure:
        axes, places = figure.add_subplot(), np.arange(len(rows))
        errors = [2 * (row["coverage_se"] or 0) for row in rows]
        axes.errorbar([row["coverage"] for row in rows], places, xerr=errors, fmt="o")
        axes.axvline(level, color=plotting.GREY, linestyle="--", linewidth=0.9)
        axes.set_yticks(places, [f"{spaced(row['case'])}: {_label(row)}" for row in rows])
        axes.set(
            xlim=(0, 1.02), ylim=(len(rows) - 0.5, -0.5), xlabel="Intervals that hold the truth"
        )
        axes.xaxis.set_major_formatter(PercentFormatter(1))
