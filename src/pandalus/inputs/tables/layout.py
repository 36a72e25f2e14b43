"""Finds the table in a file: its sheet or separator, its header, and its rows of data."""

from collections.abc import Collection

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs.findings import Findings, listing, quoted
from pandalus.inputs.tables import binary_file, text_file
from pandalus.inputs.tables.cells import Cell, as_text, key, parse_number
from pandalus.inputs.tables.data_rows import data_rows
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.header import HEADER_WITHIN, Header, find_header
from pandalus.inputs.tables.no_table import why_no_table
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.time_columns import other_time_columns


def read_table(
    content: bytes,
    name: str,
    source: TableFile,
    wanted: Collection[str],
    findings: Findings,
    seasonal: bool = False,
) -> Table:
    """Return the table in a text, workbook or Parquet file, or raise an InputError.

    `wanted` are the headers sought, which tell the table from its title and other sheets.
    """
    keys = {key(label) for label in wanted}
    _warn_of_idle_settings(content, name, source, findings)
    if binary_file.is_workbook(content):
        header = _choose_sheet(content, name, source, keys, findings, seasonal)
    elif binary_file.is_parquet(content):
        grid = binary_file.read_parquet(content, name)
        if not (found := find_header(grid, source, keys, seasonal)):
            raise why_no_table(name, [grid], source, keys)
        header = found
        findings.notes.append(f"{name}: read as Parquet.")
    else:
        header = _choose_separator(content, name, source, wanted, findings, seasonal)
    body = header.grid.rows[header.index + 1 :]
    times = other_time_columns(header.cells, header.year, body)
    rows = data_rows(header, times, source, findings, seasonal)
    between = next((row for row in body[:1] if rows and row.number < rows[0].number), None)
    cells = _with_subheaders(header, between, rows) if between and not seasonal else header.cells
    return Table(header.grid, cells, header.year, rows, source, findings, between, times)


def _with_subheaders(header: Header, below: Row, rows: list[Row]) -> list[Cell]:
    """A header that is merged over several columns names none of them alone.

    `Catch` above `North` and `South` gives `Catch North` and `Catch South`.
    """
    cells = [*header.cells, *[""] * (len(below.cells) - len(header.cells))]
    first = None
    for at, cell in enumerate(list(cells)):
        if cell != "":
            first = at if below.at(at) != "" and at != header.year else None
        elif first is not None and below.at(at) != "" and any(parse_number(r.at(at)) for r in rows):
            for part in (first, at):
                cells[part] = f"{as_text(header.cells[first])} {as_text(below.at(part))}"
    return cells


def _warn_of_idle_settings(
    content: bytes, name: str, source: TableFile, findings: Findings
) -> None:
    is_workbook = binary_file.is_workbook(content)
    idle = {} if is_workbook else {"sheet": "the file is not a workbook"}
    if is_workbook or binary_file.is_parquet(content):
        idle |= dict.fromkeys(("encoding", "separator"), "the file is not text")
    findings.warnings += [
        f"{name}: '{setting}' has no effect, since {reason}."
        for setting, reason in idle.items()
        if getattr(source, setting)
    ]


def _choose_sheet(
    content: bytes, name: str, source: TableFile, keys: set[str], findings: Findings, seasonal: bool
) -> Header:
    sheets = binary_file.read_sheets(content, name, source.sheet)
    found = {t: h for t, grid in sheets.items() if (h := find_header(grid, source, keys, seasonal))}
    if not found:
        raise why_no_table(name, list(sheets.values()), source, keys)
    most = max(header.score[0] for header in found.values())
    best = [title for title, header in found.items() if header.score[0] == most]
    best = [title for title in best if not sheets[title].is_hidden] or best
    if len(best) > 1 and (most or not keys):
        raise InputError(
            f"{name}: the sheets {listing(best)} each have such a table. "
            "Choose one, with {file: ..., sheet: ...}."
        )
    others = [title for title, grid in sheets.items() if title != best[0] and grid.rows]
    skipped = f" Sheets not read: {listing(others)}." if others else ""
    findings.notes.append(f"{name}: read sheet {quoted(best[0])}.{skipped}")
    if sheets[best[0]].is_hidden and source.sheet is None:
        findings.warnings.append(
            f"{name}: the sheet {quoted(best[0])} is hidden, and may be out of date. It was read "
            "because no visible sheet has those columns. Confirm or change it, with "
            "{file: ..., sheet: ...}."
        )
    return found[best[0]]


def _choose_separator(
    content: bytes,
    name: str,
    source: TableFile,
    wanted: Collection[str],
    findings: Findings,
    seasonal: bool,
) -> Header:
    lines, encoding = text_file.decode(content, name, source.encoding, [*wanted, source.year or ""])
    keys, best, refusal, tried = {key(label) for label in wanted}, None, None, []
    for separator in [source.separator] if source.separator else text_file.SEPARATORS:
        for phrases in (True, False) if separator == "space" else (False,):
            try:
                tried.append(text_file.split(lines, name, separator, 2 * HEADER_WITHIN, phrases))
            except InputError as error:
                refusal = refusal or error
                continue
            if (header := find_header(tried[-1], source, keys, seasonal)) and header.beats(best):
                best, chosen = header, tried[-1]
    if refusal and (best is None or chosen.separator == "space"):
        raise refusal
    if best is not None:
        separator = chosen.separator or ""
        findings.notes.append(
            f"{name}: read as {encoding}, separated by {text_file.SEPARATORS[separator]}."
        )
        tried = [text_file.split(lines, name, separator, phrases=chosen.phrases)]
        best = find_header(tried[0], source, keys, seasonal)
    if best is None:
        raise why_no_table(name, tried, source, keys)
    return best
