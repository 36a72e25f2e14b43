"""The order of a stock's report."""

from collections.abc import Callable
from typing import Any

import yaml

from pandalus.reporting.document import Document, escape
from pandalus.reporting.models import section_for
from pandalus.reporting.stock import (
    advice,
    assumptions,
    comparison,
    data,
    diagnostics,
    first_page,
    run_results,
    truth,
)
from pandalus.reporting.stock.fragment import read_fragment
from pandalus.reporting.views import RunView, StockView


def subtitle(stock: StockView) -> str:
    kind = "Assessment of SIMULATED data" if stock.file.settings.simulated else "Stock assessment"
    return f"{kind}, {stock.data.years[0]}–{stock.data.years[-1]}"


def headline(stock: StockView) -> dict[str, Any]:
    """For the index page and the console."""
    sentences = [*first_page.lead(stock), *comparison.disagreements(stock)]
    sentences += filter(None, [first_page.checklist_sentence(stock.advice_run)])
    return {"title": stock.title, "status": stock.advice_run.status, "sentences": sentences}


def write(
    document: Document, stock: StockView, after_advice: Callable[[Document], None] | None = None
) -> None:
    main = stock.advice_run
    first_page.write(document, stock)
    if "diagnostics" in main.results:
        document.heading(1, "Acceptance checklist")
        diagnostics.checklist(document, main)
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
    document.text(
        "\n".join(
            f"- **{escape(run.label)}** (`{run.name}`). {escape(_described(run))}"
            for run in stock.runs.values()
        )
    )


def _described(run: RunView) -> str:
    """A sensitivity is told by how it differs from its run."""
    settings = run.stock.file.settings
    if run.name in settings.runs:
        return run_results.setup(run)
    changes = dict(settings.sensitivities[run.name])
    parent = run.stock.runs[str(changes.pop("run", settings.advice_run))]
    shown = {key: value for key, value in changes.items() if key not in ("label", "note")}
    words = yaml.safe_dump(shown, default_flow_style=True, allow_unicode=True).strip()[1:-1]
    return f"As “{parent.label}”, with {words}. {run.settings.note or ''}"


def _other_run(document: Document, run: RunView) -> None:
    document.heading(1, f"Appendix: {run.label}")
    run_results.write(document, run, in_full=False)
    if "diagnostics" in run.results:
        document.heading(2, "Diagnostics and catch options")
        diagnostics.checklist(document, run, passes=False)
        diagnostics.in_brief(document, run)
        advice.in_brief(document, run)
