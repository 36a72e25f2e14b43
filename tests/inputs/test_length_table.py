"""One table holds the lengths, so that each model and rule can use them however they were given."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError

from pandalus.analysis.update_data import data_changes
from pandalus.config.run import RunSettings
from pandalus.inputs.catch_lengths import catch_lengths
from pandalus.inputs.stored import from_result, to_result
from pandalus.models.growth.by_month import with_seasonal_lengths

NAN = np.nan
BY_SEX = (
    "year,sex,10,11,12,13\n"
    "2000,male,1,2,3,0\n2000,female,0,0,1,3\n2001,male,4,4,0,0\n2001,female,0,0,0,2\n"
)
FILES = {"l.csv": BY_SEX, "a.csv": "year,t,u,index\n2000,5,15,7\n2001,6,0,8\n"}
SAMPLES = {"data": "l.csv", "sex": "sex", "sample_size": 10}


def fleet(column="t", unit="t", **lengths):
    return {"catch": {"data": "a.csv", "column": column, "unit": unit}, "lengths": lengths}


def shares(numbers):
    return numbers / numbers.sum(axis=-1, keepdims=True)


def test_both_sets_of_settings_give_the_same_rows_and_the_same_catch(read):
    seasonal = read(FILES, lengths={"catch": "l.csv", "seasons": ["year"]})
    fleets = read(FILES, fleets={"trawl": fleet(**SAMPLES)})

    def rows(table):
        kept = table.only(np.isfinite(table.from_mm) & (table.value > 0))
        return list(zip(kept.year, kept.stage, kept.from_mm, kept.value, strict=True))

    assert rows(seasonal.length_table) == rows(fleets.length_table)
    assert rows(fleets.length_table)[3] == (2000, "female", 11.5, 1)
    for data in (seasonal, fleets):
        caught = catch_lengths(data)
        assert caught.midpoints.tolist() == [10, 11, 12, 13]
        assert_allclose(shares(caught.numbers), [[0.1, 0.2, 0.4, 0.3], [0.4, 0.4, 0, 0.2]])
        assert catch_lengths(data.through(2000)).years.tolist() == [2000]
        later = data.for_run(RunSettings(model="", first_year=2001))
        assert catch_lengths(later).years.tolist() == [2001]


@pytest.mark.parametrize(("unit", "small"), [("thousands", 1 / 4), ("t", 8 / 11)])
def test_fleets_count_by_their_catches(read, unit, small):
    files = FILES | {"s.csv": "year,10,20\n2000,7,0\n", "b.csv": "year,10,20\n2000,0,900\n"}
    fleets = {
        "inshore": fleet("t", unit, data="s.csv", sample_size=5),
        "offshore": fleet("u", unit, data="b.csv", sample_size=5),
    }
    assert_allclose(shares(catch_lengths(read(files, fleets=fleets)).numbers), [[small, 1 - small]])


def test_stages_count_by_their_totals_and_males_alone_are_not_the_catch(read, refusal):
    rows = ["male,10,1", "male,11,1", "male,12,0", "male,,600", "female,14,50", "female,,200"]

    def caught(rows):
        text = "year,season,stage,length,number\n" + "".join(f"2000,fall,{r}\n" for r in rows)
        return catch_lengths(read({"l.csv": text}, lengths={"catch": "l.csv"}))

    assert caught(rows).numbers.tolist() == [[300, 300, 0, 0, 200]]
    assert "are of males, and it has females" in refusal(caught, rows[:4] + rows[5:])
    assert catch_lengths(read(FILES, data="a.csv", catch={"column": "t"})) is None


def test_each_model_takes_the_other_settings_samples(read):
    own = read(FILES, fleets={"trawl": fleet(**SAMPLES)}).fleets.fleets["trawl"].lengths
    data = read(
        FILES,
        lengths={"catch": "l.csv", "seasons": ["year"]},
        fleets={"trawl": fleet(source="lengths.catch", sample_size=10)},
    )
    assert_allclose(data.fleets.fleets["trawl"].lengths.shares, own.shares)
    assert_array_equal(data.fleets.fleets["trawl"].lengths.size, own.size)

    data = read(
        FILES,
        fleets={"trawl": fleet(**SAMPLES)},
        surveys={"summer": {"lengths": SAMPLES}},
        lengths={"survey_source": "surveys.summer", "survey_season": "summer"},
    )
    assert data.lengths.survey.male_lengths[:, 1].tolist() == [[1, 2, 3, 0], [4, 4, 0, 0]]
    # A sample that was not raised says nothing of the stock's numbers.
    assert np.isnan(data.lengths.survey.totals).all()
    with pytest.raises(ValidationError, match=r"Choose one of fleets\.trawl"):
        read(FILES, fleets={"trawl": fleet(**SAMPLES)}, lengths={"catch_source": "fleets.trap"})


def test_revised_lengths_of_females_show_in_an_update(read):
    settings = {"lengths": {"catch": "l.csv", "seasons": ["year"]}}
    old = read(FILES, **settings)
    changes = data_changes(old, read({"l.csv": BY_SEX.replace("0,0,1,3", "0,0,3,1")}, **settings))
    assert set(changes["item"]) == {"year catch female lengths"}
    assert (changes["old"].tolist(), changes["new"].tolist()) == ([1, 3], [3, 1])


def test_results_with_no_table_of_lengths_get_one(read):
    data = read(FILES, fleets={"trawl": fleet(**SAMPLES)})
    result = to_result(data)
    del result.tables["lengths"]
    assert_allclose(catch_lengths(from_result(result)).numbers, catch_lengths(data).numbers)


def test_skipped_years_are_left_out_before_they_are_checked(read):
    files = {"a.csv": "year,t,index,cv\n2000,5,7,0.1\n2001,6,0,\n2002,6,9,0.2\n"}
    series = {"column": "index", "cv": "cv", "kind": "index", "skip_years": [2001, 2010]}
    data = read(files, data="a.csv", catch={"column": "t"}, series={"survey": series})
    assert_array_equal(data.series["survey"].values, [7, NAN, 9])
    assert any("no value in 2010" in warning for warning in data.warnings)

    files = FILES | {"l.csv": BY_SEX.replace("4,4", "-4,4")}
    data = read(files, fleets={"trawl": fleet(**SAMPLES, skip_years=2001)})
    assert_array_equal(data.fleets.fleets["trawl"].lengths.size[:, 0], [10, NAN])

    data = read(FILES, lengths={"catch": "l.csv", "seasons": ["year"], "skip_years": [2000]})
    assert np.isnan(data.lengths.catch.male_lengths[0]).all()
    assert data.lengths.catch.totals[:, 0, 0].tolist() == [6, 8]
    assert catch_lengths(data).years.tolist() == [2001]


def test_a_growth_run_places_the_length_models_samples_by_month(read):
    series = {"survey": {"data": "a.csv", "column": "index", "kind": "index", "timing": 0.8}}
    surveys = {"fall": {"series": "survey", "measures": "biomass", "lengths": SAMPLES}}
    fleets = {"trawl": fleet(**SAMPLES)}
    lengths = with_seasonal_lengths(
        read(FILES, series=series, fleets=fleets, surveys=surveys)
    ).lengths
    for side, month in ((lengths.catch, "jul"), (lengths.survey, "oct")):
        at = lengths.seasons.index(month)
        assert side.male_lengths[:, at].tolist() == [[1, 2, 3, 0], [4, 4, 0, 0]]
        assert np.isnan(np.delete(side.male_lengths, at, axis=1)).all()
    two = read(FILES, fleets=fleets | {"traps": fleet("u", **SAMPLES)})
    assert with_seasonal_lengths(two).lengths is None
