"""ICES's indicator of fishing pressure: the catch's mean length over that expected at Fmsy."""

from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config import policy
from pandalus.config.decision import IndexRuleSettings
from pandalus.config.units import millimetres_in
from pandalus.inputs.catch_lengths import CatchLengths, catch_lengths
from pandalus.inputs.stock_data import StockData


class LengthIndicator(NamedTuple):
    years: np.ndarray
    ratios: np.ndarray


def first_capture_length(classes: np.ndarray, numbers: np.ndarray) -> float:
    """The first class with at least half the numbers of the mode. `numbers` are [year, class]."""
    pooled = numbers[-policy.POOLED_LENGTH_YEARS :].sum(axis=0)
    return float(classes[np.argmax(pooled >= pooled.max() / 2)])


def mean_lengths(classes: np.ndarray, numbers: np.ndarray, first_capture: float) -> np.ndarray:
    caught = numbers * (classes >= first_capture)
    with np.errstate(invalid="ignore"):
        return caught @ classes / caught.sum(axis=1)


def length_indicator(rule: IndexRuleSettings | None, data: StockData) -> LengthIndicator | None:
    """Return the ratio in each year that has a mean length, or None if the rule needs none."""
    if not (rule and rule.needs_lengths):
        return None
    first_capture, millimetres = rule.first_capture_length or 0.0, 1.0
    if rule.mean_length:
        years, means = data.years, data.columns[rule.mean_length]
        millimetres = _unit_of(rule.mean_length, data)
    else:
        years, classes, numbers = _samples(data)
        first_capture = first_capture or first_capture_length(classes, numbers)
        means = mean_lengths(classes, numbers, first_capture)
    if not (known := np.isfinite(means)).any():
        raise InputError(
            "the catch has no mean length in any year. Check the index rule's lengths."
        )
    years, means, reference = years[known], means[known], _reference_length(rule, first_capture)
    # A reference length in the column's own unit cannot be mistaken for one in mm.
    if not _are_possible(means / reference).all():
        means = millimetres * means
    if len(odd := np.flatnonzero(~_are_possible(means / reference))):
        raise InputError(
            f"the catch's mean length in {years[odd[-1]]} is {means[odd[-1]]:.3g} mm, and the "
            f"reference length is {reference:.3g} mm, so they cannot be in one unit. Give the "
            "rule's lengths in mm, and a column of mean lengths its 'unit': mm or cm."
        )
    return LengthIndicator(years, means / reference)


def _are_possible(ratios: np.ndarray) -> np.ndarray:
    lowest, highest = policy.POSSIBLE_LENGTH_RATIOS
    return (ratios >= lowest) & (ratios <= highest)


def _unit_of(column: str, data: StockData) -> float:
    unit = data.column_units.get(column, "")
    if (millimetres := millimetres_in(unit or "mm")) is None:
        raise InputError(
            f"the mean length, {column!r}, has the unit {unit!r}. Name a column of lengths, with "
            "the unit mm or cm."
        )
    return millimetres


def _reference_length(rule: IndexRuleSettings, first_capture: float) -> float:
    if rule.reference_length:
        return rule.reference_length
    largest = rule.asymptotic_length or 0.0
    if not largest / 10 < first_capture < largest:
        raise InputError(
            f"asymptotic_length is {largest:g}, and the length at first capture is "
            f"{first_capture:g}, which cannot both be right. Give both in mm."
        )
    return 0.75 * first_capture + 0.25 * largest


def _samples(data: StockData) -> CatchLengths:
    remedy = "Put the catch's mean length under 'columns', and name it in mean_length."
    try:
        found = catch_lengths(data)
    except InputError as error:
        raise InputError(f"{error.problems[0]} {remedy}") from None
    if found is None or not len(found.years):
        raise InputError(
            "this index rule needs the lengths of the catch, which may be under 'lengths' or "
            f"'fleets'. Or: {remedy[0].lower()}{remedy[1:]}"
        )
    return found
