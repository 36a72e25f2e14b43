"""Decimal years, quarters, and values at their own times."""

from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from pandalus.analysis.update_data import as_known_then, data_changes, in_old_form, same_data
from pandalus.config.run import RunSettings
from pandalus.inputs.findings import Findings
from pandalus.inputs.ingest import stock_from_observations
from pandalus.inputs.observations import Observations
from pandalus.inputs.stored import from_result, to_result
from pandalus.results import store

NAN = np.nan
QUARTERS = [(2000 + at // 4, at % 4, at + 1) for at in range(8)]
CATCH = "time,catch\n" + "".join(f"{y + q / 4},{c}\n" for y, q, c in QUARTERS)
SURVEY = "time,index,factor\n2000.25,4,1\n2000.75,9,2\n2001.5,5,0.5\n"


@pytest.fixture
def timed(read):
    def timed(catch_text=CATCH, survey_text=SURVEY, catch=(), series=(), **options):
        return read(
            {"c.csv": catch_text, "s.csv": survey_text},
            catch={"data": {"file": "c.csv", **options}, "column": "catch", **dict(catch)},
            series={"s": {"data": "s.csv", "column": "index", "kind": "index", **dict(series)}},
        )

    return timed


@pytest.mark.parametrize(
    ("header", "label", "options"),
    [
        ("time", lambda y, q: y + q / 4, {}),
        ("time", lambda y, q: y + q / 4 + 0.125, {}),
        ("period", lambda y, q: f"{y} Q{q + 1}", {}),
        ("date", lambda y, q: f"{y}-{3 * q + 1:02}-01", {}),
        ("date", lambda y, q: f"30/{3 * q + 3}/{y}", {}),
        ("date", lambda y, q: f"{3 * q + 1}/1/{y}", {"dates": "month_first"}),
        ("year,quarter", lambda y, q: f"{y},Q{q + 1}", {}),
        ("year,season", lambda y, q: f"{y},{q + 1}", {"quarter": "season"}),
    ],
)
def test_quarters_add_up_to_years_and_are_kept(timed, header, label, options):
    rows = "".join(f"{label(year, q)},{catch}\n" for year, q, catch in reversed(QUARTERS))
    data = timed(f"{header},catch\n{rows}", "year,index\n2000,1\n", **options)
    assert data.catch.tolist() == [10, 26] and not data.yearly_problems()
    own = data.catch_observations()
    assert_array_equal(own.time, 2000 + np.arange(8) / 4)
    assert_array_equal([own.duration, own.value], [[0.25] * 8, range(1, 9)])


@pytest.mark.parametrize("label", [lambda m: f"2005-{m + 1:02}", lambda m: f"{2005 + m / 12:.2f}"])
def test_months_are_not_taken_for_fishing_years_or_lost_to_rounding(timed, label):
    rows = "".join(f"{label(month)},{month}\n" for month in range(12))
    data = timed(f"time,catch\n{rows}", "year,index\n2005,1\n")
    assert data.catch.tolist() == [66]
    assert_allclose(data.catch_observations().time, 2005 + np.arange(12) / 12, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CATCH.replace("2000.5,3\n", ""), "no catch from 2000.5 to 2000.75"),
        (CATCH.replace("2000.5,3", "2000.5,"), "no catch from 2000.5 to 2000.75"),
        (CATCH.replace("2000.5,3", "2000.25,3"), "2000.25 is repeated"),
        (CATCH.replace("2000.5,3", "2000.5,-3"), "row 4, column 'catch': -3 is negative"),
        (CATCH.replace("2001.75,8", "2001.75,0"), "closed: [2001]"),
        ("time,catch\n2000.1,1\n2000.2,2\n2000.3,3\n2000.4,4\n2001.1,5\n", "'duration'"),
        ("date,catch\n1/1/2000,1\n1/4/2000,2\n1/7/2000,3\n", "dates: day_first"),
        ("year,season,catch\n2000,1,1\n2000,2,2\n", "the file's 'quarter'"),
        ("year,quarter,catch\n2000,1,1\n2000,5,2\n", "'5' is not a quarter"),
        (
            "year,quarter,catch\n" + "".join(f"{y},{q + 1},{y % 7}\n" for y, q, _ in QUARTERS),
            "total",
        ),
    ],
    ids=range(10),
)
def test_catches_that_cannot_be_added_up_are_refused(timed, refusal, text, expected):
    assert expected in refusal(timed, text)


def test_several_index_values_a_year_are_kept_and_refused_to_yearly_models(timed):
    data = timed(series={"sd_factor": "factor"})
    own = data.observations("s")
    assert_array_equal(
        list(asdict(own).values()), [[2000.25, 2000.75, 2001.5], [0] * 3, [4, 9, 5], [1, 2, 0.5]]
    )
    assert_allclose(data.series["s"].values, [6, 5])
    assert "several values in a year" in data.yearly_problems()[0]
    assert not data.for_run(RunSettings(model="", first_year=2001)).yearly_problems()


def test_two_areas_are_not_one_index(timed, refusal):
    rows = "".join(f"{y},3,north,5\n{y},9,south,6\n" for y in (2000, 2001))
    text = "year,month,area,index\n" + rows
    assert "Choose one with 'where'" in refusal(timed, survey_text=text)
    assert timed(survey_text=text, series={"where": {"area": "south"}}).series["s"].values[0] == 6


@pytest.mark.parametrize(
    "text", ["year,index\n2000.75,4\n2001.75,5", "t;index\n2000,75;4\n2001,75;5\n2002,75;"]
)
def test_decimal_years_give_the_year_and_the_timing(timed, refusal, text):
    series = timed("year,catch\n2000,1\n2001,2\n", text).series["s"]
    assert (series.values.tolist(), series.timing) == ([4, 5], 0.75)
    assert "its 'timing' is start" in refusal(timed, CATCH, text, series={"timing": "start"})


def test_a_catch_and_a_survey_may_share_a_column_of_decimal_years(annual):
    for rows in ("2000.5,1,4\n2001.5,2,5\n", "2000,1,\n2000.5,,4\n2001,2,\n2001.5,,5\n"):
        data = annual("time,catch,survey\n" + rows)
        assert (data.catch.tolist(), data.catch_intervals) == ([1, 2], None)
        assert (data.series["survey"].values.tolist(), data.series["survey"].timing) == (
            [4, 5],
            0.5,
        )


def test_intervals_of_any_length(timed, refusal):
    text = "time,years,catch,factor\n2000,2,8,1\n2002,1,3,2\n2003,0.5,1,1\n"
    settings = {"duration": "years", "sd_factor": "factor"}
    data = timed(text, "time,index\n1998.5,1\n2005.5,2\n", settings)
    assert_array_equal(data.catch, [NAN, NAN, 4, 4, 3, NAN, NAN, NAN])
    assert data.catch_intervals.sd_factor.tolist() == [1, 2, 1]
    across, late = data.yearly_problems()
    assert "from 2000 to 2002" in across and "past the last whole year of catch, 2002" in late
    assert "before the interval" in refusal(timed, text.replace("2000,2", "2000,3"), catch=settings)


def test_peels_and_runs_cut_the_observations_as_they_cut_the_years(timed):
    data = timed()
    peel = data.through(2000)
    assert_array_equal(peel.catch_observations().value, [1, 2, 3, 4, *[NAN] * 4])
    assert_array_equal(peel.observations("s").value, [4, 9, NAN])
    run = data.for_run(RunSettings(model="", creep=25))
    assert run.observations("s").value.tolist() == [4, 9, 4]
    later = data.for_run(RunSettings(model="", first_year=2001)).extended(1)
    later.catch[-1] = 30
    assert later.catch_observations().value.tolist() == [5, 6, 7, 8, 30]


def test_yearly_columns_are_observations_too(read):
    text = "year,c,u,f,e\n2000,1,2,2,7\n2001,3,,,8\n"
    series = {
        "u": {"column": "u", "kind": "index", "timing": "end", "sd_factor": "f"},
        "e": {"column": "e", "kind": "effort"},
    }
    data = read({"a.csv": text}, data="a.csv", catch={"column": "c"}, series=series)
    assert data.series["u"].weights[0] == 0.25
    assert_array_equal(
        list(asdict(data.observations("u")).values()), [[2001, 2002], [0, 0], [2, NAN], [2, 1]]
    )
    assert_array_equal(
        list(asdict(data.observations("e")).values()), [[2000, 2001], [1, 1], [7, 8], [1, 1]]
    )


def test_observations_survive_storage_and_match_another_programs(timed, tmp_path):
    data = timed(series={"sd_factor": "factor"})
    store.write_into(tmp_path, to_result(data))
    assert_equal(asdict(from_result(store.read(tmp_path))), asdict(data))
    catch = Observations(2000 + np.arange(8) / 4, np.full(8, 0.25), np.arange(1.0, 9), np.ones(8))
    other = stock_from_observations(
        "x", catch, {"s": ("index", data.observations("s"))}, Findings()
    )
    assert_equal(asdict(other) | {"notes": ()}, asdict(data) | {"notes": ()})


def test_a_yearly_update_tells_new_quarters_from_revised_ones(timed):
    old = timed(CATCH.removesuffix("2001.75,8\n"))
    new = timed(CATCH.replace("2000.5,3", "2000.5,30"), SURVEY + "2001.9,7,1\n")
    changes = data_changes(old, new)
    assert list(zip(changes["change"], changes["detail"], changes["new"], strict=True)) == [
        ("revised", "at 2000.5", 30),
        ("new", "at 2001.75", 8),
        ("new", "at 2001.9", 7),
    ]
    revised = in_old_form(old, as_known_then(old, new))
    assert revised.catch_observations().value.tolist() == [1, 2, 30, 4, 5, 6, 7]
    assert revised.observations("s").value.tolist() == [4, 9, 5]
    assert same_data(old, as_known_then(old, timed())) and not same_data(old, revised)
