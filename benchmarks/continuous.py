"""The continuous-time model: its speed, and what it recovers of simulated stocks.

python benchmarks/continuous.py speed           seconds, as JSON, for benchmarks/run.py
python benchmarks/continuous.py coverage [N]    how often its 80% intervals hold the truth
python benchmarks/continuous.py drivers [N]     how often an effect is found, with one and with none
python benchmarks/continuous.py sept_iles       hindcasts with predators and temperature
"""

import json
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pandalus

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
DENMARK_STRAIT = SHARED / "spict/cases/denmark_strait/input.rds"
sys.path.insert(0, str(ROOT / "tests"))

from models.continuous_stocks import DRIVERS, finding, simulate, stock_of  # noqa: E402

LOGISTIC = {"fixed": {"exponent": 2}}
COVERED = {
    "defaults": {},
    "logistic": LOGISTIC,
    "with_prior": LOGISTIC | {"priors": {"process_sd": {"median": 0.1, "cv": 0.3}}},
}
Z_80 = 1.2816


def seconds(work):
    """The median wall and CPU time of five calls, after one that compiles."""
    times = []
    for _ in range(6):
        began = np.array([time.perf_counter(), time.process_time()])
        work()
        times.append([time.perf_counter(), time.process_time()] - began)
    return np.median(times[1:], axis=0).tolist()


def speed():
    stocks = {f"{years} simulated years": stock_of(simulate(1, years)[0]) for years in (30, 300)}
    found = {f"`fit`, {name}": seconds(partial(pandalus.fit, one)) for name, one in stocks.items()}
    if DENMARK_STRAIT.is_file():
        stock = pandalus.load_stock(DENMARK_STRAIT)
        for work in (pandalus.fit, pandalus.advise):
            found[f"`{work.__name__}`, Denmark Strait"] = seconds(partial(work, stock))
    print(json.dumps(found))


def coverage(count="100", *names):
    for label in names or COVERED:
        run, rows = COVERED[label], []
        for seed in range(int(count)):
            table, truth = simulate(seed)
            result = pandalus.fit(stock_of(table, **run))
            if result.summary["status"] == "converged":
                limits = result.tables["limits"].set_index("quantity").loc[list(truth)]
                errors = np.log(limits["estimate"] / pd.Series(truth))
                rows.append(errors.abs() < Z_80 * limits["standard_error"])
        print(f"{label}: {len(rows)} of {count} converged.", flush=True)
        print(pd.DataFrame(rows).mean().round(2).to_string(), flush=True)


def drivers(count="30", *names):
    for name in names or DRIVERS:
        run, effect = DRIVERS[name]
        for truth in (effect, {}):
            tables = (simulate(seed, **truth)[0] for seed in range(int(count)))
            fits = [pandalus.fit(stock_of(table, **LOGISTIC, **run)) for table in tables]
            found = [finding(name, one) for one in fits if one.summary["status"] == "converged"]
            estimates, shown = np.transpose(found)
            print(
                f"{name}, {truth or 'no effect'}: {len(found)} of {count} converged, found in "
                f"{shown.mean():.0%}, quartiles {np.percentile(estimates, (25, 50, 75)).round(2)}",
                flush=True,
            )


def sept_iles():
    folder = SHARED / "data/gulf_st_lawrence"
    files = ("sept_iles/dfo_series", "dfo_predators_mean_weight_per_tow", "dfo_temperature_250m")
    table = pd.concat([pd.read_csv(folder / f"{one}.csv", index_col=0) for one in files], axis=1)
    table = table.assign(redfish=table["s_mentella"] + table["s_fasciatus"]).loc[1990:2023]
    priors = {"r": {"median": 0.5, "log_sd": 0.4}, "b1_over_k": {"median": 0.4, "log_sd": 0.5}}
    warmth, redfish = {"covariates": {"northwest": {}}}, {"predation": {"column": "redfish"}}
    runs = {"plain": {}, "temperature": warmth, "redfish": redfish, "both": warmth | redfish}
    runs |= {"cod": {"predation": {"column": "cod"}}, "drift": {"drift": {}}}
    settings = {
        "catch": {"column": "catch_t"},
        "series": {"survey": {"column": "survey_t", "kind": "index", "timing": 0.62}},
        "columns": {name: {"column": name} for name in ("northwest", "redfish", "cod")},
        "runs": {
            name: {"model": "continuous_time", "priors": priors} | LOGISTIC | run
            for name, run in runs.items()
        },
        "advice": {"run": "plain"},
    }
    stock = pandalus.make_stock(table, settings)
    for name in runs:
        result = pandalus.fit(stock, name)
        peeled = result._fit.model.retrospective(result._fit, 10).summary
        print(
            f"{name}: {result.summary['status']}, MASE {peeled['mase']['survey']:.2f} over "
            f"{10 - len(peeled['peels_left_out'])} peels, Mohn's rho of B/Bmsy "
            f"{peeled['mohns_rho']['b_over_bmsy']:.2f}"
        )
        limits = result.tables["limits"].set_index("quantity")[["estimate", "lower", "upper"]]
        print(limits.filter(regex="^(effect|predation|drift_sd|process_sd|msy$|msy_pr)", axis=0))


if __name__ == "__main__":
    works = {work.__name__: work for work in (speed, coverage, drivers, sept_iles)}
    if len(sys.argv) < 2 or sys.argv[1] not in works:
        sys.exit(__doc__)
    works[sys.argv[1]](*sys.argv[2:])
