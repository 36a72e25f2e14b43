"""Whether two builds of a result have the same numbers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pandalus.results import store

SMALL = 0.01
"""Smaller numbers are judged as if they were this large: a gradient at an optimum is only noise."""
# These quote paths, which differ where an input was moved into an archive, or rounded numbers.
_PROSE = {"notes", "warnings", "changed_settings"}


class Difference(NamedTuple):
    size: float
    """Relative. Infinite where words, shapes or gaps differ."""
    file: str
    place: str


def largest_difference(old: Path, new: Path) -> Difference:
    """Return the size and the place of the largest difference between two folders of one job."""
    first, second = store.read(old), store.read(new)
    found = [
        Difference(size, store.SUMMARY, place)
        for size, place in _compare(first.summary, second.summary, "")
    ]
    found += [
        Difference(size, f"{name}.parquet", place)
        for name in first.tables | second.tables
        for size, place in _compare(first.tables.get(name), second.tables.get(name), "")
    ]
    return max(found, key=lambda difference: difference.size)


def _compare(old: Any, new: Any, place: str) -> Iterator[tuple[float, str]]:
    if isinstance(old, dict) and isinstance(new, dict):
        # What a later pandalus stores besides has nothing to be compared with.
        for key in old:
            if key not in _PROSE:
                yield from _compare(old[key], new.get(key), f"{place}.{key}".lstrip("."))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from _compare(*pair, f"{place}[{at}]")
    elif old is not None or place:
        yield _size(old, new), place


def _size(old: Any, new: Any) -> float:
    if not all(map(_is_numeric, (old, new))) or np.shape(old) != np.shape(new):
        return 0.0 if store.plain(old) == store.plain(new) else np.inf
    first, second = np.asarray(old, dtype=float), np.asarray(new, dtype=float)
    same = (first == second) | (np.isnan(first) & np.isnan(second))
    with np.errstate(invalid="ignore"):
        sizes = abs(first - second) / np.maximum(np.maximum(abs(first), abs(second)), SMALL)
    return float(np.where(same, 0.0, np.where(np.isnan(sizes), np.inf, sizes)).max(initial=0.0))


def _is_numeric(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "fiu"
    return isinstance(value, int | float) and not isinstance(value, bool)
