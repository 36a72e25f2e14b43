"""python benchmarks/records.py CASE writes a large stock into the current working folder.

CASE is `tows`, for 100,000 of them, or a model of the catch rate, for a million hauls.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from surveys import simulated

BIOMASS = pd.Series(np.geomspace(20_000, 10_000, 25), range(2000, 2025))


def tows(rng):
    """4,000 a year in 200 strata, of which each year misses a few."""
    strata = simulated.STRATA.sample(200, replace=True, random_state=1).reset_index(drop=True)
    strata = strata.assign(stratum=strata.index, share=rng.dirichlet(np.ones(200)))
    table = simulated.survey(rng, BIOMASS, strata, 21).merge(strata[["stratum", "area_km2"]])
    table = table[(table["stratum"] + 7 * table["year"]) % 21 > 0].head(100_000)
    settings = {"tow": "station", "stratum": "stratum", "stratum_area": "area_km2", "value": "kg"}
    settings |= {"distance": "distance_nm", "distance_unit": "nm", "width": 20, "width_unit": "m"}
    return table, {"tows": settings | {"stratum_area_unit": "km2", "missing_strata": "fill"}}


def hauls(rng, model):
    zeros = 0 if model in ("lognormal", "gamma") else 0.15
    table = simulated.logbooks(rng, BIOMASS, 40_000, 200, zeros)
    settings = {"catch": "kg", "effort": "hours", "factors": ["vessel", "month", "area"]}
    return table, {"logbooks": settings | {"model": model}}


if __name__ == "__main__":
    case, generator = sys.argv[1], np.random.default_rng(1)
    table, series = tows(generator) if case == "tows" else hauls(generator, case)
    table.to_csv("data/records.csv", index=False)
    (BIOMASS / 5).rename("catch").to_csv("data/records_catch.csv", index_label="year")
    next(iter(series.values()))["file"] = "../../data/records.csv"
    stock = {"name": "Simulated", "simulated": True, "data": "../../data/records_catch.csv"}
    stock |= {"catch": {"column": "catch"}, "series": {"index": {"kind": "index"} | series}}
    Path("config/stocks/records.yaml").write_text(yaml.safe_dump(stock), encoding="utf-8")
    print(len(table))
