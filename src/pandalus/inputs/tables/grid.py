"""Cells as a file holds them, before anything is known of their meaning."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pandalus._errors import InputError
from pandalus.inputs.limits import MAX_CELLS, MAX_COLUMNS, MAX_EXPANDED_BYTES, MAX_ROWS, MEGABYTE
from pandalus.inputs.tables.cells import Cell


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet counts it."""
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    def with_cell(self, column: int, cell: Cell) -> "Row":
        return Row(self.number, [*map(self.at, range(column)), cell, *self.cells[column + 1 :]])


@dataclass(frozen=True)
class Grid:
    name: str
    rows: list[Row]
    """Those that are not empty."""
    separator: str | None = None
    """None where the file itself keeps cells apart."""
    lines: list[str] = field(default_factory=list)
    phrases: bool = False
    sheet: str | None = None
    broken: set[tuple[int, int]] = field(default_factory=set)
    """Rows and columns, from 1, that look blank but hold an error."""
    comments: list[Row] = field(default_factory=list)
    """Comment lines, once they are set apart from `rows`."""
    turned: bool = False
    """Whether the file has years across, so that these rows are its columns."""
    is_hidden: bool = False
    """Whether it is a sheet that a spreadsheet does not show."""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    merged: dict[tuple[int, int], Cell] = field(default_factory=dict)
    """Rows and columns, from 1, that a merged number covers, with that number."""

    def transposed(self, first: int) -> "Grid":
        """Return the grid from row `first` on, with its rows as columns."""
        rows = self.rows[first:]
        width = max(len(row.cells) for row in rows)
        check_size(self.name, width, len(rows))
        columns = [Row(at + 1, [row.at(at) for row in rows]) for at in range(width)]
        kept = [column for column in columns if column.filled]
        places = {row.number: at for at, row in enumerate(rows, 1)}
        broken = {(column, places[row]) for row, column in self.broken if row in places}
        return Grid(
            self.name,
            kept,
            self.separator,
            sheet=self.sheet,
            broken=broken,
            turned=True,
            is_hidden=self.is_hidden,
            hidden_rows=self.hidden_columns,
            hidden_columns=frozenset(places[row] for row in self.hidden_rows if row in places),
            merged={
                (at, places[row]): span for (row, at), span in self.merged.items() if row in places
            },
        )


def check_size(
    name: str, rows: int, columns: int, cells: int | None = None, most_rows: int = MAX_ROWS
) -> None:
    cells = rows * columns if cells is None else cells
    for count, limit, what in (
        (rows, most_rows, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{name}: spans more than the limit of {limit:,} {what}. "
                "Save just the table that is needed."
            )


def check_expansion(name: str, size: int) -> None:
    if size > MAX_EXPANDED_BYTES:
        raise InputError(
            f"{name}: expands past the limit of {MAX_EXPANDED_BYTES // MEGABYTE} MB. "
            "Save just the table that is needed."
        )
