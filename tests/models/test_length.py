"""The length model against a simulator that shares none of its code. All fits have one shape."""

import numpy as np
import pandas as pd
import pytest
from models import length_stocks as simulator
from models.length_stocks import EXAMPLE, GRAMS, TRUTH, simulate, stock_of

import pandalus
from pandalus.analysis import stepping
from pandalus.analysis.peeling import peel
from pandalus.engine.batch import repeat
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions
from pandalus.models import registry
from pandalus.models.length import curvature, search
from pandalus.models.length.steering import Steering, gains
from pandalus.simulation import coverage


@pytest.fixture(scope="module")
def result():
    return pandalus.fit(pandalus.load_stock(EXAMPLE))


def fitted(folder, tables=None, **run):
    return pandalus.fit(stock_of(folder, *(tables or simulate(1))[:2], **run)).summary


def test_the_example_is_what_the_simulator_gives():
    for name, table in simulator.example().items():
        stored = pd.read_csv(EXAMPLE.parents[2] / f"data/simulated_lengths/{name}.csv")
        pd.testing.assert_frame_equal(stored, table, check_dtype=False)


def test_it_recovers_the_truth(result):
    summary, truth = result.summary, simulate(1)[2]
    assert (summary["status"], summary["warnings"]) == ("converged", [])
    for name, value in TRUTH.items():
        tolerance = 0.03 if "l50" in name or name.endswith("_length") else 0.15
        assert summary["estimates"][name] == pytest.approx(value, rel=tolerance), name
    for name, typical_error in (("female_biomass", 0.06), ("f", 0.06), ("recruits", 0.12)):
        errors = np.log(result.tables["yearly"][name][:-1] / truth[name])
        assert errors.abs().mean() < typical_error, name


def test_a_coverage_study_can_take_a_fit_as_its_truth(result):
    fit, stock = result._fit, pandalus.load_stock(EXAMPLE)
    task = registry.build(stock._file.runs["base"], stock._data)[1]
    made = coverage.run_batch(fit.model, task, fit, 20, 0.8, Stream(1), range(1))
    table = made.tables["replicates"]
    assert set(table["status"]) == {"converged"}
    assert table["estimate"][0] != table["truth"][0]
    assert table["estimate"] == pytest.approx(table["truth"], rel=0.5)


def test_per_recruit_points_are_the_simulators(result):
    found, f40 = result.summary["estimates"], simulator.f_leaving(0.4)
    assert found["f30"] == pytest.approx(simulator.f_leaving(0.3), rel=0.06)
    assert found["f40"] == found["reference_f"] == pytest.approx(f40, rel=0.06)
    year, recruits = simulator.settled(f40), simulate(1)[2]["recruits"].mean()
    females, catch = recruits * year["start"][1] @ GRAMS, recruits * (year["catch"] @ GRAMS).sum()
    assert found["reference_female_biomass"] == pytest.approx(females, rel=0.08)
    assert found["reference_catch"] == pytest.approx(catch, rel=0.08)


def test_the_hessian_joined_from_years_is_that_of_the_whole(result):
    fit, generator = result._fit, np.random.default_rng(1)
    structure, theta = fit.model.structure, fit.theta + generator.normal(0, 0.01, len(fit.theta))
    hessian = curvature.hessian(
        structure, theta, fit.data, curvature.slope(structure, theta, fit.data)
    )
    for step in 1e-6 * generator.standard_normal((3, len(theta))):
        up, down = (curvature.slope(structure, theta + one, fit.data) for one in (step, -step))
        assert hessian @ step == pytest.approx(
            (up.gradient - down.gradient) / 2, rel=1e-4, abs=1e-9
        )


def test_steering_changes_the_coordinates_and_not_the_objective(result):
    fit, generator = result._fit, np.random.default_rng(1)
    structure, theta, data = fit.model.structure, fit.theta, fit.data
    plain = curvature.slope(structure, theta, data)
    pieces, is_free = curvature.pieces(structure, theta, data, plain), structure.split(fit.free)[1]
    steering = Steering(gains(structure, plain.states, *pieces[2:], is_free), plain.states)

    searched = theta + generator.normal(0, 0.02, len(theta)) * fit.free
    found = curvature.slope(structure, searched, data, steering)
    constant, own = structure.split(searched)
    correction = steering.correction(found.states)
    assert np.abs(correction).max() > 0.01 and not correction[~is_free].any()
    same = curvature.slope(structure, np.append(constant, own + correction), data)
    assert found.value == pytest.approx(same.value, rel=1e-12)

    here = curvature.slope(structure, theta, data, steering)
    pieces = curvature.pieces(structure, theta, data, here).steered(steering.gains)
    step = 1e-6 * generator.standard_normal(len(theta))
    up, down = (curvature.slope(structure, theta + move, data, steering) for move in (step, -step))
    expected = (up.gradient - down.gradient) / 2
    assert curvature.joined(pieces) @ step == pytest.approx(expected, rel=1e-4, abs=1e-9)


def test_a_steered_search_keeps_yearly_parameters_within_their_bounds(result):
    fit = result._fit
    is_yearly = np.arange(len(fit.theta)) >= len(fit.model.structure.constant)
    lower = np.where(is_yearly & fit.free, -0.5, fit.task.lower)
    assert (fit.theta < lower).any()
    end = search.descend(fit.model.structure, fit.task._replace(lower=lower))
    there = curvature.slope(fit.model.structure, end.theta, fit.data)
    assert end.converged and (end.theta >= lower).all() and end.value == there.value
    assert np.abs(there.gradient[is_yearly & fit.free & (end.theta > lower)]).max() < 0.01


@pytest.mark.long
def test_other_seeds_reach_the_same_optimum(result):
    fit = result._fit
    for seed in (2, 3):
        assert fit.model.estimate(fit.task, Stream(seed)).theta == pytest.approx(
            fit.theta, abs=2e-3
        )


@pytest.mark.long
def test_only_a_prior_gives_a_scale_to_a_stock_that_is_hardly_fished(tmp_path):
    tables = simulate(2, highest_f=0.002)
    assert fitted(tmp_path, tables)["status"] == "not_identified"
    surveys = {"summer": {"catchability": {"median": 0.7, "cv": 0.1}}}
    summary = fitted(tmp_path, tables, surveys=surveys)
    assert summary["status"] == "converged"
    assert summary["grounds"]["scale_prior"] == {
        "on": "catchability",
        "share": pytest.approx(1, 0.05),
    }
    ratios = summary["yearly"]["female_biomass"][:-1] / tables[2]["female_biomass"]
    assert ratios.mean() == pytest.approx(1, abs=0.12)


def test_a_catch_that_the_stock_cannot_give_is_reported(tmp_path):
    annual, lengths, _ = simulate(1)
    annual.loc[annual["year"] == 2017, "catch_t"] *= 8
    summary = fitted(tmp_path, (annual, lengths), surveys={"summer": {"catchability": 0.7}})
    assert summary["status"] == "at_bound"
    assert "could not give the whole catch of 2017" in summary["warnings"][0]


@pytest.mark.long
def test_francis_undoes_sample_sizes_that_are_ten_times_too_large(tmp_path):
    gear = {"length_weight": 10}
    summary = fitted(
        tmp_path, weighting="francis", fleets={"trawl": gear}, surveys={"summer": gear}
    )
    assert summary["status"] == "converged"
    assert all(0.5 < one["weight"] < 3 for one in summary["statistics"]["length_samples"])


def test_units_change_nothing_but_the_numbers(result, tmp_path):
    def in_kilograms(content):
        content["fleets"]["trawl"]["catch"]["unit"] = "kg"
        content["series"]["survey"]["unit"] = "kt"

    annual, lengths, _ = simulator.example().values()
    annual = annual.assign(catch_t=annual["catch_t"] * 1e3, survey_t=annual["survey_t"] / 1e3)
    found, usual = fitted(tmp_path, (annual, lengths), change=in_kilograms), result.summary
    expected = usual["estimates"] | {"reference_catch": 1e3 * usual["estimates"]["reference_catch"]}
    assert found["estimates"] == pytest.approx(expected, rel=2e-3)
    assert found["grounds"]["catchability"] == pytest.approx(usual["grounds"]["catchability"], 2e-3)


@pytest.mark.long
def test_a_peel_sees_nothing_later_and_forecasts_the_truth(result, tmp_path):
    annual, lengths, truth = simulate(1)
    later = lengths["year"] > 2020
    changed = lengths.assign(L12=lengths["L12"] + 500 * later)
    peels = [
        peel(stock._file.runs["base"], stock._data, result._fit, 2020, Stream(1))
        for tables in (
            (annual, lengths),
            (annual.assign(catch_t=annual["catch_t"] * (1 + (annual["year"] > 2020))), changed),
        )
        for stock in [stock_of(tmp_path, *tables)]
    ]
    assert peels[0].theta == pytest.approx(peels[1].theta, abs=1e-9)
    model, states = peels[0].model, stepping.states_of(peels[0], peels[0].theta[None])
    catch, typical = annual["catch_t"][16], Conditions(np.zeros((1, model.shock_count)))
    states, f, outcome = stepping.advance(model, states, typical, catch=catch)
    assert outcome.catch[0] == pytest.approx(catch)
    assert outcome.size[0] == pytest.approx(
        model.point(peels[0]).estimates["next_female_biomass"], 1e-4
    )
    assert f[0] == pytest.approx(truth["f"][16], rel=0.25)
    following = stepping.advance(model, states, typical).outcome.size[0]
    assert following == pytest.approx(truth["female_biomass"][17], rel=0.25)


@pytest.mark.long
def test_a_stock_fished_at_the_reference_f_settles_at_the_reference_size(result):
    fit, found = result._fit, result.summary["estimates"]
    states = stepping.states_of(fit, fit.theta[None])
    recruits = np.array([result.tables["yearly"]["recruits"].mean()])
    states = states._replace(recent=states.recent._replace(recruits=recruits))
    for _ in range(30):
        typical = Conditions(np.zeros((1, fit.model.shock_count)))
        states, _, outcome = stepping.advance(fit.model, states, typical, found["reference_f"])
    assert outcome.size[0] == pytest.approx(found["reference_female_biomass"], rel=2e-3)
    assert outcome.catch[0] == pytest.approx(found["reference_catch"], rel=2e-3)


def test_draws_have_the_spread_of_the_delta_method(result):
    fit, name = result._fit, "next_female_biomass"
    moved = fit.theta + 1e-5 * np.eye(len(fit.theta))
    ends = fit.model.describe_optima(moved, repeat(fit.data, len(moved))).estimates[name]
    slope = np.log(ends / result.summary["estimates"][name]) / 1e-5
    drawn = pandalus.bootstrap(result, 400).tables["trials"][name]
    assert np.log(drawn).std() == pytest.approx(np.sqrt(slope @ fit.covariance @ slope), rel=0.12)


def test_simulated_samples_have_the_misfit_of_real_multinomial_ones(result):
    fit = result._fit
    data = fit.model.simulate(fit, Stream(1).generators(range(8)))
    costs = fit.model.describe_optima(repeat(fit.theta, 8), data).components
    for name in ("trawl lengths", "summer lengths"):
        assert costs[name].mean() == pytest.approx(result.summary["components"][name], rel=0.2)
