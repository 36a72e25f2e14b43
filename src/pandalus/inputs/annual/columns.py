"""The yearly columns that a stock file names, joined by year."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pandalus._errors import InputError
from pandalus.config.data import (
    CatchSettings,
    Column,
    Companion,
    DataSettings,
    Place,
    SeriesSettings,
)
from pandalus.config.table import TableFile, listed
from pandalus.inputs.annual import adding_up
from pandalus.inputs.annual.by_time import Nature, Request, file_by_time
from pandalus.inputs.annual.timing import with_timing
from pandalus.inputs.annual.values import COMPANIONS, Annual, Yearly, YearlySeries
from pandalus.inputs.findings import Findings, listing, quoted, spans
from pandalus.inputs.skipped_years import note_skipped
from pandalus.inputs.sources import read_source, shown_name
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import as_text, key, words
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.layout import read_table
from pandalus.inputs.tables.loose_times import check_loose_times
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.time_columns import own_time_column, unclear_years
from pandalus.inputs.tables.times import parse_time

_OF_PRECISION = ("cv", "weights", "sd_factor")


class Wanted(NamedTuple):
    """A column that the stock file names."""

    header: str
    source: TableFile | None
    place: Place
    nature: Nature
    duration: float | str | None = None
    leader: "Wanted | None" = None
    """The column whose rows it shares, if it is a CV, a weight or a fleet's catch."""
    part: str = ""
    """Which of `COMPANIONS` it is, if any."""


def _wanted(settings: DataSettings, place: Place, header: str) -> Wanted:
    nature: Nature = "amount" if isinstance(place, CatchSettings) else "yearly"
    if isinstance(place, SeriesSettings):
        nature = "amount" if place.kind == "effort" else "moment"
    duration = getattr(place, "duration", None)
    return Wanted(header, place.data or settings.data, place, nature, duration)


def _companion(leader: Wanted, part: str) -> Wanted | None:
    if not (given := getattr(leader.place, part, None)):
        return None
    own = given if isinstance(given, Companion) else Companion(column=given)
    nature: Nature = "amount" if part == "catch" else "moment"
    if own.data:
        return Wanted(own.column, own.data, own, nature, part=part)
    place = own.model_copy(update={"where": leader.place.where | own.where})
    duration = leader.duration if part == "catch" else None
    return Wanted(own.column, leader.source, place, nature, duration, leader, part)


def _catches(settings: DataSettings) -> list[Wanted]:
    if not (catch := settings.catch) or not catch.column:
        return []
    headers = [catch.column] if isinstance(catch.column, str) else catch.column
    return [_wanted(settings, catch, header) for header in headers]


def wanted_columns(settings: DataSettings) -> Iterator[Wanted]:
    """Yield every yearly column that the stock file names, with its CVs and weights."""
    tabled = [series for series in settings.series.values() if series.column]
    named = (*tabled, settings.tac, *settings.columns.values())
    for wanted in (*_catches(settings), *(_wanted(settings, p, p.column) for p in named if p)):
        yield wanted
        yield from filter(None, (_companion(wanted, part) for part in COMPANIONS))


class Reader:
    """Reads each file once, for all the columns that are wanted of it."""

    def __init__(self, wanted: list[Wanted], stock_file: Path, findings: Findings) -> None:
        self.wanted, self.stock_file, self.findings = wanted, stock_file, findings
        self.tables: dict[str, Table | None] = {}
        self.digests: dict[int, bytes] = {}
        self.taken: dict[str, set[int]] = defaultdict(set)
        self.read: dict[tuple, Yearly] = {}

    def table(self, source: TableFile) -> Table | None:
        """Return a file's table, which is read only once. None if it has a problem."""
        identity = source.model_dump_json()
        if identity not in self.tables:
            self.tables[identity] = None
            users = [wanted for wanted in self.wanted if wanted.source == source]
            headers = [header for user in users for header in (user.header, *user.place.where)]
            with self.findings.collecting():
                content = read_source(source, self.stock_file)
                table = read_table(content, shown_name(source), source, headers, self.findings)
                self.tables[identity] = table
                self.digests[id(table)] = hashlib.sha256(content).digest()
        return self.tables[identity]

    def column(self, wanted: Wanted | None) -> Yearly | None:
        """Return a column's values. None if none is wanted, or if it has a problem."""
        if wanted is None:
            return None
        if wanted.source is None:
            self.findings.problem(
                f"{self.stock_file.name}: columns are named, but not their file. Add 'data: FILE'."
            )
        elif table := self.table(wanted.source):
            with self.findings.collecting():
                return self._yearly(table, wanted)
        return None

    def _yearly(self, table: Table, wanted: Wanted) -> Yearly:
        column, where = table.column(wanted.header), wanted.place.where
        name = table.column_name(column)
        # One of `columns` may be the year itself, as the covariate of a trend.
        may_be_times = wanted.nature == "yearly" and isinstance(wanted.place, Column)
        if table.holds_times(column) and not may_be_times:
            raise InputError(
                f"{name}: holds years or times, which are not data. Name the column of values."
            )
        rows = self._rows(table, wanted)
        self.taken[table.name].update(row.number for row in rows)
        times = self._time_column(table, wanted, rows)
        identity = (
            id(table),
            column,
            times,
            wanted.nature,
            wanted.duration,
            wanted.part in _OF_PRECISION and wanted.part,
            *sorted((header, *listed(labels)) for header, labels in where.items()),
        )
        if identity not in self.read:
            labels = [label for given in where.values() for label in listed(given)]
            name += f" for {listing(labels, 5)}" if where else ""
            if times != table.year_column:
                table.used.add(times)
                self.findings.notes.append(
                    f"{name}: its years are under {quoted(table.headers[times])}."
                )
            request = Request(table, name, column, times, wanted.nature, wanted.duration)
            origin = (self.digests[id(table)], table.grid.sheet, column)
            cells = frozenset((origin, row.number) for row in rows)
            self.read[identity] = replace(self._combined(request, wanted, rows), cells=cells)
        return self.read[identity]

    def _rows(self, table: Table, wanted: Wanted) -> list[Row]:
        rows = table.rows
        for header, labels in wanted.place.where.items():
            rows = table.choose(rows, header, listed(labels))
        return rows

    def _parts(self, request: Request, wanted: Wanted, rows: list[Row]) -> adding_up.Parts:
        """The column for each label that `where` lists, or for each pair of them in two lists."""
        table, where = request.table, wanted.place.where
        columns = [table.column(header) for header in where if len(listed(where[header])) > 1]
        groups: dict[tuple[str, ...], list[Row]] = defaultdict(list)
        for row in rows:
            groups[tuple(key(table.label(row, at)) for at in columns)].append(row)
        return {
            ", ".join(as_text(table.label(own[0], at)) for at in columns): file_by_time(
                request, own
            )
            for own in groups.values()
        }

    def _combined(self, request: Request, wanted: Wanted, rows: list[Row]) -> Yearly:
        table, name, leader = request.table, request.name, wanted.leader
        parts = self._parts(request, wanted, rows)
        if len(parts) < 2:
            return next(iter(parts.values()), Yearly(name, {}, {}))
        if wanted.part not in _OF_PRECISION:
            return adding_up.total(name, parts, wanted.nature, table.findings)
        if wanted.part != "cv":
            return adding_up.shared_value(name, parts, table.findings)
        if not leader or leader.place.where != wanted.place.where:
            raise InputError(
                f"{name}: the CVs of rows that are added up must stand beside their values. Put "
                "them there, or give the CV of the total."
            )
        values = replace(request, column=table.column(leader.header), nature=leader.nature)
        return adding_up.cv_of_total(name, parts, self._parts(values, leader, rows))

    def _time_column(self, table: Table, wanted: Wanted, rows: list[Row]) -> int:
        if wanted.place.year:
            column = table.column(wanted.place.year)
            if not any(parse_time(row.at(column)) for row in rows):
                raise InputError(
                    f"{table.name}, column {quoted(wanted.place.year)}: holds no years. "
                    "Correct 'year'."
                )
            return column
        column, leader = table.column(wanted.header), wanted.leader
        if not leader and not table.source.year:
            check_loose_times(
                table, column, [r for r in rows if parse_time(r.at(table.year_column))]
            )
        if not table.other_times:
            return table.year_column
        if not (leader and wanted.nature == "moment"):
            found = own_time_column(table, column, rows, self._is_year_meant(table, wanted, column))
            if found is not None:
                return found
        if leader:
            return self._time_column(table, leader, self._rows(table, leader))
        fix = "Name the right one beside its 'column', with 'year: HEADER'."
        raise unclear_years(table, column, fix)

    def _is_year_meant(self, table: Table, wanted: Wanted, column: int) -> bool:
        """A file's `year` that serves several columns may have been set with only one in mind."""
        if not table.source.year:
            return False
        others = [
            other for other in self.wanted if other.source == wanted.source and not other.place.year
        ]
        columns = [at for other in others for at in table.matching(other.header)]
        low, high = sorted((table.year_column, column))
        between = [at for at in table.other_times if low < at < high]
        return not any((at < rival) != (column < rival) for at in columns for rival in between)

    def quotas_beside(self, catch: Wanted) -> Yearly | None:
        """Nothing is said of this column, since the stock file does not name it."""
        table = self.table(catch.source) if catch.source else None
        for at, header in enumerate(table.headers if table else []):
            if table and not vocabulary.YEARLY_ROLES["tac"].isdisjoint(words(header)):
                quiet = replace(table, findings=Findings(), used=set())
                with suppress(InputError):
                    request = Request(quiet, "", at, table.year_column, "yearly")
                    return self._combined(request, catch, self._rows(quiet, catch))
        return None

    def finish(self) -> None:
        tables = [table for table in self.tables.values() if table]
        for table in tables:
            table.note_the_rest()
            if left := {row.number for row in table.rows} - self.taken[table.name]:
                self.findings.notes.append(f"{table.name}: no 'where' chose rows {spans(left)}.")
        self.warn_of_fishing_years()

    def warn_of_fishing_years(self) -> None:
        tables = [table for table in self.tables.values() if table]
        calendar = [table.name for table in tables if not table.has_fishing_years]
        for table in tables:
            if calendar and table.has_fishing_years and table.source.fishing_year is None:
                self.findings.warnings.append(
                    f"{table.name} has fishing years and {calendar[0]} has not. 2011/12 was joined "
                    "to 2011. Set 'fishing_year' to first or second to confirm or change that."
                )


def _as_fractions(cvs: Yearly, header: str, findings: Findings) -> Yearly:
    """A cell that has its own % sign, or Excel's format for one, is a fraction already."""
    says_so = "%" in header or not vocabulary.PER_CENT.isdisjoint(words(header))
    if not says_so or not all(cv.value >= 1 for cv in cvs.finest()):
        return cvs
    findings.notes.append(f"{cvs.name}: read as percentages.")
    return replace(
        cvs,
        values={year: value / 100 for year, value in cvs.values.items()},
        entries=tuple(cv._replace(value=cv.value / 100) for cv in cvs.entries),
    )


def read_annual(settings: DataSettings, stock_file: Path, findings: Findings) -> Annual:
    """Return the catches, series and other columns that the stock file names, each by year."""
    reader, annual = Reader([*wanted_columns(settings)], stock_file, findings), Annual()
    catches = _catches(settings)
    parts, fleets = [reader.column(part) for part in catches], []
    for name, entry in settings.series.items():
        if not entry.column:
            continue
        wanted = _wanted(settings, entry, entry.column)
        values = reader.column(wanted)
        found = {part: reader.column(_companion(wanted, part)) for part in COMPANIONS}
        if found["cv"] and (cv := _companion(wanted, "cv")):
            found["cv"] = _as_fractions(found["cv"], cv.header, findings)
        fleets += [own := found.pop("catch")] * bool(entry.catch)
        if values is not None:
            note_skipped(values.name, entry.skip_years, values.values, findings)
            values = values.without(entry.skip_years)
            aligned = {part: column and column.along(values) for part, column in found.items()}
            series = YearlySeries(entry, values, catch=own, **aligned)
            annual.series[name] = with_timing(series, findings)
    # Two series of one fleet name the same catch, which is still caught once.
    annual.catches = list({part.cells: part for part in parts or fleets if part}.values())
    annual.whole_catch = None not in (parts or fleets)
    if catches and parts[0]:
        annual.catch_sd_factor = reader.column(_companion(catches[0], "sd_factor"))
    if not parts and annual.catches:
        names = "; ".join(part.name for part in annual.catches)
        findings.notes.append(f"The total catch is the sum of the series' own catches: {names}.")
    if not (parts or fleets or settings.fleets) and (settings.series or not settings.lengths):
        findings.problem(f"{stock_file.name}: names no catch. Add 'catch: {{column: HEADER}}'.")
    if not parts and (catch := settings.catch) and (catch.sd_factor or catch.duration):
        findings.problem(
            f"{stock_file.name}: the catch's 'sd_factor' and 'duration' need its 'column'. Name it."
        )
    if settings.tac and "tac" in settings.columns:
        findings.problem(f"{stock_file.name}: 'tac' is also under 'columns'. Keep one of the two.")
    for name, column in (
        settings.columns | ({"tac": settings.tac} if settings.tac else {})
    ).items():
        if (values := reader.column(_wanted(settings, column, column.column))) is not None:
            annual.columns[name], annual.column_units[name] = values, column.unit
    annual.quotas = annual.columns.get("tac") or (
        reader.quotas_beside(catches[0]) if catches else None
    )
    reader.finish()
    return annual
