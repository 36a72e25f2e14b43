"""Seasonal tables, long or wide, taken apart into single values."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from pandalus.config.lengths import LengthSettings
from pandalus.config.table import Labels, LengthFile
from pandalus.inputs.findings import CORRECT_OR_DECLARE, Findings, quoted, spans
from pandalus.inputs.length_table import STAGES
from pandalus.inputs.lengths.classes import Class, parse_class
from pandalus.inputs.lengths.groups import check_not_pooled, keep_chosen
from pandalus.inputs.lengths.headers import Names, column_roles
from pandalus.inputs.lengths.seasons import date_column, day_columns, fill_down, row_seasons
from pandalus.inputs.sources import read_source, shown_name
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import key, words
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.layout import read_table
from pandalus.inputs.tables.table import UNREADABLE, Table
from pandalus.inputs.tables.time_columns import own_time_column, unclear_years


class Key(NamedTuple):
    year: int
    season: int
    what: str
    """A stage, `measured` or `effort`."""
    length: Class | None = None


class Record(NamedTuple):
    value: float
    table: Table
    row: Row
    column: int

    @property
    def place(self) -> str:
        return self.table.place(self.row, self.column)


Records = dict[Key, Record]
_Parts = dict[Key, dict[tuple, Record]]
"""Each value by the date and the labels of the sample that it comes from."""


def read_records(
    settings: LengthSettings, stock_file: Path, findings: Findings
) -> tuple[Records, Records]:
    """Return the fishery's values and the survey's, each added up over its files."""
    names, before, matched = Names.of(settings), len(findings.problems), set[str]()

    def read(sources: list[LengthFile], season: str | None) -> _Parts:
        parts: _Parts = defaultdict(dict)
        for source in sources:
            with findings.collecting():
                content = read_source(source, stock_file)
                wanted = [*names.headers, *(c for own in settings.headers.values() for c in own)]
                wanted += [*source.where, *settings.where]
                table = read_table(
                    content, shown_name(source), source, wanted, findings, seasonal=True
                )
                shared = {h: labels for h, labels in settings.where.items() if table.matching(h)}
                matched.update(shared)
                if shared != settings.where:
                    findings.notes.append(
                        f"{table.name}: lacks a column of 'where', so all its rows count."
                    )
                _take_apart(table, shared | source.where, settings, names, parts, season)
                table.note_the_rest()
        return parts

    catch, survey = read(settings.catch, None), read(settings.survey, settings.survey_season)
    for header in settings.where.keys() - matched if len(findings.problems) == before else ():
        findings.problem(f"lengths: no file has the column {quoted(header)}. Correct 'where'.")
    _check_one_survey(survey, settings)
    return _added_up(catch, settings), _added_up(survey, settings)


def _check_one_survey(parts: _Parts, settings: LengthSettings) -> None:
    for found, own in parts.items():
        is_total = found.what in STAGES and not (found.what == "male" and found.length)
        if is_total and len({origin[1:] for origin in own}) < len(own):
            record = list(own.values())[-1]
            record.table.findings.problem(
                f"{record.place}: {settings.seasons[found.season]} {found.year} has the totals "
                "of two surveys, which would count the stock twice. Keep one, or give each "
                "its own season under 'season_months'.",
                "two surveys",
                most=3,
            )


def _added_up(parts: _Parts, settings: LengthSettings) -> Records:
    records = Records()
    origins: dict[tuple, set[tuple]] = defaultdict(set)
    for found, own in parts.items():
        record = next(iter(own.values()))
        if found.what != "measured":
            origins[found.year, found.season, record.table.name].update(own)
        if len(own) > 1:
            record = record._replace(value=math.fsum(present.value for present in own.values()))
            if len({origin[0] for origin in own}) > 1:
                record.table.findings.notes.append(
                    f"{record.table.name}: samples of one season were added up."
                )
        records[found] = record
    for found, own in parts.items():
        record = records[found]
        if found.what == "effort" and len(own) < len(
            origins[found.year, found.season, record.table.name]
        ):
            record.table.findings.problem(
                f"{record.place}: only some of the rows that make up this season have an effort. "
                "Enter each one's own.",
                "part of the effort",
            )
    return records


def _check_years(table: Table, columns: list[int], dates: int | None) -> None:
    for at in columns if set(table.other_times) - {dates} else ():
        own = own_time_column(table, at, table.rows, bool(table.source.year))
        if own not in (table.year_column, dates):
            fix = "Keep one column of years, or name the right one with the file's 'year'."
            raise unclear_years(table, at, fix)


def _take_apart(
    table: Table,
    where: Labels,
    settings: LengthSettings,
    names: Names,
    parts: _Parts,
    default_season: str | None,
) -> None:
    every = {row.number for row in table.rows}
    keep_chosen(table, where)
    if left := every - {row.number for row in table.rows}:
        table.findings.notes.append(f"{table.name}: 'where' left out rows {spans(left)}.")
    labelled = [table.column(header) for header in sorted(where, key=key)]
    dates = date_column(table)
    table.used.update(() if dates is None else [dates, *day_columns(table)])
    roles, classes = column_roles(table, names)
    if "length" in roles and "season" in roles:
        fill_down(table, roles["season"])
    counted = {at: role for role, at in roles.items() if role not in ("season", "stage", "length")}
    _check_years(table, [*counted, *list(classes)[:1], *list(classes)[-1:]], dates)
    times = row_seasons(table, roles.get("season"), settings, names, default_season)
    check_not_pooled(table, {*table.used, *classes}, times)
    pooled = [
        at
        for at in labelled
        if at not in roles.values() and len({key(row.at(at)) for row in table.rows}) > 1
    ]
    values = {at: table.numbers(at, table.rows) for at in (*counted, *classes)}
    unknown, blanks = set(), 0
    for index, (row, when) in enumerate(zip(table.rows, times, strict=True)):
        stage = names.stages.get(key(row.at(roles["stage"]))) if "stage" in roles else "male"
        if stage is None and (cell := row.at(roles["stage"])) not in unknown:
            unknown.add(cell)
            table.refuse(
                row,
                roles["stage"],
                f"{quoted(cell)} is not a stage. Write one of {', '.join(vocabulary.STAGE_NAMES)}, "
                "or say what it means under 'stage_codes'.",
            )
        length = None
        if "length" in roles:
            cell = row.at(roles["length"])
            length = parse_class(cell)
            is_total = table.is_blank(cell) and "stage" in roles
            if not (length or is_total or vocabulary.SUMMARY_ROW.intersection(words(cell))):
                table.refuse(
                    row, roles["length"], f"{quoted(cell)} is not a length. Write it in mm."
                )
                continue
        if when is None or stage is None:
            continue
        origin = (when.sample, *(key(row.at(at)) for at in pooled))
        sampled = any(values[at][index] > 0 for at in classes)
        for at, column in values.items():
            role, value = counted.get(at, "number"), column[index]
            if math.isnan(value):
                blanks += (at in classes and sampled) or (role == "number" and length is not None)
                continue
            if value < 0:
                table.refuse(row, at, f"{value:g} is negative. {CORRECT_OR_DECLARE}")
                value = UNREADABLE
            size = None if role in ("measured", "effort") else classes.get(at, length)
            found = Key(when.year, when.season, stage if role == "number" else role, size)
            _add(parts[found], origin, found, Record(value, table, row, at), settings)
    if "length" in roles:
        _check_blank_lengths(table, roles["length"], parts)
    if blanks:
        table.findings.warnings.append(
            f"{table.name}: {blanks} numbers at length are blank. Within a sample, a blank class "
            "counts as having no shrimp."
        )


def _check_blank_lengths(table: Table, column: int, parts: _Parts) -> None:
    """A row with no length is its stage's total, so it cannot be less than those with one."""
    sums: dict[tuple, float] = defaultdict(float)
    totals = {}
    for found, own in parts.items():
        for origin, record in own.items():
            if record.table is table and found.length:
                sums[found[:3], origin] += record.value
            elif record.table is table and table.is_blank(record.row.at(column)):
                totals[found[:3], origin] = record
    for sample, record in totals.items():
        if record.value < 0.99 * sums[sample] < UNREADABLE:
            message = (
                "is blank, and the row is too small to be a total. Write its length, or 'total'."
            )
            table.refuse(record.row, column, f"the length {message}")


def _add(
    own: dict[tuple, Record], origin: tuple, found: Key, record: Record, settings: LengthSettings
) -> None:
    # Only one file's samples are added up. Another file may give the same shrimp again.
    first = next(iter(own.values()), record)
    earlier = own.setdefault(origin, record) if first.table is record.table else first
    # A long table may repeat a sample's size or effort on each of its rows.
    repeatable = found.what in ("measured", "effort") and earlier.value == record.value
    if earlier is not record and not repeatable:
        length = f" at {found.length.low:g} mm" if found.length else ""
        record.table.findings.problem(
            f"{record.place}: {found.what}{length} in {settings.seasons[found.season]} "
            f"{found.year} is also at {earlier.place}. Keep one of the two or, if they are of "
            "different fleets or areas, choose with 'where'.",
            f"{record.table.name} repeats",
        )
