"""What a production run needs of its data."""

import numpy as np

from pandalus.config.idle import Idle
from pandalus.inputs.stock_data import StockData
from pandalus.models.production.observations import (
    fished_years,
    fleet_efforts,
    from_first_fishing,
)
from pandalus.models.production.settings import ProductionSettings, ShapeGrid
from pandalus.models.series import BIOMASS_KINDS, biomass_series

_PARAMETERS = ("b1_over_k", "msy", "k", "r", "fmsy", "bmsy_over_k")
_SPARE_OBSERVATIONS = 2


def problems(settings: ProductionSettings, data: StockData) -> list[str]:
    """Return the reasons, as sentences, that the data cannot be fitted."""
    series = biomass_series(data)
    if wrong := [name for name in settings.series or () if name not in series]:
        return [
            f"series {name} is of kind {data.series[name].kind}, which a production model cannot "
            f"fit. List only series of kind {', '.join(BIOMASS_KINDS)}."
            for name in wrong
        ]
    if not series:
        return [f"a production model needs a series of kind {', '.join(BIOMASS_KINDS)}. Add one."]
    if not (data.catch > 0).any():
        return ["a production model needs a catch above zero. Check the catch and the years."]
    found = _fishing_problems(settings, data) + _name_problems(settings, data)
    return found or _count_problems(settings, from_first_fishing(settings, data))


def _fishing_problems(settings: ProductionSettings, data: StockData) -> list[str]:
    known = fished_years(settings, data)
    needed = np.flatnonzero(known | np.isfinite(data.catch))
    gaps = [str(data.years[at]) for at in range(needed[0], needed[-1] + 1) if not known[at]]
    if settings.conditioning == "catch":
        fix = "Enter it, or set 'conditioning: effort'"
        return [f"there is no catch for {', '.join(gaps)}. {fix}."] if gaps else []

    fleets = fleet_efforts(data)
    if not fleets:
        return ["conditioning on effort needs a series of kind effort. Add one."]
    if gaps:
        return [
            f"conditioning on effort needs every fleet's effort in every year, and there is none "
            f"for {', '.join(gaps)}. Enter it, or set 'conditioning: catch'."
        ]
    own = [data.series[name].catch for name in fleets]
    covered = np.sum([data.catch if catch is None else catch for catch in own], axis=0)
    if (apart := np.abs(covered - data.catch) > 1e-4 * data.catch).any():
        return [
            f"the catches of {', '.join(fleets)} do not add up to the total catch in "
            f"{data.years[apart][0]}. Conditioning on effort needs every fleet, each with its own "
            "'catch' column."
        ]
    return []


def _name_problems(settings: ProductionSettings, data: StockData) -> list[str]:
    series = biomass_series(data)
    known = [*_PARAMETERS, *(f"q_{name}" for name in series)]
    found = [
        f"{name!r} is not a parameter. The parameters are {', '.join(known)}."
        for name in (*settings.fixed, *settings.bounds)
        if name not in known
    ]
    if isinstance(settings.weights, dict):
        if set(settings.weights) != set(series):
            found.append(f"weights must name exactly the run's series: {', '.join(series)}.")
        elif not any(settings.weights.values()):
            found.append("every weight is 0. Give at least one series a weight.")
    return found


def _count_problems(settings: ProductionSettings, data: StockData) -> list[str]:
    series = biomass_series(data)
    reach = data.years <= data.years[fished_years(settings, data)][-1] + 1
    counts = {}
    for name, entry in series.items():
        present = np.isfinite(entry.index(data.catch)) & reach
        counts[name] = int(
            (present if entry.weights is None else present & (entry.weights > 0)).sum()
        )
    found = []
    for name, entry in series.items():
        scaled = entry.kind == "biomass" or f"q_{name}" in settings.fixed
        least = 4 if settings.weights == "iterative" and len(series) > 1 else 2 - scaled
        if counts[name] < least:
            found.append(
                f"too few observations: series {name} has {counts[name]} values in the run's "
                f"years, and needs {least}{' for iterative weights' if least == 4 else ''}. "
                "Add years, or leave the series out."
            )
    if isinstance(settings.weights, dict):
        counts = {name: count for name, count in counts.items() if settings.weights[name] > 0}
    estimated = 3 + sum(series[name].kind != "biomass" for name in counts) - len(settings.fixed)
    estimated += settings.shape == "fitted" or isinstance(settings.shape, ShapeGrid)
    if sum(counts.values()) < estimated + _SPARE_OBSERVATIONS:
        found.append(
            f"too few observations: {sum(counts.values())} for {estimated} parameters, which need "
            f"at least {estimated + _SPARE_OBSERVATIONS}. Add years or a series, or fix a "
            "parameter."
        )
    return found


def idle(settings: ProductionSettings, data: StockData) -> Idle:
    """Yield each setting that has no effect, with the reason."""
    if len(biomass_series(data)) == 1 and settings.weights != "equal":
        yield "weights", "the run has one series"
    if "b1_over_k" in settings.fixed and settings.initial_penalty:
        yield "initial_penalty", "b1_over_k is fixed"
