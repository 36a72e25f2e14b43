"""The stock's advice in sentences. The report, the index page and the terminal all use these."""

from collections.abc import Mapping, Sequence
from typing import Any

RULE_NAMES = {
    "zones": "the index rule with limit and upper reference zones",
    "iceland": "Iceland's index rule",
    "rfb": "ICES's rfb rule",
    "rb": "ICES's rb rule",
    "chr": "ICES's chr rule",
}


def figure(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,.15g}"


def amount(value: float, unit: str, digits: int = 3) -> str:
    for power, word in ((1e9, "billion"), (1e6, "million")):
        if value >= power:
            return f"{figure(value / power, digits)} {word} {unit}".strip()
    return f"{figure(value, digits)} {unit}".strip()


def share(value: float) -> str:
    return "under 1%" if value <= 0.005 else f"{value:.0%}"


def quoted(names: Sequence[str]) -> str:
    marked = [f"“{name}”" for name in names]
    return " and ".join(filter(None, [", ".join(marked[:-1]), *marked[-1:]]))


def headline(advice: Mapping[str, Any]) -> str:
    """The catch, its year and its basis, from the stored summary of a stock's advice."""
    if advice["catch"] is None:
        return "No catch figure can be given: no run is accepted, and no index can be used."
    if advice["basis"] == "index_rule":
        basis = RULE_NAMES[advice["index_rule"]["kind"]]
    else:
        labels = [advice["runs"][name]["label"] for name in advice["weights"]]
        basis = f"an ensemble of {len(labels)} model runs"
        basis = f"the model run {quoted(labels)}" if advice["basis"] == "model" else basis
        # The run's own catch may be many times the advice.
        basis += " and a collapse of the index" * ("collapse" in advice["limited_by"])
    figure = f"at most {amount(advice['catch'], advice['unit'])}" if advice["catch"] else "no catch"
    return f"The advice for {advice['year']} is {figure}, based on {basis}."
