"""Times of work that is already compiled. Prints one JSON object of seconds, by name."""

import json
import sys
import time
from pathlib import Path

import baseline
import long_stocks
import numpy as np

import pandalus
from pandalus.analysis.bootstrap import bootstrap
from pandalus.estimation.batch import repeat
from pandalus.estimation.streams import Stream

ROOT = Path(__file__).resolve().parents[1]
BASELINE_REFITS = 100


def seconds(work):
    """The best of three, after a call that compiles."""
    times = []
    for _ in range(4):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def refits(fit, count):
    return seconds(lambda: bootstrap(fit, Stream(1), range(count)))


def nelder_mead(fit):
    """Seconds for 1,000 refits, from a tenth of them. Ours must be at least as good."""
    data = fit.model.resample(fit, Stream(1).generators(range(BASELINE_REFITS)))
    estimates = fit.model.describe_fit(fit).estimates
    start = np.log([estimates[key] for key in ("b1_over_k", "r", "k")])
    catch, weights = fit.data["catch"][:-1], fit.data["weights"][:, :-1]
    began = time.perf_counter()
    theirs = [baseline.refit(start, catch, one[:, :-1], weights) for one in data["observed"]]
    taken = time.perf_counter() - began
    ours = fit.model.refit(repeat(fit.task, BASELINE_REFITS)._replace(data=data)).objective
    if not np.all(ours <= np.array(theirs) + 1e-5):
        sys.exit("The baseline found a better optimum, so the comparison is void.")
    return taken * 1000 / BASELINE_REFITS


def main():
    denmark = pandalus.load_stock(ROOT / "config/stocks/denmark_strait.yaml")
    base, sampled = pandalus.fit(denmark)._fit, pandalus.fit(denmark, "state_space")._fit
    found = {
        "1,000 Denmark Strait refits": refits(base, 1000),
        "The same by the Nelder-Mead baseline": nelder_mead(base),
        "10,000 Denmark Strait refits": refits(base, 10_000),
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
    print(json.dumps(found))


if __name__ == "__main__":
    main()
