"""Simulated stocks of any length, fished down and up every 20 years.

python benchmarks/long_stocks.py MODEL YEARS writes one into the current working folder.
"""

import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import yaml

from pandalus._resources import BUNDLED
from pandalus.models.spam import example_stock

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


def write_spam(years):
    """The shipped simulated stock, begun earlier. Its random walks span as much as before."""
    usual = example_stock.LAST_YEAR + 1 - example_stock.FIRST_YEAR
    first = example_stock.LAST_YEAR + 1 - years
    span = tuple(range(first - example_stock._BURN_IN, example_stock.LAST_YEAR + 2))
    with mock.patch.multiple(
        example_stock,
        FIRST_YEAR=first,
        _STRUCTURE=replace(example_stock._STRUCTURE, years=span),
        _EFFORT_HOURS={year: 3e5 * harvest_rate(year - first) for year in span},
        _DEVIATION_SDS={
            name: sd * np.sqrt(usual / years) for name, sd in example_stock._DEVIATION_SDS.items()
        },
    ):
        example_stock.write(Path("data/simulated"))
    return yaml.safe_load((BUNDLED / "config/stocks/simulated.yaml").read_bytes())


def write(model, years):
    if model == "spam":
        settings = write_spam(years)
    else:
        table, settings = stock(model, years)
        table.to_csv("data/long.csv", index=False)
        settings["data"] = "../../data/long.csv"
    Path("config/stocks/long.yaml").write_text(yaml.safe_dump(settings), encoding="utf-8")


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]))
