"""Samples that were named for the length model, laid out by month for a growth run."""

from dataclasses import replace

import numpy as np

from pandalus._errors import InputError
from pandalus.config.data import TIMES_OF_YEAR
from pandalus.inputs.length_table import MALE, STAGES
from pandalus.inputs.stock_data import LengthData, Samples, StockData

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def with_seasonal_lengths(data: StockData) -> StockData:
    """Return the data with `lengths`, from its fleet's and its survey's males if it has none.

    Several fleets or surveys, or classes that differ, leave the choice to the user.
    """
    if data.lengths or not (table := data.length_table):
        return data
    males = table.only((table.stage == "male") & np.isfinite(table.from_mm))
    fleets = [name for name in males.sources if name.startswith("fleets.")]
    surveys = [name for name in males.sources if name not in fleets]
    if max(len(fleets), len(surveys)) != 1:
        return data
    try:
        edges = males.edges()
    except InputError:
        return data
    shape, sides = (len(data.years), len(MONTHS)), []
    for names in (fleets, surveys):
        numbers, sizes = np.full((*shape, len(edges) - 1), np.nan), np.full(shape, np.nan)
        samples = males.from_sources(*names).samples(edges)
        for (year, season), sample in samples.found.items():
            time = (season + 0.5) / samples.seasons
            if names is surveys:
                time = sample.time if np.isfinite(sample.time) else _timing(data, names[0])
            at = (year - data.years[0], min(int(12 * time + 1e-6), 11))
            numbers[at], sizes[at] = sample.numbers[MALE], sample.size
        sides.append(Samples(numbers, np.full((*shape, len(STAGES)), np.nan), sizes))
    midpoints = (edges[:-1] + edges[1:]) / 2
    lengths = LengthData(MONTHS, midpoints, sides[0], sides[1], np.full(shape, np.nan))
    return replace(data, lengths=lengths)


def _timing(data: StockData, source: str) -> float:
    """Return the time of year of a survey's index, or the middle of the year."""
    kind, _, name = source.partition(".")
    names = data.fleets.surveys[name].series if kind == "surveys" and data.fleets else [name]
    timings = [data.series[own].timing for own in names if own in data.series]
    timing = next((own for own in timings if own is not None), 0.5)
    return TIMES_OF_YEAR[timing] if isinstance(timing, str) else timing
