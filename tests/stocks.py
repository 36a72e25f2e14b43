"""Stocks for tests: the shipped ones, and simulated ones with a known truth."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import pandalus
from pandalus.advice import procedure
from pandalus.advice.projection_start import projection_of
from pandalus.advice.rules import filled_in
from pandalus.advice.stored import stored
from pandalus.analysis.diagnostics import diagnose
from pandalus.config.assessment import AdviceSettings, DiagnosticsSettings
from pandalus.config.load import with_sensitivities
from pandalus.estimation.streams import Stream
from pandalus.reporting.advice.reasons import explained

ROOT = Path(__file__).resolve().parents[1]
DENMARK_SERIES = {
    "effort": {"column": "effort_khr", "kind": "effort"},
    "cpue": {"column": "cpue_standardized", "kind": "index"},
    "survey": {"column": "survey_greenland", "kind": "index"},
}
PUBLISHED_WEIGHTS = {"effort": 1.892, "cpue": 0.6475, "survey": 0.2189}
R, K = 0.6, 1000.0
DOWN_AND_UP = np.concatenate(
    [np.linspace(0.05, 0.6, 14), np.linspace(0.5, 0.1, 6), np.full(10, 0.12)]
)


def table(name):
    return pd.read_csv(ROOT / "data" / name)


def production_stock(frame, series, /, catch="catch", extra=None, **run):
    settings = {
        "catch": {"column": catch},
        "series": series,
        "runs": {"base": {"model": "production", **run}},
    }
    return pandalus.make_stock(frame, settings | (extra or {}))


def denmark(frame=None, extra=None, **run):
    frame = table("denmark_strait/annual.csv") if frame is None else frame
    return production_stock(frame, DENMARK_SERIES, "catch_kt", extra, **run)


@cache
def published_trials(**run):
    """The paper's run, bootstrapped."""
    stock = denmark(weights=PUBLISHED_WEIGHTS, initial_penalty=1, **run)
    return pandalus.bootstrap(pandalus.fit(stock))


def year_by_ode(start, f, r=R, k=K, n=2.0, until=1.0):
    """Biomass at the end, and its integral, from a general solver."""

    def change(_, state):
        depletion = state[0] / k
        crowding = -np.log(depletion) if n == 1 else (1 - depletion ** (n - 1)) / (n - 1)
        return [state[0] * (r * crowding - f), state[0]]

    return solve_ivp(change, (0, until), [start, 0.0], rtol=1e-11, atol=1e-13 * k).y[:, -1]


@cache
def _course(fs, n):
    rows, biomass = [], 0.9 * K
    for year, f in enumerate(fs, start=1990):
        end, mean = year_by_ode(biomass, f, n=n)
        spring = year_by_ode(biomass, f, n=n, until=0.3)[0]
        rows.append((year, f * mean, f, biomass, spring, mean, end))
        biomass = end
    return pd.DataFrame(rows, columns=["year", "catch", "f", "start", "spring", "mean", "end"])


def simulated(fs=DOWN_AND_UP, n=2.0, noise=0.0, seed=0):
    """A simulated stock's true course, with the indices `a` and `b` of its mean biomass."""
    frame = _course(tuple(fs), n).copy()
    errors = np.exp(noise * np.random.default_rng(seed).standard_normal((2, len(frame))))
    return frame.assign(a=0.01 * frame["mean"] * errors[0], b=3.0 * frame["mean"] * errors[1])


TWO_INDICES = {name: {"column": name, "kind": "index"} for name in "ab"}


def diagnosed(stock, run=None, trials=40, **limits):
    result = pandalus.bootstrap(pandalus.fit(stock, run), trials)
    limits = DiagnosticsSettings(**{"self_test_trials": 40} | limits)
    settings = stock._file.runs[result._run]
    return result, diagnose(
        settings, stock._data, result._fit, result._own, limits, Stream(1), True
    )


RELEASED_SAFEGUARDS = {
    "max_rise": 0.2,
    "low_index": 0.67,
    "falling_index": 0.25,
    "collapse": [0.2, 0.5],
}
AS_RELEASED = {"safeguards": RELEASED_SAFEGUARDS, "index_rule": {}, "gates": {"taper": 0}}
"""The settings under `advice` that the changelog gives for the defaults of earlier releases."""
NO_LIMITS = {"max_rise": None, "collapse": None}


def with_advice(stock, **advice):
    """The stock with these settings over those under its `advice`."""
    settings = stock._file.settings
    stated = settings.advice.model_dump(exclude_unset=True) | advice
    changed = settings.model_copy(update={"advice": AdviceSettings.model_validate(stated)})
    return replace(stock, _file=with_sensitivities(stock._file.document, changed))


def decided_from(stock, runs):
    """The summary of a stock's advice, from runs that are already assessed."""
    advice = procedure.advise(stock._file, stock._data, runs, stock._seed)
    return explained(stored(advice), stock._file.settings).summary


def runs_of(stock):
    return procedure.assessed_runs(stock._file, stock._data, stock._seed)


def own_results(fit, **advice):
    """What a continuous-time fit gives by SPiCT's method, with no trials."""
    settings = AdviceSettings(**advice)
    named = {name: filled_in(rule, settings) for name, rule in settings.rules.items()}
    return projection_of(fit, np.empty((0, 0)), settings, 1, Stream(1)).own_results(named)
