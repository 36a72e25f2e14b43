from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pandalus.analysis.residual_tests import TESTS, residual_tests
from pandalus.config.load import load_stock
from pandalus.engine.batch import batched, repeat, stack, take
from pandalus.engine.runtime import jax
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions
from pandalus.inputs.ingest import read_stock
from pandalus.inputs.stock_data import Series, StockData
from pandalus.models import registry
from pandalus.models.catch_survey.settings import CatchSurveySettings
from pandalus.simulation.refits import build_all

GULF_OF_MAINE = Path(__file__).parents[1] / "reference" / "gulf_of_maine.yaml"
YEARS = np.arange(2000, 2020)
Q, SELECTIVITY = 0.5, 0.8
RECRUITS = 800 * np.exp(0.5 * np.random.default_rng(1).standard_normal(20))
F = 0.1 + 0.7 * np.sin(np.arange(20) / 3) ** 2


def simulated(mortality=0.25, timing=0.5, noise=0.0, seed=0):
    """A stock made by the paper's equation 3, and its true post-recruits."""
    post, catch = [1000.0], []
    for recruits, f, m in zip(RECRUITS, F, np.broadcast_to(mortality, 20), strict=True):
        exposed = (post[-1] + recruits) * np.exp(-timing * m)
        catch.append(exposed * (1 - np.exp(-f)))
        post.append((exposed - catch[-1]) * np.exp(-(1 - timing) * m))
    errors = np.exp(noise * np.random.default_rng(seed).standard_normal((2, 20)))
    series = {
        "young": Series("recruits", Q * SELECTIVITY * RECRUITS * errors[0]),
        "old": Series("postrecruits", Q * np.array(post[:-1]) * errors[1]),
    }
    return StockData(YEARS, np.array(catch), series), np.array(post)


def settings(**changes):
    usual = {"natural_mortality": 0.25, "recruit_selectivity": SELECTIVITY}
    return CatchSurveySettings(model="catch_survey", **usual | changes)


def fitted(data, **changes):
    assert registry.problems(settings(**changes), data) == []
    model, task = registry.build(settings(**changes), data)
    fit = model.estimate(task, Stream(1))
    return fit, fit.model.point(fit)


def changed(data, name, positions, value):
    values = data.series[name].values.copy()
    values[positions] = value
    return replace(data, series=data.series | {name: replace(data.series[name], values=values)})


def unsurveyed(data, positions):
    return changed(changed(data, "young", positions, np.nan), "old", positions, np.nan)


def bootstrap(fit, count):
    data = fit.model.resample(fit, Stream(2).generators(range(count)))
    optima = fit.model.refit(repeat(fit.task, count)._replace(data=data))
    assert optima.converged.mean() > 0.95
    return fit.model.describe_all(optima.theta[optima.converged], repeat(fit.data, count))


@pytest.mark.long
@pytest.mark.parametrize(
    ("run", "expected"),
    [
        ("base", [2.54053, 0.55195, 944.4, 5176.2, 3329.2]),
        ("observation_only", [4.74813, 0.68323, 788.7, 3254.7, 3443.9]),
    ],
)
def test_gulf_of_maine_matches_an_independent_fit(shared, run, expected):
    stock = load_stock(GULF_OF_MAINE)
    model, task = registry.build(stock.runs[run], read_stock(stock.settings, GULF_OF_MAINE))
    fit = model.estimate(task, Stream(1))
    point = model.point(fit)
    numbers = [*point.yearly["postrecruits"][[0, 22]], point.yearly["recruits"][21]]
    assert fit.status == "converged"
    assert [fit.objective, point.estimates["q"], *numbers] == pytest.approx(expected, rel=1e-3)
    assert (point.yearly["f"][:-1] > 0).all()
    if run == "base":
        assert point.yearly["z"][21] - 0.25 == pytest.approx(-0.30, abs=0.005)
        assert {line.name: line.verdict for line in model.checks(fit)} == {
            "undetermined_recruits": "pass",
            "negative_total_mortality": "caution",
        }


@pytest.mark.parametrize("process_error", [True, False])
@pytest.mark.parametrize("timing", [0.0, 0.3, 1.0])
def test_exact_data_give_back_the_truth(process_error, timing):
    mortality = np.linspace(0.1, 0.6, 20)
    data, post = simulated(mortality, timing)
    data = replace(data, catch=data.catch / 77, columns={"m": mortality, "numbers": data.catch})
    fit, point = fitted(
        data,
        process_error=process_error,
        catch_timing=timing,
        natural_mortality="m",
        catch="numbers",
        reference_period=(2003, 2007),
    )
    abundance = post[:-1] + RECRUITS
    assert fit.status == "converged"
    assert point.yearly["postrecruits"] == pytest.approx(post, rel=1e-5)
    assert point.yearly["recruits"][:-1] == pytest.approx(RECRUITS, rel=1e-5)
    assert point.yearly["f"][:-1] == pytest.approx(F, rel=1e-5)
    assert point.yearly["z"][:-1] == pytest.approx(F + mortality, rel=1e-5)
    assert point.estimates["f_over_reference"] == pytest.approx(F[-1] / F[3:8].mean(), rel=1e-5)
    assert point.estimates["abundance_over_reference"] == pytest.approx(
        abundance[-1] / abundance[3:8].mean(), rel=1e-5
    )


@pytest.mark.long
def test_biomass_is_numbers_times_mean_weights():
    data, post = simulated()
    grams = np.linspace(9, 12, 20)
    data = replace(data, columns={"grams": grams})
    fit, point = fitted(data, mean_weights={"recruits": 6, "postrecruits": "grams"})
    assert point.yearly["biomass"][:-1] == pytest.approx(6 * RECRUITS + grams * post[:-1], rel=1e-5)
    state = fit.model.state(fit.theta, fit.data)
    details = jax.device_get(fit.model.step(state, 0.3, Conditions(np.zeros(2)))[1].details)
    assert details["biomass"] == pytest.approx(6 * details["recruits"] + 12 * post[-1], rel=1e-5)


def test_a_heavy_process_weight_approaches_observation_error_only():
    data = simulated(noise=0.2)[0]
    stiff, exact = fitted(data, weights={"process": 1e5}), fitted(data, process_error=False)
    assert stiff[1].estimates["q"] == pytest.approx(exact[1].estimates["q"], rel=1e-3)
    assert fitted(data)[0].objective < 0.9 * exact[0].objective


def test_weights_decide_which_index_is_followed():
    data, post = simulated()
    spoiled = changed(data, "young", 7, 3 * data.series["young"].values[7])
    point = fitted(spoiled, weights={"recruits": 1e-5})[1]
    assert (
        point.yearly["recruits"][7] / point.yearly["postrecruits"][7] < 1.5 * RECRUITS[7] / post[7]
    )
    for doubt in ({"weights": 1e-6}, {"cv": 1e9}):
        ((key, value),) = doubt.items()
        column = np.where(YEARS == 2007, value, 1.0 if key == "weights" else 0.01)
        series = spoiled.series | {"young": replace(spoiled.series["young"], **{key: column})}
        point = fitted(replace(spoiled, series=series))[1]
        assert point.yearly["recruits"][7] == pytest.approx(RECRUITS[7], rel=1e-3)


def test_units_change_only_the_scale():
    data = simulated(noise=0.2)[0]
    usual, other = fitted(data)[1], fitted(replace(data, catch=data.catch * 1e6))[1]
    assert other.yearly["abundance"][:-1] == pytest.approx(usual.yearly["abundance"][:-1] * 1e6)


def test_q_can_be_fixed_or_pinned():
    data = simulated(noise=0.2)[0]
    best, (held, point) = fitted(data)[0], fitted(data, fixed={"q": 0.3})
    pinned = best.model.refit(repeat(best.model.pin(best.task, "q", 0.3), 1))
    assert point.estimates["q"] == pytest.approx(0.3)
    assert pinned.objective[0] == pytest.approx(held.objective)
    assert held.objective > best.objective


def test_a_q_that_leaves_too_few_shrimp_is_not_accepted():
    fit = fitted(simulated()[0], fixed={"q": 5})[0]
    assert fit.status in ("at_bound", "failed")
    assert "of the stock" in fit.warnings[0]


def test_indices_that_ignore_the_catch_do_not_determine_q():
    assert fitted(simulated()[0], natural_mortality=1.5)[0].status == "not_identified"


@pytest.mark.parametrize("process_error", [True, False])
def test_one_missing_survey_is_inferred_from_the_next(process_error):
    fit, point = fitted(unsurveyed(simulated()[0], [0, 1, 9]), process_error=process_error)
    assert fit.status == "converged"
    assert np.isnan(point.yearly["abundance"][:2]).all()
    assert point.yearly["recruits"][2:-1] == pytest.approx(RECRUITS[2:], rel=0.03)
    assert "no recruit index in 2009" in fit.warnings[0]


def test_undetermined_recruits_are_named_and_resampled():
    fit = fitted(unsurveyed(simulated(noise=0.02)[0], [8, 9, 19]))[0]
    assert any("recruits of 2008, 2009, 2019" in warning for warning in fit.warnings)
    assert fit.model.checks(fit)[0][:3] == ("undetermined_recruits", 3, "caution")
    spread = np.log(bootstrap(fit, 128).yearly["recruits"]).std(axis=0)
    assert spread[19] == pytest.approx(np.log(RECRUITS).std(), rel=0.3)
    assert spread[8] > 3 * spread[3]


def test_bootstrap_and_curvature_match_the_scatter_of_repeated_surveys():
    run = settings(process_error=False)
    tasks = [registry.build(run, simulated(noise=0.1, seed=seed)[0]) for seed in range(200)]
    model = tasks[0][0]
    optima = model.refit(stack([task for _, task in tasks]))
    assert optima.converged.all()
    typical = int(np.argsort(optima.objective)[100])
    fit = model.estimate(tasks[typical][1], Stream(1))
    scatter = optima.theta[:, 0].std()
    assert np.log(bootstrap(fit, 256).estimates["q"]).std() == pytest.approx(scatter, rel=0.2)
    assert np.sqrt(fit.covariance[0, 0]) == pytest.approx(scatter, rel=0.2)


def test_the_bootstrap_with_process_error_matches_the_curvature():
    fit = fitted(simulated(noise=0.1)[0])[0]
    scatter = np.log(bootstrap(fit, 256).estimates["q"]).std()
    assert scatter == pytest.approx(np.sqrt(fit.covariance[0, 0]), rel=0.2)


@pytest.mark.long
def test_a_peel_sees_nothing_later():
    data = simulated(noise=0.2)[0]
    run = settings(reference_period=(2010, 2018))
    spoiled = changed(replace(data, catch=data.catch * (1 + (YEARS > 2015))), "old", 17, 1e6)
    tasks = [registry.build(run, one.through(2015))[1] for one in (data, spoiled)]
    np.testing.assert_equal(*(task._asdict() for task in tasks))
    peel = fitted(data.through(2015), reference_period=(2010, 2018))[1]
    shorter = fitted(data, last_year=2015, reference_period=(2010, 2015))[1]
    assert peel.estimates == pytest.approx(shorter.estimates, rel=1e-5)
    assert np.isnan(peel.yearly["postrecruits"][17:]).all()


def test_a_survey_after_the_last_catch_starts_the_projection():
    data, post = simulated()
    fit = fitted(replace(data, catch=np.append(data.catch[:-1], np.nan)))[0]
    poor = Conditions(np.array([2.0, 0.0]), random=1.0, recruitment=0.1)
    state, outcome = fit.model.step(fit.model.state(fit.theta, fit.data), F[-1], poor)
    surveys = [series.values[-1] for series in data.series.values()]
    assert outcome.catch == pytest.approx(data.catch[-1], rel=1e-5)
    assert outcome.fitted == pytest.approx(surveys, rel=1e-5)
    assert state.postrecruits == pytest.approx(post[-1], rel=1e-5)


def test_projections_resample_recruits_and_honour_conditions():
    fit = fitted(simulated()[0])[0]
    model, state = fit.model, jax.jit(fit.model.state)(fit.theta, fit.data)
    shocks = np.random.default_rng(3).standard_normal((4000, 2))
    drawn = jax.vmap(lambda z: model.step(state, 0.3, Conditions(z, 1.0))[1].details["recruits"])
    values, counts = np.unique(drawn(shocks), return_counts=True)
    assert values == pytest.approx(np.sort(RECRUITS), rel=1e-5)
    assert counts == pytest.approx(200, rel=0.25)

    after, outcome = jax.device_get(model.step(state, 0.3, Conditions(shocks[0], 0.0, 0.5, 0.2)))
    typical = np.exp(np.log(RECRUITS).mean())
    assert outcome.size == pytest.approx(simulated()[1][-1] + 0.5 * typical, rel=1e-5)
    assert after.postrecruits == pytest.approx(outcome.size * np.exp(-0.3 - 0.25 - 0.2))


@pytest.mark.parametrize(
    ("spoil", "changes", "words"),
    [
        (lambda data: replace(data, series={}), {}, "one series of kind recruits"),
        (lambda data: data, {"natural_mortality": "m"}, "not in the stock's 'columns'"),
        (lambda data: replace(data, columns={"m": -F}), {"natural_mortality": "m"}, "a rate from"),
        (lambda data: data, {"last_year": 2003}, "only 3 post-recruit indices"),
        (lambda data: data, {"reference_period": (1980, 1990)}, "Choose years among"),
        (lambda data: replace(data, catch=0 * F), {}, "there is no catch"),
        (lambda data: replace(data, catch=np.where(YEARS == 2004, np.nan, F)), {}, "in 2004"),
    ],
)
def test_bad_input_is_named_with_its_fix(spoil, changes, words):
    assert words in " ".join(registry.problems(settings(**changes), spoil(simulated()[0])))


@pytest.mark.parametrize("process_error", [True, False])
def test_the_sweep_over_years_takes_the_step_of_the_whole_matrix(process_error):
    data = unsurveyed(simulated(noise=0.2)[0], [0, 7, 8])
    model, task = registry.build(settings(process_error=process_error), data)
    rng = np.random.default_rng(1)
    # Far enough from the optimum that some years pass the harvest limit.
    theta = task.start + rng.normal(0, 0.5, (30, len(task.start)))
    free = (task.lower < task.upper) & (rng.random(theta.shape) < 0.8)
    damping = 10 ** rng.uniform(-4, 1, 30)

    value, gradient, chain = model.newton.local(theta, repeat(task.data, 30))
    whole = batched(model.local, model.lanes)(theta, repeat(task.data, 30))
    np.testing.assert_allclose(value, whole[0])
    np.testing.assert_allclose(gradient, whole[1], atol=1e-8)
    step = model.newton.step(gradient, chain, free, damping)
    for row, (matrix, varied) in enumerate(zip(whole[2], free, strict=True)):
        damped = matrix[np.ix_(varied, varied)] + damping[row] * np.eye(varied.sum())
        expected = np.zeros(len(varied))
        expected[varied] = -np.linalg.solve(damped, gradient[row, varied])
        np.testing.assert_allclose(step[row], expected, atol=1e-4 * np.abs(expected).max())
    bends = np.einsum("ij,ijk,ik->i", step, whole[2], step)
    np.testing.assert_allclose(model.newton.curvature_along(chain, step), bends, rtol=1e-8)


@pytest.mark.parametrize("process_error", [True, False])
def test_the_tested_residuals_hold_all_the_misfit_once(process_error):
    data = unsurveyed(simulated(noise=0.1)[0], [7])
    fit, point = fitted(data, process_error=process_error)
    table = fit.model.residual_table(fit, point)
    tested = table["tested"][np.isfinite(table["tested"])]
    assert len(tested) == fit.model.term_count(fit.data)
    # A least-squares objective is the sum of its squared innovations.
    assert np.sum(tested**2) == pytest.approx(fit.model.degrees_of_freedom(fit), rel=0.01)


def test_residual_checks_keep_their_level_on_clean_data():
    count, fired = 300, Counter()
    stocks = [simulated(noise=0.15, seed=seed)[0] for seed in range(count)]
    first = fitted(stocks[0], process_error=False)[0]
    model, tasks = build_all(settings(process_error=False), stocks)
    optima = model.refit(tasks)
    assert optima.converged.all()
    for at, objective in enumerate(optima.objective):
        fit = replace(first, task=take(tasks._replace(start=optima.theta), at), objective=objective)
        tests = residual_tests(model.residual_table(fit, model.point(fit)))
        fired.update(name for name in TESTS if (tests[name] < 0.05).any())
    assert max(fired.values()) / count < 0.08
    assert fired["normality"] / count > 0.02
