"""Length samples raised to a survey and to landings: by hand, and against a known population."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandalus import InputError
from pandalus.inputs.catch_lengths import catch_lengths

NAN = np.nan
TOWS = (
    "year,tow,stratum,area,kg,count\n"
    "2000,1,A,30,4,400\n2000,2,A,30,8,800\n2000,3,A,30,0,0\n2000,4,B,10,6,300\n2000,5,B,10,2,100\n"
)
# Tow 5 was not measured, and so takes the lengths of tow 4.
LENGTHS = (
    "year,tow,sex,mm,n,sample_kg,times\n"
    "2000,1,male,18,50,1,4\n2000,1,female,20,50,1,4\n2000,2,male,19,50,0.5,16\n"
    "2000,4,female,20,100,2,3\n"
)
SURVEY = {"file": "tows.csv", "tow": "tow", "stratum": "stratum", "stratum_area": "area"}
SURVEY |= {"value": "kg", "tow_area": 0.1}
MEASURED = {"file": "lengths.csv", "length": "mm", "number": "n", "sex": "sex"}
FLEET = {"catch": {"column": "t", "unit": "t"}}


@pytest.fixture
def survey(made):
    def survey(tows=TOWS, lengths=LENGTHS, stock=(), years=(2000,), **settings):
        series = {"unit": "kg", "tows": SURVEY | {"lengths": MEASURED | settings}}
        return made({"tows.csv": tows, "lengths.csv": lengths}, series, years, **dict(stock))

    return survey


def numbers(found, source):
    table = pd.DataFrame(found.data.length_table.from_sources(source).columns())
    table = table[table["value"] > 0].dropna(subset="from_mm")
    return table.groupby(["stage", "from_mm"])["value"].sum().to_dict()


@pytest.mark.parametrize(
    "raising", [{"sample_weight": "sample_kg"}, {"total_number": "count"}, {"factor": "times"}]
)
def test_samples_are_raised_to_the_tow_and_the_survey(survey, raising):
    # A tow stands for 100 in stratum A. In B the measured one stands for 50, times 8 kg over 6.
    expected = {("male", 17.5): 20_000, ("male", 18.5): 80_000, ("female", 19.5): 20_000 + 20_000}
    assert numbers(survey(**raising), "series.x") == pytest.approx(expected)


def test_raised_samples_feed_both_length_models(survey):
    stock = {"fleets": {"trawl": FLEET}, "surveys": {"summer": {"series": "x"}}}
    stock["lengths"] = {"survey_source": "series.x", "survey_season": "summer"}
    data = survey(stock=stock, factor="times").data
    given = data.fleets.surveys["summer"].lengths
    assert_allclose(given.shares[0, 0, :2], np.array([[2, 8, 0], [0, 0, 4]]) / 14)
    assert given.size[0, 0] == 3
    assert_allclose(data.lengths.survey.male_lengths[0, 1], [20_000, 80_000, 0])
    assert_allclose(data.lengths.survey.totals[0, 1], [100_000, NAN, NAN, 40_000])


def test_single_shrimp_are_grouped_and_the_unsexed_are_shared_out(survey):
    rows = ["male,18.2", "male,18.9", "male,18.0", "female,18.4", ",18.5", "female,21.3"]
    lengths = "year,tow,sex,mm\n" + "".join(f"2000,4,{row}\n" for row in rows)
    found = survey(lengths=lengths, number=None, class_width=1, total_number="count")
    # The one measured tow stands for the whole survey: 1,600 kg, at 50 shrimp a kg.
    shares = {("male", 18): 3.75, ("female", 18): 1.25, ("female", 21): 1}
    assert numbers(found, "series.x") == pytest.approx(
        {k: v * 80_000 / 6 for k, v in shares.items()}
    )
    assert "strata with no length sample" in found.warnings


@pytest.mark.parametrize("between_tows", [0.5, 1.5])
def test_the_effective_size_tells_how_the_mean_length_varies(survey, between_tows):
    rng, years, count = np.random.default_rng(1), range(1950, 2070), 16
    tows = pd.DataFrame(
        {"year": year, "tow": tow, "stratum": tow % 2, "area": 900, "kg": rng.gamma(8)}
        for year in years
        for tow in range(count)
    )
    shrimp = tows.loc[tows.index.repeat(40), ["year", "tow"]].assign(sex="both", n=1, kg=0.3)
    centres = np.repeat(rng.normal(20, between_tows, len(tows)), 40)
    shrimp["mm"] = rng.normal(centres, 2).round().clip(8, 32)
    about = survey(tows, shrimp, years=years, sample_weight="kg").table("raised_samples")
    true_size = shrimp["mm"].var() / about["mean_length"].var()
    assert 1 / np.mean(1 / about["effective_size"]) == pytest.approx(true_size, rel=0.25)
    assert true_size < 0.4 * about["measured"].min()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2000,2,", "2000,9,", "row 4, column 'tow': '9' is not a tow"),
        ("2000,2,", "2000,3,", "row 4, column 'tow': '3' has a length sample, but no catch"),
        ("19,50", "19,-5", "row 4, column 'n': '-5' is not a number of shrimp"),
        ("2,male", "2,juvenile", "row 4, column 'sex': 'juvenile' is not a sex"),
        ("20,50,1", "20,50,2", "row 3, column 'sample_kg': '2' is not the sample's weight"),
        ("100,2", "100,2000", "row 5, column 'sample_kg': '2000' is over twice the tow's"),
    ],
)
def test_a_fault_names_its_row(survey, old, new, message):
    with pytest.raises(InputError, match=message):
        survey(lengths=LENGTHS.replace(old, new), sample_weight="sample_kg")


SAMPLES = (
    "date,trip,mm,n,sample_kg,trip_kg\n"
    "2000-02-01,a,20,200,1,300\n2000-03-01,b,25,200,2,100\n2000-09-01,c,25,100,1,50\n"
)
LANDINGS = "year,half,t\n2000,1,8\n2000,2,3\n"


@pytest.mark.parametrize(
    ("settings", "first_half"),
    [
        ({"sample_weight": "sample_kg"}, [8000 * 200 / 3, 8000 * 200 / 3]),
        ({"sample_weight": "sample_kg", "catch_weight": "trip_kg"}, [6000 * 200, 2000 * 100]),
        ({"weight": {"coefficient": 0.001}}, [8e6 / (8 + 15.625)] * 2),
    ],
)
def test_a_fleets_samples_are_raised_to_its_landings(made, settings, first_half):
    samples = {"file": "s.csv", "sample": "trip", "length": "mm", "number": "n"} | settings
    catch = {"data": "l.csv", "column": "t", "unit": "t", "season": "half"}
    fleets = {"trawl": {"catch": catch, "samples": samples}}
    found = made({"s.csv": SAMPLES, "l.csv": LANDINGS}, None, fleets=fleets, seasons=2)
    raised = found.data.length_table.samples().found
    assert_allclose(np.nansum(raised[2000, 0].numbers, axis=0), first_half)
    second_half = 3e6 / 15.625 if "weight" in settings else 3000 * 100
    assert_allclose(np.nansum(raised[2000, 1].numbers, axis=0), [0, second_half])
    assert found.data.fleets.fleets["trawl"].lengths.size.tolist() == [[2, 1]]
    assert_allclose(catch_lengths(found.data).numbers[0], np.add(first_half, [0, second_half]))
