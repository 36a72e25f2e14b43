"""Simulated stocks of any length, fished down and up every 20 years."""

import numpy as np
import pandas as pd

_BIOMASS_INDEX = {"index": {"column": "index", "kind": "index", "timing": "start"}}
_STAGES = {stage: {"column": stage, "kind": stage} for stage in ("recruits", "postrecruits")}


def harvest_rate(year):
    return 0.25 - 0.2 * np.cos(year * np.pi / 10)


def schaefer(years, rng):
    biomass = 900.0
    for year in range(years):
        catch = biomass * harvest_rate(year)
        yield {"catch": catch, "index": biomass * rng.lognormal(0, 0.1)}
        biomass += 0.6 * biomass * (1 - biomass / 1000) - catch


def two_stages(years, rng):
    postrecruits = 900.0
    for year in range(years):
        recruits, errors = rng.lognormal(6, 0.4), rng.lognormal(0, 0.1, 3)
        catch = (recruits + postrecruits) * harvest_rate(year)
        yield {
            "catch": catch,
            "recruits": recruits * errors[0],
            "postrecruits": postrecruits * errors[1],
        }
        postrecruits = (recruits + postrecruits - catch) * np.exp(-0.3) * errors[2]


MODELS = {
    "production": (schaefer, _BIOMASS_INDEX, {}),
    "catch_survey": (two_stages, _STAGES, {"natural_mortality": 0.3, "catch_timing": 0}),
    "state_space": (schaefer, _BIOMASS_INDEX, {}),
}


def stock(model, years):
    """The table, and the stock's settings but for its `data`."""
    simulate, series, run = MODELS[model]
    table = pd.DataFrame(simulate(years, np.random.default_rng(1)))
    table.insert(0, "year", 1800 + table.index)
    settings = {"name": "Simulated", "simulated": True, "catch": {"column": "catch"}}
    return table, settings | {"series": series, "runs": {"base": {"model": model} | run}}
