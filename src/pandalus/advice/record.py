"""The catches and indices on which a stock is advised. It imports no JAX, so `check` can use it."""

from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.advice import index_rules
from pandalus.advice.history import History
from pandalus.advice.joining import whole_totals
from pandalus.advice.length_indicator import length_indicator
from pandalus.config.load import StockFile
from pandalus.config.run import RunSettings
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry, validation


class Catches(NamedTuple):
    years: np.ndarray
    values: np.ndarray
    unit: str


def as_seen(stock: StockFile, data: StockData) -> StockData:
    """Every series from its beginning, with the advice run's last year and its assumed creep."""
    if not (run := stock.runs.get(stock.settings.advice_run)):
        return data
    return data.for_run(RunSettings(model="", last_year=run.last_year, creep=run.creep))


def reported_catches(stock: StockFile, data: StockData) -> Catches:
    """Those that the advice run reads, since the catches under `advice` are in their unit."""
    settings, run = stock.settings, stock.runs.get(stock.settings.advice_run)
    if run and (column := registry.abilities(run).catch_column):
        return Catches(data.years, data.columns[column], settings.columns[column].unit)
    if data.lengths is None or np.isfinite(data.catch).any():
        return Catches(data.years, data.catch, settings.catch.unit if settings.catch else "")
    seasons = np.array([whole_totals(one) for one in data.lengths.catch.totals.swapaxes(0, 1)])
    # A season that was fished and not sampled would make the year's catch look small.
    sampled = np.isfinite(seasons).any(axis=0)
    sampled &= ~(np.isnan(seasons) & (data.lengths.effort.T > 0)).any(axis=0)
    return Catches(data.years, np.where(sampled, np.nansum(seasons, axis=0), np.nan), "shrimp")


def history_of(stock: StockFile, data: StockData, catches: Catches) -> History:
    advice = stock.settings.advice
    period = advice.index_rule.reference_period
    return History.of(data, catches.years, catches.values, advice.index, period)


def checked_data(stock: StockFile) -> StockData:
    """The stock's data, checked against its runs and its index rule, with nothing fitted."""
    data = validation.checked_data(stock)
    seen, rule = as_seen(stock, data), stock.settings.advice.index_rule
    history = history_of(stock, seen, reported_catches(stock, seen))
    try:
        if history.index and len(history.years):
            index_rules.apply(rule, history, 1.0, length_indicator(rule, seen))
    except InputError as error:
        place = ["advice", "index_rule"]
        raise InputError(stock.document.problem(place, error.problems[0])) from None
    return data
