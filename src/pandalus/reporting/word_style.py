"""Gives a Word report what Pandoc leaves out: a footer, A4 pages and compact tables."""

from pathlib import Path

import docx
from docx.shared import Cm, Pt


def restyle(path: Path, footer: str) -> None:
    document = docx.Document(str(path))
    for section in document.sections:
        section.page_width, section.page_height = Cm(21), Cm(29.7)
        section.left_margin = section.right_margin = Cm(2)
        section.top_margin = section.bottom_margin = Cm(2.2)
        section.footer_distance = section.header_distance = Cm(1)
        section.footer.paragraphs[0].add_run(footer).font.size = Pt(8)
    # Pandoc gives table cells the style Compact.
    for name, size in (
        ("Normal", 10.5),
        ("Compact", 9),
        ("Table Caption", 9),
        ("Image Caption", 9),
    ):
        document.styles[name].font.size = Pt(size)
    for shape in document.inline_shapes:
        shape.width, shape.height = Cm(17), int(shape.height * Cm(17) / shape.width)
    document.save(str(path))
