"""A column's rows filed by year and, where the file gives them, by their own times."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple

from pandalus._errors import InputError
from pandalus.inputs.annual.values import Entry, Yearly, of_intervals, of_moments
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.limits import MAX_OBSERVATIONS, MAX_YEARS
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import key, words
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.row_times import exact_times, written_times
from pandalus.inputs.tables.table import UNREADABLE, Table
from pandalus.inputs.tables.times import Time, parse_time

Nature = Literal["amount", "moment", "yearly"]
"""Catch and effort add up over an interval, an index is seen at a moment, and a TAC is a year's."""

_EVEN_PARTS = (2, 3, 4, 6, 12)
_ONE_A_YEAR = (
    "Keep one row a year or, in a long table, choose rows with 'where'. A list there adds them up."
)


@dataclass(frozen=True)
class Request:
    table: Table
    name: str
    column: int
    time_column: int
    nature: Nature
    duration: float | str | None = None


class _Dated(NamedTuple):
    entry: Entry
    row: Row
    time: Time


def file_by_time(request: Request, rows: list[Row]) -> Yearly:
    """Return a column's values by year, and at their own times where the file gives those."""
    table = request.table
    rows = _rows_with_times(request, rows)
    times = written_times(table, request.time_column, rows)
    years = {time.year for time in times}
    is_stated = request.duration is not None or table.source.quarter or table.source.month
    if len(rows) > MAX_OBSERVATIONS or len(years) > MAX_YEARS:
        raise InputError(
            f"{table.name}: has {len(rows):,} rows, past the limit of {MAX_YEARS} years, or of "
            f"{MAX_OBSERVATIONS:,} times. In a long table, choose rows with 'where'."
        )
    if len(years) < len(rows) or is_stated:
        times = _finest_times(request, rows)
    elif request.nature == "moment" and any(time.is_date for time in times):
        times = _days_if_clear(request, rows, times)
    elif request.nature != "moment":
        if any(time.is_decimal for time in times):
            table.findings.notes.append(f"{request.name}: each value counts for its whole year.")
        times = [Time(time.year) for time in times]
    dated = _entries(request, rows, times)
    if request.duration is not None:
        return of_intervals(request.name, _with_durations(request, dated))
    known = [record for record in dated if not math.isnan(record.entry.value)]
    if len({record.time.year for record in known}) < len(known):
        _check_one_group(request, [record.row for record in known])
        if request.nature == "amount":
            return of_intervals(request.name, _in_even_parts(request, dated))
        if request.nature == "yearly":
            _check_one_value(request, [record.entry for record in known])
    yearly = of_moments(request.name, [record.entry for record in dated])
    if request.nature == "moment" and any(time.part is not None for time in times):
        return replace(yearly, is_by_date=any(time.is_date for time in times))
    return Yearly(yearly.name, yearly.values, yearly.places)


def _rows_with_times(request: Request, rows: list[Row]) -> list[Row]:
    """Beside a longer block of columns, rows run on past this one's last year."""
    table, kept = request.table, []
    for row in rows:
        cell = row.at(request.time_column)
        if parse_time(cell):
            kept.append(row)
        elif not table.is_blank(row.at(request.column)) and vocabulary.SUMMARY_ROW.isdisjoint(
            words(cell)
        ):
            what = "the year is blank" if table.is_blank(cell) else f"{quoted(cell)} is not a year"
            table.refuse(
                row,
                request.time_column,
                f"{what}, though {quoted(table.headers[request.column])} has a value. Enter it.",
            )
    return kept


def _finest_times(request: Request, rows: list[Row]) -> list[Time]:
    """Whole years may have the exact times in a column beside them."""
    table = request.table
    times = exact_times(table, request.time_column, rows)
    if any(time.part is not None for time in times):
        return times
    for at in table.other_times:
        others = [parse_time(row.at(at)) for row in rows]
        if all(
            other and other.year == time.year for other, time in zip(others, times, strict=True)
        ) and any(other and other.part for other in others):
            table.used.add(at)
            return exact_times(table, at, rows)
    return times


def _days_if_clear(request: Request, rows: list[Row], times: list[Time]) -> list[Time]:
    """One date a year is enough for its year. The first or last day is often only a label."""
    years = [Time(time.year) for time in times]
    if all(not time.part or time.part > 0.997 for time in times):
        return years
    try:
        exact = exact_times(request.table, request.time_column, rows)
    except InputError:
        return years
    request.table.finely_read.discard(request.time_column)
    return exact


def _entries(request: Request, rows: list[Row], times: list[Time]) -> list[_Dated]:
    """Without those whose time is repeated, which are refused."""
    table, dated = request.table, []
    first: dict[float, Row] = {}
    for row, time, value in zip(rows, times, table.numbers(request.column, rows), strict=True):
        if (row.number, request.column + 1) in table.grid.merged:
            value = UNREADABLE
            table.refuse(
                row,
                request.column,
                "is part of a merged cell, whose number may be each part's or their total. Unmerge "
                "it, and write each value in its own cell.",
            )
        if first.setdefault(time.start, row) is row:
            entry = Entry(time.start, time.length, value, table.place(row, request.column))
            dated.append(_Dated(entry, row, time))
        else:
            hint = " If they are quarters, name that column with the file's 'quarter'."
            has_seasons = vocabulary.LENGTH_ROLES["season"] & set(map(key, table.headers))
            hint = hint if has_seasons and time.part is None else ""
            table.findings.problem(
                f"{table.place(row, request.time_column)}: {time.start:.7g} is repeated from row "
                f"{first[time.start].number}. {_ONE_A_YEAR}{hint}",
                f"{table.name} repeats",
            )
    return dated


def _check_one_group(request: Request, rows: list[Row]) -> None:
    table = request.table
    for at, header in enumerate(table.headers):
        labels = list({key(row.at(at)): row.at(at) for row in rows}.values())
        is_label = vocabulary.names_a_group(words(header)) and not any(map(is_measured, labels))
        if (
            is_label
            and at != request.column
            and 1 < len(labels) <= len(rows) / 2
            and at not in table.used
        ):
            raise InputError(
                f"{request.name}: has several values a year, from {listing(labels, 5)} under "
                f"{quoted(header)}. Choose one with 'where', or list several there to add them up."
            )


def is_measured(cell: object) -> bool:
    """Return whether a cell looks like a measurement, and not a survey's name or number."""
    text = str(cell).removesuffix(".0")
    return text[:1].isdigit() and not any(map(str.isalpha, text)) and len(text) > 2


def _check_one_value(request: Request, entries: list[Entry]) -> None:
    for before, entry in pairwise(sorted(entries)):
        if math.floor(before.time) == math.floor(entry.time) and before.value != entry.value:
            request.table.findings.problem(
                f"{entry.place}: {math.floor(entry.time)} is repeated, with another value. This "
                "column takes one a year: leave the others blank, or choose rows with 'where'.",
                f"{request.name} repeats",
            )


def _with_durations(request: Request, dated: list[_Dated]) -> list[Entry]:
    table, given = request.table, request.duration
    if isinstance(given, str):
        durations = table.numbers(table.column(given), [record.row for record in dated])
    else:
        durations = [given or 1.0] * len(dated)
    timed = []
    for (entry, _, _), duration in zip(dated, durations, strict=True):
        if 0 < duration <= MAX_YEARS:
            timed.append(entry._replace(duration=duration))
        elif duration != UNREADABLE and not math.isnan(entry.value):
            table.findings.problem(
                f"{entry.place}: its duration must be above 0, and at most {MAX_YEARS} years. "
                "Write 0.25 for a quarter.",
                f"{request.name} durations",
            )
    return timed


def _in_even_parts(request: Request, dated: list[_Dated]) -> list[Entry]:
    """Each time stands for the quarter, month or other even part of a year that it lies in."""
    entries, times = [record.entry for record in dated], [record.time for record in dated]
    starts = sorted(time.start for time in times)
    lengths = {time.length for time in times}
    step = (len(lengths) == 1 and lengths.pop()) or median(b - a for a, b in pairwise(starts))
    count = min(_EVEN_PARTS, key=lambda parts: abs(parts * step - 1))
    slots = [time.year * count + (time.month - 1) * count // 12 for time in times]
    if abs(count * step - 1) > 0.1 or len(set(slots)) < len(slots):
        raise InputError(
            f"{request.name}: has several values a year, at times that are not evenly spaced. "
            "Say how many years each covers, with 'duration', or add them up by year."
        )
    known = [
        (slot // count, entry.value)
        for slot, entry in zip(slots, entries, strict=True)
        if entry.value > 0
    ]
    if len(Counter(known)) == len(dict(known)) > 1 and min(Counter(known).values()) > 1:
        raise InputError(
            f"{request.name}: each year has one value, repeated on its rows. If that is the year's "
            f"total, keep it on one row. If the rows add up, set 'duration: {1 / count:.4g}'."
        )
    request.table.findings.notes.append(
        f"{request.name}: each value covers 1/{count} of a year, and they add up to the year's."
    )
    return [
        entry._replace(time=slot / count, duration=1 / count)
        for slot, entry in zip(slots, entries, strict=True)
    ]
