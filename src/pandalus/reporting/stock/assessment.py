"""The order of a stock's report."""

from collections.abc import Callable
from typing import Any

from pandalus.reporting.advice import wording
from pandalus.reporting.document import Document, escape
from pandalus.reporting.section import section_for
from pandalus.reporting.stock import (
    advice,
    assumptions,
    checklist,
    comparison,
    data,
    decision,
    diagnostics,
    evaluation,
    first_page,
    hindsight,
    index_model,
    indicators,
    indices,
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
    advised, main = decision.summary(stock), stock.runs.get(stock.file.settings.advice_run)
    sentences = [wording.headline(advised), *[first_page.SIMULATED] * stock.file.settings.simulated]
    sentences += advised["reasons"]
    sentences += [*first_page.stock_status(stock), *first_page.cautions(stock)]
    return {
        "title": stock.title,
        "status": main.status if main else "",
        "basis": advised["basis"],
        "sentences": [stock.rewording(sentence) for sentence in sentences],
    }


def write(
    document: Document,
    stock: StockView,
    aic_sets: list[dict[str, float]],
    after_advice: Callable[[Document], None] | None = None,
) -> None:
    main, document.rewording = stock.runs.get(stock.file.settings.advice_run), stock.rewording
    first_page.write(document, stock)
    document.heading(1, "Catch advice")
    decision.write(document, stock)
    if main and "projection" in main.results:
        document.heading(2, f"Catch options: {main.label}")
        advice.write(document, main)
        document.heading(1, "Acceptance checklist")
        checklist.write(document, main)
    index_model.write(document, stock)
    if after_advice:
        after_advice(document)
    hindsight.write(document, stock)
    evaluation.write(document, stock)
    if path := stock.file.text_file:
        document.text(read_fragment(path, document.folder))
    indicators.write(document, stock)
    data.write(document, stock)
    indices.write(document, stock)
    if main is None:
        return
    _methods(document, stock)

    document.heading(1, f"Results: {main.label}")
    _verdict(document, main)
    run_results.write(document, main, in_full=True)
    if "diagnostics" in main.results:
        document.heading(1, f"Diagnostics: {main.label}")
        diagnostics.write(document, main)
    comparison.write(document, stock, aic_sets)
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


def _verdict(document: Document, run: RunView) -> None:
    verdict = decision.summary(run.stock)["runs"].get(run.name)
    if verdict and not verdict["accepted"]:
        document.callout("important", "This run is not accepted", verdict["reasons"])


def _other_run(document: Document, run: RunView) -> None:
    document.heading(1, f"Appendix: {run.label}")
    _verdict(document, run)
    is_usable = "fit" in run.results and run.status == "converged"
    found = first_page.status(run, "In this run, the stock") if is_usable else []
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
