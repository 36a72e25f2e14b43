"""The traffic-light table: every year for the report, and the latest years for the sheet."""

import textwrap
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import SIGNS, Column, Document
from pandalus.reporting.views import StockView
from pandalus.results import store

# The hues of a table's rated cells, made stronger for cells that are much smaller.
_COLOURS = {"good": "#8FD3B6", "fair": "#FBE8A6", "poor": "#EE9468", "unknown": "#E2E2E2"}
_KEY = ", ".join(f"{SIGNS[rating]} is {rating}" for rating in ("good", "fair", "poor"))
_MOST_YEARS, _MOST_ROWS, _ACROSS = 50, 30, 6
"""In a figure, and the indicators across a table."""
_LABEL_WIDTH, _LETTER_INCHES = 30, 0.066


@dataclass(frozen=True)
class Row:
    name: str
    unit: str
    values: list[float]
    ratings: list[str]
    """`good`, `fair` or `poor`, and empty where a year has no value or is not rated."""

    @property
    def label(self) -> str:
        return numbers.labelled(self.name, self.unit)

    @property
    def marks(self) -> list[str]:
        """Keys of `SIGNS`: a value that is not rated is `unknown`."""
        pairs = zip(self.values, self.ratings, strict=True)
        return [rating or "unknown" * bool(np.isfinite(value)) for value, rating in pairs]


@dataclass(frozen=True)
class Lights:
    years: list[int]
    rows: list[Row]

    def part(self, years: slice, rows: slice = slice(None)) -> "Lights":
        kept = [
            replace(row, values=row.values[years], ratings=row.ratings[years])
            for row in self.rows[rows]
        ]
        return Lights(self.years[years], kept)


def _summary(stock: StockView) -> dict[str, Any]:
    return store.read_json(stock.folder / "advice" / store.SUMMARY)["indicators"]


def _stored(stock: StockView) -> Lights:
    table = store.read_table(stock.folder / "advice" / "indicators.parquet")
    cells = {(name, int(year)): rest for name, year, *rest in zip(*table.values(), strict=True)}
    years, rows = list(range(table["year"].min(), table["year"].max() + 1)), []
    for name, indicator in _summary(stock)["rows"].items():
        values, ratings = zip(*(cells.get((name, y), (np.nan, "")) for y in years), strict=True)
        rows.append(
            Row(indicator["label"], indicator["unit"], [*map(float, values)], [*map(str, ratings)])
        )
    return Lights(years, rows)


def latest(stock: StockView, years: int = 5) -> Lights:
    """For a stock that has indicators."""
    return _stored(stock).part(slice(-years, None))


def write(document: Document, stock: StockView) -> None:
    if not stock.file.settings.indicators:
        return
    lights, summary = _stored(stock), _summary(stock)
    document.heading(1, "Indicators")
    document.paragraph(
        "Each value is rated against two percentiles of that indicator in its reference years.",
        "A rating says how a year compares with those, and plays no part in the catch figure.",
    )
    if newest := _in_words(lights):
        document.bullets(newest)
    if summary["warnings"]:
        document.callout("warning", "Warnings", summary["warnings"])
    for rows in _blocks(len(lights.rows), _MOST_ROWS):
        for years in _blocks(len(lights.years), _MOST_YEARS):
            _figure(document, lights.part(years, rows))
    _limits(document, list(summary["rows"].values()))
    for rows in _blocks(len(lights.rows), _ACROSS):
        _values(document, lights.part(slice(None), rows), is_continued=rows.start > 0)
    if summary["notes"]:
        document.paragraph("The indicators' own columns were read as follows.")
        document.bullets(summary["notes"])


def _blocks(count: int, most: int) -> list[slice]:
    """As few as will do, and of like size."""
    parts = np.array_split(np.arange(count), -(-count // most))
    return [slice(int(part[0]), int(part[-1]) + 1) for part in parts]


def _in_words(lights: Lights) -> list[str]:
    """Of the last year that has a rating."""
    for at in reversed(range(len(lights.years))):
        by_rating = {
            rating: [row.name for row in lights.rows if row.ratings[at] == rating]
            for rating in ("good", "fair", "poor")
        }
        parts = [
            f"{numbers.capitalised(rating)} in {lights.years[at]}: {'; '.join(labels)}."
            for rating, labels in by_rating.items()
            if labels
        ]
        if parts:
            return parts
    return []


def _figure(document: Document, lights: Lights) -> None:
    labels = [
        textwrap.fill(row.name, _LABEL_WIDTH, max_lines=2, placeholder="…") for row in lights.rows
    ]
    height = (0.29 if any("\n" in label for label in labels) else 0.2) * len(labels)
    alt = f"Indicators by year, each rated good, fair or poor. {' '.join(_in_words(lights))}"
    caption = "The indicators by year. A blank is a year with no value."
    with document.figure("indicators", caption, alt, height + 0.7) as figure:
        _draw(figure, lights, labels)


def _draw(figure: Figure, lights: Lights, labels: list[str]) -> None:
    axes, years = plotting.panels(figure, 1)[0], np.array(lights.years)
    marks = np.array([row.marks for row in lights.rows])
    keys = []
    for rating, colour in _COLOURS.items():
        rows, columns = np.nonzero(marks == rating)
        axes.bar(years[columns], 1, 1, rows - 0.5, color=colour, edgecolor="white", linewidth=0.7)
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            size = 8 if len(years) < 36 else 6.5
            axes.text(
                years[column], row, SIGNS[rating], ha="center", va="center_baseline", fontsize=size
            )
        if rating != "unknown" or len(rows):
            word = rating.replace("unknown", "not rated")
            keys.append(Patch(color=colour, label=f"{SIGNS[rating]}  {word}"))
    step = 1 if len(years) <= 11 else 2 if len(years) <= 22 else 5
    # Counted from the end, so that the newest year has its label.
    for year in years[::-step]:
        axes.text(year, -0.6, str(year), ha="center", va="bottom", fontsize=8)
    longest = max(len(line) for label in labels for line in label.splitlines())
    share = min((longest + 2) * _LETTER_INCHES / plotting.WIDTH, 0.55)
    left = years[0] - 0.5 - len(years) * share / (1 - share)
    for row, label in enumerate(labels):
        axes.text(left, row, label, va="center", fontsize=8, linespacing=1.0)
    axes.set(xlim=(left, years[-1] + 0.5), ylim=(len(labels) - 0.5, -1.4), xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _limits(document: Document, rows: list[dict[str, Any]]) -> None:
    def column(header: str, text: Any) -> Column:
        return Column(header, [text(row) for row in rows])

    document.table(
        "indicator limits",
        "How each indicator is rated. A value at or beyond a limit is good on one side and poor on "
        "the other, and one between the limits is fair.",
        [
            column("Indicator", lambda row: numbers.labelled(row["label"], row["unit"])),
            column("Good when", lambda row: row["good"]),
            column("Reference years", lambda row: "{}–{}".format(*row["reference_years"])),
            Column("Values", [row["reference_values"] for row in rows], numbers.whole),
            column("Percentiles", lambda row: "{:g} and {:g}".format(*row["percentiles"])),
            column("Lower limit", lambda row: row["lower"]),
            column("Upper limit", lambda row: row["upper"]),
        ],
    )


def _values(document: Document, lights: Lights, is_continued: bool) -> None:
    filled = np.flatnonzero(np.isfinite([row.values for row in lights.rows]).any(axis=0))
    lights = lights.part(slice(filled[0], filled[-1] + 1))
    document.table(
        "indicators",
        f"The indicators' values{', continued' * is_continued}. {_KEY}.",
        [
            Column("Year", lights.years, numbers.whole),
            *(Column(row.label, row.values, ratings=row.marks) for row in lights.rows),
        ],
    )
