"""The latest years against the reference points, as a table of colours, signs and words."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from pandalus.config import policy
from pandalus.reporting import numbers
from pandalus.reporting.document import SIGNS, Column, Document
from pandalus.reporting.sheet.view import AdviceView
from pandalus.reporting.stock import decision

_YEARS = 4
_UNSURE, _EXPECTED, _UNSEEN = "*", "†", "‡"
_DOUBTFUL = 0.1
"""A probability of being below the limit at which "above" is no longer good news."""
_USUAL = (0.8, 1.25)


class Cell(NamedTuple):
    text: str = numbers.MISSING
    rating: str = ""


_Row = tuple[str, dict[int, Cell]]
"""A label, and cells by year."""


def write(document: Document, advice: AdviceView) -> int:
    """Gives the number of rows."""
    document.heading(1, "Stock status")
    rows = [*(_by_models(advice) if advice.courses else _by_rule(advice)), *_by_index(advice)]
    if not rows:
        document.paragraph("It is unknown: no accepted run and no recent index measure the stock.")
        return 0
    last = max(max(cells) for _, cells in rows)
    years = [
        y for y in range(last - _YEARS + 1, last + 1) if any(y in by_year for _, by_year in rows)
    ]
    columns = [Column("Measure", [label for label, _ in rows])]
    for year in years:
        texts, ratings = zip(*(cells.get(year, Cell()) for _, cells in rows), strict=True)
        columns.append(Column(str(year), texts, ratings=ratings))
    printed = "".join(text for column in columns[1:] for text in column.values)
    document.table("status", _caption(advice, printed), columns)
    return len(rows)


def _caption(advice: AdviceView, printed: str) -> str:
    sentences = ["{good} is good, {fair} calls for care and {poor} is poor.".format(**SIGNS)]
    sentences.append("Figures are ratios.")
    if advice.courses:
        sentences.append("Stock size is for the start of the year.")
        if all(course.has_msy for course in advice.courses) and not advice.has_fixed_f:
            sentences.append("Fmsy is the fishing that gives the largest lasting catch.")
        sentences += ["A range is that of the runs."] * (len(advice.runs) > 1)
        notes = {
            _UNSURE: f"It could be on either side, within the {advice.stock.level} interval.",
            _EXPECTED: "Expected if fishing pressure stays level."
            if advice["interim_catch"] is None
            else "Expected after the assumed catch.",
            _UNSEEN: "The index, which is very low, does not bear this out.",
        }
        sentences += [f"{mark} {note}" for mark, note in notes.items() if mark in printed]
    else:
        sentences.append("The advice rests on no model, so status against MSY and Blim is unknown.")
    if advice["indices"]:
        sentences.append("An index is compared only with its own past, so its colour may differ.")
    return " ".join(sentences)


def _ratio(value: float) -> str:
    """Never rounded to the reference that it is compared with."""
    return numbers.fixed(value, 3 if 0.995 <= value <= 1.005 else 2)


def _years_of_all(tables: list[pd.DataFrame]) -> Iterator[tuple[int, pd.DataFrame]]:
    """Each year that every run has, with a row for each run."""
    for year, rows in pd.concat(tables).groupby(level=0):
        if len(rows) == len(tables):
            yield int(str(year)), rows


def _against_one(rows: pd.DataFrame, above: str, below: str) -> Cell:
    low, high = rows["estimate"].min(), rows["estimate"].max()
    figures = "–".join(dict.fromkeys([_ratio(low), _ratio(high)]))
    if low <= 1 < high:
        return Cell(f"Mixed, {figures}{_if_expected(rows)}", "fair")
    mark = _UNSURE * bool(((rows["lower"] < 1) & (rows["upper"] > 1)).any())
    word, rating = ("Above", above) if low > 1 else ("Below", below)
    return Cell(f"{word}, {figures}{mark}{_if_expected(rows)}", rating)


def _if_expected(rows: pd.DataFrame) -> str:
    return _EXPECTED * bool(rows["is_expected"].any())


def _by_models(advice: AdviceView) -> list[_Row]:
    sizes = []
    for course in advice.courses:
        rows = course.size.assign(is_low=course.size["estimate"] < course.limit)
        if course.below_limit and course.below_limit[0] in rows.index:
            rows.loc[course.below_limit[0], "is_low"] = course.below_limit[1]
        sizes.append(rows)
    size, limit = {}, {}
    for year, rows in _years_of_all(sizes):
        size[year] = _against_one(rows, "good", "poor" if rows["is_low"].all() else "fair")
        word, rating = ("Mixed", "fair") if rows["is_low"].any() else ("Above", "good")
        word, rating = ("Below", "poor") if rows["is_low"].all() else (word, rating)
        limit[year] = Cell(word + _if_expected(rows), rating)
    now = limit.get(advice["year"], Cell())
    if now.rating == "good" and (advice["status"]["risk_below_limit"] or 0) >= _DOUBTFUL:
        limit[advice["year"]] = Cell(now.text.replace("Above", "Probably above"), "fair")
    if advice.is_doubted_by_index:
        newest = max(index["year"] for index in advice["indices"])
        for cells in (size, limit):
            doubted = [at for at, cell in cells.items() if at >= newest and cell.rating == "good"]
            cells |= {at: Cell(cells[at].text + _UNSEEN, "fair") for at in doubted}
    fishing = {
        year: _against_one(rows, "poor", "good")
        for year, rows in _years_of_all([course.f for course in advice.courses])
    }
    size_reference, f_reference = advice.references
    its_limit = "its limit, Blim" if advice.terms.limit == "Blim" else advice.terms.limit
    return [
        (f"Fishing pressure against {f_reference}", fishing),
        (f"Stock size against {size_reference}", size),
        (f"Stock size against {its_limit}", limit),
    ]


def _by_rule(advice: AdviceView) -> list[_Row]:
    """The index as the rule reads it, so that the last cell is what decided the catch."""
    if not (rule := advice.rule):
        return []
    recent, limit = advice.table("rule_index"), rule.get("limit", 0)
    span = rule["recent_years"]
    subject = "Index" if span == 1 else f"Index (mean of {span})"

    def row(name: str, poor_below: float) -> _Row:
        def cell(value: float) -> Cell:
            figure = _ratio(value / rule[name])
            if value >= rule[name]:
                return Cell(f"Above, {figure}", "good")
            return Cell(f"Below, {figure}", "poor" if value < poor_below else "fair")

        cells = dict(zip(recent["year"], map(cell, recent["recent"]), strict=True))
        return f"{subject} against the rule's {name}", cells

    # A rule with no limit has only its trigger to warn by.
    rows = [row("trigger", limit or rule["trigger"])] if rule["trigger"] else []
    return [*_harvest_ratios(advice), *rows, *([row("limit", limit)] if limit else [])]


def _harvest_ratios(advice: AdviceView) -> list[_Row]:
    rows = advice.table("harvest_ratios")
    if rows.empty or not advice.target_ratio:
        return []
    cells = {
        year: Cell(f"Above, {_ratio(ratio)}", "poor")
        if ratio > 1
        else Cell(f"Below, {_ratio(ratio)}", "good")
        for year, ratio in zip(
            rows["year"], rows["harvest_ratio"] / advice.target_ratio, strict=True
        )
    }
    return [("Catch over index against the rule's target", cells)]


def _by_index(advice: AdviceView) -> list[_Row]:
    """The rule's index, and the lowest if that is another."""
    if not (found := advice["indices"]):
        return []
    limits = advice.stock.file.settings.advice.safeguards
    collapsed = decision.very_low(advice.stock)

    def cell(level: float) -> Cell:
        if level < collapsed:
            return Cell(f"Very low, {_ratio(level)}", "poor")
        if level < max(limits.low_index or 0, _USUAL[0]):
            return Cell(f"Low, {_ratio(level)}", "fair")
        return Cell(f"{'High' if level > _USUAL[1] else 'Usual'}, {_ratio(level)}", "good")

    table, rows = advice.table("indices"), []
    lowest = min(found, key=lambda entry: entry["level"])
    is_a_worry = lowest is not found[0] and lowest["level"] < (limits.low_index or policy.LOW_INDEX)
    for index in [found[0], *[lowest] * is_a_worry]:
        own = table[table["index"] == " + ".join(index["series"])]
        label = (
            "Combined index" if len(index["series"]) > 1 else advice.index_label(index["series"])
        )
        cells = dict(zip(own["year"], map(cell, own["over_mean"]), strict=True))
        is_falling = index["fall"] > (limits.falling_index or policy.STEADY_FALL)
        if is_falling and cells[index["year"]].rating == "good":
            cells[index["year"]] = Cell(f"In decline, {_ratio(index['newest_over_mean'])}", "fair")
        rows.append((f"{numbers.capitalised(label)} against its mean", cells))
    return rows
