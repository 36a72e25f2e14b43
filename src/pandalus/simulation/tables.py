"""Tables as dictionaries of columns, joined and filtered."""

from collections.abc import Sequence

import numpy as np

from pandalus.results.store import Table


def joined(tables: Sequence[Table]) -> Table:
    """Return the rows of all the tables, in order. They must have the same columns."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def rows_where(table: Table, wanted: np.ndarray) -> Table:
    return {name: column[wanted] for name, column in table.items()}


def matching(table: Table, **values: object) -> Table:
    """Return the rows that have these values."""
    return rows_where(table, np.all([table[key] == value for key, value in values.items()], axis=0))


def labelled(table: Table, **labels: str) -> Table:
    """Return the table with a new first column for each label, the same in every row."""
    count = len(next(iter(table.values())))
    return {name: np.full(count, label, dtype=object) for name, label in labels.items()} | table
