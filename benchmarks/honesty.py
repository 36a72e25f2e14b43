"""How often 80% intervals hold a known truth, and what the state-space model's defaults give.

Usage: honesty.py PART [STOCKS]. Each part prints the rows of a table in docs/validation.md.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import pandalus
from pandalus.advice.projection import Projector
from pandalus.analysis.uncertainty import draws_in
from pandalus.estimation.streams import Stream
from pandalus.models import registry
from pandalus.simulation import coverage, coverage_summary, known_stocks

ROOT = Path(__file__).resolve().parents[1]
TRIALS = 200
# A collapse is no draw from any model's errors, so no interval claims to hold it.
HISTORIES = [one for one in known_stocks.HISTORIES if one != "natural_collapse"]
STATE_SPACE = {"model": "state_space", "inference": "fast", "draws": 1000}


def stock_of(frame, run, timing="start"):
    series = {"survey": {"column": "survey", "kind": "index", "timing": timing}}
    settings = {"catch": {"column": "catch"}, "series": series, "runs": {"base": run}}
    return pandalus.make_stock(frame, settings)


def simulated(count, run, sds):
    """Each stock that the run can advise from, with its truth."""
    for at in range(count):
        random = Stream(1).child("honesty", at).generator()
        known = known_stocks.simulate("logistic", HISTORIES[at % len(HISTORIES)], random, sds)
        columns = {"catch": np.append(known.catch, np.nan), "survey": known.survey}
        frame = pd.DataFrame({"year": 1995 + np.arange(len(known.survey))} | columns)
        fitted = pandalus.fit(stock_of(frame, run))
        if fitted.summary["status"] == "converged":
            yield known, pandalus.bootstrap(fitted, TRIALS)


def scores(known, result):
    """Whether each interval holds the truth, and the estimates over their true values."""
    fit, file, bmsy = result._fit, result._stock._file, known.dynamics.bmsy
    projector = Projector.of(fit, draws_in(result._own), file.advice_for("base"), 1, Stream(2))
    catch = known.ideal / 2
    after, bands = projector.under_quota(catch).size_after, result.summary["intervals"]
    true = {"b_over_bmsy": known.biomass[-1] / bmsy, "msy": bmsy * known.dynamics.fmsy}
    limits = {name: (bands[name]["lower"], bands[name]["upper"]) for name in true}
    found = {f"{name} over the truth": bands[name]["estimate"] / true[name] for name in true}
    found["biomass over the truth"] = projector.size_now[0] / known.biomass[-1]
    for name, scale, trials in (
        ("B", 1, after),
        ("B/Bmsy", bmsy, after / projector.size_reference),
    ):
        true[f"{name} a year on"] = known.biomass_after(catch) / scale
        limits[f"{name} a year on"] = projector.quantiles(trials, (0.1, 0.9))
    return found | {name: low <= true[name] <= high for name, (low, high) in limits.items()}


def show(name, count, run, sds):
    rows = pd.DataFrame([scores(*pair) for pair in simulated(count, run, sds)])
    cells = [
        f"{key} {values.mean():.0%}" if values.dtype == bool else f"{key} {values.median():.2f}"
        for key, values in rows.items()
    ]
    print(
        f"| {name}, process SD {sds} | {len(rows)} of {count} | {' | '.join(cells)} |", flush=True
    )


def production(count=200):
    for sds in ((0.2, 0.2), (0.08, 0.2), (0.0, 0.0)):
        show("Production", count, {"model": "production"}, sds)


def state_space(count=100):
    show("State-space", count, STATE_SPACE, (0.08, 0.2))


def iterative(count=200):
    stock = pandalus.load_stock(ROOT / "config/stocks/denmark_strait.yaml")
    model, task = registry.build(stock._file.runs["base"], stock._data)
    truth = pandalus.fit(stock)._fit
    batch = coverage.run_batch(model, task, truth, TRIALS, 0.8, Stream(1), range(count))
    for row in coverage_summary.summarise(0.8, {"": [batch]}).summary["coverage"]:
        print(f"| {row['quantity']} | {row['intervals']} of {count} | {row['coverage']:.0%} |")


def st_lawrence():
    """Both areas, as they stood in five years. It reads ../shared."""
    for area in ("sept_iles", "anticosti"):
        table = pd.read_csv(ROOT.parent / f"shared/data/gulf_st_lawrence/{area}/dfo_series.csv")
        table = table.rename(columns={"catch_t": "catch", "survey_t": "survey"})
        for year in range(2009, 2022, 3):
            frame = table[table["year"] <= year]
            stock = stock_of(frame, STATE_SPACE, timing=0.65)
            fit, advice = pandalus.fit(stock).summary, pandalus.advise(stock).summary
            run, last = advice["runs"]["base"], frame["catch"].iloc[-1]
            own = np.nan if run["catch"] is None else run["catch"]
            print(
                f"| {area} {year} | {fit['status']} | {own / last:.2f} | "
                f"{', '.join(run['failed_gates'])} | {advice['basis']} | "
                f"{advice['catch'] / last:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (production, iterative, state_space, st_lawrence)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(f"{__doc__}\nThe parts are: {', '.join(parts)}.")
    parts[sys.argv[1]](*map(int, sys.argv[2:]))
