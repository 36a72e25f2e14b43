"""Catch, recruits, fishing pressure and stock size, as far as the advice's basis knows them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from pandalus.reporting import numbers, plotting
from pandalus.reporting.advice import wording
from pandalus.reporting.document import Document
from pandalus.reporting.sheet.view import AdviceView, shortened
from pandalus.reporting.stock import decision

_RECRUITS = "recruits"
"""A model that has recruits gives them this name in its yearly table."""
_MOST_LINES = 6
_LONGEST_GAP = 2
_LONGEST_MEASURE = 16
"""Characters that a panel's title has room for."""
_TEXT_INCHES = 0.14
_MARGIN = 0.2
_SHORT_NAMES = {
    "the limit reference point": "Limit",
    "the upper stock reference": "Upper ref.",
    "MSY Btrigger": "Btrigger",
}


class Panel(NamedTuple):
    title: str
    """With its unit."""
    draw: Callable[[Axes], None]
    latest: str
    """What it shows, for the alternative text."""


def write(document: Document, advice: AdviceView, height: float) -> None:
    document.heading(1, "Stock development")
    if advice.courses:
        young = _estimated_recruits(advice) or _surveyed_recruits(advice) or _index(advice)
        found = [_catch(advice), young, _ratio(advice, False), _ratio(advice, True)]
    elif advice.rule:
        young = _surveyed_recruits(advice) or _index(advice)
        found = [_catch(advice), young, _harvest_ratio(advice), _rule_index(advice)]
    else:
        found = [_catch(advice), _surveyed_recruits(advice), _every_series(advice)]
    panels = [candidate for candidate in found if candidate]
    if not panels:
        document.paragraph("There is nothing to plot.")
        return
    alt = " ".join(f"{shown.title}, by year: {shown.latest}." for shown in panels)
    height = height if len(panels) > 2 else 2.4
    with document.figure("sheet-plots", _caption(advice, panels), alt, height) as figure:
        grid = plotting.panels(figure, len(panels))
        for axes, panel in zip(grid, panels, strict=True):
            panel.draw(axes)
            axes.set_title(panel.title, loc="left")
            plotting.by_year(axes, "")
        first, last = min(axes.dataLim.x0 for axes in grid) - 1, advice["year"] + 1
        ticks = grid[0].xaxis.get_major_locator().tick_values(first, last)
        for axes in grid:
            axes.set_xticks([year for year in ticks if first <= year <= last])
            axes.set_xlim(first, last + _MARGIN * (last - first))
        plotting.legend_below(figure)


def _caption(advice: AdviceView, panels: Sequence[Panel]) -> str:
    sentences = []
    if len(advice.courses) == 1 and advice.courses[0].size["lower"].notna().any():
        sentences.append(f"Shading is the {advice.stock.level} interval.")
    elif len(advice.runs) > 1:
        shown = min(len(advice.runs), _MOST_LINES)
        sentences.append(f"The lines are {shown} of the {len(advice.runs)} runs.")
        sentences = sentences if shown < len(advice.runs) else ["Each run has a line."]
    elif advice.rule:
        sentences.append("The index stands for stock size, and catch over it for fishing pressure.")
    if not any(panel.title.startswith("Recruits") for panel in panels):
        sentences.append("The advice uses no estimate of recruits.")
    return " ".join(["The fishery and the stock by year.", *sentences])


def _last(years: Any, values: Any, unit: str = "") -> str:
    years, values = np.asarray(years), np.asarray(values, float)
    if not (known := np.flatnonzero(np.isfinite(values))).size:
        return "no values"
    top = np.nanargmax(values)
    words = [
        f"{numbers.with_unit(numbers.number(values[at]), unit)} in {years[at]}"
        for at in (top, known[-1])
    ]
    return f"highest at {words[0]}, and last at {words[1]}"


def _named_lines(axes: Axes, lines: dict[str, float]) -> None:
    """The names stand in the margin that `write` leaves after the years."""
    top, end = max(axes.get_ylim()[1], 1.1 * max(lines.values())), 1 / (1 + _MARGIN)
    # A line of text is this share of the axis, however short the plots have had to be.
    line = (
        top
        * _TEXT_INCHES
        / (axes.get_position().height * axes.figure.bbox.height / axes.figure.dpi)
    )
    height = -line / 2
    for name in sorted(lines, key=lines.__getitem__):
        dashes = "--" if name == next(iter(lines)) else ":"
        axes.axhline(lines[name], xmax=end, color=plotting.GREY, linestyle=dashes, linewidth=0.9)
        height = max(lines[name], height + line)
        style: dict[str, Any] = {"va": "center", "size": 7.5, "color": "#555555"}
        axes.text(end + 0.01, height, name, transform=axes.get_yaxis_transform(), **style)
    axes.set_ylim(top=top)


def _catch(advice: AdviceView) -> Panel | None:
    record, catch, year = advice.table("record"), advice.catch, advice["year"]
    if record["catch"].isna().all():
        return None

    def draw(axes: Axes) -> None:
        caught = record["catch"].fillna(0) / catch.scale
        axes.bar(record["year"], caught, color=plotting.SKY, label="Catch")
        if (interim := advice.last_years_assumed_catch) is not None:
            style: dict[str, Any] = {"facecolor": "white", "edgecolor": plotting.SKY}
            axes.bar(year - 1, interim / catch.scale, label="Assumed catch", **style)
        if advice.has_quota_in_its_unit and record["quota"].notna().any():
            quota = record["quota"] / catch.scale
            axes.plot(record["year"], quota, "_", color=plotting.BLACK, ms=5, label="Quota")
        if record["advice"].notna().any():
            advised = record["advice"] / catch.scale
            style = {"color": plotting.VERMILION, "clip_on": False, "zorder": 4}
            axes.plot(record["year"], advised, "D", label="Advice", **style)

    latest = _last(record["year"], record["catch"] / catch.scale, catch.unit)
    if advice["catch"] is not None:
        latest += f"; the advice is {wording.amount(advice['catch'], advice['unit'])}"
    return Panel(catch.heading, draw, latest)


def _ratio(advice: AdviceView, is_size: bool) -> Panel:
    courses, reference = advice.courses[:_MOST_LINES], advice.references[not is_size]
    tables = [(course.size if is_size else course.f).query("not is_expected") for course in courses]
    lines = {
        _SHORT_NAMES.get(reference, "Reference" if reference.startswith("the ") else reference): 1.0
    }
    limits = [course.limit for course in advice.courses]
    if is_size and np.ptp(limits) < 0.01:
        lines[_SHORT_NAMES.get(advice.terms.limit, advice.terms.limit)] = limits[0]

    def draw(axes: Axes) -> None:
        for at, (course, rows) in enumerate(zip(courses, tables, strict=True)):
            if len(courses) == 1:
                plotting.banded(axes, rows.reset_index())
            else:
                style = plotting.line_style(at)
                axes.plot(rows.index, rows["estimate"], label=shortened(course.label, 40), **style)
        _named_lines(axes, lines)

    latest = _last(tables[0].index, tables[0]["estimate"])
    latest += f" in the run {courses[0].label}" * (len(courses) > 1)
    measures = {course.measure for course in advice.courses}
    measure = "F" if not is_size else measures.pop() if len(measures) == 1 else ""
    measure *= len(measure) <= _LONGEST_MEASURE
    against = _SHORT_NAMES.get(
        reference, "its reference" if reference.startswith("the ") else reference
    )
    subject = "Stock size" if is_size else "Fishing pressure"
    return Panel(f"{numbers.labelled(subject, measure)} over {against}", draw, latest)


def _estimated_recruits(advice: AdviceView) -> Panel | None:
    """Of the first run that has them, since another's may be of another age."""
    run = next(
        (
            carrier
            for carrier in advice.runs
            if _RECRUITS in carrier.results["fit"].tables["yearly"]
        ),
        None,
    )
    if run is None:
        return None
    rows, unit = run.yearly(_RECRUITS), run.quantity(_RECRUITS).unit

    def draw(axes: Axes) -> None:
        axes.bar(rows["year"], rows["estimate"], color=plotting.GREEN, alpha=0.6)
        axes.vlines(rows["year"], rows["lower"], rows["upper"], color=plotting.BLACK, lw=0.6)

    title = numbers.labelled("Recruits", unit)
    title += f", in “{shortened(run.label, 30)}”" * (len(advice.runs) > 1)
    return Panel(title, draw, _last(rows["year"], rows["estimate"], unit))


def _surveyed_recruits(advice: AdviceView) -> Panel | None:
    data = advice.stock.data
    name = next((name for name, series in data.series.items() if series.kind == _RECRUITS), None)
    if name is None:
        return None
    values, unit = data.series[name].values, advice.stock.file.settings.series[name].unit

    def draw(axes: Axes) -> None:
        axes.bar(data.years, np.nan_to_num(values), color=plotting.GREEN, alpha=0.6)

    return Panel(
        numbers.labelled("Recruits, as surveyed", unit), draw, _last(data.years, values, unit)
    )


def _points(axes: Axes, years: Any, values: Any, lines: dict[str, float]) -> None:
    years, values = plotting.with_gaps(years, values, _LONGEST_GAP)
    axes.plot(years, values, "o-", color=plotting.BLACK, linewidth=0.9, markersize=2.5)
    if lines := {name: value for name, value in lines.items() if value}:
        _named_lines(axes, lines)


def _index(advice: AdviceView) -> Panel | None:
    """Against its own history."""
    if not advice["indices"]:
        return None
    table = advice.table("indices")
    rows = table[table["index"] == table["index"].iloc[0]]
    lines = {"Mean": 1.0, "Very low": decision.very_low(advice.stock)}
    draw = partial(_points, years=rows["year"], values=rows["over_mean"], lines=lines)
    series = advice["indices"][0]["series"]
    name = "combined index" if len(series) > 1 else shortened(advice.index_label(series), 30)
    title = f"{numbers.capitalised(name)} over its mean"
    return Panel(title, draw, _last(rows["year"], rows["over_mean"]))


def _rule_index(advice: AdviceView) -> Panel:
    """As a ratio, like the status table: an index may be in any unit, and run to billions."""
    rule, rows = advice.rule, advice.table("rule_index")
    scale, of = (rule["trigger"], "trigger") if rule["trigger"] else (rows["recent"].mean(), "mean")
    lines = {"Trigger": rule["trigger"] / scale, "Limit": rule.get("limit", 0) / scale}
    years, values = rows["year"], rows["recent"] / scale
    index = "index" if rule["recent_years"] == 1 else f"index, mean of {rule['recent_years']}"
    draw = partial(_points, years=years, values=values, lines=lines)
    return Panel(f"Stock size ({index}) over its {of}", draw, _last(years, values))


def _harvest_ratio(advice: AdviceView) -> Panel | None:
    rows, target = advice.table("harvest_ratios"), advice.target_ratio
    if not rows["harvest_ratio"].any():
        return None
    scale, of = (target, "target") if target else (rows["harvest_ratio"].mean(), "mean")
    years, values = rows["year"], rows["harvest_ratio"] / scale
    draw = partial(_points, years=years, values=values, lines={of.capitalize(): 1})
    return Panel(f"Fishing pressure (catch/index) over its {of}", draw, _last(years, values))


def _every_series(advice: AdviceView) -> Panel | None:
    """With no figure, a reader should see how old the evidence is."""
    stock, data = advice.stock, advice.stock.data
    found = {name: series.index(data.catch) for name, series in data.series.items()}
    found = {name: values for name, values in found.items() if (values > 0).any()}
    if not found:
        return None

    def draw(axes: Axes) -> None:
        for at, (name, values) in enumerate([*found.items()][:_MOST_LINES]):
            style: dict[str, Any] = plotting.marker_style(at) | {"linewidth": 0.8}
            label = shortened(stock.series_label(name), 40)
            axes.plot(data.years, values / np.nanmean(values), label=label, **style)

    newest = max(data.years[np.isfinite(values)][-1] for values in found.values())
    return Panel("Indices over their means", draw, f"the newest value is of {newest}")
