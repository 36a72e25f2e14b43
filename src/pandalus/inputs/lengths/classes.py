"""Length classes as files write them, and the even classes that they make together."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.inputs.findings import quoted
from pandalus.inputs.limits import MAX_LENGTH_CLASSES
from pandalus.inputs.tables.cells import Cell, as_text, parse_number
from pandalus.inputs.tables.table import Table

_MM = r"(\d{1,4}(?:[.,]\d{1,17})?)"
_CLASS = re.compile(
    rf"(?:x|l|cl|lc|len|length)?[ _.]?{_MM}(?: ?[-–] ?{_MM})?[ _]?(?:mm)?", re.ASCII
)
# Lengths are often written rounded: classes of a third of a millimetre as 8.17, 8.5, 8.83.
_ROUNDING = 0.04
_LONGEST_MM, _SHORTEST_TOP_MM = 100, 8


class Class(NamedTuple):
    """A length class as written: one length, or its two edges."""

    low: float
    high: float | None = None


def parse_class(cell: Cell) -> Class | None:
    """Return the length class that a cell names, or None.

    No shrimp is a metre long, so either mark is a decimal one.
    """
    if not (found := _CLASS.fullmatch(as_text(cell).lower().lstrip("'"))):
        number = parse_number(cell)
        return Class(round(number.either, 6)) if number and 0 <= number.either < 1e4 else None
    low, high = (bound and round(float(bound.replace(",", ".")), 6) for bound in found.groups())
    return Class(float(low), high or None)


@dataclass(frozen=True)
class EvenClasses:
    lowest: float
    """The shortest class, as written."""
    width: float
    count: int
    are_edges: bool
    """Whether written lengths are lower edges, and not midpoints."""

    def edges(self, first: int = 0, stop: int | None = None) -> np.ndarray:
        """Return the edges in mm of all classes, or of those at some other run of positions."""
        steps = np.arange(first, (self.count if stop is None else stop) + 1)
        return np.round(self.lowest + self.width * (steps - (not self.are_edges) / 2), 9)

    def position(self, written: Class) -> int:
        """Return the number of a written class, counting from 0 at the lowest."""
        return round((written.low - self.lowest) / self.width)

    def fits(self, written: Class) -> bool:
        """Return whether it is one of these classes, or of more like them on either side."""
        return abs((written.low - self.lowest) / self.width - self.position(written)) <= _ROUNDING


def even_classes(places: Mapping[Class, str], meaning: str, name: str) -> EvenClasses:
    """Return the even classes that hold all the written ones. Some may be absent.

    `places` says where each was first written, and `meaning` what a single length stands for."""
    by_low = {written.low: place for written, place in places.items()}
    lows = sorted(by_low)
    if len(lows) < 2:
        raise InputError(f"{name}: has fewer than two length classes. Check 'where' and 'length'.")
    steps = np.diff(lows)
    width = float(np.sort(steps)[(len(steps) - 1) // 2])
    spanned = np.maximum(1, np.rint(steps / width))
    if spanned.sum() >= MAX_LENGTH_CLASSES:
        raise InputError(
            f"{by_low[lows[-1]]}: lengths from {lows[0]:g} to {lows[-1]:g} mm make more than the "
            f"limit of {MAX_LENGTH_CLASSES} classes. Correct the lengths, or group them."
        )
    problems = [
        f"{by_low[lows[at + 1]]}: the length classes do not match. Those at {lows[at]:g} and "
        f"{lows[at + 1]:g} mm are {steps[at]:g} apart, and the others {width:g}. Use evenly spaced "
        "classes, the same in every file."
        for at in np.flatnonzero(np.abs(steps / width - spanned) > _ROUNDING)
    ]
    problems += [
        f"{place}: the class {written.low:g}-{written.high:g} mm overlaps the next. Make every "
        f"class {width:g} mm wide."
        for written, place in places.items()
        if written.high and written.high - written.low > width + 1e-3 * max(width, 1)
    ]
    if problems:
        raise InputError(problems[:20])
    are_edges = meaning == "lower_edges" or any(written.high for written in places)
    width = (lows[-1] - lows[0]) / spanned.sum()
    return EvenClasses(lows[0], width, int(spanned.sum()) + 1, are_edges)


def check_millimetres(longest: float, name: str) -> None:
    if not _SHORTEST_TOP_MM <= longest <= _LONGEST_MM:
        raise InputError(
            f"{name}: the longest class is {longest:g}, which is no carapace length in mm. "
            "Write the lengths in mm."
        )


def classes_in_column(table: Table, column: int) -> list[Class]:
    """Return each row's length class, and refuse a row that has none."""
    found = [parse_class(row.at(column)) for row in table.rows]
    for row, length in zip(table.rows, found, strict=True):
        if length is None:
            raise InputError(
                f"{table.place(row, column)}: {quoted(row.at(column))} is not a length. Write it "
                f"in mm, or leave the row out with 'skip_rows: [{row.number}]'."
            )
    return [length_class for length_class in found if length_class]
