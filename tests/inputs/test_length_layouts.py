"""Length files with dates, several fleets, or a header missing."""

import numpy as np
import pytest
from pydantic import ValidationError

from pandalus.config.lengths import LengthSettings

MONTHS = {"spring": [4, 5], "summer": [6, 7, 8], "winter": [12, 1]}
SAMPLES = [[1, 2, 3], [4, 5, 6], [7, 8, 9], [1, 1, 1]]
WIDE = "year,season,10,11,12\n2000,fall,1,2,3\n2001,fall,4,5,6\n"
FLEETS = "fleet,year,season,10,11,12,effort\nA,2000,fall,1,2,3,5\nB,2000,fall,4,5,6,7\n"


@pytest.fixture
def lengths(read):
    def lengths(text, file=(), source="catch", **settings):
        return read({"l.csv": text}, lengths={source: {"file": "l.csv", **dict(file)}, **settings})

    return lengths


def down(header, labels):
    rows = (f"{a},{','.join(map(str, b))}\n" for a, b in zip(labels, SAMPLES, strict=True))
    return f"{header},10,11,12\n" + "".join(rows)


def across(labels, before="", area=""):
    rows = (f"{area}{10 + at},{','.join(str(one[at]) for one in SAMPLES)}\n" for at in range(3))
    return f"{before}length_mm,{','.join(labels)}\n" + "".join(rows)


DATES = ["2013-05-01", "2013-06-20", "2014-01-15", "2013-08-31"]


@pytest.mark.parametrize(
    "text",
    [
        across(DATES),
        across(DATES, "area,", "north,"),
        across(["May 2013", "Jun 2013", "Jan 2014", "Aug 2013"]),
        across(["2013-05", "2013-06", "2014-01", "2013-08"]),
        down("date", DATES),
        down("Sampled", ["01/05/2013", "20/06/2013", "15/01/2014", "31/08/2013"]),
        down("date", ["5/1/2013", "6/20/2013", "1/15/2014", "8/31/2013"]),
        down("year,date", [f"2013,{date}" for date in DATES]),
        down("year,month", ["2013,5", "2013,June", "2014,1", "2013,8"]),
        down("year,month,day", ["2013,5,1", "2013,6,1", "2014,1,1", "2013,6,15"]),
        down("time", [2013.37, 2013.45, 2014.04, 2013.6]),
    ],
    ids=range(11),
)
def test_dated_samples_go_to_their_seasons(lengths, refusal, text):
    data = lengths(text, season_months=MONTHS)
    assert data.years.tolist() == [2013]
    found = np.nan_to_num(data.lengths.catch.male_lengths[0]).tolist()
    assert found == [[1, 2, 3], [5, 6, 7], [0, 0, 0], [7, 8, 9]]
    assert "season_months" in refusal(lengths, text)
    message = refusal(lengths, text, source="survey", survey_season="summer")
    assert "several dates within a year" in message and "season_months" in message


def test_dates_that_cannot_be_placed_are_refused(lengths, refusal):
    assert "month 1, which is in no season" in refusal(
        lengths, across(DATES), season_months={"summer": [5, 6, 7, 8]}
    )
    assert "no century" in refusal(lengths, across(["1-May-13", "2-Jun-13", "Jan-14", "Aug-13"]))
    assert "is also at" in refusal(lengths, down("date", DATES[:2] * 2), season_months=MONTHS)
    text = "date,10,11,12,female\n2013-06-01,1,2,3,4\n2013-07-01,1,2,3,4\n"
    assert "twice" in refusal(lengths, text, source="survey", season_months=MONTHS)
    with pytest.raises(ValidationError, match="each month once"):
        LengthSettings(catch="l.csv", season_months={"spring": [4, 5], "Summer": [5, 6]})


def test_where_chooses_rows_and_a_list_adds_them_up(lengths):
    for data in (lengths(FLEETS, {"where": {"fleet": "b"}}), lengths(FLEETS, where={"fleet": "B"})):
        assert data.lengths.catch.male_lengths[0, 2].tolist() == [4, 5, 6]
    both = lengths(FLEETS, where={"fleet": ["A", "B"]}).lengths
    assert (both.catch.male_lengths[0, 2].tolist(), both.effort[0, 2]) == ([5, 7, 9], 12)


@pytest.mark.parametrize(
    "text",
    [
        FLEETS,
        FLEETS.replace("B,2000", "B,2001"),
        FLEETS.replace("fleet", "Area code").replace("A,", "1,").replace("B,2000", "2,2001"),
        "bay,year,season,length,number\nA,2000,fall,10,1\nA,2000,fall,11,1\nB,2000,fall,12,1\n",
        "stock,length,2000,2001\nA,10,1,1\nA,11,1,1\nB,12,1,1\n",
    ],
    ids=range(5),
)
def test_rows_are_never_pooled_unasked(lengths, refusal, text):
    assert "never pooled" in refusal(lengths, text, source="survey", survey_season="fall")


@pytest.mark.parametrize("labels", ["ABAB", "1212"])
def test_dated_samples_of_two_groups_are_not_added_up(lengths, refusal, labels):
    dates = ["2013-06-01", "2013-06-20", "2014-06-01", "2014-06-20"]
    rows = [f"{date},{label}" for date, label in zip(dates, labels, strict=True)]
    assert "never pooled" in refusal(lengths, down("date,bay", rows), season_months=MONTHS)
    data = lengths(down("date,haul", rows), season_months=MONTHS)
    assert data.lengths.catch.male_lengths[0, 1].tolist() == [5, 7, 9]


def test_a_where_that_chooses_nothing_is_refused(lengths, refusal):
    assert "no file has the column 'flet'" in refusal(lengths, WIDE, where={"flet": "A"})
    assert "one of 'A', 'B'" in refusal(lengths, FLEETS, where={"fleet": "C"})


@pytest.mark.parametrize(
    "text",
    [
        "year,season,,11,12,13\n2000,fall,1,2,3,4\n",
        "year,season,10,11,12,\n2000,fall,1,2,3,4\n",
        "year,season,Unnamed: 2,11,12,13\n2000,fall,1,2,3,4\n",
        "year,season,10,11,12,plus\n2000,fall,1,2,3,4\n",
        "year,season,10,11,12,female,\n2000,fall,1,2,3,4,5\n",
        "length,2000,2001,2002\n,1,2,3\n11,1,2,3\n12,1,2,3\n13,1,2,3\n",
    ],
    ids=range(6),
)
def test_numbers_with_no_header_are_refused(lengths, refusal, text):
    assert "has numbers, but" in refusal(lengths, text, source="survey", survey_season="fall")


def test_a_row_with_no_length_is_not_taken_for_a_total(lengths, refusal):
    rows = "".join(f"2000,fall,male,{length},5\n" for length in ("", 11, 12, 13))
    assert "the length is blank" in refusal(lengths, "year,season,stage,length,number\n" + rows)


def test_row_numbers_and_row_totals_need_no_header(lengths):
    text = '"",year,season,10,11,12,\n1,2000,fall,1,2,3,6\n2,2001,fall,4,5,6,15\n'
    assert lengths(text).lengths.catch.male_lengths[:, 2].tolist() == SAMPLES[:2]


def test_a_last_year_of_zeros_is_a_closure_only_if_it_is_said_to_be(read, refusal):
    files = {"l.csv": "year,season,10,11,12,effort\n2000,fall,1,2,3,5\n2001,fall,0,0,0,0\n"}
    assert "placeholder" in refusal(read, files, lengths={"catch": "l.csv"})
    data = read(files, lengths={"catch": "l.csv"}, catch={"closed": 2001})
    assert data.lengths.effort[:, 2].tolist() == [5, 0]
