"""ICES's indicator of fishing pressure: the catch's mean length over that expected at Fmsy."""

from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config.decision import IndexRuleSettings
from pandalus.inputs.stock_data import StockData

_POOLED_YEARS = 5


class LengthIndicator(NamedTuple):
    years: np.ndarray
    ratios: np.ndarray


def first_capture_length(classes: np.ndarray, numbers: np.ndarray) -> float:
    """The first class with at least half the numbers of the mode. `numbers` are [year, class]."""
    pooled = numbers[-_POOLED_YEARS:].sum(axis=0)
    return float(classes[np.argmax(pooled >= pooled.max() / 2)])


def mean_lengths(classes: np.ndarray, numbers: np.ndarray, first_capture: float) -> np.ndarray:
    caught = numbers * (classes >= first_capture)
    with np.errstate(invalid="ignore"):
        return caught @ classes / caught.sum(axis=1)


def length_indicator(rule: IndexRuleSettings | None, data: StockData) -> LengthIndicator | None:
    if not (rule and rule.needs_lengths):
        return None
    first_capture = rule.first_capture_length or 0.0
    if rule.mean_length:
        years, means = data.years, data.columns[rule.mean_length]
    else:
        years, classes, numbers = _catch_lengths(data)
        first_capture = first_capture or first_capture_length(classes, numbers)
        means = mean_lengths(classes, numbers, first_capture)
    if not (known := np.isfinite(means)).any():
        raise InputError(
            "the catch has no mean length in any year. Check the index rule's lengths."
        )
    reference = rule.reference_length or 0.75 * first_capture + 0.25 * (rule.asymptotic_length or 0)
    return LengthIndicator(years[known], means[known] / reference)


def _catch_lengths(data: StockData) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    remedy = "Put the catch's mean length under 'columns', and name it in mean_length."
    if data.lengths is None or not np.nansum(data.lengths.catch.male_lengths):
        raise InputError(f"this index rule needs the lengths of the catch. {remedy}")
    if np.nansum(data.lengths.catch.totals[..., 1:]):
        raise InputError(f"the catch's length samples are of males, and it has females. {remedy}")
    numbers = np.nansum(data.lengths.catch.male_lengths, axis=1)
    sampled = numbers.any(axis=1)
    return data.years[sampled], data.lengths.midpoints, numbers[sampled]
