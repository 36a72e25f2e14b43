"""Columns by length, from tables that have no years."""

from collections.abc import Iterator

import numpy as np

from pandalus._errors import InputError
from pandalus.config.fleets import LengthColumn
from pandalus.config.table import TableFile
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.lengths.classes import check_millimetres, classes_in_column, even_classes
from pandalus.inputs.lengths.rows import Tables
from pandalus.inputs.sources import read_source, shown_name
from pandalus.inputs.tables import binary_file, text_file
from pandalus.inputs.tables.cells import as_text, key
from pandalus.inputs.tables.grid import Grid
from pandalus.inputs.tables.header import HEADER_WITHIN
from pandalus.inputs.tables.table import Table


def read_at_length(settings: LengthColumn, tables: Tables) -> np.ndarray:
    """Return two rows: the class midpoints in mm, in rising order, and their values."""
    table = _table(settings, tables)
    written = classes_in_column(table, table.column(settings.length))
    even = even_classes(dict.fromkeys(written, table.name), settings.classes, table.name)
    check_millimetres(max(length.low for length in written), table.name)
    column = table.column(settings.column)
    found: dict[float, float] = {}
    for row, length, value in zip(
        table.rows, written, table.numbers(column, table.rows), strict=True
    ):
        midpoint = even.edges()[even.position(length) :][:2].mean()
        if midpoint in found:
            table.refuse(row, column, f"the length {length.low:g} is given twice. Keep one.")
        elif not value >= 0:
            table.refuse(row, column, f"{quoted(row.at(column))} is not 0 or more. Correct it.")
        found[midpoint] = value
    return np.array(sorted(found.items())).T


def _table(settings: LengthColumn, tables: Tables) -> Table:
    source, wanted = settings.data, [settings.length, settings.column]
    for grid in _grids(read_source(source, tables.stock_file), source, wanted):
        for at, header in enumerate(grid.rows[:HEADER_WITHIN]):
            if set(map(key, wanted)) <= set(map(key, header.cells)):
                rows = [
                    row
                    for row in grid.rows[at + 1 :]
                    if row.number not in source.skip_rows and not as_text(row.at(0)).startswith("#")
                ]
                return Table(grid, header.cells, -1, rows, source, tables.findings)
    raise InputError(
        f"{shown_name(source)}: has no row with the headers {listing(wanted)}. Correct 'length' "
        "and 'column'."
    )


def _grids(content: bytes, source: TableFile, wanted: list[str]) -> Iterator[Grid]:
    name = shown_name(source)
    if binary_file.is_workbook(content):
        yield from binary_file.read_sheets(content, name, source.sheet).values()
    elif binary_file.is_parquet(content):
        yield binary_file.read_parquet(content, name)
    else:
        lines, _ = text_file.decode(content, name, source.encoding, wanted)
        for separator in [source.separator] if source.separator else text_file.SEPARATORS:
            yield text_file.split(lines, name, separator)
