from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stocks import TWO_INDICES, K, R, denmark, production_stock, simulated, table, year_by_ode

import pandalus
from pandalus.engine.batch import batched, repeat, take
from pandalus.engine.runtime import jax, jnp
from pandalus.models.production.dynamics import Continuous, Curve, Discrete
from pandalus.models.production.process_error import sensitivities

RATIOS = ("b1_over_k", "r", "b_over_bmsy", "f_over_fmsy")
TAKE = {
    year: jax.jit(year.take) for kind in (Continuous, Discrete) for year in map(kind, (True, False))
}


def estimates(stock):
    summary = pandalus.fit(stock).summary
    assert summary["status"] == "converged", summary["warnings"]
    return summary["estimates"]


@settings(max_examples=40)
@given(
    st.floats(0.01, 1.5), st.floats(0, 3), st.floats(0.05, 2), st.sampled_from([0.6, 1.0, 2.0, 3.5])
)
def test_closed_form_year_agrees_with_an_ode_solver(start, f, r, n):
    end, mean = year_by_ode(start, f, r, 1.0, n)
    for year in {Continuous(logistic=False), Continuous(logistic=n == 2)}:
        assert year.fish(Curve(r, n - 1), start, f) == pytest.approx((end, f * mean), rel=1e-5)


def test_closed_form_year_where_f_equals_r():
    found = Continuous(logistic=True).fish(Curve(0.5, 1.0), 0.4, 0.5)
    assert found[0] == pytest.approx(year_by_ode(0.4, 0.5, 0.5, 1.0)[0], rel=1e-9)


@settings(max_examples=60)
@given(
    st.floats(0.01, 0.4), st.floats(1e-4, 0.9), st.floats(0.05, 0.9), st.sampled_from(list(TAKE))
)
def test_a_catch_gives_back_its_f_in_both_directions(start, f, r, year):
    curve = Curve(r, 1.0 if year.logistic else 0.3)
    end, catch = map(float, year.fish(curve, start, f))
    assert TAKE[year](curve, start, catch, 1.0, 8.0) == pytest.approx((end, f, 0), rel=1e-6)
    assert TAKE[year](curve, end, catch, -1.0, 8.0) == pytest.approx((start, f, 0), rel=1e-6)


@settings(max_examples=200)
@given(st.floats(1e-3, 3), st.floats(0.01, 30), st.floats(0.02, 4), st.sampled_from(list(TAKE)))
def test_a_catch_is_taken_or_else_called_short(start, share, r, year):
    curve = Curve(r, 1.0 if year.logistic else 0.3)
    _, f, shortfall = TAKE[year](curve, start, share * start, 1.0, 8.0)
    taken = float(year.fish(curve, start, f)[1])
    assert shortfall >= 0
    assert taken * np.exp(shortfall) == pytest.approx(share * start, rel=1e-5)


@settings(max_examples=4)
@given(st.floats(-6, 9), st.floats(-6, 6), st.sampled_from(["continuous", "discrete"]))
def test_units_change_no_ratio(catch_power, index_power, dynamics):
    frame = table("denmark_strait/annual.csv")
    plain = estimates(denmark(frame, dynamics=dynamics, initial_penalty=1))
    frame["catch_kt"] *= 10**catch_power
    frame[["effort_khr", "survey_greenland"]] *= 10**index_power
    scaled = estimates(denmark(frame, dynamics=dynamics, initial_penalty=1))
    assert [scaled[key] for key in RATIOS] == pytest.approx(
        [plain[key] for key in RATIOS], rel=1e-4
    )
    assert scaled["msy"] == pytest.approx(plain["msy"] * 10**catch_power, rel=1e-4)


def test_a_bound_gives_the_same_status_in_kg_t_and_kt():
    found = []
    for unit in (1, 1e3, 1e6):
        frame = table("denmark_strait/annual.csv")
        frame["catch_kt"] *= unit
        summary = pandalus.fit(denmark(frame, bounds={"k": [50 * unit, 200 * unit]})).summary
        assert summary["status"] == "at_bound"
        assert summary["warnings"][0].startswith("K ended on the lower bound")
        found.append([summary["estimates"][key] for key in RATIOS])
    np.testing.assert_allclose(found, [found[0]] * 3, rtol=1e-4)


@pytest.mark.long
def test_every_timing_and_kind_gives_back_the_truth():
    series = {
        "start": {"column": "start", "kind": "index", "timing": "start"},
        "spring": {"column": "spring", "kind": "index", "timing": 0.3},
        "mean": {"column": "mean", "kind": "biomass"},
        "end": {"column": "end", "kind": "index", "timing": "end"},
        "effort": {"column": "f", "kind": "effort"},
    }
    frame = simulated()
    frame.loc[5:12, "spring"] = np.nan
    found = estimates(production_stock(frame, series))
    truth = {
        "r": R,
        "k": K,
        "b1_over_k": 0.9,
        "q_start": 1,
        "q_spring": 1,
        "q_end": 1,
        "q_effort": 1,
    }
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=1e-5)


@pytest.mark.long
@pytest.mark.parametrize(
    ("n", "shape"),
    [(1.0, "fox"), (3.0, 3**-0.5), (1.4, "fitted"), (2.0, {"grid": [0.4, 0.5, 0.6]})],
)
def test_shapes_give_back_the_truth(n, shape):
    found = estimates(production_stock(simulated(n=n), TWO_INDICES, shape=shape))
    peak = np.exp(-1) if n == 1 else n ** (1 / (1 - n))
    expected = (R / n, peak * K, R / n * peak * K)
    assert (found["fmsy"], found["bmsy"], found["msy"]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.long
def test_f_0_1_of_the_fox_curve():
    found = estimates(production_stock(simulated(n=1.0), TWO_INDICES, shape="fox"))
    share = found["f_0_1"] / found["fmsy"]
    assert np.exp(-share) * (1 - share) == pytest.approx(0.1, abs=1e-4)


@pytest.mark.long
def test_absolute_loss_ignores_an_outlier_and_a_large_cv_discounts_one():
    frame = simulated().assign(cv=0.002)
    frame.loc[25, ["a", "cv"]] = frame["a"][25] * 3, 1.0
    assert estimates(production_stock(frame, TWO_INDICES))["r"] != pytest.approx(R, rel=0.01)
    assert estimates(production_stock(frame, TWO_INDICES, loss="absolute"))["r"] == pytest.approx(
        R, rel=1e-3
    )
    with_cv = TWO_INDICES | {"a": {"column": "a", "kind": "index", "cv": "cv"}}
    assert estimates(production_stock(frame, with_cv))["r"] == pytest.approx(R, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(
    "fixed",
    [
        {"r": 0.5},
        {"fmsy": 0.3, "msy": 8},
        {"msy": 7.5, "k": 50},
        {"b1_over_k": 0.9, "q_cpue": 0.05},
    ],
)
def test_fixed_values_hold(fixed):
    found = estimates(denmark(fixed=fixed, initial_penalty=1))
    assert {key: found[key] for key in fixed} == pytest.approx(fixed, rel=1e-9)


@pytest.mark.long
def test_a_bound_on_the_third_of_msy_k_and_r_holds_too():
    bounds = {"msy": [1, 7], "k": [10, 200], "r": [0.1, 5]}
    summary = pandalus.fit(denmark(bounds=bounds, initial_penalty=1)).summary
    assert summary["status"] == "at_bound"
    assert summary["estimates"]["msy"] == pytest.approx(7, rel=1e-4)
    assert summary["warnings"][0].startswith("MSY ended on the upper bound")


@pytest.mark.long
def test_catches_that_the_stock_cannot_give_fail_the_fit():
    summary = pandalus.fit(denmark(fixed={"k": 10, "r": 0.2})).summary
    assert summary["status"] == "failed"
    assert "recorded catches" in summary["warnings"][0]


def test_an_index_that_never_moves_determines_nothing():
    frame = simulated()
    frame[["a", "b"]] = np.exp(0.1 * np.random.default_rng(3).standard_normal((len(frame), 2)))
    assert pandalus.fit(production_stock(frame, TWO_INDICES)).summary["status"] == "not_identified"


@pytest.mark.long
def test_an_index_a_year_past_the_catch_is_used():
    frame = simulated(noise=0.1)
    frame.loc[29, "catch"] = np.nan
    series = {"a": {"column": "a", "kind": "index", "timing": "start"}}
    before = pandalus.fit(production_stock(frame, series))
    frame.loc[29, "a"] /= 2
    after = pandalus.fit(production_stock(frame, series))
    assert before.summary["last_year"] == 2018
    assert after.tables["residuals"].dropna()["year"].max() == 2019
    assert after.tables["residuals"]["residual"].iloc[-1] < -0.5
    assert after.summary["objective"] > before.summary["objective"] + 0.25
    assert after.summary["estimates"]["b_over_bmsy"] < before.summary["estimates"]["b_over_bmsy"]


def test_assumed_creep_undoes_real_creep():
    frame = simulated()
    frame["a"] *= 1.03 ** np.arange(len(frame))
    assert estimates(production_stock(frame, TWO_INDICES, creep={"a": 3}))["k"] == pytest.approx(
        K, rel=1e-5
    )


@pytest.mark.parametrize(
    ("rows", "run", "message"),
    [
        (3, {"series": ["a"]}, "too few observations"),
        (30, {"series": ["c"]}, "there is no series 'c'"),
        (30, {"fixed": {"kk": 1}}, "'kk' is not a parameter"),
        (30, {"weights": {"a": 1}}, "weights must name"),
        (30, {"conditioning": "effort"}, "needs a series of kind effort"),
        (30, {"first_year": 2050}, "leave no data"),
    ],
)
def test_bad_runs_are_refused_before_any_fit(rows, run, message):
    with pytest.raises(pandalus.InputError, match=message):
        production_stock(simulated()[:rows], TWO_INDICES, **run)


@pytest.mark.long
@pytest.mark.parametrize("run", [{}, {"shape": "fitted"}, {"dynamics": "discrete"}])
def test_derivatives_by_blocks_are_those_of_the_whole_jacobian(run):
    noisy = partial(production_stock, simulated(n=1.4, noise=0.1), TWO_INDICES)
    fit = pandalus.fit((noisy if "shape" in run else denmark)(**run))._fit
    theta = fit.theta + 0.02 * fit.free
    value, gradient, curvature = take(fit.model.local_all(*repeat((theta, fit.data), 1)), 0)
    residuals, jacobian = take(batched(fit.model.linearised, 1)(*repeat((theta, fit.data), 1)), 0)
    assert value == pytest.approx(residuals @ residuals)
    np.testing.assert_allclose(gradient, 2 * residuals @ jacobian, atol=1e-9)
    np.testing.assert_allclose(curvature, 2 * jacobian.T @ jacobian, atol=1e-9)


@pytest.mark.long
def test_the_slopes_behind_good_and_bad_years_are_the_exact_ones():
    """Central differences, against automatic derivatives."""
    fit = pandalus.fit(denmark(initial_penalty=1))._fit
    (slopes, _), _ = sensitivities(fit.model, fit)

    def residuals(theta, log_jumps):
        return fit.model.course(theta, fit.data, jnp.exp(log_jumps)).residuals

    exact = jax.jit(jax.jacfwd(residuals, (0, 1)))(fit.theta, np.zeros(len(fit.model.years)))
    np.testing.assert_allclose(slopes, np.hstack(exact), rtol=1e-4, atol=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("run", [{}, {"dynamics": "discrete", "interim_catch": 5}])
def test_padded_years_change_only_the_rounding(run):
    """Each start of a search, with stretches run backward too, and beside a fit of fewer years."""
    fit = pandalus.fit(denmark(**run))._fit
    model, tasks = fit.model, fit.model.starts(fit.task, np.random.default_rng(1))
    last = tasks.data["last"] - 4 * (np.arange(len(tasks.start)) < 40)
    known = np.arange(len(model.years)) <= last[:, None, None]
    data = tasks.data | {"last": last, "observed": np.where(known, tasks.data["observed"], np.nan)}

    padded = model.local_all(tasks.start, data), model.courses(tasks.start, data)
    plain = tuple(batched(part, 8)(tasks.start, data) for part in (model.local, model.course))
    assert np.isfinite(plain[0][0]).mean() > 0.9
    for found, expected in zip(*map(jax.tree.leaves, (padded, plain)), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_stocks_of_other_lengths_compile_nothing_new(monkeypatch):
    def assess(years):
        stock = production_stock(simulated(noise=0.1)[:years], TWO_INDICES, trials=20)
        return pandalus.project(pandalus.bootstrap(pandalus.fit(stock))).summary["advice"]

    assert assess(30)
    monkeypatch.delattr("pandalus.engine.compiling._load")
    assert assess(27)
