"""What an evaluation found, in plain words made from its stored summary."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import yaml

from pandalus.config import policy
from pandalus.config.evaluation import ADVICE, NO_FISHING, PERFECT, TUNED
from pandalus.config.stock import StockSettings
from pandalus.reporting import numbers
from pandalus.reporting.advice.rebuilding import target_name
from pandalus.reporting.advice.terms import terms_of
from pandalus.reporting.advice.wording import amount, quoted
from pandalus.results.store import Result

Summary = Mapping[str, Any]

RULE_LABELS = {
    ADVICE: "The advice rule",
    TUNED: "The tuned rule",
    PERFECT: "A perfect manager",
    NO_FISHING: "No fishing",
}
TO_ADOPT = "To adopt the tuned rule, add these keys to 'advice', in place of any of the same name."
_CLOSE_ERRORS = 2


class Words(NamedTuple):
    """A stock's own names, each to fit within a sentence."""

    limit: str
    target: str
    accepted: str

    @classmethod
    def of(cls, found: Summary, stock: StockSettings) -> "Words":
        target = target_name(found["target"]["to"], stock, found["has_msy"])
        return cls(terms_of(stock).limit, target, f"{100 * found['accepted_risk']:g}%")


def explained(evaluated: Result, stock: StockSettings) -> Result:
    """Return the stored evaluation with its `headline`, its `findings` and its `assumptions`."""
    found = evaluated.summary
    words = Words.of(found, stock)
    findings = [*_window(found, words), *_advice(found, words), *_tuning(found, words)]
    said = {
        "headline": _headline(found, words),
        "findings": [*findings, *_trials(found, words)],
        "assumptions": list(_assumptions(found)),
    }
    return Result(found | said, evaluated.tables)


def all_rules(found: Summary) -> dict[str, Summary]:
    """Return each rule's scores, with the tuned rule's after the advice's if there is one."""
    has_tuned = found["tuned"] and found["tuned"]["multiplier"]
    tuned = {TUNED: found["tuned"]} if has_tuned else {}
    return {ADVICE: found["rules"][ADVICE]} | tuned | found["rules"]


def tuned_lines(found: Summary) -> str:
    """Return the YAML that makes the tuned rule the stock's own.

    It is empty if no rule was found, or if the fresh replicates did not confirm it.
    """
    tuned = found["tuned"]
    lines = tuned and tuned.get("is_confirmed") and tuned["lines"]
    return yaml.safe_dump(lines, sort_keys=False, default_flow_style=None) if lines else ""


def trial_label(name: str) -> str:
    return numbers.capitalised(name.replace("_", " "))


def window_years(found: Summary) -> str:
    """Return the years at whose end the risk is judged."""
    first, last = (found["year"] + elapsed - 1 for elapsed in found["window"])
    return f"{first} to {last}" if last > first else str(first)


def _risk(share: float, found: Summary, replicates: str = "replicates") -> str:
    """Return a risk. If no replicate fell below the limit, it is the upper 95% limit."""
    if share == 0:
        return f"<{math.ceil(100 * _most_if_none_fell(found[replicates]))}%"
    return numbers.risk(share, found["accepted_risk"])


def _most_if_none_fell(replicates: int) -> float:
    return float(1 - 0.05 ** (1 / replicates))


def _headline(found: Summary, words: Words) -> str:
    own, unfished = found["rules"][ADVICE], found["rules"][NO_FISHING]
    risk = f"The advice rule's risk of a stock below {words.limit} is {_risk(own['risk'], found)}"
    if unfished["risk"] > found["accepted_risk"]:
        return (
            f"{risk}. Even with no fishing it is {_risk(unfished['risk'], found)}, above the "
            f"accepted {words.accepted}."
        )
    if own["risk"] == 0 and _most_if_none_fell(found["replicates"]) > found["accepted_risk"]:
        return (
            f"{risk}. No replicate fell below it, but more are needed to show that the risk is "
            f"within the accepted {words.accepted}."
        )
    side = "above" if own["risk"] > found["accepted_risk"] else "within"
    is_close = abs(own["risk"] - found["accepted_risk"]) < _CLOSE_ERRORS * _chance_error(found)
    doubt = ", though more replicates are needed to be sure" * is_close
    return f"{risk}, which is {side} the accepted {words.accepted}{doubt}."


def _chance_error(found: Summary) -> float:
    """The standard error of a risk that is truly the accepted one."""
    return (found["accepted_risk"] * (1 - found["accepted_risk"]) / found["replicates"]) ** 0.5


def _window(found: Summary, words: Words) -> Iterator[str]:
    yield (
        f"Risk is the highest probability that a year from {window_years(found)} ends with the "
        f"stock below {words.limit}."
    )
    if found["is_window_stated"] or found["first_safe_year"] == 1:
        return
    now = f"The stock starts below {words.limit} with a probability of "
    now += numbers.risk(found["risk_now"])
    if found["first_safe_year"]:
        yield f"{now}. Earlier years are left out, since no rule could meet the accepted risk then."
    else:
        yield f"{now}, and even with no fishing every year's risk is above {words.accepted}."
    if (excess := found["rules"][ADVICE]["excess_risk"]) > 0:
        yield (
            f"Against no fishing, the advice rule adds at most {100 * excess:.0f} percentage "
            "points to any year's risk."
        )


def _advice(found: Summary, words: Words) -> Iterator[str]:
    own, years = found["rules"][ADVICE], found["years"]
    perfect = amount(found["rules"][PERFECT]["mean_catch"], found["unit"])
    yield (
        f"Over {years} years it gives a mean catch of {amount(own['mean_catch'], found['unit'])}, "
        f"where a manager who knew the true stock would take {perfect}. The quota changes by "
        f"{numbers.percent(own['change'])} a year, and the fishery is closed for "
        f"{numbers.fixed(own['years_closed'], 1)} years, on average."
    )
    if own["years_to_rebuild"] != 0:
        times = [
            f"in {found['year'] + round(taken)}" if taken else f"in none of the {years} years"
            for taken in (found["rules"][rule]["years_to_rebuild"] for rule in (ADVICE, NO_FISHING))
        ]
        yield (
            f"The stock reaches {words.target} with a probability of "
            f"{100 * found['target']['probability']:g}% {times[0]} under this rule, and {times[1]} "
            "with no fishing."
        )


def _tuning(found: Summary, words: Words) -> Iterator[str]:
    if not (tuned := found["tuned"]):
        return
    goal, measure = f"keeps the risk within {words.accepted}", "a risk"
    failure, unfished = tuned.get("failure"), tuned["unfished_failure"]
    if is_rebuilding := tuned["goal"] == "rebuilding":
        wanted = f"{100 * found['target']['probability']:g}%"
        goal = f"reaches {words.target} by {tuned['goal_year']} with a probability of {wanted}"
        measure = "a probability"

    def chance(failure: float) -> str:
        return numbers.risk(1 - failure) if is_rebuilding else _risk(failure, found)

    if not tuned["multiplier"]:
        lowest = f"No multiplier, down to {min(policy.TUNED_MULTIPLIERS):g},"
        lead = lowest if tuned["unfished_meets_goal"] else "Nothing"
        yield f"{lead} {goal}, so no rule is tuned. No fishing has {measure} of {chance(unfished)}."
        return
    change = f"its target multiplied by {tuned['multiplier']:g}"
    if tuned["trigger"] and tuned["has_trigger"]:
        change += f" and its trigger by {tuned['trigger']:g}"
    yield f"The most catch that {goal} comes from the rule with {change}."
    if tuned["trigger"] and not tuned["has_trigger"]:
        yield "The rule has no trigger to tune."
    if tuned["is_highest_tried"]:
        yield "No higher multiplier was tried."
    assert failure is not None
    yield (
        f"On fresh replicates that has {measure} of {chance(failure)}, and a mean catch of "
        f"{amount(tuned['mean_catch'], found['unit'])}. It would advise "
        f"{amount(tuned['catch'], found['unit'])} for {found['year']}, where the advice is "
        f"{amount(tuned['advised_catch'], found['unit'])}. The advice has not been changed."
    )
    if tuned["window"] != found["window"]:
        yield (
            f"Its risk is that from {found['year'] + tuned['window'][0] - 1} on, when no fishing "
            "first meets the accepted risk in those replicates."
        )
    if tuned["is_confirmed"] and not tuned["meets_goal"]:
        yield "That misses the target, by no more than chance would explain with these replicates."
    if not tuned["is_confirmed"]:
        yield (
            "The fresh replicates miss the target by more than chance would explain. Do not adopt "
            "this rule: raise evaluation.replicates, and tune again."
        )


def _trials(found: Summary, words: Words) -> Iterator[str]:
    if not found["trials"]:
        return
    name, worst = max(found["trials"].items(), key=lambda trial: trial[1][ADVICE]["risk"])
    own, unfished = (
        _risk(worst[rule]["risk"], found, "trial_replicates") for rule in (ADVICE, NO_FISHING)
    )
    yield (
        f"The hardest trial of robustness is “{trial_label(name)}”. The advice rule's risk is then "
        f"{own}, against {unfished} with no fishing. The trials play no part in the figures above."
    )


def _assumptions(found: Summary) -> Iterator[str]:
    *runs, _ = found["truths"]
    sources = "the index model"
    if runs:
        sources = f"the run{'s' * (len(runs) > 1)} {quoted(runs)} and {sources}, in equal shares"
    yield (
        f"The {found['replicates']:,} true stocks are drawn from {sources}. The risks hold only if "
        "the real stock is like those."
    )
    if found["followed_runs"]:
        yield (
            "Runs are not fitted again in simulated years. Each keeps today's reference points, "
            "uncertainty and weight, and its stock follows the simulated indices."
        )
    if found["holds_lengths"]:
        yield "No lengths are simulated, so the index rule's length indicator stays as it is today."
