"""Standardised catch rates: against R's glm, against a known trend, and their faults."""

import numpy as np
import pandas as pd
import pytest
from manual import ROOT
from numpy.testing import assert_allclose
from surveys import simulated

from pandalus import InputError
from pandalus.config.data import DataSettings, SeriesSettings
from pandalus.config.records import RecordFile
from pandalus.inputs.findings import Findings
from pandalus.inputs.records.read import read_record_file
from pandalus.inputs.records.times import years_of

HAULS = pd.read_csv(ROOT / "data/simulated_tows/logbooks.csv")
LOGBOOKS = {"file": "hauls.csv", "catch": "kg", "effort": "hours"}
FACTORS = ["vessel", "month", "area"]


@pytest.fixture
def rate(made):
    def rate(hauls, **settings):
        return made({"hauls.csv": hauls}, {"logbooks": LOGBOOKS | {"factors": FACTORS} | settings})

    return rate


def relative(values):
    return np.asarray(values) / np.exp(np.log(values).mean())


@pytest.mark.parametrize(
    "model", ["lognormal", "gamma", "tweedie", "delta_lognormal", "delta_gamma"]
)
def test_each_model_matches_glm_in_r(rate, model):
    """glm_reference.R, beside this file, has the calls that made R's values."""
    expected = pd.read_csv(ROOT / "tests/surveys/glm_reference.csv").query("model == @model")
    hauls, row = HAULS, np.arange(len(HAULS)) + 1
    if model not in ("lognormal", "gamma"):
        is_empty = (row % 7 == 0) | ((HAULS["area"] == "C") & (row % 3 == 0))
        hauls = HAULS.assign(kg=HAULS["kg"].mask(is_empty, 0))
    found = rate(hauls, model=model)
    assert_allclose(relative(found.index), expected["index"], rtol=1e-5)
    assert_allclose(found.cv, expected["cv"], rtol=1e-4)
    deviance = found.table("catch_rate_factors")["deviance"].iloc[-1]
    assert deviance == pytest.approx(expected["deviance"].iloc[0], rel=1e-6)


@pytest.mark.parametrize(("model", "zeros"), [(None, 0), (None, 0.2), ("tweedie", 0.2)])
def test_a_halving_that_a_changing_fleet_hides_is_recovered(rate, model, zeros):
    biomass = pd.Series(np.geomspace(20_000, 10_000, 10), range(2010, 2020))
    hauls = simulated.logbooks(np.random.default_rng(2), biomass, 1500, 24, zeros)
    found = rate(hauls, model=model)
    yearly = found.table("catch_rate_index")
    assert yearly["raw"].iloc[-1] / yearly["raw"].iloc[0] == pytest.approx(1, abs=0.08)
    assert_allclose(relative(found.index), relative(biomass), rtol=0.08)
    assert np.abs(np.log(relative(found.index) / relative(biomass)) / found.cv).max() < 3
    # The first year's fleet is the standard, so the index starts at the raw rate.
    assert found.index.iloc[0] == pytest.approx(yearly["raw"].iloc[0], rel=0.03)
    trends = found.table("catch_rate_factors").set_index("term")["trend"]
    assert trends["year"] == pytest.approx(0, abs=0.01)
    assert trends["vessel"] == pytest.approx(0.5 ** (1 / 9) - 1, abs=0.012)


def test_a_fleet_that_is_replaced_at_once_gives_no_index(rate):
    hauls = HAULS.assign(vessel=HAULS["vessel"] + np.where(HAULS["year"] < 2017, "", " II"))
    with pytest.raises(
        InputError, match=r"'vessel' cannot be told from the years.*2009-2016; 2017-2024"
    ):
        rate(hauls)
    link = hauls.index[hauls["year"] == 2017][0]
    hauls.loc[link, "vessel"] = hauls["vessel"][link - 1]
    assert (
        "'vessel' can hardly be told from the years. Few hauls link 2016 to 2017"
        in rate(hauls).warnings
    )
    assert "told from" not in rate(HAULS).warnings


@pytest.mark.parametrize("model", ["lognormal", "gamma"])
def test_a_factor_that_repeats_another_changes_nothing(rate, model):
    hauls = HAULS.assign(gear=np.where(HAULS["vessel"] < "V06", "single", "twin"))
    found, plain = rate(hauls, factors=["gear", *FACTORS], model=model), rate(HAULS, model=model)
    assert_allclose([found.index, found.cv], [plain.index, plain.cv], rtol=1e-6)


def test_one_empty_haul_hardly_moves_the_index(rate):
    """The model becomes a delta one, in which most years have no empty haul at all."""
    found, plain = rate(HAULS.assign(kg=HAULS["kg"].mask(HAULS.index == 700, 0))), rate(HAULS)
    assert found.workings.indices["x"].method == "delta_lognormal"
    assert_allclose(found.index, plain.index, rtol=0.03)
    assert_allclose(found.cv, plain.cv, rtol=0.25)


def test_dates_give_years_and_months_and_units_do_not_matter(rate):
    dates = [f"{28:02}/{month:02}/{year}" for year, month in HAULS[["year", "month"]].to_numpy()]
    hauls = HAULS.drop(columns=["year", "month"]).assign(Date=dates, kg=HAULS["kg"] * 1e6)
    assert_allclose(rate(hauls, model="gamma").index, 1e6 * rate(HAULS, model="gamma").index, 1e-6)


def test_a_date_before_the_years_first_month_is_of_the_year_before(tmp_path):
    (tmp_path / "hauls.csv").write_text("date,kg\n2025-06-30,1\n2025-07-01,1\n2026-01-15,1\n")
    table = read_record_file(RecordFile(file="hauls.csv"), ["kg"], tmp_path / "s.yaml", Findings())
    july = DataSettings(year_starts="July").first_month
    assert years_of(table, july).tolist() == [2024, 2025, 2025]
    assert years_of(table).tolist() == [2025, 2025, 2026]


def test_hauls_with_blanks_are_left_out_and_counted(rate):
    found = rate(HAULS.assign(vessel=HAULS["vessel"].mask(HAULS.index.isin([3, 9]))))
    assert (
        "2 of 1,600 hauls have no 'vessel', and were left out. The first is row 5" in found.warnings
    )
    assert_allclose(found.index, rate(HAULS.drop([3, 9])).index)


@pytest.mark.parametrize(
    ("column", "value", "settings", "message"),
    [
        ("kg", -1, {}, "row 12, column 'kg': '-1' is a negative catch"),
        ("hours", 0, {}, "row 12, column 'hours': '0' is no effort"),
        ("kg", 0, {"model": "gamma"}, "row 12, column 'kg': '0' is a catch of nothing"),
        ("kg", "lots", {}, "row 12, column 'kg': 'lots' is not a number"),
        ("year", 209, {}, "row 12, column 'year': '209' is not a year"),
        ("kg", 1, {"factors": ["vesel"]}, "no column 'vesel'. Did you mean 'vessel'"),
        ("kg", 1, {"factors": ["year"]}, "Remove it from 'factors'"),
    ],
)
def test_a_fault_names_its_row(rate, column, value, settings, message):
    hauls = HAULS.astype({column: object})
    hauls.loc[10, column] = value
    with pytest.raises(InputError, match=message):
        rate(hauls, **settings)


def test_too_many_levels_or_rows_are_refused_before_any_fit(rate):
    hauls = pd.concat([HAULS] * 2, ignore_index=True).rename_axis("trip").reset_index()
    with pytest.raises(InputError, match="3,200 levels, past the limit of 2,000"):
        rate(hauls, factors=["trip"])
    with pytest.raises(InputError, match="limit of 2,000,000 rows"):
        rate("year,kg,hours\n" + "2000,1,1\n" * 2_000_010)


def test_a_series_of_logbooks_is_a_catch_rate():
    assert SeriesSettings(kind="index", logbooks=LOGBOOKS).catch_rate
