"""The sheet's sections, in the order that ICES's and NAFO's readers know."""

from datetime import date
from pathlib import Path

from pandalus.reporting.advice.periods import in_words
from pandalus.reporting.document import LOGO_INCHES, Document, escape
from pandalus.reporting.sheet import (
    assessment_summary,
    background,
    forms,
    options,
    plots,
    rebuilding,
    status,
    summary,
)
from pandalus.reporting.sheet.view import AdviceView, shortened
from pandalus.reporting.stock import update
from pandalus.reporting.views import StockView
from pandalus.results.store import Result

_LINE = 105
"""Characters."""
_LINE_INCHES = 0.175
_PLOT_INCHES = (2.8, 5.0)
_SHARED_INCHES = 7.2
"""What the first page has for the plots, the reasons and the rows of the status table."""


def sheet(folder: Path, stock: StockView, build: str, updated: Result | None = None) -> Document:
    """`updated` compares this assessment with the previous one."""
    advice = AdviceView(stock, update.previous_advice(updated) if updated else {})
    bridge = update.for_the_sheet(stock, updated) if updated else []
    simulated = ", from SIMULATED data" * stock.file.settings.simulated
    kind = "Revised advice sheet" if stock.file.settings.advice.in_year else "Advice sheet"
    document = Document(
        stock.title, f"{kind} for {advice.year_name}{_dates(advice)}{simulated}", folder
    )
    document.rewording = stock.rewording
    document.word_template = stock.file.sheet_file("word_template")
    document.for_export["assessment_summary"] = assessment_summary.table(advice)
    if logo := stock.file.sheet_file("logo"):
        document.logo(logo)
    sentences = summary.write(document, advice, bridge)
    rows = status.write(document, advice)
    lines = 1.4 * rows + sum(1 + len(sentence) // _LINE for sentence in sentences)
    room, (lowest, highest) = _SHARED_INCHES - _LINE_INCHES * lines, _PLOT_INCHES
    room -= (LOGO_INCHES + _LINE_INCHES) * bool(logo)
    plots.write(document, advice, min(max(room, lowest), highest))
    # A break after plots that have spilled over would waste most of the second page.
    if advice["catch"] is not None and room >= lowest:
        document.page_break()

    options.write(document, advice)
    forms.write(document, advice)
    rebuilding.write(document, advice)
    background.write(document, advice)
    document.heading(1, "Assessor's comments")
    for paragraph in stock.file.settings.sheet.paragraphs or ["None were given."]:
        document.paragraph(paragraph)
    signer = stock.file.settings.sheet.assessor or "the assessor"
    document.paragraph(f"Signed by {signer}: {'…' * 14}  Date: {'…' * 6}")
    source = shortened(stock.file.settings.source, 300).rstrip(".")
    made = f"This sheet is made from the same results as the full report, build {build}."
    # With a heading of its own, it would often have a page to itself.
    document.text(f"**Sources.** {escape(f'Data: {source}. ' * bool(source) + made)}")
    return document


def _dates(advice: AdviceView) -> str:
    if not advice["period"]:
        return ""
    start, end = (in_words(date.fromisoformat(advice["period"][key])) for key in ("start", "end"))
    return f" ({start} to {end})"
