"""The index rules against their published examples. The sources are in docs/decision.md."""

import numpy as np
import pandas as pd
import pytest

import pandalus
from pandalus.advice.length_indicator import first_capture_length, mean_lengths

NO_SAFEGUARDS = dict.fromkeys(("max_rise", "low_index", "falling_index", "collapse"))


def advised(frame, rule, columns=(), **advice):
    settings = {
        "catch": {"column": "catch", "unit": "t"},
        "series": {"survey": {"column": "index", "kind": "index"}},
        "columns": {name: {"column": name} for name in columns},
        "advice": {"index_rule": rule, "safeguards": NO_SAFEGUARDS, **advice},
    }
    return pandalus.advise(pandalus.make_stock(frame, settings)).summary


def stock(index, catch=100.0):
    return pd.DataFrame({"year": 2000 + np.arange(len(index)), "index": index, "catch": catch})


@pytest.fixture(scope="module")
def plaice_lengths(shared):
    rows = pd.read_csv(shared / "advice/plaice/plaice_lengths.csv")
    return rows.pivot_table("numbers", "year", "length", "sum", fill_value=0)


@pytest.fixture(scope="module")
def plaice(shared, plaice_lengths):
    folder = shared / "advice/plaice"
    frame = pd.read_csv(folder / "plaice_index.csv").merge(pd.read_csv(folder / "plaice_catch.csv"))
    means = mean_lengths(plaice_lengths.columns.to_numpy(), plaice_lengths.to_numpy(), 260)
    return frame.assign(
        length=frame["year"].map(dict(zip(plaice_lengths.index, means, strict=True)))
    )


def test_the_lengths_of_plaice(plaice, plaice_lengths):
    assert first_capture_length(plaice_lengths.columns, plaice_lengths.to_numpy()) == 260
    assert plaice["length"].iloc[-1] == pytest.approx(319.197, abs=1e-3)


@pytest.mark.parametrize(
    ("rule", "before_the_clause"),
    [
        (
            {
                "kind": "rfb",
                "multiplier": 0.95,
                "mean_length": "length",
                "first_capture_length": 264,
                "asymptotic_length": 585,
            },
            1133.54,
        ),
        ({"kind": "rb"}, 643.42),
        ({"kind": "chr", "mean_length": "length", "reference_length": 330}, 1137.58),
    ],
)
def test_the_rules_of_ices_on_plaice(plaice, rule, before_the_clause):
    advice = advised(plaice, rule, ["length"], last_advice=1742)
    assert advice["index_rule"]["before_stability"] == pytest.approx(before_the_clause, abs=0.01)
    assert advice["index_rule"]["trigger"] == pytest.approx(0.392472, abs=1e-6)
    assert advice["catch"] == pytest.approx(1219.4)


def test_the_tuned_chr_rule_acts_on_dead_catch_and_has_no_clause_below_its_trigger(shared):
    frame = pd.read_csv(shared / "advice/plaice/plaice_2024.csv").query("2003 <= year <= 2023")
    rule = {
        "kind": "chr",
        "harvest_ratio": 1395.323,
        "multiplier": 1,
        "recent_years": 2,
        "trigger": 3.7 * frame.set_index("year")["index"][2007],
        "discard_rate": 0.264317,
        "discard_survival": 0.5,
    }
    advice = advised(frame[["year", "catch", "index"]], rule, last_advice=1219)
    assert advice["index_rule"]["b"] == pytest.approx(0.690709, abs=1e-6)
    assert advice["catch"] == pytest.approx(795.62, abs=0.01)


def test_the_trend_of_ices_fills_in_no_missing_year():
    advice = advised(stock([9, 4, np.nan, 8, 3, 6]), {"kind": "rb"})
    assert advice["index_rule"]["r"] == pytest.approx(4.5 / 6)


@pytest.mark.parametrize(
    ("newest", "more", "catch"),
    [(22683, {}, 4536.6), (6100, {}, 610), (6100, {"limit": 12200}, 0)],
)
def test_the_rule_of_iceland(newest, more, catch):
    rule = {"kind": "iceland", "harvest_ratio": 0.2, **more}
    advice = advised(stock([50000, 61000, 72000, 30000, newest]), rule)
    assert (advice["index_rule"]["trigger"], advice["catch"]) == pytest.approx((12200, catch))


def test_a_harvest_ratio_comes_from_its_reference_period():
    frame = stock([10, 30, 99, 40], [1, 7, 99, 99])
    assert advised(frame, {"kind": "iceland", "reference_period": [2000, 2001]})[
        "catch"
    ] == pytest.approx(8)


@pytest.mark.parametrize(
    ("index", "previous", "catch"),
    [
        (0.4, 9999, 5868.9 * 0.1),
        (0.93, 9999, 5868.9 * (0.53 / 4 + 1.33) / 2),
        (2.0, 11000, 5868.9 * 2),
        (2.0, 11500, 11500),
        (2.0, 8000, 9200),
    ],
)
def test_the_zones_of_the_gulf_of_st_lawrence(index, previous, catch):
    rule = {"harvest_ratio": 5868.9, "limit": 0.53, "trigger": 1.33, "recent_years": 1}
    rule |= {"critical_share": 0.25, "min_change": 0.05, "max_change": 0.15}
    assert advised(stock([1, index]), rule, last_advice=previous)["catch"] == pytest.approx(catch)


@pytest.mark.parametrize(("index", "rate"), [(0.39, 0), (0.6, 0.15), (0.8, 0.3), (1.5, 0.3)])
def test_the_default_zones_of_canada(index, rate):
    rule = {"harvest_ratio": 0.3, "limit": 0.4, "trigger": 0.8, "recent_years": 1}
    assert advised(stock([1, index]), rule)["catch"] == pytest.approx(rate * index)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"kind": "rb", "limit": 3}, "no use for limit"),
        ({"kind": "rfb"}, "asymptotic_length or reference_length"),
        ({"kind": "rfb", "reference_length": 20}, "needs the lengths of the catch"),
        ({"reference_period": [1950, 1960]}, "Choose years from 2000 to 2004"),
        ({"limit": 3, "trigger": 2}, "limit is above trigger"),
    ],
)
def test_a_rule_that_cannot_work_is_refused_before_any_fit(rule, words):
    settings = {
        "catch": {"column": "catch"},
        "series": {"survey": {"column": "index", "kind": "index"}},
        "advice": {"index_rule": rule},
    }
    with pytest.raises(pandalus.InputError, match=words):
        pandalus.make_stock(stock([1, 2, 3, 4, 5]), settings)


@pytest.mark.parametrize(("newest", "catch"), [(6, 120), (20, 180), (0.5, 20)])
def test_the_rule_for_short_lived_stocks_is_one_over_two_within_80_percent(newest, catch):
    assert advised(stock([99, 4, 6, newest]), {"kind": "short_lived"})["catch"] == pytest.approx(
        catch
    )


def test_a_biennial_rule_stands_for_its_second_year():
    level = stock([5.0] * 12)
    rule = {"kind": "rb", "trigger": 1}
    first = advised(level[:-1], rule, last_advice=1000)
    assert (first["catch"], first["year"], first["stands_until"]) == (700, 2011, 2012)
    assert "stands for each year from 2011 to 2012" in " ".join(first["reasons"])
    second = advised(level, rule, last_advice=700, last_advice_from=2011)
    assert (second["catch"], second["stands_until"]) == (700, 2012)
    assert advised(level, rule, last_advice=700, last_advice_from=2010)["catch"] == pytest.approx(
        490
    )
