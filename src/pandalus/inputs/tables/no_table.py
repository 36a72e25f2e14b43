"""Says why a file has no table that can be read."""

import re
from collections.abc import Collection

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.tables.cells import Uncalculated, as_text, is_missing, key
from pandalus.inputs.tables.comments import values_of
from pandalus.inputs.tables.grid import Grid, Row
from pandalus.inputs.tables.header import HEADER_WITHIN, set_apart
from pandalus.inputs.tables.times import is_number, names_time, parse_time, parse_year

YEAR_FORMS = "2011, 2011/12, 2011.75 or a date"
_SHORT_DATE = re.compile(r"(\d\d?[-/. ]\w{1,9}|[^\W\d]{3,9})[-/. ]\d\d")


def why_no_table(
    name: str, grids: list[Grid], source: TableFile, keys: Collection[str]
) -> InputError:
    """Return the error to raise for a file in which no table was found.

    `grids` are a workbook's sheets, or a text under each separator. The likeliest is judged.
    """
    found = [
        (_likeness(row, source, keys), -order, -index, grid)
        for order, grid in enumerate(set_apart(candidate, source) for candidate in grids)
        for index, row in enumerate(grid.rows[: 2 * HEADER_WITHIN])
    ]
    if not found:
        if any(grid.rows for grid in grids):
            what = "comments, or rows in 'skip_rows'" if source.skip_rows else "comments"
            return InputError(f"{name}: holds nothing but {what}. Leave in its headers and rows.")
        return InputError(f"{name}: is empty. Save the table in it.")
    *_, index, grid = max(found, key=lambda candidate: candidate[:3])
    return InputError(f"{grid.name}{_cause(grid, -index, source)}")


def _year_columns(row: Row, source: TableFile) -> list[int]:
    if source.year:
        return [at for at, cell in enumerate(row.cells) if key(cell) == key(source.year)]
    return [at for at, cell in enumerate(row.cells) if names_time(cell)]


def _likeness(row: Row, source: TableFile, keys: Collection[str]) -> tuple[int, bool]:
    """How much the row looks like the headers."""
    is_cut = len(values_of(row)) > 1
    wanted = sum(key(cell) in keys for cell in row.cells)
    return wanted + (is_cut and bool(_year_columns(row, source))), is_cut


def _cause(grid: Grid, index: int, source: TableFile) -> str:
    top, below = grid.rows[index], grid.rows[index + 1 :]
    headers, years = values_of(top), _year_columns(top, source)
    column = [(row, row.at(years[0])) for row in below] if years else []
    for cell in (*top.cells, *(cell for _, cell in column)):
        if isinstance(cell, Uncalculated):
            return f": {cell.complaint}"
    if len(headers) < 2:
        fix = "Set the file's 'separator', or save it as CSV" if grid.separator else "Add them"
        return f": has only one column, and needs one of years and one of values. {fix}."
    if all(is_number(cell) or is_missing(cell) for cell in headers):
        return f": has no row of headers above row {top.number}. Add one, such as 'year,catch'."
    across = (
        row for row in grid.rows[: index + 1] if sum(map(bool, map(parse_year, row.cells))) > 1
    )
    if (first := next(across, None)) and not is_number(first.cells[0]):
        return (
            f", row {first.number}: the years seem to run across. That needs one column of labels, "
            "three years or more, and a cell for every value. Or put the years down a column."
        )
    if len(short := [cell for cell in headers if _SHORT_DATE.fullmatch(as_text(cell))]) > 1:
        return f", row {top.number}: the date {quoted(short[0])} has no century. Write 2013 for 13."
    if not below:
        hint = " Those that start with '#' are comments." if grid.comments else ""
        return f": has headers, but no rows of data below them.{hint} Add the rows."
    if index >= HEADER_WITHIN:
        return (
            f": its headers are in row {top.number}, past the first {HEADER_WITHIN} that are "
            "searched. Remove the rows above, or start each with '#'."
        )
    if not years:
        sought = quoted(source.year) if source.year else "of years"
        return (
            f": has no column {sought}. Its columns are {listing(headers)}. Add one of four-digit "
            "years, or name it with the file's 'year'."
        )
    header = quoted(top.cells[years[0]])
    if not (filled := [(row, cell) for row, cell in column if not is_missing(cell)]):
        return f", column {header}: is blank. Write each row's year in it."
    if all(parse_time(cell) for _, cell in filled):
        return ": has years, but no values beside them. Fill them in, or check the 'separator'."
    row, cell = next((pair for pair in filled if is_number(pair[1])), filled[0])
    return (
        f", row {row.number}, column {header}: {quoted(cell)} is not a year. Write years with four "
        f"digits, as {YEAR_FORMS}."
    )
