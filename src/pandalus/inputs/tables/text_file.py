"""Text files: their encoding, and their lines cut into cells."""

import codecs
import csv
import re
from collections.abc import Collection, Iterator

from pandalus._errors import InputError
from pandalus.inputs.limits import MAX_ROWS
from pandalus.inputs.tables.cells import key, parse_number, trimmed
from pandalus.inputs.tables.comments import is_comment
from pandalus.inputs.tables.grid import Grid, Row, check_size
from pandalus.inputs.tables.times import parse_time

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1257", "cp1251", "cp850", "cp861", "mac_iceland", "mac_roman")
SEPARATORS = {"tab": "tabs", ";": "semicolons", "|": "bars", ",": "commas", "space": "spaces"}
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_PHRASE = re.compile(r"[^ \t]+(?: [^ \t]+)*")


def decode(
    content: bytes,
    name: str,
    encoding: str | None = None,
    wanted: Collection[str] = (),
    most_rows: int = MAX_ROWS,
) -> tuple[list[str], str]:
    """Return the lines, and the encoding that they were read in."""
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding)
    if encoding is None and content[:400].count(0) > len(content[:400]) // 4:
        encoding = (
            "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
        )
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{name}: is not valid {encoding}. Save it again as UTF-8, or correct 'encoding'."
            ) from None
        encoding = max(
            (*_CODE_PAGES, "utf-8"), key=lambda page: _names_found(content, page, wanted)
        )
        text = content.decode(encoding, errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name}: has null bytes, so it is not text. Save it again as UTF-8 text.")
    check_size(name, max(text.count("\n"), text.count("\r") // 2), 1, 0, most_rows)
    label = (encoding or "utf-8").replace("-sig", " with a byte-order mark").replace("utf", "UTF")
    return re.split(r"\r{0,2}\n|\r", text), label


def _names_found(content: bytes, page: str, wanted: Collection[str]) -> int:
    """Code pages agree on digits, so the one that spells the user's names is good enough."""
    text = content[:50_000].decode(page, errors="replace")
    cells = {key(trimmed(cell)) for cell in re.split(r'[,;|\t\r\n"]', text) if not cell.isascii()}
    return sum(key(name) in cells for name in wanted)


def cut_rows(lines: list[str], name: str, separator: str, phrases: bool = False) -> Iterator[Row]:
    return _spaced(lines, phrases) if separator == "space" else _delimited(lines, name, separator)


def split(
    lines: list[str], name: str, separator: str, most: int | None = None, phrases: bool = False
) -> Grid:
    """Return the lines cut into cells. `most` is how many rows to take, not counting comments."""
    rows, cells, taken = list[Row](), 0, 0
    for row in cut_rows(lines, name, separator, phrases):
        cells += len(row.cells)
        check_size(name, len(rows), len(row.cells), cells)
        if any(row.cells):
            rows.append(row)
            if most and (taken := taken + (not is_comment(row))) == most:
                break
    return Grid(name, rows, separator, lines, phrases)


def _with_harmless_comment(line: str, delimiter: str) -> str:
    """A quotation mark in a comment must not swallow the lines below it."""
    before, mark, after = line.partition("#")
    if '"' in after and not before.count('"') % 2:
        try:
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return before + mark + after.replace('"', "")
    return line


def _is_data(line: str, delimiter: str) -> bool:
    """Whether a line inside quotation marks is a row of the table, and no part of a note."""
    cells = [cell.strip(' "') for cell in line.split(delimiter, 20)]
    dated = [at for at, cell in enumerate(cells) if parse_time(cell)]
    return (
        len(cells) > 1
        and bool(dated)
        and (not dated[0] or sum(map(bool, map(parse_number, cells))) > 1)
    )


def _delimited(lines: list[str], name: str, separator: str) -> Iterator[Row]:
    delimiter = "\t" if separator == "tab" else separator
    plain = (_with_harmless_comment(line, delimiter) for line in lines)
    reader = csv.reader((f"{line}\n" for line in plain), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            inside = lines[start : reader.line_num]
            # What follows the closing mark is the rest of this row.
            inside[-1:] = [line.partition('"')[0] for line in inside[-1:]]
            if any(_is_data(line, delimiter) for line in inside):
                raise csv.Error("a quotation mark is not closed")
            if separator == "|" and len(cells) > 2 and not cells[0].strip() + cells[-1].strip():
                cells = cells[1:-1]
            yield Row(start, [trimmed(cell) for cell in cells])
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {start}: {error}. Check its quotation marks.") from None


def _spaced(lines: list[str], phrases: bool) -> Iterator[Row]:
    """`phrases` is for headers that have spaces in them, so that only wider gaps separate."""
    for number, line in enumerate(lines, 1):
        cells = _PHRASE.findall(line) if phrases else [w.strip('"') for w in _WORD.findall(line)]
        yield Row(number, [trimmed(cell) for cell in cells])


def align(grid: Grid, header: Row, rows: list[Row]) -> list[Row] | None:
    """Return the rows cut where every line has a gap, so that blanks keep their columns.

    None if the columns are not clear.
    """
    lines = [grid.lines[row.number - 1].expandtabs() for row in (header, *rows)]
    width = max(map(len, lines))
    if width * len(lines) > 20_000_000:
        return None
    filled = {at for line in lines for at, letter in enumerate(line) if letter != " "}
    outline = "".join("x" if at in filled else " " for at in range(width))
    blocks = [found.span() for found in re.finditer("x+( x+)*" if grid.phrases else "x+", outline)]
    cut = [[trimmed(line[a:b].strip().strip('"')) for a, b in blocks] for line in lines]
    # Lines with single spaces can line up by chance.
    padded = any("  " in line.rstrip() for line in lines[1:])
    same = all(
        [cell for cell in cells if cell] == row.cells
        for row, cells in zip((header, *rows), cut, strict=True)
    )
    if not (padded and same and all(cut[0])):
        return None
    return [Row(row.number, list(cells)) for row, cells in zip(rows, cut[1:], strict=True)]
