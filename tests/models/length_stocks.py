"""Simulated stocks for the length model. None of its code is used here.

Shrimp are followed on a grid of 0.2 mm, grow by gamma increments, and are fished at a given F.
`python tests/models/length_stocks.py data/simulated_lengths` writes the example's data.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import optimize, stats

import pandalus

EXAMPLE = Path(__file__).resolve().parents[2] / "config/stocks/simulated_lengths.yaml"
FINE = np.arange(4.1, 34, 0.2)
EDGES = np.arange(6, 31, 1.0)
GRAMS = 0.0006 * FINE**3
TRUTH = {
    "asymptotic_length": 28.0,
    "growth_rate": 0.42,
    "growth_spread": 0.2,
    "recruit_length": 10.5,
    "recruit_length_sd": 1.2,
    "l50_sex": 21.5,
    "sex_change_width": 2.0,
    "l50:trawl": 18.0,
    "width:trawl": 3.0,
    "l50:summer": 13.0,
    "width:summer": 4.0,
    "catchability:summer": 0.7,
}
M, RECRUITS, RECRUIT_SD, SURVEY_CV, SAMPLE_SIZE, FIRST_F = 0.6, 8000.0, 0.5, 0.15, 150, 0.15
_BURN_IN = 25


def curve(l50, width):
    return 1 / (1 + 9 ** ((l50 - FINE) / width))


@cache
def growth(steps):
    room = np.maximum(TRUTH["asymptotic_length"] - FINE, 1e-6)[:, None]
    mean, scale = room * (1 - np.exp(-TRUTH["growth_rate"] / steps)), TRUTH["growth_spread"]
    below = stats.gamma.cdf(FINE + 0.1 - FINE[:, None], mean / scale, scale=scale)
    below[:, -1] = 1
    return np.diff(below, axis=1, prepend=0)


def year(males, females, recruits, f, m=M, steps=1):
    """The survivors, and the year's start, middle and catch, each by [sex, length]."""
    entering = stats.norm.pdf(FINE, TRUTH["recruit_length"], TRUTH["recruit_length_sd"])
    males = males + recruits * entering / entering.sum()
    changing = 1 - (1 - curve(TRUTH["l50_sex"], TRUTH["sex_change_width"])) ** (1 / steps)
    fishing = f * curve(TRUTH["l50:trawl"], TRUTH["width:trawl"])
    z, seen = m + fishing, {"catches": []}
    for step in range(steps):
        both = np.array([males * (1 - changing), females + males * changing])
        seen.setdefault("start", both)
        if step == steps // 2:
            seen["middle"] = both * np.exp(-z * (0.5 - step / steps))
        seen["catches"].append(both * fishing / z * (1 - np.exp(-z / steps)))
        males, females = (both * np.exp(-z / steps)) @ growth(steps)
    return males, females, seen | {"catch": sum(seen["catches"])}


def settled(f, steps=1):
    """A year of a stock that has always had one million recruits and this F."""
    males = females = np.zeros(len(FINE))
    for _ in range(40):
        males, females, seen = year(males, females, 1.0, f, steps=steps)
    return seen


@cache
def f_leaving(share, steps=1):
    def spawners(f):
        return settled(f, steps)["start"][1] @ GRAMS

    return optimize.brentq(lambda f: spawners(f) - share * spawners(0), 0, 5, xtol=1e-5)


def _sample(numbers, generator):
    classes = np.clip(np.searchsorted(EDGES, FINE) - 1, 0, len(EDGES) - 2)
    shares = np.array([np.bincount(classes, one) for one in numbers])
    return generator.multinomial(SAMPLE_SIZE, (shares / shares.sum()).ravel()).reshape(2, -1)


def simulate(seed, years=20, steps=1, highest_f=1.0, predator_effect=0.0, covariate_effect=0.0):
    """The yearly table, the length samples and the truth. F rises and falls in 20 years."""
    generator = np.random.default_rng(seed)
    course = np.interp(np.arange(years) % 20, [0, 4, 10, 13, 16, 19], [0, 0, 1, 1, 0.1, 0.2])
    fs = np.append(np.full(_BURN_IN, FIRST_F), FIRST_F + (1 - FIRST_F) * course) * highest_f
    drivers = generator.standard_normal((2, years))
    drivers = (drivers - drivers.mean(axis=1, keepdims=True)) / drivers.std(axis=1, ddof=1)[:, None]
    predators, temperature = np.hstack([np.zeros((2, _BURN_IN)), drivers * [[0.4], [1.0]]])
    surveyed = TRUTH["catchability:summer"] * curve(TRUTH["l50:summer"], TRUTH["width:summer"])
    males = females = np.zeros(len(FINE))
    annual, lengths, truth = [], [], []
    for at, f in enumerate(fs):
        shock = RECRUIT_SD * generator.standard_normal() - RECRUIT_SD**2 / 2
        recruits = RECRUITS * np.exp(shock + covariate_effect * temperature[at])
        m = M * np.exp(predator_effect * predators[at])
        males, females, seen = year(males, females, recruits, f, m, steps)
        if at < _BURN_IN:
            continue
        now = 2025 - len(fs) + at
        errors = np.exp(np.sqrt(np.log1p(SURVEY_CV**2)) * generator.standard_normal())
        annual.append(
            {
                "year": now,
                "catch_t": (seen["catch"] @ GRAMS).sum(),
                **{f"millions_{step}": one.sum() for step, one in enumerate(seen["catches"], 1)},
                "survey_t": ((seen["middle"] * surveyed) @ GRAMS).sum() * errors,
                "survey_cv": SURVEY_CV,
                "predators": np.exp(predators[at]),
                "temperature": 3 + temperature[at],
            }
        )
        for source, numbers in (("trawl", seen["catch"]), ("summer", seen["middle"] * surveyed)):
            for sex, counts in zip(("male", "female"), _sample(numbers, generator), strict=True):
                classes = {f"L{edge:g}": count for edge, count in zip(EDGES, counts, strict=False)}
                lengths.append({"year": now, "source": source, "sex": sex} | classes)
        opening = seen["start"][1] @ GRAMS
        truth.append({"year": now, "female_biomass": opening, "recruits": recruits, "f": f})
    truth = pd.DataFrame(truth)
    truth["start_female_biomass"] = truth["female_biomass"]
    return pd.DataFrame(annual), pd.DataFrame(lengths), truth


def write(folder, annual, lengths, change=None, **run):
    """The example's stock file, for these data. `change` may edit its content."""
    folder.mkdir(parents=True, exist_ok=True)
    annual.to_csv(folder / "annual.csv", index=False)
    lengths.to_csv(folder / "lengths.csv", index=False)
    text = EXAMPLE.read_text(encoding="utf-8").replace("../../data/simulated_lengths/", "")
    content = yaml.safe_load(text)
    del content["truth"]
    content["runs"]["base"] |= run
    if change:
        change(content)
    (folder / "stock.yaml").write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")
    return folder / "stock.yaml"


def stock_of(folder, annual, lengths, change=None, **run):
    return pandalus.load_stock(write(folder, annual, lengths, change, **run))


def example():
    annual, lengths, truth = simulate(1)
    annual = annual[["year", "catch_t", "survey_t", "survey_cv"]].round(
        {"catch_t": 0, "survey_t": 0}
    )
    return {"annual": annual, "lengths": lengths, "truth": truth.round(3)}


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for name, table in example().items():
        table.to_csv(Path(sys.argv[1]) / f"{name}.csv", index=False)
