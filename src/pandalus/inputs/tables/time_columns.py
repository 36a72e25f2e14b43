"""Tables with several columns of years or times: which they are, and which a value belongs to."""

from collections.abc import Iterable
from itertools import pairwise
from statistics import median

from pandalus._errors import InputError
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import Cell, key, parse_number
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.times import Time, header_words, names_time, names_year, parse_time

_LOOKED_AT_ROWS = 2000
_REACH = 10
"""How far one column's years may lie outside another's, and still be known by that alone."""
_MEASURES = frozenset().union(*vocabulary.YEARLY_ROLES.values())
_FILLERS = vocabulary.TIME | {"obs", "of", "de", "du", "value", "values"}


def other_time_columns(headers: list[Cell], main: int, body: list[Row]) -> list[int]:
    """Return the further columns of times, known by their header or by counting as years do."""
    dated = [(time, row) for row in body[:_LOOKED_AT_ROWS] if (time := parse_time(row.at(main)))]
    found, years = [], [time.start for time, _ in dated]
    for at, header in enumerate(headers):
        if at == main:
            continue
        pairs, others = [], 0
        for own, row in dated:
            if (time := parse_time(row.at(at))) and 1800 <= time.year <= 2200:
                pairs.append((own, time))
            elif (number := parse_number(row.at(at))) and number.either > 0:
                # A mistyped year must not make data of its column.
                others += 1
                if others > len(dated) // 10:
                    break
        else:
            if pairs and _holds_times(header, pairs, years):
                found.append(at)
    return found


def _holds_times(header: Cell, pairs: list[tuple[Time, Time]], years: list[float]) -> bool:
    """`pairs` are the rows' main times and this column's. `years` are all of the main ones."""
    first, last = min(years), max(years)
    times = [time for _, time in pairs]
    if all(time.is_date or time.is_split or time.length for time in times) or names_year(header):
        return True
    if not first - 60 <= median(time.start for time in times) <= last + 60:
        return False
    starts, own_words = [time.start for time in times], header_words(header)
    is_within = first - _REACH <= min(starts) and max(starts) <= last + _REACH
    # `Fishing time` may be hours, and near 2,000 of them.
    if names_time(header) and (is_within or not vocabulary.YEAR.isdisjoint(own_words)):
        return True
    is_measure = not _MEASURES.isdisjoint(own_words)
    # A survey that is made now and then does not count, but each of its years is a different one.
    if is_within and not is_measure and len(years) > len(set(starts)) == len(starts) > 1:
        return True
    for ordered in (pairs, sorted(pairs, key=lambda pair: pair[0].start)):
        # In a long table both columns stand still together.
        steps = [b.start - a.start for (x, a), (y, b) in pairwise(ordered) if a != b or x != y]
        if is_measure:
            counting = max(
                sum(abs(step - direction) < 0.2 for step in steps) for direction in (1, -1)
            )
        else:
            counting = max(sum(0 < step * sign <= 5 for step in steps) for sign in (1, -1))
        if counting >= max(4 if is_measure else 2, 0.8 * len(steps)):
            return True
    return False


def own_time_column(table: Table, column: int, rows: list[Row], trusted: bool) -> int | None:
    """Return the column with the times of these values, or None if that is not clear.

    `trusted` says that the file's `year` was set, with no sign that it was meant for others.
    """
    main = table.year_column
    filled = [row for row in rows if not table.is_blank(row.at(column))]
    rivals = [at for at in table.other_times if _could_date(table, at, column, filled)]
    differing = [at for at in rivals if _differs(table, at, filled)]
    namesake = _namesake(table, column, [main, *rivals])
    if namesake is not None and namesake != main:
        times = _times(filled, namesake)
        if namesake not in differing:
            return namesake if any(time.is_decimal for time in times) else main
        # A survey in January may well be filed under the fishing year before.
        return None if table.source.year or any(time.is_date for time in times) else namesake
    if any(key(table.headers[at]) == key(table.headers[main]) and at < column for at in differing):
        return None
    if not differing or namesake == main or trusted:
        return main
    return main if _is_in_first_block(table, column, rows, differing) else None


def _times(rows: Iterable[Row], column: int) -> list[Time]:
    return [time for row in rows if (time := parse_time(row.at(column)))]


def _could_date(table: Table, at: int, column: int, filled: list[Row]) -> bool:
    own = set(header_words(table.headers[at]))
    if own & vocabulary.SEASON_BOUNDS:
        # A fishing season may open in the year before its own, or close in the year after.
        pairs = [(parse_time(row.at(at)), parse_time(row.at(table.year_column))) for row in filled]
        if all(not a or (b and a.part is not None and abs(a.year - b.year) < 2) for a, b in pairs):
            return False
    if own & vocabulary.OTHER_TIME:
        is_namesake = own & _MEASURES & set(header_words(table.headers[column]))
        leads = table.year_column + 1 < at == column - 1
        is_date = any(time.is_date for time in _times(filled, at))
        if own & vocabulary.COHORT or not (is_namesake or (leads and not is_date)):
            return False
    distinct = len(set(_times(filled, at)))
    return 2 * distinct > len(set(_times(filled, table.year_column)))


def _differs(table: Table, at: int, filled: list[Row]) -> bool:
    pairs = ((parse_time(row.at(at)), parse_time(row.at(table.year_column))) for row in filled)
    return any(own and not (main and own.shares_a_year_with(main)) for own, main in pairs)


def _namesake(table: Table, column: int, candidates: list[int]) -> int | None:
    """`timeI1` goes with `obsI1`, and `Survey year` with `Survey index`."""
    own = set(header_words(table.headers[column]))
    stems = {at: set(header_words(table.headers[at])) - _FILLERS for at in candidates}
    fitting = {at: len(stem) for at, stem in stems.items() if stem and stem <= own}
    best = [at for at, size in fitting.items() if size == max(fitting.values())]
    return best[0] if len(best) == 1 else None


def _is_in_first_block(table: Table, column: int, rows: list[Row], rivals: list[int]) -> bool:
    """Whether the table's own years lead a block of columns that plainly holds this one."""
    main = table.year_column
    numeric = [
        at
        for at, header in enumerate(table.headers)
        if header != "" and not table.holds_times(at) and any(parse_number(r.at(at)) for r in rows)
    ]
    later = [at for at in rivals if at > main]
    if not numeric or numeric[0] < min(main, *rivals) or column < main:
        return False
    if not later or column > later[0]:
        return not later and any(max(rivals) < at < main for at in numeric)

    def gaps(at: int) -> list[bool]:
        return [table.is_blank(row.at(at)) for row in rows]

    if any(gaps(at) == gaps(column) != gaps(main) for at in later):
        return False
    block = [at for at in numeric if main < at < later[0]]
    if numeric[-1] > later[-1]:
        return True
    # The last years lead nothing, so they follow their values.
    return len(block) > 1 and column == block[0]


def nearest_time_column(table: Table, column: int) -> int:
    """Return a guess at a column's times: those before it, unless the table ends with times."""
    times = sorted([table.year_column, *table.other_times])
    last = max(at for at, header in enumerate(table.headers) if header != "")
    before, after = [at for at in times if at < column], [at for at in times if at > column]
    follows = times[-1] == last and after and (times[0] > 0 or column == last - 1)
    return after[0] if follows or not before else before[-1]


def unclear_years(table: Table, column: int, fix: str) -> InputError:
    """Return the error to raise for a column that may belong to either of two columns of years."""
    times = sorted([table.year_column, *table.other_times])
    headers = [table.headers[at] for at in times]
    if "" in headers or len(set(map(key, headers))) < len(headers):
        fix = f"Give them different headers. {fix}"
    return InputError(
        f"{table.name}: columns {' and '.join(str(at + 1) for at in times)} ({listing(headers)}) "
        f"hold different years, and {quoted(table.headers[column])} may belong to either. {fix}"
    )
