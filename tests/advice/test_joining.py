"""Several series, or several seasons, as one index."""

import numpy as np
import pandas as pd
import pytest
from stocks import ROOT

import pandalus
from pandalus.advice.history import History, Index, combined
from pandalus.advice.joining import whole_totals
from pandalus.inputs.stored import from_result, to_result

CASES = ROOT / "tests" / "fixtures" / "faults"
YEARS = np.arange(2000, 2020)
FALLING = np.linspace(100, 30, 20)


def part(name, values, kept=slice(None), unit=""):
    return Index((name,), YEARS[kept], np.broadcast_to(values, 20)[kept].astype(float), unit)


def index_of(stock, period=None):
    data = from_result(to_result(stock._data))
    return History.of(data, data.years, data.catch, None, period).index


def test_two_surveys_in_tonnes_make_an_index_in_tonnes():
    stock = pandalus.load_stock(CASES / "own_trigger_two_surveys" / "s.yaml")
    assert (index_of(stock).unit, index_of(stock).values[-1]) == ("t", pytest.approx(4500))
    assert pandalus.advise(stock).summary["before_safeguards"] == pytest.approx(900)


@pytest.mark.parametrize("period", [None, (2000, 2023), (2000, 2011), (2015, 2023)])
def test_a_new_vessel_hides_no_fall_whatever_the_reference_period(period):
    stock = pandalus.load_stock(CASES / "reference_period_hides_fall" / "default.yaml")
    spliced = stock.data["old"].fillna(stock.data["new"] / 2).to_numpy()
    index = index_of(stock, period)
    assert index.values / index.values[0] == pytest.approx(spliced / spliced[0], rel=1e-3)
    assert period is None or index.within(period).values.mean() == pytest.approx(1)


def test_series_that_cover_the_reference_period_each_have_a_mean_of_one_in_it():
    found = combined([part("a", FALLING), part("b", 7.0)], (2000, 2004))
    assert found.values == pytest.approx((FALLING / FALLING[:5].mean() + 1) / 2)


def test_a_short_series_links_two_that_do_not_meet():
    parts = [
        part("old", FALLING, slice(9), "t"),
        part("new", 5 * FALLING, slice(11, 20), "tonnes"),
        part("link", 2 * FALLING, slice(7, 13), "T"),
    ]
    assert combined(parts, None).values == pytest.approx(5 * FALLING)


def test_surveys_that_take_turns_are_scaled_to_each_other():
    parts = [part("even", FALLING, slice(0, 20, 2)), part("odd", 9 * FALLING, slice(1, 20, 2))]
    values = combined(parts, None).values
    assert values / values[0] == pytest.approx(FALLING / 100)


@pytest.mark.parametrize(
    ("new", "unit", "share"), [(60, "", 0.3), (60, "t", 0.3), (6, "", 0.3), (6, "t", 0.06)]
)
def test_series_that_do_not_overlap_hide_no_fall(new, unit, share):
    old = part("old", np.repeat([100, 30], [8, 12]), slice(12), unit)
    index = combined([old, part("new", new, slice(12, 20), unit)], None)
    assert index.values[-1] / index.values[0] == pytest.approx(share)
    assert index.links[1].shared_years == 0


def test_a_survey_that_is_not_yet_in_makes_no_step():
    spring = part("spring", np.repeat([100, 50], 10))
    index = combined([spring, part("autumn", 300, slice(19))], None)
    assert (index.values[-1], index.part_years) == (pytest.approx(index.values[-2]), (2019,))


@pytest.mark.parametrize("last_spring", [100, 40])
def test_spring_without_autumn_is_compared_with_other_springs(last_spring):
    times = np.sort(np.concatenate([YEARS + 0.3 + 0.03 * (YEARS % 3), YEARS[2:-1] + 0.8]))
    survey = np.where(times % 1 < 0.5, 100.0, 400.0)
    survey[-1] = last_spring
    catch = np.where(times % 1 < 0.5, 10.0, np.nan)
    stock = pandalus.make_stock(
        pd.DataFrame({"year": times, "survey": survey, "catch": catch, "whole": times // 1}),
        {
            "catch": {"column": "catch", "year": "whole", "duration": 1, "where": {"catch": 10}},
            "series": {"survey": {"column": "survey", "kind": "index", "year": "year"}},
        },
    )
    index = index_of(stock)
    assert index.values == pytest.approx([*[200] * 19, 2 * last_spring])
    assert index.part_years == (2000, 2001, 2019)


def test_a_year_that_lacks_a_stage_has_no_total():
    nan = np.nan
    totals = np.array([[5, 2, 3, nan], [5, 2, nan, nan], [5, nan, nan, 4], [nan, 2, 3, nan]])
    assert whole_totals(totals) == pytest.approx([10, nan, 9, nan], nan_ok=True)


def test_a_catch_rate_is_not_joined_to_a_survey():
    frame = pd.DataFrame({"year": YEARS, "catch": 5, "cpue": 3, "survey": FALLING})
    series = {name: {"column": name, "kind": "index"} for name in ("cpue", "survey")}
    series["cpue"]["catch_rate"] = True
    stock = pandalus.make_stock(frame, {"catch": {"column": "catch"}, "series": series})
    assert index_of(stock).series == ("survey",)
