"""A projected year: the model's own steps, under a given mean F."""

from typing import NamedTuple

import numpy as np

from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array, BySeason, Conditions, Outcome
from pandalus.models.continuous_time.grid import season_weights
from pandalus.models.continuous_time.structure import SEASONS, Structure

SHOCKS = 5
"""One for the biomass in each quarter, and one for any drift."""
# A draw far in the tail can have a rate at which Euler's steps would swing ever wider.
_MOST_GROWTH_IN_A_STEP = 1.0


class State(NamedTuple):
    log_depletion: Array
    drift: Array
    log_k: Array
    n_minus_1: Array
    log_r: Array
    """Of the coming year and of all later ones, with their covariates."""
    process_sd: Array
    drift_sd: Array
    peak_predation: Array
    """Likewise."""
    log_half_saturation: Array
    seasons: Array
    q: Array
    arrival: Array
    """The log depletion and the drift that later data tell of, after `years_to_arrival`."""
    years_to_arrival: Array


def stocks(
    structure: Structure,
    logs: dict[str, np.ndarray],
    start: dict[str, np.ndarray],
    covariates: np.ndarray,
    predators: np.ndarray,
) -> State:
    """Return a batch of states to project, from the logs of parameters and of their last states.

    The last axis of the conditions has the coming year, and then all later ones.
    """
    zero, log_n = np.zeros_like(logs["k"]), logs["exponent"]
    log_n = np.where(np.abs(log_n) < 1e-7, 1e-7, log_n)
    log_r = logs["m"] - logs["k"] - log_n / np.expm1(-log_n)
    log_r = np.repeat(log_r[:, None], 2, axis=1)
    for at, name in enumerate(structure.effects):
        log_r = log_r + logs[name][:, None] * covariates[:, at]
    half, peak = logs.get("half_saturation", zero), zero
    if structure.predation:
        peak = np.exp(logs["predation"] + logs["m"] - logs["k"] - half) / 2
    return State(
        log_depletion=start["biomass"] - logs["k"],
        drift=start.get("drift", zero),
        log_k=logs["k"],
        n_minus_1=np.expm1(log_n),
        log_r=log_r,
        process_sd=np.exp(logs["process_sd"]),
        drift_sd=np.exp(logs["drift_sd"]) if "drift_sd" in logs else zero,
        peak_predation=peak[:, None] * predators,
        log_half_saturation=half,
        seasons=np.stack([logs.get(name, zero) for name in SEASONS], axis=-1),
        q=np.exp(np.stack([logs[f"q_{name}"] for name in structure.series[1:]], axis=-1)),
        arrival=np.zeros((len(zero), 2)),
        years_to_arrival=zero,
    )


def step_times(structure: Structure) -> np.ndarray:
    """Return the times of year at which Euler's steps start, and then 1."""
    count = max(round(1 / structure.step), 1)
    return np.arange(count + 1) / count


def step(
    structure: Structure, timings: tuple[float, ...], stock: State, f: Array, conditions: Conditions
) -> tuple[State, Outcome, BySeason]:
    """Return the next state, the year and its steps.

    `f` has a yearly F for each step, and `timings` are the indices' times of year.
    """
    times = step_times(structure)
    count = len(times) - 1
    arrives = np.arange(1, count + 1) == jnp.round(stock.years_to_arrival * count)
    # Each quarter's shock has an SD of a half, and is spread evenly over the quarter.
    spread = np.diff(np.clip(4 * times[:, None] - np.arange(4), 0, 1), axis=0) / 2
    shocks = conditions.random * conditions.shocks
    noise = stock.process_sd * (spread @ shocks[:4]) - stock.process_sd**2 / (2 * count)
    pattern = jnp.exp(stock.seasons @ season_weights(times[:-1]))
    fishing = f * pattern / pattern.mean()
    carried = structure.persistence or 0.0
    drift = carried * stock.drift + stock.drift_sd * np.sqrt(1 - carried**2) * shocks[4]
    drifts = stock.drift + times[:-1] * (drift - stock.drift)
    drifts = jnp.where(arrives.cumsum() > arrives, stock.arrival[1], drifts)
    rates = conditions.recruitment * jnp.exp(stock.log_r[0] + drifts)

    def advance(depletion: Array, now: tuple[Array, ...]) -> tuple[Array, Array]:
        rate, mortality, error, is_told = now
        growth = -rate * jnp.expm1(jnp.minimum(stock.n_minus_1 * depletion, 50)) / stock.n_minus_1
        if structure.predation:
            mortality += stock.peak_predation[0] / jnp.cosh(depletion - stock.log_half_saturation)
        growth = jnp.clip(growth / count, -_MOST_GROWTH_IN_A_STEP, _MOST_GROWTH_IN_A_STEP)
        after = depletion + growth - mortality / count + error
        return jnp.where(is_told, stock.arrival[0], after), depletion

    steps = rates, fishing + conditions.extra_mortality, noise, arrives
    after, path = jax.lax.scan(advance, stock.log_depletion, steps)
    biomass = jnp.exp(stock.log_k + jnp.append(path, after))
    catch = (fishing * biomass[:-1]).mean()
    seen = biomass[np.rint(np.array(timings) * count).astype(int)]
    # Effort is reported as a catch rate, which follows the biomass that is fished.
    fished = jnp.full(len(structure.efforts), pattern @ biomass[:-1] / pattern.sum())
    fitted = jnp.append(catch, stock.q * jnp.append(seen, fished))
    outcome = Outcome(size=biomass[0], catch=catch, fitted=fitted, details={})
    drift = jnp.where(arrives.any(), stock.arrival[1], drift)
    stock = stock._replace(years_to_arrival=stock.years_to_arrival - 1)
    log_r, peak = (jnp.full(2, pair[1]) for pair in (stock.log_r, stock.peak_predation))
    stock = stock._replace(log_depletion=after, drift=drift, log_r=log_r, peak_predation=peak)
    return stock, outcome, BySeason(biomass[:-1], fishing * biomass[:-1] / count)
