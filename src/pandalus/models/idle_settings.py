"""The settings of a stock's data, runs and diagnostics that have no effect. It imports no JAX."""

import numpy as np

from pandalus.config.data import SeriesSettings
from pandalus.config.idle import Idle, all_of, under
from pandalus.config.load import StockFile
from pandalus.config.registry import part
from pandalus.config.run import RunSettings
from pandalus.config.stock import StockSettings
from pandalus.config.units import parse_unit
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.models.series import BIOMASS_KINDS, last_catch

_AFTER_THE_FIT = """
    trials process_error covariate.projected management_interval fractiles interim_sd_factor
"""


def of_stock(stock: StockFile, data: StockData) -> Idle:
    """Yield all but those under `advice`."""
    settings = stock.settings
    yield from _of_data(stock, data)
    for name, series in settings.series.items():
        yield from under(f"series.{name}", _of_series(stock, name, series))
    for name, run in stock.runs.items():
        place = f"runs.{name}" if name in settings.runs else f"sensitivities.{name}"
        if name not in settings.runs:
            # In catch-survey analysis, process error is part of the fit.
            keys = set(_AFTER_THE_FIT.split()).difference(run.likelihood_keys)
            yield from under(place, all_of(" ".join(sorted(keys)), "a sensitivity is only fitted"))
        yield from under(place, of_run(run, data))
        if name != settings.advice_run:
            yield from under(place, _of_creep(run, data))
        if settings.advice.interim_catch is None:
            yield f"{place}.interim_sd_factor", "there is no 'interim_catch' under 'advice'"
    yield from _of_diagnostics(settings)
    if not settings.indicators:
        yield "traffic_light", "there are no 'indicators'"


def of_run(run: RunSettings, data: StockData) -> Idle:
    """Yield those that hold for any model, and then those that its `checks.idle` knows of."""
    if run.first_year is not None and run.first_year < data.years[0]:
        yield "first_year", f"the data start in {data.years[0]}"
    if run.last_year is not None and run.last_year > data.years[-1]:
        yield "last_year", f"the data end in {data.years[-1]}"
    seen = data.for_run(run)
    if last_catch(seen) == len(seen.years) - 1:
        yield (
            "interim_catch",
            "the run has no index after the last catch. To assume a catch before the advice "
            "year, set it under 'advice'",
        )
    for name, series in data.series.items():
        if series.kind == "biomass":
            yield f"creep.{name}", "the catchability of absolute biomass cannot creep"
    if {series.kind for series in seen.series.values()} == {"biomass"} and not data.lengths:
        yield "creep", "the catchability of absolute biomass cannot creep"
    if own := getattr(part(run.model, "checks"), "idle", None):
        yield from own(run, seen)


def _fitted_series(run: RunSettings, kinds: dict[str, str]) -> set[str]:
    usable = registry.abilities(run).series_kinds
    return {name for name in run.series or kinds if kinds.get(name) in usable}


def _of_creep(run: RunSettings, data: StockData) -> Idle:
    """The advice run's creep also corrects the indices that the advice follows."""
    kinds: dict[str, str] = {name: series.kind for name, series in data.series.items()}
    if "fit" not in run.stages:
        yield "creep", "the run fits neither indices nor effort"
    for name in kinds.keys() - _fitted_series(run, kinds) - {"effort"}:
        yield f"creep.{name}", "the run does not fit that series"


def _of_series(stock: StockFile, name: str, series: SeriesSettings) -> Idle:
    runs = [run for run in stock.runs.values() if name in _fitted_series(run, {name: series.kind})]
    if not runs:
        yield from all_of("weights sd_factor", "no run fits this series")
    own = parse_unit(series.unit)
    catches = [parse_unit(run.unit_of_catch(stock.settings)) for run in runs]
    is_comparable = any(own and catch and own.kind == catch.kind for catch in catches)
    if runs and series.kind != "biomass" and not is_comparable and series.swept_area:
        yield (
            "swept_area",
            "the series cannot be compared with the catch. Give each a plain unit, such as t",
        )


def _of_data(stock: StockFile, data: StockData) -> Idle:
    settings, catch = stock.settings, stock.settings.catch
    if not any(run.reads_times and "fit" in run.stages for run in stock.runs.values()):
        yield "catch.sd_factor", "no run is of the model 'continuous_time'"
    if catch and not catch.column:
        yield from under("catch", all_of("data where year", "the catch names no 'column'"))
    if catch and not np.isin(catch.closed, data.years).any():
        yield "catch.closed", "the data do not have those years"
    if catch and settings.tac:
        units = {parse_unit(own.unit) or own.unit for own in (catch, settings.tac) if own.unit}
        if len(units) > 1:
            yield "tac.unit", f"the TAC is not converted. Give its values in {catch.unit}"
    if not settings.fleets:
        yield "seasons", "there are no 'fleets'"
    named = {name for run in stock.runs.values() for name in run.columns_by_length}
    for name in settings.at_length.keys() - named:
        yield f"at_length.{name}", "no run names it"


def _of_diagnostics(settings: StockSettings) -> Idle:
    if not any("diagnostics" in run.stages for run in settings.runs.values()):
        yield from all_of("diagnostics truth assumptions", "no run fits a model of the stock")
    if all(registry.abilities(run).series_kinds != BIOMASS_KINDS for run in settings.runs.values()):
        yield "assumptions", "no run is of a production model"
    if not settings.diagnostics.peels:
        yield from under("diagnostics", all_of("rho_limits mase_limit", "'peels' is 0"))
    if settings.diagnostics.self_test_trials == 0:
        yield "diagnostics.self_test_bias", "'self_test_trials' is 0"
