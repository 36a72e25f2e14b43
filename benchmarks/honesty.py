"""How often 80% intervals hold a known truth, and what the state-space model's defaults give.

Usage: honesty.py PART [STOCKS]. Each part prints figures for docs/studies.md.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import pandalus
from pandalus.advice import gates
from pandalus.advice.assessed import Assessed, contenders_of
from pandalus.advice.projection_start import projection_of
from pandalus.analysis.uncertainty import draws_in
from pandalus.config.decision import GateSettings
from pandalus.config.study import Experiment
from pandalus.estimation.streams import Stream
from pandalus.models import registry
from pandalus.results.store import Result
from pandalus.simulation import (
    coverage,
    coverage_summary,
    known_stocks,
    managed_stocks,
    noise,
    paper_stocks,
)

ROOT = Path(__file__).resolve().parents[1]
TRIALS = 200
Q = 0.1
# A collapse is no draw from any model's errors, so no interval claims to hold it.
HISTORIES = [one for one in known_stocks.HISTORIES if one != "natural_collapse"]
STATE_SPACE = {"model": "state_space", "inference": "fast", "draws": 1000}


def stock_of(frame, run, timing="start"):
    series = {"survey": {"column": "survey", "kind": "index", "timing": timing}}
    settings = {"catch": {"column": "catch"}, "series": series, "runs": {"base": run}}
    return pandalus.make_stock(frame, settings)


def failed_gates(result):
    """But for the retrospective one, whose peels would make this six times as slow."""
    stages = result._stages
    run = Assessed(
        result._fit, stages["fit"], stages["uncertainty"], Result({"advice": None}), Result({})
    )
    evidence = contenders_of(result._stock._file, {"base": run}, 1)["base"].candidate().evidence
    return {finding.gate for finding in gates.findings(evidence, GateSettings()) if finding.fails}


def simulated(count, run, gated, first=0):
    """Each stock whose fit converges and, if `gated`, passes the gates; with its truth."""
    for at in range(first, first + count):
        random = Stream(1).child("honesty", at).generator()
        known = known_stocks.simulate("logistic", HISTORIES[at % len(HISTORIES)], random)
        columns = {"catch": np.append(known.catch, np.nan), "survey": known.survey}
        frame = pd.DataFrame({"year": 1995 + np.arange(len(known.survey))} | columns)
        fitted = pandalus.fit(stock_of(frame, run))
        failed = failed_gates(pandalus.bootstrap(fitted, 0)) - {"intervals"}
        if not (failed if gated else "status" in failed):
            result = pandalus.bootstrap(fitted, TRIALS)
            if not (gated and failed_gates(result)):
                yield known, result


def scores(known, result):
    """The estimates over their true values, and whether each interval holds the truth."""
    fit, file, bmsy = result._fit, result._stock._file, known.dynamics.bmsy
    projector = projection_of(fit, draws_in(result._own), file.advice_for("base"), 1, Stream(2))
    catch, bands = known.ideal / 2, result.summary["intervals"]
    after, true_after = projector.under_quotas([catch])[0].size_after, known.biomass_after(catch)
    true = {"b_over_bmsy": known.biomass[-1] / bmsy, "msy": bmsy * known.dynamics.fmsy}
    found = {f"{name} over the truth": bands[name]["estimate"] / true[name] for name in true}
    size = bands["b_over_bmsy"]["estimate"] * bands["bmsy"]["estimate"]
    found["B over the truth"] = size / known.biomass[-1]
    found |= {name: bands[name]["lower"] <= true[name] <= bands[name]["upper"] for name in true}
    for name, trials, value in (
        ("projection's first B/Bmsy", projector.estimates["b_over_bmsy"], true["b_over_bmsy"]),
        ("B a year on", after, true_after),
    ):
        lower, upper = projector.quantiles(trials, (0.1, 0.9))
        found[name] = lower <= value <= upper
    return found


def show(count, run, gated, first=0):
    rows = pd.DataFrame([scores(*pair) for pair in simulated(count, run, gated, first)])
    print(f"{len(rows)} of {count} stocks")
    for key, values in rows.items():
        print(key, f"{values.mean():.0%}" if values.dtype == bool else f"{values.median():.2f}")


def production(count=500):
    # The prior on process error was chosen on the first 300.
    show(count, {"model": "production"}, gated=True, first=300)


def state_space(count=60):
    show(count, STATE_SPACE, gated=False)


def fished(at, fleet):
    """A logistic stock, whose fleet keeps to an `effort`, or to a `quota` set from the survey.

    The survey's errors make a quota's F vary. An `uneven effort` varies as much, as a control.
    """
    random = Stream(1).child("honesty", "catches", at).generator()
    known = known_stocks.simulate("logistic", HISTORIES[at % len(HISTORIES)], random)
    stock, errors = known.dynamics, known.survey / known.biomass / Q
    shocks = noise.autocorrelated(stock.autocorrelation, random.standard_normal(len(known.catch)))
    biomass, catch, effort = [known.biomass[0]], [], []
    for year, shock in enumerate(shocks):
        f = managed_stocks.f_that_takes(known.catch[year], stock, known.biomass[year])
        f *= random.lognormal(0, known_stocks.SURVEY_CV) ** (fleet == "uneven effort")
        if fleet == "quota":
            quota = stock.year(biomass[-1] * errors[year], 0, f, 0)[0]
            f = managed_stocks.f_that_takes(quota, stock, biomass[-1])
        taken, after = stock.year(biomass[-1], 0, f, shock)
        catch.append(taken)
        effort.append(f * random.lognormal(0, 0.1))
        biomass.append(after)
    columns = {
        "catch": [*catch, np.nan],
        "effort": [*effort, np.nan],
        "survey": Q * errors * biomass,
    }
    return pd.DataFrame({"year": 1995 + np.arange(len(biomass))} | columns), np.array(biomass)


def catches(count=48):
    """Why the state-space model overstates: its biomass over the truth, by how catches arise."""
    survey = {"survey": {"column": "survey", "kind": "index", "timing": "start"}}
    effort = {"effort": {"column": "effort", "kind": "effort"}}
    on_q = {"priors": {"q": {"survey": {"median": Q, "log_sd": 0.3}}}}
    for label, fleet, series, run in (
        ("effort", "effort", survey, STATE_SPACE),
        ("uneven effort", "uneven effort", survey, STATE_SPACE),
        ("quota", "quota", survey, STATE_SPACE),
        ("effort, which is fitted", "effort", survey | effort, STATE_SPACE),
        ("effort, with a prior on q", "effort", survey, STATE_SPACE | on_q),
    ):
        rows = []
        for at in range(count):
            frame, true = fished(at, fleet)
            settings = {"catch": {"column": "catch"}, "series": series, "runs": {"base": run}}
            found = pandalus.fit(pandalus.make_stock(frame, settings))._stages["fit"].summary
            if found["status"] != "failed":
                ratio = np.median(found["yearly"]["biomass"][: len(true)] / true)
                rows.append({"history": HISTORIES[at % len(HISTORIES)], "ratio": ratio})
        table = pd.DataFrame(rows)
        by_history = table.groupby("history")["ratio"].median().round(2).to_dict()
        print(f"{label}: {len(table)} fits, {table['ratio'].median():.2f}", by_history, flush=True)


def cadrin(count=30):
    """The state-space model's defaults on the logistic stock of Cadrin (1999)."""
    settings = Experiment(name="process", truth="cadrin_logistic", fit=["base"], cv=[0.1, 0.3])
    for cv in settings.levels:
        rows = []
        for at in range(count):
            data, truth = paper_stocks.sample(settings, cv, Stream(1).child("cadrin", at))
            (survey,) = (one.values for one in data.series.values() if one.kind == "index")
            frame = pd.DataFrame({"year": 1990 + data.years, "catch": data.catch, "survey": survey})
            result = pandalus.bootstrap(pandalus.fit(stock_of(frame, STATE_SPACE)))
            found, true = result._stages["fit"].summary, truth.yearly["biomass"]
            rows.append(
                {
                    "passes the gates": not failed_gates(result),
                    "biomass": np.mean(found["yearly"]["biomass"] / true),
                    "msy": float(found["estimates"]["msy"]) / truth.references["msy"],
                }
            )
        table = pd.DataFrame(rows)
        print(f"CV {cv}, over the truth:", table.iloc[:, 1:].median().round(2).to_dict())
        print(table.groupby("passes the gates").agg(["median", "size"]).round(2), flush=True)


def iterative(count=100):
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
    parts = {
        part.__name__: part
        for part in (production, iterative, state_space, catches, cadrin, st_lawrence)
    }
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(f"{__doc__}\nThe parts are: {', '.join(parts)}.")
    parts[sys.argv[1]](*map(int, sys.argv[2:]))
