"""The index model, against exact answers, a particle filter and simulated truths."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from pandalus.advice.forecast import rule_catch
from pandalus.advice.index_model import Series, fit, kalman, points, sampling, why_unusable
from pandalus.advice.index_model.priors import Parameters
from pandalus.advice.index_model.record import Record
from pandalus.advice.index_projection import projection_from
from pandalus.advice.rules import index_model_rule
from pandalus.config.assessment import AdviceSettings
from pandalus.config.index_model import IndexModelSettings
from pandalus.simulation import known_stocks

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SETTINGS = IndexModelSettings()
YEARS = 1995 + np.arange(31)


@pytest.fixture(scope="module")
def known():
    return known_stocks.simulate("logistic", "rebuilt", np.random.default_rng(3))


def fitted(catch, *series, settings=SETTINGS, interim=None):
    return fit(1995 + np.arange(len(catch)), catch, series, settings, interim)


def survey(values, name="survey", **more):
    return Series(name, 1995 + np.arange(len(values)), np.asarray(values, float), **more)


def status(posterior, shares=0.5):
    draws = posterior.draws()
    return draws.quantile(draws.biomass / draws.bmsy, shares)


def default_catch(posterior):
    return rule_catch(projection_from(posterior), index_model_rule(AdviceSettings()), 0.0).catch


def test_the_points_have_their_distributions_and_are_unrelated():
    shares, even = np.array([0.05, 0.35, 0.9]), np.ones(points.DRAWS)
    found = points.quantile(points.student(4, 3), even, shares)
    assert found == pytest.approx(stats.t(3).ppf(shares), abs=0.01)
    # Weights that tilt a standard normal move its mean to 0.5.
    tilted = points.quantile(points.normal(0), np.exp(0.5 * points.normal(0)), shares)
    assert tilted == pytest.approx(stats.norm(0.5).ppf(shares), abs=0.01)
    # Enough for a projection of fifty years.
    correlations = np.corrcoef([points.normal(at) for at in range(115)]) - np.eye(115)
    assert np.abs(correlations).max() < 0.1


def test_the_sampler_finds_a_narrow_posterior_far_from_the_prior():
    seen, sd = np.array([2.0, -1.5, 0, 0, 0, 1]), np.array([0.05, 0.1, 9, 9, 9, 0.5])

    def log_likelihood(scores):
        return -0.5 * (((scores.T - seen) / sd) ** 2).sum(axis=1)

    scores, log_ratio = sampling.adapted(log_likelihood, 6).draw(points.DRAWS, 3)
    weights = sampling.normalised(log_ratio + log_likelihood(scores))
    mean, exact_sd = scores @ weights, sd / np.sqrt(1 + sd**2)
    assert np.abs((mean - seen / (1 + sd**2)) / exact_sd).max() < 0.05
    assert np.sqrt(scores**2 @ weights - mean**2) == pytest.approx(exact_sd, rel=0.05)


@pytest.mark.parametrize("timing", [0.0, 0.7])
def test_the_filter_and_smoother_agree_with_a_particle_filter(known, timing):
    record = Record.of(
        YEARS[:12], known.catch[:12], [survey(known.survey[:13], timing=timing)], None
    )
    parameters = Parameters.of(np.array([[-1.0], [0], [0], [0], [0], [0]]), record, SETTINGS)
    beliefs = kalman.smoothed(list(kalman.filtered(record, parameters)), parameters)

    own, random, count = parameters.dynamics, np.random.default_rng(0), 100_000
    usual = np.log(parameters.usual_biomass)
    paths = (usual + np.log(record.level[:3].mean()) + random.normal(0, 0.7, count))[None]
    drift, shock = random.normal(0, own.drift_sd, count), random.normal(0, own.process_sd, count)
    for catch, (seen,) in zip(record.catch, record.observations, strict=True):
        growth = own.r * (1 - np.exp(paths[-1]) / own.capacity) + drift + shock
        change = growth + np.log(np.maximum(1 - catch / np.exp(paths[-1] + growth / 2), 0.1))
        errors = (seen.log_level - paths[-1] - timing * change + usual) / parameters.index_sd[0]
        weights = stats.t(kalman.FREEDOM).pdf(errors)
        kept = random.choice(count, count, p=weights / weights.sum())
        paths = np.vstack([paths, paths[-1] + change])[:, kept]
        drift = 0.93 * drift[kept] + random.normal(0, own.drift_sd * (1 - 0.93**2) ** 0.5, count)
        shock = 0.2 * shock[kept] + random.normal(0, own.process_sd * (1 - 0.2**2) ** 0.5, count)
    for at in (6, 9, 12):
        assert beliefs[at].mean[0, 0] == pytest.approx(paths[at].mean(), abs=0.05)
        assert beliefs[at].covariance[0, 0, 0] ** 0.5 == pytest.approx(paths[at].std(), rel=0.2)


@pytest.mark.long
def test_intervals_of_status_and_of_the_next_survey_hold_the_truth():
    held = []
    for at in range(80):
        truth, history = ("logistic", "recruit_driven")[at % 2], known_stocks.HISTORIES[at // 2 % 4]
        known = known_stocks.simulate(truth, history, np.random.default_rng([11, at]))
        # The last year is kept back, so the forecast runs a year past the advice year's survey.
        posterior = fitted(known.catch[:-1], survey(known.survey[:-1]))
        lower, upper = status(posterior, (0.1, 0.9))
        forecast = posterior.next_index(0.8, known.catch[-1])["survey"]
        assert forecast["year"] == YEARS[-1]
        held.append(
            (
                lower < known.biomass[-2] / known.dynamics.bmsy < upper,
                forecast["lower"] < known.survey[-1] < forecast["upper"],
            )
        )
    assert np.all((np.mean(held, axis=0) >= 0.72) & (np.mean(held, axis=0) <= 0.93))


def test_the_answer_scales_with_the_catch_and_not_with_the_index(known):
    plain = fitted(known.catch, survey(known.survey))
    scaled = fitted(known.catch * 1e-6, survey(known.survey * 1e9))
    assert default_catch(scaled) == pytest.approx(1e-6 * default_catch(plain))
    assert scaled.next_index(0.8, 1e-3)["survey"]["upper"] == pytest.approx(
        1e9 * plain.next_index(0.8, 1e3)["survey"]["upper"]
    )


@pytest.mark.parametrize("overlap", [4, 0, -2])
def test_a_change_of_vessel_does_not_hide_a_fall(overlap):
    level = np.interp(YEARS, (2000, 2020), (1000, 300))
    catch, old = 0.3 * level[:-1], np.where(2015 + overlap > YEARS, level, np.nan)
    parts = survey(old, "old"), survey(np.where(YEARS >= 2015, 7 * level, np.nan), "new")
    split = fitted(catch, *parts)
    assert status(split) == pytest.approx(status(fitted(catch, survey(level))), rel=0.3)
    assert status(fitted(catch, *parts[::-1])) == status(split)
    (forecast,) = split.next_index(0.8, catch[-1]).values()
    assert forecast["lower"] < 7 * 300 < forecast["upper"]


def test_a_noisy_series_counts_for_less_than_a_precise_one(known):
    junk = survey(np.exp(np.random.default_rng(0).normal(0, 1, 31)), "junk")
    both, alone = (fitted(known.catch, survey(known.survey), *more) for more in ([junk], []))
    assert status(both) == pytest.approx(status(alone), rel=0.15)


def test_a_value_with_a_large_cv_moves_the_stock_less(known):
    def after_a_halving(cv):
        values, cvs = known.survey.copy(), np.append(np.full(30, 0.15), cv)
        values[-1] /= 2
        return status(fitted(known.catch, survey(values, cvs=cvs)))

    assert after_a_halving(0.05) < after_a_halving(np.nan) < 0.9 * after_a_halving(1.0)


def test_an_interim_catch_is_taken_before_the_advice_year(known):
    def biomass(catch, interim=None):
        posterior = fitted(catch, survey(known.survey[:-1]), interim=interim)
        assert posterior.advice_year == YEARS[-1]
        return posterior.draws().quantile(posterior.draws().biomass, 0.5)

    assert biomass(known.catch[:-1], known.catch[-1]) == pytest.approx(
        biomass(known.catch), rel=0.02
    )
    assert 500 < biomass(known.catch[:-1], 0.0) - biomass(known.catch[:-1], 1000.0) < 1500


def test_a_late_survey_is_not_charged_with_its_years_catch_twice():
    catch, values = np.full(20, 1000.0), np.append(np.full(20, 1000.0), 600)
    early, late = (fitted(catch, survey(values, timing=at), interim=2500.0) for at in (0, 0.95))
    assert status(late) > 1.15 * status(early)


def test_steps_take_the_catch_that_an_f_gives(known):
    draws = fitted(known.catch, survey(known.survey)).draws()
    catches = draws.catch_at(np.array([[0.0], [0.3]]))
    unfished, fished = (draws.step(catch, 0) for catch in catches)
    assert fished[1] == pytest.approx(0.3)
    assert fished[0].biomass == pytest.approx(unfished[0].biomass * np.exp(-0.3))
    assert np.array_equal(fished[0].shock, unfished[0].shock)
    assert np.all(draws.step(1e9, 0)[2] < 1e6)


def test_fishing_at_fmsy_leads_to_bmsy(known):
    draws = fitted(known.catch, survey(known.survey)).draws()
    calm = replace(draws.dynamics, process_sd=0 * draws.drift, drift_sd=0 * draws.drift)
    draws = replace(draws, dynamics=calm, drift=0 * draws.drift)
    for year in range(60):
        draws = draws.step(draws.catch_at(draws.fmsy), year)[0]
    assert draws.quantile(draws.biomass / draws.bmsy, (0.1, 0.9)) == pytest.approx(1, abs=0.01)


def test_the_history_follows_the_truth_and_ends_at_the_draws(known):
    posterior = fitted(known.catch, survey(known.survey))
    table = posterior.history(0.8)
    errors = {name: np.log(table[name] / known.biomass).std() for name in table if "survey" in name}
    assert errors["fitted_survey"] < 0.75 * errors["observed_survey"]
    assert table["b_over_bmsy"][-1] == pytest.approx(status(posterior), rel=0.03)
    assert table["catch"][:-1] == pytest.approx(known.catch)
    assert np.isnan(table["f_over_fmsy"][-1])
    draws = posterior.draws()
    assert table["f"][-2] == pytest.approx(draws.quantile(draws.recent_f, 0.5), rel=0.05)


def test_status_rests_on_the_priors_until_the_data_have_contrast(known):
    short = fitted(known.catch[:5], survey(known.survey[:5])).prior_share()
    assert short.share > 0.6
    assert fitted(known.catch, survey(known.survey)).prior_share().share < short.share - 0.2
    assert short.fishing_pressure.prior == pytest.approx(
        stats.lognorm(0.6, scale=1.2).ppf([0.1, 0.5, 0.9]), rel=0.01
    )


def test_a_long_precise_series_keeps_its_draws():
    random, biomass = np.random.default_rng(0), [8000.0]
    truth, catch = known_stocks.Logistic(0.6, 0.05), []
    for year in range(300):
        taken, after = truth.year(biomass[-1], 0, 0.25 + 0.2 * np.sin(year / 4), random.normal())
        catch.append(taken)
        biomass.append(after)
    posterior = fitted(np.array(catch), survey(biomass * np.exp(random.normal(0, 0.03, 301))))
    assert posterior.effective_draws > 1000
    assert status(posterior) == pytest.approx(biomass[-1] / truth.bmsy, rel=0.1)
    assert posterior.draws().quantile(posterior.draws().fmsy, 0.5) == pytest.approx(0.3, rel=0.2)


@pytest.mark.parametrize("seed", range(25))
def test_any_usable_data_get_an_answer(seed):
    random = np.random.default_rng(seed)
    length = int(random.choice([1, 2, 5, 15, 60]))
    catch = np.exp(random.normal(0, random.choice([0.01, 2]), length))
    catch *= random.random(length) < 0.7
    catch[random.integers(length)] = 1.0
    series = []
    for name in "abc"[: random.integers(1, 4)]:
        values = np.exp(random.normal(0, random.choice([0, 1]), length + 2).cumsum())
        values *= random.choice([0, 1, np.nan], length + 2, p=(0.15, 0.5, 0.35))
        values[random.integers(length + 1)] = 1.0
        series.append(survey(values, name, timing=random.choice([0, 0.5, 1])))
    posterior = fitted(catch, *series, interim=(None, 0.0, 50.0)[seed % 3])
    assert posterior.effective_draws > 200
    assert 0 <= default_catch(posterior) < np.inf
    assert np.isfinite(posterior.history(0.8)["b_over_bmsy_upper"]).all()
    assert 0 < posterior.prior_share().share <= 1
    for forecast in posterior.next_index(0.8, 1.0).values():
        assert 0 < forecast["lower"] < forecast["upper"] < np.inf


def test_catches_before_a_closure_give_a_later_index_its_scale():
    catch = np.append(np.full(20, 1000.0), np.zeros(10))
    posterior = fitted(catch, survey(np.where(YEARS >= 2016, 50.0, np.nan)))
    assert 10 < default_catch(posterior) < 500


def test_data_that_cannot_be_used_are_refused_with_a_reason():
    assert "no year has a catch" in why_unusable(YEARS, np.zeros(31), [survey(np.ones(31))])
    with pytest.raises(ValueError, match="no index has a value above zero"):
        fitted(np.ones(30), survey(np.zeros(31)))
    with pytest.raises(ValidationError, match=r"Write 0\.2"):
        IndexModelSettings(index_sd={"median": 20, "log_sd": 0.5})


def test_it_loads_no_heavy_library():
    code = (
        "import sys, pandalus.advice.index_model, pandalus.advice.limits\n"
        "sys.exit(', '.join({'jax', 'pandas', 'scipy.stats'} & set(sys.modules)) or None)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
