"""The sheet's opening: the catch, how it differs from last year's, and why."""

import re
from collections.abc import Sequence
from typing import Any

from pandalus.reporting import numbers
from pandalus.reporting.advice import wording
from pandalus.reporting.document import Document
from pandalus.reporting.sheet.view import AdviceView, at_most, shortened
from pandalus.reporting.stock import checklist, decision
from pandalus.reporting.stock.first_page import SIMULATED

_UNCHANGED = 0.005
_SLIGHT = 0.02
_SHORT_FINDING = 240
"""Characters."""
_FACTORS = {
    "r": "the index's trend",
    "f": "the lengths in the catch",
    "b": "the low index",
    "m": "precaution",
}


def write(document: Document, advice: AdviceView, bridge: Sequence[str]) -> list[str]:
    """Gives what it wrote, which decides the room left for the plots."""
    topics, headline = advice["topics"], wording.headline(decision.summary(advice.stock))
    why = at_most(4, [*topics["basis"], *topics["safeguards"], *topics["weight"]])
    if advice["catch"] and not (
        topics["safeguards"] or topics["weight"] or advice["is_standing"] or bridge
    ):
        why += _by_the_stock(advice) if advice.courses else _by_the_index(advice)
    change = " ".join([*_change(advice), *why, *bridge])
    points = [
        SIMULATED * advice.stock.file.settings.simulated,
        *topics["standing"],
        *topics["zone"],
        *_fallen_back(advice),
        *_of_the_runs(advice),
        *at_most(2, topics["indices"]),
        *topics["risk"],
        *topics["doubts"],
        *_with_care(advice),
        *topics["reopening"],
    ]
    # A figure keeps its unit on its line.
    gap = re.compile(rf"(?<=\d) (?={re.escape(advice['unit'])}\b)" if advice["unit"] else "$^")
    headline, change, *points = (
        gap.sub("\N{NO-BREAK SPACE}", one) for one in (headline, change, *filter(None, points))
    )
    document.headline(headline)
    document.paragraph(change)
    document.bullets(points)
    return [headline, headline, change, *points]


def _change(advice: AdviceView) -> list[str]:
    found = advice["changes"]
    if not found:
        return []
    if advice["catch"] and all(one["catch"] for one in found):
        return [f"This is {numbers.listed([_against(advice, one) for one in found])}."]
    amounts = [
        f"{advice.earlier(one['source'])} was {_amount(advice, one['catch'])}" for one in found
    ]
    was_closed = not advice["previous"]["catch"]
    if advice["catch"]:
        opening = "The advice reopens the fishery" if was_closed else "In comparison"
    else:
        opening = f"The advice {'keeps the fishery closed' if was_closed else 'closes the fishery'}"
    return [f"{opening}: {numbers.listed(amounts)}."]


def _amount(advice: AdviceView, catch: float) -> str:
    return wording.amount(catch, advice["unit"]) if catch else "zero"


def _against(advice: AdviceView, earlier: dict[str, Any]) -> str:
    change, what = earlier["change"], advice.earlier(earlier["source"])
    if abs(change) < _UNCHANGED:
        is_same = _amount(advice, earlier["catch"]) == _amount(advice, advice["catch"])
        return f"{'about ' * (not is_same)}the same as {what}"
    side = "above" if change > 0 else "below"
    return f"{numbers.percent(abs(change))} {side} {what} of {_amount(advice, earlier['catch'])}"


def _by_the_stock(advice: AdviceView) -> list[str]:
    """A catch is the stock's size times the fishing pressure, so these two explain its change."""
    before = advice["year"] - 1
    drivers = advice["drivers"] if advice.runs else _index_model_drivers(advice, before)
    if None in drivers.values():
        return []
    pressures = (numbers.fixed(drivers[key]) for key in ("f_before", "f_after"))
    return [
        f"From {before} to {before + 1} the stock {_moves(drivers['size_change'])}, and the advice "
        f"takes fishing pressure from {' to '.join(pressures)} times {advice.references[1]}."
    ]


def _index_model_drivers(advice: AdviceView, before: int) -> dict[str, Any]:
    size, f = advice.courses[0].size["estimate"], advice.courses[0].f["estimate"]
    change = size[before + 1] / size[before] - 1 if before in size.index else None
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


def _moves(change: float) -> str:
    if abs(change) < _SLIGHT:
        return "barely changes"
    return f"{'rises' if change > 0 else 'falls'} by about {numbers.percent(abs(change))}"


def _fallen_back(advice: AdviceView) -> list[str]:
    """Long findings would crowd out the plots, and have their own section."""
    if len(" ".join(findings := advice["topics"]["not_accepted"])) <= _SHORT_FINDING:
        return findings
    settings = advice.stock.file.settings
    names = dict.fromkeys([settings.advice_run, *settings.advice.ensemble])
    runs = [advice["runs"][name] for name in names if name in advice["runs"]]
    labels = [run["label"] for run in runs if not run["accepted"]]
    which = f"The model run “{shortened(labels[0])}” is"
    which = f"{len(labels)} model runs are" if len(labels) > 1 else which
    return [f"{which} not accepted. “Quality of the assessment” says why."]


def _with_care(advice: AdviceView) -> list[str]:
    fails = any(checklist.has_failures(run) for run in advice.runs)
    return ["The model fails a check. “Quality of the assessment” says which."] * fails


def _of_the_runs(advice: AdviceView) -> list[str]:
    """What must be said outright. Their assumptions stand with the catch options."""
    remarks = {words for run in advice["runs"].values() for words in run["remarks"]}
    return at_most(5, [one for one in advice["topics"]["runs"] if one not in remarks], 600)
