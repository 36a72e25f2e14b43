"""Length classes as a table writes them, and tables' values by class."""

from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config.fleets import ByLength
from pandalus.inputs.findings import CORRECT_OR_DECLARE, listing, quoted
from pandalus.inputs.lengths.headers import Class, parse_class
from pandalus.inputs.tables.cells import as_text
from pandalus.inputs.tables.table import Table

MAX_CLASSES = 400
_LONGEST_MM = 100
_SHORTEST_TOP_MM = 8
_ROUNDING = 1e-3


class Cells(NamedTuple):
    """A table's values, with NaN for a blank, and where each belongs."""

    edges: np.ndarray
    values: np.ndarray
    """By [row, column of values]."""
    classes: np.ndarray
    """The class of each value."""
    columns: list[int]


def cells_by_class(table: Table, settings: ByLength) -> Cells:
    if settings.length and settings.column:
        columns = [table.column(settings.column)]
        written = [[one] for one in classes_in_column(table, table.column(settings.length))]
    else:
        headed = _headed_classes(table)
        columns, written = list(headed), [list(headed.values())]
    edges, positions = class_edges(
        {one for row in written for one in row}, settings.classes, table.name
    )
    if len(columns) > 1 and len(set(written[0])) != len(columns):
        raise InputError(f"{table.name}: two columns are of one length class. Keep one.")
    if len(columns) > 1 and len(columns) < len(edges) - 1:
        gap = min(set(range(len(edges) - 1)) - set(positions.values()))
        raise InputError(
            f"{table.name}: has no column for the class from {edges[gap]:g} to "
            f"{edges[gap + 1]:g} mm. Add it, with zeros if no shrimp were in it."
        )
    values = np.array([table.numbers(at, table.rows) for at in columns]).T
    for row, at in np.argwhere(values < 0):
        message = f"{values[row, at]:g} is negative. {CORRECT_OR_DECLARE}"
        table.refuse(table.rows[row], columns[at], message)
    classes = np.array([[positions[one] for one in row] for row in written])
    return Cells(edges, values, np.broadcast_to(classes, values.shape), columns)


def classes_in_column(table: Table, column: int) -> list[Class]:
    found = [parse_class(row.at(column)) for row in table.rows]
    for row, length in zip(table.rows, found, strict=True):
        if length is None:
            raise InputError(
                f"{table.place(row, column)}: {quoted(row.at(column))} is not a length. Write it "
                f"in mm, or leave the row out with 'skip_rows: [{row.number}]'."
            )
    return [one for one in found if one]


def _headed_classes(table: Table) -> dict[int, Class]:
    free = [at for at in range(len(table.headers)) if at not in table.used | {table.year_column}]
    headed = {at: length for at in free if (length := parse_class(table.headers[at]))}
    if len(headed) < 2:
        raise InputError(
            f"{table.name}: no columns are headed as length classes, such as 'L12' or '12.5'. If "
            "it has a row for each class, name the columns with 'length' and 'column'."
        )
    for at in range(max(min(headed) - 1, 0), max(headed) + 2):
        header = as_text(table.headers[at]) if at < len(table.headers) else ""
        is_between = min(headed) < at < max(headed)
        may_be_class = is_between or not header or any(c.isdigit() for c in header)
        is_other = at in headed or at in table.used or table.holds_times(at)
        if may_be_class and not is_other and table.has_numbers(at):
            raise InputError(
                f"{table.name}, column {at + 1}: has numbers beside the length classes, but "
                f"{quoted(header)} is not a class. Head it with one length or a range, as wide as "
                "the others, or delete it."
            )
    return headed


def class_edges(
    written: set[Class], meaning: str, name: str
) -> tuple[np.ndarray, dict[Class, int]]:
    """The edges of even classes, and each written class's position. Some may be absent."""
    lows = np.unique([one.low for one in written])
    if len(lows) < 2:
        raise InputError(f"{name}: has fewer than two length classes. Check 'where' and 'length'.")
    width = float(np.diff(lows).min())
    steps = (lows - lows[0]) / width
    too_wide = [one.low for one in written if one.high and one.high - one.low > width + _ROUNDING]
    uneven = [*lows[np.abs(steps - steps.round()) > _ROUNDING], *too_wide]
    if not uneven and np.median(np.diff(steps)) > 1.5:
        uneven = list(lows[1:][np.diff(steps) < 1.5])
    if uneven or steps[-1] > MAX_CLASSES:
        raise InputError(
            f"{name}: the length classes do not match one another: see "
            f"{listing([float(one) for one in uneven or lows[-1:]], 5)}. Make them equally wide, "
            f"and no more than {MAX_CLASSES}."
        )
    if not _SHORTEST_TOP_MM <= lows[-1] <= _LONGEST_MM:
        raise InputError(
            f"{name}: the longest class is {lows[-1]:g}, which is no carapace length in mm. "
            "Write the lengths in mm."
        )
    is_midpoint = meaning == "midpoints" and not any(one.high for one in written)
    edges = lows[0] + width * (np.arange(round(steps[-1]) + 2) - is_midpoint / 2)
    return edges.round(6), {one: round((one.low - lows[0]) / width) for one in written}
