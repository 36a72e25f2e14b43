"""The lengths of the whole catch, year by year, however the stock file gives them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config.units import parse_unit
from pandalus.inputs.fleet_data import Fleet
from pandalus.inputs.length_table import (
    FEMALES,
    MALE,
    UNSEXED,
    LengthTable,
    Samples,
    unmeasured_stages,
    whole_numbers,
)
from pandalus.inputs.stock_data import StockData

_TONNES_A_CUBIC_MM = 6e-10
"""A northern shrimp weighs about 0.0006 g times its length cubed. The factor matters only beside
another fleet's raised samples, and the power makes a tonne of small shrimp count for more."""
_OF_MALES = "the catch's length samples are of males, and it has females."


class CatchLengths(NamedTuple):
    years: np.ndarray
    """Those that have a sample."""
    midpoints: np.ndarray
    """Of evenly spaced length classes, in mm."""
    numbers: np.ndarray
    """By [year, class], over all sexes, seasons and fleets. Only their proportions mean anything,
    unless the samples were raised."""


def catch_lengths(data: StockData) -> CatchLengths | None:
    """Return the catch's numbers at length, or None if it has no length samples.

    Fleets and their seasons count by their catches, and one with no sample is left out. An
    InputError says why samples cannot stand for the whole catch, as when no female was measured.
    """
    table = data.length_table or LengthTable.of({})
    seasonal = table.from_sources("lengths.catch")
    fleets = data.fleets.fleets if data.fleets else {}
    if len(edges := seasonal.edges()):
        parts = list(_seasons(seasonal.samples()))
    elif len(edges := table.from_sources(*(f"fleets.{name}" for name in fleets)).edges()):
        sampled = {name: fleets[name] for name in fleets if f"fleets.{name}" in table.sources}
        if len({unit.kind for fleet in sampled.values() if (unit := parse_unit(fleet.unit))}) > 1:
            raise InputError(
                "some fleets' catches are weights and some are numbers, so their lengths cannot "
                "be added up."
            )
        parts = [
            part
            for name, fleet in sampled.items()
            for part in _raised(table.from_sources(f"fleets.{name}").samples(edges), fleet, data)
        ]
    else:
        return None
    numbers = np.zeros((len(data.years), len(edges) - 1))
    for year, part in parts:
        numbers[year - data.years[0]] += part
    kept = numbers.any(axis=1)
    return CatchLengths(data.years[kept], (edges[:-1] + edges[1:]) / 2, numbers[kept])


def _seasons(samples: Samples) -> Iterator[tuple[int, np.ndarray]]:
    for (year, _), sample in samples.found.items():
        if not np.nansum(sample.numbers):
            continue
        if lacking := unmeasured_stages(sample):
            no_males = f"the catch of {year} has males, but only its females were measured."
            raise InputError(no_males if lacking == ["male"] else _OF_MALES)
        yield year, np.nansum(whole_numbers(sample), axis=0)


def _raised(samples: Samples, fleet: Fleet, data: StockData) -> Iterator[tuple[int, np.ndarray]]:
    unit = parse_unit(fleet.unit)
    assert unit
    midpoints = (samples.edges[:-1] + samples.edges[1:]) / 2
    for (year, season), sample in samples.found.items():
        is_told = ~np.isnan(sample.numbers).all(axis=1)
        if not (is_told[UNSEXED] or (is_told[MALE] and is_told[FEMALES].any())):
            raise InputError("the catch's length samples are of one sex only.")
        at = (year - data.years[0], season if samples.seasons > 1 else slice(None))
        catch, numbers = np.nansum(fleet.catch[at]), np.nansum(sample.numbers, axis=0)
        if sample.totals is not None and np.isfinite(sample.totals).any():
            # These were raised to the landings already.
            yield year, numbers * catch / fleet.landings[at].sum()
        elif unit.kind == "weight":
            yield (
                year,
                numbers * catch * unit.size / (numbers @ (_TONNES_A_CUBIC_MM * midpoints**3)),
            )
        else:
            yield year, numbers * catch * unit.size / numbers.sum()
