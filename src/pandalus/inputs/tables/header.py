"""Finds a table's row of headers, and its column of years."""

from dataclasses import dataclass, replace
from itertools import dropwhile, pairwise, takewhile

from pandalus.config.table import TableFile
from pandalus.inputs.tables import comments
from pandalus.inputs.tables.cells import Cell, as_text, key
from pandalus.inputs.tables.grid import Grid, Row, check_size
from pandalus.inputs.tables.times import is_number, names_time, names_year, parse_time, parse_year

HEADER_WITHIN = 200
_NEAR = 11


@dataclass(frozen=True)
class Header:
    grid: Grid
    """With its comments set apart."""
    index: int
    cells: list[Cell]
    year: int
    score: tuple[int, bool]
    """How many wanted headers it has, and whether its year column is named as one."""
    is_comment: bool = False

    @property
    def number(self) -> int:
        return self.grid.rows[self.index].number

    def beats(self, other: "Header | None") -> bool:
        """Return whether this is the likelier header.

        A comment is the header only where there is no other, bar a title or a row of units.
        """
        if other is None or self.is_comment == other.is_comment:
            return other is None or self.score > other.score
        comment, plain = (self, other) if self.is_comment else (other, self)
        is_better = comment.score[0] or comment.number > plain.number or not plain.cells[plain.year]
        return self.is_comment == bool(
            plain.score == (0, False) and not names_time(plain.cells[plain.year]) and is_better
        )


def set_apart(grid: Grid, source: TableFile) -> Grid:
    """Return the grid without the stock file's `skip_rows`, and with its comments on one side."""
    skipped, rows, remarks = set(source.skip_rows), list[Row](), list[Row]()
    for row in grid.rows:
        if row.number not in skipped:
            (remarks if comments.is_comment(row) else rows).append(row)
    return replace(grid, rows=rows, comments=remarks)


def find_header(grid: Grid, source: TableFile, keys: set[str], seasonal: bool) -> Header | None:
    """Return the likeliest row of headers, with its column of years. None if there is none."""
    grid = set_apart(grid, source)
    best = _header_above_years(grid, source, keys, _NEAR)
    best = best or (_labels_then_years(grid, keys) if seasonal else None)
    if best is None or not (seasonal or (best.score[1] and best.score[0])):
        # Under a table with years across, a stray year can pass for the start of a column of them.
        across = _years_across(grid, keys, best.index + 1 if best else HEADER_WITHIN)
        best = across if across and (not best or across.score >= best.score) else best
    commented = _commented_header(grid, source, keys)
    if commented and commented.beats(best):
        best = commented
    best = best or _header_above_years(grid, source, keys, HEADER_WITHIN)
    if best is None or best.grid.turned:
        return best
    return replace(best, grid=comments.without_comments(best.grid, best.index, best.cells))


def _commented_header(grid: Grid, source: TableFile, keys: set[str]) -> Header | None:
    """Of the comments above the first values, the one that best fits them, and then the nearest."""
    rows = grid.rows[:HEADER_WITHIN]
    first = next((at for at, row in enumerate(rows) if any(map(is_number, row.cells))), None)
    if first is None:
        return None
    width = max(len(comments.values_of(row)) for row in rows[first : first + _NEAR])
    found = []
    above = [row for row in grid.comments if row.number < rows[first].number]
    for row in above[:HEADER_WITHIN] + above[HEADER_WITHIN:][-HEADER_WITHIN:]:
        cells = list(row.cells)
        if cells[0] in ("#", "##") and grid.separator == "space":
            cells = cells[1:]
        below = [other for other in rows if other.number > row.number]
        header = _as_header(cells, below, grid, source, keys, _NEAR)
        if header is None and _has_years_across(Row(row.number, cells)):
            turned = _years_across(replace(grid, rows=[Row(row.number, cells), *below]), keys)
            return turned and replace(turned, is_comment=True)
        if header:
            found.append((header.score, len(header.cells) == width, row.number, header, row))
    if not found:
        return None
    *_, header, row = max(found, key=lambda candidate: candidate[:3])
    index = sum(other.number < row.number for other in rows)
    grid = replace(
        grid,
        rows=[*grid.rows[:index], row, *grid.rows[index:]],
        comments=[comment for comment in grid.comments if comment is not row],
    )
    return replace(header, grid=grid, index=index, is_comment=True)


def _years_across(grid: Grid, keys: set[str], within: int = HEADER_WITHIN) -> Header | None:
    for index, row in enumerate(grid.rows[:within]):
        if _has_years_across(row):
            grid = comments.without_comments(grid, index, comments.values_of(row))
            if grid.separator == "space" and len({len(r.cells) for r in grid.rows[index:]}) > 1:
                return None
            turned = grid.transposed(index)
            cells = turned.rows[0].cells
            if len(cells) < 2:
                return None
            return Header(turned, 0, cells, 0, (len(keys & set(map(key, cells))), False))
    return None


def _labels_then_years(grid: Grid, keys: set[str]) -> Header | None:
    """Numbers at length with years across and several labels, such as an area, as a long table."""
    for index, row in enumerate(grid.rows[:HEADER_WITHIN]):
        cells = comments.values_of(row)
        labels = list(takewhile(lambda cell: cell != "" and not is_number(cell), cells))
        count = len(labels)
        if count < 2 or len(cells) < count + 2 or not all(map(parse_time, cells[count:])):
            continue
        grid = comments.without_comments(grid, index, cells)
        body = grid.rows[index + 1 :]
        if any(len(comments.values_of(line)) > len(cells) for line in body) or (
            grid.separator == "space" and any(len(line.cells) < len(cells) for line in body)
        ):
            return None
        check_size(grid.name, len(body) * (len(cells) - count), count + 2)
        headers = ["year", *labels, "number"]
        rows = [
            Row(line.number, [cells[at], *map(line.at, range(count)), line.at(at)])
            for at in range(count, len(cells))
            for line in body
            if len(comments.values_of(line)) > count
        ]
        long = replace(grid, rows=[Row(row.number, headers), *rows], broken=set(), merged={})
        return Header(long, 0, headers, 0, (len(keys & set(map(key, labels))), False))
    return None


def _has_years_across(row: Row) -> bool:
    cells = list(dropwhile(lambda cell: cell == "", comments.values_of(row)))
    cells = cells if cells and parse_time(cells[0]) and row.cells[0] == "" else cells[1:]
    times = [time for cell in cells[:3] if (time := parse_time(cell))]
    if len(times) > 1 and all(time.is_date or time.length for time in times):
        return True
    starts = [time.start for time in times]
    if len(set(starts)) < 3 or max(starts) - min(starts) > 20:
        return False
    return not any(time.is_decimal for time in times) or _in_order(starts)


def _in_order(values: list[float]) -> bool:
    return len({after > before for before, after in pairwise(values) if after != before}) < 2


def _header_above_years(grid: Grid, source: TableFile, keys: set[str], reach: int) -> Header | None:
    best = None
    for index, row in enumerate(grid.rows[:HEADER_WITHIN]):
        below = grid.rows[index + 1 : index + 1 + HEADER_WITHIN]
        if not (header := _as_header(list(row.cells), below, grid, source, keys, reach)):
            continue
        matches, is_named = header.score
        # Of equals, a named header is the first; an unnamed one is the nearest to its data.
        if (
            best is None
            or header.score > best.score
            or (header.score == best.score and not is_named)
        ):
            best = replace(header, index=index)
        if is_named and (matches or not keys) and parse_time(below[0].at(header.year)):
            break
    return best


def _as_header(
    cells: list[Cell], below: list[Row], grid: Grid, source: TableFile, keys: set[str], reach: int
) -> Header | None:
    """`reach` is how many rows may lie between a named year column and its first year."""
    cells = comments.header_without_comment(cells, below, keys)
    if len(cells) < 2 or not any(len(comments.values_of(row)) > 1 for row in below):
        return None
    if grid.separator and _has_row_names(cells, below):
        cells = ["", *cells]
    if source.year:
        named = [at for at, cell in enumerate(cells) if key(cell) == key(source.year)]
    else:
        named = [at for at, cell in enumerate(cells) if names_year(cell)]
        named.sort(key=lambda at: key(cells[at]) == "surveyyear")

    def has_years(column: int) -> bool:
        return any(parse_time(comments.bare(row.at(column))) for row in below[:reach])

    year = next(filter(has_years, named), None)
    if year is None and not source.year and not is_number(cells[0]):
        if not is_number(cells[1]):
            year = _unnamed_year(cells, below[:_NEAR], keys)
        # Length classes are numbers, and may follow at once on the header of the dates.
        elif names_time(cells[0]) or ((time := parse_time(below[0].at(0))) and time.is_date):
            year = _unnamed_year(cells[:1], below[:_NEAR], keys)
    if year is None:
        return None
    return Header(grid, 0, cells, year, (len(keys & set(map(key, cells))), year in named))


def _has_row_names(cells: list[Cell], below: list[Row]) -> bool:
    """R writes row names with no header above them."""
    width = len(cells) + 1
    return (
        all(
            width in (len(row.cells), len(comments.values_of(row)))
            and as_text(row.cells[0]).isdigit()
            for row in below[:_NEAR]
        )
        and any(len(comments.values_of(row)) == width for row in below)
        and not (parse_year(below[0].cells[0]) and names_time(cells[0]))
    )


def _unnamed_year(cells: list[Cell], below: list[Row], keys: set[str]) -> int | None:
    """A column under any other header, if it counts like years."""
    for at in sorted(range(len(cells)), key=lambda at: not names_time(cells[at])):
        times = [time for row in below if (time := parse_time(comments.bare(row.at(at))))]
        starts, is_named = [time.start for time in times], names_time(cells[at])
        if (key(cells[at]) in keys and not is_named) or len(times) < max(1, len(below) - 3):
            continue
        if any(time.is_decimal for time in times) and not (
            is_named or (len(times) > 2 and _in_order(starts))
        ):
            continue
        if 1800 <= min(starts) <= max(starts) <= min(2200, min(starts) + 60):
            return at
    return None
