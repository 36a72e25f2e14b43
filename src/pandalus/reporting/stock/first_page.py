"""The first page: status, advice and warnings, in sentences built from the results."""

from pandalus.reporting import numbers
from pandalus.reporting.document import Document
from pandalus.reporting.section import section_for
from pandalus.reporting.stock import (
    advice,
    checklist,
    comparison,
    data,
    figures,
    run_results,
    run_setup,
    still_holds,
)
from pandalus.reporting.views import RunView, StockView


def lead(stock: StockView) -> list[list[str]]:
    """The opening paragraphs, each as its sentences."""
    run = stock.advice_run
    if "fit" not in run.results:
        found = [["Growth alone is analysed, so there is no stock status or catch advice."]]
    elif run.status == "converged":
        found = [[" ".join(status(run))], [advice.sentence(run)]]
    else:
        found = [[advice.sentence(run)], status(run)]
    simulated = ["These data are simulated: no real stock is assessed."]
    return [simulated, *found] if stock.file.settings.simulated else found


def status(run: RunView, subject: str = "The stock") -> list[str]:
    if run.status != "converged":
        return still_holds.sentences(run)

    def clause(term: str, reference: str) -> str:
        value, lower, upper = run.estimate(run.terms[term])
        limits = numbers.span(lower, upper)
        doubt = ", which spans 1" if lower < 1 < upper else ""
        limits = f" ({run.stock.level} interval {limits}{doubt})" * (limits != numbers.MISSING)
        side = "above" if value > 1 else "below"
        return f"{side} {reference}: the ratio is {numbers.number(value)}{limits}."

    size, f = run.reference_words
    measure = "" if run.terms["has_msy"] else f" ({run.term('size').word})"
    sentences = [
        f"{subject}{measure} at the start of {run.status_year} is {clause('size_ratio', size)}",
        f"Fishing mortality in {run.summary['last_year']} was {clause('f_ratio', f)}",
    ]
    if period := run.summary["statistics"].get("reference_period"):
        sentences.append(
            f"The model has no MSY, so the references are the means of {period[0]}–{period[1]}."
        )
    return sentences


def _warnings(stock: StockView) -> list[str]:
    run = stock.advice_run
    found = [*comparison.disagreements(stock), *run.warnings, *checklist.in_words(run)]
    for kind, words in (
        ("not_identified", "The data do not determine"),
        ("at_bound", "A bound decides"),
        ("failed", "No fit was found for"),
    ):
        poor = [
            f"“{one.label}”" for one in stock.runs.values() if one.status == kind and one is not run
        ]
        if poor:
            found.append(f"{words} the run{'s' * (len(poor) > 1)} {numbers.listed(poor)}.")
    return [*found, *map(data.plain_paths, stock.data.warnings)]


def write(document: Document, stock: StockView) -> None:
    run = stock.advice_run
    document.heading(1, "Summary")
    model = section_for(run.settings.model).title
    for sentences in lead(stock):
        document.paragraph(*sentences)
    model = "" if model.lower() in run.label.lower() else f" ({model})"
    document.paragraph(
        f"This rests on the run “{run.label}”{model}.",
        *run_setup.assumed(run),
        run.settings.note or "",
    )
    if warnings := _warnings(stock):
        document.callout(
            "warning" if run.status == "converged" else "important", "Warnings", warnings
        )
    if "fit" not in run.results:
        return
    if run.status == "converged":
        columns = run_results.estimate_columns(run, run.headline_keys)
        document.table("reference_points", "Reference points and status.", columns)
        with document.figure(
            "status",
            f"Stock size and fishing mortality against their reference points{run.band_note}.",
            "Two lines over the years, each against a dashed line at 1.",
            height=2.1,
        ) as figure:
            figures.ratios(figure, run)
    else:
        still_holds.write(document, run)
    document.page_break()
