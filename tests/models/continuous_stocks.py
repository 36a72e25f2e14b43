"""Simulated stocks for the continuous-time model, written apart from its own equations."""

import numpy as np
import pandas as pd

import pandalus
from pandalus.models.continuous_time.checklist import LEAST_GAIN, gain_from

K, MSY, PROCESS_SD, STEPS = 1000.0, 150.0, 0.1, 16
# Pedersen and Berg's corrections at n = 2, where the deterministic Fmsy is 0.3.
BMSY = K / 2 * (1 - PROCESS_SD**2 / (0.3 * 1.7**2))
FMSY = 0.3 - PROCESS_SD**2 * 0.7 / 1.7**2
STOCHASTIC_MSY = MSY * (1 - PROCESS_SD**2 / (0.3 * 1.7))

DRIVERS = {
    "covariate": ({"covariates": {"temperature": {}}}, {"effect": -0.4}),
    "predation": ({"predation": {"column": "predators"}}, {"eaten": 0.6}),
    "drift": ({"drift": {}}, {"drift": 0.7}),
}
"""A run's settings, and the truth that has such an effect."""


def simulate(seed, years=35, effect=0.0, eaten=0.0, drift=0.0, index_sd=0.15, closed=()):
    """A yearly table and the truth. F swings from 0.1 to 0.45 and back, with noise of its own.

    Productivity is exp(effect × temperature + drift × a fall from +1 to −1), and predators eat up
    to `eaten` × MSY at their mean.
    """
    rng, h = np.random.default_rng(seed), 1 / STEPS
    temperature, predators = (_wandering(rng, years) for _ in range(2))
    predators = np.exp(0.7 * predators) / np.exp(0.7 * predators).mean()
    trend = drift * np.linspace(1, -1, years)
    biomass, wobble, rows = 0.8 * K, 0.0, []
    for year in range(years):
        catch = 0.0
        for step in range(STEPS):
            wobble += -0.3 * wobble * h + 0.15 * np.sqrt(h) * rng.normal()
            f = 0.21 * np.exp(-0.75 * np.cos((year + step * h) * np.pi / 12) + wobble)
            f *= 2025 - years + year not in closed
            if step == STEPS // 2:
                index = 0.01 * biomass * rng.lognormal(0, index_sd)
            catch, last = catch + h * f * biomass, biomass
            rate = 4 * MSY / K * np.exp(effect * temperature[year] + trend[year])
            loss = eaten * MSY * predators[year] * biomass / (biomass**2 + (0.3 * K) ** 2)
            change = rate * (1 - biomass / K) - f - loss - PROCESS_SD**2 / 2
            biomass *= np.exp(h * change + PROCESS_SD * np.sqrt(h) * rng.normal())
        rows.append((2025 - years + year, catch * rng.lognormal(0, 0.05), index))
    table = pd.DataFrame(rows, columns=["year", "catch", "index"])
    truth = {"b_over_bmsy": last / BMSY, "f_over_fmsy": f / FMSY}
    truth |= {"msy": STOCHASTIC_MSY, "bmsy": BMSY, "fmsy": FMSY}
    return table.assign(temperature=temperature, predators=predators), truth


def _wandering(rng, years):
    values = [rng.normal()]
    for _ in range(years - 1):
        values.append(0.6 * values[-1] + 0.8 * rng.normal())
    return (values - np.mean(values)) / np.std(values)


def finding(driver, result):
    """The effect as `simulate` takes it, and whether a test at 5% shows it."""
    limits, fit = result.tables["limits"].set_index("quantity"), result._fit
    if driver == "covariate":
        row = limits.loc["effect_temperature"]
        return row["estimate"], row["lower"] * row["upper"] > 0
    gain = gain_from(driver, fit.model.restored(fit), fit.model.free(fit.task))
    is_shown = gain > LEAST_GAIN[driver]
    if driver == "predation":
        return limits.loc["predation", "estimate"], is_shown
    path = np.log(result.tables["yearly"]["productivity"][:-1])
    return np.polyfit(np.linspace(1, -1, len(path)), path, 1)[0], is_shown


def stock_of(table, advice=None, **run):
    settings = {
        "name": "Simulated",
        "simulated": True,
        "catch": {"column": "catch"},
        "series": {"index": {"column": "index", "kind": "index", "timing": 0.5}},
        "columns": {name: {"column": name} for name in ("temperature", "predators")},
        "runs": {"base": {"model": "continuous_time"} | run},
        "advice": advice or {},
    }
    return pandalus.make_stock(table, settings)
