"""The report on one standardised catch rate: beside the raw one, by factor, and its residuals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.views import StockView

_PRESENCE = "a binomial model of whether a haul caught anything"
_MODELS = {
    "lognormal": "a lognormal model",
    "gamma": "a gamma model",
    "tweedie": "a Tweedie model",
    "delta_lognormal": f"{_PRESENCE}, and a lognormal one of how much",
    "delta_gamma": f"{_PRESENCE}, and a gamma one of how much",
}


def write(document: Document, stock: StockView, name: str, tables: dict[str, pd.DataFrame]) -> None:
    series, about = stock.file.settings.series[name], stock.ingested.summary["indices"][name]
    assert series.logbooks
    yearly, factors = tables["catch_rate_index"], tables["catch_rate_factors"]
    label, heading = stock.series_label(name), numbers.labelled("Catch rate", series.unit)
    power = f", of power {series.logbooks.tweedie_power:g}" * (about["method"] == "tweedie")
    document.paragraph(
        f"The catch rate of {about['used']:,} hauls was standardised by {_MODELS[about['method']]}"
        f"{power}. The terms are {numbers.listed(list(factors['term']))}.",
        f"Another {about['left_out']:,} hauls were left out." * bool(about["left_out"]),
        f"The index is what the fleet of {yearly['year'].iloc[0]}, fishing as it did then, would",
        "have caught for its effort in each year. Its CV takes the hauls to be independent, and so",
        "is a lower limit. No model of this kind sees a fleet that improves as a whole, or that",
        "keeps finding the shrimp as the stock shrinks.",
    )
    if added := series.logbooks.added_cv:
        document.paragraph(f"A CV of {added:g} was added to each year's, for such changes.")
    caption = (
        f"{label}: standardised, with 95% intervals, beside the raw rate. On the right the factors "
        "are added one at a time, and each line is relative to its first year."
    )
    with document.figure(f"catch rate {name}", caption, height=3.0) as figure:
        _draw_index(figure, yearly, tables["catch_rate_steps"], heading)
    document.table(
        f"catch rate {name}",
        f"{label}, year by year. The raw rate is the whole catch over the whole effort.",
        [
            Column("Year", yearly["year"].to_numpy(), numbers.whole),
            Column(numbers.labelled("Standardised", series.unit), yearly["index"].to_numpy()),
            Column("CV", yearly["cv"].to_numpy(), lambda cv: numbers.number(cv, 2)),
            Column(numbers.labelled("Raw", series.unit), yearly["raw"].to_numpy()),
            Column("Hauls", yearly["hauls"].to_numpy(), numbers.exact),
            Column("Empty hauls", yearly["zero_share"].to_numpy(), numbers.percent),
        ],
    )
    of_amounts = " of the hauls with a catch" * about["method"].startswith("delta")
    document.table(
        f"factors {name}",
        "What each factor changed, when added to those above it: the share that it explains of "
        f"the deviance{of_amounts} within years, the index's trend, and its largest change in any "
        "year.",
        [
            Column("Term", list(factors["term"])),
            Column("Levels", factors["levels"].to_numpy(), numbers.whole),
            Column("Deviance explained", factors["explained"].to_numpy(), numbers.percent),
            Column("Trend a year", factors["trend"].to_numpy(), numbers.signed_percent),
            Column("Largest change", factors["largest_change"].to_numpy(), numbers.percent),
        ],
    )
    caption = (
        f"{label}: standardised deviance residuals{of_amounts}. The left panel has each year's "
        "median, middle half and middle 90%, which should be alike. On the right, points far from "
        "the line mean that the errors are not as the model assumes."
    )
    if about["method"] == "tweedie":
        caption += " Empty hauls bend the line even where the model is right."
    with document.figure(f"catch rate residuals {name}", caption, height=2.5) as figure:
        _draw_residuals(figure, yearly, tables["catch_rate_quantiles"])


def _draw_index(figure: Figure, yearly: pd.DataFrame, steps: pd.DataFrame, heading: str) -> None:
    left, right = plotting.panels(figure, 2)
    years = yearly["year"].to_numpy()
    left.vlines(years, yearly["lower"], yearly["upper"], color=plotting.BLUE, linewidth=1)
    left.plot(
        *plotting.with_gaps(years, yearly["index"], 1),
        "o-",
        color=plotting.BLUE,
        label="Standardised",
    )
    left.plot(
        *plotting.with_gaps(years, yearly["raw"], 1),
        ".--",
        color=plotting.BLACK,
        lw=0.9,
        label="Raw",
    )
    plotting.by_year(left, heading)
    for at, index in enumerate(np.reshape(steps["index"], (-1, len(years)))):
        label = f"and {steps['term'].iloc[at * len(years)]}" if at else "Year alone"
        line = plotting.with_gaps(years, index / index[0], 1)
        right.plot(*line, label=label, **plotting.line_style(at + 1))
    plotting.by_year(right, "Relative to the first year")
    plotting.legend_below(figure, across=6)


def _draw_residuals(figure: Figure, yearly: pd.DataFrame, quantiles: pd.DataFrame) -> None:
    left, right = plotting.panels(figure, 2)
    for low, high, width in ((5, 95, 0.8), (25, 75, 3.5)):
        ends = yearly[f"residual_{low}"], yearly[f"residual_{high}"]
        left.vlines(yearly["year"], *ends, color=plotting.SKY, linewidth=width)
    left.plot(yearly["year"], yearly["residual_50"], "o", color=plotting.BLACK)
    plotting.reference_line(left, 0)
    plotting.by_year(left, "Residual", from_zero=False)
    right.plot(quantiles["normal"], quantiles["normal"], "--", color=plotting.GREY, linewidth=0.9)
    right.plot(quantiles["normal"], quantiles["residual"], ".", color=plotting.BLUE)
    right.set(xlabel="Normal quantile", ylabel="Residual")
