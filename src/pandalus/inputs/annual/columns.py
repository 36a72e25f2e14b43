"""The yearly columns that a stock file names, joined by year."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pandalus._errors import InputError
from pandalus.config.data import DataSettings, Rows, SeriesSettings
from pandalus.config.table import TableFile
from pandalus.inputs.findings import Findings, listing, quoted, spans
from pandalus.inputs.limits import MAX_YEARS
from pandalus.inputs.sources import read_source, shown_name
from pandalus.inputs.tables.cells import key
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.layout import read_table
from pandalus.inputs.tables.table import Table


@dataclass(frozen=True)
class Yearly:
    """One column's values, and where each came from."""

    name: str
    """The file and the column."""
    values: dict[int, float]
    """Only the years that have one."""
    places: dict[int, str]
    """Every year that has a row."""

    def place(self, year: int) -> str:
        return self.places.get(year, self.name)

    def over(self, years: np.ndarray) -> np.ndarray:
        return np.array([self.values.get(int(year), math.nan) for year in years])


@dataclass(frozen=True)
class YearlySeries:
    settings: SeriesSettings
    values: Yearly
    cv: Yearly | None = None
    weights: Yearly | None = None
    catch: Yearly | None = None


@dataclass
class Annual:
    catches: list[Yearly] = field(default_factory=list)
    """The parts of the total catch."""
    series: dict[str, YearlySeries] = field(default_factory=dict)
    columns: dict[str, Yearly] = field(default_factory=dict)
    whole_catch: bool = True
    """False if a part of the catch could not be read."""


def _headers(rows: Rows) -> list[str]:
    named = [getattr(rows, name, None) for name in ("column", "cv", "weights", "catch")]
    flat = [one for item in named if item for one in (item if isinstance(item, list) else [item])]
    return [*flat, *rows.where]


def requests(settings: DataSettings) -> list[Rows]:
    every = (settings.catch, *settings.series.values(), settings.tac, *settings.columns.values())
    return [rows for rows in every if rows is not None and _headers(rows)]


class _Reader:
    def __init__(self, settings: DataSettings, stock_file: Path, findings: Findings) -> None:
        self.settings, self.stock_file, self.findings = settings, stock_file, findings
        self.tables: dict[str, Table | None] = {}
        self.taken: dict[str, set[int]] = defaultdict(set)
        self.read: dict[tuple, Yearly] = {}

    def table(self, source: TableFile) -> Table | None:
        identity = source.model_dump_json()
        if identity not in self.tables:
            self.tables[identity] = None
            users = [r for r in requests(self.settings) if (r.data or self.settings.data) == source]
            wanted = [header for rows in users for header in _headers(rows)]
            with self.findings.collecting():
                content = read_source(source, self.stock_file)
                table = read_table(content, shown_name(source), source, wanted, self.findings)
                self.tables[identity] = table
        return self.tables[identity]

    def column(self, rows: Rows, header: str | None) -> Yearly | None:
        source = rows.data or self.settings.data
        if header is None:
            return None
        if source is None:
            self.findings.problem(
                f"{self.stock_file.name}: columns are named, but not their file. Add 'data: FILE'."
            )
        elif table := self.table(source):
            with self.findings.collecting():
                column = table.column(header)
                identity = (id(table), column, *sorted(rows.where.items()))
                if identity not in self.read:
                    self.read[identity] = self._yearly(table, column, rows.where)
                return self.read[identity]
        return None

    def _yearly(self, table: Table, column: int, where: dict[str, str]) -> Yearly:
        rows = table.rows
        for header, value in where.items():
            at, among = table.column(header), rows
            if not (rows := [row for row in among if key(row.at(at)) == key(value)]):
                raise InputError(
                    f"{table.name}, column {quoted(header)}: no row has {quoted(value)}. Set "
                    f"'where' to one of {listing(dict.fromkeys(row.at(at) for row in among))}."
                )
        self.taken[table.name].update(row.number for row in rows)
        if len(rows) > MAX_YEARS:
            raise InputError(
                f"{table.name}: has {len(rows):,} rows, past the limit of {MAX_YEARS} years. "
                "Keep one row a year or, in a long table, choose rows with 'where'."
            )
        first: dict[int, Row] = {}
        values, places = {}, {}
        for row, number in zip(rows, table.numbers(column, rows), strict=True):
            year = table.year(row)
            if first.setdefault(year, row) is not row:
                self.findings.problem(
                    f"{table.place(row, table.year_column)}: {year} is repeated from row "
                    f"{first[year].number}. Keep one row a year or, in a long table, choose rows "
                    "with 'where'.",
                    f"{table.name} repeats",
                )
                continue
            places[year] = table.place(row, column)
            if not math.isnan(number):
                values[year] = number
        name = f"{table.name}, column {quoted(table.headers[column])}"
        return Yearly(name + (f" for {listing(where.values())}" if where else ""), values, places)

    def finish(self) -> None:
        tables = [table for table in self.tables.values() if table]
        for table in tables:
            table.note_the_rest()
            if left := {row.number for row in table.rows} - self.taken[table.name]:
                self.findings.notes.append(f"{table.name}: no 'where' chose rows {spans(left)}.")
        calendar = [table.name for table in tables if not table.has_fishing_years]
        for table in tables:
            if calendar and table.has_fishing_years and table.source.fishing_year is None:
                self.findings.warnings.append(
                    f"{table.name} has fishing years and {calendar[0]} has not. 2011/12 was joined "
                    "to 2011. Set 'fishing_year' to first or second to confirm or change that."
                )


def read_annual(settings: DataSettings, stock_file: Path, findings: Findings) -> Annual:
    reader, annual = _Reader(settings, stock_file, findings), Annual()
    parts: list[Yearly | None] = []
    if (catch := settings.catch) and catch.column:
        headers = [catch.column] if isinstance(catch.column, str) else catch.column
        parts = [reader.column(catch, header) for header in headers]
    fleets = []
    for name, one in settings.series.items():
        values, cv, weights, own = (
            reader.column(one, header) for header in (one.column, one.cv, one.weights, one.catch)
        )
        fleets += [own] * (one.catch is not None)
        if values is not None:
            annual.series[name] = YearlySeries(one, values, cv, weights, own)
    # Two series of one fleet name the same catch, which is still caught once.
    annual.catches = list({id(part): part for part in parts or fleets if part}.values())
    annual.whole_catch = None not in (parts or fleets)
    if not parts and annual.catches:
        names = "; ".join(part.name for part in annual.catches)
        findings.notes.append(f"The total catch is the sum of the series' own catches: {names}.")
    if not parts and not fleets and (settings.series or not settings.lengths):
        findings.problem(f"{stock_file.name}: names no catch. Add 'catch: {{column: HEADER}}'.")
    if settings.tac and "tac" in settings.columns:
        findings.problem(f"{stock_file.name}: 'tac' is also under 'columns'. Keep one of the two.")
    for name, column in (
        settings.columns | ({"tac": settings.tac} if settings.tac else {})
    ).items():
        if (values := reader.column(column, column.column)) is not None:
            annual.columns[name] = values
    reader.finish()
    return annual
