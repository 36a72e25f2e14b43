"""Finds the header of a long file, and keeps only the columns that are asked for.

The yearly tables' reader weighs every cell to find its table, which a million rows cannot afford.
"""

from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config.records import RecordFile
from pandalus.inputs.findings import Findings, listing, quoted, spans
from pandalus.inputs.limits import MAX_RECORDS
from pandalus.inputs.records import words
from pandalus.inputs.records.table import Column, RecordTable, find_columns, proved_marks
from pandalus.inputs.sources import read_source, shown_name
from pandalus.inputs.tables import binary_file, text_file, vocabulary
from pandalus.inputs.tables.cells import Cell, as_text, key, parse_number, trimmed
from pandalus.inputs.tables.comments import is_comment
from pandalus.inputs.tables.grid import Grid, Row
from pandalus.inputs.tables.header import HEADER_WITHIN, find_header
from pandalus.inputs.tables.times import is_number, names_year, parse_time

_BLOCK = 20_000
_UNIT_ROWS, _FOOTER_ROWS = 2, 20


class _Top(NamedTuple):
    """The start of a file, cut one way."""

    grid: Grid
    header_at: int
    matches: int


def read_record_file(
    source: RecordFile, wanted: Sequence[object], stock_file: Path, findings: Findings
) -> RecordTable:
    """Return the rows that `where` chooses, with the columns that the texts in `wanted` head."""
    table = read_all_rows(source, wanted, stock_file, findings)
    return chosen_rows(table, source, wanted)


def chosen_rows(table: RecordTable, source: RecordFile, wanted: Sequence[object]) -> RecordTable:
    """Return the rows that `where` chooses. Several species are refused, unless they are named."""
    chosen = table.only(table.matches(source.where, "where"))
    if not len(chosen):
        raise InputError(f"{table.name}: no row has all that 'where' asks for. Correct it.")
    if source.where:
        table.findings.notes.append(
            f"{table.name}: 'where' chose {len(chosen):,} of {len(table):,} rows."
        )
    named = [key(header) for header in (*source.where, *wanted) if isinstance(header, str)]
    header = chosen.headed(words.SPECIES)
    if header and key(header) not in named and len(species := chosen.labels(header).names) > 1:
        raise InputError(
            f"{table.name}, column {quoted(header)}: the rows are of {listing(species, 8)}, and "
            f"are never pooled unasked. Choose with 'where: {{{header}: {species[0]}}}'."
        )
    return chosen


def read_all_rows(
    source: RecordFile, wanted: Iterable[object], stock_file: Path, findings: Findings
) -> RecordTable:
    """Return the table of `read_record_file`, before `where` is applied."""
    named = (*wanted, *source.where, source.year, source.month, source.quarter)
    headers = [header for header in named if isinstance(header, str)]
    content, name = read_source(source, stock_file), shown_name(source)
    if binary_file.is_parquet(content):
        table = _from_parquet(content, name, source, headers, findings)
    elif binary_file.is_workbook(content):
        sheets = binary_file.read_sheets(content, name, source.sheet).values()
        top, *others = _best([_top(grid, source, headers) for grid in sheets], name, headers)
        if others:
            raise InputError(
                f"{name}: the sheets {listing(t.grid.sheet for t in (top, *others))} each have "
                "such a table. Choose one, with 'sheet'."
            )
        findings.notes.append(f"{name}: read sheet {quoted(top.grid.sheet)}.")
        table = _from_rows(top, iter(top.grid.rows[top.header_at + 1 :]), source, headers, findings)
    else:
        lines, encoding = text_file.decode(content, name, source.encoding, headers, MAX_RECORDS)
        del content
        top = _best(list(_cuts(lines, name, source, headers)), name, headers)[0]
        separator = top.grid.separator or ""
        findings.notes.append(
            f"{name}: read as {encoding}, separated by {text_file.SEPARATORS[separator]}."
        )
        rows = (row for row in _rows(lines, name, separator) if any(row.cells))
        table = _from_rows(top, islice(rows, top.header_at + 1, None), source, headers, findings)
    if source.skip_rows:
        findings.notes.append(f"{name}: left out rows {spans(source.skip_rows)}, as set.")
    if not len(table):
        raise InputError(f"{name}: has no rows below its headers. Check the file.")
    return table


def _rows(lines: list[str], name: str, separator: str) -> Iterator[Row]:
    """With no quotation mark in the file, most lines can simply be split, in half the time."""
    if separator not in (",", ";") or any('"' in line for line in lines):
        yield from text_file.cut_rows(lines, name, separator)
        return
    for number, line in enumerate(lines, 1):
        is_plain = line.isascii() and line.isprintable() and " " not in line
        cells = line.split(separator)
        yield Row(number, [*cells] if is_plain else [*map(trimmed, cells)])


def _cuts(lines: list[str], name: str, source: RecordFile, wanted: list[str]) -> Iterator[_Top]:
    for separator in [source.separator] if source.separator else text_file.SEPARATORS:
        try:
            grid = text_file.split(lines[: 2 * HEADER_WITHIN], name, separator)
        except InputError:
            if separator == source.separator:
                raise
        else:
            yield _top(grid, source, wanted)


def _top(grid: Grid, source: RecordFile, wanted: list[str]) -> _Top:
    keys = set(map(key, wanted))
    # A comment may list the columns too, so it is the header only where no other row is as good.
    scores = [
        (
            len(keys & set(map(key, row.cells))) * (row.number not in source.skip_rows),
            not is_comment(row),
        )
        for row in grid.rows[:HEADER_WITHIN]
    ]
    best = max(scores, default=(0, False))
    return _Top(grid, scores.index(best) if scores else 0, best[0])


def _best(tops: list[_Top], name: str, wanted: list[str]) -> list[_Top]:
    if not (most := max((top.matches for top in tops), default=0)):
        raise InputError(
            f"{name}: has no row with the headers {listing(dict.fromkeys(wanted))}. Correct them "
            "in the stock file."
        )
    return [top for top in tops if top.matches == most]


def _year_column(
    start: Grid, headers: list[Cell], source: RecordFile, wanted: list[str]
) -> int | None:
    """`start` is the row of headers, and the first rows below it."""
    if source.year:
        return next(iter(find_columns(headers, source.year)), None)
    if named := [at for at, cell in enumerate(headers) if names_year(cell)]:
        return min(named, key=lambda at: key(headers[at]) == "surveyyear")
    found = find_header(start, source, set(map(key, wanted)), seasonal=False)
    if found and not found.grid.turned and found.cells == headers:
        return found.year
    return next((at for at, cell in enumerate(headers) if key(cell) in vocabulary.DATE), None)


def _kept_columns(headers: list[Cell], wanted: Collection[str], year: int | None) -> list[int]:
    named = {at for header in wanted for at in find_columns(headers, header)}
    known = {at for at, cell in enumerate(headers) if key(cell) in words.ALWAYS_READ}
    return sorted(named | known | (set() if year is None else {year}))


def _from_rows(
    top: _Top, rows: Iterator[Row], source: RecordFile, wanted: list[str], findings: Findings
) -> RecordTable:
    grid, header = top.grid, top.grid.rows[top.header_at]
    below = [row for row in grid.rows[top.header_at + 1 :][:HEADER_WITHIN] if not is_comment(row)]
    headers = header.cells[header.cells[0] == "#" and grid.separator == "space" :]
    # R writes row names with no header above them.
    if grid.separator and below and all(_has_row_name(row, len(headers)) for row in below):
        headers = ["", *headers]
    start = Grid(grid.name, [Row(header.number, headers), *below], grid.separator)
    year = _year_column(start, headers, source, wanted)
    kept, numbers, skipped = _kept_columns(headers, wanted, year), array("i"), list[Row]()
    seen = {at: defaultdict[Cell, int](count().__next__) for at in kept}
    codes = {at: array("i") for at in kept}
    records = _records(rows, header, len(headers), grid, source, skipped)
    block, is_first = list(islice(records, _BLOCK)), True
    while block:
        following = list(islice(records, _BLOCK))
        if len(following) < _FOOTER_ROWS:
            block, following = block + following, []
        edges = block[: _UNIT_ROWS * is_first] + ([] if following else block[-_FOOTER_ROWS:])
        if notes := {row.number: row for row in edges if _is_note(row, year)}:
            skipped += notes.values()
            block = [row for row in block if row.number not in notes]
        numbers.extend([row.number for row in block])
        for at in kept:
            codes[at].extend(map(seen[at].__getitem__, [row.cells[at] for row in block]))
        block, is_first = following, False
    if left_out := [row.number for row in (*grid.rows[: top.header_at], *skipped)]:
        findings.notes.append(f"{grid.name}: skipped rows {spans(left_out)}, which hold no data.")
    columns = {at: Column(np.array(codes[at], int), list(seen[at])) for at in kept}
    marks = proved_marks([cell for row in below for cell in row.cells])
    return RecordTable(
        grid.name,
        source,
        findings,
        headers,
        columns,
        np.array(numbers, int),
        year,
        grid.separator,
        marks,
    )


def _has_row_name(row: Row, width: int) -> bool:
    return len(row.cells) == width + 1 and as_text(row.cells[0]).isdigit() and row.cells[-1] != ""


def _records(
    rows: Iterator[Row], header: Row, width: int, grid: Grid, source: RecordFile, skipped: list[Row]
) -> Iterator[Row]:
    """Yields rows as wide as the headers, and puts comments and repeated headers in `skipped`."""
    left_out = set(source.skip_rows)
    for row in rows:
        cells = row.cells
        if row.number in left_out:
            continue
        # A tow may be called #12, but a comment does not fill its row.
        is_marked = as_text(cells[0])[:1] in ("#", "/") and is_comment(row)
        if cells == header.cells or (is_marked and not as_text(cells[0])[1:2].isdigit()):
            skipped.append(row)
        elif len(cells) == width:
            yield row
        else:
            extra = [as_text(cell) for cell in cells[width:] if cell != ""]
            is_shifted = (
                extra and not extra[0].startswith("#") and "#" not in as_text(cells[width - 1])
            )
            is_short = len(cells) < width and sum(map(is_number, cells)) > 1
            if grid.separator and (is_shifted or (is_short and grid.separator == "space")):
                raise InputError(
                    f"{grid.name}, row {row.number}: has {len(cells)} cells under {width} headers. "
                    "Put quotation marks round a value that contains the separator, and write NA "
                    "for a blank."
                )
            yield Row(row.number, [*map(row.at, range(width))])


def _is_note(row: Row, year: int | None) -> bool:
    """Whether it is a row of units, a total or a footnote."""
    if year is not None and parse_time(row.at(year)) and len(row.filled) > 1:
        return False
    is_summary = any(key(cell) in vocabulary.SUMMARY_ROW for cell in row.filled[:1])
    return is_summary or not any(map(parse_number, row.filled))


def _from_parquet(
    content: bytes, name: str, source: RecordFile, wanted: list[str], findings: Findings
) -> RecordTable:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def as_cell(value: object) -> Cell:
        if isinstance(value, float):
            return "" if value != value else value
        return "" if value is None else trimmed(str(value))

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        if file.metadata.num_rows > MAX_RECORDS:
            raise InputError(
                f"{name}: has more than the limit of {MAX_RECORDS:,} rows. Save just those needed."
            )
        headers = file.schema_arrow.names
        first = [row for batch in islice(file.iter_batches(20), 1) for row in batch.to_pylist()]
        rows = [Row(at, [*map(as_cell, row.values())]) for at, row in enumerate(first, 1)]
        year = _year_column(Grid(name, [Row(0, headers), *rows]), headers, source, wanted)
        columns = {}
        for at in _kept_columns(headers, wanted, year):
            values = file.read([headers[at]], use_threads=False).column(0).combine_chunks()
            if pa.types.is_dictionary(values.type):
                values = values.dictionary_decode()
            encoded = values.dictionary_encode(null_encoding="encode")
            cells = [*map(as_cell, encoded.dictionary.to_pylist())]
            columns[at] = Column(np.array(encoded.indices.to_pylist(), int), cells)
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{name}: cannot be read as Parquet ({quoted(error, 100)}). Save it again, or as CSV."
        ) from None
    findings.notes.append(f"{name}: read as Parquet.")
    numbers = np.arange(1, file.metadata.num_rows + 1)
    table = RecordTable(name, source, findings, headers, columns, numbers, year, ",")
    return table.only(~np.isin(numbers, source.skip_rows))
