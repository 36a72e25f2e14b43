"""Figures, names and the headline, as every page and the terminal write them."""

from collections.abc import Mapping, Sequence
from typing import Any

from pandalus.config import policy
from pandalus.config.stock import StockSettings
from pandalus.reporting.numbers import listed

_MOST_TYPED_DIGITS = 8
RULE_NAMES = {
    "zones": "the index rule with limit and upper reference zones",
    "iceland": "Iceland's index rule",
    "rfb": "ICES's rfb rule",
    "rb": "ICES's rb rule",
    "chr": "ICES's chr rule",
    "short_lived": "ICES's rule for short-lived stocks",
    "harvest_rule": "the harvest rule, applied to the index,",
}


def figure(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,.15g}"


def amount(value: float, unit: str, digits: int = 3) -> str:
    for power, word in ((1e9, "billion"), (1e6, "million")):
        if value >= power:
            return f"{figure(value / power, digits)} {word} {unit}".strip()
    return f"{figure(value, digits)} {unit}".strip()


def given(value: float, unit: str) -> str:
    """Return an amount with the digits that the user gave it. Any other is rounded."""
    is_typed = float(f"{value:.{_MOST_TYPED_DIGITS}g}") == float(f"{value:.12g}")
    return amount(value, unit, _MOST_TYPED_DIGITS if is_typed else 3)


def advised(advice: Mapping[str, Any]) -> str:
    """Return the advised catch, unrounded where it is a figure that the user gave."""
    rule = advice.get("rule") or {}
    stated = [advice["previous"]["catch"], *map(rule.get, ("catch", "min_catch", "max_catch"))]
    return (given if advice["catch"] in stated else amount)(advice["catch"], advice["unit"])


def share(value: float) -> str:
    return "under 1%" if value <= 0.005 else f"{value:.0%}"


def quoted(names: Sequence[str]) -> str:
    return listed([f"“{name}”" for name in names])


def index_name(series: Sequence[str], stock: StockSettings) -> str:
    labels = [(name in stock.series and stock.series[name].label) or name for name in series]
    if len(labels) > 1:
        return f"the index that combines {quoted(labels)}"
    own = stock.series.get(series[0])
    is_catch_rate = own and (own.kind == "effort" or own.catch_rate)
    return f"the {'catch rate' if is_catch_rate else 'index'} {quoted(labels)}"


def headline(advice: Mapping[str, Any]) -> str:
    """Return the catch, its year and its basis, from the stored summary of a stock's advice."""
    if advice["catch"] is None:
        return "No catch figure can be given: no run is accepted, and no index can be used."
    catch = f"at most {advised(advice)}" if advice["catch"] else "no catch"
    year = advice.get("year_label", advice["year"])
    in_year = advice.get("in_year") or {}
    revised = "revised " * (in_year.get("quota") is not None)
    is_taken = advice["catch"] and in_year.get("remaining") == 0
    taken = " That has been caught already, so fishing should stop." * bool(is_taken)
    return f"The {revised}advice for {year} is {catch}, based on {_basis(advice)}.{taken}"


def index_model_leads(advice: Mapping[str, Any]) -> bool:
    """Whether it has most of the weight in the figure."""
    return "index_model" in advice and advice["run_weight"] < 0.5


def _basis(advice: Mapping[str, Any]) -> str:
    is_agreed = (advice.get("agreed") or {}).get("applied")
    if advice["basis"] == "index_rule":
        return (
            "the agreed index rule"
            if is_agreed
            else RULE_NAMES[advice["index_rule"]["kind"]].rstrip(",")
        )
    sources = {
        "model": "the assessment model",
        "ensemble": f"an ensemble of {len(advice['weights'])} models",
        "index_model": "the index model",
    }
    parts = [*["the agreed rule"] * bool(is_agreed), sources[advice["basis"]]]
    if fallback := advice.get("fallback"):
        parts.insert(int(advice["run_weight"] >= 0.5), f"the {fallback['basis'].replace('_', ' ')}")
    # The model's own catch may be many times the advice.
    parts += ["a collapse of the index"] * ("collapse" in advice["limited_by"])
    parts += ["a low index"] * ("index_ceiling" in advice["limited_by"] and _is_low(advice))
    return listed(parts)


def _is_low(advice: Mapping[str, Any]) -> bool:
    return any(index["level"] < policy.LOW_INDEX for index in advice["indices"])
