"""The catches and indices on which a stock is advised. It imports no JAX, so `check` can use it."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.advice import periods
from pandalus.advice.decision import Situation
from pandalus.advice.forecast import Period
from pandalus.advice.history import History, Index
from pandalus.advice.index_projection import index_projection
from pandalus.advice.joining import whole_totals
from pandalus.advice.length_indicator import length_indicator
from pandalus.advice.on_index import rule_on_index, uses_index_rule
from pandalus.advice.reference_points import Misfit, Scale
from pandalus.config import policy
from pandalus.config.assessment import AdviceSettings
from pandalus.config.decision import Procedure
from pandalus.config.load import StockFile
from pandalus.config.rules import Share
from pandalus.config.run import RunSettings
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry, validation


class Catches(NamedTuple):
    years: np.ndarray
    values: np.ndarray
    unit: str


def as_seen(stock: StockFile, data: StockData) -> StockData:
    """Return the data with the advice run's last year, skipped years and creep.

    Every series is kept from its beginning, whichever the run fits.
    """
    if not (run := stock.runs.get(stock.settings.advice_run)):
        return data
    seen = RunSettings(
        model="", last_year=run.last_year, creep=run.creep, skip_years=run.skip_years
    )
    return data.for_run(seen)


def reported_catches(stock: StockFile, data: StockData) -> Catches:
    """Return the catches that the advice run reads. Those under `advice` share their unit."""
    settings, run = stock.settings, stock.runs.get(stock.settings.advice_run)
    if run and (column := registry.abilities(run).catch_column):
        return Catches(data.years, data.columns[column], settings.columns[column].unit)
    if data.lengths is None or np.isfinite(data.catch).any():
        return Catches(data.years, data.catch, settings.catch.unit if settings.catch else "")
    seasons = np.array(
        [whole_totals(season_totals) for season_totals in data.lengths.catch.totals.swapaxes(0, 1)]
    )
    # A season that was fished and not sampled would make the year's catch look small.
    sampled = np.isfinite(seasons).any(axis=0)
    sampled &= ~(np.isnan(seasons) & (data.lengths.effort.T > 0)).any(axis=0)
    return Catches(data.years, np.where(sampled, np.nansum(seasons, axis=0), np.nan), "shrimp")


def history_of(stock: StockFile, data: StockData, catches: Catches) -> History:
    """Return the catches, with the indices that the index rules and the limits follow."""
    advice = stock.settings.advice
    return History.of(data, catches.years, catches.values, advice.index, advice.index_period)


def last_whole_year(history: History, data: StockData) -> int:
    """Return the last year with its whole catch or, if there is no catch, the data's last."""
    return int(history.years[-1] if len(history.years) else data.years[-1])


def settings_of(stock: StockFile) -> AdviceSettings:
    """Return the stock's `advice`, with `run` set to the run that carries it, if any can."""
    return stock.settings.for_the_figure().advice


def situation_of(
    settings: Procedure,
    data: StockData,
    history: History,
    period: Period,
    previous: float,
    interim: float | None,
) -> Situation:
    """Return what the decision knows without a run. The index model is fitted only on demand.

    `interim` is the yearly catch between the last one on record and the advice.
    """
    model = cache(partial(index_projection, data, history, settings.index_model, interim))
    lengths = length_indicator(settings.index_rule, data) if history.index else None
    return Situation(period, history, previous, model, lengths)


def checked_data(stock: StockFile) -> StockData:
    """Return the stock's data, checked against its runs and its rules, with nothing fitted."""
    return checked_against_rules(stock, validation.checked_data(stock))


def checked_against_rules(stock: StockFile, data: StockData) -> StockData:
    """Return the data, if the stock's rules and reference points can be used on them."""
    seen, settings = as_seen(stock, data), settings_of(stock)
    history = history_of(stock, seen, reported_catches(stock, seen))
    if found := list(periods.problems(stock, seen, last_whole_year(history, seen))):
        raise InputError([stock.document.problem(["advice", key], why) for key, why in found])
    place = ["advice", "index_rule" if settings.index_rule else "reference_points"]
    try:
        if history.index and len(history.years) and uses_index_rule(settings):
            lengths = length_indicator(settings.index_rule, seen)
            _check_scale(history.index, rule_on_index(settings, history, 1.0, lengths).misfits)
        place = ["advice", "reference_points"]
        _check_shares(stock, settings, seen)
    except InputError as error:
        raise InputError(stock.document.problem(place, error.problems[0])) from None
    return data


def _check_scale(index: Index, misfits: tuple[Misfit, ...]) -> None:
    """A joined index has a scale that the user has not seen, and may have meant another."""
    for point, amount, ratio in misfits if index.links else ():
        lowest, highest = policy.POSSIBLE_ON_AN_INDEX[point]
        if lowest <= ratio <= highest:
            continue
        mean = f"with a mean of {index.values.mean():.3g}"
        scale, fix = f"in {index.unit}, {mean}", f"Give it for an index in {index.unit}"
        if not index.unit:
            scale, fix = f"relative, {mean}", "Give all the series one 'unit'"
        raise InputError(
            f"the {'harvest ratio' if point == 'f' else point} of {amount:g} cannot be meant for "
            f"the index that joins {index.name}, which is {scale}. {fix}, or name one series "
            "under advice.index."
        )


def _check_shares(stock: StockFile, settings: AdviceSettings, data: StockData) -> None:
    """Tries each stated share on a stand-in for each run that it will be used on."""
    points = [point for rule in settings.rules.values() for point in rule.points or ()]
    levels = [settings.reference_points.limit, settings.reference_points.trigger]
    if settings.rebuilding and isinstance(settings.rebuilding.to, Share):
        levels.append(settings.rebuilding.to)
    for name, run in stock.settings.runs.items():
        if "projection" in run.stages and stock.shares_advice(name):
            years, ones = data.for_run(run).extended(1).years, np.ones(1)
            unfished = ones if registry.abilities(run).has_unfished_size else None
            scale = Scale(ones, ones, unfished, years, np.ones((1, len(years))), True)
            for level in (*levels, *(point.size for point in points)):
                if isinstance(level, Share):
                    scale.amount(level)
