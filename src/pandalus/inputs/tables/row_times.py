"""The time of each row, where one cell alone does not settle it."""

from pandalus._errors import InputError
from pandalus.inputs.findings import quoted
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import Cell, as_text, key, parse_number
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.times import Time, parse_time


def written_times(table: Table, column: int, rows: list[Row]) -> list[Time]:
    """Return the time in each row's cell. `2005-06` is June among months, else a fishing year."""
    times = [time for row in rows if (time := parse_time(row.at(column)))]
    parts = [at for at, time in enumerate(times) if time.length]
    splits = sum(time.is_split for time in times)
    if parts and splits > len(parts):
        row = rows[parts[0]]
        raise InputError(
            f"{table.place(row, column)}: {quoted(row.at(column))} is not a year, and the others "
            "are fishing years. Write it as 2011/12."
        )
    return [
        Time(time.year, time.other_part, 1 / 12)
        if parts and time.is_split and time.other_part is not None
        else time._replace(year=table.year_of(time))
        for time in times
    ]


def exact_times(table: Table, column: int, rows: list[Row]) -> list[Time]:
    """Return each row's time, with dates read in one order, and years joined to their parts."""
    times = written_times(table, column, rows)
    if all(time.part is None and not time.is_date for time in times):
        return _with_parts(table, rows, times)
    for row, time in zip(rows, times, strict=True):
        if time.is_date and time.part is None:
            raise InputError(
                f"{table.place(row, column)}: {quoted(row.at(column))} is not a date. Correct it."
            )
    unclear = [
        at
        for at, parsed in enumerate(times)
        if parsed.is_date and parsed.other_part not in (None, parsed.part)
    ]
    orders = {parsed.order for row in table.rows if (parsed := parse_time(row.at(column)))} - {None}
    orders |= {table.source.dates} - {None}
    if len(orders) > 1:
        raise InputError(
            f"{table.name}, under {quoted(table.headers[column])}: the dates do not all have the "
            "day and month in one order, or in that of 'dates'. Write them as 2013-05-31."
        )
    if unclear and not orders:
        row = rows[unclear[0]]
        raise InputError(
            f"{table.place(row, column)}: {quoted(row.at(column))} may have the day or the month "
            "first. Say which, with {file: ..., dates: day_first} or 'dates: month_first'."
        )
    for at in unclear if orders == {"month_first"} else ():
        times[at] = times[at]._replace(part=times[at].other_part)
    table.finely_read.add(column)
    return times


def part_column(table: Table) -> tuple[str, int] | None:
    """Return `month` or `quarter`, and the column that holds it. None if there is neither."""
    for unit in ("month", "quarter"):
        if header := getattr(table.source, unit):
            return unit, table.column(header)
    for unit in ("month", "quarter"):
        for at, header in enumerate(table.headers):
            if key(header) in vocabulary.PARTS_OF_A_YEAR[unit] and not table.holds_times(at):
                return unit, at
    return None


def _with_parts(table: Table, rows: list[Row], years: list[Time]) -> list[Time]:
    if not (found := part_column(table)):
        return years
    unit, column = found
    count, times = 12 if unit == "month" else 4, []
    table.used.add(column)
    for row, year in zip(rows, years, strict=True):
        number = _part_number(table.label(row, column), unit)
        if not 1 <= number < count + 1:
            raise InputError(
                f"{table.place(row, column)}: {quoted(row.at(column))} is not a {unit}. Write 1 to "
                f"{count}, or leave the row out with 'skip_rows: [{row.number}]'."
            )
        # Month 7.5 is a moment, in the middle of July.
        times.append(year._replace(part=(number - 1) / count, length=number.is_integer() / count))
    return times


def _part_number(cell: Cell, unit: str) -> float:
    if unit == "month" and key(cell) in vocabulary.MONTHS:
        return float(vocabulary.MONTHS[key(cell)])
    number = parse_number(as_text(cell).lstrip("QqKk") if unit == "quarter" else cell)
    return number.either if number else 0.0
