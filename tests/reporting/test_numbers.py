import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandalus.reporting import numbers
from pandalus.reporting.stock import checklist


@pytest.mark.parametrize(
    ("value", "printed"),
    [
        (8.0015, "8.00"),
        (1116.3, "1,120"),
        (999.7, "1,000"),
        (0.09996, "0.100"),
        (0.005458, "0.00546"),
        (-0.3, "−0.300"),
        (-0.0, "0"),
        (6.132e-5, "6.13×10⁻⁵"),
        (5.157e9, "5.16×10⁹"),
        (math.nan, "–"),
        (math.inf, "–"),
        (None, "–"),
    ],
)
def test_three_significant_figures(value, printed):
    assert numbers.number(value) == printed


@given(st.floats(1e-12, 1e12), st.sampled_from([1, -1]))
def test_a_printed_number_reads_back_within_its_rounding(size, sign):
    plain = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")
    text = numbers.number(sign * size).replace("×10", "e").translate(plain)
    assert float(text) == pytest.approx(sign * size, rel=0.005, abs=0)


def test_a_risk_is_never_called_impossible_or_certain():
    shares = (0, 0.004, 0.074, 0.996, 1)
    assert [numbers.risk(share) for share in shares] == ["<1%", "<1%", "7%", ">99%", ">99%"]


def test_intervals_and_signs():
    assert numbers.span(7.131, 8.536) == "7.13–8.54"
    assert numbers.span(-0.2, 0.3) == "−0.200 to 0.300"
    assert numbers.span(6000, 6000) == "–"
    assert numbers.fixed(-0.001) == "0.00"


def test_a_risk_above_the_accepted_one_is_not_rounded_down_to_it():
    shares = (0.046, 0.05, 0.0502, 0.051, 0.056)
    printed = [numbers.risk(share, accepted=0.05) for share in shares]
    assert printed == ["5%", "5%", ">5%", "5.1%", "6%"]


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([1990, 2000], ["1990", "2000"]),
        ([0, 5000, 10000], ["0", "5,000", "10,000"]),
        ([-0.25, 5e-17, 0.25, 0.5], ["−0.25", "0.00", "0.25", "0.50"]),
        ([0, 7.5e9, 1.5e10], ["0", "7.5×10⁹", "1.5×10¹⁰"]),
        ([], []),
    ],
)
def test_tick_labels(values, labels):
    assert numbers.ticks(values) == labels


@pytest.mark.parametrize(
    ("value", "criterion", "printed"),
    [
        (0.0496, "p at least 0.05", "0.0496"),
        (0.9709, "p at least 0.05", "0.97"),
        (1.0021, "under 1.01", "1.002"),
        (1.0104, "under 1.01", "1.0104"),
        (-0.2204, "−0.22 to 0.3", "−0.2204"),
        (67.0, "at least 2", "67"),
        (None, "below 1", "–"),
    ],
)
def test_a_check_is_not_rounded_onto_its_limit(value, criterion, printed):
    assert checklist.value_in_words({"value": value, "criterion": criterion}) == printed


@pytest.mark.parametrize("label", ["Survey", "Survey (t)"])
def test_a_label_has_its_unit_once(label):
    assert numbers.labelled(label, "t") == "Survey (t)"
