"""SPiCT's input list, found in a file, and its entries as numbers."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pandalus._errors import InputError
from pandalus.inputs.findings import Findings, listing, quoted
from pandalus.inputs.limits import MAX_ROWS
from pandalus.inputs.sources import read_bytes

_MISSING = (None, "NA", "NaN")
_MOST_JSON_VALUES = 1_000_000


@dataclass(frozen=True)
class Entries:
    """A list with names. Its methods raise `InputError` for an entry of the wrong form."""

    file: str
    values: dict[str, Any]
    prefix: str = ""

    def __contains__(self, key: str) -> bool:
        value = self.values.get(key)
        return value is not None and not (
            isinstance(value, list | dict | np.ndarray) and not len(value)
        )

    def __iter__(self) -> Iterator[str]:
        """The names of the entries that are not empty."""
        return (key for key in self.values if key in self)

    def place(self, key: str) -> str:
        return f"{self.file}: {quoted(self.prefix + key)}"

    def refusal(self, key: str, reason: str) -> InputError:
        return InputError(f"{self.place(key)} {reason}")

    def within(self, key: str) -> "Entries":
        """Return the entries of a list inside this one. They are empty if it is absent."""
        if key in self and not isinstance(self.values[key], dict):
            raise self.refusal(key, "must be a list with names. Correct it.")
        return Entries(self.file, self.values[key] if key in self else {}, f"{self.prefix}{key}$")

    def numbers(self, key: str) -> np.ndarray:
        """Return an entry as a flat array, with NaN for a missing value. Empty if it is absent."""
        return self._numbers(key, self.values[key]) if key in self else np.empty(0)

    def number(self, key: str) -> float | None:
        """Return an entry that must be one number. None if it is absent."""
        values = self.numbers(key)
        if len(values) > 1 or not np.isfinite(values).all():
            raise self.refusal(key, "must be one number. Correct it.")
        return float(values[0]) if len(values) else None

    def vectors(self, key: str) -> list[np.ndarray]:
        """Return an entry as a list of arrays, whether it holds one vector or several."""
        if key not in self:
            return []
        value = self.values[key]
        items = list(value.values()) if isinstance(value, dict) else value
        if isinstance(items, list) and any(
            isinstance(element, list | np.ndarray) for element in items
        ):
            return [self._numbers(key, [] if element is None else element) for element in items]
        return [self._numbers(key, items)]

    def _numbers(self, key: str, value: Any) -> np.ndarray:
        if isinstance(value, np.ndarray):
            if sum(size > 1 for size in value.shape) > 1:
                raise self.refusal(key, "is a matrix. Give a vector, or a list of vectors.")
            value = value.ravel()
        items = value if isinstance(value, list | np.ndarray) else [value]
        if len(items) > MAX_ROWS:
            raise self.refusal(key, f"has over {MAX_ROWS:,} values. Save just what is needed.")
        found = np.empty(len(items))
        for position, item in enumerate(items):
            if isinstance(item, list | np.ndarray) and len(item) == 1:
                item = item[0]
            if isinstance(item, int | float):
                found[position] = item
            elif isinstance(item, str | None) and item in _MISSING:
                found[position] = np.nan
            else:
                shown = quoted(item) if isinstance(item, str) else "something else"
                raise self.refusal(key, f"must hold numbers, and has {shown}. Correct it.")
        return found


def read_entries(path: Path, findings: Findings) -> Entries:
    """Return the one SPiCT input list in an R or JSON file."""
    if path.suffix.lower() == ".json":
        objects = {"": _from_json(read_bytes(path, path.name), path.name)}
    else:
        from pandalus.inputs.spict.r_file import read_objects

        objects = read_objects(path)
    found = _inputs(objects, depth=0) or _inputs(objects, depth=1)
    if not found:
        raise InputError(
            f"{path.name}: holds no SPiCT input, which is a list with obsC and timeC. Save that "
            "list with saveRDS(inp, file)."
        )
    if len(found) > 1:
        raise InputError(
            f"{path.name}: holds several SPiCT inputs: {listing(found)}. Save the one that you "
            "want with saveRDS(inp, file)."
        )
    ((name, values),) = found.items()
    if name:
        findings.notes.append(f"{path.name}: the input list {quoted(name)} was read.")
    return Entries(path.name, values)


def _inputs(objects: dict[str, Any], depth: int) -> dict[str, dict[str, Any]]:
    """At a depth of 1 lies the `inp` of a fitted object."""
    lists = {name: content for name, content in objects.items() if isinstance(content, dict)}
    if not depth:
        return {name: content for name, content in lists.items() if "obsC" in content}
    inner = {
        f"{name}${key}".lstrip("$"): item
        for name, content in lists.items()
        for key, item in content.items()
    }
    return _inputs(inner, depth - 1)


def _from_json(content: bytes, name: str) -> Any:
    # Counted first, since a parsed value takes a hundred times the memory of its text.
    if sum(map(content.count, (b",", b"[", b"{"))) > _MOST_JSON_VALUES:
        raise InputError(
            f"{name}: holds over {_MOST_JSON_VALUES:,} values. Write the input list alone."
        )
    try:
        return json.loads(content, parse_int=float)
    except (ValueError, RecursionError) as error:
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"{name}: is not valid JSON ({reason}). Write it again.") from None
