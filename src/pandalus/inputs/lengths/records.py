"""Seasonal tables, long or wide, taken apart into single values."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pandalus._errors import InputError
from pandalus.config.lengths import LengthSettings
from pandalus.config.table import TableFile
from pandalus.inputs.findings import CORRECT_OR_DECLARE, Findings, listing, quoted
from pandalus.inputs.sources import read_source, shown_name
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import Cell, as_text, key, parse_number, words
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.layout import read_table
from pandalus.inputs.tables.table import UNREADABLE, Table

_MM = r"(\d{1,4}(?:[.,]\d{1,17})?)"
_CLASS = re.compile(
    rf"(?:x|l|cl|lc|len|length)?[ _.]?{_MM}(?: ?[-–] ?{_MM})?[ _]?(?:mm)?", re.ASCII
)


class Class(NamedTuple):
    """A length class as written: one length, or its two edges."""

    low: float
    high: float | None = None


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


def parse_class(cell: Cell) -> Class | None:
    """No shrimp is a metre long, so either mark is a decimal one."""
    if not (found := _CLASS.fullmatch(as_text(cell).lower().lstrip("'"))):
        number = parse_number(cell)
        return Class(round(number.either, 6)) if number and 0 <= number.either < 1e4 else None
    low, high = (one and round(float(one.replace(",", ".")), 6) for one in found.groups())
    return Class(float(low), high or None)


@dataclass(frozen=True)
class _Names:
    """What the user's words mean. Their own codes come before the usual ones."""

    headers: dict[str, str]
    stages: dict[str, str]
    seasons: dict[str, int]

    @classmethod
    def of(cls, settings: LengthSettings) -> "_Names":
        stages = {word: stage for stage, usual in vocabulary.STAGE_NAMES.items() for word in usual}
        stages |= {key(c): stage for stage, codes in settings.stage_codes.items() for c in codes}
        headers = {word: role for role, usual in vocabulary.LENGTH_ROLES.items() for word in usual}
        headers = {word: role for word, role in headers.items() if role not in settings.headers}
        headers |= {role: role for role in settings.headers}
        headers |= stages | {key(c): role for role, own in settings.headers.items() for c in own}
        order = {name: at for at, name in enumerate(settings.seasons)}
        seasons = {vocabulary.SEASON_NAMES.get(name, key(name)): at for name, at in order.items()}
        seasons |= {key(name): at for name, at in order.items()}
        seasons |= {key(c): order[n] for n, codes in settings.season_codes.items() for c in codes}
        return cls(headers, stages, seasons)

    def role(self, header: Cell) -> str | None:
        bare = re.sub(r"\((mm|h|hr|hours|n)\)$", "", as_text(header), flags=re.IGNORECASE)
        return self.headers.get(key(header)) or self.headers.get(key(bare))


def read_records(
    sources: list[TableFile],
    settings: LengthSettings,
    stock_file: Path,
    findings: Findings,
    season: str | None = None,
) -> Records:
    """`season` is that of files with no season column."""
    names, records = _Names.of(settings), Records()
    for source in sources:
        with findings.collecting():
            content = read_source(source, stock_file)
            wanted = [*names.headers, *(c for own in settings.headers.values() for c in own)]
            table = read_table(content, shown_name(source), source, wanted, findings, seasonal=True)
            _take_apart(table, settings, names, records, season)
            table.note_the_rest()
    return records


def _roles(table: Table, names: _Names) -> tuple[dict[str, int], dict[int, Class]]:
    roles: dict[str, int] = {}
    classes: dict[int, Class] = {}
    for at, header in enumerate(table.headers):
        if at == table.year_column:
            continue
        if role := names.role(header):
            if roles.setdefault(role, at) != at:
                raise InputError(
                    f"{table.name}: {listing([table.headers[roles[role]], header])} both hold "
                    f"'{role}'. Rename one."
                )
        elif length := parse_class(header):
            classes[at] = length
    for at, header in enumerate(table.headers):
        text = as_text(header)
        if classes and at not in (*classes, *roles.values()) and re.match(r"[<>≤≥]? ?\d", text):
            raise InputError(
                f"{table.name}, column {quoted(header)}: this is not a length class. Head it with "
                "one length or a range, as wide as the others."
            )
    table.used.update(roles.values())
    known = {table.year_column, *classes, *roles.values()}
    if unknown := [
        header
        for at, header in enumerate(table.headers)
        if at not in known and header != "" and any(parse_number(row.at(at)) for row in table.rows)
    ]:
        table.findings.warnings.append(
            f"{table.name}: the numbers under {listing(unknown)} were not used. If they are "
            "needed, say what they are under 'stage_codes' or 'headers'."
        )
    if "length" in roles and not roles.keys() & {"number", *vocabulary.STAGE_NAMES}:
        missing = "of numbers at length. Name it with 'headers: {number: HEADER}'"
    elif "number" in roles and not roles.keys() & {"length", "stage"}:
        missing = (
            "that says what its numbers count. Name it under 'headers', as length or stage, or "
            "name the numbers as measured"
        )
    elif not classes and not roles.keys() - {"season", "stage"}:
        missing = "of lengths, totals or effort. Name them under 'headers' and 'stage_codes'"
    else:
        return roles, classes
    raise InputError(
        f"{table.name}: has no column {missing}. Its columns are {listing(table.headers)}."
    )


def _seasons(
    table: Table, column: int | None, settings: LengthSettings, names: _Names, season: str | None
) -> list[int | None]:
    if column is None:
        if season or len(settings.seasons) == 1:
            return [settings.seasons.index(season) if season else 0] * len(table.rows)
        raise InputError(
            f"{table.name}: has no season column. Add one, or name it with "
            "'headers: {season: HEADER}'. A survey may have a 'survey_season' instead. "
            f"Its columns are {listing(table.headers)}."
        )
    seasons, unknown = [], set()
    for row in table.rows:
        cell = row.at(column)
        seasons.append(names.seasons.get(key(cell)))
        if seasons[-1] is None and vocabulary.SUMMARY_ROW.intersection(words(cell)):
            table.findings.notes.append(f"{table.name}: skipped rows for season {quoted(cell)}.")
        elif seasons[-1] is None and cell not in unknown:
            unknown.add(cell)
            table.refuse(
                row,
                column,
                f"{quoted(cell)} is not a season. Write one of {', '.join(settings.seasons)}, or "
                "say what it means under 'seasons' or 'season_codes'.",
            )
    return seasons


def _fill_down(table: Table, column: int) -> None:
    """A long table may name a sample's season on its first row only, or in a merged cell."""
    for above, row in pairwise(table.rows):
        if row.cells[column : column + 1] == [""] and table.year(row) == table.year(above):
            row.cells[column] = above.at(column)
            table.findings.notes.append(f"{table.name}: a blank season is the one above it.")


def _take_apart(
    table: Table,
    settings: LengthSettings,
    names: _Names,
    records: Records,
    default_season: str | None,
) -> None:
    roles, classes = _roles(table, names)
    if "length" in roles and "season" in roles:
        _fill_down(table, roles["season"])
    seasons = _seasons(table, roles.get("season"), settings, names, default_season)
    counted = {at: role for role, at in roles.items() if role not in ("season", "stage", "length")}
    values = {at: table.numbers(at, table.rows) for at in (*counted, *classes)}
    unknown, blanks = set(), 0
    for index, (row, season) in enumerate(zip(table.rows, seasons, strict=True)):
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
        if season is None or stage is None:
            continue
        year = table.year(row)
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
            found = Key(year, season, stage if role == "number" else role, size)
            _add(records, found, Record(value, table, row, at), settings)
    if blanks:
        table.findings.warnings.append(
            f"{table.name}: {blanks} numbers at length are blank. Within a sample, a blank class "
            "counts as having no shrimp."
        )


def _add(records: Records, found: Key, record: Record, settings: LengthSettings) -> None:
    earlier = records.setdefault(found, record)
    # A long table may repeat a sample's size or effort on each of its rows.
    repeatable = found.what in ("measured", "effort") and earlier.value == record.value
    if earlier is not record and not repeatable:
        length = f" at {found.length.low:g} mm" if found.length else ""
        record.table.findings.problem(
            f"{record.place}: {found.what}{length} in {settings.seasons[found.season]} "
            f"{found.year} is also at {earlier.place}. Keep one of the two.",
            f"{record.table.name} repeats",
        )
