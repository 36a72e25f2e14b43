"""Finds the table in a file: its sheet or separator, its header, and its rows of data."""

from collections.abc import Collection

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs.findings import Findings, listing, quoted
from pandalus.inputs.tables import binary_file, text_file
from pandalus.inputs.tables.cells import key
from pandalus.inputs.tables.data_rows import data_rows
from pandalus.inputs.tables.header import HEADER_WITHIN, Header, find_header
from pandalus.inputs.tables.table import Table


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
        header = find_header(binary_file.read_parquet(content, name), source, keys)
        findings.notes.append(f"{name}: read as Parquet.")
    else:
        header = _choose_separator(content, name, source, wanted, findings)
    if header is None:
        year = quoted(source.year or "year")
        raise InputError(
            f"{name}: no table was found. It needs a row of headers, and below that a column "
            f"{year} of four-digit years. Name that column with 'year' if it has another header."
        )
    rows = data_rows(header, source, findings, seasonal)
    following = header.grid.rows[header.index + 1 : header.index + 2]
    between = next((row for row in following if rows and row.number < rows[0].number), None)
    return Table(header.grid, header.cells, header.year, rows, source, findings, between)


def _choose_sheet(
    content: bytes, name: str, source: TableFile, keys: set[str], findings: Findings
) -> Header | None:
    sheets = binary_file.read_sheets(content, name, source.sheet)
    found = {t: h for t, grid in sheets.items() if (h := find_header(grid, source, keys))}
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
) -> Header | None:
    lines, encoding = text_file.decode(content, name, source.encoding, [*wanted, source.year or ""])
    if not any(line.strip() for line in lines):
        raise InputError(f"{name}: is empty. Save the table in it.")
    keys, best, refusal = {key(one) for one in wanted}, None, None
    for separator in [source.separator] if source.separator else text_file.SEPARATORS:
        try:
            grids = [text_file.split(lines, name, separator, 2 * HEADER_WITHIN)]
        except InputError as error:
            refusal = refusal or error
            continue
        if separator == "space":
            grids.insert(0, text_file.phrases(lines[: 2 * HEADER_WITHIN], name))
        for grid in grids:
            header = find_header(grid, source, keys)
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
    return find_header(whole, source, keys)
