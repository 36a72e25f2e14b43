import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pandalus.config.data import DataSettings
from pandalus.inputs.ingest import data_files

NAN = np.nan
FLEETS = {
    "north": {"column": "e1", "kind": "effort", "catch": "c1"},
    "south": {"column": "u2", "kind": "index", "catch": "c2"},
    "south_too": {"column": "u2", "kind": "index", "catch": "c2"},
}


def test_every_problem_is_reported_at_once(annual, refusal):
    text = "year,catch,survey\n2000,5,1\n2001,,2\n2002,-4,-1\n2002,3,1\n2004,many,1\n"
    message = refusal(annual, text)
    for part in (
        "annual.csv, row 3, column 'catch': 2001 has no catch",
        "row 4, column 'catch': -4 is negative",
        "row 4, column 'survey': -1 is negative",
        "row 5, column 'year': 2002 is repeated from row 4",
        "no row for 2003",
        "row 6, column 'catch': 'many' is not a number",
    ):
        assert part in message
    assert len(message.splitlines()) == 6


def test_a_missing_column_does_not_hide_other_problems(annual, refusal):
    message = refusal(annual, "year,catch,survy\n2000,-5,1\n")
    assert "Did you mean 'survy'" in message and "negative" in message


def test_only_the_last_year_may_have_no_catch(annual, refusal):
    text = "year,catch,survey\n2000,5,1\n2001,,2\n"
    data = annual(text)
    assert_array_equal(data.catch, [5, NAN])
    assert "2001, has no catch" in data.warnings[0]
    assert "2001 has no catch" in refusal(annual, text + "2002,,3\n")


def test_years_before_the_first_catch_are_left_out_with_a_warning(annual):
    data = annual("year,catch,survey\n1999,,7\n2000,5,1\n2001,6,2\n")
    assert data.years.tolist() == [2000, 2001]
    assert "1999 were left out" in data.warnings[0]


def test_a_closed_year_is_ordinary_but_catch_needs_effort(read, refusal):
    settings = {
        "data": "a.csv",
        "catch": {"column": "c"},
        "series": {"e": {"column": "e", "kind": "effort"}},
    }
    data = read({"a.csv": "year,c,e\n2000,6,2\n2001,0,0\n"}, **settings)
    assert_array_equal(data.series["e"].index(data.catch), [3, NAN])
    assert not data.warnings
    assert "effort is 0" in refusal(read, {"a.csv": "year,c,e\n2000,6,0\n"}, **settings)


@pytest.mark.parametrize("catch", [None, {"unit": "t"}, {"column": ["c1", "c2"]}])
def test_fleets_are_summed_once_each(read, catch):
    text = "year,c1,e1,c2,u2\n2000,1,5,10,2\n2001,,6,20,3\n2002,3,7,30,4\n"
    data = read({"a.csv": text}, data="a.csv", catch=catch, series=FLEETS)
    assert_array_equal(data.catch, [11, NAN, 33])
    assert_array_equal(data.series["south"].catch, [10, 20, 30])
    assert "conditioned on effort" in data.warnings[0]


def test_a_fleet_with_no_effort_needs_its_catch(read, refusal):
    text = "year,c1,e1,c2,u2\n2000,1,5,10,2\n2001,2,6,,3\n2002,3,7,30,4\n"
    assert "row 3, column 'c2'" in refusal(read, {"a.csv": text}, data="a.csv", series=FLEETS)


def test_long_and_wide_files_are_joined_by_year(read, tmp_path):
    files = {
        "catch.csv": "year,catch,tac\n2000/01,5,6\n2001/02,7,8\n2002/03,,9\n",
        "long.csv": "Survey;År;Value;CV\nSpring;2001;1,5;20%\nFall;2001;9;0,3\nspring;2000;2;0,1\n",
    }
    series = {"column": "value", "kind": "index", "cv": "cv", "data": "long.csv"}
    settings = {
        "data": "catch.csv",
        "catch": {"column": "catch"},
        "tac": {"column": "tac"},
        "series": {"spring": series | {"where": {"survey": "spring"}}},
    }
    data = read(files, **settings)
    assert_array_equal(data.series["spring"].values, [2, 1.5, NAN])
    assert_array_equal(data.series["spring"].cv, [0.1, 0.2, NAN])
    assert data.columns["tac"].tolist() == [6, 8, 9]
    assert "long.csv: no 'where' chose rows 3." in data.notes
    assert any("fishing_year" in warning for warning in data.warnings)
    found = data_files(DataSettings(**settings), tmp_path / "stock.yaml")
    assert found == [tmp_path / name for name in files]


@pytest.mark.parametrize(
    ("catches", "row"),
    [
        ([500, 520, 480_000, 510, 490], 4),
        ([500, 520, 480, 510, 0.49], 6),
        ([500_000, 520, 480, 510, 490], 2),
        ([500, 520, 480, 510, 490_000, 500_000, 510_000, 480_000], 6),
        ([500, 520, 9999, 510, 490], 4),
    ],
)
def test_a_value_out_of_scale_gets_one_warning(annual, catches, row):
    rows = "".join(f"{2000 + at},{catch},1\n" for at, catch in enumerate(catches))
    (warning,) = annual("year,catch,survey\n" + rows).warnings
    assert f"row {row}, column 'catch'" in warning


def test_covariates_may_be_negative_but_cvs_are_fractions(read, refusal):
    text = "year,c,u,cv,temperature\n2000,5,1,25,-1.5\n"
    settings = {
        "data": "a.csv",
        "catch": {"column": "c"},
        "columns": {"t": {"column": "temperature"}},
    }
    assert read({"a.csv": text}, **settings).columns["t"].tolist() == [-1.5]
    series = {"u": {"column": "u", "kind": "index", "cv": "cv"}}
    assert "Write 0.25" in refusal(read, {}, series=series, **settings)


def test_tables_side_by_side_keep_their_own_years(read):
    text = "year,catch,,survey year,index\n2000,1,,2001,5\n2001,2,,2002,6\n2002,3,,,\n"
    own = {"file": "a.csv", "year": "survey year"}
    series = {"u": {"column": "index", "kind": "index", "data": own | {"skip_rows": [4]}}}
    data = read({"a.csv": text}, data="a.csv", catch={"column": "catch"}, series=series)
    assert_array_equal(data.series["u"].values, [NAN, 5, 6])
