"""Rebuilding catches, against answers that are computed directly."""

import numpy as np
import pytest
from scipy.optimize import brentq
from stocks import (
    TWO_INDICES,
    K,
    R,
    decided_from,
    production_stock,
    runs_of,
    simulated,
    with_advice,
    year_by_ode,
)

import pandalus
from pandalus.advice import procedure
from pandalus.advice.stored import stored

FISHED_DOWN = (*np.linspace(0.05, 0.6, 12), *[0.1] * 8, *[0.5] * 10)
AGREED = {"agreed": {"framework": "ices"}}


@pytest.fixture(scope="module")
def exact():
    """A simulated stock with no errors, and its run."""
    frame = simulated(FISHED_DOWN)
    stock = production_stock(
        frame, TWO_INDICES, extra={"advice": AGREED}, trials=30, process_error=False
    )
    return frame["end"].iloc[-1], stock, runs_of(stock)


def on_index(**advice):
    frame = simulated(FISHED_DOWN, noise=0.2)
    settings = {"catch": {"column": "catch", "unit": "t"}, "series": {"a": TWO_INDICES["a"]}}
    return pandalus.make_stock(frame, settings | {"advice": advice})


def after(biomass, years, catch=None, f=0.0):
    for _ in range(years):
        if catch:
            f = brentq(lambda f, b=biomass: f * year_by_ode(b, f)[1] - catch, 0, 3)
        biomass = year_by_ode(biomass, f)[0]
    return biomass


def test_a_deterministic_stock_gives_the_catch_and_f_of_its_equation(exact):
    start, stock, runs = exact
    found = decided_from(with_advice(stock, rebuilding={"years": 6}), runs)["rebuilding"]
    catch = brentq(lambda catch: after(start, 6, catch) - K / 2, 1, R * start * (1 - start / K))
    assert found["catch"] == pytest.approx(catch, rel=2e-3)
    assert found["f"] == pytest.approx(
        brentq(lambda f: after(start, 6, f=f) - K / 2, 0, R), rel=2e-3
    )
    # With no fishing, the logistic curve reaches K/2 after log(K/B − 1)/r years.
    assert found["years_unfished"] == np.ceil(np.log(K / start - 1) / R)
    assert (found["probability_unfished"], found["probability_now"]) == (1, 0)
    assert found["productivity"] is None


def test_a_target_that_no_fishing_misses_has_no_catch(exact):
    start, stock, runs = exact
    plan = {"to": 1.01 * after(start, 3), "by": 2023}
    advice = decided_from(with_advice(stock, rebuilding=plan), runs)
    found = advice["rebuilding"]
    assert (found["catch"], found["f"], found["probability_unfished"]) == (None, None, 0)
    assert (found["years"], found["years_unfished"]) == (3, 4)
    assert "Even with no fishing" in " ".join(advice["reasons"])


def test_the_index_models_catch_has_its_probability_in_a_plain_simulation():
    stock = on_index(rebuilding={"years": 8, "probability": 0.6})
    advice = procedure.advise(stock._file, stock._data, {}, 1)
    found, draws = stored(advice).summary["rebuilding"], advice.decision.forecast.state
    random, model = np.random.default_rng(1), draws.dynamics
    at = random.choice(len(draws.weights), 40_000, p=draws.weights)
    biomass, drift, shock = draws.biomass[at], draws.drift[at], draws.shock[at]
    for _ in range(8):
        growth = model.r[at] * (1 - np.minimum(biomass / model.capacity[at], 3)) + drift + shock
        middle = biomass * np.exp(growth / 2)
        biomass = np.maximum(middle - found["catch"], 0.1 * middle) * np.exp(growth / 2)
        drift, shock = (
            kept * error + np.sqrt(1 - kept**2) * sd[at] * random.standard_normal(len(at))
            for error, kept, sd in (
                (drift, model.drift_autocorrelation, model.drift_sd),
                (shock, model.process_autocorrelation, model.process_sd),
            )
        )
    assert np.mean(biomass >= draws.bmsy[at]) == pytest.approx(0.6, abs=0.025)


def test_the_target_leaves_the_advice_alone_and_the_table_agrees_with_the_summary():
    result = pandalus.advise(on_index(rebuilding={"probability": 0.6}))
    assert result.summary["catch"] == pandalus.advise(on_index()).summary["catch"]
    found, table = result.summary["rebuilding"], result.tables["rebuilding"]
    last = table[table["year"] == found["year"]].set_index("option")["probability"]
    assert last["rebuilding catch"] == pytest.approx(0.6, abs=0.005)
    assert last["no fishing"] == found["probability_unfished"]
    assert last.is_monotonic_decreasing


def test_a_stock_that_fell_under_light_fishing_rebuilds_worse_if_that_lasts():
    frame = simulated([0.2] * 30)
    frame[["a", "catch"]] *= np.exp(-0.15 * np.maximum(np.arange(30) - 19, 0))[:, None]
    settings = {"catch": {"column": "catch"}, "series": {"a": TWO_INDICES["a"]}}
    stock = pandalus.make_stock(frame, settings | {"advice": {"rebuilding": {}}})
    found = pandalus.advise(stock).summary["rebuilding"]
    recent, long_term = (
        found["productivity"][kind]["probability_unfished"] for kind in ("recent", "long_term")
    )
    assert recent < found["probability_unfished"] < long_term


@pytest.mark.parametrize(
    ("advice", "words"),
    [
        ({"index_rule": {}, "rebuilding": {}}, "nothing can be projected"),
        ({"rebuilding": {"by": 2020}}, "Change 'by'"),
    ],
)
def test_a_target_that_cannot_be_solved_says_why(advice, words):
    summary = pandalus.advise(on_index(**advice)).summary
    assert summary["rebuilding"]["catch"] is None
    assert words in summary["reasons"][-1]


def test_a_blend_has_its_probability_by_the_risks_that_the_sheet_states():
    frame = simulated(FISHED_DOWN, noise=0.1)
    plan = {"rebuilding": {"years": 5, "probability": 0.6}, "gates": {"taper": 1}}
    stock = production_stock(frame, TWO_INDICES, extra={"advice": plan}, trials=30)
    advice = procedure.advise(stock._file, stock._data, runs_of(stock), stock._seed)
    decision, found = advice.decision, stored(advice).summary["rebuilding"]
    assert 0 < decision.run_weight < 1
    outcome = decision.forecast.outcome([found["catch"]] * 5, decision.figure.rule.references)
    assert 1 - outcome.risk_below_reference[-1] == pytest.approx(0.6, abs=0.03)
    assert found["productivity"]["weight"] == pytest.approx(1 - decision.run_weight)
