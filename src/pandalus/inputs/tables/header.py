"""Finds a table's row of headers, and its column of years."""

from dataclasses import dataclass, replace
from itertools import dropwhile

from pandalus.config.table import TableFile
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import Cell, as_text, key, parse_number, parse_year
from pandalus.inputs.tables.grid import Grid, Row

HEADER_WITHIN = 200


@dataclass(frozen=True)
class Header:
    grid: Grid
    index: int
    cells: list[Cell]
    year: int
    score: tuple[int, bool]
    """How many wanted headers it has, and whether its year column is named as one."""


def find_header(grid: Grid, source: TableFile, keys: set[str]) -> Header | None:
    skipped = set(source.skip_rows)
    grid = replace(grid, rows=[row for row in grid.rows if row.number not in skipped])
    if header := _header_above_years(grid, source, keys):
        return header
    for index, row in enumerate(grid.rows[:HEADER_WITHIN]):
        if _has_years_across(row):
            if grid.separator == "space" and len({len(r.cells) for r in grid.rows[index:]}) > 1:
                return None
            turned = grid.transposed(index)
            cells = turned.rows[0].cells
            return Header(turned, 0, cells, 0, (len(keys & set(map(key, cells))), False))
    return None


def _has_years_across(row: Row) -> bool:
    cells = list(dropwhile(lambda cell: cell == "", row.cells))
    cells = cells if cells and parse_year(cells[0]) and row.cells[0] == "" else cells[1:]
    years = [year.first for cell in cells[:3] if (year := parse_year(cell))]
    return len(set(years)) == 3 and max(years) - min(years) <= 20


def names_year(cell: Cell) -> bool:
    return key(cell) in vocabulary.YEAR


def _header_above_years(grid: Grid, source: TableFile, keys: set[str]) -> Header | None:
    best = None
    for index, row in enumerate(grid.rows[:HEADER_WITHIN]):
        below = grid.rows[index + 1 : index + 12]
        cells = list(row.cells)
        if cells[0] in ("#", "##") and grid.separator == "space":
            cells = cells[1:]
        if sum(cell != "" for cell in cells) < 1 or len(cells) < 2 or not below:
            continue
        # R writes row names with no header above them.
        if (
            grid.separator
            and all(
                len(one.cells) == len(cells) + 1 and as_text(one.cells[0]).isdigit()
                for one in below
            )
            and not (parse_year(below[0].cells[0]) and names_year(cells[0]))
        ):
            cells.insert(0, "")

        def has_years(column: int, below: list[Row] = below) -> bool:
            return any(parse_year(one.at(column)) for one in below)

        if source.year:
            named = [at for at, cell in enumerate(cells) if key(cell) == key(source.year)]
        else:
            named = [at for at, cell in enumerate(cells) if names_year(cell)]
        year = next(filter(has_years, named), None)
        matches = len(keys & {key(cell) for cell in cells})
        if year is None and not source.year and not any(map(is_number, cells[:2])):
            year = _unnamed_year(cells, below, keys)
        if year is None:
            continue
        score = (matches, year in named)
        # Of equals, a named header is the first; an unnamed one is the nearest to its data.
        if best is None or score > best.score or (score == best.score and not score[1]):
            best = Header(grid, index, cells, year, score)
        if parse_year(below[0].at(year)) and year in named and (matches or not keys):
            break
    return best


def is_number(cell: Cell) -> bool:
    return parse_number(cell) is not None or parse_year(cell) is not None


def _unnamed_year(cells: list[Cell], below: list[Row], keys: set[str]) -> int | None:
    """A column under any other header, if it counts like years."""
    for at, cell in enumerate(cells):
        years = [year.first for one in below if (year := parse_year(one.at(at)))]
        if key(cell) in keys or len(years) < max(1, len(below) - 3):
            continue
        if 1800 <= min(years) <= max(years) <= min(2200, min(years) + 60):
            return at
    return None
