"""The sheet's sections, in the order that ICES's and NAFO's readers know."""

from collections.abc import Sequence
from pathlib import Path

from pandalus.reporting.document import Document
from pandalus.reporting.sheet import background, options, plots, status, summary
from pandalus.reporting.sheet.view import AdviceView
from pandalus.reporting.views import StockView

_LINE = 105
"""Characters."""
_LINE_INCHES = 0.175
_PLOT_INCHES = (2.9, 4.6)
_SHARED_INCHES = 6.0
"""What the first page has for the plots, the reasons and the rows of the status table."""


def sheet(folder: Path, stock: StockView, build: str, bridge: Sequence[str] = ()) -> Document:
    """`bridge` says why the figure differs from the previous assessment's."""
    advice = AdviceView(stock)
    simulated = ", from SIMULATED data" * stock.file.settings.simulated
    document = Document(stock.title, f"Advice sheet for {advice['year']}{simulated}", folder)
    sentences = summary.write(document, advice, bridge)
    rows = status.write(document, advice)
    lines = 1.4 * rows + sum(1 + len(one) // _LINE for one in sentences)
    lowest, highest = _PLOT_INCHES
    plots.write(document, advice, min(max(_SHARED_INCHES - _LINE_INCHES * lines, lowest), highest))

    options.write(document, advice)
    background.write(document, advice)
    document.heading(1, "Assessor's comments")
    for paragraph in stock.file.settings.sheet.paragraphs or ["None were given."]:
        document.paragraph(paragraph)
    document.heading(1, "Source")
    document.paragraph(
        f"This sheet is of build {build}, and is made from the same stored results as the",
        "assessment report of that build. The report has the data, the methods and every check.",
    )
    return document
