"""Fleets, surveys and their length samples: layouts that read alike, and faults."""

import numpy as np
import pandas as pd
import pytest
from models.length_references import DATA, reference_stock
from models.length_stocks import EXAMPLE, simulate, stock_of

import pandalus
from pandalus.advice.history import History
from pandalus.analysis.update_data import as_known_then, data_changes, same_data
from pandalus.config.run import RunSettings
from pandalus.inputs.ingest import data_files
from pandalus.inputs.stored import from_result, to_result
from pandalus.results import store

ANNUAL, LENGTHS, _ = simulate(1)
CLASSES = [name for name in LENGTHS if name.startswith("L")]


def setting(*changes):
    """Each change is a dotted path and its value. None removes it."""

    def change(content):
        for path, value in changes:
            *parents, last = path.split(".")
            place = content
            for name in parents:
                place = place.setdefault(name, {})
            place[last] = value
            if value is None:
                del place[last]

    return change


def for_both(**values):
    owners = ("fleets.trawl", "surveys.summer")
    return [(f"{owner}.lengths.{key}", value) for owner in owners for key, value in values.items()]


def read(folder, *changes, annual=ANNUAL, lengths=LENGTHS):
    return stock_of(folder, annual, lengths, setting(*changes))._data


def long_form():
    table = LENGTHS.melt(["year", "source", "sex"], var_name="mm", value_name="n")
    return table.assign(mm=table["mm"].str[1:].astype(float))


def test_wide_numbers_are_shares_over_both_sexes(tmp_path):
    lengths = read(tmp_path).fleets.surveys["summer"].lengths
    assert lengths.edges == pytest.approx(np.arange(6, 31))
    rows = LENGTHS.query("source == 'summer' and year == 2010")[CLASSES]
    assert lengths.shares[5, 0, :2] == pytest.approx(rows.to_numpy() / 150)


@pytest.mark.parametrize("layout", ["long", "sparse", "percent", "stages", "midpoints", "ranges"])
def test_other_layouts_read_alike(layout, tmp_path):
    table, changes = long_form(), for_both(length="mm", column="n")
    if layout == "sparse":
        table = table[(table["n"] > 0) | (table["year"] == 2005)].sample(frac=1, random_state=1)
    elif layout == "percent":
        table, changes = table.assign(n=table["n"] / 1.5), changes + for_both(values="percent")
    elif layout == "stages":
        females = table[table["sex"] == "female"].assign(n=lambda rows: rows["n"] / 2)
        parts = [females.assign(sex=stage) for stage in ("Primiparous", "ov")]
        table = pd.concat([table[table["sex"] == "male"], *parts])
        changes += for_both(sex_codes={"female": "ov"})
    elif layout == "midpoints":
        table, changes = table.assign(mm=table["mm"] + 0.5), changes + for_both(classes=None)
    elif layout == "ranges":
        table = table.assign(mm=[f"{mm:g}-{mm + 1:g}" for mm in table["mm"]])
    assert same_data(read(tmp_path), read(tmp_path, *changes, lengths=table))


def test_monthly_catches_and_discards_make_seasons_and_the_total(tmp_path):
    months = pd.DataFrame(
        {"year": year, "month": month, "kg": 1000 * month, "thrown": 10.0}
        for year in ANNUAL["year"]
        for month in range(1, 13)
    )
    months.to_csv(tmp_path / "months.csv", index=False)
    catch = {"data": "months.csv", "column": "kg", "unit": "kg"}
    discards = {"data": "months.csv", "column": "thrown"}
    data = read(
        tmp_path,
        ("seasons", 4),
        ("fleets.traps", {"catch": catch, "discards": discards}),
        ("runs.base.fleets.traps.selectivity.form", "flat"),
    )
    assert data.fleets.fleets["traps"].catch[3] == pytest.approx([6030, 15030, 24030, 33030])
    assert data.fleets.fleets["trawl"].catch[3] == pytest.approx([ANNUAL["catch_t"][3] / 4] * 4)
    assert data.catch == pytest.approx(ANNUAL["catch_t"] + 78.12)


def test_a_survey_may_run_a_year_past_the_catch(tmp_path):
    annual = ANNUAL.assign(catch_t=ANNUAL["catch_t"].where(ANNUAL["year"] < 2024))
    data = read(tmp_path, annual=annual)
    assert np.isnan(data.fleets.fleets["trawl"].catch[-1]).all()
    assert data.fleets.surveys["summer"].lengths.size[-1] == 150
    assert any("samples of 2024 have no catch" in line for line in data.warnings)


def edited(table, rows, column, value):
    table = table.astype({column: object})
    table.loc[rows, column] = value
    return table


FAULTS = {
    "the catch has no unit": ([("fleets.trawl.catch.unit", None)], {}),
    "'boxes' is not a weight or a count": ([("fleets.trawl.catch.unit", "boxes")], {}),
    "'trawl' has neither lengths nor a given selectivity": ([("fleets.trawl.lengths", None)], {}),
    "classes of 'summer' .* do not match": ([("surveys.summer.lengths.classes", None)], {}),
    "lengths.csv: the length classes do not match": (
        [],
        {"lengths": LENGTHS.rename(columns={"L20": "L20.3"})},
    ),
    "no column for the class from 20 to 21": ([], {"lengths": LENGTHS.drop(columns="L20")}),
    "'30\\+' is not a class": ([], {"lengths": LENGTHS.assign(**{"30+": 1})}),
    "row 2: the sample of 2005 sums to 150": (for_both(values="proportions"), {}),
    "proportions within each sex": (
        [],
        {"lengths": LENGTHS.assign(**LENGTHS[CLASSES].div(LENGTHS[CLASSES].sum(axis=1), axis=0))},
    ),
    "row 3, column 'sex': 'juv' is not a sex": ([], {"lengths": edited(LENGTHS, 1, "sex", "juv")}),
    "row 2, column 'L9': -3 is negative": ([], {"lengths": edited(LENGTHS, 0, "L9", -3)}),
    "never pooled unasked": ([("fleets.trawl.lengths.where", None)], {}),
    "same lengths again": ([("fleets.trawl.lengths.sex", None)], {}),
    "no carapace length in mm": (
        [],
        {"lengths": LENGTHS.rename(columns={name: f"{name}0" for name in CLASSES})},
    ),
    "has no catch in 2008": ([], {"annual": edited(ANNUAL, 3, "catch_t", np.nan)}),
    "A catch is never dropped": ([("fleets.trawl.last_year", 2020)], {}),
    "not the sum of the fleets'": ([("catch", {"column": "millions_1", "unit": "t"})], {}),
    "Set its 'measures'": ([("series.survey.unit", "per tow")], {}),
    "need a plain unit": (
        [
            ("series.survey.unit", "kg per tow"),
            ("surveys.summer.measures", "biomass"),
            ("runs.base.surveys.summer.catchability", 1),
        ],
        {},
    ),
    "belongs to no survey": ([("series.other", {"column": "predators", "kind": "index"})], {}),
    "'fleets' has no 'trawls'": ([("runs.base.fleets.trawls", {})], {}),
    "outside the model's classes": ([("runs.base.classes", [6, 20])], {}),
    "Give it in grams": ([("runs.base.weight.coefficient", 0.05)], {}),
    "MSY needs a stock-recruit curve": ([("runs.base.reference_points.basis", "msy")], {}),
    "two blocks hold 2010": (
        [("runs.base.natural_mortality", {"value": 1, "blocks": [[2005, 2010], [2010, 2020]]})],
        {},
    ),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_refused_before_any_fit(message, tmp_path):
    changes, tables = FAULTS[message]
    with pytest.raises(pandalus.InputError, match=message):
        read(tmp_path, *changes, **tables)


def test_a_fleets_header_with_a_comma_is_not_listed_as_unused(tmp_path):
    annual = ANNUAL.assign(**{"Discards, t": 1.0, "Price, kr": 2.0})
    data = read(tmp_path, ("fleets.trawl.discards", {"column": "Discards, t"}), annual=annual)
    (note,) = (note for note in data.notes if "not used" in note)
    assert note.endswith("'temperature', 'Price, kr'.")


def test_the_files_are_inputs_of_the_build():
    stock = pandalus.load_stock(EXAMPLE)
    assert not [note for note in stock.notes if "not used" in note]
    settings = stock._file.settings
    assert {path.name for path in data_files(settings, EXAMPLE)} == {"annual.csv", "lengths.csv"}


def test_an_update_tells_new_samples_from_revised_ones(tmp_path):
    old = read(tmp_path, annual=ANNUAL[:-1], lengths=LENGTHS[:-4])
    assert same_data(as_known_then(old, read(tmp_path)), old)
    assert same_data(read(tmp_path).for_run(RunSettings(model="", last_year=2023)), old)
    new = read(tmp_path, lengths=edited(LENGTHS, 0, "L20", 99))
    changes = pd.DataFrame(data_changes(old, new)).groupby("change")
    assert changes["year"].agg(set).to_dict() == {"new": {2024}, "revised": {2005}}
    assert changes["item"].agg(set)["revised"] == {"trawl lengths"}


def test_maine_is_read_as_it_is_and_stored_whole(shared, tmp_path):
    data = reference_stock("gulf_of_maine")._data
    given = pd.read_csv(DATA / "gulf_of_maine_lengths/catch_seasonal.csv").query(
        "catch_millions > 0"
    )
    assert data.catch == pytest.approx(given.groupby("year")["catch_millions"].sum().to_numpy())
    assert data.fleets.fleets["traps"].lengths.size[-1, 0] == 103
    assert data.fleets.at_length["first_year"][:, 2] == pytest.approx([12.5, 0.00177065])
    store.write_into(tmp_path, to_result(data))
    restored = from_result(store.read(tmp_path))
    for item, values in data.fleets.arrays().items():
        np.testing.assert_array_equal(restored.fleets.arrays()[item], values)
    assert same_data(restored, data)


def test_skagerrak_lengths_keep_their_own_times(shared):
    data = reference_stock("skagerrak")._data
    taken = [
        pd.read_csv(DATA / f"skagerrak/ss3_{one}_by_fleet_quarter.csv")
        for one in ("landings", "discards")
    ]
    assert data.catch.sum() == pytest.approx(
        taken[0]["landings_t"].sum() + taken[1]["discards_t"].sum()
    )
    times = data.fleets.surveys["deep"].lengths.time[np.isin(data.years, [2002, 2003, 2005]), 0]
    assert times == pytest.approx((np.array([4.684, 11.776, 7.912]) - 1) / 12)


def test_the_index_rule_follows_a_surveys_males_and_females_together(shared):
    data = reference_stock("sept_iles")._data
    index = History.of(data, data.years, data.catch, None, None).index
    assert (index.name, index.values[-1]) == ("males + females", 1183 + 4729)
