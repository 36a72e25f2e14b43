"""The section on what the advice would have been in earlier years."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.stock import decision
from pandalus.reporting.views import StockView
from pandalus.results import store


def write(document: Document, stock: StockView) -> None:
    folders = reversed(stock.file.settings.hindsight_folders.values())
    years = [store.read_json(stock.folder / name / store.SUMMARY) for name in folders]
    if not years:
        return
    unit = decision.summary(stock)["unit"]
    document.heading(1, "Hindsight: the advice of earlier years")
    document.paragraph(
        "For each year below, the data were cut as they stood then, and the whole procedure was",
        "run: the fit, the gates, the fallback and the limits. The real catches stay as they",
        "were, so this is not what following the advice would have done. It shows whether the",
        "advice would have turned before the stock did.",
    )
    document.paragraph(
        "Each year starts from the last real catch. Its settings and priors are today's, and its",
        "values are as they have since been revised, so it may still know a little more than was",
        "known then.",
    )
    caption = (
        "The advice that each year would have had, the catch that was taken, and the index. "
        "The marker's shape gives the basis of the advice."
    )
    with document.figure("hindsight", caption, height=2.9) as figure:
        catches, index = plotting.panels(figure, 2, sharex=True)
        _draw(catches, stock, [entry for entry in years if entry["unit"] == unit], unit)
        decision.draw_indices(index, stock)
        catches.set_xlim(years[0]["last_year"] - 2.5, years[-1]["year"] + 1.5)
        plotting.legend_below(figure)
    document.table(
        "hindsight",
        "The advice of earlier years, and the change in the index from the newest value that was "
        "known then.",
        _columns(years, unit),
    )
    unsaid = [
        f"{entry['year']}: {entry['reasons'][0]}" for entry in years if entry["catch"] is None
    ]
    if unsaid:
        document.bullets(unsaid)


def _draw(axes: Axes, stock: StockView, years: list[dict[str, Any]], unit: str) -> None:
    taken = pd.DataFrame(store.read_table(stock.folder / "advice" / "catches.parquet"))
    taken = taken[taken["year"] >= min((entry["last_year"] for entry in years), default=0) - 2]
    axes.bar(taken["year"], taken["catch"], color=plotting.GREY, alpha=0.5, label="Catch taken")
    for at, (basis, label) in enumerate(decision.BASES.items()):
        given = [entry for entry in years if entry["basis"] == basis and entry["catch"] is not None]
        if given:
            axes.plot(
                [entry["year"] for entry in given],
                [entry["catch"] for entry in given],
                label=f"Advice by {label.lower()}",
                clip_on=False,
                color=plotting.BLACK,
                marker=plotting.marker_style(at)["marker"],
            )
    plotting.by_year(axes, numbers.labelled("Catch", unit))


def _columns(years: list[dict[str, Any]], unit: str) -> list[Column]:
    def limits(entry: dict[str, Any]) -> str:
        return (
            ", ".join(decision.SAFEGUARDS[name].lower() for name in entry["limited_by"])
            or numbers.MISSING
        )

    def later(span: str) -> list[float | None]:
        return [entry.get("index_change", {}).get(span) for entry in years]

    advised = [entry["catch"] if entry["unit"] == unit else None for entry in years]
    return [
        Column("Advice for", [entry["year"] for entry in years], numbers.whole),
        Column("Basis", [decision.BASES[entry["basis"]] for entry in years]),
        Column("Limited by", [limits(entry) for entry in years]),
        Column(numbers.labelled("Advice", unit), advised),
        Column(numbers.labelled("Taken", unit), [entry.get("taken") for entry in years]),
        Column("Index a year on", later("1"), numbers.signed_percent),
        Column("Index three years on", later("3"), numbers.signed_percent),
    ]
