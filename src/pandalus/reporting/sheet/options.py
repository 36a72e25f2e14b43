"""The catch options with their risks and assumptions, and what limited the advice."""

from functools import partial

import numpy as np
import pandas as pd

from pandalus.config.assessment import Fishing
from pandalus.reporting import numbers
from pandalus.reporting.advice import wording
from pandalus.reporting.document import SIGNS, Column, Document
from pandalus.reporting.sheet.view import AdviceView, at_most, shortened
from pandalus.reporting.stock import decision, run_setup
from pandalus.reporting.stock.options import RuleWords, option_labels, rule_in_words, words_of
from pandalus.reporting.views import Quantity

_MOST_OPTIONS = 12
_EARLIER = {"quota": "quota", "last_advice": "advice"}
_BY_RATIO = "It takes a set catch for each unit of the index, and less below the index's trigger."
_BY_TREND = "It moves the last advice with the index's trend{}, and lowers it for precaution."
_RULES = {
    "zones": _BY_RATIO,
    "iceland": _BY_RATIO,
    "chr": _BY_RATIO,
    "short_lived": "It moves the last advice with the newest index over the two before.",
    "rb": _BY_TREND.format(""),
    "rfb": _BY_TREND.format(" and the lengths in the catch"),
}


def write(document: Document, advice: AdviceView) -> None:
    document.heading(1, "Catch options")
    if advice.courses:
        _table(document, advice)
        document.paragraph("The options assume the following.")
        document.bullets(_assumptions(advice))
        decision.next_index_table(document, advice.stock)
    elif advice.rule:
        document.paragraph(
            "There are none. An index rule gives one catch, and cannot tell what another would do",
            "to the stock.",
        )
    else:
        document.paragraph("There are none, since there is no figure.")
    if advice["catch"] is not None:
        _basis(document, advice)


def _change(share: float) -> str:
    if numbers.is_missing(share):
        return numbers.MISSING
    return "+" * (round(100 * share) > 0) + f"{numbers.fixed(100 * share, 0)}%"


def _labels(advice: AdviceView, rows: pd.DataFrame) -> list[str]:
    runs = decision.carriers(advice.stock)
    known = option_labels(runs[0]) if len(runs) == 1 else {}
    if known:
        known[next(iter(known))] = "The harvest rule, before safeguards"
    known["no more fishing"] = "Stop now, at the catch so far"
    known["to the limit"] = f"Leaves the stock at {advice.terms.limit}"
    known["to the trigger"] = f"Leaves the stock at {advice.terms.trigger}"
    return [
        shortened(known.get(option) or numbers.capitalised(option)) for option in rows["option"]
    ]


def _catches(advice: AdviceView, rows: pd.DataFrame) -> Column:
    """A figure that the user gave is not rounded."""
    in_year, scale = advice["in_year"] or {}, advice.catch.scale
    given = [advice["previous"]["catch"], in_year.get("quota"), in_year.get("catch_so_far")]
    for option in advice.stock.file.settings.advice.options or ():
        given += option.values[:1] if isinstance(option, Fishing) and option.catch else []

    def text(catch: float) -> str:
        is_given = any(amount and np.isclose(catch, amount, rtol=1e-6) for amount in given)
        typed = wording.given(float(f"{catch / scale:.7g}"), "")
        is_longer = is_given and typed != wording.amount(catch / scale, "") and catch / scale < 1e6
        return typed if is_longer else numbers.number(catch / scale)

    values = (rows["catch"] / scale).tolist()
    return Column(advice.catch.heading, values, texts=[text(catch) for catch in rows["catch"]])


def _table(document: Document, advice: AdviceView) -> None:
    every, year = advice.table("options"), advice["year"]
    rows, accepted = every.head(_MOST_OPTIONS), advice.stock.file.settings.advice.blim_risk
    size, f = (words.removeprefix("the ") for words in advice.references)
    risks, limit = rows["risk_below_blim"], advice.terms.limit.removeprefix("the ")
    ratio, risk_below = "size_ratio_after", "risk_below_reference"
    if advice.is_by_trigger:
        ratio, risk_below = "size_over_trigger", "risk_below_trigger"
    columns = [
        Column("Option", _labels(advice, rows)),
        _catches(advice, rows),
        Column("Change", rows["change"].tolist(), _change),
        Column(f"F over {f}", rows["f_ratio"].tolist(), numbers.fixed),
        Column(f"Stock over {size}", rows[ratio].tolist(), numbers.fixed),
        Column(f"Risk above {f}", rows["risk_f_above_reference"].tolist(), numbers.risk),
        Column(f"Risk below {size}", rows[risk_below].tolist(), numbers.risk),
        Column(
            f"Risk below {limit}",
            risks.tolist(),
            partial(numbers.risk, accepted=accepted),
            ratings=["poor" * (risk > accepted) for risk in risks],
        ),
    ]
    if is_ices := advice.is_agreed and advice["agreed"]["framework"] == "ices":
        columns = _as_scenarios(advice, rows, columns)
    caption = [
        f"Options for {advice.year_name}. F is the fishing pressure in that year, and the stock is "
        f"that at {advice.years.start(year + 1)}."
    ]
    if any(column.header == "Change" for column in columns) and rows["change"].notna().any():
        caption.append(f"Change is from {advice.earlier(advice['previous']['source'])}.")
    elif is_ices and (compared := _compared(advice)):
        bases = [
            f"{advice.earlier(source)} of {wording.given(catch, advice['unit'])}"
            for source, catch in compared
        ]
        caption.append(f"Changes in catch are from {numbers.listed(bases)}.")
    if (risks > accepted).any():
        caption.append(f"{SIGNS['poor']} marks a risk above the accepted {100 * accepted:g}%.")
    if len(advice.runs) > 1 or (advice["fallback"] or {}).get("basis") == "index_model":
        caption.append("Each figure is the models' mean, by their weights.")
        named_by_the_run = advice["basis"] == "model"
        caption += ["An option is named by its F in the assessment model alone."] * named_by_the_run
    if len(every) > len(rows):
        caption.append(f"{len(every) - len(rows)} higher catches are left out.")
    shown = [column for column in columns if not all(map(numbers.is_missing, column.cells))]
    document.table("options", " ".join(caption), shown)


def _compared(advice: AdviceView) -> list[tuple[str, float]]:
    """Last year's quota and advice, where they are known."""
    found = [(earlier["source"], earlier["catch"]) for earlier in advice["changes"]]
    return [(source, catch) for source, catch in found if catch and source in _EARLIER]


def _as_scenarios(advice: AdviceView, rows: pd.DataFrame, common: list[Column]) -> list[Column]:
    """ICES's columns: the catch in its parts, and the changes in stock, quota and advice."""
    label, catch, change, f, size, _, _, risk = common
    catches, discarded = np.array(catch.values), advice.discard_share
    parts = [Column("Landings", catches * (1 - discarded)), Column("Discards", catches * discarded)]
    changes = [
        Column(f"Change in {_EARLIER[source]}", (rows["catch"] / base - 1).tolist(), _change)
        for source, base in _compared(advice)
    ]
    growth = Column("Change in stock", rows["size_change"].tolist(), _change)
    return [label, catch, *parts * bool(discarded), f, size, risk, growth, *(changes or [change])]


def _assumptions(advice: AdviceView) -> list[str]:
    found = []
    if (interim := advice["interim_catch"]) is not None and (
        advice.runs or not advice.years.offset
    ):
        when = advice.years.before(advice["year"], advice["interim_years"])
        found.append(f"The catch {when} is {wording.given(interim, advice['unit'])}.")
    if advice["in_year"]:
        found.append("Each catch is for the whole year, and includes what has been taken so far.")
    found.append("The whole catch is taken, as a quota, whatever the stock's true size.")
    if advice.discard_share:
        found.append(
            f"Discards are {numbers.percent(advice.discard_share)} of the catch, as of late."
        )
    if advice["limited_by"] and advice["limited_by"] != ["blim_risk"]:
        found.append(
            "The risks are the model's own. The limits below allow for its being wrong, so a "
            "low risk here does not make a higher catch advisable."
        )
    found += advice["topics"]["recruits"]
    for run in advice.runs:
        lead = f"“{shortened(run.label)}”: " * (len(advice.runs) > 1)
        own = [*advice["runs"][run.name]["remarks"], *run_setup.assumed(run)]
        found += [lead + sentence for sentence in own]
    return at_most(9, found)


def _basis(document: Document, advice: AdviceView) -> None:
    document.heading(1, "Basis of the advice")
    sentences = [_rule(advice), *advice["topics"]["renewal"]]
    if advice.is_agreed:
        source = shortened(advice["agreed"]["source"], 300).rstrip(".")
        sentences.insert(
            0, f"The figure is that of {advice.terms.rule}{f' ({source})' * bool(source)}."
        )
    elif advice.stock.file.settings.advice.basis != "model" and advice["runs"]:
        sentences.append("The assessor chose this basis over the model runs.")
    if _index_model_exceeds_the_risk(advice):
        sentences.append(
            "The index model's catch is not lowered to meet the accepted risk, since that risk "
            "rests largely on its priors."
        )
    if advice["limited_by"] or advice["fallback"]:
        document.paragraph(*sentences, "The table leads from that rule to the advice.")
        decision.steps_table(document, advice.stock)
    else:
        document.paragraph(*sentences, "No other limit acted on the advice.")


def _index_model_exceeds_the_risk(advice: AdviceView) -> bool:
    if advice.is_agreed or advice["basis"] != "index_model" or not advice["catch"]:
        return False
    return bool(advice["risk_below_blim"] > advice.stock.file.settings.advice.blim_risk)


def _rule(advice: AdviceView) -> str:
    if advice.runs:
        run = advice.runs[0]
        raised = run.stage("projection")["options"][0]["rule"]["trigger_over_blim"]
        rule = rule_in_words(advice["rule"] | {"trigger_over_blim": raised}, words_of(run))
        return f"The harvest rule is {rule}."
    if advice.courses:
        words = decision.index_model_words(advice.stock)
        rule = rule_in_words((advice["fallback"] or advice)["rule"], words)
        return (
            "The index model follows the stock by its catches and indices. Its harvest rule is "
            f"{rule}."
        )
    if advice["rule"]:
        ratio = "the target catch for each unit of the index"
        words = RuleWords(
            advice.terms, Quantity("Index"), advice.catch, "the mean index", ratio, "", "a ratio"
        )
        rule = rule_in_words(advice["rule"], words)
        return f"The index stands for stock size. The rule is {rule}."
    kind = advice.rule["kind"]
    return f"The advice follows {wording.RULE_NAMES[kind]}. {_RULES[kind]}"
