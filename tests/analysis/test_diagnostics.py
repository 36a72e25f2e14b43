from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from stocks import ROOT, TWO_INDICES, denmark, diagnosed, production_stock, simulated, table

import pandalus
from pandalus.analysis import checklist, intervals, residual_tests
from pandalus.analysis.bootstrap import bootstrap
from pandalus.analysis.profile import profiles
from pandalus.analysis.retrospective import retrospective
from pandalus.analysis.self_test import median_with_error
from pandalus.config.assessment import DiagnosticsSettings
from pandalus.engine.batch import repeat, take
from pandalus.estimation.streams import Stream

FAULTS = ROOT / "tests/analysis/faults"


def verdicts(stock, **limits):
    return {
        check["name"]: check["verdict"] for check in diagnosed(stock, **limits)[1].summary["checks"]
    }


def peeled(stock, peels=4):
    fit = pandalus.fit(stock)._fit
    return retrospective(stock._file.runs["base"], stock._data, fit, peels, Stream(1))


def test_rho_and_mase_agree_with_a_plain_recomputation():
    found = peeled(denmark(initial_penalty=1))
    peels = pd.DataFrame(found.tables["retrospective"])
    full = peels[peels["peel"] == 0].set_index("year")
    ends = peels[peels["peel"] > 0].groupby("peel").tail(1).set_index("year")
    assert list(ends.index) == [1997, 1996, 1995, 1994]
    for name, rho in found.summary["mohns_rho"].items():
        assert rho == pytest.approx((ends[name] / full[name] - 1).dropna().mean())
    cpue = pd.DataFrame(found.tables["hindcast"]).query("series == 'cpue'").set_index("year")
    logs = np.log(table("denmark_strait/annual.csv").set_index("year")["cpue_standardized"])
    expected = (logs - np.log(cpue["predicted"])).abs().mean() / logs.diff()[
        cpue.index
    ].abs().mean()
    assert found.summary["mase"]["cpue"] == pytest.approx(expected)


@pytest.mark.long
def test_a_peel_is_the_assessment_of_that_year():
    frame, run = table("denmark_strait/annual.csv"), {"weights": "iterative", "initial_penalty": 1}
    peel = pd.DataFrame(peeled(denmark(**run), 1).tables["retrospective"])
    alone = pandalus.fit(denmark(frame[:-1], process_error=False, **run)).tables["yearly"]
    np.testing.assert_allclose(peel.query("peel == 1")["biomass"], alone["biomass"][:-1], rtol=1e-3)


@pytest.mark.parametrize("column", ["cpue_standardized", "catch_kt"])
def test_no_peel_sees_the_last_year(column):
    frame = table("denmark_strait/annual.csv")
    before = pd.DataFrame(peeled(denmark(frame, initial_penalty=1), 2).tables["retrospective"])
    frame.loc[21, column] *= 10
    after = pd.DataFrame(peeled(denmark(frame, initial_penalty=1), 2).tables["retrospective"])
    pd.testing.assert_frame_equal(
        before.query("peel > 0"), after.query("peel > 0"), check_exact=True
    )


@pytest.mark.parametrize("weights", ["equal", {"a": 1, "b": 2}])
def test_noise_free_forecasts_are_exact_and_a_short_new_series_costs_no_peel(weights):
    frame = simulated()
    frame.loc[:26, "b"] = np.nan
    found = peeled(production_stock(frame, TWO_INDICES, weights=weights), 3).summary
    assert found["mase"]["a"] < 1e-3
    assert found["peels_left_out"] == []
    assert found["peel_notes"] == [f"The peel to {year} has no series b." for year in (2017, 2016)]


@pytest.mark.long
def test_peels_and_the_hindcast_test_an_index_that_runs_past_the_last_catch():
    frame = simulated().assign(a=lambda frame: frame["start"])
    frame.loc[29, "catch"] = np.nan
    frame.loc[29, "a"] *= 0.2
    series = {"a": {"column": "a", "kind": "index", "timing": "start"}}
    found = peeled(production_stock(frame, series), 2)
    hindcast = pd.DataFrame(found.tables["hindcast"]).set_index("year")
    assert dict(hindcast["observed"] / hindcast["predicted"]) == pytest.approx(
        {2019: 0.2, 2018: 1.0}, rel=1e-4
    )
    assert hindcast["naive"][2019] == frame["a"][28]
    ends = pd.DataFrame(found.tables["retrospective"]).groupby("peel")["year"].max()
    assert list(ends) == [2019, 2018, 2017]


@pytest.mark.long
@pytest.mark.parametrize("period", [None, [2018, 2020]])
def test_a_peel_that_lacks_reference_years_invents_no_pattern(period):
    """The data have no noise, so no peel revises anything."""
    recruits = 400 * 1.08 ** np.arange(14) * (1 + 0.4 * np.sin(np.arange(14)))
    post, catches = [500.0], []
    for year, recruited in enumerate(recruits):
        catches.append((0.25 + 0.15 * np.cos(year)) * (post[-1] + recruited))
        post.append(((post[-1] + recruited) * np.exp(-0.25) - catches[-1]) * np.exp(-0.25))
    columns = {"catch": catches, "recruits": recruits, "postrecruits": post[:-1]}
    run = {"model": "catch_survey", "natural_mortality": 0.5, "reference_period": period}
    stock = pandalus.make_stock(
        pd.DataFrame({"year": range(2007, 2021)} | columns),
        {
            "catch": {"column": "catch"},
            "series": {name: {"column": name, "kind": name} for name in list(columns)[1:]},
            "runs": {"base": run},
        },
    )
    found = peeled(stock).summary
    assert found["peels_left_out"] == []
    assert list(found["mohns_rho"].values()) == pytest.approx([0] * 4, abs=1e-3)


@pytest.mark.long
def test_a_new_series_of_three_years_leaves_all_five_peels():
    found = peeled(pandalus.load_stock(FAULTS / "peel_new_series/stock.yaml"), 5)
    assert found.summary["peels_left_out"] == []
    assert set(found.tables["retrospective"]["peel"]) == set(range(6))


@pytest.mark.long
def test_peels_that_end_before_the_reference_period_show_no_false_pattern():
    found = peeled(pandalus.load_stock(FAULTS / "peel_reference_period/stock.yaml"), 5).summary
    rho = found["mohns_rho"]
    assert found["peels_left_out"] == []
    assert [rho["abundance"], rho["f"]] == pytest.approx([-0.013, 0.017], abs=0.002)
    assert [rho["abundance_over_reference"], rho["f_over_reference"]] == pytest.approx(
        [0, 0], abs=0.05
    )


@pytest.mark.long
def test_profile_limits_are_where_a_fixed_value_costs_1_92():
    free = pandalus.fit(denmark(initial_penalty=1))
    found = profiles(free._fit, 0.95).summary["profile_intervals"]
    for key in ("k", "msy"):
        for side in ("lower", "upper"):
            held = pandalus.fit(
                denmark(initial_penalty=1, fixed={key: float(found[key][side])})
            ).summary
            assert 14 * np.log(held["objective"] / free.summary["objective"]) == pytest.approx(
                1.92, abs=0.1
            )


def test_a_profile_that_never_closes_is_open():
    fit = pandalus.fit(
        pandalus.load_stock(ROOT / "config/stocks/arnarfjordur.yaml"), "survey_discrete"
    )._fit
    found = profiles(fit, 0.95).summary["profile_intervals"]["k"]
    assert found["upper_open"]
    assert np.isnan(found["upper"])


@pytest.mark.long
def test_a_fixed_quantity_is_not_profiled():
    fit = pandalus.fit(denmark(fixed={"r": 0.6}, initial_penalty=1))._fit
    assert set(profiles(fit, 0.95).summary["profile_intervals"]) == {
        "msy",
        "k",
        "b_over_bmsy",
        "f_over_fmsy",
    }


def test_clean_data_fail_no_check():
    found = verdicts(production_stock(simulated(noise=0.1), TWO_INDICES))
    assert "fail" not in found.values()
    assert {
        found[name] for name in ("one_way_trip", "open_profiles", "self_test_bias", "starts")
    } == {"pass"}


def test_a_catchability_trend_is_caught():
    frame = simulated(noise=0.05)
    frame["a"] *= 1.08 ** np.maximum(np.arange(30) - 18, 0)
    found = verdicts(production_stock(frame, TWO_INDICES), peels=0)
    assert {found[f"residual_{test}"] for test in ("runs", "trend", "autocorrelation")} == {"fail"}


def test_conflicting_series_are_caught():
    frame = simulated(noise=0.05)
    frame["b"] *= 0.95 ** np.arange(30)
    found = verdicts(production_stock(frame, TWO_INDICES), peels=0)
    assert found["series_conflict"] == "fail"
    assert found["profile_conflict"] != "pass"


@pytest.mark.long
def test_a_one_way_trip_with_little_contrast_is_caught():
    frame = simulated(np.linspace(0.08, 0.22, 30), noise=0.03)
    found = verdicts(production_stock(frame, TWO_INDICES), peels=0)
    assert (found["one_way_trip"], found["contrast"]) == ("caution", "caution")


@pytest.mark.long
def test_late_unreported_catch_shows_in_the_peels_and_the_hindcast():
    frame = simulated(
        np.r_[np.linspace(0.05, 0.6, 12), np.full(12, 0.1), np.full(6, 0.55)], noise=0.03
    )
    frame.loc[24:, "catch"] *= 0.35
    found = verdicts(production_stock(frame, TWO_INDICES))
    assert found["mase"] == "fail"


@pytest.mark.long
def test_an_outlier_and_a_wrong_scale_are_caught():
    frame = simulated(noise=0.05)
    frame.loc[10, "a"] *= 3
    series = TWO_INDICES | {
        "low": {"column": "low", "kind": "biomass"},
        "high": {"column": "high", "kind": "biomass"},
    }
    frame = frame.assign(low=frame["b"] / 4, high=frame["b"] / 2)
    found = verdicts(production_stock(frame, series, process_error=False), peels=0)
    assert (found["residual_normality"], found["residual_bias"]) == ("fail", "fail")


@pytest.mark.long
def test_residual_checks_keep_their_level_on_clean_data():
    fit = pandalus.fit(production_stock(simulated(noise=0.15), TWO_INDICES))._fit
    model, count, fired = fit.model, 400, Counter()
    tasks = repeat(fit.task, count)._replace(
        data=model.simulate(fit, Stream(2).generators(range(count)))
    )
    tasks = tasks._replace(start=model.refit(tasks).theta)
    for at in range(count):
        one = replace(fit, task=take(tasks, at))
        residuals = model.residual_table(one, model.point(one))
        tests, drift = (
            residual_tests.residual_tests(residuals),
            residual_tests.drift_tests(residuals, model.indices),
        )
        for check in checklist.residual_checks(tests, drift, DiagnosticsSettings()):
            fired[check.name] += check.verdict != "pass"
    # The fit absorbs some of any slow pattern, so tests for those fire less often than their level.
    assert max(fired.values()) / count < 0.08
    assert min(fired["series_conflict"], fired["residual_normality"]) / count > 0.025


def test_the_error_of_a_median_is_its_closed_form_and_does_not_excuse_a_vast_bias():
    normal = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    expected = np.sqrt(np.pi / 2 / 400)
    assert median_with_error(normal - 3) == pytest.approx((-3, expected), rel=0.01)
    median, error = median_with_error(np.expm1(3 + 8 * normal))
    assert median - 2 * error > 5


def test_the_cores_change_no_trial(monkeypatch):
    fit, found = pandalus.fit(production_stock(simulated(noise=0.2), TWO_INDICES))._fit, []
    for cores in "125":
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        found.append(bootstrap(fit, Stream(1), range(101)).theta)
    np.testing.assert_array_equal(found, [found[0]] * 3)
    assert len(np.unique(found[0], axis=0)) == 101


def test_the_cores_change_no_peel(monkeypatch):
    stock = production_stock(simulated(noise=0.2), TWO_INDICES)
    fit, found = pandalus.fit(stock)._fit, []
    for cores in "13":
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        found.append(retrospective(stock._file.runs["base"], stock._data, fit, 3, Stream(1)).tables)
    np.testing.assert_equal(*found)
    assert set(found[0]["retrospective"]["peel"]) == {0, 1, 2, 3}


def test_runs_test_counts_every_ordering():
    signs = [np.where(np.isin(np.arange(9), ups), 1, -1) for ups in combinations(range(9), 4)]
    runs = np.array([1 + (one[1:] != one[:-1]).sum() for one in signs])
    for one, seen in zip(signs, runs, strict=True):
        assert residual_tests.runs_test(one) == pytest.approx((runs <= seen).mean())


def test_bias_correction_is_exact_for_a_shifted_normal():
    trials = np.random.default_rng(0).normal(10.5, 1, 400_000)
    assert intervals.quantiles(trials, (0.1, 0.5, 0.9), 10.0) == pytest.approx(
        (8.218, 9.5, 10.782), abs=0.02
    )
    assert list(intervals.quantiles(np.full(50, 3.0), (0.1, 0.9), 3.0)) == [3, 3]


def test_trials_do_not_depend_on_how_they_are_split():
    fit = pandalus.fit(denmark(initial_penalty=1))._fit
    parts = [bootstrap(fit, Stream(5), part).theta for part in (range(37), range(37, 100))]
    np.testing.assert_array_equal(np.vstack(parts), bootstrap(fit, Stream(5), range(100)).theta)


def test_trials_on_a_bound_are_counted_and_reported():
    result = pandalus.bootstrap(
        pandalus.fit(denmark(initial_penalty=1, bounds={"k": [38, 44]})), 200
    )
    at_limit = result.tables["trials"]["k"].round(3).isin([38, 44]).sum()
    assert result.summary["on_bound"] == at_limit > 50
    assert f"{at_limit} of 200" in result.summary["warnings"][-1]
