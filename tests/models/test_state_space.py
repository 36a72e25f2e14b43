from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from pandalus.config.load import load_stock
from pandalus.engine.batch import repeat, stack
from pandalus.engine.runtime import cores, jax, jnp
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions
from pandalus.inputs.ingest import read_stock
from pandalus.inputs.stock_data import Series, StockData
from pandalus.models import registry
from pandalus.models.state_space import coordinates, criticism, health
from pandalus.models.state_space.settings import Prior, StateSpaceSettings

DENMARK_STRAIT = Path(__file__).parents[2] / "config" / "stocks" / "denmark_strait.yaml"
# The median and 95% limits from a separate implementation with the same priors.
INDEPENDENT = {
    "msy": (8.44, 6.78, 10.83),
    "k": (54.9, 36.4, 101),
    "r": (0.612, 0.321, 1.01),
    "b_over_bmsy": (1.44, 0.97, 1.91),
    "f_over_fmsy": (0.356, 0.211, 0.586),
}


@cache
def denmark_strait():
    stock = load_stock(DENMARK_STRAIT)
    return stock.runs["state_space"], read_stock(stock.settings, DENMARK_STRAIT)


def built(data=None, **changes):
    run, own = denmark_strait()
    run = StateSpaceSettings.model_validate(run.model_dump() | changes)
    return registry.build(run, data or own)


def quick(data=None, **changes):
    model, task = built(data, **changes)
    return model.quick_estimate(task, Stream(1))


def limits(fit, name, levels=(0.5, 0.025, 0.975)):
    return np.quantile(criticism.posterior(fit).estimates[name], levels)


def with_priors(**priors):
    return denmark_strait()[0].priors.model_dump() | priors


@pytest.fixture(scope="module")
def sampled():
    model, task = built()
    return model.estimate(task, Stream(1))


@pytest.mark.parametrize("name", INDEPENDENT)
def test_denmark_strait_matches_an_independent_posterior(sampled, name):
    assert sampled.model.point(sampled).estimates[name] == pytest.approx(
        INDEPENDENT[name][0], rel=0.03
    )
    assert limits(sampled, name)[1:] == pytest.approx(INDEPENDENT[name][1:], rel=0.10)


def test_denmark_strait_mixes_well(sampled):
    figures = sampled.convergence
    assert (sampled.status, sampled.warnings) == ("converged", ())
    assert figures["r_hat"] < 1.01
    assert figures["tail_ess"] > 400 and figures["depth_limit_share"] < 0.01
    assert figures["divergences"] < 0.001 * len(sampled.draws)
    assert min(figures["ess_k"], figures["ess_r"]) > 2000
    assert {line.verdict for line in sampled.model.checks(sampled)} == {"pass"}
    assert sampled.model.statistics(sampled)["decided_by_prior"] == ["b1_over_k", "process_sd"]


@pytest.mark.parametrize("name", INDEPENDENT)
def test_the_fast_mode_agrees_with_full_sampling(sampled, name):
    fast, full = limits(quick(), name), limits(sampled, name)
    assert fast[0] == pytest.approx(full[0], rel=0.03)
    assert fast[1:] == pytest.approx(full[1:], rel=0.10)


@pytest.mark.long
def test_draws_do_not_depend_on_the_cores(sampled, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1" if cores() > 1 else "2")
    np.testing.assert_array_equal(
        sampled.model.estimate(built()[1], Stream(1)).draws, sampled.draws
    )


@pytest.mark.long
def test_the_change_of_variables_has_the_right_jacobian(sampled):
    structure, data = sampled.model.structure, sampled.data
    frame = coordinates.frame_of(structure, sampled.theta, sampled.covariance, sampled.task)

    @jax.jit
    def constant(position):
        density, theta = coordinates.locate(structure, position, frame, data)
        jacobian = jax.jacfwd(lambda at: coordinates.locate(structure, at, frame, data)[1])
        posterior = -sum(structure.components(structure.unpack(theta, data), data).values())
        return density - posterior - jnp.linalg.slogdet(jacobian(position))[1]

    positions = np.random.default_rng(1).standard_normal((4, len(sampled.theta)))
    assert np.ptp([constant(position) for position in positions]) < 1e-8


@pytest.mark.long
def test_intervals_hold_their_level_on_data_drawn_from_the_prior():
    model, task = built()
    pairs = [model.draw_from_prior(task, one) for one in Stream(4).generators(range(60))]
    assert model.refit(stack([task for _, task in pairs])).converged.mean() > 0.95
    covered = []
    for number, (truth, task) in enumerate(pairs):
        fit = model.quick_estimate(task, Stream(number))
        true = model.describe_all(*repeat((truth, task.data), 1)).estimates
        drawn = model.describe_all(fit.draws[:512], repeat(fit.data, 512)).estimates
        covered.append([0.1 < np.mean(drawn[name] < true[name]) < 0.9 for name in INDEPENDENT])
    # 2.5 standard errors of a share of 60.
    assert np.mean(covered, axis=0) == pytest.approx(0.8, abs=0.13)


def test_a_peel_sees_nothing_later():
    data = denmark_strait()[1]
    later = np.where(data.years > 1994, 10.0, 1.0)
    series = {name: replace(one, values=one.values * later) for name, one in data.series.items()}
    spoiled = replace(data, catch=data.catch * later, series=series)
    tasks = [built(one.through(1994), priors={})[1] for one in (data, spoiled)]
    np.testing.assert_equal(*(task._asdict() for task in tasks))
    peel = quick(data.through(1988))
    assert peel.status == "converged"
    biomass = peel.model.point(peel).yearly["biomass"]
    assert list(np.isfinite(biomass)) == [year <= 1989 for year in peel.model.years]


def test_default_priors_do_not_depend_on_units():
    model, data = built()[0], denmark_strait()[1]
    points = [
        model.point(model.quick_estimate(built(one, priors={})[1], Stream(1))).estimates
        for one in (data, replace(data, catch=data.catch * 1e6))
    ]
    assert points[1]["msy"] == pytest.approx(points[0]["msy"] * 1e6, rel=1e-4)
    assert points[1]["b_over_bmsy"] == pytest.approx(points[0]["b_over_bmsy"], rel=1e-4)


def test_an_index_after_the_last_catch_is_used():
    data, status = denmark_strait()[1], []
    for value in (1.0, 4.0):
        cpue = replace(
            data.series["cpue"], values=np.append(data.series["cpue"].values[:-1], value)
        )
        catch = np.append(data.catch[:-1], np.nan)
        fit = quick(replace(data, catch=catch, series=data.series | {"cpue": cpue}))
        status.append(limits(fit, "b_over_bmsy", 0.5))
    assert status[1] > 1.1 * status[0]


def test_pinned_and_fixed_values_hold(sampled):
    model = sampled.model
    for name, value in (("msy", 7.0), ("k", 80.0)):
        optima = model.refit(repeat(model.pin(sampled.task, name, value), 1))
        described = model.describe_all(optima.theta, repeat(sampled.data, 1))
        assert optima.converged[0] and optima.objective[0] > sampled.objective
        assert described.estimates[name] == pytest.approx(value)
        assert sum(described.components.values()) == pytest.approx(optima.objective)
    fit = quick(fixed={"msy": 7, "process_sd": 0.05, "q_cpue": 0.04})
    assert [*limits(fit, "msy"), *limits(fit, "q_cpue")] == pytest.approx([7] * 3 + [0.04] * 3)


def test_a_prior_that_decides_or_conflicts_is_flagged():
    narrow = quick(priors=with_priors(k=None, msy={"median": 8, "cv": 0.01}))
    assert limits(narrow, "msy") == pytest.approx([8, 7.85, 8.16], rel=0.005)
    assert "The prior decides MSY" in narrow.warnings[0]
    wrong = quick(priors=with_priors(observation_sd={"median": 0.02, "cv": 0.2}))
    assert {line.name: line.verdict for line in wrong.model.checks(wrong)}[
        "prior_conflict"
    ] == "caution"


def test_a_default_prior_may_not_decide_msy(sampled):
    data = denmark_strait()[1]
    flat = {name: Series("index", one.values * 0 + 1) for name, one in data.series.items()}
    task = built(replace(data, series=flat), priors={})[1]
    fit = sampled.model.quick_estimate(task, Stream(1))
    unstated = replace(sampled.model, scale_is_stated=False)
    assert criticism.findings(replace(fit, model=unstated))[0].status == "not_identified"
    ((status, warning),) = criticism.findings(replace(sampled, model=unstated))
    assert status == "converged" and "The prior on K is the default" in warning


def test_predictive_checks_find_errors_that_are_too_large():
    fit = quick(fixed={"sd_cpue": 0.03, "process_sd": 0.02})
    table = fit.model.tables(fit)["predictive_checks"]
    assert table["p"][(table["series"] == "cpue") & (table["statistic"] == "spread")] < 0.01


def simulated(exponent=1.4, effect=-0.3):
    """Forty years with two closed, seen with little error at three times of year."""
    generator, time = np.random.default_rng(5), np.arange(40)
    covariate = generator.standard_normal(40)
    standard = (covariate - covariate.mean()) / covariate.std()
    f = np.where(np.isin(time, [20, 21]), 0.0, 0.65 * np.sin(time / 6.5) ** 2)
    biomass = [900.0]
    for rate, one in zip(0.6 * np.exp(effect * standard), f, strict=True):
        growth = rate / (exponent - 1) * (1 - (biomass[-1] / 1000) ** (exponent - 1))
        biomass.append(biomass[-1] * (1 + growth - one) * np.exp(generator.normal(0, 0.01)))
    start, end = np.array(biomass[:-1]), np.array(biomass[1:])
    cv = np.where(time % 5 == 0, 0.8, 0.01)
    errors = np.exp(generator.standard_normal((3, 40)) * np.sqrt(np.log1p([[0.01**2]] * 3)))
    errors[1] = np.exp(generator.standard_normal(40) * np.sqrt(np.log1p(cv**2)))
    series = {
        "absolute": Series("biomass", np.where(time % 3, np.nan, start * errors[0])),
        "survey": Series("index", 0.2 * end * errors[1], timing="end", cv=cv),
        "fleet": Series("effort", f * start / (0.01 * np.sqrt(start * end) * errors[2]), "mean"),
    }
    reported = f * start * np.where(time == 10, 1.25, 1.0)
    series["fleet"] = replace(series["fleet"], catch=f * start)
    return StockData(1980 + time, reported, series, {"cod": 50 + 9 * covariate}), start, f


@pytest.fixture(scope="module")
def with_every_option():
    small = {"median": 0.01, "cv": 0.5}
    run = StateSpaceSettings(
        model="state_space",
        shape="fitted",
        catch_cv=0.05,
        covariate={"column": "cod"},
        inference="fast",
        priors={
            "msy": {"range": [50, 600]},
            "process_sd": small,
            "observation_sd": dict.fromkeys(("absolute", "survey", "fleet"), small),
            "q": {"survey": {"range": [0.05, 1]}},
        },
    )
    assert registry.problems(run, simulated()[0]) == []
    model, task = registry.build(run, simulated()[0])
    return model.estimate(task, Stream(1))


@pytest.mark.long
def test_every_option_recovers_a_known_stock(with_every_option):
    fit, (data, biomass, f) = with_every_option, simulated()
    point = fit.model.point(fit)
    truth = {"k": 1000, "r": 0.6, "exponent": 1.4, "covariate_effect": -0.3}
    truth |= {"q_absolute": 1, "q_survey": 0.2, "f_per_effort": 0.01}
    assert fit.status == "converged"
    assert {name: point.estimates[name] for name in truth} == pytest.approx(truth, rel=0.08)
    assert point.estimates["sd_survey"] < 0.02
    assert point.yearly["biomass"][:-1] == pytest.approx(biomass, rel=0.04)
    assert list(point.yearly["f"][20:22]) == [0, 0]
    true_catch = f[10] * biomass[10]
    assert abs(point.yearly["fitted_catch"][10] - true_catch) < (data.catch[10] - true_catch) / 2


@pytest.mark.long
def test_projections_hold_the_covariate_at_its_last_value(with_every_option):
    fit, cod = with_every_option, simulated()[0].columns["cod"]
    estimates = fit.model.describe_fit(fit).estimates
    effect = estimates["covariate_effect"] * (cod[-1] - cod.mean()) / cod.std()
    rate = jax.jit(fit.model.state)(fit.theta, fit.data).rate
    assert rate == pytest.approx(estimates["r"] * np.exp(effect))


@pytest.mark.parametrize(
    ("shape", "peak", "exponent"), [("logistic", 0.5, 2), ("fox", 1 / np.e, 1), (0.25, 0.25, 0.5)]
)
def test_fishing_at_fmsy_settles_at_bmsy(shape, peak, exponent):
    model, task = built(shape=shape, fixed={"r": 0.3, "k": 100})
    state = jax.jit(model.state)(task.start, task.data)
    year = jax.jit(lambda state: model.step(state, 0.3 / exponent, Conditions(np.ones(1))))
    for _ in range(200):
        state, outcome = year(state)
    assert outcome.size == pytest.approx(100 * peak)
    msy = criticism.constants(model.structure, task.start, ("msy",))["msy"]
    assert [float(outcome.catch), np.exp(msy)] == pytest.approx([100 * peak * 0.3 / exponent] * 2)


def test_a_projected_year_honours_its_conditions(sampled):
    model = sampled.model
    state = jax.device_get(jax.jit(model.state)(sampled.theta, sampled.data))
    conditions = Conditions(np.array([1.5]), 1.0, 0.5, 0.1)
    after, outcome = jax.device_get(model.step(state, 0.2, conditions))
    depletion = outcome.size / state.k
    expected = depletion * (1 + 0.5 * state.rate * (1 - depletion) - 0.2 - 0.1)
    assert np.exp(after.log_depletion) == pytest.approx(expected * np.exp(1.5 * state.process_sd))
    assert outcome.fitted == pytest.approx(model.describe_fit(sampled).fitted[:, -1])
    assert np.isfinite(model.step(state, 8.0, Conditions(np.zeros(1)))[0].log_depletion)


def test_poor_tails_and_paths_that_are_cut_short_are_reported():
    draws = np.random.default_rng(1).standard_normal((4, 1000, 2))
    # Each chain visits the second quantity's upper tail only once, and stays there.
    draws[:, :50, 1] = 5 + draws[:, :50, 1] / 10
    tails = health.tail_sizes(draws)
    assert tails[0] > 3000 and tails[1] < 200
    found = health.findings({"tail_ess": tails[1], "depth_limit_share": 0.4})
    assert [finding.status for finding in found] == ["converged"] * 2
    assert "in the tails" in found[0].message and "tree depth" in found[1].message


@pytest.mark.long
def test_mixing_figures_match_blackjax_and_find_bad_chains():
    from blackjax.diagnostics import ess_bulk, rhat

    draws = np.random.default_rng(1).standard_normal((4, 1000, 3))
    for step in range(1, 1000):
        draws[:, step, 1] += 0.8 * draws[:, step - 1, 1]
    draws[0, :, 2] += 1
    r_hat, size = health.mixing(draws)
    assert r_hat == pytest.approx(np.array(jax.jit(rhat)(draws)), rel=1e-3)
    assert size[:2] == pytest.approx(np.array(jax.jit(ess_bulk)(draws))[:2], rel=0.05)
    assert health.findings({"r_hat": r_hat[0], "ess": size[0], "divergent_share": 0.0}) == []
    for bad in ({"r_hat": r_hat[2]}, {"ess": size[2]}, {"divergent_share": 0.1}, {"ess": np.nan}):
        assert health.findings(bad)[0].status == "failed"


def test_the_forms_of_a_prior_agree():
    forms = [{"range": [2 / 2.6644, 2 * 2.6644]}, {"median": 2, "cv": 0.53294}]
    for form in forms:
        assert Prior(**form).log_moments == pytest.approx((np.log(2), 0.5), rel=1e-4)


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"r": {"median": 0.5}}, "write a prior as"),
        ({"observation_sd": {"median": 0.5}}, "write a prior as"),
        ({"r": {"range": [1, 0.2]}}, "lower limit first"),
        ({"r": {"range": [1, 1]}}, "no width"),
        ({"k": {"median": 50, "cv": 30}}, "percentage"),
        ({name: {"range": [1, 2]} for name in ("r", "k", "msy")}, "at most two"),
        ({"exponent": {"range": [1, 2]}}, "shape: fitted"),
    ],
)
def test_an_impossible_prior_is_refused(priors, words):
    with pytest.raises(ValidationError, match=words):
        StateSpaceSettings(model="state_space", priors=priors)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"priors": {"k": {"median": 50_000, "cv": 0.8}}}, "in the unit of the catch"),
        ({"priors": {"k": {"range": [1, 5]}}}, "in the unit of the catch"),
        ({"priors": {"b1_over_k": {"range": [60, 90]}}}, "write 80% as 0.8"),
        ({"priors": {"q": {"survey": {"median": 0.001, "cv": 0.1}}}}, "check the units"),
        ({"priors": {"q": {"surve": {"median": 1, "cv": 0.1}}}}, "not a series"),
        ({"fixed": {"fmsy": 0.3}}, "cannot be fixed"),
        ({"covariate": {"column": "cod"}}, "not in the stock's 'columns'"),
        ({"first_year": 1996, "series": ["cpue"]}, "only 3 years"),
        ({"first_year": 1988}, "'effort' has 0 usable values"),
    ],
)
def test_bad_input_is_named_with_its_fix(changes, words):
    run = StateSpaceSettings(model="state_space", **changes)
    assert words in " ".join(registry.problems(run, denmark_strait()[1]))
