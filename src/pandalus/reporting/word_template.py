"""Pours a finished Word sheet into a user's own template."""

from copy import deepcopy
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile

import docx
from docx.document import Document
from docx.opc.exceptions import PackageNotFoundError
from docx.oxml.ns import qn
from docx.shared import Pt

from pandalus._errors import InputError


def take_on(path: Path, template: Path, footer: str) -> None:
    """Rewrites the file with its own content, in the template's page and styles."""
    try:
        theirs = docx.Document(str(template))
    except (PackageNotFoundError, BadZipFile, KeyError, ValueError):
        raise InputError(
            f"{template} cannot be read. Save the template from Word as .docx."
        ) from None
    ours, body = docx.Document(str(path)), theirs.element.body
    for element in body.xpath("./*[not(self::w:sectPr)]"):
        body.remove(element)
    content = [deepcopy(element) for element in ours.element.body.xpath("./*[not(self::w:sectPr)]")]
    body[:0] = content
    _add_styles(ours, theirs)
    _add_pictures(ours, theirs)
    _bullets_as_text(theirs)
    # The build must stay on the sheet, whatever the footer holds.
    theirs.sections[-1].footer.add_paragraph().add_run(footer).font.size = Pt(7)
    theirs.save(str(path))


def _add_styles(ours: Document, theirs: Document) -> None:
    """The template's styles stand. Word gives them other identifiers in other languages."""
    known = {style.name.lower(): style.style_id for style in theirs.styles if style.name}
    same = {
        style.style_id: known[style.name.lower()]
        for style in ours.styles
        if style.name.lower() in known
    }
    added = [deepcopy(style.element) for style in ours.styles if style.style_id not in same]
    theirs.styles.element.extend(added)
    tags = [qn(f"w:{tag}") for tag in ("pStyle", "rStyle", "tblStyle", "basedOn", "next", "link")]
    for element in (theirs.element.body, *added):
        for reference in element.iter(*tags):
            name = reference.get(qn("w:val"))
            reference.set(qn("w:val"), same.get(name, name))


def _add_pictures(ours: Document, theirs: Document) -> None:
    for picture in theirs.element.body.xpath(".//a:blip"):
        image = ours.part.related_parts[picture.get(qn("r:embed"))]
        picture.set(qn("r:embed"), theirs.part.get_or_add_image(BytesIO(image.blob))[0])
    section = theirs.sections[-1]
    if section.page_width and section.left_margin is not None and section.right_margin is not None:
        room = section.page_width - section.left_margin - section.right_margin
        for shape in theirs.inline_shapes:
            if shape.width > room:
                shape.width, shape.height = room, int(shape.height * room / shape.width)


def _bullets_as_text(document: Document) -> None:
    """A list's number would mean another list, or none, in the template."""
    for paragraph in document.paragraphs:
        for numbering in paragraph._p.xpath("./w:pPr/w:numPr"):
            numbering.getparent().remove(numbering)
            paragraph.runs[0].text = f"•\t{paragraph.runs[0].text}"
            indents = paragraph.paragraph_format
            indents.left_indent, indents.first_line_indent = Pt(12), Pt(-12)
