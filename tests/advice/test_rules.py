"""The arithmetic of harvest rules and reference points, against values worked out by hand."""

from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from stocks import denmark

from pandalus.advice.options import rule_summary
from pandalus.advice.reference_points import Scale
from pandalus.advice.rules import advice_rule
from pandalus.config.assessment import AdviceSettings
from pandalus.config.rules import HarvestRule, Share
from pandalus.reporting.advice.terms import terms_of
from pandalus.reporting.stock.options import RuleWords, rule_in_words
from pandalus.reporting.views import Quantity

PAST = np.array([400.0, 100.0, 200.0, 25.0])


def scale_for(count):
    """Bmsy is 100, Fmsy 0.4 and the unfished stock 250."""
    ones = np.ones(count)
    return Scale(
        100 * ones, 0.4 * ones, 250 * ones, np.arange(2000, 2004), np.outer(ones, PAST), True
    )


def rule_of(rule=None, framework=None, **settings):
    settings |= {"rules": {"plan": rule}} if rule is not None else {}
    settings |= {"agreed": {"framework": framework}} if framework else {}
    return advice_rule(AdviceSettings(**settings))


def in_words(rule):
    terms = terms_of(denmark()._file.settings)
    return rule_in_words(rule_summary(rule), RuleWords(terms, Quantity("Size"), Quantity("Catch")))


def pressure(rule, sizes):
    return list(rule.pressure(np.array(sizes, float), scale_for(len(sizes))))


@pytest.mark.parametrize(
    ("framework", "sizes", "fs", "quantile"),
    [
        (None, [20, 30, 40, 50, 200], [0, 0.24, 0.32, 0.4, 0.4], 0.35),
        ("ices", [20, 30, 40, 50, 200], [0, 0.24, 0.32, 0.4, 0.4], 0.35),
        ("nafo", [29, 30, 52.5, 75, 200], [0, 0, 0.17, 0.34, 0.34], 0.5),
        ("dfo", [39, 40, 50, 80, 200], [0, 0, 0.1, 0.4, 0.4], 0.5),
        # The trigger is a fifth of the mean of 400, 200 and 100.
        ("iceland", [7, 140 / 3, 200], [0.06, 0.4, 0.4], 0.5),
    ],
)
def test_each_framework_brings_its_rule(framework, sizes, fs, quantile):
    rule = rule_of(framework=framework)
    assert (pressure(rule, sizes), rule.quantile) == (pytest.approx(fs), quantile)


def test_any_part_of_a_framework_can_be_set():
    points = {"limit": 63, "trigger": 99, "f": 0.6}
    rule = rule_of({"closes_below_blim": False, "percentile": 50}, "ices", reference_points=points)
    assert (pressure(rule, [33, 99, 500]), rule.quantile) == (pytest.approx([0.2, 0.6, 0.6]), 0.5)
    assert pressure(rule_of(None, "nafo", reference_points=points), [81]) == pytest.approx([0.3])


def test_a_trigger_under_the_limit_is_raised_unless_it_was_agreed():
    points = {"limit": 60}
    assert pressure(rule_of(reference_points=points), [63]) == pytest.approx([0.4 * 63 / 84])
    assert pressure(rule_of({"trigger": 0.5}, "own", reference_points=points), [63]) == [0.4]


def test_a_line_joins_its_points_and_may_step():
    """As Area 6 had it: a tenth of the stock below the limit, and more above."""
    points = [
        {"size": "limit", "harvest_rate": 0.1},
        {"size": "limit", "harvest_rate": 0.15},
        {"size": {"share": 0.4, "of": "unfished"}, "harvest_rate": 0.2},
    ]
    rule = rule_of({"points": points}, "own", reference_points={"limit": 50})
    assert rule.sets_harvest_rate
    assert pressure(rule, [1, 49.9, 50, 75, 900]) == pytest.approx([0.1, 0.1, 0.15, 0.175, 0.2])


@given(
    st.lists(
        st.tuples(st.floats(0, 300), st.floats(0, 2)),
        min_size=1,
        max_size=6,
        unique_by=lambda point: round(point[0]),
    )
)
def test_a_line_is_plain_interpolation(corners):
    sizes, fs = zip(*sorted(corners), strict=True)
    rule = rule_of({"points": [{"size": size, "f": f} for size, f in zip(sizes, fs, strict=True)]})
    tried = np.linspace(0, 320, 33)
    assert pressure(rule, tried) == pytest.approx(np.interp(tried, sizes, fs), abs=1e-9)


@pytest.mark.parametrize(
    ("share", "amount"),
    [
        ({"of": "bmsy"}, 100),
        ({"of": "unfished"}, 250),
        ({"of": "highest", "period": [2001, 2009]}, 200),
        ({"of": "lowest"}, 25),
        ({"of": "mean", "period": [2000, 2001]}, 250),
        ({"of": "geometric_mean", "period": [2000, 2001]}, 200),
    ],
)
def test_a_reference_point_is_a_share_of_a_statistic(share, amount):
    assert scale_for(1).amount(Share(share=0.3, **share)) == pytest.approx([0.3 * amount])


@pytest.mark.parametrize(
    ("rule", "free", "previous", "is_low", "catch"),
    [
        ({"max_change": 0.2}, 2, 10, False, 8),
        ({"max_change": 0.2}, 2, 10, True, 2),
        ({"max_change": 0.2, "caps_below_trigger": True}, 2, 10, True, 8),
        ({"max_change": 0.2, "caps_below_trigger": True}, 0, 10, True, 0),
        ({"max_change": 0.2}, 2, 0, False, 2),
        ({"max_change": [0.3, 0.1]}, 20, 10, False, 11),
        ({"min_change": 0.05}, 10.4, 10, False, 10),
        ({"min_change": 0.05}, 10.6, 10, False, 10.6),
        ({"min_catch": 3}, 2, 10, True, 3),
        ({"min_catch": 3}, 0, 10, True, 0),
        ({"max_catch": 9}, 20, 10, False, 9),
    ],
)
def test_the_limits_of_a_rule_on_its_catch(rule, free, previous, is_low, catch):
    arrays = map(np.array, (free, previous, is_low))
    assert rule_of(rule).steadied(*arrays) == pytest.approx(catch)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"agreed": {"framework": "own"}}, "brings no rule"),
        ({"rules": {"a": {"trigger": 9900}}}, "advice.reference_points.trigger"),
        ({"reference_points": {"limit": 5}, "blim": {"share": 0.3}}, "place of blim"),
        ({"reference_points": {"trigger": 5}, "rules": {"a": {"trigger": 1}}}, "rules.a.trigger"),
        ({"reference_points": {"f": 0.5}, "rules": {"a": {"f": 0.4}}}, "rules.a.f"),
        ({"reference_points": {"limit": 5}, "index_rule": {"limit": 0}}, "index_rule.limit"),
        ({"reference_points": {"limit": 9, "trigger": 5}}, "Swap them"),
        ({"reference_points": {"limit": {"share": 30}}}, "less than or equal to 10"),
        ({"reference_points": {"limit": {"share": 0.3, "period": [1, 2]}}}, "not taken over years"),
        ({"rules": {"a": {"points": [{"size": 9, "f": 1}, {"size": 2, "f": 0}]}}}, "out of order"),
        ({"rules": {"a": {"points": [{"size": 1, "f": 1}, {"size": 2, "share": 0}]}}}, "mix"),
        ({"last_advice_from": 2020}, "Give that too"),
    ],
)
def test_a_rule_that_could_be_read_two_ways_is_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        AdviceSettings(**settings)


@pytest.mark.parametrize("framework", ["ices", "nafo", "dfo", "iceland"])
def test_stored_settings_mean_what_they_did(framework):
    settings = AdviceSettings(
        agreed={"framework": framework}, reference_points={"limit": {"share": 0.2}}
    )
    assert (
        AdviceSettings.model_validate(settings.model_dump(mode="json")).model_dump()
        == settings.model_dump()
    )


def test_every_kind_of_rule_has_a_target_and_a_sentence_of_its_own():
    kinds = get_args(get_args(HarvestRule.model_fields["kind"].annotation)[0])
    rules = [rule_of({"kind": kind}) for kind in kinds if kind != "constant_catch"]
    assert [pressure(rule, [np.inf]) for rule in rules] == [[pytest.approx(0.4)]] * len(rules)
    assert len({in_words(rule) for rule in rules}) == len(rules) > 2
    assert in_words(rule_of({"kind": "constant_f"})).startswith("fishing at Fmsy")
    assert [rule.has_trigger for rule in rules] == [pressure(rule, [40]) < [0.39] for rule in rules]
