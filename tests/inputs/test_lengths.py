from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from pandalus.config.load import load_stock
from pandalus.inputs.ingest import read_stock
from pandalus.inputs.stored import from_result, to_result
from pandalus.results import store

NAN = np.nan
WIDE = (
    "year,season,10.5,11.5,12.5,primiparous,multiparous,female,measured,effort\n"
    "2000,spring,1,2,3,4,5,,100,7\n"
    "2000,fall,0,6,2,,,9,200,8\n"
)
LONG = (
    "year,season,stage,length,number,measured,effort\n"
    "2000,spring,male,10.5,1,100,7\n2000,spring,male,11.5,2,100,7\n2000,spring,male,12.5,3,100,7\n"
    "2000,spring,primiparous,20.5,1,,\n2000,spring,primiparous,21.5,3,,\n"
    "2000,spring,multiparous,,5,,\n"
    "2000,Autumn,male,12.5,2,200,8\n2000,Autumn,male,11.5,6,,\n2000,Autumn,female,,9,,\n"
)
OWN_WORDS = {
    "season_codes": {"spring": 1, "fall": "H"},
    "stage_codes": {"primiparous": "P", "multiparous": "M"},
    "headers": {"season": "Q", "measured": "n"},
    "unsplit": ["fall"],
}


@pytest.fixture
def seasonal(read):
    return lambda text, **settings: read({"l.csv": text}, lengths={"catch": "l.csv", **settings})


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (WIDE, {}),
        (LONG, {}),
        (LONG.replace("10.5", "1.05E+01"), {}),
        (LONG.replace("2000,spring,male,11.5", ",,male,11.5"), {}),
        (WIDE.replace("10.5,11.5,12.5", "10,11,12"), {"classes": "lower_edges"}),
        (WIDE.replace("10.5,11.5,12.5", "10-11,11-12,12-13"), {}),
        (WIDE.replace("10.5,11.5,12.5", "10.0-10.9,11.0-11.9,12.0-12.9"), {}),
        (WIDE.replace("10.5,11.5,12.5", "X10.5,X11.5,12.5 mm"), {}),
        (WIDE.replace("2000,fall", ",fall"), {}),
        (WIDE.replace("4,5,,", "4,5,9,"), {}),
        (WIDE + "2000,winter,0,0,0,0,0,,0,0\n2000,Total,1,8,5,4,5,9,300,15\n", {}),
        (
            "Ár;Q;10.5;11,5;12,5;P;M;n;effort\n2000;1;1;2;3;4;5;100;7\n2000;h;0;6;2;0;9;200;8\n",
            OWN_WORDS,
        ),
    ],
    ids=range(12),
)
def test_each_layout_gives_the_same_arrays(seasonal, text, settings):
    data = seasonal(text, **settings)
    lengths = data.lengths
    assert data.years.tolist() == [2000] and np.isnan(data.catch).all()
    assert lengths.midpoints.tolist() == [10.5, 11.5, 12.5]
    assert_array_equal(lengths.catch.male_lengths[0], [[1, 2, 3], [NAN] * 3, [0, 6, 2], [NAN] * 3])
    assert_array_equal(
        lengths.catch.totals[0], [[6, 4, 5, NAN], [NAN] * 4, [8, NAN, NAN, 9], [NAN] * 4]
    )
    assert_array_equal(lengths.catch.measured[0], [100, NAN, 200, NAN])
    assert lengths.effort[0].tolist() == [7, 0, 8, 0]
    assert np.isnan(lengths.survey.totals).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (WIDE.replace("12.5", "13"), "evenly spaced"),
        (WIDE.replace("12.5", "13.5"), "evenly spaced"),
        (WIDE.replace("12.5", "11.5"), "is also at"),
        (WIDE.replace("12.5", "12+"), "not a length class"),
        (WIDE.replace("10.5,11.5,12.5", "10-12,11-13,12-14"), "overlaps"),
        (WIDE.replace("12.5", "9000"), "limit of 500"),
        (WIDE.replace("fall", "harvest"), "row 3, column 'season': 'harvest' is not a season"),
        (LONG.replace("female", "berried"), "row 10, column 'stage': 'berried' is not a stage"),
        (LONG.replace("12.5,3", "big,3"), "'big' is not a length"),
        (WIDE.replace("200,8", "200,"), "fall 2000 has catch but no effort"),
        (WIDE.replace("200,8", "200,0"), "fall 2000 has catch but no effort"),
        (WIDE.replace("1,2,3", "1,-2,3"), "row 2, column '11.5': -2 is negative"),
        (WIDE.replace("4,5,,", "4,5,20,"), "split and unsplit"),
    ],
    ids=range(13),
)
def test_bad_seasonal_data_are_refused(seasonal, refusal, text, expected):
    assert expected in refusal(seasonal, text)


@pytest.mark.parametrize("classes", ["10.5,12.5,14.5", "11,12,13"])
def test_files_must_share_their_classes(read, refusal, classes):
    files = {
        "c.csv": "year,season,10.5,11.5,12.5,13.5\n2000,fall,1,2,3,4\n",
        "s.csv": f"year,season,{classes}\n2000,summer,1,2,3\n",
    }
    assert "same in every file" in refusal(
        read, files, lengths={"catch": "c.csv", "survey": "s.csv"}
    )


def test_samples_alone_have_no_totals_or_effort(seasonal):
    lengths = seasonal("year,season,10,11,12\n2000,fall,1,2,3\n").lengths
    assert np.isnan(lengths.catch.totals).all() and np.isnan(lengths.effort).all()


def test_both_kinds_of_data_share_their_years_and_survive_storage(read, tmp_path):
    table = "year,c,u,v\n2001,0.1,2,0.3\n2002,5,,\n"
    series = {"column": "u", "kind": "index", "timing": 0.25, "cv": "v", "catch": "c"}
    data = read(
        {"l.csv": WIDE, "a.csv": table},
        data="a.csv",
        series=dict.fromkeys(("catch", "year", "catch_", "year_cv"), series),
        columns={"year": {"column": "v"}},
        lengths={"catch": "l.csv"},
    )
    assert_array_equal(data.catch, [NAN, 0.1, 5])
    assert np.isnan(data.lengths.effort[1:]).all()
    store.write_into(tmp_path, to_result(data))
    result = store.read(tmp_path)
    assert result.tables["annual"]["year"].tolist() == [2000, 2001, 2002]
    assert_equal(asdict(from_result(result)), asdict(data))


def test_the_owners_files_equal_the_tidy_ones(shared):
    paths = [
        Path(__file__).parents[1] / "reference" / f"sept_iles{end}.yaml" for end in ("", "_raw")
    ]
    tidy, raw = (read_stock(load_stock(path).settings, path) for path in paths)
    assert raw.years.tolist() == tidy.years.tolist() == list(range(1990, 2008))
    assert not raw.warnings and not tidy.warnings
    assert_array_equal(raw.lengths.midpoints, np.arange(8.25, 27, 0.5))
    # The tidy files are rounded to two decimals.
    assert_allclose(raw.lengths.effort, tidy.lengths.effort, rtol=0, atol=0.00501)
    for source in ("catch", "survey"):
        for name, values in asdict(getattr(raw.lengths, source)).items():
            assert_allclose(values, getattr(getattr(tidy.lengths, source), name), 0, 0.00501)
    assert_array_equal(raw.lengths.catch.totals[0, 2, 1:], [NAN, NAN, 39084844])


def test_a_survey_may_have_years_across_and_no_seasons(read):
    text = "length,2000,2001,2002\n10,1,2,3\n11,4,5,6\n12,7,8,9\n"
    data = read({"s.csv": text}, lengths={"survey": "s.csv", "survey_season": "summer"})
    assert data.lengths.survey.male_lengths[:, 1].tolist() == [[1, 4, 7], [2, 5, 8], [3, 6, 9]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (WIDE.replace("primiparous", "primi"), "'primi' were not used"),
        (WIDE.replace("4,5,,", ",5,,"), "only one of the two"),
        (WIDE.replace("4,5,,", "4e6,5e6,,"), "not raised"),
    ],
    ids=range(3),
)
def test_likely_slips_get_a_warning(seasonal, text, expected):
    assert any(expected in warning for warning in seasonal(text).warnings)
