"""The plain units of weight, of numbers and of length."""

import re
from typing import Literal, NamedTuple


class Unit(NamedTuple):
    kind: Literal["weight", "count"]
    size: float
    """In tonnes, or in shrimp."""


_SPELLINGS = {
    Unit("weight", 1e-3): "kg, kilogram, kilo",
    Unit("weight", 1.0): "t, tonne, ton, metric ton, metric tonne",
    Unit("weight", 1e3): "kt, kilotonne, kiloton, thousand t, thousand tonne, thousand ton, "
    "000 t, 1000 t, 000 tonne, 1000 tonne",
    Unit("count", 1.0): "number, individual, shrimp",
    Unit("count", 1e3): "thousand",
    Unit("count", 1e6): "million",
    Unit("count", 1e9): "billion",
}
_UNITS = {name: unit for unit, names in _SPELLINGS.items() for name in names.split(", ")}


def parse_unit(text: str) -> Unit | None:
    """Return the kind and the size of a plain unit, such as `t`. None for any other text."""
    words = text.lower().translate(str.maketrans("", "", "'’,.")).split()
    words = [word.removesuffix("s") for word in words if word != "of"]
    if len(words) > 1 and words[-1] in ("shrimp", "individual"):
        words.pop()
    return _UNITS.get(" ".join(words))


def millimetres_in(text: str) -> float | None:
    """Return the size of a unit of length, such as `cm` or `mm CL`. None if it is not one."""
    sizes = {"mm": 1.0, "millimet": 1.0, "cm": 10.0, "centimet": 10.0}
    found = re.search(r"\b(mm\b|cm\b|millimet|centimet)", text.lower())
    return sizes[found[1]] if found else None
