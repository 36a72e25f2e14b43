"""The year and the month of each record."""

from collections.abc import Collection

import numpy as np

from pandalus._errors import InputError
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.limits import MAX_YEARS
from pandalus.inputs.records.table import RecordTable
from pandalus.inputs.skipped_years import note_skipped
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import Cell, as_text, key, parse_number
from pandalus.inputs.tables.times import Time, names_year, parse_time

_NOT_A_YEAR = "is not a year or a date. Correct it, or leave the row out with 'skip_rows'."


def years_of(table: RecordTable, first_month: int = 1) -> np.ndarray:
    """Return each row's year. A date before `first_month` belongs to the year before."""
    if table.year_column is None:
        named = f" headed {quoted(table.source.year)}" if table.source.year else ""
        raise InputError(
            f"{table.name}: has no column of years or dates{named}. Name it with 'year: HEADER'. "
            f"Its columns are {listing(table.headers)}."
        )
    header = as_text(table.headers[table.year_column])
    codes, cells = table.column(header)
    times = [parse_time(cell) for cell in cells]
    if not names_year(header):
        table.findings.notes.append(f"{table.name}: the years are under {quoted(header)}.")
    are_months = any(time and time.length for time in times)
    second = table.source.fishing_year == "second" and not are_months
    years = np.array([time.year + (time.is_split and second) if time else 0 for time in times])[
        codes
    ]
    table.refuse(years == 0, header, _NOT_A_YEAR)
    if first_month > 1 and (months := _dated_months(table, header)) is not None:
        years = years - (months < first_month)
    is_far = np.abs(years - np.median(years)) > MAX_YEARS / 4 if len(years) else years > 0
    table.refuse(is_far, header, "is far from the other years. Correct it.")
    return years


def without_years(
    table: RecordTable, skipped: Collection[int], first_month: int
) -> tuple[RecordTable, np.ndarray]:
    """Return the table less the rows of skipped years, and the years of the other rows."""
    years = years_of(table, first_month)
    note_skipped(table.name, skipped, np.unique(years).tolist(), table.findings)
    if not (kept := ~np.isin(years, list(skipped))).any():
        raise InputError(f"{table.name}: 'skip_years' leaves no rows. Skip fewer years.")
    return table.only(kept), years[kept]


def months_of(table: RecordTable) -> np.ndarray | None:
    """Return each row's month, from 1, by a column of months or dates. None if it has neither."""
    if header := table.source.month or table.headed(vocabulary.PARTS_OF_A_YEAR["month"]):
        codes, cells = table.column(header)
        months = np.array([_month_number(cell) for cell in cells])[codes]
        table.refuse(months == 0, header, "is not a month. Write 1 to 12.")
        return months
    own = None if table.year_column is None else as_text(table.headers[table.year_column])
    for header in filter(None, (own, table.headed(vocabulary.DATE))):
        if (dated := _dated_months(table, header)) is not None:
            return dated
    return None


def _month_number(cell: Cell) -> int:
    number = parse_number(cell)
    month = vocabulary.MONTHS.get(key(cell)) or (int(number.either) if number else 0)
    return month if 1 <= month <= 12 else 0


def _dated_months(table: RecordTable, header: str) -> np.ndarray | None:
    codes, cells = table.column(header)
    times = [parse_time(cell) for cell in cells]
    if not any(time and time.part is not None for time in times):
        return None
    orders = {time.order for time in times if time} | {table.source.dates}
    orders -= {None}
    if len(orders) > 1:
        raise InputError(
            f"{table.name}, under {quoted(header)}: the dates do not all have the day and month "
            "in one order, or in that of 'dates'. Write them as 2013-05-31."
        )

    def month(time: Time | None) -> int:
        if time and time.other_part is not None:
            if time.is_split or orders == {"month_first"}:
                return time._replace(part=time.other_part).month
            if not orders and time.other_part != time.part:
                return -1
        return time.month if time and time.part is not None else 0

    months = np.array([month(time) for time in times])[codes]
    table.refuse(months == 0, header, "is not a date. Correct it.")
    table.refuse(
        months < 0,
        header,
        "may have the day or the month first. Say which, with 'dates: day_first' or "
        "'dates: month_first' beside the 'file'.",
    )
    return months
