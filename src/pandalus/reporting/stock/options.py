"""Catch options and harvest rules in words."""

from typing import Any

from pandalus.reporting import numbers
from pandalus.reporting.views import RunView


def option_labels(run: RunView) -> dict[str, str]:
    """By the option's identifier in the stored tables."""
    labels = {}
    for option in run.stage("projection")["options"]:
        if "rule" in option:
            labels[option["id"]] = f"Rule: {option['id'].replace('_', ' ')}"
        else:
            levels = ", then ".join(
                _level(run, part["basis"], value)
                for part in option["schedule"]
                for value in part["values"]
            )
            is_default = run.stock.file.advice_for(run.name).options is None
            levels += ", the recent mean" * (is_default and levels.startswith("catch of"))
            labels[option["id"]] = numbers.capitalised(levels)
    return labels


def _level(run: RunView, basis: str, value: float) -> str:
    if value == 0:
        return "no fishing"
    times = "" if value == 1 else f"{value:g} × "
    catch = run.quantity("catch")
    return {
        "catch": f"catch of {numbers.with_unit(numbers.exact(value / catch.scale), catch.unit)}",
        "f": f"F of {value:g}",
        "fmsy": f"{times}{run.term('f_reference').word}",
        "recent_f": f"{times}recent F",
        "effort": f"effort of {numbers.exact(value)}",
    }[basis]


def rule_in_words(run: RunView, rule: dict[str, Any]) -> str:
    if rule["kind"] == "constant_catch":
        words = f"a constant catch of {run.quantity('catch').amount(rule['catch'])}"
    else:
        target = _level(run, *(("fmsy", rule["fmsy"]) if rule["f"] is None else ("f", rule["f"])))
        words = f"fishing at {target}"
        if rule["kind"] == "hockey_stick":
            trigger = f"{rule['trigger']:g} × {run.reference_words[0]}"
            if rule["trigger_over_blim"]:
                trigger = f"{rule['trigger_over_blim']:g} × Blim"
            words += f", lowered in proportion below {trigger} and stopped below Blim"
        if run.stage("projection")["own"]:
            # Another program's percentile is no risk that the table of options would bear out.
            words += (
                f", at percentile {rule['percentile']:g} of the model's own forecast of the catch"
            )
        else:
            words += f", at the catch that has a {rule['percentile']:g}% chance of being too high"
    if rule["max_change"]:
        words += f", and changing by at most {numbers.percent(rule['max_change'])} a year"
    return words
