"""Invented files that were once misread or refused, each with its right value."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from stocks import ROOT

import pandalus

CASES = ROOT / "tests" / "fixtures" / "faults"


def stock(case, name="stock.yaml"):
    return pandalus.load_stock(CASES / case / name)


@pytest.fixture
def mended(tmp_path):
    """The case with one edit, such as its refusal asks for."""

    def mended(case, name, old, new):
        folder = shutil.copytree(CASES / case, tmp_path / case, dirs_exist_ok=True)
        (folder / name).write_text((folder / name).read_text().replace(old, new, 1))
        return pandalus.load_stock(folder / "stock.yaml")

    return mended


def estimates(stock, *keys):
    found = pandalus.fit(stock).summary["estimates"]
    return pytest.approx([found[key] for key in keys], rel=1e-3)


@pytest.mark.parametrize(("case", "mark"), [("commented_rows", ","), ("trailing_tabs", "\t")])
def test_every_year_is_read(case, mark):
    plain = pd.read_csv(CASES / case / "data.csv", sep=mark, comment="#", usecols=range(3))
    assert plain["year"].tolist() == list(range(2005, 2021))
    assert_frame_equal(stock(case).data, plain, check_dtype=False)


def test_decimal_years():
    found = stock("decimal_years")
    assert found.data.loc[0].tolist() == [2005, 471, 1947]
    assert found._data.series["survey"].timing == 0.75


@pytest.mark.long
def test_index_own_years():
    found = stock("index_own_years")
    assert_frame_equal(found.data, stock("index_own_years", "right.yaml").data)
    assert estimates(found, "msy", "f_over_fmsy") == [1499, 0.873]


@pytest.mark.long
def test_cv_is_the_index(refusal, mended):
    assert "named both as the series 'trawl'" in refusal(stock, "cv_is_the_index")
    own_file = "cv: {column: trawl, data: cv.csv}"
    found = mended("cv_is_the_index", "stock.yaml", "cv: trawl", own_file)
    assert set(found.data["trawl_cv"]) == {0.2}
    assert estimates(found, "msy") == [1484]


def test_placeholder_zero(refusal, mended):
    assert "0 beside a TAC of 1500 and no index" in refusal(stock, "placeholder_zero")
    blank = stock("placeholder_zero", "right.yaml")
    assert estimates(blank, "f_over_fmsy", "b_over_bmsy") == [0.863, 1.145]
    closed = mended(
        "placeholder_zero", "stock.yaml", "column: catch", "column: catch, closed: 2021"
    )
    assert closed.data["catch"].iloc[-1] == 0


def test_length_blank_header(refusal, mended):
    assert "column 3, before '11.25'" in refusal(stock, "length_blank_header")
    lengths = mended("length_blank_header", "data.csv", ",,", ",10.25,")._data.lengths
    assert len(lengths.midpoints) == 12
    assert np.nansum(lengths.survey.male_lengths) == pytest.approx(82_503.6)


def test_lengths_by_date(refusal, mended):
    message = refusal(stock, "lengths_by_date")
    assert "several dates within a year" in message and "season_months" in message
    months = "season_months: {spring: 5, summer: 8}"
    lengths = mended("lengths_by_date", "stock.yaml", "survey_season: summer", months)._data.lengths
    assert lengths.survey.male_lengths[:2, :2, 0].tolist() == [[261.7, 254.4], [279.6, 242.8]]
