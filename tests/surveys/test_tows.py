"""Indices from tows: by hand, against a survey's owners and a known truth, and their faults."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError
from surveys import simulated

from pandalus import InputError
from pandalus.analysis.update_tows import tow_changes

TOWS = pd.DataFrame(
    {
        "year": [2000] * 5 + [2001] * 5,
        "tow": ["1-23", "12-3", "c", "d", "e"] * 2,
        "stratum": ["A", "A", "A", "B", "B"] * 2,
        "area": [100, 100, 100, 50, 50] * 2,
        "kg": [1.5, 0, 4.5, 10, 6, 3, 0, 9, 20, 12],
    }
)
SETTINGS = {"file": "tows.csv", "tow": "tow", "stratum": "stratum", "stratum_area": "area"}
SETTINGS |= {"value": "kg", "tow_area": 0.5}
# The strata hold 200 and 100 tows, with means of 2 and 8, and variances of 5.25 and 8.
TOTAL = 200 * 2 + 100 * 8
CV = np.sqrt(200 * 197 * 5.25 / 3 + 100 * 98 * 8 / 2) / TOTAL
BY_DISTANCE = {"tow": "station", "tow_area": None, "stratum_area": "area_km2"}
BY_DISTANCE |= {"distance": "distance_nm", "distance_unit": "nm", "width": 20, "width_unit": "m"}
BY_DISTANCE |= {"stratum_area_unit": "km2", "strata": "strata.csv", "value_unit": "kg"}


@pytest.fixture
def survey(made):
    def survey(tows=TOWS, files=(), series=(), **settings):
        return made(
            {"tows.csv": tows, **dict(files)}, {"tows": SETTINGS | settings, **dict(series)}
        )

    return survey


@pytest.fixture
def simulated_survey(survey):
    def read(tows, **settings):
        return survey(
            tows, {"strata.csv": simulated.STRATA}, {"unit": "t"}, **BY_DISTANCE | settings
        )

    return read


def test_the_total_the_mean_and_the_cv_by_hand(survey):
    found = survey()
    assert_allclose([found.index, found.cv], [[TOTAL, 2 * TOTAL], [CV, CV]])
    assert survey(estimate="mean").index[2000] == pytest.approx(TOTAL / 300)
    assert survey(series={"skip_years": 2000}).index.index.tolist() == [2001]


def test_areas_distances_and_densities_in_other_units_agree(survey):
    nautical = {"stratum_area_unit": "nm2", "tow_area_unit": "km2"}
    by_distance = {"distance": "towed", "distance_unit": "nm", "width": 926, "width_unit": "m"}
    for tows, settings in [
        (TOWS.assign(swept=0.5 * 1.852**2), nautical | {"tow_area": "swept"}),
        (TOWS.assign(towed=1), by_distance | {"tow_area": None, "stratum_area_unit": "nm2"}),
        (TOWS.assign(kg=TOWS["kg"] * 2 / 1.852**2), nautical | {"tow_area": None, "density": True}),
    ]:
        assert survey(tows, **settings).index[2000] == pytest.approx(TOTAL)
    assert survey(series={"unit": "t"}, value_unit="kg").index[2000] == pytest.approx(TOTAL / 1000)
    assert "give the tows a 'value_unit'" in survey(series={"unit": "t"}).warnings
    with pytest.raises(ValidationError, match="Give all five"):
        survey(tow_area=None, distance=1, width=20)


def test_a_databases_export_reads_as_the_flat_table(survey):
    fouled = pd.DataFrame({"year": [2000], "tow": ["f"], "stratum": ["B"], "kg": [99], "ok": False})
    tows = pd.concat([TOWS.assign(ok=True), fouled])
    halves = tows.query("kg > 0").assign(species="borealis", kg=lambda rows: rows["kg"] / 2)
    catches = [halves.assign(size=1), halves.assign(size=2), tows.assign(species="cod", size=1)]
    files = {
        "strata.csv": "Areas of the strata\nName;area\nb;50,0\nA;100,0\nTotal;150,0\n",
        "catches.csv": pd.concat(catches)[["year", "tow", "species", "size", "kg"]],
    }
    settings = {"strata": {"file": "strata.csv", "stratum": "Name"}, "valid": {"ok": True}}

    def read(**where):
        catches = {"file": "catches.csv", "where": where}
        return survey(tows.drop(columns=["kg", "area"]), files, catches=catches, **settings)

    found = read(species="borealis", size=[1, 2])
    assert_allclose([found.index[2000], found.cv[2000]], [TOTAL, CV])
    with pytest.raises(InputError, match="never pooled unasked"):
        read()
    with pytest.raises(InputError, match=r"row 11, column 'tow': '1-23' is also in row 2"):
        read(species="borealis")


def test_a_tow_with_only_other_species_counts_as_zero(survey):
    tows = pd.concat(
        [TOWS.assign(species="cod", kg=""), TOWS.query("kg > 0").assign(species="shrimp")]
    )
    found = survey(tows, where={"species": "shrimp"})
    assert_allclose([found.index[2000], found.cv[2000]], [TOTAL, CV])


def as_bytes(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


CSV = TOWS.to_csv(index=False)
LAYOUTS = {
    "semicolons": TOWS.to_csv(index=False, sep=";", decimal=","),
    "spaces": TOWS.to_csv(index=False, sep=" "),
    "windows": CSV.replace("\n", "\r\n").encode("utf-16"),
    "notes": "Survey 2001\n\n" + CSV.replace("kg", "kg\n,,,km2,kg") + "# end\nTotal,,,,66\n",
    "row names": CSV.partition("\n")[0] + "\n" + TOWS.to_csv(header=False),
    "two exports": TOWS[:5].to_csv(index=False) + TOWS[5:].to_csv(index=False),
    "dates": TOWS.assign(year=TOWS["year"].astype(str) + "-06-01").rename(columns={"year": "When"}),
    "shuffled": TOWS.sample(frac=1, random_state=1),
    "parquet": as_bytes(lambda file: TOWS.astype({"stratum": "category"}).to_parquet(file)),
    "workbook": as_bytes(lambda file: TOWS.to_excel(file, index=False)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_layouts_read_alike(survey, layout):
    assert_allclose(survey(LAYOUTS[layout]).index, [TOTAL, 2 * TOTAL])


def edited(column, value, row=3):
    tows = TOWS.assign(km=2.0).astype({column: object})
    tows.loc[row, column] = value
    return tows


STRATA = {"strata.csv": "stratum,area\nA,100\nB,50\n"}
KM = {"distance": "km", "distance_unit": "km", "width": 250, "width_unit": "m", "tow_area": None}
FAULTS = {
    "row 5, column 'stratum': 'Q' is not a stratum in strata.csv": (
        edited("stratum", "Q"),
        {"strata": "strata.csv"},
    ),
    "row 5, column 'stratum': a blank names no stratum": (edited("stratum", ""), {}),
    "row 5, column 'tow': 'c' is also in row 4": (edited("tow", "c"), {}),
    "row 5, column 'kg': '-2' is a negative catch": (edited("kg", -2), {}),
    "row 5, column 'kg': a blank is never read as zero": (edited("kg", ""), {}),
    "row 5, column 'km': '0' is no distance": (edited("km", 0), KM | {"stratum_area_unit": "km2"}),
    "row 6, column 'area': '50' is not the area of stratum B in row 5": (edited("area", 500), {}),
    "row 2, column 'kg': '1.500' may have a decimal mark": (
        "year;tow;stratum;area;kg\n2000;1;A;9;1.500\n2000;2;A;9;3\n",
        {},
    ),
    "row 2: has 6 cells under 5 headers": (CSV.replace("1.5", "1,5"), {}),
    "catches.csv, row 3, column 'tow': 'z' is not a tow": (TOWS, {"catches": "catches.csv"}),
    "no tow caught any 'kg' in 2001": (TOWS.assign(kg=TOWS["kg"] * (TOWS["year"] == 2000)), {}),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_names_its_row(survey, message):
    tows, settings = FAULTS[message]
    with pytest.raises(InputError, match=message):
        survey(tows, STRATA | {"catches.csv": "year,tow,kg\n2000,c,1\n2000,z,2\n"}, **settings)


def test_a_catch_is_not_joined_to_a_namesake_from_another_survey(survey):
    tows = pd.concat([TOWS.assign(season="spring"), TOWS.assign(season="fall")])
    files = {"catches.csv": "year,tow,kg\n2000,c,1\n2001,c,1\n"}
    with pytest.raises(InputError, match="may be of another tow of that name"):
        survey(tows, files, catches="catches.csv", where={"season": "fall"})


def test_a_conversion_factor_carries_its_error(survey):
    conversions = [{"where": {"stratum": "B"}, "years": [2001, 2001], "factor": 0.5, "cv": 0.3}]
    found = survey(conversions=conversions)
    assert found.index.tolist() == [TOTAL, 800 + 800]
    variance = 200 * 197 * 21 / 3 + 100 * 98 * 8 / 2 + (0.3 * 800) ** 2
    assert_allclose(found.cv, [CV, np.sqrt(variance) / 1600])


def test_a_stratum_with_one_tow_adds_variance_and_a_large_tow_is_named(survey):
    found = survey(TOWS.drop(4))
    # In stratum A the variance is 5.25, and the mean square 7.5.
    variance = 200 * 197 * 5.25 / 3 + 100 * 99 * 10**2 * 5.25 / 7.5
    assert found.cv[2000] == pytest.approx(np.sqrt(variance) / (400 + 1000))
    assert "'d' (row 5) makes 71% of 2000" in found.warnings


def test_cvs_and_intervals_hold_for_a_known_stock(made):
    years = range(1900, 2100)
    tows = simulated.survey(np.random.default_rng(3), pd.Series(1000.0, years), tows=6)
    files = {"tows.csv": tows, "strata.csv": simulated.STRATA}
    found = made(files, {"tows": SETTINGS | BY_DISTANCE, "unit": "t"}, years)
    assert found.index.mean() == pytest.approx(1000, rel=0.03)
    assert found.index.std() / 1000 == pytest.approx(np.sqrt((found.cv**2).mean()), rel=0.12)
    yearly = found.table("survey_index")
    assert 0.89 < ((yearly["lower"] < 1000) & (yearly["upper"] > 1000)).mean() < 0.99
    widths = (yearly["upper"] - yearly["lower"]) / (2 * 1.96 * yearly["index"] * yearly["cv"])
    assert widths.mean() == pytest.approx(1, abs=0.03)


def test_each_treatment_of_missing_strata(simulated_survey):
    whole = simulated.survey(
        np.random.default_rng(4), pd.Series(1000.0, range(2010, 2020)), tows=60
    )
    # A2 holds 30% of the stock, and C1 5%.
    tows = whole.query("not (year == 2012 and stratum == 'A2' or year == 2015 and stratum == 'C1')")
    complete, default = simulated_survey(whole), simulated_survey(tows)
    assert 2012 not in default.index
    assert default.index[2015] / complete.index[2015] == pytest.approx(0.95, abs=0.02)
    assert "dropped. 2012 sampled 5 of 6 strata, and the others usually hold" in default.warnings
    assert "2015 are incomplete" in default.warnings
    shares = default.table("survey_index").set_index("year")["missing_share"]
    assert_allclose(shares[[2011, 2012, 2015]], [0, 0.3, 0.05], atol=0.02)

    left = simulated_survey(tows, missing_strata="leave_out")
    assert left.index[2012] / complete.index[2012] == pytest.approx(0.7, abs=0.05)
    assert "no fall of the stock" in left.warnings
    dropped = simulated_survey(tows, missing_strata="drop_year")
    assert set(complete.index.index) - set(dropped.index.index) == {2012, 2015}
    common = simulated_survey(tows, missing_strata="common")
    assert_allclose(
        common.index, simulated_survey(whole.query("stratum not in ['A2', 'C1']")).index
    )
    filled = simulated_survey(tows, missing_strata="fill")
    assert_allclose(filled.index, complete.index, rtol=0.06)
    assert filled.cv[2012] > 1.05 * left.cv[2012] and filled.cv[2011] == complete.cv[2011]


YELLOWTAIL = {"where": {"core_stratum": "True"}, "stratum_area": "stratum_area_nm2"}
YELLOWTAIL |= {"value": "weight_kg", "tow_area": 0.00727}
NEWFOUNDLAND = {"stratum_area": "stratum_area_nm2", "value": "shrimp_kg_km2", "tow_area": None}
NEWFOUNDLAND |= {"density": True, "tow_area_unit": "km2", "stratum_area_unit": "nm2"}


def test_yellowtail_matches_its_owners(survey, shared):
    file = str(shared / "surveys/yellowtail_3LNO_tows.csv")
    found = survey(file=file, missing_strata="leave_out", **YELLOWTAIL)
    owners = pd.read_csv(shared / "surveys/yellowtail_3LNO_reference.csv")
    assert_allclose(found.index / 1e6, owners["biomass_kt"], rtol=1e-4)
    assert_allclose(found.cv, owners["cv"], rtol=1e-6)
    assert "2006 sampled 50 of 84 strata" in found.warnings


def test_the_shrimp_surveys_incomplete_years_are_flagged(survey, shared):
    found = survey(file=str(shared / "surveys/shrimp_2J3KL_tows.csv"), **NEWFOUNDLAND)
    assert len(found.index) == 10 and "2005-2014 are incomplete" in found.warnings
    assert found.table("survey_index")["one_tow_strata"].sum() == 19
    scotian = {"file": str(shared / "surveys/shrimp_scotian_shelf_tows.csv"), "value": "shrimp_kg"}
    for choice in (None, "fill"):
        found = survey(
            **scotian, stratum_area="stratum_area_nm2", tow_area=0.0118, missing_strata=choice
        )
        assert set(range(1999, 2026)) - set(found.index.index) == {2018, 2021, 2022}
        assert "the gear changes" in found.warnings and "makes 7" in found.warnings


@pytest.mark.long
@pytest.mark.parametrize("part", ["lat > 45.5", "lon > -50", "depth_m < 62"])
def test_filling_recovers_strata_that_are_hidden_in_complete_years(survey, shared, part):
    tows = pd.read_csv(shared / "surveys/yellowtail_3LNO_tows.csv").query("core_stratum")
    tows = tows[tows.groupby("year")["stratum"].transform("nunique") == 84]
    hidden = tows.groupby("stratum")[["lat", "lon", "depth_m"]].mean().query(part).index
    whole, errors, scores, left_out = survey(tows, **YELLOWTAIL), [], [], []
    for year in whole.index.index:
        kept = tows[(tows["year"] != year) | ~tows["stratum"].isin(hidden)]
        made = survey(kept, missing_strata="fill", **YELLOWTAIL).workings.indices["x"]
        errors.append(np.log(made.series.values.values[year] / whole.index[year]))
        scores.append(errors[-1] / made.series.cv.values[year])
        own = (
            kept[kept["year"] == year].groupby("stratum")[["stratum_area_nm2", "weight_kg"]].mean()
        )
        left_out.append(np.log(own.prod(axis=1).sum() / 0.00727 / whole.index[year]))
    assert abs(np.mean(errors)) < 0.05 and np.mean(left_out) < -0.2
    assert np.mean(np.abs(scores) < 1.96) > 0.9


@pytest.mark.parametrize("tow", ["tow", None])
def test_revised_tows_are_named_and_a_new_year_is_not(survey, tow):
    old = survey(TOWS[1:5], tow=tow).workings.result()
    new = survey(pd.concat([TOWS[5:], edited("kg", 11)[1:5], TOWS[:1]]), tow=tow).workings.result()
    changes = pd.DataFrame(tow_changes(old, new))
    assert changes[["change", "old", "new"]].to_numpy().tolist() == [
        ["catch", "10", "11"],
        ["added", "", "1.5"],
    ]
    assert changes["tow"].tolist() == (["d", "1-23"] if tow else ["row 9", "row 11"])
    assert tow_changes(old, old) is None
