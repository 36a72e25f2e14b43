"""The stock's one catch figure: how it was decided, and the index that stands behind it."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.views import RunView, StockView
from pandalus.results import store

BASES = {"model": "Model", "ensemble": "Ensemble", "index_rule": "Index rule", "none": "No figure"}
_SAFEGUARDS = {
    "max_rise": "Limit on the yearly rise",
    "reopening": "Largest catch on reopening",
    "low_index": "No rise at a low index",
    "falling_index": "No rise at a falling index",
    "collapse": "Cut for a collapse of the index",
    "blim_risk": "Risk of being below Blim",
}
_CATCHES = ("harvest_ratio", "before_stability")
_RULE_PARTS = {
    "index": "Recent index",
    "harvest_ratio": "Target catch for each unit of the index",
    "limit": "Limit of the index",
    "trigger": "Trigger of the index",
    "borne_share": "Share of the target that is kept, for a low but level index",
    "r": "r: the last two years over the three before",
    "f": "f: mean length over the reference length",
    "b": "b: the index over its trigger, at most 1",
    "m": "m: the multiplier",
    "before_stability": "Catch before the rule's limit on change",
}


def summary(stock: StockView) -> dict[str, Any]:
    return store.read_json(stock.folder / "advice" / store.SUMMARY)


def is_accepted(run: RunView) -> bool:
    return summary(run.stock)["runs"].get(run.name, {}).get("accepted", False)


def carriers(stock: StockView) -> list[RunView]:
    """The runs that the advice rests on."""
    return [stock.runs[name] for name in summary(stock)["weights"]]


def draw_indices(axes: Axes, stock: StockView) -> None:
    """Each against its own mean, with the newest value marked."""
    rows = pd.DataFrame(store.read_table(stock.folder / "advice" / "indices.parquet"))
    found, limits = summary(stock)["indices"], stock.file.settings.advice.safeguards
    if limits.collapse:
        axes.axhspan(0, limits.collapse[1], color=plotting.VERMILION, alpha=0.12, linewidth=0)
    for at, (index, (_, one)) in enumerate(
        zip(found, rows.groupby("index", sort=False), strict=True)
    ):
        label = " + ".join(map(stock.series_label, index["series"]))
        style: dict[str, Any] = plotting.line_style(at) | {
            "linewidth": 0.7 if at else 1.4,
            "zorder": 2 if at else 3,
        }
        axes.plot(one["year"], one["over_mean"], label=label, **style)
        axes.plot(index["year"], index["newest_over_mean"], "o", color=style["color"], zorder=4)
    plotting.reference_line(axes, 1)
    plotting.by_year(axes, "Index over its mean")


def indices_in_words(stock: StockView) -> str:
    shaded = stock.file.settings.advice.safeguards.collapse
    return "The index against its long-term mean, with its newest value marked" + (
        " and the zone of collapse shaded" if shaded else ""
    )


def blim_basis(run: RunView) -> str:
    basis = run.stage("projection")["blim_basis"]
    of = run.reference_words[0] if basis["of"] == "reference" else "the highest estimate"
    return f"{numbers.percent(basis['share'])} of {of}"


def steps_table(document: Document, stock: StockView) -> None:
    advice = summary(stock)
    heading = numbers.labelled("Catch", advice["unit"])
    if advice["catch"] is not None:
        steps = {
            "The index rule" if advice["basis"] == "index_rule" else "The harvest rule": advice[
                "before_safeguards"
            ],
            **{_SAFEGUARDS[name]: catch for name, catch in advice["ceilings"].items()},
            f"Advice for {advice['year']}": advice["catch"],
        }
        document.table(
            "decision",
            "From the rule to the advice. Each safeguard that acted lowers the row above it.",
            [Column("Step", [*steps]), Column(heading, [*steps.values()])],
        )


def index_rule_table(document: Document, stock: StockView) -> None:
    if rule := summary(stock).get("index_rule"):
        keys = [key for key in _RULE_PARTS if key in rule]
        if rule["before_stability"] == summary(stock)["before_safeguards"]:
            keys.remove("before_stability")
        unit = summary(stock)["unit"]
        parts = [numbers.labelled(_RULE_PARTS[k], unit * (k in _CATCHES)) for k in keys]
        document.table(
            "index rule",
            "The parts of the index rule.",
            [Column("Part", parts), Column("Value", [rule[k] for k in keys])],
        )


def write(document: Document, stock: StockView) -> None:
    advice = summary(stock)
    document.heading(2, "How the figure was decided")
    steps_table(document, stock)
    index_rule_table(document, stock)
    heading = numbers.labelled("Catch", advice["unit"])
    if runs := advice["runs"]:
        own = [one["catch"] if stock.file.shares_advice(k) else None for k, one in runs.items()]
        document.table(
            "gates",
            "Which runs are accepted, and the catch of each under its own rule. The catch of a run "
            "that is not accepted is not to be used.",
            [
                Column("Run", [one["label"] for one in runs.values()]),
                Column(heading, own),
                Column("Accepted", ["yes" if one["accepted"] else "NO" for one in runs.values()]),
                Column("Findings", [" ".join(one["reasons"]) or "None." for one in runs.values()]),
            ],
        )
