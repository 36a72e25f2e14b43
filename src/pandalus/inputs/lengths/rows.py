"""The rows of a fleet's or a survey's table, each with its year and its time within it."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from pandalus._errors import InputError
from pandalus.config.fleets import TableRows
from pandalus.config.table import TableFile
from pandalus.inputs.findings import Findings, quoted
from pandalus.inputs.lengths.groups import keep_chosen
from pandalus.inputs.sources import read_source, shown_name
from pandalus.inputs.tables.cells import key, parse_number
from pandalus.inputs.tables.layout import read_table
from pandalus.inputs.tables.row_times import exact_times
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.time_columns import own_time_column, unclear_years

_ROUNDING = 1e-3


class When(NamedTuple):
    year: int
    start: float | None
    """The time of year, from 0 to 1, or None for the whole year."""
    length: float
    labels: tuple[str, ...]
    """Its labels among those that `where` adds up."""

    @property
    def middle(self) -> float | None:
        return None if self.start is None else self.start + self.length / 2

    def seasons(self, count: int) -> range:
        """Return the positions of the seasons that it lies in, of `count` equal ones."""
        if self.start is None:
            return range(count)
        first = min(int(count * (self.start + _ROUNDING)), count - 1)
        return range(first, max(int(count * (self.start + self.length - _ROUNDING)), first) + 1)


class Tables(NamedTuple):
    default: TableFile | None
    stock_file: Path
    seasons: int
    findings: Findings
    opened: list[Table]

    def chosen(self, rows: TableRows, headers: Collection[object]) -> Table:
        """Return the table, with only the rows that `where` chooses."""
        if not (source := rows.data or self.default):
            raise InputError(
                f"{self.stock_file.name}: columns are named, but not their file. Add 'data: FILE'."
            )
        wanted = [header for header in (*headers, *rows.where) if isinstance(header, str)]
        content = read_source(source, self.stock_file)
        table = read_table(
            content, shown_name(source), source, wanted, self.findings, seasonal=True
        )
        keep_chosen(table, rows.where)
        self.opened.append(table)
        return table

    def correct_notes(self) -> None:
        """The yearly reader has listed as not used the columns that only the fleets use."""
        notes = self.findings.notes
        for table in self.opened:
            lead = f"{table.name}: columns not used: "
            used = {quoted(table.headers[at]) for at in table.used}
            for at, note in reversed(list(enumerate(notes))):
                if note.startswith(lead):
                    headers = re.split(r"(?<='), (?=')", note[len(lead) : -1])
                    left = [header for header in headers if header not in used]
                    notes[at : at + 1] = [f"{lead}{', '.join(left)}."] * bool(left)

    def times(
        self, table: Table, rows: TableRows, column: int, season: int | str | None = None
    ) -> list[When]:
        """Return the year and the part of it that each row's value in `column` is for."""
        own = table.year_column
        is_open = table.other_times and not table.source.year
        if is_open and own_time_column(table, column, table.rows, False) != own:
            raise unclear_years(table, column, "Name the right one with the file's 'year'.")
        pooled = [table.column(header) for header, labels in rows.where.items() if labels[1:]]
        whens = [
            When(time.year, time.part, time.length, tuple(key(row.at(at)) for at in pooled))
            for row, time in zip(table.rows, exact_times(table, own, table.rows), strict=True)
        ]
        if season is None:
            return whens
        return [
            when._replace(
                start=(number - 1) / self.seasons,
                length=1 / self.seasons,
                labels=(*when.labels, str(when.start)),
            )
            for when, number in zip(whens, self._season_numbers(table, season), strict=True)
        ]

    def _season_numbers(self, table: Table, season: int | str) -> list[int]:
        if isinstance(season, int):
            return [season] * len(table.rows)
        column, numbers = table.column(season), []
        for row in table.rows:
            number = parse_number(row.at(column))
            if not number or number.either not in range(1, self.seasons + 1):
                raise InputError(
                    f"{table.place(row, column)}: {quoted(row.at(column))} is not a season from 1 "
                    f"to {self.seasons}. Correct it, or the stock file's 'seasons'."
                )
            numbers.append(int(number.either))
        return numbers
