"""Tells a `#` comment from a `#` that belongs to a header, a label or a spreadsheet's error."""

import re
from collections.abc import Collection
from dataclasses import replace

from pandalus.inputs.tables.cells import Cell, is_missing, key, parse_number
from pandalus.inputs.tables.grid import Grid, Row
from pandalus.inputs.tables.times import is_number

# What spreadsheets write for an error, such as #REF!, or for a number too wide to show.
_ERROR = re.compile(r"#(n/?a|n/d|i/t|nv|div/0!|[^\W\d_]+[!?]|#{2,})(?=$|\s+#)", re.IGNORECASE)
_WORDY = re.compile(r"(?:^|(?<=\s))#(?!\d)")


def is_comment(row: Row) -> bool:
    filled = row.filled
    if not filled or not isinstance(filled[0], str):
        return False
    is_rule = not filled[0].strip("#") and not any(map(parse_number, filled[1:]))
    return is_rule or filled[0].startswith("//") or _start(filled[0]) == 0


def _start(cell: Cell) -> int | None:
    """Where a comment would start in the cell."""
    if not isinstance(cell, str) or "#" not in cell:
        return None
    error = _ERROR.match(cell)
    at = cell.find("#", error.end() if error else 0)
    return None if at < 0 else at


def bare(cell: Cell) -> Cell:
    """Return a cell without its comment."""
    at = _start(cell)
    return cell if at is None else str(cell)[:at].rstrip()


def values_of(row: Row) -> list[Cell]:
    """Return roughly the row's own cells: to its last filled one, or the first with a `#`."""
    end = next((at + 1 for at, cell in enumerate(row.cells) if _start(cell) is not None), None)
    cells = [bare(cell) for cell in row.cells[:end]]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def header_without_comment(
    cells: list[Cell], below: list[Row], keys: Collection[str]
) -> list[Cell]:
    """Return the headers, less any comment that follows them.

    A `#` is part of a header, as in `# tows`, where there are values under it or past it.
    """
    if all(_start(cell) is None for cell in cells[1:]):
        return cells
    width = max((len(values_of(row)) for row in below), default=0)
    for at, cell in enumerate(cells):
        if not at or (start := _start(cell)) is None or key(cell) in keys or at < width - 1:
            continue
        is_remark = re.search(r"\s#+ ?[^\d\s]|\s# \d+\D", str(cell)) or (
            key(bare(cell)) in keys and not str(cell)[start + 1 :].isdigit()
        )
        if (start and is_remark) or (not start and at >= width):
            return [*cells[:at], *filter(None, [bare(cell)])]
    return cells


def without_comments(grid: Grid, top: int, headers: list[Cell]) -> Grid:
    """Return the grid less the comments that follow values, in its header row `top` and below."""
    body = grid.rows[top + 1 :]
    marked = [row for row in grid.rows[top:] if any(_start(c) is not None for c in row.cells)]
    if not marked:
        return grid
    width = max(at for at, cell in enumerate(headers) if cell != "" or not at) + 1
    numeric = {
        at for row in body[:2000] for at, cell in enumerate(row.cells) if is_number(bare(cell))
    }
    cut, lines = {}, list(grid.lines)
    for row in marked:
        is_header = row is grid.rows[top]
        cells = headers if is_header else _own_cells(row, width, numeric, grid.separator)
        cut[row.number] = Row(row.number, cells)
        if grid.separator == "space" and cells != row.cells:
            kept = sum(str(cell).count("#") for cell in cells)
            lines[row.number - 1] = "#".join(lines[row.number - 1].split("#")[: kept + 1])
    return replace(grid, rows=[cut.get(row.number, row) for row in grid.rows], lines=lines)


def _own_cells(row: Row, width: int, numeric: set[int], separator: str | None) -> list[Cell]:
    for at, cell in enumerate(row.cells):
        if (start := _start(cell)) is None:
            continue
        text, before = str(cell), bare(cell)
        is_last = at >= width - 1 or len(row.cells) < width
        if at >= width or (separator == "space" and _WORDY.match(text)):
            ends = True
        elif (at in numeric and is_missing(before)) or is_number(before):
            later = (bare(later) for later in row.cells[at + 1 : width])
            ends = is_last or separator == "space" or not any(map(is_number, later))
        else:
            ends = bool(is_last and (found := _WORDY.search(text, start)))
            before = text[: found.start()].rstrip() if ends and found else before
        if ends:
            is_cell = before != "" or (separator != "space" and at < width)
            return [*row.cells[:at], *[before] * is_cell]
    return row.cells
