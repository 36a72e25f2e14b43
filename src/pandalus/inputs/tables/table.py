"""A table's columns as years and numbers, with the decimal mark settled by evidence."""

import math
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import pairwise
from statistics import median

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs.findings import CORRECT_OR_DECLARE, Findings, listing, quoted, spans
from pandalus.inputs.limits import LARGEST, SMALLEST
from pandalus.inputs.tables.cells import (
    Cell,
    Number,
    Uncalculated,
    as_text,
    is_missing,
    key,
    parse_number,
)
from pandalus.inputs.tables.grid import Grid, Row
from pandalus.inputs.tables.times import Time, parse_time

# The two readings of 1.724 are 1,000 times apart, and this is about half way.
_OUT_OF_SCALE = 30
UNREADABLE = math.inf
"""Stands for a cell already reported, so that it is not reported again as a blank."""


@dataclass
class Table:
    grid: Grid
    headers: list[Cell]
    year_column: int
    rows: list[Row]
    source: TableFile
    findings: Findings
    below_headers: Row | None = None
    """The row between the headers and the data, if there is one. It often has the units."""
    other_times: list[int] = field(default_factory=list)
    """The columns of years or times besides `year_column`."""
    used: set[int] = field(default_factory=set)
    finely_read: set[int] = field(default_factory=set)
    """The columns of dates that gave more than their years."""

    @property
    def name(self) -> str:
        return self.grid.name

    def column_name(self, column: int) -> str:
        return f"{self.name}, column {quoted(self.headers[column])}"

    def place(self, row: Row, column: int) -> str:
        """Return a cell's file, row and column, for a message."""
        if self.grid.turned:
            return f"{self.name}, row {quoted(self.headers[column])}, column {row.number}"
        return f"{self.name}, row {row.number}, column {quoted(self.headers[column])}"

    def refuse(self, row: Row, column: int, message: str) -> None:
        """Record a problem with a cell. Reading goes on, so that the user sees them all."""
        if isinstance(cell := row.at(column), Uncalculated):
            self.findings.problem(
                f"{self.place(row, column)}: {cell.complaint}", "formulas", most=5
            )
        else:
            self.findings.problem(f"{self.place(row, column)}: {message}", f"{self.name} {column}")

    def holds_times(self, column: int) -> bool:
        return column == self.year_column or column in self.other_times

    def choose(self, rows: list[Row], header: str, labels: list[str]) -> list[Row]:
        """Return the rows that have one of the labels under the header."""
        at, keys = self.column(header), set(map(key, labels))
        if formula := next((row for row in rows if isinstance(row.at(at), Uncalculated)), None):
            self.refuse(formula, at, "")
        present = {key(self.label(row, at)) for row in rows}
        if absent := [label for label in labels if key(label) not in present]:
            raise InputError(
                f"{self.name}, column {quoted(header)}: no row has {quoted(absent[0])}. Set "
                f"'where' to one of {listing(dict.fromkeys(self.label(row, at) for row in rows))}."
            )
        if "" not in keys:
            self._refuse_labels_written_once(at, keys)
        return [row for row in rows if key(self.label(row, at)) in keys]

    def label(self, row: Row, column: int) -> Cell:
        """Return the cell or, where a merged cell covers it, that one."""
        return self.grid.merged.get((row.number, column + 1), row.at(column))

    def _refuse_labels_written_once(self, column: int, keys: set[str]) -> None:
        """A label above blanks may stand for them too, as in a merged cell saved as text."""
        labels = [key(self.label(row, column)) for row in self.rows]
        if any(label in keys and label == below for label, below in pairwise(labels)):
            return
        years = [row.at(self.year_column) for row in self.rows]
        chosen = {year for year, label in zip(years, labels, strict=True) if label in keys}
        above = None
        for row, label, year in zip(self.rows, labels, years, strict=True):
            if label:
                above = row if label in keys else None
            elif above and year not in chosen:
                raise InputError(
                    f"{self.place(row, column)}: is blank, below "
                    f"{quoted(self.label(above, column))}. The row may belong to that or not. "
                    "Write its label in every row, and another word where none applies."
                )

    def has_numbers(self, column: int) -> bool:
        return any(parse_number(row.at(column)) for row in self.rows)

    def matching(self, header: str) -> list[int]:
        """Return the columns with exactly this header, or else with the same `key`."""
        exact = [at for at, cell in enumerate(self.headers) if as_text(cell) == header.strip()]
        return exact or [at for at, cell in enumerate(self.headers) if key(cell) == key(header)]

    def column(self, header: str) -> int:
        """Return the one column with this header, or refuse with the nearest name."""
        found = self.matching(header)
        if len(found) > 1:
            raise InputError(
                f"{self.name}: columns {' and '.join(str(at + 1) for at in found[:5])} are each "
                f"headed {quoted(header)}. Rename all but one."
            )
        if not found:
            if formula := next((c for c in self.headers if isinstance(c, Uncalculated)), None):
                raise InputError(f"{self.name}: {formula.complaint}")
            names = [as_text(cell) for cell in self.headers if cell != ""]
            near = get_close_matches(header, names, 1)
            hint = f" Did you mean {quoted(near[0])}?" if near else ""
            if not header.isascii() and self.grid.separator:
                hint += " If letters look wrong here, set the file's 'encoding'."
            elif self.grid.sheet and not near:
                hint += " A column on another sheet needs its own 'data: {file: ..., sheet: ...}'."
            raise InputError(
                f"{self.name}: has no column {quoted(header)}.{hint} Name one of {listing(names)}."
            )
        self.used.add(found[0])
        return found[0]

    def year(self, row: Row) -> int:
        time = parse_time(row.at(self.year_column))
        assert time is not None
        return self.year_of(time)

    def year_of(self, time: Time) -> int:
        """Return the year that a time is filed under. For 2011/12, `fishing_year` says which."""
        if time.is_date or time.length == 1 / 12:
            self.findings.dated.add(self.name)
        return time.year + (time.is_split and self.source.fishing_year == "second")

    def _times(self, column: int) -> dict[int, Time]:
        return {row.number: time for row in self.rows if (time := parse_time(row.at(column)))}

    @cached_property
    def has_fishing_years(self) -> bool:
        times = self._times(self.year_column).values()
        return sum(time.is_split for time in times) > sum(time.length > 0 for time in times)

    def is_blank(self, cell: Cell) -> bool:
        return is_missing(cell) or (bool(self._codes) and self._is_code(cell))

    @cached_property
    def _codes(self) -> set[Cell]:
        numbers = [parse_number(code) for code in self.source.missing]
        texts: set[Cell] = {code.casefold() for code in self.source.missing}
        return texts | {number.either for number in numbers if number}

    def _is_code(self, cell: Cell) -> bool:
        if as_text(cell).casefold() in self._codes:
            return True
        number = parse_number(cell)
        if number is None:
            return False
        # -9,999 is the code -9999, but 9.999 may be a value.
        readings = {number.point, number.comma} if number.either < 0 else {number.either}
        return (number.either < 0 or not number.ambiguous) and bool(readings & self._codes)

    @cached_property
    def _marks(self) -> list[set[str]]:
        """The decimal marks that each column proves."""
        marks: list[set[str]] = [set() for _ in self.headers]
        for row in self.rows:
            for at, cell in enumerate(row.cells[: len(marks)]):
                number = parse_number(cell) if self._proves_a_mark(at) else None
                if number and number.mark:
                    marks[at].add(number.mark)
        return marks

    def _proves_a_mark(self, column: int) -> bool:
        # 2.005 may be a year, but 2005.75 shows the mark.
        return not self.holds_times(column) or column in self._decimal_times

    @cached_property
    def _decimal_times(self) -> set[int]:
        return {
            at
            for at in (self.year_column, *self.other_times)
            if any(time.is_decimal for time in self._times(at).values())
        }

    @cached_property
    def _groups(self) -> bool:
        texts = (cell for row in self.rows for cell in row.cells if isinstance(cell, str))
        return any("," in text and "." in text and parse_number(text) for text in texts)

    def _decimal(self, column: int) -> str | None:
        marks = self._marks[column] or set().union(*self._marks)
        if not marks and self.grid.separator == ",":
            has_commas = any("," in as_text(row.at(column)) for row in self.rows)
            return None if has_commas else "point"
        return next(iter(marks)) if len(marks) == 1 else None

    def numbers(self, column: int, rows: list[Row]) -> list[float]:
        """Return a column's values in these rows, with NaN for a missing one."""
        self.used.add(column)
        parsed = [None if self.is_blank(r.at(column)) else parse_number(r.at(column)) for r in rows]
        sizes = (abs(reading.either) for reading in parsed if reading and not reading.ambiguous)
        clear = [size for size in sizes if SMALLEST <= size <= LARGEST]
        # A mark that the column proves, or a cell like 1,724.5, needs no second opinion.
        typical = median(clear) if clear and not (self._marks[column] or self._groups) else None
        decimal = self.source.decimal or self._decimal(column)
        values, remarks, blanks = [], set(), set()
        for row, number in zip(rows, parsed, strict=True):
            cell = row.at(column)
            if number is not None:
                values.append(self._value(row, column, number, decimal, typical))
                remarks.add(number.remark)
            elif self.is_blank(cell):
                values.append(math.nan)
                blanks.add(as_text(cell))
                if (row.number, column + 1) in self.grid.broken:
                    self.findings.warnings.append(
                        f"{self.place(row, column)}: holds an error, and was read as missing. "
                        "Check it in the spreadsheet."
                    )
            else:
                values.append(UNREADABLE)
                self.refuse(row, column, f"{quoted(cell)} is not a number. {CORRECT_OR_DECLARE}")
        notes = self.findings.notes
        notes += [f"{self.column_name(column)}: {remark}." for remark in sorted(remarks - {""})]
        notes += [
            f"{self.name}: {quoted(mark)} was read as missing." for mark in sorted(blanks - {""})
        ]
        if any(reading and reading.mark == "comma" for reading in parsed):
            notes.append(f"{self.name}: commas were read as decimal marks.")
        return values

    def _value(
        self, row: Row, column: int, number: Number, decimal: str | None, typical: float | None
    ) -> float:
        value: float | None = number.either
        if self.source.decimal:
            value = getattr(number, self.source.decimal)
        elif number.ambiguous:
            value = getattr(number, decimal) if decimal else None
            if value and typical:
                other = number.comma if decimal == "point" else number.point
                if (
                    abs(math.log(abs(other or 1) / typical))
                    < math.log(_OUT_OF_SCALE)
                    < abs(math.log(abs(value) / typical))
                ):
                    value = None
        cell = row.at(column)
        if value is None and number.ambiguous:
            self.findings.problem(
                f"{self.place(row, column)}: {quoted(cell)} may be {number.point:.15g} or "
                f"{number.comma:.15g}. Say which, with {{file: ..., decimal: point}} for the "
                "first or {file: ..., decimal: comma} for the second.",
                f"{self.name} decimal",
                most=1,
            )
        elif value is None:
            message = f"is not a number with a decimal {decimal}. Correct it, or 'decimal'."
            self.refuse(row, column, f"{quoted(cell)} {message}")
        elif value and not SMALLEST <= abs(value) <= LARGEST:
            self.refuse(row, column, f"{quoted(cell)} is too large or too small. Correct it.")
        else:
            if number.ambiguous and value != number.either:
                mark = "points" if decimal == "comma" else "commas"
                self.findings.notes.append(f"{self.name}: {mark} were read as grouping thousands.")
            return value + 0.0
        return UNREADABLE

    def note_the_rest(self) -> None:
        """Says how years were read, and which columns nothing asked for."""
        notes = self.findings.notes
        if self.has_fishing_years:
            year = 2012 if self.source.fishing_year == "second" else 2011
            notes.append(f"{self.name}: a fishing year such as 2011/12 is counted as {year}.")
        years = self._times(self.year_column)
        has_dates = any(year.is_date for year in years.values())
        if has_dates and self.year_column not in self.finely_read:
            notes.append(f"{self.name}: dates were read as their years.")
        plain = [number for number, year in years.items() if not year.is_split]
        if self.source.fishing_year == "second" and plain and (self.has_fishing_years or has_dates):
            self.findings.warnings.append(
                f"{self.name}: rows {spans(plain)} are not written as 2011/12, so 'fishing_year: "
                "second' does not move them. Check that the spreadsheet did not make dates of them."
            )
        self._warn_of_hidden_cells()
        taken = self.used | {self.year_column}
        if unused := [h for at, h in enumerate(self.headers) if h != "" and at not in taken]:
            notes.append(f"{self.name}: columns not used: {listing(unused)}.")

    def _warn_of_hidden_cells(self) -> None:
        rows = spans(self.grid.hidden_rows & {row.number for row in self.rows})
        columns = listing(
            self.headers[at] for at in self.used if at + 1 in self.grid.hidden_columns
        )
        kinds = ("columns", "rows") if self.grid.turned else ("rows", "columns")
        for kind, hidden in zip(kinds, (rows, columns), strict=True):
            if hidden:
                self.findings.warnings.append(
                    f"{self.name}: the hidden {kind} {hidden} were read. Show them in the "
                    "spreadsheet if they are meant to count, or else delete them."
                )
