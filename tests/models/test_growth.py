import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.spam_cases import changed, copied, sept_iles, simulated
from pydantic import ValidationError
from scipy.optimize import minimize
from scipy.stats import norm

from pandalus.estimation import quasi_newton
from pandalus.inputs.stock_data import LengthData, Samples, StockData
from pandalus.models import registry
from pandalus.models.growth import samples
from pandalus.models.growth.analysis import analyse
from pandalus.models.growth.mixture import best_weights
from pandalus.models.growth.settings import GrowthSettings

RUN = GrowthSettings(model="growth", ages=3, asymptotic_length=30, season_months=[5, 7])
RATE, CV, MIDPOINTS = 0.45, 0.06, np.arange(5.25, 30, 0.5)
RECRUIT_LENGTHS = np.array([10.0, 9.5, 11.0, 9.0, 10.4, 10.0, 8.8, 10.7, 9.6, 10.2])


def lengths_only(generator=None, size=300):
    """Eight years of two seasons, with no selectivity. Without a generator there is no noise."""
    mix = np.random.default_rng(3)
    numbers = np.zeros((8, 2, len(MIDPOINTS)))
    for year, season in np.ndindex(8, 2):
        for age, weight in enumerate(mix.dirichlet([5, 5, 5])):
            time = age + season * 5 / 12
            mean = 30 - (30 - RECRUIT_LENGTHS[year - age + 2]) * np.exp(-RATE * time)
            density = norm.pdf(MIDPOINTS, mean, CV * mean)
            numbers[year, season] += weight * density / density.sum()
    if generator:
        numbers = generator.multinomial(size, numbers / numbers.sum(-1, keepdims=True)) * 1.0
    totals, sizes = np.full((8, 2, 4), np.nan), np.full((8, 2), np.nan)
    none = Samples(numbers * np.nan, totals, sizes)
    lengths = LengthData(("dry", "wet"), MIDPOINTS, Samples(numbers, totals, sizes), none, sizes)
    return StockData(np.arange(2001, 2009), np.full(8, np.nan), lengths=lengths)


def test_sept_iles_matches_the_independent_fit(shared):
    runs, data = sept_iles()
    result = analyse(runs["base"], data)
    estimates = result.summary["estimates"]
    assert result.summary["status"] == "converged"
    assert result.summary["objective"] == pytest.approx(210.005, abs=5e-4)
    assert estimates["growth_rate"] == pytest.approx(0.320, abs=5e-4)
    assert estimates["length_cv"] == pytest.approx(0.0717, abs=5e-5)
    means = [estimates[f"mean_length_age{age}"] for age in (1, 2, 3, 4)]
    assert means == pytest.approx([9.9, 15.0, 18.6, 21.2], abs=0.05)
    assert result.tables["parameters"]["estimated"].sum() == 23


def test_noise_free_samples_give_back_their_growth():
    data = lengths_only()
    assert registry.problems(RUN, data) == []
    result = analyse(RUN, data)
    found = result.tables["parameters"]["estimate"]
    assert found[:2] == pytest.approx([RATE, CV], rel=1e-4)
    assert found[4:] == pytest.approx(RECRUIT_LENGTHS[2:], rel=1e-4)
    modes = result.tables["modes"]
    assert modes["fitted"] == pytest.approx(modes["observed"], abs=1e-4)
    assert modes["age1"] + modes["age2"] + modes["age3"] == pytest.approx(modes["fitted"])
    true_shares = np.random.default_rng(3).dirichlet([5, 5, 5], 16).ravel()
    assert result.tables["age_composition"]["share"] == pytest.approx(true_shares, abs=1e-4)


@pytest.mark.long
def test_standard_errors_match_the_scatter_of_repeated_sampling():
    tables = [
        analyse(RUN, lengths_only(np.random.default_rng(seed))).tables["parameters"]
        for seed in range(30)
    ]
    scatter = np.std([table["estimate"] for table in tables], axis=0, ddof=1)
    ratio = np.mean([table["standard_error"] for table in tables], axis=0) / scatter
    assert 0.9 < np.median(ratio) < 1.4
    assert ratio.min() > 0.7


def test_gradient_matches_finite_differences():
    lengths = lengths_only(np.random.default_rng(0)).lengths
    mixtures = samples.mixtures(
        samples.frequencies(RUN, lengths), np.array([0, 5 / 12]), 3, MIDPOINTS, 30
    )
    theta = np.log([0.4, 0.08, 21, 17, *np.linspace(9, 11, 8)])
    function = mixtures.value_and_gradient
    differences = [
        (function(theta + step)[0] - function(theta - step)[0]) / 2e-6 for step in 1e-6 * np.eye(12)
    ]
    assert function(theta)[1] == pytest.approx(differences, rel=1e-5, abs=1e-7)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 6))
def test_weights_are_at_least_as_likely_as_those_of_a_long_em(seed, ages):
    generator = np.random.default_rng(seed)
    shares = generator.dirichlet(np.full(15, 0.3), (4, ages)) + 1e-30
    frequencies = generator.multinomial(20, generator.dirichlet(np.full(15, 0.5)), 4) / 20
    slow = np.full((4, ages), 1 / ages)
    for _ in range(1000):
        slow *= np.matvec(shares, frequencies / np.vecmat(slow, shares))

    def likelihood(weights):
        return (frequencies * np.log(np.vecmat(weights, shares))).sum(axis=1)

    weights = best_weights(frequencies, shares)
    assert (weights >= 0).all()
    assert (likelihood(weights) >= likelihood(slow) - 1e-10).all()


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_optimiser_agrees_with_scipy_within_bounds(seed):
    generator = np.random.default_rng(seed)
    mixing, centre = generator.normal(size=(9, 6)), generator.normal(size=6)

    def function(theta):
        inner = mixing @ (theta - centre)
        return np.cosh(inner / 2).sum(), mixing.T @ np.sinh(inner / 2) / 2

    lower, upper = -generator.uniform(0, 1.5, 6), generator.uniform(0, 1.5, 6)
    lower[0] = upper[0]
    found = quasi_newton.minimise(function, np.zeros(6), lower, upper, tolerance=1e-11)
    peer = minimize(function, upper, jac=True, bounds=np.column_stack([lower, upper]), tol=1e-14)
    assert found.converged
    assert found.value == pytest.approx(peer.fun, abs=1e-7)


def test_a_cohort_that_no_sample_sees_is_held_and_has_no_standard_error():
    data = lengths_only()
    data.lengths.catch.male_lengths[2:5] = np.nan
    table = analyse(RUN, data).tables["parameters"]
    assert table["parameter"][~table["estimated"]].tolist() == ["length_age1_2003"]
    assert np.isnan(table["standard_error"][~table["estimated"]]).all()
    assert table["estimate"][:2] == pytest.approx([RATE, CV], rel=1e-4)


def test_assumed_values_are_held():
    summary = analyse(changed(RUN, growth_rate=0.5, length_cv=0.07), lengths_only()).summary
    assert summary["estimates"]["growth_rate"] == pytest.approx(0.5)
    assert summary["estimates"]["length_cv"] == pytest.approx(0.07)


def test_samples_with_no_modes_are_not_called_converged():
    data = lengths_only()
    data.lengths.catch.male_lengths[:] = norm.pdf(MIDPOINTS, 18, 1.5)
    summary = analyse(RUN, data).summary
    assert summary["status"] != "converged"
    assert summary["warnings"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"season_months": None}, "season_months needs one number for each of the 2 seasons"),
        ({"season_months": [4, 4, 4]}, "season_months needs"),
        ({"asymptotic_length": 18}, "longer than asymptotic_length"),
        ({"asymptotic_length": 300}, "both in mm"),
        ({"survey_season": "june"}, "not a season"),
        ({"first_year": 2008}, "needs at least 3"),
    ],
)
def test_problems_name_their_fix(change, words):
    (problem,) = registry.problems(changed(RUN, **change), lengths_only())
    assert words in problem


def test_seasons_must_fill_a_year():
    with pytest.raises(ValidationError, match="add up to 9 months"):
        changed(RUN, season_months=[4, 5])


def test_years_before_the_samples_are_left_out():
    data = copied(simulated()[1])
    for part in (data.lengths.catch.male_lengths, data.lengths.survey.male_lengths):
        part[:3] = np.nan
    data.lengths.effort[:3] = np.nan
    result = analyse(GrowthSettings(model="growth"), data)
    assert result.tables["mean_lengths"]["year"][0] == data.years[3]


def test_growth_and_the_checks_do_not_import_jax():
    code = (
        "import sys, pandalus.models.growth.analysis, pandalus.models.spam.checks;"
        "sys.exit('jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
