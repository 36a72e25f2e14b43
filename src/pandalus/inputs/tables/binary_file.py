"""Workbooks and Parquet files. Each is measured before it is expanded."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from pandalus._errors import InputError
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.tables.cells import Cell, Uncalculated, parse_number, trimmed
from pandalus.inputs.tables.grid import Grid, Row, check_expansion, check_size
from pandalus.inputs.tables.workbook_scan import Flaws, address, scan_workbook

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def is_parquet(content: bytes) -> bool:
    return content.startswith(_PARQUET)


@contextmanager
def _refusing(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # The readers raise many kinds of error, and a panic in Rust is not an Exception.
    except BaseException as error:
        raise InputError(
            f"{name}: cannot be read as {what} ({quoted(error, 100)}). "
            "Save it again, with no password, or as CSV."
        ) from None


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return "" if value != value else float(value)
    if isinstance(value, Uncalculated):
        return value
    return "" if value is None else trimmed(str(value))


def _rows(values: Any, first: int = 1) -> list[Row]:
    rows = (Row(n, [_cell(value) for value in row]) for n, row in enumerate(values, first))
    return [row for row in rows if row.filled]


def _mark_formulas(values: list[list[Any]], flaws: Flaws, name: str) -> None:
    """Puts a mark where a formula has no result, or has the 0 that its writer stores for all."""
    spots, covered = set(flaws.uncalculated), 0
    for top, bottom, left, right in flaws.doubtful:
        covered += max(0, bottom - top + 1) * max(1, right - left + 1)
        check_size(name, bottom, right, covered)
        for row in range(top, bottom + 1):
            cells = values[row - 1] if 0 < row <= len(values) else []
            spots |= {(row, at) for at in range(left, right + 1) if not any(cells[at - 1 : at])}
    for row, column in (spot for spot in spots if min(spot) > 0):
        values += [[] for _ in range(row - len(values))]
        values[row - 1] += [""] * (column - len(values[row - 1]))
        values[row - 1][column - 1] = Uncalculated(address(row, column))


def _unmerge(
    values: list[list[Any]], spans: list[tuple[int, int, int, int]], name: str
) -> dict[tuple[int, int], Cell]:
    """Copies a merged label down to each row of numbers beside it. Returns what numbers cover.

    A merged number may be each row's value or their total, so it is left for its reader to judge.
    """
    covered: dict[tuple[int, int], Cell] = {}
    area = 0
    for top, bottom, left, right in spans:
        if not (0 < top <= len(values) and 0 < left <= len(values[top - 1])):
            continue
        cell, rows = _cell(values[top - 1][left - 1]), values[top - 1 : bottom]
        area += len(rows) * len(rows[0][left - 1 : right])
        check_size(name, 0, 0, area)
        for number, row in enumerate(rows, top):
            if parse_number(cell):
                columns = range(left, min(right, len(row)) + 1)
                covered |= {(number, at): cell for at in columns if row[at - 1] == ""}
            elif row[left - 1 : left] == [""] and any(parse_number(_cell(value)) for value in row):
                row[left - 1] = cell
    return covered


def _within(ranges: list[range], last: int) -> frozenset[int]:
    found: set[int] = set()
    for span in sorted(ranges, key=lambda span: span.start):
        if len(found) < last:
            found.update(range(max(span.start, 1), min(span.stop, last + 1)))
    return frozenset(found)


def read_sheets(content: bytes, name: str, sheet: str | None) -> dict[str, Grid]:
    """Return the cells of the named sheet, or else of all of them, by title."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _refusing(name, "a workbook"):
        flaws = scan_workbook(content, name) if content.startswith(_ZIP) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [
            about.name for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet
        ]
        chosen = [t for t in titles if sheet is None or t.strip().lower() == sheet.strip().lower()]
        if not chosen:
            raise InputError(
                f"{name}: has no sheet {quoted(sheet)}. Set 'sheet' to one of {listing(titles)}."
            )
        shown = {
            about.name
            for about in book.sheets_metadata
            if about.visible == SheetVisibleEnum.Visible
        }
        grids, cells = {}, 0
        for title in chosen:
            page = book.get_sheet_by_name(title)
            rows, columns = page.end or (-1, -1)
            cells += (rows + 1) * (columns + 1)
            check_size(name, rows + 1, columns + 1, cells)
            values = page.to_python(skip_empty_area=False) if page.end else []
            check_expansion(name, sum(len(v) for row in values for v in row if isinstance(v, str)))
            own = flaws.get(title, Flaws())
            _mark_formulas(values, own, name)
            spans = own.merged or [
                (top + 1, bottom + 1, left + 1, right + 1)
                for (top, left), (bottom, right) in page.merged_cell_ranges or ()
            ]
            merged = _unmerge(values, spans, name)
            grids[title] = Grid(
                f"{name}, sheet {quoted(title)}",
                _rows(values),
                sheet=title,
                broken=own.errors,
                is_hidden=title not in shown,
                hidden_rows=_within(own.hidden_rows, rows + 1),
                hidden_columns=_within(own.hidden_columns, columns + 1),
                merged=merged,
            )
        return grids


def read_parquet(content: bytes, name: str) -> Grid:
    """Return a Parquet file's cells, with its column names as the first row."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _refusing(name, "Parquet"):
        about = pq.read_metadata(pa.BufferReader(content))
        groups = [about.row_group(at) for at in range(about.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
        check_size(name, about.num_rows, about.num_columns, sum(c.num_values for c in chunks))
        check_expansion(name, sum(chunk.total_uncompressed_size for chunk in chunks))
        # Repeated text stays in its dictionary until its size is known.
        paths = [about.schema.column(at).path for at in range(about.num_columns)]
        table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=paths).read(
            use_threads=False
        )
        columns, size = [], 0
        for column in table.columns:
            values: list[Any] = []
            for part in column.chunks:
                if pa.types.is_dictionary(part.type):
                    entries = [_cell(entry) for entry in part.dictionary.to_pylist()]
                    values += [
                        None if at is None else entries[at] for at in part.indices.to_pylist()
                    ]
                elif pa.types.is_nested(part.type):
                    values += ["(a list)"] * len(part)
                else:
                    values += part.to_pylist()
            size += sum(len(value) for value in values if isinstance(value, str))
            check_expansion(name, size)
            columns.append(values)
        return Grid(name, _rows([table.column_names], 0) + _rows(zip(*columns, strict=True)))
