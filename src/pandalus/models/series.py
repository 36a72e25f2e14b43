"""What the models of yearly series have in common in reading them. It imports no JAX."""

from dataclasses import replace

import numpy as np

from pandalus.config.run import RunSettings
from pandalus.inputs.stock_data import Series, StockData

BIOMASS_KINDS = ("effort", "index", "biomass")


def last_catch(data: StockData) -> int:
    """Return the position of the last year with a catch."""
    return int(np.flatnonzero(np.isfinite(data.catch)).max(initial=-1))


def filled(values: np.ndarray, usual: float) -> np.ndarray:
    """Return the values with each gap filled from before it, or at the start from after it.

    If there are no values, all are `usual`.
    """
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.full(len(values), usual)
    before = np.searchsorted(known, np.arange(len(values)), side="right") - 1
    return values[known[np.maximum(before, 0)]]


def biomass_series(data: StockData) -> dict[str, Series]:
    """Return the series that a production model can fit."""
    return {name: series for name, series in data.series.items() if series.kind in BIOMASS_KINDS}


def from_first(known: np.ndarray, data: StockData) -> StockData:
    """Return the data from the first `known` year on. Length data can add earlier ones."""
    if known[0] or not known.any():
        return data
    span = RunSettings(model="", first_year=int(data.years[known][0]))
    return replace(data, lengths=None).for_run(span)


def yearly_weights(series: Series, observed: np.ndarray) -> np.ndarray:
    """Return the weight of each of a series' years.

    CVs share out the series' weight among them. Given weights are used as they are.
    """
    weights, seen = np.ones(len(observed)), np.isfinite(observed)
    if series.cv is not None and (known := seen & (series.cv > 0)).any():
        precision = 1 / np.log1p(series.cv[known] ** 2)
        weights[known] = precision / precision.mean()
    if series.weights is not None:
        weights *= np.where(seen, np.nan_to_num(series.weights, nan=1.0), 1.0)
    return weights
