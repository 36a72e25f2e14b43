"""The sheet's opening: the catch, the stock's state, the risk and the doubts."""

import re
from collections.abc import Iterable, Sequence

from pandalus.reporting import numbers
from pandalus.reporting.advice import wording
from pandalus.reporting.advice.findings import SUBJECTS
from pandalus.reporting.document import Document
from pandalus.reporting.sheet.change import amount_or_zero, moves, paragraph
from pandalus.reporting.sheet.view import AdviceView, at_most
from pandalus.reporting.stock import checklist, decision
from pandalus.reporting.stock.first_page import SIMULATED


def write(document: Document, advice: AdviceView, bridge: Sequence[str]) -> list[str]:
    """Gives what it wrote, which decides the room left for the plots."""
    topics, headline = advice["topics"], wording.headline(decision.summary(advice.stock))
    change = paragraph(advice, bridge)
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


def _outlook(advice: AdviceView) -> list[str]:
    """What the advice does to the stock."""
    in_year = advice["in_year"]
    if not advice.courses or advice.is_doubted_by_index or (in_year and not in_year["remaining"]):
        return []
    change = advice.table("options")["size_change"].iloc[0]
    if numbers.is_missing(change):
        return []
    return [f"If the advice is followed, the stock {moves(change)} during the year."]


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
    return [f"A catch of {amount_or_zero(advice, safe.max(), False)} would be within that."]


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
