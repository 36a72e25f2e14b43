"""What a fit rests on, in terms that hold for any model, for the gates to judge."""

from typing import Any

import numpy as np

from pandalus.config.data import DataSettings
from pandalus.config.run import RunSettings
from pandalus.estimation.types import Grounds

_UNITS = {
    ("weight", 1e-3): "kg, kilogram, kilo",
    ("weight", 1.0): "t, tonne, ton, metric ton, metric tonne",
    ("weight", 1e3): "kt, kilotonne, kiloton, thousand t, thousand tonne, thousand ton, 000 t, "
    "1000 t, 000 tonne, 1000 tonne",
    ("count", 1.0): "number, individual, shrimp",
    ("count", 1e3): "thousand",
    ("count", 1e6): "million",
    ("count", 1e9): "billion",
}
_SIZES = {name: size for size, names in _UNITS.items() for name in names.split(", ")}


def grounds_of(found: Grounds, run: RunSettings, units: DataSettings | None) -> dict[str, Any]:
    catchability = {
        name: q * factor
        for name, q in found.catchability.items()
        if units and (factor := _conversion(name, run, units))
    }
    return {
        "growth_rate": found.growth_rate,
        "catchability": catchability,
        "catch_ratio": _catch_ratio(found, units),
        "scale_prior": found.scale_prior and found.scale_prior._asdict(),
    }


def _catch_ratio(found: Grounds, units: DataSettings | None) -> float | None:
    """The further from 1, where the model's catch can be held against numbers and weights."""
    ratios = [found.catch_ratio] if found.catch_ratio is not None else []
    unit = _size(units.catch.unit) if units and units.catch else None
    if found.tonnes_per_landing and unit and unit[0] == "weight":
        ratios.append(found.tonnes_per_landing / unit[1])
    return max(ratios, key=lambda ratio: abs(np.log(ratio)), default=None)


def _conversion(name: str, run: RunSettings, units: DataSettings) -> float | None:
    """From a series' unit to the catch's, if both are plain weights or both plain counts."""
    series = units.series.get(name)
    # A series that the model makes itself, from length samples, is in the model's own unit.
    if series is None or series.kind == "biomass":
        return 1.0
    own, catch = _size(series.unit), _size(run.unit_of_catch(units))
    if series.kind == "effort" or not (own and catch) or own[0] != catch[0]:
        return None
    return own[1] / catch[1]


def _size(unit: str) -> tuple[str, float] | None:
    words = unit.lower().translate(str.maketrans("", "", "'’,.")).split()
    return _SIZES.get(" ".join(word.removesuffix("s") for word in words if word != "of"))
