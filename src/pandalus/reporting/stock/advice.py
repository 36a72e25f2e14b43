"""Catch advice: the rule, the catch-options table, risks by year and the projections."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from pandalus.reporting import numbers
from pandalus.reporting.advice.periods import QuotaYears
from pandalus.reporting.document import Column, Document
from pandalus.reporting.stock import decision, figures
from pandalus.reporting.stock.options import (
    f_reference_word,
    option_labels,
    rule_in_words,
    words_of,
)
from pandalus.reporting.views import RunView

# A risk above this is worth a sentence.
_NOTABLE = 0.005
_NO_LIMITS = (
    "Rules are projected here as they stand, without the limits on a rise, from the index and on "
    "risk. So their catches are not the advice, and may be far above it."
)


def _blim_risk(run: RunView) -> Callable[[float], str]:
    return partial(numbers.risk, accepted=run.stock.file.settings.advice.blim_risk)


def _in_advice_year(run: RunView) -> pd.DataFrame:
    rows = run.table("projection", "options")
    return rows[rows["year"] == run.stage("projection")["advice_year"]]


def write(document: Document, run: RunView) -> None:
    found = run.stage("projection")
    if _is_withheld(document, run):
        return
    rules = [option for option in found["options"] if "rule" in option]
    advised = found["advice"]["rule"] if found["advice"] else None
    document.bullets(
        [
            f"The rule “{rule['id'].replace('_', ' ')}”"
            f"{', which gives the run’s own catch,' * (rule['id'] == advised)} is "
            f"{rule_in_words(rule['rule'], words_of(run))}."
            for rule in rules
        ]
        + [_NO_LIMITS] * (not run.stock.file.settings.advice.agreed)
        + _limits(run)
        + found["assumptions"]
        + [run.known_coverage] * bool(run.known_coverage)
        + found["remarks"]
        + found["warnings"]
    )
    _options_table(document, run)
    _shortfalls(document, run)
    _details_table(document, run)
    shown = min(len(found["options"]), figures.MOST_PROJECTED)
    which = "each option" if shown == len(found["options"]) else f"the first {shown} options"
    with document.figure(
        "projection",
        f"Projections under {which}."
        + f" The band is the {run.stock.level} interval, under the first option."
        * bool(found["trials"]),
        "Left: relative stock size, recent and projected. Right: the projected catches.",
        height=3.1,
    ) as figure:
        figures.projection(figure, run)
    rows = run.table("projection", "options")
    if rows["year"].max() > found["advice_year"]:
        document.table(
            "projections",
            "Every option by year. Stock size and its risks are for the start of the next year. "
            "After the first year, an option given as an F is taken to achieve that F exactly.",
            _columns(run, rows[rows["year"] >= found["advice_year"]], by_year=True),
        )


def in_brief(document: Document, run: RunView) -> None:
    if _is_withheld(document, run):
        return
    if not run.stock.file.shares_advice(run.name):
        document.paragraph(
            "This run's catch data or last year are not those of the run that gives the advice, so "
            "it is projected under the default options, with no interim catch."
        )
    _options_table(document, run)


def _is_withheld(document: Document, run: RunView) -> bool:
    """The risks of a run that is not accepted would be read as true, whatever stood beside them."""
    found = run.stage("projection")
    if found["options"] and decision.is_accepted(run):
        return False
    why = "The run is not accepted." if found["options"] else found["reason"]
    document.paragraph(f"There are no catch options. {why}")
    return True


def _limits(run: RunView) -> list[str]:
    found = run.stage("projection")
    blim, targets = run.term("size").amount(found["blim_at_estimate"]), found["targets"]
    is_share = "of" in found["blim_basis"]
    lines = [f"Blim is {decision.basis_of(run, 'blim')}{f', or {blim}' * is_share}."]
    if (
        run.terms["has_msy"]
        and found["advice"]
        and found["advice"]["catch"] > run.estimate("msy")[0]
    ):
        lines.append("The rule's catch is above MSY, so it could not be taken year after year.")

    def amounts(own: dict[str, float]) -> str:
        catch = run.quantity("catch").amount(own["catch"])
        return f"a catch of {catch} and an F of {numbers.number(own['f'], 2)}"

    if targets:
        line = (
            f"The long-term precautionary targets are {amounts(targets.get('revised', targets))}."
        )
        line += (
            f" They have a {numbers.percent(targets['risk'])} chance of being above MSY and Fmsy."
        )
        if "revised" in targets:
            line += f" With no allowance for good and bad years, they would be {amounts(targets)}."
        lines.append(line)
    return lines


def _columns(run: RunView, rows: pd.DataFrame, by_year: bool) -> list[Column]:
    labels, catch, size = option_labels(run), run.quantity("catch"), run.term("size")
    lower, upper = rows["size_ratio_after_lower"], rows["size_ratio_after_upper"]
    limits = map(partial(numbers.span, show=numbers.fixed), lower, upper)
    size_reference, f_reference = (words.removeprefix("the ") for words in run.reference_words)
    if run.stage("projection")["fixed_f"]:
        f_reference = f_reference_word(run)
    columns = [
        Column("Option", [labels[option] for option in rows["option"]]),
        Column("Year", rows["year"].tolist(), numbers.whole),
        Column(catch.heading, (rows["catch"] / catch.scale).tolist()),
        Column("F", rows["f"].tolist(), partial(numbers.number, digits=2)),
        Column(size.heading, (rows["size_after"] / size.scale).tolist()),
        Column(run.term("size_ratio").label, rows["size_ratio_after"].tolist(), numbers.fixed),
        Column(f"{run.stock.level} interval", list(limits)),
        Column("Risk below Blim", rows["risk_below_blim"].tolist(), _blim_risk(run)),
        Column(
            f"Risk below {size_reference}",
            rows["risk_below_reference"].tolist(),
            numbers.risk,
        ),
        Column(
            f"Risk above {f_reference}",
            rows["risk_f_above_reference"].tolist(),
            numbers.risk,
        ),
    ]
    del columns[6 if by_year else 1]
    return columns


def _options_table(document: Document, run: RunView) -> None:
    found, rows = run.stage("projection"), _in_advice_year(run)
    columns, year = _columns(run, rows, by_year=False), found["advice_year"]
    years = QuotaYears.of(found, run.stock.file.settings.first_month)
    caption = f"Catch options for {years.in_full(year)} ({run.label})"
    if (interim := found["interim_catch"]) is not None:
        when = years.before(year, found.get("interim_years", 1))
        caption += f", after a catch of {run.quantity('catch').amount(interim)} {when}"
    caption += f". Stock size and its risks are for {years.start(year + 1)}."
    if years.offset:
        caption += " Each projected year is a quota year, and has the number of its start."
    if found["trials"]:
        caption += f" Risks come from {found['trials']:,} {figures.draws(run)[1].lower()}."
    caption += " Each risk is that of the row's catch, set as a quota."
    if found["is_low"]:
        rebuilt = [option["rebuilt_by"] for option in found["options"]]
        columns.append(Column("Rebuilt by", rebuilt, numbers.whole))
        caption += (
            f" Rebuilt means back at {run.reference_words[0]}; a dash, not within "
            f"{found['rebuilding_years']} years."
        )
    document.table(f"{run.name}-catch-options", caption, columns)


def _shortfalls(document: Document, run: RunView) -> None:
    rows, labels = run.table("projection", "options"), option_labels(run)
    short = rows[(rows["risk_of_shortfall"] > _NOTABLE) | (rows["shortfall"] > 0)]
    lines = []
    for option, shortfalls in short.groupby("option", sort=False):
        worst = shortfalls.iloc[-1]
        share = f" in {numbers.risk(worst['risk_of_shortfall'])} of trials" * bool(
            worst["risk_of_shortfall"] > 0
        )
        size = f", by {run.quantity('catch').amount(worst['shortfall'])} at the estimate" * bool(
            worst["shortfall"] > 0
        )
        lines.append(
            f"{labels[str(option)]}: the stock may fall short from {shortfalls['year'].iloc[0]}. "
            f"In {worst['year']} it does so{share}{size}."
        )
    if lines:
        document.callout("warning", "Catches that the stock cannot give", lines)


def _details_table(document: Document, run: RunView) -> None:
    rows = run.table("projection", "details")
    if not len(rows):
        return
    option, label = next(iter(option_labels(run).items()))
    rows = rows[(rows["option"] == option) & (rows["year"] <= rows["year"].min() + 2)]
    keys = [key for key in run.quantities if key in set(rows["quantity"])]
    if not keys:
        return
    columns = [Column("Quantity", [run.quantity(key).heading for key in keys])]
    for year, of_year in rows.groupby("year"):
        values = of_year.set_index("quantity").loc[keys, ["value", "value_lower", "value_upper"]]
        values = values.div([run.quantity(key).scale for key in keys], axis=0)
        columns.append(Column(str(year), values["value"].tolist()))
        limits = map(numbers.span, values["value_lower"], values["value_upper"])
        columns.append(Column(f"{run.stock.level} interval", list(limits)))
    document.table(
        "projection-details", f"The stock in the coming years, under “{label}”.", columns
    )
