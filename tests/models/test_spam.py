"""SPAM's fits to the simulated stock, whole and with gaps."""

from dataclasses import replace

import numpy as np
import pytest
from models.spam_cases import ROOT, changed, columns, copied, simulated, with_lengths
from pydantic import ValidationError

from pandalus.advice.projection_start import projection_of
from pandalus.analysis import stepping
from pandalus.analysis.plausibility import plausibility_summary
from pandalus.config.assessment import AdviceSettings
from pandalus.config.data import DataSettings
from pandalus.engine.batch import repeat
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions
from pandalus.inputs.stock_data import Samples
from pandalus.models import registry
from pandalus.models.growth.analysis import analyse
from pandalus.models.spam import example_stock
from pandalus.results import store

TRUTH = columns(ROOT / "data/simulated/truth.csv")


def fitted(data, run="base", **changes):
    settings = changed(simulated()[0][run], **changes)
    assert registry.problems(settings, data) == []
    model, task = registry.build(settings, data)
    fit = model.quick_estimate(task, Stream(1))
    return fit, model.describe_fit(fit)


def error(description, key):
    """The root mean square of the log errors."""
    return np.sqrt(np.nanmean(np.log(description.yearly[key] / TRUTH[key]) ** 2))


@pytest.fixture(scope="module")
def whole():
    return fitted(simulated()[1])


@pytest.fixture
def data():
    return copied(simulated()[1])


def test_the_shipped_files_are_the_simulators(tmp_path):
    example_stock.write(tmp_path)
    shipped = ROOT / "data/simulated"
    assert {path.name for path in tmp_path.iterdir()} == {
        path.name for path in shipped.glob("*.csv")
    }
    for path in tmp_path.iterdir():
        assert path.read_text() == (shipped / path.name).read_text(), path.name
    assert example_stock.tables(2)["annual.csv"] != example_stock.tables()["annual.csv"]


@pytest.mark.long
def test_the_curvature_of_long_series_gives_the_same_fit(whole, monkeypatch):
    monkeypatch.setattr("pandalus.models.spam.curvature._FEWEST_YEARS", 0)
    monkeypatch.delattr("pandalus.estimation.quasi_newton.hessian")
    (found, _), (expected, _) = fitted(simulated()[1]), whole
    assert found.objective == pytest.approx(expected.objective, abs=1e-6)
    np.testing.assert_allclose(found.theta, expected.theta, atol=1e-4)
    np.testing.assert_allclose(np.diag(found.covariance), np.diag(expected.covariance), rtol=1e-3)


@pytest.mark.long
def test_noise_free_data_give_back_their_parameters(data):
    seen = example_stock.true_history(Stream(example_stock.SEED).child("truth").generator()).seen
    lengths, years = data.lengths, len(data.years)
    males, females = seen.male_catch[:years], seen.female_catch[:years]
    exact = np.dstack([males.sum(axis=-1), females, females.sum(axis=-1)])
    for samples, shapes, totals in (
        (lengths.catch, males, exact),
        (lengths.survey, seen.male_lengths[:years, -1:], seen.totals[:years, None, [0, 1, 1, 1]]),
    ):
        np.copyto(samples.male_lengths, shapes, where=np.isfinite(samples.male_lengths))
        np.copyto(samples.totals, totals, where=np.isfinite(samples.totals))
        samples.measured[:] = 5e4
    fit, description = fitted(data, catch_cv=0.001, survey_cv=0.001)
    assert fit.status == "converged"
    for name, value in example_stock.TRUE_VALUES.items():
        assert description.estimates[name] == pytest.approx(value, rel=0.003), name
    for key in ("recruits", "fall_females", "m", "f"):
        assert error(description, key) < 0.003, key


def test_the_simulated_stock_is_recovered(whole):
    fit, description = whole
    assert (fit.status, fit.warnings) == ("converged", ())
    assert {check.verdict for check in fit.model.checks(fit)} == {"pass"}
    for key in ("recruits", "females", "fall_females", "biomass", "f", "m", "l50_sex"):
        assert error(description, key) < 0.06, key
    assert sum(description.components.values()) == pytest.approx(fit.objective)
    landed = simulated()[1].catch
    assert fit.data["catch"][:-1] == pytest.approx(landed, rel=0.15)
    names = [parameter.name for parameter in fit.model.parameters]
    for name, value in example_stock.TRUE_VALUES.items():
        at = names.index(name)
        assert abs(fit.theta[at] - np.log(value)) <= 3 * np.sqrt(fit.covariance[at, at]), name


@pytest.mark.long
def test_projections_take_the_recruitment_of_recent_years(whole):
    fit, true = whole[0], np.log(TRUTH["recruits"][:-1])
    for years, words in ((4, "that of 2021-2024"), (None, "all years, 2003-2024")):
        states, _, (said,) = stepping.origin(fit, np.empty((0, 0)), Stream(1), years)
        year = stepping.advance(fit.model, states, Conditions(np.zeros((1, 3))))
        expected = np.exp(true[-(years or 0) :].mean())
        assert year.outcome.details["recruits"] == pytest.approx(expected, rel=0.05)
        assert words in said
    assert abs(true[-4:].mean() - true.mean()) > 0.1


@pytest.mark.parametrize(("unit", "times"), [("t", 1), ("kg", 1000), ("boxes", 1)])
def test_the_tonnes_that_the_model_weighs_are_held_against_the_landings(whole, unit, times):
    """Half the true landings are on record, in a unit that may not be known."""
    fit, description = whole
    data = fit.data | {"landings": times * fit.data["landings"] / 2}
    found = fit.model.plausibility(replace(fit, task=fit.task._replace(data=data)), description)
    units = DataSettings(data="annual.csv", catch={"column": "catch", "unit": unit})
    ratio = plausibility_summary(found, simulated()[0]["base"], units)["catch_ratio"]
    assert ratio == pytest.approx(1 if unit == "boxes" else 2, rel=0.05)


@pytest.mark.long
def test_growth_held_at_phase_one_is_too_fast_and_its_uncertainty_is_carried(whole):
    fit, description = fitted(simulated()[1], "two_phases")
    growth = analyse(simulated()[0]["two_phases"], simulated()[1]).summary
    rate = description.estimates["growth_rate"]
    assert rate == pytest.approx(growth["estimates"]["growth_rate"], rel=1e-5)
    assert rate > 1.02 * whole[1].estimates["growth_rate"]
    standard_error = rate * np.sqrt(fit.covariance[0, 0])
    assert standard_error == pytest.approx(growth["standard_errors"]["growth_rate"], rel=0.01)

    # Moving K by hand moves phase 2 as the covariance says it should.
    model, growth_block = fit.model, fit.model.structure.mask("growth")
    shift = fit.covariance[:, 0] / fit.covariance[0, 0] * 1e-3
    moved = fit.theta + shift * growth_block
    held = fit.task._replace(
        lower=np.where(growth_block, moved, fit.task.lower),
        upper=np.where(growth_block, moved, fit.task.upper),
        start=moved,
    )
    found = model.refit(repeat(held, 1)).theta[0] - fit.theta
    assert np.linalg.norm(found - shift) < 0.2 * np.linalg.norm(shift)


def test_the_bootstrap_is_centred_and_agrees_with_the_hessian(whole):
    fit, _ = whole
    model, count = fit.model, 40
    trials = repeat(fit.task, count)._replace(
        data=model.resample(fit, Stream(1).generators(range(count)))
    )
    optima = model.refit(trials)
    assert optima.converged.all()
    errors = np.sqrt(np.diag(fit.covariance))[fit.free]
    standardised = (optima.theta - fit.theta)[:, fit.free] / errors
    assert 0.8 < np.median(standardised.std(axis=0)) < 1.25
    assert np.median(np.abs(standardised.mean(axis=0))) < 0.4
    females = np.log(model.describe_all(optima.theta, repeat(fit.data, count)).yearly["females"])
    assert females[:, -1].std() > 2 * females[:, -3].std(), "the last sex change is not yet seen"


def test_simulated_data_keep_the_gaps_and_have_the_stated_noise(whole):
    fit, description = whole
    batch = fit.model.simulate(fit, Stream(1).generators(range(50)))
    assert (np.isnan(batch["observed"]) == np.isnan(fit.data["observed"])).all()
    assert (batch["frequencies"].any(axis=-1) == (fit.data["sample_size"] > 0)).all()
    ratios = batch["observed"] / description.fitted
    assert (np.nanmean(ratios), np.nanstd(ratios)) == pytest.approx((1, 0.1), abs=0.005)


@pytest.mark.parametrize("name", ["survey_catchability", "relative_females"])
def test_a_pinned_estimate_is_held_at_a_cost(whole, name):
    fit, description = whole
    value = 1.1 * description.estimates[name]
    tasks = repeat(fit.model.pin(fit.task, name, value), 1)
    optima = fit.model.refit(tasks)
    assert optima.converged[0] and optima.objective[0] > fit.objective + 0.05
    found = fit.model.describe_all(optima.theta, tasks.data).estimates[name][0]
    assert found == pytest.approx(value, rel=1e-3)


def test_gaps_and_closed_years(data):
    catch, survey, effort = data.lengths.catch, data.lengths.survey, data.lengths.effort
    catch.male_lengths[[2, 9], 1] = catch.male_lengths[15] = np.nan
    catch.totals[5, 0] = catch.totals[6, 1, 2] = np.nan
    catch.totals[7, 0, 3], catch.totals[7, 0, 1:3] = catch.totals[7, 0, 1:3].sum(), np.nan
    catch.totals[8, 1, 1] = 0
    for year in (4, 11, 12, -1):
        survey.male_lengths[year] = survey.totals[year] = np.nan
    # The first year's fishery was so small that calling it closed changes little.
    effort[0], catch.male_lengths[0], catch.totals[0] = 0, np.nan, np.nan
    fit, description = fitted(data)
    assert fit.status == "converged"
    assert description.yearly["f"][0] == 0 == fit.data["catch"][0]
    assert error(description, "females") < 0.08
    assert fit.data["catch"][5:8] == pytest.approx(data.catch[5:8], rel=0.15)
    assert np.isnan(description.yearly["recruits"][-2])
    assert any("recruits of 2024" in warning for warning in fit.warnings)
    assert any("Totals of 0" in warning for warning in fit.warnings)
    assert np.isnan(fit.model.tables(fit)["seasonal_catch"]["observed"]).sum() == 2
    trials = repeat(fit.task, 2)._replace(
        data=fit.model.resample(fit, Stream(1).generators([0, 1]))
    )
    assert fit.model.refit(trials).converged.all()


def test_a_fishery_that_ends_closed_still_has_a_seasonal_pattern(data):
    data.lengths.effort[-3:] = 0
    data.lengths.catch.male_lengths[-3:] = data.lengths.catch.totals[-3:] = np.nan
    fit, description = fitted(data)
    assert description.estimates["relative_f"] == 0
    assert description.estimates["f_per_effort"] > 0
    assert fit.data["effort_pattern"] == pytest.approx([0.5, 0.35, 0.15, 0], abs=0.08)


def test_a_survey_one_year_past_the_catch_is_used(data):
    data.lengths.effort[-1] = np.nan
    data.lengths.catch.male_lengths[-1] = data.lengths.catch.totals[-1] = np.nan
    fit, description = fitted(data)
    assert fit.model.years[fit.data["last"]] == 2023
    assert description.yearly["recruits"][-2] == pytest.approx(TRUTH["recruits"][-2], rel=0.2)
    assert description.estimates["next_females"] == pytest.approx(TRUTH["females"][-2], rel=0.15)
    assert any("recent effort assumed" in warning for warning in fit.warnings)


@pytest.mark.long
def test_a_peel_is_the_fit_to_the_shorter_data(whole, data):
    peel, description = fitted(data.through(2020), "two_phases", reference_period=(2010, 2024))
    short, expected = fitted(data, "two_phases", reference_period=(2010, 2020), last_year=2020)
    assert peel.model == registry.build(simulated()[0]["two_phases"], data)[0]
    assert peel.objective == pytest.approx(short.objective, abs=1e-3)
    assert peel.model.parameter_count(peel) == short.model.parameter_count(short)
    for key, values in expected.yearly.items():
        assert description.yearly[key][:19] == pytest.approx(values, rel=2e-3, nan_ok=True), key
        assert np.isnan(description.yearly[key][19:]).all()


def test_units_of_effort_and_of_the_survey_do_not_matter(whole, data):
    data.lengths.effort[:] /= 1000
    data.lengths.survey.totals[:] /= 1e9
    fit, description = fitted(data)
    assert fit.objective == pytest.approx(whole[0].objective, abs=1e-4)
    assert description.yearly["females"] == pytest.approx(whole[1].yearly["females"], rel=1e-3)


def test_settings_hold_what_they_fix(data):
    fixed = {"survey_catchability": 0.8, "sex_change_width": 7.0}
    _, description = fitted(
        data, fixed=fixed, natural_mortality=0.6, natural_mortality_sd=0, sex_change_sd=0,
        catchability_sd=0, max_sample_size=50,
    )  # fmt: skip
    assert {name: description.estimates[name] for name in fixed} == pytest.approx(fixed)
    assert description.yearly["m"][:-1] == pytest.approx(0.6)
    assert np.ptp(description.yearly["l50_sex"][:-1]) == 0
    assert np.ptp(description.yearly["catchability"][:-1]) == 0


@pytest.mark.long
def test_another_calendar_and_coarser_classes(data):
    def pooled(samples):
        shapes = samples.male_lengths.reshape(len(data.years), 4, -1, 2).sum(axis=-1)
        return Samples(shapes[:, :3], samples.totals[:, :3], samples.measured[:, :3])

    # Fall and winter become one season, with its effort spread over seven months.
    lengths = data.lengths
    data = with_lengths(
        data,
        seasons=("hatch", "feed", "egg"),
        midpoints=lengths.midpoints.reshape(-1, 2).mean(axis=1),
        catch=pooled(lengths.catch),
        survey=pooled(lengths.survey),
        effort=lengths.effort[:, :3] * [1, 1, 3 / 7],
    )
    fit, description = fitted(
        data, season_months=[2, 3, 7], spawning_season="egg", targeting_season="hatch"
    )
    assert fit.status == "converged"
    assert error(description, "females") < 0.1


def test_stored_growth_gives_the_same_task(data, tmp_path):
    settings = simulated()[0]["base"]
    store.write_into(tmp_path, analyse(settings, data))
    stored = registry.build(settings, data, growth=store.read(tmp_path))[1]
    direct = registry.build(settings, data)[1]
    assert all(np.array_equal(*pair) for pair in zip(stored[1:], direct[1:], strict=True))


def blank(array, where):
    array[where] = np.nan


@pytest.mark.parametrize(
    ("damage", "change", "words"),
    [
        (lambda data: blank(data.effort, 3), {}, "no effort for 2006"),
        (lambda data: np.copyto(data.effort[4], 0), {}, "2007 has a catch but no effort"),
        (lambda data: blank(data.catch.totals, ...), {}, "use 'model: growth'"),
        (lambda data: blank(data.survey.totals, slice(2, None)), {}, "survey totals in at least"),
        (lambda data: blank(data.catch.measured, 1), {}, "2004 has no number measured"),
        (lambda data: np.copyto(data.survey.totals[0, 2], 5), {}, "more than one survey in 2003"),
        (None, {"spawning_season": "october"}, "spawning_season is 'october'"),
        (None, {"reference_period": (1980, 1990)}, "no year with fishing"),
        (None, {"first_year": 2021}, "at least 6 years"),
        (None, {"series": ["survey"]}, "fits no yearly series"),
    ],
)
def test_problems_name_their_fix(data, damage, change, words):
    if damage:
        damage(data.lengths)
    found = registry.problems(changed(simulated()[0]["base"], **change), data)
    assert any(words in problem for problem in found), found


def test_a_stock_without_lengths_and_tonnes_without_weights_are_refused(data):
    settings = simulated()[0]["base"]
    (problem,) = registry.problems(settings, replace(data, lengths=None))
    assert "needs length samples" in problem
    with pytest.raises(ValidationError, match="needs body_weight"):
        changed(settings, body_weight=None)


@pytest.mark.long
def test_a_settled_stock_has_the_same_status_and_catch_in_a_later_quota_year(whole):
    def settled(**advice):
        settings = AdviceSettings(**advice)
        projection = projection_of(whole[0], np.empty((0, 0)), settings, 30, Stream(1))
        *_, last = projection.run(lambda *_: (projection.scale.f_reference, np.nan), 0, 25)
        return last.size_after[0], last.catch[0]

    assert settled(quota_year_starts="June") == pytest.approx(settled(), rel=1e-3)
