"""The continuous-time model on simulated stocks: drivers, projections, cut data, bad settings."""

from functools import cache

import numpy as np
import pytest
from models.continuous_stocks import DRIVERS, finding, simulate, stock_of
from stocks import own_results

import pandalus
from pandalus import InputError
from pandalus.estimation.streams import Stream
from pandalus.models import registry

QUICK = {"fixed": {"exponent": 2}, "step": 0.25}
WARMTH = {"covariates": {"temperature": {}}}


@cache
def fitted(driver, seed, has_effect):
    run, effect = DRIVERS[driver]
    table, _ = simulate(seed, 50, index_sd=0.08, **effect if has_effect else {})
    return pandalus.fit(stock_of(table, **QUICK, **run))


@pytest.mark.long
@pytest.mark.parametrize("driver", DRIVERS)
def test_an_effect_is_found_and_none_where_there_is_none(driver):
    """Each bound leaves room for one unlucky stock of five."""
    assert sum(finding(driver, fitted(driver, seed, True))[1] for seed in range(5)) >= 4
    assert sum(finding(driver, fitted(driver, seed, False))[1] for seed in range(5)) <= 1


@pytest.mark.long
@pytest.mark.parametrize("driver", ["covariate", "predation"])
def test_the_size_of_an_effect_is_recovered(driver):
    (true,) = DRIVERS[driver][1].values()
    estimates = [finding(driver, fitted(driver, seed, True))[0] for seed in range(5)]
    assert np.median(estimates) == pytest.approx(true, rel=0.35)


@pytest.mark.long
def test_the_course_of_a_drift_is_recovered_within_its_limits():
    """A random effect is drawn towards its mean, so its size is judged by its limits."""
    true, held = DRIVERS["drift"][1]["drift"] * np.linspace(1, -1, 50), []
    for result in (fitted("drift", seed, True) for seed in range(5)):
        path = np.log(result.tables["yearly"]["productivity"].to_numpy()[:-1])
        sds = result._fit.model.log_sd(result._fit)[1]["productivity"][:-1]
        assert np.corrcoef(path, true)[0, 1] > 0.7
        held.append(np.abs(path - true) < 1.96 * sds)
    assert np.mean(held) > 0.9


def test_reference_points_are_for_mean_and_for_present_conditions():
    result = fitted("covariate", 0, True)
    found, warmth = result.summary["estimates"], result._stock.data["temperature"].iloc[-1]
    m = found["m"] * np.exp(found["effect_temperature"] * warmth)
    fmsy, noise = 2 * m / found["k"], found["process_sd"] ** 2
    assert found["msy_deterministic"] == pytest.approx(found["m"])
    assert found["msy_present"] == pytest.approx(m * (1 - noise / (fmsy * (2 - fmsy))))


def test_a_projection_states_and_follows_what_it_assumes_of_a_covariate():
    table, _ = simulate(0, effect=-0.4)
    table.loc[len(table)] = {"year": 2025, "temperature": 2.0}
    sizes = {}
    for projected, words in (("last", "its newest value"), ("mean", "its mean"), (-2, "-2")):
        run = {"covariates": {"temperature": {"projected": projected}}}
        result = pandalus.project(
            pandalus.fit(stock_of(table, **QUICK, **run)), options=[{"catch": 100}], years=2
        )
        assert f"“temperature” is held at {words}." in result.summary["assumptions"][0]
        rows = result.tables["options"].query("option == 'option 1'")
        sizes[projected] = rows["size_after"].tolist()
    # The first year's temperature is known. Warmth is bad for this stock.
    assert sizes["last"][0] == pytest.approx(sizes["mean"][0]) == sizes[-2][0]
    assert sizes["last"][1] < sizes["mean"][1] < sizes[-2][1]


@pytest.mark.long
@pytest.mark.parametrize("driver", DRIVERS)
def test_projected_draws_agree_with_the_delta_method(driver):
    """Two routes to the stock after a closed year, which share no equations."""
    result = pandalus.project(pandalus.bootstrap(fitted(driver, 0, True)), options=[{"catch": 0}])
    own = result.tables["scenarios"].set_index("scenario").loc["no_fishing"]
    drawn = result.tables["options"].query("option == 'option 1'").iloc[0]
    lower = own["b_over_bmsy"] * (own["b_over_bmsy_lower"] / own["b_over_bmsy"]) ** (1.2816 / 1.96)
    assert drawn["size_ratio_after"] == pytest.approx(own["b_over_bmsy"], rel=0.03)
    assert drawn["size_ratio_after_lower"] == pytest.approx(lower, rel=0.05)


@pytest.mark.parametrize("interim", [None, 150])
def test_a_survey_after_the_last_catch_is_in_the_risk(interim):
    table, _ = simulate(0)
    table.loc[len(table)] = {"year": 2025, "index": 0.3 * table["index"].iloc[-1]}
    priors = {"process_sd": {"median": 0.3, "cv": 0.1}, "alpha": {"median": 0.3, "cv": 0.1}}
    trials = pandalus.bootstrap(pandalus.fit(stock_of(table, **QUICK, priors=priors)))
    result = pandalus.project(trials, options=[{"catch": 0}], interim_catch=interim)
    steps, rows = result.summary["own"]["steps"], result.tables["options"].query("year == 2026")
    size = rows["size"].iloc[0] / trials._fit.model.describe_fit(trials._fit).estimates["bmsy"]
    assert size == pytest.approx(steps["b_over_bmsy"], rel=0.05)


def test_data_that_are_cut_hold_nothing_later():
    table, _ = simulate(1, effect=-0.3, eaten=0.3)
    changed = table.copy()
    changed.loc[table["year"] > 2018, ["catch", "index", "temperature", "predators"]] *= 3
    run = QUICK | WARMTH | {"predation": {"column": "predators"}}
    whole = stock_of(changed, management_interval=[2026, 2027], **run)
    settings = whole._file.runs["base"].years_earlier(6)
    model, task = registry.build(settings, whole._data.through(2018))
    fits = [
        model.estimate(task, Stream(1)),
        *(
            pandalus.fit(stock_of(data, management_interval=[2020, 2021], **run, **more))._fit
            for data, more in ((changed, {"last_year": 2018}), (table.query("year <= 2018"), {}))
        ),
    ]
    *cut, short = (own_results(one).summary for one in fits)
    for one in cut:
        assert one["year"] == 2020
        assert one["catches"] == pytest.approx(short["catches"], rel=1e-6)


def test_the_advice_says_what_it_assumes_until_and_during_its_interval():
    stock = stock_of(simulate(0)[0], management_interval=[2026, 2026.5], **QUICK)
    before, during = pandalus.project(pandalus.fit(stock)).summary["assumptions"]
    assert before == "No catch is given for 2025, so F is taken to stay at its last level."
    assert during.startswith("The run's own catch is for 2026 to 2026.5.")


def test_the_unit_of_the_data_changes_nothing():
    table, _ = simulate(2)
    scaled = table.assign(catch=1e6 * table["catch"], index=1e-4 * table["index"])
    one, other = (pandalus.fit(stock_of(t, **QUICK)).summary["estimates"] for t in (table, scaled))
    assert other["msy"] == pytest.approx(1e6 * one["msy"], rel=1e-4)
    assert other["b_over_bmsy"] == pytest.approx(one["b_over_bmsy"], rel=1e-4)


@pytest.mark.parametrize("closed", [(2003, 2004, 2005), (2021, 2022, 2023, 2024)])
def test_a_closure_has_no_fishing(closed):
    table, truth = simulate(3, index_sd=0.08, closed=closed)
    result = pandalus.fit(stock_of(table, **QUICK))
    found, yearly = result.summary["estimates"], result.tables["yearly"].dropna()
    assert result.summary["status"] == "converged"
    assert tuple(yearly["year"][yearly["f"] == 0]) == closed
    for name in ("msy", "b_over_bmsy", "f_over_fmsy"):
        assert found[name] == pytest.approx(truth[name], rel=0.3)
    model, fit = result._fit.model, result._fit
    peeled = model.retrospective(fit, 5).summary
    assert not peeled["peels_left_out"]
    assert np.abs(list(peeled["mohns_rho"].values())).max() < 0.3
    assert np.nanmax(np.abs(model.residual_table(fit, None, tested=True)["tested"])) < 4


@pytest.mark.parametrize("interim", [None, 0, 50])
def test_a_closed_fishery_reopens_at_the_rules_f(interim):
    table, _ = simulate(3, closed=(2022, 2023, 2024))
    result = pandalus.project(pandalus.fit(stock_of(table, **QUICK)), interim_catch=interim)
    options = result.tables["scenarios"].set_index("scenario")
    common = result.tables["options"].query("f_ratio == 1 and option != 'hockey_stick'").iloc[0]
    assert result.summary["advice_year"] == common["year"] == 2025 + (interim is not None)
    assert options.loc["fmsy", "catch"] == pytest.approx(common["catch"], rel=0.05)
    assert (options.loc["status_quo", "catch"] > 0) == bool(interim)


@pytest.mark.parametrize(
    ("run", "blank", "message"),
    [
        ({"fixed": {"sd_survey": 0.2}}, None, "'fixed' names 'sd_survey'"),
        ({"fixed": {"k": -6.9}}, None, "not its log"),
        ({"priors": {"q": {"cpue": {"median": 1, "cv": 0.3}}}}, None, "priors.q names 'cpue'"),
        ({"covariates": {"salinity": {}}}, None, "'salinity' is not in the stock's 'columns'"),
        (WARMTH, "temperature", "'temperature' is missing in 2010"),
        ({"predation": {"column": "temperature"}}, None, "below zero"),
        ({"seasonal": True}, None, "quarterly catches"),
        ({"management_interval": [2020, 2021]}, None, "the data end at 2025"),
        ({}, "catch", "2010"),
    ],
)
def test_a_run_that_its_data_cannot_serve_is_refused(run, blank, message):
    table, _ = simulate(0)
    if blank:
        table.loc[table["year"] == 2010, blank] = np.nan
    with pytest.raises(InputError, match=message):
        stock_of(table, **run)


def test_an_interim_catch_of_two_years_caps_the_advice_at_its_yearly_rate():
    table, _ = simulate(0)
    run = QUICK | {"management_interval": [2027, 2028], "trials": 50}
    stated = {"interim_catch": 20, "safeguards": {"max_rise": 0.2}}
    advice = pandalus.advise(stock_of(table, stated, **run)).summary
    assert advice["previous"]["catch"] == pytest.approx(10)
    assert advice["catch"] <= 12 * (1 + 1e-9)
