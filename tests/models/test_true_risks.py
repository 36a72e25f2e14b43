"""What a projection assumes: bad years, recent recruitment, and each index at its own time."""

import numpy as np
import pandas as pd
import pytest
from stocks import ROOT, K, R, denmark, production_stock, simulated, year_by_ode

import pandalus
from pandalus.models import coverage, registry
from pandalus.models.production import process_error

START = {"survey": {"column": "survey", "kind": "index", "timing": "start"}}


def first_year(result, option="option 1"):
    rows = result.tables["options"].query("option == @option")
    return rows[rows["year"] == result.summary["advice_year"]].iloc[0]


def variable_stock(seed, sd=0.2):
    """Thirty years, and the biomass after one more without fishing."""
    random, rows, biomass = np.random.default_rng(seed), [], 0.9 * K
    for year, f in enumerate([*simulated()["f"], 0.0], start=1990):
        end, mean = year_by_ode(biomass, f)
        rows.append((year, f * mean or np.nan, biomass * random.lognormal(0, 0.1)))
        biomass = end * random.lognormal(0, sd)
    return pd.DataFrame(rows, columns=["year", "catch", "survey"]), biomass


@pytest.mark.long
def test_a_production_run_projects_the_bad_years_that_its_residuals_show():
    held, sds = [], []
    for seed in range(30):
        frame, truth = variable_stock(seed)
        fit = pandalus.fit(production_stock(frame, START))
        if fit.summary["status"] == "converged":
            trials = pandalus.bootstrap(fit, 64)
            projected = pandalus.project(trials, years=1, options=[{"f": 0}])
            row = first_year(projected)
            held.append(row["size_after_lower"] < truth < row["size_after_upper"])
            sds.append(fit.summary["statistics"]["process_sd"])
    assert len(held) > 20
    assert np.median(sds) == pytest.approx(0.2, rel=0.25)
    # Two standard errors of a share of 25.
    assert np.mean(held) == pytest.approx(0.8, abs=0.16)
    assert "varies from year to year" in projected.summary["assumptions"][0]
    revised = projected.summary["revised_status"]
    fitted = trials.summary["intervals"]["b_over_bmsy"]
    assert revised["ratio_upper"] / revised["ratio_lower"] > fitted["upper"] / fitted["lower"]


def test_a_noisy_survey_does_not_rule_out_bad_years():
    frame, _ = variable_stock(0, sd=0.0)
    frame["survey"] *= np.random.default_rng(1).lognormal(0, 0.3, len(frame))
    fit = pandalus.fit(production_stock(frame, START))._fit
    jumps = process_error.Jumps.of(fit.model, fit)
    sds = process_error._RATIOS * np.sqrt(jumps.variances)
    assert jumps.chances @ (sds < 0.03) < 0.05


def test_a_stock_that_follows_its_curve_is_given_no_bad_years():
    frame, truth = variable_stock(0, sd=0.0)
    exact = frame.assign(survey=np.append(simulated()["start"], simulated()["end"].iloc[-1]))
    trials = pandalus.bootstrap(pandalus.fit(production_stock(exact, START)), 64)
    row = first_year(pandalus.project(trials, years=1, options=[{"f": 0}]))
    assert [row["size_after_lower"], row["size_after_upper"]] == pytest.approx([truth] * 2, 1e-4)


def test_a_report_states_the_coverage_that_was_measured():
    stock = pandalus.load_stock(ROOT / "config/stocks/simulated.yaml")
    for loaded, run, figures in (
        (denmark(weights="iterative"), "base", coverage.span("iterative_weights")),
        (
            denmark(model="state_space", series=["cpue"]),
            "base",
            coverage.percent("state_space", "B/Bmsy"),
        ),
        (stock, "catch_survey", coverage.span("catch_survey_right_weights")),
    ):
        model = registry.build(loaded._file.runs[run], loaded._data)[0]
        assert figures in model.known_coverage(None)


def test_catch_survey_analysis_projects_recent_recruitment_and_says_so():
    recruits = 800 * np.exp(0.3 * np.sin(np.arange(20))) * np.where(np.arange(20) < 17, 1, 0.1)
    post, catch = [1000.0], []
    for year, recruited in enumerate(recruits):
        exposed = (post[-1] + recruited) * np.exp(-0.25)
        catch.append(exposed * (0.25 + 0.15 * np.cos(year)))
        post.append((exposed - catch[-1]) * np.exp(-0.25))
    stages = {"recruits": recruits, "postrecruits": post[:-1]}
    stock = production_stock(
        pd.DataFrame({"year": range(2000, 2020), "catch": catch} | stages),
        {name: {"column": name, "kind": name} for name in stages},
        model="catch_survey",
        natural_mortality=0.5,
    )
    fit, recent, ever = (
        pandalus.fit(stock),
        *np.exp([np.log(recruits[at:]).mean() for at in (-3, 0)]),
    )
    for changes, expected, words in (
        ({}, recent, f"that of 2017-2019, which is {recent / ever:.0%} of the long-term"),
        ({"recruitment": "all"}, ever, "all years, 2000-2019"),
    ):
        projected = pandalus.project(fit, years=1, options=[{"f": 0}], **changes)
        assert first_year(projected)["size"] == pytest.approx(post[-1] + expected, rel=1e-4)
        assert words in projected.summary["assumptions"][0]


def stepped(start, catch):
    return start + R * start * (1 - start / K) - catch


@pytest.mark.long
@pytest.mark.parametrize(
    ("run", "between"),
    [
        ({"dynamics": "continuous"}, None),
        ({"dynamics": "discrete"}, lambda start, end: 0.2 * start + 0.8 * end),
        (
            {
                "model": "state_space",
                "inference": "fast",
                "draws": 1000,
                "fixed": {"process_sd": 0.01, "sd_survey": 0.002},
            },
            lambda start, end: start**0.2 * end**0.8,
        ),
    ],
    ids=["continuous", "discrete", "state_space"],
)
def test_an_index_late_in_the_interim_year_is_read_at_its_own_time(run, between):
    """A third of the stock is caught in that year, so to take it off twice would show."""
    rows, biomass = [], 0.9 * K
    for year, f in enumerate([*(0.8 * simulated()["f"]), 0.4], start=1990):
        if between:
            catch, end = f * biomass, stepped(biomass, f * biomass)
            survey = between(biomass, end)
        else:
            (end, mean), survey = year_by_ode(biomass, f), year_by_ode(biomass, f, until=0.8)[0]
            catch = f * mean
        rows.append((year, catch, survey))
        biomass = end
    frame = pd.DataFrame(rows, columns=["year", "catch", "survey"])
    frame.loc[30, "catch"] = np.nan
    series = {"survey": START["survey"] | {"timing": 0.8}}
    stock = production_stock(frame, series, extra={"advice": {"interim_catch": catch}}, **run)
    result = pandalus.bootstrap(pandalus.fit(stock), 16)
    row = first_year(pandalus.project(result, years=1, options=[{"f": 0}]))
    assert (row["year"], row["size"]) == (2021, pytest.approx(biomass, rel=0.03))
