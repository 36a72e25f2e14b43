"""SPAM's arithmetic, against plain loops and against what must be conserved."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.spam_cases import changed, simulated
from scipy.stats import norm

from pandalus.engine.runtime import jax
from pandalus.estimation.types import Conditions
from pandalus.models import registry
from pandalus.models.spam import curvature, history, search

CALM = Conditions(np.zeros(3))


@pytest.fixture(scope="module")
def case():
    """A model, its data, and parameters that are no optimum."""
    runs, data = simulated()
    model, task = registry.build(runs["base"], data)
    noise = np.random.default_rng(0).normal(0, 0.03, len(task.start))
    return model, task.data, task.start + noise * (task.lower < task.upper)


@pytest.fixture(scope="module")
def start(case):
    model, data, theta = case
    return jax.jit(model.state)(theta, data), jax.jit(model.step)


def by_hand(value, lengths, years):
    """The paper's objective, one season and one age at a time."""
    classes, months = lengths.midpoints, (2, 3, 3, 4)

    def ogive(l50, width):
        return 1 / (1 + np.exp(-2 * np.log(3) / width * (classes - l50)))

    def spread(mean):
        density = norm.pdf(classes, mean, value["length_cv"] * mean)
        return density / density.sum()

    def gamma(observed, expected):
        return 100 * (observed / expected - np.log(observed / expected) - 1)

    def robust(observed, expected, size):
        observed, expected = observed / observed.sum(), expected / expected.sum()
        variance = ((1 - expected) * expected + 0.1 / (len(classes) + 2)) / size
        kernel = np.exp(-0.5 * (expected - observed) ** 2 / variance)
        return np.sum(0.5 * np.log(variance) - np.log(kernel + 1e-6))

    first, total = years[0], 0.0
    males = [value[f"males_age{age}_{first}"] for age in (2, 3, 4)]
    means = [value[f"length_age{age}_{first}"] for age in (2, 3, 4)]
    primiparous, multiparous = value[f"primiparous_{first}"], value[f"multiparous_{first}"]
    q, l50 = value["first_catchability"], value["first_l50_sex"]
    for row, year in enumerate(years):
        males, means = [value[f"recruits_{year}"], *males], [value[f"length_age1_{year}"], *means]
        steps = [value.get(f"{name}_step_{year}", 0) for name in ("catchability", "sex_change")]
        q, l50 = q * np.exp(steps[0]), l50 * np.exp(steps[1])
        m = 0.5 * np.exp(value[f"m_deviation_{year}"])
        total += (value[f"m_deviation_{year}"] / 0.05) ** 2 / 2 + np.sum(np.square(steps)) / 0.0018
        for season, duration in enumerate(np.array(months) / 12):
            if season == 2:
                primiparous, multiparous = 0.0, primiparous + multiparous
            at_length = np.array([n * spread(mean) for n, mean in zip(males, means, strict=True)])
            if season == 1:
                seen = at_length.sum(0) * ogive(value["survey_l50"], value["survey_width"])
                survey, survey_q = lengths.survey, value["survey_catchability"]
                total += robust(survey.male_lengths[row, 1], seen, survey.measured[row, 1])
                total += gamma(survey.totals[row, 1, 0], survey_q * seen.sum())
                total += gamma(survey.totals[row, 1, 3], survey_q * (primiparous + multiparous))
            f = q * lengths.effort[row, season]
            rates = (
                f * ogive(value["fishery_l50"], value["fishery_width"]),
                f,
                f * (value["targeting"] if season == 0 else 1),
            )
            left = [np.exp(-(m + rate) * duration) for rate in rates]
            groups = zip((at_length.sum(0), primiparous, multiparous), rates, left, strict=True)
            caught = [n * rate / (m + rate) * (1 - alive) for n, rate, alive in groups]
            if f > 0:
                catch, counted = lengths.catch, lengths.catch.totals[row, season]
                total += robust(
                    catch.male_lengths[row, season], caught[0], catch.measured[row, season]
                )
                total += gamma(counted[0], caught[0].sum())
                if season < 2:
                    total += gamma(counted[1], caught[1]) + gamma(counted[2], caught[2])
                else:
                    total += gamma(counted[3], caught[2])
            males = at_length @ left[0]
            primiparous, multiparous = primiparous * left[1], multiparous * left[2]
            means = [
                one + (28 - one) * (1 - np.exp(-value["growth_rate"] * duration)) for one in means
            ]
        changing = [spread(mean) @ ogive(l50, value["sex_change_width"]) for mean in means[:3]]
        primiparous = males[:3] @ changing + males[3]
        males, means = males[:3] * (1 - np.array(changing)), means[:3]
    return total


def test_the_objective_is_the_papers(case):
    model, data, theta = case
    value = {
        parameter.name: np.exp(one) if parameter.logged else one
        for parameter, one in zip(model.parameters, theta, strict=True)
    }
    stock = simulated()[1]
    expected = by_hand(value, stock.lengths, stock.years)
    assert search.conditional(model.structure, data)(theta)[0] == pytest.approx(expected, rel=1e-10)


def test_the_gradient_matches_finite_differences(case):
    model, data, theta = case
    function = search.conditional(
        model.structure, data | {"sample_size": data["sample_size"].clip(max=50)}
    )
    steps = 1e-6 * np.eye(len(theta))
    differences = [(function(theta + one)[0] - function(theta - one)[0]) / 2e-6 for one in steps]
    assert function(theta)[1] == pytest.approx(differences, rel=1e-5, abs=1e-4)


@pytest.mark.long
@pytest.mark.parametrize("pin", [(0.0, 0.0), (1e3, 0.4)], ids=["free", "in a profile"])
def test_the_hessian_matches_differences_of_the_gradient(case, pin):
    model, data, theta = case
    unknown = {name: data[name].copy() for name in ("recruits_known", "length_known")}
    unknown["recruits_known"][-2] = unknown["length_known"][3] = 0
    data = data | unknown | {"pin": np.array(pin), "sample_size": data["sample_size"].clip(max=50)}
    function = search.conditional(model.structure, data)
    steps = 1e-6 * np.eye(len(theta))
    expected = [(function(theta + step)[1] - function(theta - step)[1]) / 2e-6 for step in steps]
    found = curvature.hessian(model.structure, theta, data)
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-3)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_every_shrimp_is_caught_dies_or_is_there_next_year(case, seed):
    model, data, theta = case
    theta = theta + np.random.default_rng(seed).normal(0, 0.1, len(theta))
    past = history.computed(model.structure, theta, data)
    caught = past.seen.male_catch.sum(axis=(1, 2)) + past.seen.female_catch.sum(axis=(1, 2))
    # Natural deaths are M times the shrimp-years lived, and so is the catch F times them.
    present = past.numbers[:, None] * past.fates.alive[:, :-1]
    males = (present[..., :-2, None] * past.fates.shares).sum(axis=2)
    lived = (males * past.fates.male_take / past.biology.fishery_selectivity).sum(axis=(1, 2))
    targeting = np.ones((4, 2))
    targeting[0, 1] = past.biology.targeting
    lived += (present[..., -2:] * past.fates.female_take / targeting).sum(axis=(1, 2))
    survivors = past.numbers.sum(axis=1) - caught - past.years.m * lived
    assert past.numbers[1:, 1:].sum(axis=1) == pytest.approx(survivors[:-1], rel=1e-12)


@pytest.mark.parametrize("shift", [-30, -2, 0, 30])
def test_sex_change_moves_shrimp_and_loses_none(start, shift):
    state, step = start
    after, outcome = step(state, 0.0, CALM._replace(sex_change_shift=float(shift)))
    assert after.numbers[1:].sum() == pytest.approx(state.numbers.sum() * np.exp(-0.5))
    assert outcome.catch == 0
    if abs(shift) == 30:
        changing = state.numbers[:4].sum() if shift < 0 else state.numbers[3]
        assert after.numbers[4] == pytest.approx(float(changing) * np.exp(-0.5), rel=1e-6)


@pytest.mark.long
def test_a_step_is_the_year_that_the_history_would_have_run(case, start):
    model, data, theta = case
    state, step = start
    past = history.computed(model.structure, theta, data)
    f = past.years.f[-1] @ model.structure.calendar.durations
    outcome = step(state, f, CALM)[1]
    assert outcome.fitted == pytest.approx(past.seen.totals[-1])
    assert outcome.size == pytest.approx(past.numbers[-1, -2:].sum())
    estimates = jax.jit(model.describe)(theta, data).estimates
    assert estimates["f_per_effort"] * data["effort"][-1].sum() == pytest.approx(f)


def test_catch_rises_with_f_ever_more_slowly_and_sizes_stay_positive(start):
    state, step = start
    years = [step(state, f, CALM) for f in np.linspace(0, 8, 17)]
    gains = np.diff([outcome.catch for _, outcome in years])
    assert (gains > 0).all() and (np.diff(gains) < 0).all()
    for after, _ in years:
        details = step(after, 0.1, CALM)[1].details
        assert (after.numbers >= 0).all()
        assert details["recruit_abundance"] > 0 and details["postrecruit_abundance"] >= 0


def test_unfished_post_recruits_are_the_fishable_stock_after_natural_deaths(start):
    state, step = start
    after, outcome = step(state, 0.0, CALM)
    fishable = outcome.details["recruit_abundance"] + outcome.details["postrecruit_abundance"]
    assert after.postrecruits == pytest.approx(fishable * np.exp(-0.5))


def test_conditions_and_shocks_are_honoured(case, start):
    model, _, theta = case
    state, step = start
    usual = step(state, 0.3, CALM)[1].details
    shocks = np.array([0.7, 1.0, -1.0])
    assert step(state, 0.3, Conditions(shocks))[1].details == usual
    hard = step(state, 0.3, Conditions(shocks, 0.0, 0.5, 0.2, -1.0))[1].details
    assert hard["recruits"] == pytest.approx(usual["recruits"] / 2)
    assert (hard["m"], hard["l50_sex"]) == pytest.approx((0.7, float(usual["l50_sex"]) - 1))
    random = step(state, 0.3, Conditions(shocks, 1.0))[1].details
    assert random["m"] == pytest.approx(0.5 * np.exp(0.05))
    assert random["l50_sex"] == pytest.approx(usual["l50_sex"] * np.exp(-0.03))

    recruits = np.exp(theta[model.structure.at["recruits"]])
    quantiles = norm.ppf((np.arange(len(recruits)) + 0.5) / len(recruits))
    drawn = [step(state, 0.3, Conditions(np.array([z, 0, 0]), 1.0))[1] for z in quantiles]
    assert [one.details["recruits"] for one in drawn] == pytest.approx(np.sort(recruits))


def test_catch_is_in_numbers_unless_tonnes_are_asked_for(case, start):
    runs, stock = simulated()
    state, step = start
    model, _ = registry.build(changed(runs["base"], body_weight=None, catch_unit="numbers"), stock)
    in_numbers, in_tonnes = jax.jit(model.step)(state, 0.3, CALM)[1], step(state, 0.3, CALM)[1]
    assert in_numbers.catch == pytest.approx(in_tonnes.details["catch_number"])
    assert 5 < 1e6 * in_tonnes.catch / in_numbers.catch < 10, "grams a shrimp"
    assert "biomass" not in in_numbers.details
