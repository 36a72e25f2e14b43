"""The data: where they come from, what was read, and the catch against the TAC."""

import re

import numpy as np

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.views import StockView


def plain_paths(line: str) -> str:
    """Paths are relative to the stock file, whose place means nothing to a reader."""
    return re.sub(r"(?<!\S)(\.\.[/\\])+", "", line)


def _merged(lines: list[str]) -> list[str]:
    """Files that were read alike share a line."""
    files: dict[str, list[str]] = {}
    for line in lines:
        name, found, how = line.partition(": read as ")
        files.setdefault(found + how if found else line, []).extend([name] if found else [])
    return [numbers.listed(names) + rest for rest, names in files.items()]


def write(document: Document, stock: StockView) -> None:
    data, settings = stock.data, stock.file.settings
    document.heading(1, "Data")
    document.paragraph(
        f"Source: {settings.source.rstrip('.') or 'not stated'}.", "The files were read as follows."
    )
    # The section on tows and logbooks has their warnings.
    made = stock.ingested.summary.get("indices", {})
    elsewhere = {line for about in made.values() for line in about["warnings"]}
    lines = [plain_paths(line) for line in (*data.notes, *data.warnings) if line not in elsewhere]
    if any(indicator.column for indicator in settings.indicators.values()):
        lines = [line.replace("s not used:", "s not used, unless as indicators:") for line in lines]
    document.bullets(_merged(lines))
    if np.isfinite(data.catch).any():
        _figure(document, stock)

    columns = [Column(numbers.labelled("Catch", stock.catch_unit), data.catch, numbers.exact)]
    for name, series in data.series.items():
        label = stock.series_label(name)
        if series.kind == "effort" and "effort" not in label.lower():
            label = f"{label}: effort"
        show = numbers.number if name in made else numbers.exact
        header = numbers.labelled(label, settings.series[name].unit)
        columns.append(Column(header, series.values, show))
        extras = {"catch": series.catch, "CV": series.cv, "weight": series.weights}
        columns += [
            Column(f"{label}, {word}", extra, show)
            for word, extra in extras.items()
            if extra is not None
        ]
    for name, values in data.columns.items():
        other = settings.columns.get(name)
        header = (
            numbers.labelled(numbers.capitalised(name.replace("_", " ")), other.unit)
            if other
            else numbers.labelled("TAC", stock.catch_unit)
        )
        columns.append(Column(header, values, numbers.exact))
    columns = [column for column in columns if np.isfinite(column.values).any()]
    for first in range(0, len(columns), 7):
        year = Column("Year", data.years, numbers.whole)
        caption = (
            "The yearly data, continued."
            if first
            else "The yearly data. A dash is a missing value."
        )
        document.table("data", caption, [year, *columns[first : first + 7]])


def _figure(document: Document, stock: StockView) -> None:
    data, tac = stock.data, stock.data.columns.get("tac")
    caption = "Catch" + " against the TAC" * (tac is not None)
    caption += ", and each series relative to its mean." if data.series else "."
    if any(series.kind == "effort" for series in data.series.values()):
        caption += " An effort series is shown as catch over effort."
    if taken := stock.ingested.summary["catch_against_tac"]:
        caption += (
            f" Over the {taken['years']} years with a TAC the catch was "
            f"{numbers.percent(taken['share'])} of it, and it was above it in "
            f"{taken['years_above'] or 'none'} of them."
        )
    with document.figure(
        "data", caption, "Bars of catch by year, beside the tuning series.", 2.9
    ) as figure:
        grid = plotting.panels(figure, 1 + bool(data.series))
        grid[0].bar(data.years, np.nan_to_num(data.catch), color=plotting.SKY, label="Catch")
        if tac is not None:
            grid[0].step(data.years, tac, where="mid", color=plotting.BLACK, label="TAC")
        plotting.by_year(grid[0], numbers.labelled("Catch", stock.catch_unit))
        relative = stock.ingested.tables["relative_series"]
        for at, name in enumerate(data.series):
            if (own := relative["series"] == name).any():
                style = plotting.marker_style(at)
                style |= {"label": stock.series_label(name), "lw": 0.8}
                grid[1].plot(relative["year"][own], relative["over_mean"][own], **style)
        if data.series:
            plotting.by_year(grid[1], "Relative to the mean")
        plotting.legend_below(figure)
