"""Finds the table in a file: its sheet or separator, its header, and its rows of data."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs import binary_file, text_file, vocabulary
from pandalus.inputs.cells import Cell, as_text, is_missing, key, parse_number, parse_year, words
from pandalus.inputs.findings import Findings, listing, quoted, spans
from pandalus.inputs.grid import Grid, Row
from pandalus.inputs.table import Table

_HEADER_WITHIN = 200


@dataclass(frozen=True)
class _Header:
    grid: Grid
    index: int
    cells: list[Cell]
    year: int
    score: tuple[int, bool]
    """How many wanted headers it has, and whether its year column is named as one."""


def read_table(
    content: bytes,
    name: str,
    source: TableFile,
    wanted: Collection[str],
    findings: Findings,
    seasonal: bool = False,
) -> Table:
    """`wanted` are the headers sought, which tell the table from its title and other sheets."""
    keys = {key(one) for one in wanted}
    if binary_file.is_workbook(content):
        header = _choose_sheet(content, name, source, keys, findings)
    elif binary_file.is_parquet(content):
        header = _find_header(binary_file.read_parquet(content, name), source, keys)
        findings.notes.append(f"{name}: read as Parquet.")
    else:
        header = _choose_separator(content, name, source, wanted, findings)
    if header is None:
        year = quoted(source.year or "year")
        raise InputError(
            f"{name}: no table was found. It needs a row of headers, and below that a column "
            f"{year} of four-digit years. Name that column with 'year' if it has another header."
        )
    rows = _data_rows(header, source, findings, seasonal)
    return Table(header.grid, header.cells, header.year, rows, source, findings)


def _choose_sheet(
    content: bytes, name: str, source: TableFile, keys: set[str], findings: Findings
) -> _Header | None:
    sheets = binary_file.read_sheets(content, name, source.sheet)
    found = {t: h for t, grid in sheets.items() if (h := _find_header(grid, source, keys))}
    if not found:
        return None
    most = max(header.score[0] for header in found.values())
    best = [title for title, header in found.items() if header.score[0] == most]
    if len(best) > 1 and (most or not keys):
        raise InputError(
            f"{name}: the sheets {listing(best)} each have such a table. "
            "Choose one, with {file: ..., sheet: ...}."
        )
    others = [title for title, grid in sheets.items() if title != best[0] and grid.rows]
    skipped = f" Sheets not read: {listing(others)}." if others else ""
    findings.notes.append(f"{name}: read sheet {quoted(best[0])}.{skipped}")
    return found[best[0]]


def _choose_separator(
    content: bytes, name: str, source: TableFile, wanted: Collection[str], findings: Findings
) -> _Header | None:
    lines, encoding = text_file.decode(content, name, source.encoding, [*wanted, source.year or ""])
    if not any(line.strip() for line in lines):
        raise InputError(f"{name}: is empty. Save the table in it.")
    keys, best, refusal = {key(one) for one in wanted}, None, None
    for separator in [source.separator] if source.separator else text_file.SEPARATORS:
        try:
            grids = [text_file.split(lines, name, separator, 2 * _HEADER_WITHIN)]
        except InputError as error:
            refusal = refusal or error
            continue
        if separator == "space":
            grids.insert(0, text_file.phrases(lines[: 2 * _HEADER_WITHIN], name))
        for grid in grids:
            header = _find_header(grid, source, keys)
            if header and (best is None or header.score > best.score):
                best = header
    if refusal and (best is None or best.grid.separator == "space"):
        raise refusal
    if best is None:
        return None
    separator = best.grid.separator or ""
    findings.notes.append(
        f"{name}: read as {encoding}, separated by {text_file.SEPARATORS[separator]}."
    )
    whole = (
        text_file.phrases(lines, name)
        if best.grid.phrases
        else text_file.split(lines, name, separator)
    )
    return _find_header(whole, source, keys)


def _find_header(grid: Grid, source: TableFile, keys: set[str]) -> _Header | None:
    skipped = set(source.skip_rows)
    grid = replace(grid, rows=[row for row in grid.rows if row.number not in skipped])
    if header := _header_above_years(grid, source, keys):
        return header
    for index, row in enumerate(grid.rows[:_HEADER_WITHIN]):
        if len(row.cells) > 3 and all(parse_year(cell) for cell in row.cells[1:4]):
            if grid.separator == "space" and len({len(r.cells) for r in grid.rows[index:]}) > 1:
                return None
            return _header_above_years(grid.transposed(index), source, keys)
    return None


def _names_year(cell: Cell) -> bool:
    return key(cell) in vocabulary.YEAR


def _header_above_years(grid: Grid, source: TableFile, keys: set[str]) -> _Header | None:
    best = None
    for index, row in enumerate(grid.rows[:_HEADER_WITHIN]):
        below = grid.rows[index + 1 : index + 12]
        cells = list(row.cells)
        if cells[0] in ("#", "##") and grid.separator == "space":
            cells = cells[1:]
        if sum(cell != "" for cell in cells) < 1 or len(cells) < 2 or not below:
            continue
        # R writes row names with no header above them.
        if (
            grid.separator
            and all(
                len(one.cells) == len(cells) + 1 and as_text(one.cells[0]).isdigit()
                for one in below
            )
            and not (parse_year(below[0].cells[0]) and _names_year(cells[0]))
        ):
            cells.insert(0, "")

        def has_years(column: int, below: list[Row] = below) -> bool:
            return any(parse_year(one.at(column)) for one in below)

        if source.year:
            named = [at for at, cell in enumerate(cells) if key(cell) == key(source.year)]
        else:
            named = [at for at, cell in enumerate(cells) if _names_year(cell)]
        year = next(filter(has_years, named), None)
        matches = len(keys & {key(cell) for cell in cells})
        if year is None and not source.year and not any(map(_is_number, cells[:2])):
            year = _unnamed_year(cells, below, keys)
        if year is None:
            continue
        score = (matches, year in named)
        # Of equals, a named header is the first; an unnamed one is the nearest to its data.
        if best is None or score > best.score or (score == best.score and not score[1]):
            best = _Header(grid, index, cells, year, score)
        if parse_year(below[0].at(year)) and year in named and (matches or not keys):
            break
    return best


def _is_number(cell: Cell) -> bool:
    return parse_number(cell) is not None or parse_year(cell) is not None


def _unnamed_year(cells: list[Cell], below: list[Row], keys: set[str]) -> int | None:
    """A column under any other header, if it counts like years."""
    for at, cell in enumerate(cells):
        years = [year.first for one in below if (year := parse_year(one.at(at)))]
        if key(cell) in keys or len(years) < max(1, len(below) - 3):
            continue
        if 1800 <= min(years) <= max(years) <= min(2200, min(years) + 60):
            return at
    return None


def _data_rows(header: _Header, source: TableFile, findings: Findings, seasonal: bool) -> list[Row]:
    grid, at = header.grid, header.year
    top, body = grid.rows[header.index], grid.rows[header.index + 1 :]
    unit = "column" if grid.turned else "row"
    if grid.turned:
        findings.notes.append(f"{grid.name}: the years run across.")
    if source.skip_rows:
        findings.notes.append(f"{grid.name}: left out rows {spans(source.skip_rows)}, as set.")
    if not _names_year(header.cells[at]):
        findings.notes.append(f"{grid.name}: the years are under {quoted(header.cells[at])}.")
    skipped, rows, filled = list(grid.rows[: header.index]), list[Row](), []
    if grid.separator == "space" and not grid.turned:
        body = _aligned(header, body, findings)
    for position, row in enumerate(body):
        label = row.at(at)
        first = next((cell for cell in row.cells if cell != ""), "")
        numbers = sum(parse_number(cell) is not None for cell in row.cells)
        if isinstance(first, str) and first.startswith(("#", "//")) and not is_missing(first):
            skipped.append(row)
        elif parse_year(label):
            rows.append(row)
        elif row.cells == top.cells or _is_summary(row, at):
            skipped.append(row)
        elif (
            rows
            and any(map(_names_year, row.cells))
            and any(
                parse_year(one.at(n))
                for one in body[position + 1 : position + 3]
                for n, cell in enumerate(row.cells)
                if _names_year(cell)
            )
        ):
            findings.warnings.append(
                f"{grid.name}: another table starts at {unit} {row.number}. It was not read."
            )
            break
        elif not numbers or _is_footnote(row, at, grid):
            skipped.append(row)
        elif label == "" and seasonal and rows:
            cells = [row.at(n) for n in range(max(at + 1, len(row.cells)))]
            cells[at] = rows[-1].at(at)
            rows.append(Row(row.number, cells))
            filled.append(row.number)
        else:
            findings.problem(
                f"{grid.name}, {unit} {row.number}, under {quoted(header.cells[at])}: "
                + (f"{quoted(label)} is not a year" if label != "" else "the year is blank")
                + f". Write it as 2011 or 2011/12, or leave the row out with "
                f"'skip_rows: [{row.number}]'.",
                f"{grid.name} years",
            )
    for row in skipped[:20]:
        text = quoted(" ".join(as_text(cell) for cell in row.cells if cell != ""))
        findings.notes.append(f"{grid.name}: skipped {unit} {row.number}, {text}.")
    if skipped[20:]:
        findings.notes.append(f"{grid.name}: also skipped {spans(r.number for r in skipped[20:])}.")
    if filled:
        findings.notes.append(f"{grid.name}: rows {spans(filled)} take the year above them.")
    _check_widths(header, rows, findings)
    return rows


def _is_summary(row: Row, year: int) -> bool:
    labels = [word for cell in row.cells[: year + 2] for word in words(cell)[:2]]
    return not vocabulary.SUMMARY_ROW.isdisjoint(labels)


def _is_footnote(row: Row, year: int, grid: Grid) -> bool:
    """A sentence that the separator happened to cut at a number, or a numbered note."""
    text = " ".join(map(as_text, row.cells))
    letters, digits = sum(c.isalpha() for c in text), sum(c.isdigit() for c in text)
    label = as_text(row.at(year))
    return letters > 2 * digits and not (label[:2].isdigit() and len(label) < 10)


def _aligned(header: _Header, body: list[Row], findings: Findings) -> list[Row]:
    """Spaces do not mark a blank, so in a short row only position says what a value is."""
    data = [row for row in body if any(parse_year(cell) for cell in row.cells[: header.year + 1])]
    data = [row for row in data if not _is_summary(row, header.year) and row.cells[0] != "#"]
    ragged = [row for row in data if len(row.cells) != len(header.cells)]
    if not ragged:
        return body
    top = Row(header.grid.rows[header.index].number, header.cells)
    if aligned := text_file.align(header.grid, top, data):
        by_number = {row.number: row for row in aligned}
        return [by_number.get(row.number, row) for row in body]
    raise InputError(
        f"{header.grid.name}, rows {spans(row.number for row in ragged)}: the values do not line "
        f"up with the {len(header.cells)} headers. Write NA for each blank, or save it as CSV."
    )


def _check_widths(header: _Header, rows: list[Row], findings: Findings) -> None:
    grid = header.grid
    width = max(at for at, cell in enumerate(header.cells) if cell != "" or at == header.year) + 1
    delimited = grid.separator and not grid.turned
    beyond, short = [], []
    for row in rows:
        extra = [cell for cell in row.cells[width:] if cell != ""]
        shifted = len(row.cells) > len(header.cells) and (
            any(map(_is_number, extra)) or _is_wider(row, rows, len(header.cells))
        )
        if delimited and shifted:
            findings.problem(
                f"{grid.name}, row {row.number}: has {len(row.cells)} cells under "
                f"{len(header.cells)} headers. Put quotation marks round a value that contains "
                "the separator, or add the missing header.",
                f"{grid.name} widths",
            )
        elif extra:
            beyond.append(row.number)
        if delimited and len(row.cells) < width:
            short.append(row.number)
    if beyond:
        findings.notes.append(f"{grid.name}: skipped cells with no header in rows {spans(beyond)}.")
    if short:
        findings.warnings.append(
            f"{grid.name}: rows {spans(short)} have fewer cells than there are headers. "
            "The last columns were taken as blank: check that no cell is missing further left."
        )


def _is_wider(row: Row, rows: list[Row], width: int) -> bool:
    """A decimal comma can push a blank last cell out of its row, and leave no other trace."""
    usual = min(len(one.cells) for one in rows[:50])
    return row.cells[-1] == "" and len(row.cells) > max(usual, width)
