"""Stocks with no run: which series are used, and what each safeguard does once it is set."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stocks import AS_RELEASED, RELEASED_SAFEGUARDS

import pandalus
from pandalus.advice import index_rules, safeguards
from pandalus.advice.history import History, Index, combined
from pandalus.config.decision import IndexRuleSettings, Procedure
from pandalus.simulation import known_stocks

STEADY = [100.0] * 20
RELEASED = Procedure(safeguards=RELEASED_SAFEGUARDS)


def advised(catch=50.0, advice=None, kinds=None, **series):
    frame = pd.DataFrame(series).assign(catch=catch)
    frame["year"] = 2000 + frame.index
    named = {name: {"column": name, "kind": (kinds or {}).get(name, "index")} for name in series}
    content = {"catch": {"column": "catch", "unit": "t"}, "series": named}
    content["advice"] = AS_RELEASED | (advice or {})
    return pandalus.advise(pandalus.make_stock(frame, content)).summary


def history_of(values, catch):
    index = Index(("survey",), np.arange(len(values)), np.array(values, float))
    return History(index.years, np.broadcast_to(catch, len(values)), index, (index,))


def guarded(values, proposed=1000.0, previous=50.0, **changes):
    catch, acted = safeguards.applied(
        proposed,
        Procedure(safeguards=RELEASED_SAFEGUARDS | changes),
        history_of(values, 50.0),
        previous,
    )
    return catch, [one.safeguard for one in acted]


def test_a_steady_stock_keeps_its_catch_and_states_no_risk():
    advice = advised(survey=STEADY)
    expected = {"year": 2020, "catch": 50, "unit": "t", "basis": "index_rule", "limited_by": []}
    assert advice.items() >= (expected | {"risk_below_blim": None, "runs": {}}).items()


@pytest.mark.parametrize(
    ("advice", "year", "catch"),
    [
        ({}, 2020, 60),
        ({"interim_catch": 20}, 2021, 24),
        ({"interim_catch": 20, "last_advice": 10}, 2021, 12),
    ],
)
def test_a_rise_is_measured_from_the_last_advice_the_interim_catch_or_the_last_catch(
    advice, year, catch
):
    found = advised(advice=advice, survey=[*STEADY[2:], 300, 300])
    assert (found["year"], found["catch"], found["limited_by"]) == (year, catch, ["max_rise"])


def test_a_cut_is_never_capped():
    assert guarded(STEADY, proposed=1.0) == (1, [])


@pytest.mark.parametrize(
    ("values", "safeguard"),
    [
        ([*STEADY, 95, 85, 110, 90, 95], None),
        ([*STEADY, *STEADY, *[52] * 10, 54, 56, 58], "low_index"),
        ([*STEADY, 180, 165, 150, 135, 120, 105, 125], "falling_index"),
        ([*[60] * 20, *(200 * 0.95 ** np.arange(12))], "falling_index"),
    ],
)
def test_no_rise_at_a_low_or_falling_index_though_its_last_value_is_up(values, safeguard):
    catch, acted = guarded(values)
    assert (catch, acted[1:]) == ((50, [safeguard]) if safeguard else (60, []))


def test_a_long_collapse_is_judged_against_the_whole_history():
    # The index is at 30 against a mean of 100: a third of the way from closure to no cut.
    catch, acted = guarded([*[128] * 15, *[30] * 6])
    assert (catch, acted[-1]) == (pytest.approx(50 * 0.3 / 3), "collapse")


@pytest.mark.parametrize(
    ("high", "low", "lately_caught", "catch"),
    [
        # The long-term ratio of catch to index, which is 50 over 100, with no taper.
        (170, 30, 50, 15),
        # Half of what the stock has borne, which is less than that ratio would give.
        (170, 30, 10, 5),
        # A closed fishery has borne nothing, and the lowest zone still closes one.
        (170, 30, 0, 0),
        (185, 15, 50, 0),
    ],
)
def test_ten_years_of_fishing_at_a_low_but_level_index_ease_the_cut(
    high, low, lately_caught, catch
):
    advice = advised([*[50] * 15, *[lately_caught] * 15], survey=[*[high] * 15, *[low] * 15])
    assert advice["catch"] == pytest.approx(catch)
    assert " ".join(advice["reasons"]).count("low but level") == bool(catch)


def test_neither_a_falling_index_nor_an_agreed_rule_is_eased():
    falling = np.array([*[170] * 15, *(55 * 0.96 ** np.arange(15))])
    level = falling[-1] / falling.mean()
    assert guarded(falling)[0] == pytest.approx(50 * level * (level - 0.2) / 0.3)
    agreed = advised(advice={"index_rule": {"trigger": 60}}, survey=[*[170] * 15, *[30] * 15])
    assert agreed["catch"] == pytest.approx(50 * 0.3 / 4)


@pytest.mark.parametrize("truth", ["logistic", "recruit_driven"])
def test_an_eased_cut_stays_below_the_true_catch_at_fmsy(truth, monkeypatch):
    """On stocks that were fished down, and then held at about half of Bmsy."""
    held_low = np.interp(np.arange(30), (0, 8, 12, 16, 19), (0.3, 0.6, 2, 2, 1.5))
    monkeypatch.setattr(known_stocks, "_fishing", lambda *_: held_low)
    random, shares = np.random.default_rng(1), []
    for _ in range(200):
        known = known_stocks.simulate(truth, "held_low", random)
        history, previous = history_of(known.survey[:-1], known.catch), known.catch[-1]
        ruling = index_rules.apply(IndexRuleSettings(), history, previous)
        if "borne_share" in ruling.parts:
            catch = safeguards.applied(ruling.catch, RELEASED, history, previous)[0]
            shares.append(catch / known.ideal)
    assert len(shares) > 20
    assert np.median(shares) < 0.7 and max(shares) < 1.5


def test_each_safeguard_can_be_turned_off():
    off = dict.fromkeys(("max_rise", "low_index", "falling_index", "collapse"))
    assert guarded([*STEADY, 50, 20, 5], **off) == (1000, [])


def test_a_closed_fishery_reopens_at_a_quarter_of_its_mean_catch_once_the_index_is_back():
    catch = [*[80] * 17, 0, 0, 0]
    still_low = advised(catch, survey=[*STEADY[3:], 10, 30, 55])
    assert still_low["catch"] == 0
    assert "can reopen when" in still_low["reasons"][-1]
    back = advised(catch, survey=[*STEADY[5:], 10, 30, 80, 90, 100])
    assert (back["catch"], back["limited_by"]) == (20, ["reopening"])


def test_the_catch_is_lowered_to_its_accepted_risk_or_to_zero():
    history, limits = history_of(STEADY, 50.0), RELEASED
    for safe, expected in ((31.0, 31), (-1.0, 0)):
        catch, acted = safeguards.applied(55, limits, history, 50, lambda x, safe=safe: x > safe)
        assert (catch, acted[-1].safeguard) == (pytest.approx(expected, rel=1e-5), "blim_risk")
        assert catch <= expected


@pytest.mark.parametrize(
    ("series", "kinds"),
    [
        ({"b": [*STEADY[2:], 90, 90]}, {"b": "biomass"}),
        ({"hours": 1 / np.array([*STEADY[2:], 90, 90])}, {"hours": "effort"}),
        (
            {"r": [*[60] * 18, 10, 10], "p": [*[40] * 18, 80, 80]},
            {"r": "recruits", "p": "postrecruits"},
        ),
    ],
)
def test_any_series_of_stock_size_is_usable(series, kinds):
    assert advised(kinds=kinds, **series)["catch"] == pytest.approx(50 * 90 / 99)


def test_a_series_that_ended_long_ago_gives_no_figure():
    advice = advised(survey=[*STEADY[3:], np.nan, np.nan, np.nan])
    assert (advice["catch"], advice["basis"]) == (None, "none")
    assert "needs a recent index" in advice["reasons"][0]


def test_a_catch_rate_that_stays_up_hides_no_collapse_of_the_survey():
    fallen = [*STEADY[3:], 30, 12, 8]
    assert advised(cpue=STEADY, survey=fallen)["catch"] == 0
    assert advised(advice={"index": ["cpue"]}, cpue=STEADY, survey=fallen)["catch"] == 50


def test_a_new_series_joins_an_old_one_without_a_step():
    size = np.linspace(100, 10, 20)
    old, new = (
        Index(("old",), np.arange(15), 3 * size[:15]),
        Index(("new",), np.arange(12, 20), size[12:]),
    )
    assert combined([new, old], None).values == pytest.approx(size / size[:15].mean())


@settings(max_examples=150)
@given(
    st.lists(st.floats(0.01, 100), min_size=1, max_size=25),
    st.floats(0, 200),
    st.sampled_from([2.0**-20, 2.0**20]),
)
def test_advice_respects_the_cap_and_ignores_the_unit_of_the_index(values, previous, unit):
    def advice(values):
        history = history_of(values, 50.0)
        catch = index_rules.apply(IndexRuleSettings(), history, previous).catch
        return safeguards.applied(catch, RELEASED, history, previous)[0]

    assert 0 <= advice(values) <= (1.2 * previous or 12.5)
    assert advice(unit * np.array(values)) == pytest.approx(advice(values))


def test_one_low_survey_cuts_the_catch_and_a_second_closes_the_fishery():
    # A value of 10 against a mean of 100, where the catch was 50.
    assert guarded([*[105] * 18, 10]) == (
        pytest.approx(50 * 0.1 / 2),
        ["max_rise", "low_index", "collapse"],
    )
    assert guarded([*[110] * 18, 10, 10])[0] == 0


def test_a_worse_survey_never_reopens_a_fishery():
    first = [*STEADY[2:], 15, 15]
    catches = [advised(a=first, b=[*STEADY[1:], newest])["catch"] for newest in (16, 15, 14)]
    assert catches == [0, 0, 0]


def test_a_near_closure_ends_no_later_than_a_closure():
    closed, nearly = (guarded(STEADY, previous=x, reopening=0.25) for x in (0.0, 1.0))
    assert closed == nearly == (12.5, ["reopening"])


@pytest.mark.parametrize(
    ("stated", "acted"),
    [
        ({}, ["rise", "index_ceiling"]),
        ({"max_rise": 0.5}, ["max_rise", "index_ceiling"]),
        ({"max_rise": None}, ["index_ceiling"]),
        ({"collapse": [0.2, 0.5]}, ["rise", "collapse"]),
        ({"collapse": None, "blim_risk": None}, ["rise"]),
        ({"low_index": 0.9}, ["rise", "low_index", "index_ceiling"]),
    ],
)
def test_a_stated_safeguard_takes_the_place_of_the_default_of_its_kind(stated, acted):
    history = history_of([*STEADY, 30], 50.0)
    ceilings = safeguards.applied(1000, Procedure(safeguards=stated), history, 50)[1]
    assert [ceiling.safeguard for ceiling in ceilings] == acted
