"""Measures a zipped workbook before the reader expands it, and finds cells it would misread."""

import io
import re
import zipfile
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO
from xml.parsers import expat

from pandalus._errors import InputError
from pandalus.inputs.tables.grid import check_expansion, check_size

Spots = set[tuple[int, int]]
"""Rows and columns, counted from 1."""
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+\d+)"[^<>/]*><(?:v|is|f)\b')
_YES = ("1", "true")


@dataclass
class Flaws:
    """A sheet's cells that do not hold what they seem to."""

    errors: Spots = field(default_factory=set)
    uncalculated: Spots = field(default_factory=set)
    """Formulas with no stored result."""
    doubtful: list[tuple[int, int, int, int]] = field(default_factory=list)
    """First and last row and column of each formula whose 0 or blank may be no result."""
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """First and last row and column of each merged cell, in an `.ods` file."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def scan_workbook(content: bytes, name: str) -> dict[str, Flaws]:
    """Return each sheet's cells that would be misread. Refuses a workbook that is too large."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_expansion(name, sum(member.file_size for member in members))
        if any(member.filename.endswith("workbook.bin") for member in members):
            raise InputError(f"{name}: binary workbooks (.xlsb) are not read. Save it as .xlsx.")
        for member in members:
            if "worksheets/" in member.filename:
                with archive.open(member) as file:
                    _check_at_a_glance(file, name)
        scan = _Scan(name)
        for member in members:
            # A member that is longer than it declares fails its checksum here.
            with archive.open(member) as file:
                if member.file_size and member.filename.lower().endswith((".xml", "book.xml.rels")):
                    scan.parse(file, PurePosixPath(member.filename).name)
                while file.read(1 << 20):
                    pass
    sizes = scan.shared_sizes
    check_expansion(name, sum(sizes[at] * uses for at, uses in scan.shared_uses.items()))
    for flaws in scan.flaws.values():
        flaws.doubtful *= scan.awaits_calculation
    return {title: scan.flaws[scan.targets.get(link, link)] for title, link in scan.links.items()}


def _check_at_a_glance(sheet: IO[bytes], name: str) -> None:
    """Refuses a vast sheet without parsing it, which takes a second for every 300,000 cells."""
    values = rows = columns = 0
    while chunk := sheet.read(1 << 20):
        values += chunk.count(b"<v>") + chunk.count(b"<is>")
        for found in _FILLED_CELL.findall(chunk[-20_000:]):
            row, column = _spot(found.decode()) or (0, 0)
            rows, columns = max(rows, row), max(columns, column)
        check_size(name, rows, columns, max(values, rows * columns))


def _spot(address: str) -> tuple[int, int] | None:
    if not (found := re.fullmatch(r"([A-Z]+)(\d+)", address.upper())):
        return None
    return int(found[2]), sum((ord(c) - 64) * 26**n for n, c in enumerate(found[1][::-1][:9]))


def address(row: int, column: int) -> str:
    """Return a cell's name in a spreadsheet, such as `B7`. Both numbers count from 1."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"


class _Scan:
    """The reader fills the whole rectangle that a sheet's values span, and copies repeated text."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.part = self.tag = self.cell_type = ""
        self.row = self.column = self.width = self.earlier = self.area = self.text = 0
        self.rows_repeated = self.copies = 1
        self.shared = -1
        self.shared_sizes: Counter[int] = Counter()
        self.shared_uses: Counter[int] = Counter()
        self.links: dict[str, str] = {}
        self.targets: dict[str, str] = {}
        self.flaws: dict[str, Flaws] = defaultdict(Flaws)
        self.awaits_calculation = False
        self.sheet = ""

    def parse(self, file: IO[bytes], part: str) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._entity
        self.part, self.copies = part, 1
        parser.ParseFile(file)

    def _entity(self, *_: object) -> None:
        raise ValueError("it defines XML entities")

    def _characters(self, text: str) -> None:
        self._add_text(len(text))
        if self.part.lower() == "sharedstrings.xml":
            self.shared_sizes[self.shared] += len(text)
        elif self.tag == "v" and self.cell_type != "e":
            self.flaws[self.part].uncalculated.discard((self.row, self.column))
            if self.cell_type == "s" and text.strip():
                self.shared_uses[int(text)] += 1

    def _add_text(self, count: int) -> None:
        self.text += count * self.copies
        check_expansion(self.name, self.text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag.rpartition(":")[2]
        if self.tag in ("sheetData", "table"):
            self.earlier += self.area
            self.row = self.column = self.width = self.area = 0
            if "table:name" in attributes:
                self.sheet = self.links[attributes["table:name"]] = attributes["table:name"]
        elif self.part == "content.xml":
            self._start_ods(self.tag, attributes)
        else:
            self._start_xlsx(self.tag, attributes)

    def _start_xlsx(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self.column += 1
            self.cell_type = attributes.get("t", "")
            self.row, self.column = _spot(attributes.get("r", "")) or (self.row, self.column)
        elif tag in ("v", "is", "f"):
            self._filled()
            if self.cell_type == "e":
                self.flaws[self.part].errors.add((self.row, self.column))
            elif tag == "f":
                self._formula(attributes)
        elif tag == "calcPr":
            # How a program that calculates nothing asks the spreadsheet to.
            asks = attributes.get("fullCalcOnLoad") in _YES
            self.awaits_calculation = asks or attributes.get("calcOnSave") in ("0", "false")
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in _YES:
                self.flaws[self.part].hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "col" and attributes.get("hidden") in _YES:
            hidden = range(int(attributes["min"]), int(attributes["max"]) + 1)
            self.flaws[self.part].hidden_columns.append(hidden)
        elif tag == "si":
            self.shared += 1
        elif tag == "sheet":
            self.links[attributes.get("name", "")] = attributes.get("r:id", "")
        elif tag == "Relationship":
            self.targets[attributes["Id"]] = PurePosixPath(attributes["Target"]).name

    def _formula(self, attributes: dict[str, str]) -> None:
        flaws, here = self.flaws[self.part], (self.row, self.column)
        if self.cell_type != "str":
            flaws.uncalculated.add(here)
        # An array formula is written in its first cell alone.
        span = attributes.get("ref", "") if attributes.get("t") == "array" else ""
        last = _spot(span.rpartition(":")[2]) or here
        flaws.doubtful.append((self.row, last[0], self.column, last[1]))

    def _start_ods(self, tag: str, attributes: dict[str, str]) -> None:
        is_hidden = attributes.get("table:visibility") in ("collapse", "filter")
        if tag == "table-column":
            first = self.column + 1
            self.column += max(1, int(attributes.get("table:number-columns-repeated", 1)))
            self.flaws[self.sheet].hidden_columns += [range(first, self.column + 1)] * is_hidden
        elif tag == "table-row":
            self.rows_repeated = max(1, int(attributes.get("table:number-rows-repeated", 1)))
            first, self.row, self.column = self.row + 1, self.row + self.rows_repeated, 0
            self.flaws[self.sheet].hidden_rows += [range(first, self.row + 1)] * is_hidden
        elif tag in ("table-cell", "covered-table-cell"):
            repeated = max(1, int(attributes.get("table:number-columns-repeated", 1)))
            self.column += repeated
            self.copies = repeated * self.rows_repeated
            down, across = (
                int(attributes.get(f"table:number-{way}-spanned", 1)) - 1
                for way in ("rows", "columns")
            )
            if down or across:
                span = (self.row, self.row + down, self.column, self.column + across)
                self.flaws[self.sheet].merged.append(span)
            if any(
                attribute.startswith("office:") or attribute == "table:formula"
                for attribute in attributes
            ):
                self._filled()
                self._add_text(len(attributes.get("office:string-value", "")))
            # LibreOffice gives an empty text result no type, but does write its paragraph.
            if "table:formula" in attributes and not any(
                "value" in attribute for attribute in attributes
            ):
                self.flaws[self.sheet].uncalculated.add((self.row, self.column))
            elif attributes.get("calcext:value-type") == "error":
                self.flaws[self.sheet].errors.add((self.row, self.column))
        elif tag == "p":
            self.flaws[self.sheet].uncalculated.discard((self.row, self.column))
        elif tag == "s":
            self._add_text(max(1, int(attributes.get("text:c", 1))))

    def _filled(self) -> None:
        self.width = max(self.width, self.column)
        self.area = max(self.area, self.row * self.width)
        check_size(self.name, self.row, self.width, self.earlier + self.area)
