"""The report on one survey: its index, its coverage and its tows."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pandalus.config.records import TowSettings
from pandalus.inputs.surveys.stored import LEVEL
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.views import StockView

_MAPPED_YEARS = 6
_TREATMENTS = {
    "complete": "none",
    "left_out": "left out",
    "filled": "filled in",
    "dropped": "year dropped",
}
_MARKS = {
    "complete": ("Complete", plotting.BLUE, "o"),
    "left_out": ("Missing strata left out", plotting.ORANGE, "s"),
    "filled": ("Missing strata filled in", plotting.GREEN, "D"),
}


def write(document: Document, stock: StockView, name: str, tables: dict[str, pd.DataFrame]) -> None:
    series, about = stock.file.settings.series[name], stock.ingested.summary["indices"][name]
    assert series.tows
    yearly, tows, label = tables["survey_index"], tables["survey_tows"], stock.series_label(name)
    heading = numbers.labelled(series.tows.estimate.capitalize(), series.unit)
    document.paragraph(
        f"The index is the stratified {series.tows.estimate} of “{series.tows.value}”, from",
        f"{about['used']:,} tows in {tables['survey_strata']['stratum'].nunique()} strata.",
        f"Another {about['left_out']:,} were invalid or not weighed." * bool(about["left_out"]),
        *_method(series.tows),
    )
    caption = (
        f"{label}: the index with {LEVEL:.0%} bootstrap intervals, and how much each year's survey "
        "covered, of the area and of the stock's usual distribution."
    )
    with document.figure(f"survey {name}", caption, height=2.9) as figure:
        _draw_index(figure, yearly, heading)
    is_kept = yearly["treatment"] != "dropped"
    limits = zip(yearly["lower"].where(is_kept), yearly["upper"], strict=True)
    document.table(
        f"survey {name}",
        f"{label}, year by year. The last column is the share of the total that one tow makes.",
        [
            Column("Year", yearly["year"].to_numpy(), numbers.whole),
            Column(heading, yearly["index"].to_numpy()),
            Column("CV", yearly["cv"].where(is_kept).to_numpy(), numbers.fixed),
            Column(f"{LEVEL:.0%} interval", [numbers.span(*pair) for pair in limits]),
            Column("Tows", yearly["tows"].to_numpy(), numbers.whole),
            Column("Strata", yearly["strata"].to_numpy(), numbers.whole),
            Column("Stock missed", yearly["missing_share"].to_numpy(), numbers.percent),
            Column("Missing strata", [_TREATMENTS[word] for word in yearly["treatment"]]),
            Column(
                "Largest tow", yearly["largest_share"].where(is_kept).to_numpy(), numbers.percent
            ),
        ],
    )
    placed = tows.dropna(subset=["latitude", "longitude"])
    if len(placed):
        years = _mapped_years(yearly[yearly["year"].isin(placed["year"])])
        caption = (
            f"{label}: the tows by position, in the latest years and in the least complete. A "
            "circle's area is in proportion to the density, on one scale for all years. A cross is "
            "an empty tow, and grey marks the tows of the other years."
        )
        height = 2.3 * -(-len(years) // 3)
        with document.figure(f"tows {name}", caption, "Maps of the tows.", height) as figure:
            _draw_tows(figure, placed, years)


def _method(settings: TowSettings) -> list[str]:
    sentences = [
        "Each tow's catch is "
        + ("a density already." if settings.density else "divided by the area that it swept."),
        "The CV is of sampling within the strata. It leaves out changes in catchability.",
    ]
    for conversion in settings.conversions:
        chosen = [f"{header} {' or '.join(labels)}" for header, labels in conversion.where.items()]
        chosen += ["years {}–{}".format(*conversion.years)] if conversion.years else []
        sentences.append(
            f"Catches with {numbers.listed(chosen)} were multiplied by {conversion.factor:g}. That "
            f"factor's CV of {conversion.cv:g} is part of their years' CVs, and is one error that "
            "those years share."
        )
    return sentences


def _draw_index(figure: Figure, yearly: pd.DataFrame, heading: str) -> None:
    left, right = plotting.panels(figure, 2, sharex=True)
    for treatment, (label, colour, marker) in _MARKS.items():
        if len(rows := yearly[yearly["treatment"] == treatment]):
            left.vlines(rows["year"], rows["lower"], rows["upper"], color=colour, linewidth=1)
            left.plot(rows["year"], rows["index"], marker, color=colour, label=label)
    if len(dropped := yearly["year"][yearly["treatment"] == "dropped"]):
        # At the top, since a mark near 0 would look like a fall of the stock.
        top = np.full(len(dropped), yearly["upper"][yearly["treatment"] != "dropped"].max())
        left.vlines(dropped, 0, top, color=plotting.VERMILION, linestyle=":", label="Year dropped")
    plotting.by_year(left, heading)
    right.bar(
        yearly["year"], 100 * yearly["area_covered"], color=plotting.SKY, label="Area covered"
    )
    stock = 100 * (1 - yearly["missing_share"])
    right.plot(yearly["year"], stock, "_", color=plotting.BLACK, mew=2, ms=5, label="Stock covered")
    plotting.by_year(right, "Coverage (%)")
    plotting.legend_below(figure)


def _mapped_years(yearly: pd.DataFrame) -> list[int]:
    poorest = yearly[yearly["missing_share"] > 0.01].nlargest(_MAPPED_YEARS // 2, "missing_share")
    return sorted([*dict.fromkeys([*poorest["year"], *yearly["year"][::-1]])][:_MAPPED_YEARS])


def _draw_tows(figure: Figure, tows: pd.DataFrame, years: list[int]) -> None:
    largest = tows["density"][tows["year"].isin(years)].max() or 1
    every = tows.iloc[:: max(len(tows) // 5000, 1)]
    grid = plotting.panels(figure, len(years), 3, sharex=True, sharey=True)
    for at, (axes, year) in enumerate(zip(grid, years, strict=True)):
        own = tows[tows["year"] == year]
        caught, empty = own[own["density"] > 0], own[own["density"] == 0]
        axes.plot(every["longitude"], every["latitude"], ".", color="#E2E2E2", ms=2, zorder=0)
        axes.plot(empty["longitude"], empty["latitude"], "+", color=plotting.BLACK, ms=2.5, mew=0.5)
        sizes = np.maximum(220 * caught["density"] / largest, 1.5)
        axes.scatter(
            caught["longitude"], caught["latitude"], sizes, plotting.BLUE, alpha=0.55, linewidths=0
        )
        axes.set_title(str(year))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.set_xlabel("Longitude" * (at >= len(years) - 3))
        axes.set_ylabel("Latitude" * (at % 3 == 0))
