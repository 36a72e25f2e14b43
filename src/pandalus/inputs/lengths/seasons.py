"""The year and the season of each row, from a season column or from the sample's date."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from pandalus._errors import InputError
from pandalus.config.lengths import LengthSettings
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.lengths.headers import Names
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import key, words
from pandalus.inputs.tables.row_times import exact_times, part_column, written_times
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.times import parse_time

_ASK_FOR_MONTHS = (
    "Say which months make each season, under 'lengths', as "
    "'season_months: {spring: [4, 5], summer: [6, 7, 8]}'."
)


class When(NamedTuple):
    year: int
    season: int
    sample: tuple | None = None
    """The time of a dated sample, which tells it from others of its season."""


def row_seasons(
    table: Table, column: int | None, settings: LengthSettings, names: Names, season: str | None
) -> list[When | None]:
    """Return each row's year and season, or None for a row to pass over.

    `season` is that of a file with neither seasons nor dates.
    """
    dates = date_column(table)
    named = None if column is None else _named_seasons(table, column, settings, names)
    if settings.season_months and dates is not None:
        return _by_months(table, dates, settings, named)
    if named is None and (season or len(settings.seasons) == 1):
        named = [settings.seasons.index(season) if season else 0] * len(table.rows)
    if named is None:
        fix = "Add one, or name it with 'headers: {season: HEADER}'."
        raise InputError(
            f"{table.name}: has no season column. {fix if dates is None else _ASK_FOR_MONTHS} "
            "A survey may have a 'survey_season' instead. "
            f"Its columns are {listing(table.headers)}."
        )
    years = [time.year for time in written_times(table, table.year_column, table.rows)]
    found = [None if at is None else When(y, at) for y, at in zip(years, named, strict=True)]
    if dates is not None:
        _check_one_date(table, dates, found)
    return found


def date_column(table: Table) -> int | None:
    """Return the column that says when in its year each sample was taken, if any."""
    for at in (table.year_column, *table.other_times):
        times = [parse_time(row.at(at)) for row in table.rows]
        is_of_samples = vocabulary.OTHER_TIME.isdisjoint(words(table.headers[at]))
        if is_of_samples and all(times) and any(time and time.part is not None for time in times):
            return at
    part = part_column(table)
    return part and part[1]


def day_columns(table: Table) -> list[int]:
    """Return the columns of days, which tell apart the samples of one month."""
    return [at for at, header in enumerate(table.headers) if key(header) in vocabulary.DAY]


def _check_one_date(table: Table, dates: int, found: list[When | None]) -> None:
    seen: dict[When, dict[str, object]] = defaultdict(dict)
    for row, when in zip(table.rows, found, strict=True):
        if when and not table.is_blank(cell := row.at(dates)):
            seen[when].setdefault(key(cell), cell)
    for when, cells in seen.items():
        if len(cells) > 1:
            raise InputError(
                f"{table.name}: has several dates within a year: {listing(cells.values(), 4)} in "
                f"{when.year}. {_ASK_FOR_MONTHS} Samples of one season are then added up."
            )


def _by_months(
    table: Table, dates: int, settings: LengthSettings, named: list[int | None] | None
) -> list[When | None]:
    table.used.add(dates)
    times = exact_times(table, dates if table.holds_times(dates) else table.year_column, table.rows)
    order = {
        month: settings.seasons.index(name)
        for name, months in settings.season_months.items()
        for month in months
    }
    first, shift = settings.months_in_order[0], table.source.fishing_year == "second"
    wraps = settings.months_in_order[-1] < first
    days = day_columns(table)
    found: list[When | None] = []
    for at, (row, time) in enumerate(zip(table.rows, times, strict=True)):
        season, cell = order.get(time.month), quoted(row.at(dates))
        year = time.year if time.is_split else time.year - (time.month < first) + (shift and wraps)
        found.append(None)
        if time.part is None and not any(parsed.is_decimal for parsed in times):
            table.refuse(row, dates, f"{cell} has no month. Write its date.")
        elif season is None:
            message = f"is in month {time.month}, which is in no season. Add it to 'season_months'."
            table.findings.problem(f"{table.place(row, dates)}: {cell} {message}", "months", most=3)
        elif named and named[at] not in (None, season):
            table.refuse(row, dates, f"{cell} is not in its row's season. Correct 'season_months'.")
        else:
            found[-1] = When(year, season, (time.start, *(key(row.at(day)) for day in days)))
    if wraps:
        table.findings.notes.append(
            f"{table.name}: a year starts in month {first}, and is named for the calendar year "
            f"in which it {'ends' if shift else 'starts'}."
        )
    return found


def _named_seasons(
    table: Table, column: int, settings: LengthSettings, names: Names
) -> list[int | None]:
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


def fill_down(table: Table, column: int) -> None:
    """A long table may name a sample's season on its first row only, or in a merged cell."""
    for above, row in pairwise(table.rows):
        if row.cells[column : column + 1] == [""] and table.year(row) == table.year(above):
            row.cells[column] = above.at(column)
            table.findings.notes.append(f"{table.name}: a blank season is the one above it.")
