"""Times of work that is already compiled. Prints one JSON object of seconds, by name.

python benchmarks/compiled.py baseline|others|advice
"""

import json
import os
import sys
import time
from functools import partial
from pathlib import Path
from unittest import mock

import baseline
import long_stocks
import numpy as np
import pandas as pd

import pandalus
from pandalus.analysis.bootstrap import bootstrap
from pandalus.engine.batch import repeat
from pandalus.estimation.streams import Stream
from pandalus.simulation import known_stocks

ROOT = Path(__file__).resolve().parents[1]
ROUNDS, BASELINE_REFITS = 15, 20
KNOWN_STOCK = """
name: Simulated stock
simulated: true
data: ../../data/known.csv
catch: {column: catch, unit: t}
series: {survey: {column: survey, kind: index, timing: start}}
runs: {base: {model: production, trials: 200}}
"""


def once(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def seconds(work):
    """The median of five, after a call that compiles."""
    return np.median([once(work) for _ in range(6)][1:])


def refits(fit, count):
    return seconds(lambda: bootstrap(fit, Stream(1), range(count)))


def against_the_baseline(fit):
    """Median seconds, by name. The machine's speed drifts, so all take turns."""
    data = fit.model.resample(fit, Stream(1).generators(range(ROUNDS * BASELINE_REFITS)))
    estimates = fit.model.describe_fit(fit).estimates
    start = np.log([estimates[key] for key in ("b1_over_k", "r", "k")])
    catch, weights = fit.data["catch"][:-1], fit.data["weights"][:, :-1]
    theirs, times = [], []
    for part in np.split(data["observed"][..., :-1], ROUNDS):
        began = time.perf_counter()
        theirs += [baseline.refit(start, catch, one, weights) for one in part]
        taken = (time.perf_counter() - began) * 1000 / BASELINE_REFITS
        with mock.patch.dict(os.environ, OMP_NUM_THREADS="1"):
            alone = once(lambda: bootstrap(fit, Stream(1), range(1000)))
        few, many = (once(partial(bootstrap, fit, Stream(1), range(n))) for n in (1000, 10_000))
        times.append((few, alone, taken, many))
    ours = fit.model.refit(repeat(fit.task, len(theirs))._replace(data=data)).objective
    if not np.all(ours <= np.array(theirs) + 1e-5):
        sys.exit("The baseline found a better optimum, so the comparison is void.")
    names = ("1,000 Denmark Strait refits", "The same on one core", "The same by the baseline")
    return dict(
        zip((*names, "10,000 Denmark Strait refits"), np.median(times, axis=0), strict=True)
    )


def denmark(run):
    return pandalus.fit(pandalus.load_stock(ROOT / "config/stocks/denmark_strait.yaml"), run)._fit


def others():
    sampled = denmark("state_space")
    found = {
        "State-space fast mode": seconds(
            lambda: sampled.model.quick_estimate(sampled.task, Stream(1))
        ),
    }
    for model in ("production", "catch_survey"):
        for years in (20, 200):
            fit = pandalus.fit(pandalus.make_stock(*long_stocks.stock(model, years)))._fit
            found[f"1,000 refits, {model}, {years} simulated years"] = refits(fit, 1000)
    if (ROOT.parent / "shared").is_dir():
        maine = pandalus.fit(pandalus.load_stock(ROOT / "tests/reference/gulf_of_maine.yaml"))
        found["1,000 Gulf of Maine catch-survey refits"] = refits(maine._fit, 1000)
    return found


def advice():
    """It leaves the stock in the working folder, for the commands."""
    known = known_stocks.simulate("logistic", "rebuilt", np.random.default_rng(1))
    columns = {"catch": np.append(known.catch, np.nan), "survey": known.survey}
    pd.DataFrame({"year": 1995 + np.arange(31)} | columns).to_csv("data/known.csv", index=False)
    path = Path("config/stocks/known.yaml")
    path.write_text(KNOWN_STOCK, encoding="utf-8")
    stock = pandalus.load_stock(path)
    return {"`advise`, once compiled": seconds(lambda: pandalus.advise(stock))}


if __name__ == "__main__":
    works = {
        "baseline": lambda: against_the_baseline(denmark("base")),
        "others": others,
        "advice": advice,
    }
    print(json.dumps(works[sys.argv[1]]()))
