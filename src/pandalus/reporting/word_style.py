"""Gives a Word report the look of the other formats, which Pandoc's default lacks."""

from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

_INK = RGBColor(0x0B, 0x3C, 0x5D)
_TEXT_WIDTH = Cm(17)
_PANDOC_TEXT_WIDTH = Pt(420)
_MOST_ROWS_KEPT_TOGETHER = 17

# Size in points, and the space before and after. Pandoc gives tables and lists the style Compact.
_PARAGRAPHS = {
    "Normal": (10, 0, 6),
    "Body Text": (10, 8, 4),
    "Compact": (10, 1, 1),
    "Table Caption": (9, 12, 4),
    "Captioned Figure": (10, 12, 0),
    "Image Caption": (9, 2, 10),
    "Title": (20, 0, 0),
    "Subtitle": (12, 0, 6),
    "Heading 1": (15, 16, 4),
    "Heading 2": (12, 12, 4),
}
_ON_A_SHEET = {"Normal": (9, 0, 3), "Body Text": (9, 4, 3), "Compact": (9, 1, 1)} | {
    "Table Caption": (8, 6, 3),
    "Captioned Figure": (9, 3, 0),
    "Image Caption": (8, 2, 3),
    "Title": (18, 0, 0),
    "Heading 1": (11, 10, 3),
}
_RATED = {"good": "BFE5D3", "fair": "FBE8A6", "poor": "F4B9A0", "unknown": "E2E2E2"}
# The colours of the edge and the fill, by the style that quarto.lua gives a callout.
_CALLOUTS = {
    "Callout note": ("0072B2", "EEF5FA"),
    "Callout warning": ("E69F00", "FDF6E7"),
    "Callout important": ("D55E00", "FCEEE4"),
}
_RULE = 'w:val="single" w:sz="4" w:color="666666"'
_TABLE_STYLE = f"""
<w:style w:type="table" w:styleId="Table"><w:name w:val="Table"/>
  <w:tblPr><w:tblStyleRowBandSize w:val="1"/>
    <w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders>
    <w:tblCellMar><w:left w:w="80" w:type="dxa"/><w:right w:w="80" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr>
    <w:tcPr><w:tcBorders><w:bottom {_RULE}/></w:tcBorders><w:vAlign w:val="bottom"/></w:tcPr>
  </w:tblStylePr>
  <w:tblStylePr w:type="band2Horz">
    <w:tcPr><w:shd w:val="clear" w:fill="F4F7F9"/></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def restyle(path: Path, footer: str, is_sheet: bool = False) -> None:
    document = docx.Document(str(path))
    _pages(document, footer)
    _text(document, _PARAGRAPHS | _ON_A_SHEET if is_sheet else _PARAGRAPHS)
    _tables(document)
    _rated_cells(document)
    for shape in document.inline_shapes:
        # Unless told otherwise, LibreOffice leaves a gap that pushes a figure into the margin.
        shape._inline.attrib.update({"distL": "0", "distR": "0"})
        if shape.width > 0.99 * _PANDOC_TEXT_WIDTH:
            shape.width, shape.height = _TEXT_WIDTH, int(shape.height * _TEXT_WIDTH / shape.width)
    document.save(str(path))


def _xml(text: str) -> Any:
    return parse_xml(f"<w:any {nsdecls('w')}>{text}</w:any>")[0]


def _pages(document: Document, footer: str) -> None:
    for section in document.sections:
        section.page_width, section.page_height = Cm(21), Cm(29.7)
        section.left_margin = section.right_margin = Cm(2)
        section.top_margin = section.bottom_margin = Cm(2)
        section.footer_distance = section.header_distance = Cm(1)
    line = document.sections[0].footer.paragraphs[0]
    line.style = _small_style(document, "Page Footer", 8)
    line.paragraph_format.tab_stops.add_tab_stop(_TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT)
    line.add_run(f"{footer}\t")
    line._p.append(_xml('<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))


def _small_style(document: Document, name: str, size: float) -> Any:
    style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
    style.font.size = Pt(size)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
    return style


def _text(document: Document, paragraphs: dict[str, tuple[int, int, int]]) -> None:
    # The theme's font comes only with recent versions of Word.
    for fonts in document.styles.element.xpath(".//w:rFonts[@w:asciiTheme]"):
        fonts.attrib.clear()
        fonts.attrib.update({qn("w:ascii"): "Arial", qn("w:hAnsi"): "Arial"})
    for style in document.styles:
        if style.name in paragraphs:
            size, before, after = paragraphs[style.name]
            style.font.size, style.font.italic = Pt(size), False
            spacing = style.paragraph_format
            spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        if style.name in ("Title", "Subtitle", "Heading 1", "Heading 2"):
            style.font.color.rgb, style.font.bold = _INK, style.name != "Subtitle"
            style.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.LEFT
        if style.name == "Callout headline":
            style.font.size, style.font.bold, style.font.color.rgb = Pt(12), True, _INK
        if style.name == "Verbatim Char":
            style.font.size = Pt(9)
        if style.name.startswith("Callout "):
            edge, fill = _CALLOUTS.get(style.name, _CALLOUTS["Callout note"])
            border = f'<w:left w:val="single" w:sz="18" w:space="6" w:color="{edge}"/>'
            style.element.get_or_add_pPr().extend(
                [
                    _xml(f"<w:pBdr>{border}</w:pBdr>"),
                    _xml(f'<w:shd w:val="clear" w:fill="{fill}"/>'),
                ]
            )
    in_callout = "w:p[starts-with(w:pPr/w:pStyle/@w:val, 'Callout')]"
    before_more = f"{in_callout}[following-sibling::*[1][self::{in_callout}]]"
    for paragraph in document.element.body.xpath(before_more):
        paragraph.pPr.keepNext_val = True


def _tables(document: Document) -> None:
    styles = document.styles.element
    styles.replace(styles.get_by_id("Table"), _xml(_TABLE_STYLE))
    cells, kept = (_small_style(document, name, 8) for name in ("Cell", "Cell With Next"))
    kept.paragraph_format.keep_with_next = True
    for table in document.element.body.iter(qn("w:tbl")):
        rows = table.tr_lst
        for at, row in enumerate(rows):
            row.get_or_add_trPr().insert(0, _xml("<w:cantSplit/>"))
            stays = at < (len(rows) - 1 if len(rows) <= _MOST_ROWS_KEPT_TOGETHER else 3)
            for style in row.iter(qn("w:pStyle")):
                if style.val == "Compact":
                    style.val = (kept if stays else cells).style_id


def _rated_cells(document: Document) -> None:
    """quarto.lua can give a style only to a cell's text."""
    for rating, fill in _RATED.items():
        for cell in document.element.body.xpath(f".//w:tc[.//w:rStyle/@w:val='Rated{rating}']"):
            cell.get_or_add_tcPr().append(_xml(f'<w:shd w:val="clear" w:fill="{fill}"/>'))
