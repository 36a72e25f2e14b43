"""The order of a stock's report."""

from collections.abc import Callable
from typing import Any

from pandalus.reporting.document import Document, escape
from pandalus.reporting.section import section_for
from pandalus.reporting.stock import (
    advice,
    assumptions,
    checklist,
    comparison,
    data,
    diagnostics,
    first_page,
    run_results,
    run_setup,
    truth,
)
from pandalus.reporting.stock.fragment import read_fragment
from pandalus.reporting.views import RunView, StockView


def subtitle(stock: StockView) -> str:
    kind = "Assessment of SIMULATED data" if stock.file.settings.simulated else "Stock assessment"
    return f"{kind}, {stock.data.years[0]}–{stock.data.years[-1]}"


def headline(stock: StockView) -> dict[str, Any]:
    """For the index page and the console."""
    sentences = [sentence for paragraph in first_page.lead(stock) for sentence in paragraph]
    sentences += [*comparison.disagreements(stock), *checklist.in_words(stock.advice_run)]
    return {"title": stock.title, "status": stock.advice_run.status, "sentences": sentences}


def write(
    document: Document, stock: StockView, after_advice: Callable[[Document], None] | None = None
) -> None:
    main = stock.advice_run
    first_page.write(document, stock)
    if "diagnostics" in main.results:
        document.heading(1, "Acceptance checklist")
        checklist.write(document, main)
    if "projection" in main.results:
        document.heading(1, "Catch advice")
        advice.write(document, main)
    if after_advice:
        after_advice(document)
    if path := stock.file.text_file:
        document.text(read_fragment(path, document.folder))
    data.write(document, stock)
    _methods(document, stock)

    document.heading(1, f"Results: {main.label}")
    run_results.write(document, main, in_full=True)
    if "diagnostics" in main.results:
        document.heading(1, f"Diagnostics: {main.label}")
        diagnostics.write(document, main)
    comparison.write(document, stock)
    truth.write(document, stock)
    assumptions.write(document, stock)
    for name in stock.file.settings.runs:
        if name != main.name:
            _other_run(document, stock.runs[name])


def _methods(document: Document, stock: StockView) -> None:
    document.heading(1, "Methods")
    by_model: dict[str, list[RunView]] = {}
    for run in (stock.advice_run, *stock.runs.values()):
        if run not in by_model.setdefault(run.settings.model, []):
            by_model[run.settings.model].append(run)
    for model, runs in by_model.items():
        document.heading(2, section_for(model).title)
        section_for(model).methods(document, runs)
    document.heading(2, "Runs")
    document.text("\n".join(map(_run_line, stock.runs.values())))


def _run_line(run: RunView) -> str:
    name = f" (`{run.name}`)" * (run.name != run.label)
    return f"- **{escape(run.label)}**{name}. {escape(' '.join(run_setup.described(run)))}"


def _other_run(document: Document, run: RunView) -> None:
    document.heading(1, f"Appendix: {run.label}")
    found = first_page.status(run, "In this run, the stock") if "fit" in run.results else []
    document.paragraph(*found, *run_setup.assumed(run), run.settings.note or "")
    if run.warnings and run.status == "converged":
        document.callout("warning", "Warnings", run.warnings)
    elif run.warnings:
        document.callout("important", f"Status: {run.status_words}", run.warnings)
    run_results.write(document, run, in_full=False)
    if "diagnostics" in run.results:
        document.heading(2, "Diagnostics and catch options")
        checklist.write(document, run, passes=False)
        diagnostics.in_brief(document, run)
        advice.in_brief(document, run)
