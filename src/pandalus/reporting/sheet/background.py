"""The sheet's later sections: quality, indicators, reference points and history."""

from dataclasses import replace
from itertools import accumulate

import pandas as pd

from pandalus.reporting import numbers
from pandalus.reporting.advice import wording
from pandalus.reporting.document import SIGNS, Column, Document
from pandalus.reporting.section import section_for
from pandalus.reporting.sheet.course import AdvisedRun
from pandalus.reporting.sheet.view import AdviceView, at_most, shortened
from pandalus.reporting.stock import checklist, comparison, decision, indicators
from pandalus.reporting.views import RunView

_MOST_RUNS = 8
_ROOM_FOR_FINDINGS = 1800
"""Characters, for all the runs that are not accepted."""
_MOST_INDICATORS = 12
_YEARS_OF_HISTORY = 10


def write(document: Document, advice: AdviceView) -> None:
    _quality(document, advice)
    if advice.stock.file.settings.indicators:
        _indicators(document, advice)
    document.heading(1, "Reference points")
    if len(advice.runs) == 1:
        _points_of_a_run(document, advice, advice.runs[0])
    elif advice.runs:
        _points_of_an_ensemble(document, advice)
    elif advice.courses:
        _points_of_the_index_model(document, advice)
    elif advice.rule:
        decision.index_rule_table(document, advice.stock)
    else:
        document.paragraph("There are none.")
    _history(document, advice)


def _quality(document: Document, advice: AdviceView) -> None:
    document.heading(1, "Quality of the assessment")
    stock, verdicts = advice.stock, advice["runs"]
    if not verdicts:
        document.paragraph(
            "The assessment has no model run, so no gate or check of a fit was applied."
        )
        return
    accepted = [stock.runs[name] for name, verdict in verdicts.items() if verdict["accepted"]]
    models = dict.fromkeys(
        f"{section_for(run.settings.model).title} (“{shortened(run.label)}”)"
        for run in advice.runs[:_MOST_RUNS]
    )
    found = [f"Model{'s' * (len(models) > 1)}: {'; '.join(models)}."] * bool(models)
    if len(verdicts) > 1:
        count = {0: "none is", 1: "one is", len(verdicts): "all are"}.get(len(accepted))
        found.append(f"Of {len(verdicts)} runs, {count or f'{len(accepted)} are'} accepted.")
        if accepted and not advice["weights"] and stock.file.settings.advice.basis == "model":
            found.append("The advice may rest only on runs that the assessor has named for it.")
    elif accepted:
        is_forced = any(verdict["failed_gates"] for verdict in verdicts.values())
        found.append(
            f"Its one run is accepted{', by the agreement' * (is_forced and advice.is_agreed)}."
        )
    if advice["weights"] and not advice.runs:
        found += advice["topics"]["weight"]
        found.append("The index model has more weight, so the status and the plots are its own.")
    document.paragraph(*found)
    cautions = comparison.disagreements(stock, accepted) if advice.runs else []
    for run in advice.runs:
        lead = f"“{shortened(run.label)}”: " * (len(advice.runs) > 1)
        # What follows a warning's first sentence is its remedy, which is the assessor's business.
        doubts = [
            f"{warning.partition('. ')[0].rstrip('.')}." for warning in run.summary["warnings"]
        ]
        doubts += [f"Not judged: {clause}." for clause in verdicts[run.name]["unjudged"].values()]
        own = [*checklist.in_words(run) * checklist.has_failures(run), *doubts, run.settings.note]
        cautions += [lead + sentence for sentence in own if sentence]
    if advice.is_agreed:
        _would_fail(document, advice)
    if cautions:
        document.bullets(at_most(4, cautions))

    refused = [name for name, verdict in verdicts.items() if not verdict["accepted"]]
    refused.sort(key=lambda name: name != stock.file.settings.advice_run)
    if shown := [verdicts[name] for name in refused[:_MOST_RUNS]]:
        caption = "Runs that are not accepted. No figure on this sheet comes from them."
        if more := len(refused) - len(shown):
            caption += f" The report has {more} more."
        room = _ROOM_FOR_FINDINGS // len(shown)
        document.table(
            "not accepted",
            caption,
            [
                Column("Run", [shortened(verdict["label"]) for verdict in shown]),
                Column("Why", [_findings(verdict["reasons"], room) for verdict in shown]),
            ],
        )


def _would_fail(document: Document, advice: AdviceView) -> None:
    """An agreed rule's runs are accepted whatever the gates find, but the findings are shown."""
    verdicts = [advice["runs"][run.name] for run in advice.runs[:_MOST_RUNS]]
    if rows := [
        (verdict["label"], reason) for verdict in verdicts for reason in verdict["reasons"]
    ]:
        labels, reasons = zip(*rows, strict=True)
        document.table(
            "would fail",
            "The gates that the model would fail. Under the agreement they change nothing.",
            [Column("Run", [shortened(label) for label in labels]), Column("Finding", reasons)],
        )


def _findings(sentences: list[str], room: int) -> str:
    """As many whole sentences as there is room for."""
    count = max(sum(end <= room for end in accumulate(map(len, sentences))), 1)
    rest = f" The report has {len(sentences) - count} more." * (count < len(sentences))
    return shortened(" ".join(sentences[:count]), room + count) + rest


def _indicators(document: Document, advice: AdviceView) -> None:
    document.heading(1, "Indicators")
    lights = indicators.latest(advice.stock)
    rows = lights.rows[:_MOST_INDICATORS]
    columns = [Column("Indicator", [shortened(row.label) for row in rows])]
    for at, year in enumerate(lights.years):
        values, ratings = [row.values[at] for row in rows], [row.marks[at] for row in rows]
        columns.append(Column(str(year), values, ratings=ratings))
    caption = (
        "Each is rated against its own reference years, so its colour may differ from the status "
        "table's: {good} is good, {fair} is fair and "
        "{poor} is poor. They play no part in the catch figure."
    ).format(**SIGNS)
    if any("unknown" in column.ratings for column in columns):
        caption += f" {SIGNS['unknown']} is not rated."
    if more := len(lights.rows) - len(rows):
        caption += f" The report has {more} more."
    document.table("indicators", caption, columns)


def _meanings(run: RunView) -> dict[str, str]:
    """By key of the run's estimates."""
    terms = run.terms
    if terms["has_msy"]:
        return {
            "msy": "The largest catch that can be taken year after year",
            terms["size_reference"]: "The stock size that gives MSY",
            terms["f_reference"]: "The fishing mortality that gives MSY",
        }
    if share := run.summary["statistics"].get("spawning_ratio"):
        left = f"{numbers.percent(share)} of the unfished spawners per recruit"
        return {
            terms["size_reference"]: "The stock size that the reference F leads to",
            terms["f_reference"]: f"Leaves {left}",
        }
    period = run.summary["statistics"].get("reference_period")
    meaning = f"The mean of {period[0]}–{period[1]}" if period else "In place of MSY's"
    return dict.fromkeys((terms["size_reference"], terms["f_reference"]), meaning)


def _points_of_a_run(document: Document, advice: AdviceView, run: AdvisedRun) -> None:
    rows, size, projection = [], run.term("size"), run.stage("projection")
    for key, meaning in _meanings(run).items():
        quantity = run.quantity(key)
        value, lower, upper = (figure / quantity.scale for figure in run.estimate(key))
        rows.append((quantity.heading, meaning, value, numbers.span(lower, upper)))
    points = {"blim": (advice.terms.limit, "The limit")}
    if advice.is_by_trigger:
        points["trigger"] = advice.terms.trigger, "Below it, the rule fishes less hard"
    for point, (name, meaning) in points.items():
        is_fixed = "amount" in projection[f"{point}_basis"]
        basis = "a fixed amount" if is_fixed else decision.basis_of(run, point)
        if point == "trigger" and (raised := projection["options"][0]["rule"]["trigger_over_blim"]):
            basis = f"{raised:g} × {advice.terms.limit}"
        amount = run.point(point) / size.scale
        amount = _AsGiven(amount) if is_fixed else amount
        rows.append(
            (
                numbers.labelled(_heading(name), size.unit),
                f"{meaning}: {basis}",
                amount,
                numbers.MISSING,
            )
        )
    if fixed_f := projection["fixed_f"]:
        rows.append(
            (
                _heading(advice.terms.f),
                "The target F, as fixed",
                _AsGiven(fixed_f),
                numbers.MISSING,
            )
        )
    caption = " Those of the model are not MSY's." * (not run.terms["has_msy"])
    caption += " They allow for good and bad years, as the advice does." * run.is_revised
    caption += f" {run.known_coverage}".rstrip() * (run.has_intervals and not run.is_revised)
    _points_table(document, advice, rows, caption)


class _AsGiven(float):
    """A figure that the user gave, which is never rounded."""


def _printed(value: float) -> str:
    return numbers.exact(value) if isinstance(value, _AsGiven) else numbers.number(value)


def _heading(name: str) -> str:
    return numbers.capitalised(name.removeprefix("the "))


def _points_of_the_index_model(document: Document, advice: AdviceView) -> None:
    """As ratios, since its biomass in tonnes is too high on average."""
    points, terms = advice["index_model"]["reference_points"], advice.terms
    meanings = {
        "limit": (terms.limit, "The limit"),
        "trigger": (terms.trigger, "Below it, the rule fishes less hard"),
    }
    rows = [
        (f"{_heading(name)} over Bmsy", meaning, points[key] / points["bmsy"], numbers.MISSING)
        for key, (name, meaning) in meanings.items()
    ]
    remark = " Bmsy and Fmsy give the largest lasting catch. The index model has no good measure of"
    _points_table(document, advice, rows, f"{remark} their size, so gives only ratios.")


def _points_table(
    document: Document, advice: AdviceView, rows: list[tuple[str, str, float, str]], remark: str
) -> None:
    """Ends with the latest status against the points."""
    course = advice.courses[0]
    for table, reference, subject in zip(
        (course.size, course.f), advice.references, ("Stock size", "F"), strict=True
    ):
        latest = table.query("not is_expected").iloc[-1]
        when = "at the start of" if table is course.size else "in"
        rows.append(
            (
                f"{subject} over {reference.removeprefix('the ')}",
                f"The status {when} {latest.name}",
                latest["estimate"],
                numbers.span(latest["lower"], latest["upper"]),
            )
        )
    headers = ("Quantity", "Meaning", "Value", f"{advice.stock.level} interval")
    columns = [Column(*pair) for pair in zip(headers, zip(*rows, strict=True), strict=True)]
    columns[2] = replace(columns[2], show=_printed)
    if set(columns[-1].values) == {numbers.MISSING}:
        del columns[-1]
    caption = f"The reference points, and the latest status against them.{remark}"
    document.table("reference points", caption, columns)


def _points_of_an_ensemble(document: Document, advice: AdviceView) -> None:
    runs = advice.runs[:_MOST_RUNS]

    def amounts(term: str) -> list[str]:
        return [run.term(term).amount(run.estimate(run.terms[term])[0]) for run in runs]

    size, f = (
        ("Bmsy", "Fmsy")
        if all(run.terms["has_msy"] for run in runs)
        else ("Reference size", "Reference F")
    )
    msy = [
        run.quantity("msy").amount(run.estimate("msy")[0]) if run.terms["has_msy"] else "–"
        for run in runs
    ]
    caption = (
        "Each run's own. MSY is the largest catch that can be taken year after year, and Blim is "
        "the limit of stock size."
    )
    if more := len(advice.runs) - len(runs):
        caption += f" The report has {more} more runs."
    document.table(
        "reference points",
        caption,
        [
            Column("Run", [shortened(run.label) for run in runs]),
            Column("Weight", [advice["weights"][run.name] for run in runs], numbers.percent),
            Column("MSY", msy),
            Column(size, amounts("size_reference")),
            Column(f, amounts("f_reference")),
            Column(
                "Blim",
                [run.term("size").amount(run.point("blim")) for run in runs],
            ),
            *[Column("Btrigger", [run.term("size").amount(run.point("trigger")) for run in runs])]
            * advice.is_by_trigger,
        ],
    )


def _history(document: Document, advice: AdviceView) -> None:
    """With the years across, as NAFO has it."""
    record, catch = advice.table("record").set_index("year"), advice.catch
    if record.empty:
        return
    for year, advised in advice.archived.items():
        if year < advice["year"] and pd.isna(record["advice"].get(year)):
            record.loc[year, "advice"] = float(f"{advised:.3g}")
    last = record.index.max()
    record = record.reindex(range(max(record.index.min(), last - _YEARS_OF_HISTORY + 1), last + 1))
    caption = "A dash is a figure that is not known."
    if advice.years.offset:
        period = advice.years.in_full(advice["year"])
        caption += f" Advice stands under the year in which it starts: the last is for {period}."
    rows = {}
    for name in record.dropna(axis=1, how="all"):
        is_own = name != "quota" or advice.has_quota_in_its_unit
        unit, scale = (catch.unit, catch.scale) if is_own else (advice.stock.catch_unit, 1)
        cells = {year: _datum(value / scale) for year, value in record[name].items()}
        if name == "catch" and advice.stock.file.settings.fleets:
            # These are our sums, and not figures that the user gave.
            cells = {year: _rounded(value / scale) for year, value in record[name].items()}
        if name == "advice" and advice["catch"] is not None:
            is_given = advice["catch"] == advice["previous"]["catch"]
            cells[advice["year"]] = (_datum if is_given else wording.figure)(
                advice["catch"] / scale
            )
        interim, before = advice.last_years_assumed_catch, advice["year"] - 1
        if name == "catch" and interim is not None and cells.get(before) == numbers.MISSING:
            cells[before] = f"({_datum(interim / scale)})"
            caption += " A catch in brackets is assumed."
        rows[numbers.labelled(numbers.capitalised(str(name)), unit)] = cells
    columns = [
        Column(str(year), [0] * len(rows), texts=[cells[year] for cells in rows.values()])
        for year in record.index
    ]
    document.heading(1, "History of advice, quota and catch")
    document.table("history", f"The latest years. {caption}", [Column("Year", [*rows]), *columns])


def _datum(value: float) -> str:
    if value < 1e6 and (typed := wording.given(value, "")) != wording.figure(value):
        return typed
    return _rounded(value)


def _rounded(value: float) -> str:
    if numbers.is_missing(value):
        return numbers.MISSING
    return numbers.fixed(value, 0) if value >= 1000 else wording.figure(value, 4)
