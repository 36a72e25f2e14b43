"""The units and the ages of what an index rule reads."""

import numpy as np
import pandas as pd
import pytest
from stocks import ROOT

import pandalus

CASES = ROOT / "tests" / "fixtures" / "faults"
NO_SAFEGUARDS = {"max_rise": None, "collapse": None}
RFB = {"kind": "rfb", "mean_length": "length", "reference_length": 20, "trigger": 30}
NAN = np.nan


def case(folder, name="s.yaml"):
    return pandalus.advise(pandalus.load_stock(CASES / folder / name)).summary


def advised(rule, length=None, unit="", series_unit="", cpue=None, **surveys):
    surveys = surveys or {"survey": 50.0}
    frame = pd.DataFrame({"year": range(2010, 2020), "catch": 100.0, **surveys})
    series = {name: {"column": name, "kind": "index", "unit": series_unit} for name in surveys}
    settings = {"catch": {"column": "catch", "unit": "t"}, "series": series}
    if length is not None:
        frame["length"] = length
        settings["columns"] = {"length": {"column": "length", "unit": unit}}
    if cpue is not None:
        frame["cpue"] = cpue
        series["cpue"] = {"column": "cpue", "kind": "index", "catch_rate": True}
    settings["advice"] = {"index_rule": rule, "safeguards": NO_SAFEGUARDS}
    return pandalus.advise(pandalus.make_stock(frame, settings)).summary


def said(advice):
    return " ".join(advice["reasons"])


@pytest.mark.parametrize(
    ("folder", "name", "catch"),
    [
        ("mean_length_in_cm", "s.yaml", 1080),
        ("chr_boundary", "stock.yaml", 433.33),
        ("rfb_fleet_lengths", "s.yaml", 893.33),
    ],
)
def test_the_catch_of_a_rule_that_reads_lengths(folder, name, catch):
    assert case(folder, name)["before_safeguards"] == pytest.approx(catch, abs=0.01)


@pytest.mark.parametrize(
    ("length", "unit", "reference"), [(24, "", 20), (24, "mm CL", 20), (2.4, "cm", 2)]
)
def test_lengths_in_one_unit(length, unit, reference):
    advice = advised(RFB | {"reference_length": reference}, length, unit)
    assert advice["catch"] == pytest.approx(108)
    assert "mean length is 1.2 times the reference" in said(advice)


@pytest.mark.parametrize(
    ("rule", "length", "unit", "words"),
    [
        (RFB, 2.4, "", "cannot be in one unit"),
        (RFB, [24] * 9 + [2.4], "mm", "in 2019 is 2.4 mm"),
        (RFB | {"reference_length": 2}, 24, "mm", "cannot be in one unit"),
        (RFB, 24, "g", "has the unit 'g'"),
        (
            RFB | {"reference_length": None, "first_capture_length": 18, "asymptotic_length": 3},
            24,
            "",
            "Give both in mm",
        ),
    ],
)
def test_lengths_that_cannot_share_a_unit_are_refused(rule, length, unit, words):
    with pytest.raises(pandalus.InputError, match=words):
        advised(rule, length, unit)


def test_what_is_old_is_said():
    assert " old" not in said(advised(RFB, 24))
    assert "mean length is old: it is from 2013" in said(advised(RFB, [24] * 4 + [NAN] * 6))
    lapsed = advised({"kind": "iceland"}, survey=[50] * 8 + [NAN] * 2)
    assert "index value is old: it is from 2017" in said(lapsed)
    ended = advised({"kind": "iceland"}, cpue=3, survey=[50] * 4 + [NAN] * 6)
    assert "does not follow the index “survey”, which ended in 2013" in said(ended)


def test_a_value_from_before_a_long_gap_is_not_averaged_in():
    advice = advised({"kind": "zones"}, survey=[100] * 3 + [NAN] * 6 + [10])
    assert advice["index_rule"]["index"] == 10 and "2019 alone" in said(advice)
    biennial = advised({"kind": "zones"}, survey=[NAN, 100] * 4 + [NAN, 10])
    assert biennial["index_rule"]["index"] == 55 and "mean of 2017, 2019" in said(biennial)


@pytest.mark.parametrize(
    ("rule", "series_unit", "words"),
    [
        ({"trigger": 2000}, "", "Give all the series one 'unit'"),
        ({"harvest_ratio": 0.02}, "", "harvest ratio of 0.02 cannot be meant"),
        ({"trigger": 1.33}, "t", "Give it for an index in t"),
    ],
)
def test_an_amount_that_is_not_for_the_joined_index_is_refused(rule, series_unit, words):
    with pytest.raises(pandalus.InputError, match=words):
        advised({"kind": "iceland"} | rule, series_unit=series_unit, spring=5000, fall=4000)


def test_a_trigger_that_may_be_in_another_unit_is_doubted():
    assert "may not suit the scale" in said(advised({"kind": "iceland", "trigger": 0.5}))
    relative = advised({"kind": "iceland", "trigger": 2}, spring=5, fall=4)
    assert "read on the joined index, whose mean is 1" in said(relative)


def test_the_advice_says_how_series_were_joined():
    words = said(case("reference_period_hides_fall"))
    assert "(by 3 shared years)" in words and "It is relative" in words
    apart = advised({"kind": "iceland"}, old=[9] * 6 + [NAN] * 4, new=[NAN] * 6 + [4] * 4)
    assert "“new” overlaps no other series" in said(apart)


def test_a_rule_that_can_never_reopen_says_so():
    advice = case("rb_never_reopens")
    assert advice["catch"] == 0 and "fishery can reopen" not in said(advice)
    assert "can never reopen" in said(advice) and "last_advice" in said(advice)


@pytest.mark.parametrize("rule", [{"kind": "rb"}, RFB])
def test_discards_are_taken_off_for_the_landings(rule):
    advice = advised(rule | {"discard_rate": 0.25}, 24)
    assert advice["index_rule"]["landings"] == pytest.approx(0.75 * advice["catch"])
    assert "t is landings" in said(advice)


def test_a_true_zero_does_not_switch_off_the_safeguard_of_ices():
    assert advised({"kind": "rb"}, survey=[50] * 9 + [0])["catch"] == 0
