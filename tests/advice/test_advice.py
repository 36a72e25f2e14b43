from functools import cache

import numpy as np
import pytest
from scipy.stats import norm
from stocks import (
    DOWN_AND_UP,
    PUBLISHED_WEIGHTS,
    ROOT,
    TWO_INDICES,
    K,
    R,
    denmark,
    production_stock,
    published_trials,
    simulated,
    table,
    year_by_ode,
)

import pandalus
from pandalus.advice.run_options import project
from pandalus.analysis.bootstrap import bootstrap
from pandalus.config.assessment import AdviceSettings
from pandalus.estimation.streams import Stream


def known_stock(fs=DOWN_AND_UP, **run):
    frame = simulated(fs)
    return pandalus.fit(production_stock(frame, TWO_INDICES, **run)), frame


def rows_of(result, option="option 1"):
    return result.tables["options"].query("option == @option").set_index("year")


@pytest.mark.parametrize(
    ("option", "fs"),
    [
        ({"f": [0.4, 0.1]}, [0.4, 0.1, 0.1]),
        ({"fmsy": 0.5}, [R / 4] * 3),
        ({"recent_f": 2}, [0.24] * 3),
        ({"by_year": [{"fmsy": 1}, {"f": 0.2}]}, [R / 2, 0.2, 0.2]),
    ],
)
def test_projections_follow_the_true_dynamics(option, fs):
    fit, frame = known_stock()
    rows, biomass = rows_of(pandalus.project(fit, years=3, options=[option])), frame["end"].iloc[-1]
    for year, f in zip((2020, 2021, 2022), fs, strict=True):
        biomass, mean = year_by_ode(biomass, f)
        assert (rows["size_after"][year], rows["catch"][year]) == pytest.approx(
            (biomass, f * mean), rel=1e-5
        )


def test_the_interim_catch_is_taken_in_exactly_its_year():
    result = pandalus.project(published_trials(), interim_catch=9, years=2, options=[{"catch": 3}])
    assert rows_of(result)["catch"].to_dict() == pytest.approx({1999: 9, 2000: 3, 2001: 3})
    assert result.summary["advice"]["year"] == 2000


@pytest.mark.parametrize(("last_catch", "first_year"), [(0.0, 1999), (np.nan, 1998)])
def test_a_last_year_with_no_catch_still_projects(last_catch, first_year):
    frame = table("denmark_strait/annual.csv")
    frame.loc[21, "catch_kt"] = last_catch
    result = pandalus.project(
        pandalus.bootstrap(pandalus.fit(denmark(frame, initial_penalty=1)), 50)
    )
    assert result.summary["advice"]["year"] == first_year
    assert np.isfinite(result.tables["options"]["size_after"]).all()


@pytest.mark.parametrize("dynamics", ["continuous", "discrete"])
def test_a_catch_that_the_stock_cannot_give_is_a_shortfall(dynamics):
    trials = pandalus.bootstrap(pandalus.fit(denmark(dynamics=dynamics, initial_penalty=1)), 50)
    rows = rows_of(pandalus.project(trials, options=[{"catch": 200}]))
    assert (rows["size_after_lower"] >= 0).all()
    assert list(rows["catch"] + rows["shortfall"]) == pytest.approx([200] * 5)
    assert (rows["risk_of_shortfall"] == 1).all()


@cache
def trials_with_no_bad_years():
    stock = denmark(weights=PUBLISHED_WEIGHTS, initial_penalty=1, process_error=False)
    return pandalus.bootstrap(pandalus.fit(stock))


def test_risks_follow_from_the_trials_with_the_bias_correction_of_the_intervals():
    trials = trials_with_no_bad_years()
    row = rows_of(pandalus.project(trials, options=[{"f": 0.5}])).loc[1999]
    drawn = trials.tables["trials"]
    start, crowding = drawn["b_over_bmsy"] * drawn["bmsy"], drawn["r"] / drawn["k"]
    # The risk is of the option's catch as a quota. The logistic year has a closed form.
    f = np.full(len(drawn), 0.5)
    for _ in range(100):
        braked = 1 + crowding * start * np.expm1(drawn["r"] - f) / (drawn["r"] - f)
        f = row["catch"] * crowding / np.log(braked)
    after = start * np.exp(drawn["r"] - f) / braked / drawn["bmsy"]
    bias = norm.ppf(np.mean(after < row["size_ratio_after"]))
    expected = norm.cdf(norm.ppf(np.mean(after < 1)) - 2 * bias)
    assert row["risk_below_reference"] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("run", [{}, {"process_error": False}])
def test_fishing_at_the_precautionary_f_has_the_chosen_risk(run):
    trials = published_trials(**run)
    targets = pandalus.project(trials, risk=0.2).summary["targets"]
    target = (targets if run else targets["revised"])["f"]
    # In the advice year itself, the risk is that of a quota.
    row = rows_of(pandalus.project(trials, options=[{"f": target}])).loc[2000]
    assert row["risk_f_above_reference"] == pytest.approx(0.2, abs=0.005)


def test_the_percentile_lowers_the_advice_and_the_cap_limits_its_change():
    named = {"ices": {}, "median": {"percentile": 50}, "capped": {"max_change": 0.2}}
    result = pandalus.project(published_trials(), rules=named, last_advice=5)
    assert result.summary["advice"]["catch"] < 0.98 * rows_of(result, "median")["catch"][1999]
    assert list(rows_of(result, "capped")["catch"][:2]) == pytest.approx([6, 7.2])


def test_time_to_rebuild_matches_the_logistic_curve():
    fit, frame = known_stock(np.linspace(0.05, 0.75, 30))
    result = pandalus.project(fit, options=[{"catch": 0}, {"fmsy": 1.5}])
    years = np.log((K / frame["end"].iloc[-1] - 1) / (1 / 0.495 - 1)) / R
    assert [one["rebuilt_by"] for one in result.summary["options"][1:]] == [
        2020 + np.ceil(years),
        None,
    ]


def test_no_advice_comes_from_a_poor_fit_or_without_trials():
    stock = pandalus.load_stock(ROOT / "config/stocks/arnarfjordur.yaml")
    poor = pandalus.project(pandalus.bootstrap(pandalus.fit(stock, "survey_discrete"))).summary
    assert (poor["advice"], poor["options"]) == (None, [])
    assert "do not determine" in poor["reason"]
    assert pandalus.project(known_stock()[0]).summary["advice"] is None


@pytest.mark.long
def test_the_monte_carlo_error_is_the_spread_of_the_advice_over_seeds():
    fit = pandalus.fit(denmark(initial_penalty=1))._fit
    settings, catches, errors = AdviceSettings(years=1, options=[]), [], []
    for stream in map(Stream, range(24)):
        draws = bootstrap(fit, stream, range(300)).theta
        found = project(fit, draws, settings, 0.8, stream).summary
        catches.append(found["advice"]["catch"])
        errors.append(found["monte_carlo_error"])
    # An SD of 24 values is itself uncertain by 15%.
    assert np.mean(errors) == pytest.approx(np.std(catches, ddof=1), rel=0.35)
