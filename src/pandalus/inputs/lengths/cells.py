"""The values of a long or wide table, each with its length class."""

from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config.fleets import ByLength
from pandalus.inputs.findings import CORRECT_OR_DECLARE, quoted
from pandalus.inputs.lengths.classes import (
    Class,
    check_millimetres,
    classes_in_column,
    even_classes,
    parse_class,
)
from pandalus.inputs.tables.cells import as_text
from pandalus.inputs.tables.table import Table


class Cells(NamedTuple):
    """A table's values, with NaN for a blank, and where each belongs."""

    edges: np.ndarray
    values: np.ndarray
    """By [row, column of values]."""
    classes: np.ndarray
    """The class of each value."""
    columns: list[int]


def cells_by_class(table: Table, settings: ByLength) -> Cells:
    """Return a table's values by [row, column], with the length class of each."""
    if settings.length and settings.column:
        columns = [table.column(settings.column)]
        written = [
            [length_class]
            for length_class in classes_in_column(table, table.column(settings.length))
        ]
    else:
        headed = _headed_classes(table)
        columns, written = list(headed), [list(headed.values())]
    places = {length: table.name for row in written for length in row}
    even = even_classes(places, settings.classes, table.name)
    check_millimetres(max(length.low for length in places), table.name)
    edges, positions = even.edges(), {length: even.position(length) for length in places}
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
    classes = np.array([[positions[length_class] for length_class in row] for row in written])
    return Cells(edges, values, np.broadcast_to(classes, values.shape), columns)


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
