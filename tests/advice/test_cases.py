"""Stocks that were once given bad advice, each with what is right by the default settings."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from stocks import AS_RELEASED, decided_from, runs_of, with_advice

import pandalus
from pandalus.reporting.advice.wording import headline

pytestmark = pytest.mark.long


@cache
def assessed(folder):
    stock = pandalus.load_stock(folder / "stock.yaml")
    return stock, runs_of(stock)


@pytest.fixture
def advised(shared):
    def advise(case, **settings):
        stock, runs = assessed(shared / "advice" / "cases" / case)
        advice = decided_from(with_advice(stock, **settings), runs)
        return advice | {"words": " ".join([headline(advice), *advice["reasons"]])}

    return advise


def test_failed_recruitment_closes_a_stock_below_blim(advised):
    advice = advised("csa_recruit_failure")
    assert advice["catch"] == 0
    assert "below Blim now" in advice["words"]
    assert "can reopen" in advice["words"]


def test_a_collapse_after_the_last_catch_cuts_the_advice(advised):
    advice = advised("collapse_last_survey")
    assert advice["catch"] <= 380
    assert "newest_index" in advice["runs"]["base"]["failed_gates"]
    # 140.3 after 605.6.
    assert "a fall of 77%" in advice["words"]


def test_a_typed_prior_on_k_is_no_evidence(advised):
    advice = advised("flat_index_true_prior")
    assert 700 <= advice["catch"] <= 1300
    assert "the prior sets the scale" in advice["words"]


def test_a_one_way_trip_is_not_accepted(advised):
    advice = advised("one_way_trip")
    assert (advice["runs"]["base"]["accepted"], advice["basis"]) == (False, "index_model")


def test_process_error_lowers_the_advice(advised):
    assert advised("process_error")["catch"] <= 900


def test_a_late_survey_is_used_at_its_own_time(advised):
    assert advised("late_survey")["runs"]["base"]["catch"] == pytest.approx(1098, rel=0.05)


def test_a_catch_above_any_on_record_is_capped(advised):
    advice = advised("sept_iles_2015_state_space")
    assert advice["catch"] <= 1.2 * 12425


def test_an_impossible_fit_gives_way_to_the_index_and_closes_nothing(advised):
    advice = advised("sept_iles_2015_production")
    assert {"growth_rate", "catchability"} <= advice["runs"]["base"]["failed_gates"].keys()
    assert advice["basis"] == "index_model"
    assert 0.5 * 12425 < advice["catch"] <= 1.2 * 12425


def test_a_stock_far_above_its_survey_is_not_determined(advised):
    advice = advised("sept_iles_2015_spam")
    assert advice["runs"]["base"]["failed_gates"] == {"status": "the data do not determine the fit"}
    assert (advice["basis"], advice["unit"]) == ("index_model", "t")
    assert np.isclose(advice["catch"], 12425, rtol=0.6)


def test_a_record_low_survey_cuts_the_advice(advised):
    advice = advised("maine_2012_state_space")
    assert advice["catch"] <= 2181 / 4
    assert "11% of its mean" in advice["words"]


def test_a_collapsed_stock_gets_no_catch_and_no_promise(advised, shared):
    assert advised("maine_2013_catch_survey")["catch"] == 0
    stock = pandalus.load_stock(shared / "advice/cases/maine_2013_catch_survey/stock.yaml")
    projection = pandalus.project(pandalus.bootstrap(pandalus.fit(stock), 100)).summary
    assert {option["rebuilt_by"] for option in projection["options"]} == {None}
    assert "Btrigger is raised" in " ".join(projection["remarks"])


@pytest.mark.parametrize(
    ("case", "catch", "basis", "limited_by"),
    [
        ("collapse_last_survey", 183.05697, "index_rule", ["collapse"]),
        ("csa_recruit_failure", 0, "model", []),
        ("flat_index_true_prior", 1042.8, "index_rule", ["max_rise"]),
        ("late_survey", 1084.929, "model", []),
        ("maine_2012_state_space", 179.52093, "index_rule", ["collapse"]),
        ("maine_2013_catch_survey", 0, "index_rule", []),
        ("one_way_trip", 705.13081, "index_rule", []),
        ("process_error", 332.79088, "index_rule", []),
        ("sept_iles_2015_production", 12425, "index_rule", ["falling_index"]),
        ("sept_iles_2015_spam", 13214.927, "index_rule", []),
    ],
)
def test_the_released_settings_give_the_released_figures(advised, case, catch, basis, limited_by):
    """The figures are those of commit 6b12a54, by its defaults."""
    advice = advised(case, **AS_RELEASED)
    assert (advice["basis"], advice["limited_by"]) == (basis, limited_by)
    assert advice["catch"] == pytest.approx(catch, rel=1e-3)


def test_every_real_stock_of_the_corpus_gets_a_figure_and_a_forecast(shared):
    series = {"index": {"column": "index", "kind": "index", "timing": "start"}}
    without_figure = []
    for name, table in pd.read_csv(shared / "corpus/series.csv").groupby("stock"):
        frame = table[["year", "catch", "index"]]
        stock = pandalus.make_stock(frame, {"catch": {"column": "catch"}, "series": series})
        advice = pandalus.advise(stock).summary
        if not (advice["basis"] == "index_model" and advice["catch"] >= 0 and advice["next_index"]):
            without_figure.append((name, advice["reasons"]))
    assert without_figure == []
