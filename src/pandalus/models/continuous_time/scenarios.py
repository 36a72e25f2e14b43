"""The stock's harvest rules by SPiCT's method, and SPiCT's table of catch options."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pandalus._errors import InputError
from pandalus.config.assessment import AdviceSettings, HarvestRule, Limit
from pandalus.estimation.verdict import Finding
from pandalus.models.continuous_time import records as reading
from pandalus.models.continuous_time.equations import ContinuousEquations
from pandalus.models.continuous_time.estimate import Estimate, Interval, estimate_of
from pandalus.models.continuous_time.laplace import NoOptimum
from pandalus.models.continuous_time.management import ALL_FRACTILES, ICES, Forecast, Rule
from pandalus.models.continuous_time.results import Z_95
from pandalus.models.continuous_time.structure import B, F
from pandalus.results.store import Result, from_rows

_BLIM = Limit(share=ICES.limit)
_MULTIPLIERS = {"no_fishing": 0.0, "f_down_25": 0.75, "status_quo": 1.0, "f_up_25": 1.25}
_RULES = {"fmsy": Rule(), "ices": ICES, "all_fractiles": ALL_FRACTILES}


def advise(
    model: ContinuousEquations, estimate: Estimate, free: np.ndarray, settings: AdviceSettings
) -> Result:
    interval = interval_for(model, estimate, settings.interim_catch)
    summary: dict[str, Any] = {"year": math.floor(interval.start + 1e-9), **interval._asdict()}
    summary["interim_catches"] = _interim_catches(estimate, interval, settings.interim_catch)
    summary["interim_years"] = interval.start - reading.catch_end(estimate.point.problem.history)
    summary["assumptions"] = list(_assumptions(estimate, interval, settings.interim_catch))
    try:
        forecast = forecast_for(model, estimate, free, settings.interim_catch)
        catches = {
            name: catch_under(model, forecast, rule, settings.blim)
            for name, rule in settings.rules.items()
        }
        first = next(iter(settings.rules.values()))
        steps = {} if first.catch is not None else _steps(model, forecast, first, settings.blim)
        options = {name: forecast.advise(rule) for name, rule in _RULES.items()}
        is_open = not forecast.estimate.point.problem.stays_closed
        options |= {name: forecast.catch(is_open * one) for name, one in _MULTIPLIERS.items()}
        end = reading.catch_end(records := estimate.point.problem.history)
        last = reading.landed(records, end - 1, end)
        options["last_catch"] = last * (interval.end - interval.start)
        table = from_rows([_option(forecast, name, catch) for name, catch in options.items()])
    except NoOptimum:
        return Result(summary | {"catches": dict.fromkeys(settings.rules), "steps": {}})
    defined = {name: one if np.isfinite(one) else None for name, one in catches.items()}
    return Result(summary | {"catches": defined, "steps": steps}, {"scenarios": table})


def interval_for(model: ContinuousEquations, estimate: Estimate, interim: float | None) -> Interval:
    records = estimate.point.problem.history
    interval = model.interval_after(records)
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
    if interval != (year, year + 1):
        yield (
            f"The run's own catch is for {interval.start:g} to {interval.end:g}. The advice is for "
            f"one year at that rate, and its risks are those of taking it in {year}."
        )


def _interim_catches(
    estimate: Estimate, interval: Interval, interim: float | None
) -> list[float | None]:
    """For projections by calendar year: those before the advice's. None where F stays level."""
    records = estimate.point.problem.history
    years = range(reading.last_year(records) + 1, math.floor(interval.start + 1e-9))
    if interim is None:
        return [None] * len(years)
    records = records.with_catch(reading.catch_end(records), interval.start, interim, 1.0)
    return [reading.landed(records, year, year + 1) for year in years]


def forecast_for(
    model: ContinuousEquations, estimate: Estimate, free: np.ndarray, interim: float | None
) -> Forecast:
    interval = interval_for(model, estimate, interim)
    forecast = Forecast(estimate_of(estimate.point, estimate.covariance, interval), interval)
    if interim is None:
        return forecast
    forecast = forecast.with_interim_catch(interim, model.interim_sd_factor, free)
    # Only now does SPiCT notice that n is below 1.
    return (
        replace(forecast, references="_deterministic") if estimate.point.theta[2] < 0 else forecast
    )


def catch_under(
    model: ContinuousEquations, forecast: Forecast, rule: HarvestRule, blim: Limit | None
) -> float:
    if rule.catch is not None:
        return rule.catch * (forecast.interval.end - forecast.interval.start)
    return forecast.advise(_fractile_rule(model, forecast, rule, blim))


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


def _fractile_rule(
    model: ContinuousEquations, forecast: Forecast, rule: HarvestRule, blim: Limit | None
) -> Rule:
    own, estimate, blim = model.fractiles, forecast.estimate, blim or _BLIM
    target = rule.fmsy if rule.f is None else rule.f / forecast.constant("fmsy").value
    found = Rule(rule.quantile, own.biomass_percentile / 100, own.f_percentile / 100, fmsy=target)
    if rule.kind != "hockey_stick":
        return found
    if rule.trigger <= own.zero_at:
        raise InputError(
            f"a harvest rule's trigger, {rule.trigger:g}, is not above the run's "
            f"fractiles.zero_at, {own.zero_at:g}. Change one of them."
        )
    limit = blim.share * own.closes_below_blim
    if blim.of == "highest":
        problem = estimate.point.problem
        years = np.arange(
            reading.first_year(problem.history), reading.last_year(problem.history) + 2
        )
        highest = estimate.point.states[np.maximum(problem.grid.after(years), 0), B].max()
        limit *= np.exp(highest - forecast.constant("bmsy").log)
    return found._replace(trigger=rule.trigger, zero=own.zero_at, limit=limit)


def _steps(
    model: ContinuousEquations, forecast: Forecast, rule: HarvestRule, blim: Limit | None
) -> dict[str, float]:
    ratio, sd = forecast.biomass_ratio(forecast.first)
    multiplier = forecast.multiplier(_fractile_rule(model, forecast, rule, blim))
    found = {"b_over_bmsy": ratio, "b_over_bmsy_log_sd": sd, "multiplier": multiplier}
    if not multiplier > 0:
        return found
    scaled = forecast.scaled(multiplier)
    catch = scaled.catch(forecast.nodes)
    return found | {"median_catch": catch.value, "catch_log_sd": scaled.sd(catch)}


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
