"""The sheet's first paragraph: how the catch differs from last year's, and why."""

from collections.abc import Sequence
from typing import Any

from pandalus.reporting import numbers
from pandalus.reporting.advice import wording
from pandalus.reporting.advice.findings import SUBJECTS
from pandalus.reporting.sheet.view import AdviceView, at_most
from pandalus.reporting.stock import decision

_UNCHANGED = 0.005
_SLIGHT = 0.02
_FACTORS = {
    "r": "the index's trend",
    "f": "the lengths in the catch",
    "b": "the low index",
    "m": "precaution",
}


def paragraph(advice: AdviceView, bridge: Sequence[str]) -> str:
    """Return it. `bridge` has the sentences on the previous assessment, if there is one."""
    topics = advice["topics"]
    is_revised = advice.stock.file.settings.advice.in_year is not None
    why = _of_two_models(advice) or at_most(
        4, [*_basis(advice), *topics["safeguards"], *topics["weight"]]
    )
    if advice["catch"] and not (
        topics["safeguards"] or topics["weight"] or advice["is_standing"] or bridge or is_revised
    ):
        why += _by_the_stock(advice) if advice.courses else _by_the_index(advice)
        why += _margin(advice)
    against = [] if is_revised else _change(advice)
    return " ".join([*against, *topics["in_year"], *_landings(advice), *why, *bridge])


def _landings(advice: AdviceView) -> list[str]:
    is_taken = advice["in_year"] and not advice["in_year"]["remaining"]
    if is_taken or not (advice["catch"] and advice.discard_share):
        return []
    landings = wording.amount(advice["catch"] * (1 - advice.discard_share), advice["unit"])
    return [
        f"If discards stay as they have been, the advice implies landings of at most {landings}."
    ]


def _change(advice: AdviceView) -> list[str]:
    found = advice["changes"]
    if not found:
        return []
    if advice["catch"] and all(earlier["catch"] for earlier in found):
        return [f"This is {numbers.listed([_against(advice, earlier) for earlier in found])}."]
    amounts = [
        f"{advice.earlier(earlier['source'])} was {amount_or_zero(advice, earlier['catch'])}"
        for earlier in found
    ]
    was_closed = not advice["previous"]["catch"]
    if advice["catch"]:
        opening = "The advice reopens the fishery" if was_closed else "In comparison"
    else:
        opening = f"The advice {'keeps the fishery closed' if was_closed else 'closes the fishery'}"
    if opening == "In comparison":
        return [f"{opening}, {numbers.listed(amounts)}."]
    return [f"{opening}. {numbers.capitalised(numbers.listed(amounts))}."]


def amount_or_zero(advice: AdviceView, catch: float, is_given: bool = True) -> str:
    """Return a catch with its unit. One that the user gave keeps its digits."""
    return (
        (wording.given if is_given else wording.amount)(catch, advice["unit"]) if catch else "zero"
    )


def _against(advice: AdviceView, earlier: dict[str, Any]) -> str:
    change, what = earlier["change"], advice.earlier(earlier["source"])
    if abs(change) < _UNCHANGED:
        is_same = amount_or_zero(advice, earlier["catch"]) == wording.advised(
            decision.summary(advice.stock)
        )
        return f"{'about ' * (not is_same)}the same as {what}"
    side = "above" if change > 0 else "below"
    then = amount_or_zero(advice, earlier["catch"])
    return f"{numbers.percent(abs(change))} {side} {what} of {then}"


def _by_the_stock(advice: AdviceView) -> list[str]:
    """A catch is the stock's size times the fishing pressure, so these two explain its change."""
    before = advice["year"] - 1
    drivers = advice["drivers"] if len(advice.courses) > 1 else _drivers(advice, before)
    if None in drivers.values() or advice.years.offset:
        return []
    pressures = (numbers.fixed(drivers[key]) for key in ("f_before", "f_after"))
    return [
        f"From {before} to {before + 1} the stock {moves(drivers['size_change'])}, and the advice "
        f"takes fishing pressure from {' to '.join(pressures)} times {advice.references[1]}."
    ]


def _drivers(advice: AdviceView, before: int) -> dict[str, Any]:
    """From the figures of the status table, so that the two agree."""
    size, f = advice.courses[0].size["estimate"], advice.courses[0].f["estimate"]
    change = size[before + 1] / size[before] - 1 if {before, before + 1} <= {*size.index} else None
    f_after = advice.table("options")["f_ratio"].iloc[0]
    return {"size_change": change, "f_before": f.get(before), "f_after": f_after}


def _by_the_index(advice: AdviceView) -> list[str]:
    rule, drivers = advice.rule, advice["drivers"]
    sentences = []
    if "r" in rule:
        factors = [
            f"{wording.figure(rule[key])} for {what}"
            for key, what in _FACTORS.items()
            if rule.get(key, 1) != 1 or key == "r"
        ]
        last = advice.earlier(advice["previous"]["source"])
        sentences.append(f"The rule multiplies {last} by {numbers.listed(factors)}.")
    elif None not in drivers.values():
        year, span = advice.table("catches")["year"].max(), rule["recent_years"]
        read = "The newest index" if span == 1 else f"The mean of the last {span} index values"
        if abs(change := drivers["index_change"]) >= _UNCHANGED:
            side = "above" if change > 0 else "below"
            sentences.append(f"{read} is {numbers.percent(abs(change))} {side} the {year} value.")
        change = drivers["harvest_ratio_change"]
        taken = f"{numbers.percent(abs(change))} {'more' if change > 0 else 'less'} than"
        taken = "as much as" if abs(change) < _UNCHANGED else taken
        sentences.append(
            f"For each unit of the index, the advice takes {taken} was caught in {year}."
        )
    return sentences


def moves(change: float) -> str:
    """Return a change, given as a share, as a verb and its size."""
    if abs(change) < _SLIGHT:
        return "barely changes"
    return f"{'rises' if change > 0 else 'falls'} by about {numbers.percent(abs(change))}"


def _basis(advice: AdviceView) -> list[str]:
    sentences = advice["topics"]["basis"]
    is_the_headline = (
        advice["catch"] == advice.summary.get("before_stability") and len(sentences) == 1
    )
    if is_the_headline and advice["basis"] == "model" and advice.is_agreed:
        return []
    if advice["basis"] != "ensemble":
        return sentences
    together = (
        f"Together, the models give {amount_or_zero(advice, advice['before_safeguards'], False)}."
    )
    return [together if words.startswith("Pooled by weight") else words for words in sentences]


def _of_two_models(advice: AdviceView) -> list[str]:
    """Where the index model has most of the weight, the reader needs its figure first."""
    if not (advice["fallback"] and wording.index_model_leads(advice.summary)):
        return []
    own, soundest = advice["fallback"], max(advice["weights"], key=advice["weights"].get)
    by_rule, limited, other = (
        amount_or_zero(advice, catch, False)
        for catch in (own["before_safeguards"], own["catch"], advice["figure"])
    )
    why = "a rise is taken in steps" if own["limited_by"] == ["rise"] else "a limit acts"
    lowered = f", but {why}, which leaves {limited}" * bool(own["limited_by"])
    subject = SUBJECTS[advice["runs"][soundest]["nearest"]["gate"]]
    return [
        f"The index model's rule gives {by_rule}{lowered}.",
        f"The fuller assessment model gives {other}, but counts for only "
        f"{wording.share(advice['run_weight'])} of the advice, because of {subject}.",
    ]


def _margin(advice: AdviceView) -> list[str]:
    if not (advice.courses and advice["rule"] and advice["rule"]["percentile"] < 50):
        return []
    return ["The rule leaves a margin, which is wider the less sure the stock's size is."]
