"""The values by which the gates judge a fit believable, in terms that hold for any model."""

from typing import Any

import numpy as np

from pandalus.config.data import DataSettings
from pandalus.config.run import RunSettings
from pandalus.config.units import parse_unit
from pandalus.estimation.types import Plausibility


def plausibility_summary(
    found: Plausibility, run: RunSettings, units: DataSettings | None
) -> dict[str, Any]:
    """Return the summary's `grounds`, with catchability and the catch ratio free of units.

    A series whose unit cannot be turned into the catch's has no catchability here.
    """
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


def _catch_ratio(found: Plausibility, units: DataSettings | None) -> float | None:
    """The further from 1, where the model's catch can be held against numbers and weights."""
    ratios = [found.catch_ratio] if found.catch_ratio is not None else []
    unit = parse_unit(units.catch.unit) if units and units.catch else None
    if found.tonnes_per_landing and unit and unit[0] == "weight":
        ratios.append(found.tonnes_per_landing / unit[1])
    return max(ratios, key=lambda ratio: abs(np.log(ratio)), default=None)


def _conversion(name: str, run: RunSettings, units: DataSettings) -> float | None:
    """From a series' unit to the catch's, if both are plain weights or both plain counts."""
    series = units.series.get(name)
    # A series that the model makes itself, from length samples, is in the model's own unit.
    if series is None or series.kind == "biomass":
        return 1.0
    own, catch = parse_unit(series.unit), parse_unit(run.unit_of_catch(units))
    if series.kind == "effort" or not (own and catch) or own.kind != catch.kind:
        return None
    return own.size / catch.size
