"""The sheet's opening: the catch, how it differs from last year's, and why."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from pandalus.reporting import numbers
from pandalus.reporting.advice import wording
from pandalus.reporting.advice.findings import SUBJECTS
from pandalus.reporting.document import Document
from pandalus.reporting.sheet.view import AdviceView, at_most
from pandalus.reporting.stock import checklist, decision
from pandalus.reporting.stock.first_page import SIMULATED

_UNCHANGED = 0.005
_SLIGHT = 0.02
_FACTORS = {
    "r": "the index's trend",
    "f": "the lengths in the catch",
    "b": "the low index",
    "m": "precaution",
}


def write(document: Document, advice: AdviceView, bridge: Sequence[str]) -> list[str]:
    """Gives what it wrote, which decides the room left for the plots."""
    topics, headline = advice["topics"], wording.headline(decision.summary(advice.stock))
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
    change = " ".join([*against, *topics["in_year"], *_landings(advice), *why, *bridge])
    points = [
        SIMULATED * advice.stock.file.settings.simulated,
        *topics["standing"],
        *_state(advice),
        " ".join([*_outlook(advice), *topics["risk"], *_safer_option(advice)]),
        *_of_the_models(advice),
        *topics["doubts"],
        *at_most(2, topics["indices"]),
        *topics["reopening"],
    ]
    # A figure keeps its unit on its line.
    gap = re.compile(rf"(?<=\d) (?={re.escape(advice['unit'])}\b)" if advice["unit"] else "$^")
    headline, change, *points = (
        gap.sub("\N{NO-BREAK SPACE}", sentence)
        for sentence in (headline, change, *filter(None, points))
    )
    document.headline(headline)
    document.paragraph(change)
    document.bullets(points)
    return [headline, headline, change, *points]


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
        f"{advice.earlier(earlier['source'])} was {_amount(advice, earlier['catch'])}"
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


def _amount(advice: AdviceView, catch: float, is_given: bool = True) -> str:
    return (
        (wording.given if is_given else wording.amount)(catch, advice["unit"]) if catch else "zero"
    )


def _against(advice: AdviceView, earlier: dict[str, Any]) -> str:
    change, what = earlier["change"], advice.earlier(earlier["source"])
    if abs(change) < _UNCHANGED:
        is_same = _amount(advice, earlier["catch"]) == wording.advised(
            decision.summary(advice.stock)
        )
        return f"{'about ' * (not is_same)}the same as {what}"
    side = "above" if change > 0 else "below"
    return f"{numbers.percent(abs(change))} {side} {what} of {_amount(advice, earlier['catch'])}"


def _by_the_stock(advice: AdviceView) -> list[str]:
    """A catch is the stock's size times the fishing pressure, so these two explain its change."""
    before = advice["year"] - 1
    drivers = advice["drivers"] if len(advice.courses) > 1 else _drivers(advice, before)
    if None in drivers.values() or advice.years.offset:
        return []
    pressures = (numbers.fixed(drivers[key]) for key in ("f_before", "f_after"))
    return [
        f"From {before} to {before + 1} the stock {_moves(drivers['size_change'])}, and the advice "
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


def _moves(change: float) -> str:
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
    together = f"Together, the models give {_amount(advice, advice['before_safeguards'], False)}."
    return [together if words.startswith("Pooled by weight") else words for words in sentences]


def _of_two_models(advice: AdviceView) -> list[str]:
    """Where the index model has most of the weight, the reader needs its figure first."""
    if not (advice["fallback"] and wording.index_model_leads(advice.summary)):
        return []
    own, soundest = advice["fallback"], max(advice["weights"], key=advice["weights"].get)
    by_rule, limited, other = (
        _amount(advice, catch, False)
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


def _outlook(advice: AdviceView) -> list[str]:
    """What the advice does to the stock."""
    in_year = advice["in_year"]
    if not advice.courses or advice.is_doubted_by_index or (in_year and not in_year["remaining"]):
        return []
    change = advice.table("options")["size_change"].iloc[0]
    if numbers.is_missing(change):
        return []
    return [f"If the advice is followed, the stock {_moves(change)} during the year."]


def _safer_option(advice: AdviceView) -> list[str]:
    """Where the advice's risk is too high, the highest listed catch whose risk is not."""
    accepted, risk = advice.stock.file.settings.advice.blim_risk, advice["risk_below_blim"]
    if not (advice.courses and advice["catch"] and risk and risk > accepted) or advice["in_year"]:
        return []
    options = advice.table("options")
    safe = options["catch"][options["risk_below_blim"] <= accepted]
    if safe.empty:
        return ["So it is with no fishing."] * bool((options["catch"] == 0).any())
    if not safe.max():
        return ["Of the listed options, only no fishing is within that."]
    return [f"A catch of {_amount(advice, safe.max(), False)} would be within that."]


def _state(advice: AdviceView) -> list[str]:
    """Under an agreed rule, its zone says this in the agency's own terms."""
    if advice["topics"]["zone"] or not advice.courses:
        return advice["topics"]["zone"]
    if advice.is_doubted_by_index:
        return []
    now = f"At {advice.years.start(advice['year'])} the stock is"
    if advice["zone"] == "critical":
        return [f"{now} below its safe limit, {advice.terms.limit}."]
    if advice.years.offset:
        return [f"{now} above its safe limit, {advice.terms.limit}."]
    sizes = [course.size["estimate"].iloc[-1] for course in advice.courses]
    side = "above" if min(sizes) > 1 else "below" if max(sizes) <= 1 else "about"
    latest = [course.size.iloc[-1] for course in advice.courses]
    if side != "about" and any(row["lower"] < 1 < row["upper"] for row in latest):
        side = f"probably {side}"
    size = advice.references[0]
    aim = f"the size that gives the largest lasting catch, {size}" if size == "Bmsy" else size
    return [f"{now} above its safe limit, {advice.terms.limit}, and {side} {aim}."]


def _of_the_models(advice: AdviceView) -> list[str]:
    """Each doubt that bears on the figure, with no names. The second page has the details."""
    settings = advice.stock.file.settings
    names = dict.fromkeys([settings.advice_run, *settings.advice.ensemble])
    runs = {name: advice["runs"][name] for name in names if name in advice["runs"]}
    sentences = []
    if refused := [run for run in runs.values() if not run["accepted"]]:
        which = (
            "The assessment model is"
            if len(runs) == 1
            else f"{len(refused)} of {len(runs)} models are"
        )
        gates = {
            gate_name: None
            for run in refused
            for gate_name in run["failed_gates"]
            if gate_name not in run["overruled"]
        }
        about = f", because of doubts about {_subjects(gates)}" * bool(gates)
        sentences.append(f"{which} not accepted{about}.")
    for gate, reason in (pair for run in runs.values() for pair in run["overruled"].items()):
        sentences.append(f"The assessor sets aside a doubt about {SUBJECTS[gate]}: {reason}")
    if any(runs[name]["scale_prior"] for name in advice["weights"]):
        sentences.append(
            "The data cannot show how large the stock is. Amounts, and so any catch, follow from "
            "what is assumed."
        )
    failed = sum(
        check["verdict"] == "fail" for run in advice.runs for check in checklist.checks(run)
    )
    if failed:
        subject = "The model fails" if len(advice.runs) == 1 else "The models fail"
        checks = "one check" if failed == 1 else f"{failed} checks"
        sentences.append(
            f"Treat this assessment with care. {subject} {checks} of the fit, which “Quality of "
            "the assessment” names."
        )
    return at_most(5, sentences, 600)


def _subjects(gates: Iterable[str]) -> str:
    return numbers.listed([SUBJECTS[gate] for gate in gates])
