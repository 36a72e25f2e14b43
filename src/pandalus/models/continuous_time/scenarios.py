"""The catch at a target F by SPiCT's method, and SPiCT's table of catch options."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from pandalus._errors import InputError
from pandalus.estimation.protocols import OwnForecast, OwnStock
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.estimation.verdict import Finding
from pandalus.models.continuous_time import records as reading
from pandalus.models.continuous_time.equations import ContinuousEquations
from pandalus.models.continuous_time.estimate import Estimate, Interval, estimate_of
from pandalus.models.continuous_time.laplace import NoOptimum
from pandalus.models.continuous_time.management import ALL_FRACTILES, ICES, Forecast, Rule
from pandalus.models.continuous_time.results import Z_95
from pandalus.models.continuous_time.structure import DRIFT, LOG_K, LOG_N, B, F
from pandalus.results.store import Table, from_rows

_MULTIPLIERS = {"no_fishing": 0.0, "f_down_25": 0.75, "status_quo": 1.0, "f_up_25": 1.25}
_RULES = {"fmsy": Rule(), "ices": ICES, "all_fractiles": ALL_FRACTILES}


@dataclass(frozen=True, kw_only=True, eq=False)
class SpictForecast(OwnForecast):
    model: ContinuousEquations
    fitted: Estimate
    forecast: Forecast | None
    """After any interim catch. None if no states fit that catch."""

    def catches(self, f: float, probabilities: Sequence[float]) -> np.ndarray:
        steps = self.steps(f)
        if "median_catch" not in steps:
            return np.full(len(probabilities), steps.get("multiplier", np.nan))
        scores = np.array([NormalDist().inv_cdf(probability) for probability in probabilities])
        return steps["median_catch"] * np.exp(scores * steps["catch_log_sd"])

    def steps(self, f: float) -> dict[str, float]:
        if not (forecast := self.forecast) or np.isnan(f):
            return {}
        ratio, sd = forecast.biomass_ratio(forecast.first)
        share, fractile = f / forecast.constant("fmsy").value, self.model.fractiles.f_percentile
        multiplier = forecast.multiplier(Rule(f_fractile=fractile / 100, fmsy=share))
        found = {"b_over_bmsy": ratio, "b_over_bmsy_log_sd": sd, "multiplier": multiplier}
        if not multiplier > 0:
            return found
        try:
            scaled = forecast.scaled(multiplier)
        except NoOptimum:
            return {}
        catch = scaled.catch(forecast.nodes)
        return found | {"median_catch": catch.value, "catch_log_sd": scaled.sd(catch)}

    def tables(self) -> dict[str, Table]:
        if not (forecast := self.forecast) or not self.stock:
            return {}
        end = reading.catch_end(records := self.fitted.point.problem.history)
        is_open = not forecast.estimate.point.problem.stays_closed
        try:
            options = {name: forecast.advise(rule) for name, rule in _RULES.items()}
            options |= {
                name: forecast.catch(is_open * multiplier)
                for name, multiplier in _MULTIPLIERS.items()
            }
            options["last_catch"] = reading.landed(records, end - 1, end) * (self.end - self.start)
            rows = [_option(forecast, name, catch) for name, catch in options.items()]
        except NoOptimum:
            return {}
        return {"scenarios": from_rows(rows)}

    def informed(self, fit: Fit, draws: np.ndarray, states: Any, stream: Stream) -> Any:
        """A survey after the last catch has seen some of what would be left to chance."""
        model, problem = self.model, self.fitted.point.problem
        first = model.years[fit.data["last"]] + 1
        if not self.forecast or problem.history.end.max() < first + model.structure.step / 2:
            return states
        thetas = np.vstack([fit.theta, *draws])
        normals = stream.generator().standard_normal((len(thetas), model.structure.states))
        normals[0] = 0
        node, moves = int(problem.grid.nearest(self.start)), (thetas - fit.theta)[:, : model.count]
        drawn = self.forecast.estimate.node_draws(node, moves, normals)
        return states._replace(
            arrival=np.column_stack([drawn[:, B] - states.log_k, drawn[:, DRIFT:].sum(axis=1)]),
            years_to_arrival=np.full(len(thetas), self.start - first),
        )


def forecast_of(
    model: ContinuousEquations,
    estimate: Estimate,
    free: np.ndarray,
    interim: float | None,
    offset: float = 0.0,
) -> SpictForecast:
    """Return the forecast for the run's interval, or the next year that starts at `offset`.

    `free` marks the estimated parameters, and `interim` is the catch before the period.
    """
    interval = _interval_for(model, estimate, interim, offset)
    try:
        forecast = _after_interim(model, estimate, free, interim, interval)
    except NoOptimum:
        forecast = None
    *whole_years, lead_in = _interim_catches(estimate, interval, interim)
    return SpictForecast(
        start=interval.start,
        end=interval.end,
        interim_catches=whole_years,
        lead_in_catch=lead_in,
        interim_years=interval.start - reading.catch_end(estimate.point.problem.history),
        assumptions=list(_assumptions(estimate, interval, interim)),
        stock=_stock(forecast, model.fractiles.biomass_percentile / 100) if forecast else None,
        zero_at=model.fractiles.zero_at,
        closes_below_blim=model.fractiles.closes_below_blim,
        model=model,
        fitted=estimate,
        forecast=forecast,
    )


def forecast_within(model: ContinuousEquations, estimate: Estimate, offset: float) -> SpictForecast:
    """Return the start of the quota year that is under way, as all the data show it.

    SPiCT's method cannot set an F before an observation, so the rule acts on the draws.
    """
    start = reading.last_year(estimate.point.problem.history) + 1 + offset
    interval = Interval(start, start + 1)
    return SpictForecast(
        start=interval.start,
        end=interval.end,
        interim_catches=[],
        lead_in_catch=None,
        interim_years=offset,
        assumptions=[
            "The year is under way, so the rule acts on draws, and not by SPiCT's method."
        ],
        stock=None,
        zero_at=model.fractiles.zero_at,
        closes_below_blim=model.fractiles.closes_below_blim,
        model=model,
        fitted=estimate,
        forecast=Forecast(estimate_of(estimate.point, estimate.covariance, interval), interval),
    )


def _stock(forecast: Forecast, fractile: float) -> OwnStock:
    """The rule reads this fractile of B/Bmsy."""
    point = forecast.estimate.point
    bmsy, fmsy = forecast.constant("bmsy").value, forecast.constant("fmsy").value
    ratio, sd = forecast.biomass_ratio(forecast.first)
    size = bmsy * ratio * np.exp(NormalDist().inv_cdf(fractile) * sd)
    history = point.problem.history
    years = np.arange(reading.first_year(history), reading.last_year(history) + 2)
    sizes = np.exp(point.states[np.maximum(point.problem.grid.after(years), 0), B])
    return OwnStock(size, bmsy, fmsy, float(np.exp(point.theta[LOG_K])), years, sizes)


def _interval_for(
    model: ContinuousEquations, estimate: Estimate, interim: float | None, offset: float
) -> Interval:
    records = estimate.point.problem.history
    interval = model.interval_after(records)
    if offset and interval != model.interval:
        start = math.ceil(records.end.max() - offset - model.structure.step / 2) + offset
        interval = Interval(start, start + 1)
    if interim is None or interval.start > reading.catch_end(records) + model.structure.step / 2:
        return interval
    if interval == model.interval:
        raise InputError(
            f"advice.interim_catch is for the time between the last catch and the run's "
            f"management_interval, and both are at {interval.start:g}. Start the interval later, "
            "or remove the interim catch."
        )
    return Interval(interval.start + 1, interval.end + 1)


def _assumptions(estimate: Estimate, interval: Interval, interim: float | None) -> Iterator[str]:
    problem, year = estimate.point.problem, math.floor(interval.start + 1e-9)
    end = reading.catch_end(problem.history)
    if interim is None and interval.start > end + problem.grid.step / 2:
        span = f"for {year - 1}"
        if (end, interval.start) != (year - 1, year):
            span = f"from {end:g} to {interval.start:g}"
        yield f"No catch is given {span}, so F is taken to stay at its last level."
    if interim is not None and abs(interval.start - end - 1) > problem.grid.step / 2:
        yield f"The interim catch is taken as the total from {end:g} to {interval.start:g}."
    if not math.isclose(interval.end - interval.start, 1):
        yield (
            f"The run's own catch is for {interval.start:g} to {interval.end:g}. The advice and "
            f"its risks are for one year at that rate, from {interval.start:g}."
        )


def _interim_catches(
    estimate: Estimate, interval: Interval, interim: float | None
) -> list[float | None]:
    """Of each whole calendar year before the interval, and then of the rest. None if F is level."""
    records = estimate.point.problem.history
    years = range(reading.last_year(records) + 1, math.floor(interval.start + 1e-9) + 1)
    if interim is None:
        return [None] * len(years)
    records = records.with_catch(reading.catch_end(records), interval.start, interim, 1.0)
    return [reading.landed(records, year, min(year + 1, interval.start)) for year in years]


def _after_interim(
    model: ContinuousEquations,
    estimate: Estimate,
    free: np.ndarray,
    interim: float | None,
    interval: Interval,
) -> Forecast:
    forecast = Forecast(estimate_of(estimate.point, estimate.covariance, interval), interval)
    if interim is None:
        return forecast
    forecast = forecast.with_interim_catch(interim, model.interim_sd_factor, free)
    # Only now does SPiCT notice that n is below 1.
    return (
        replace(forecast, references="_deterministic")
        if estimate.point.theta[LOG_N] < 0
        else forecast
    )


def findings(model: ContinuousEquations, estimate: Estimate) -> Iterator[Finding]:
    problem = estimate.point.problem
    node = Forecast(estimate, model.interval_after(problem.history)).first
    miss = estimate.season_free_f(node).value / estimate.state(F, node).value - 1
    if abs(miss) > 0.02:
        yield Finding(
            "converged",
            "As in SPiCT, a harvest rule sets F at the start of the management interval, season "
            f"and all. The year's mean F is then {abs(miss):.0%} "
            f"{'above' if miss > 0 else 'below'} the rule's target.",
        )


def _option(forecast: Forecast, name: str, catch: float) -> dict[str, Any]:
    """The outcome when the median catch is this one."""
    multiplier, values = forecast.multiplier_for(catch), [np.nan] * 4
    if np.isfinite(multiplier):
        scaled = forecast.scaled(multiplier)
        ratio, sd = forecast.biomass_ratio(forecast.nodes[-1] + 1, scaled)
        f = scaled.season_free_f(forecast.first).over(forecast.constant("fmsy")).value
        values = [f * (catch > 0), ratio, ratio * np.exp(-Z_95 * sd), ratio * np.exp(Z_95 * sd)]
    keys = ("f_over_fmsy", "b_over_bmsy", "b_over_bmsy_lower", "b_over_bmsy_upper")
    return {"scenario": name, "catch": catch} | dict(zip(keys, values, strict=True))
