"""Catch options and harvest rules in words."""

from typing import Any, NamedTuple

from pandalus.reporting import numbers
from pandalus.reporting.advice.terms import Terms, terms_of
from pandalus.reporting.views import Quantity, RunView

_STATISTICS = {
    "unfished": "the unfished stock",
    "highest": "the highest estimate",
    "three_highest": "the mean of the three highest values",
    "lowest": "the lowest value",
    "mean": "the mean",
    "geometric_mean": "the geometric mean",
}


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
        "fmsy": f"{times}{f_reference_word(run)}",
        "recent_f": f"{times}recent F",
        "effort": f"effort of {numbers.exact(value)}",
    }[basis]


class RuleWords(NamedTuple):
    """What a rule's sentence calls things, for one model or index."""

    terms: Terms
    size: Quantity
    catch: Quantity
    size_reference: str = "Bmsy"
    f_reference: str = "Fmsy"
    percentile: str = "at the catch that has a {:g}% chance of being too high"
    """Empty where there are no draws."""
    pressure: str = "F"


def words_of(run: RunView) -> RuleWords:
    terms = terms_of(run.stock.file.settings)
    words = RuleWords(terms, run.term("size"), run.quantity("catch"), run.reference_words[0])
    words = words._replace(f_reference=f_reference_word(run))
    if run.stage("projection")["own"]:
        # Another program's percentile is no risk that the table of options would bear out.
        return words._replace(
            percentile="at percentile {:g} of the model's own forecast of the catch"
        )
    return words


def f_reference_word(run: RunView) -> str:
    """Return what F is judged against: Fmsy, or the F that the stock file puts in its place."""
    if run.stage("projection").get("fixed_f"):
        return terms_of(run.stock.file.settings).f
    return run.term("f_reference").word


def level_in_words(level: float | str | dict[str, Any], words: RuleWords) -> str:
    """Return a stock size as it was stated: an amount, a share, `limit` or `trigger`."""
    if isinstance(level, str):
        return getattr(words.terms, level)
    if not isinstance(level, dict) or "amount" in level:
        amount = level["amount"] if isinstance(level, dict) else level
        return numbers.with_unit(numbers.exact(amount / words.size.scale), words.size.unit)
    of = _STATISTICS.get(level["of"], words.size_reference)
    period = " of {}–{}".format(*level["period"]) if level.get("period") else ""
    return f"{numbers.exact(round(100 * level['share'], 10))}% of {of}{period}"


def rule_in_words(rule: dict[str, Any], words: RuleWords) -> str:
    """Return a stored rule as a phrase, with every part that acts."""

    def catch(amount: float) -> str:
        return numbers.with_unit(numbers.exact(amount / words.catch.scale), words.catch.unit)

    parts = (
        [_fishing_in_words(rule, words)]
        if rule["catch"] is None
        else [f"a constant catch of {catch(rule['catch'])}"]
    )
    if rule["closes_below_blim"]:
        parts[0] += f" and stopped below {words.terms.limit}"
    if rule["catch"] is None and words.percentile:
        taken = words.percentile.format(rule["percentile"])
        parts.append("at the best estimate of the stock" if rule["at_estimate"] else taken)
    if cap := rule["max_change"]:
        cut, rise = map(numbers.percent, cap if isinstance(cap, list) else (cap, cap))
        by = f"at most {cut}" if cut == rise else f"at most {cut} down and {rise} up"
        parts.append(f"changing by {by} a year")
    if rule["min_change"]:
        parts.append(f"not changing by less than {numbers.percent(rule['min_change'])}")
    parts += [f"at least {catch(rule['min_catch'])} while open"] * bool(rule["min_catch"])
    parts += [f"at most {catch(rule['max_catch'] or 0)}"] * bool(rule["max_catch"])
    parts += [f"set every {rule['stands_for']} years"] * (rule["stands_for"] > 1)
    return ", ".join(parts)


def _fishing_in_words(rule: dict[str, Any], words: RuleWords) -> str:
    target = f"{rule['fmsy']:g} × " * (rule["fmsy"] != 1) + words.f_reference
    target = target if rule["f"] is None else f"{words.pressure} of {rule['f']:g}"
    if rule["harvest_rate"] is not None:
        target = f"a harvest rate of {rule['harvest_rate']:g}"
    trigger = level_in_words(rule["trigger_basis"], words)
    if rule["trigger_over_blim"]:
        trigger = f"{rule['trigger_over_blim']:g} × {words.terms.limit}"
    if rule["kind"] == "constant_f":
        return f"fishing at {target}"
    if rule["kind"] == "hockey_stick":
        return f"fishing at {target}, lowered in proportion below {trigger}"
    if rule["kind"] != "line":
        raise NotImplementedError(f"No sentence is written for a {rule['kind']} rule.")
    if not rule["points"]:
        return (
            f"fishing at {target} above {trigger}, falling in a line to none at {words.terms.limit}"
        )

    def height(point: dict[str, Any]) -> str:
        if point["share"] is not None:
            return f"{numbers.percent(point['share'])} of {target}"
        if point["f"] is not None:
            return f"{words.pressure} of {point['f']:g}"
        return f"a harvest rate of {point['harvest_rate']:g}"

    corners = [
        f"{height(point)} at {level_in_words(point['size'], words)}" for point in rule["points"]
    ]
    return f"fishing on a line through {numbers.listed(corners)}"
