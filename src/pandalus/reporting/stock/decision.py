"""The stock's one catch figure: how it was decided, and the index that stands behind it."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from pandalus.config import policy
from pandalus.reporting import numbers, plotting
from pandalus.reporting.advice.findings import SUBJECTS
from pandalus.reporting.advice.periods import QuotaYears
from pandalus.reporting.advice.terms import terms_of
from pandalus.reporting.document import Column, Document
from pandalus.reporting.stock.options import RuleWords, level_in_words, words_of
from pandalus.reporting.views import Quantity, RunView, StockView
from pandalus.results import store

BASES = {
    "model": "Model",
    "ensemble": "Ensemble",
    "index_model": "Index model",
    "index_rule": "Index rule",
    "none": "No figure",
}
SAFEGUARDS = {
    "rise": "Rise in steps",
    "index_ceiling": "Ceiling from the index",
    "max_rise": "Limit on the yearly rise",
    "reopening": "Largest catch on reopening",
    "low_index": "No rise at a low index",
    "falling_index": "No rise at a falling index",
    "collapse": "Cut for a collapse of the index",
    "blim_risk": "Risk of being below Blim",
}
_NOTABLE = 0.005
_CATCHES = ("harvest_ratio", "before_stability", "landings")
_RULE_PARTS = {
    "index": "Recent index",
    "harvest_ratio": "Target catch for each unit of the index",
    "limit": "Limit of the index",
    "trigger": "Trigger of the index",
    "borne_share": "Share of the target that is kept, for a low but level index",
    "r": "r: the newest index values over those before",
    "f": "f: mean length over the reference length",
    "b": "b: the index over its trigger, at most 1",
    "m": "m: the multiplier",
    "before_stability": "Catch before the rule's limit on change",
    "landings": "Landings, if the advised catch is taken",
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
    found = summary(stock)["indices"]
    axes.axhspan(0, very_low(stock), color=plotting.VERMILION, alpha=0.12, linewidth=0)
    for at, (index, (_, of_index)) in enumerate(
        zip(found, rows.groupby("index", sort=False), strict=True)
    ):
        label = " + ".join(map(stock.series_label, index["series"]))
        style: dict[str, Any] = plotting.line_style(at) | {
            "linewidth": 0.7 if at else 1.4,
            "zorder": 2 if at else 3,
        }
        axes.plot(of_index["year"], of_index["over_mean"], label=label, **style)
        axes.plot(index["year"], index["newest_over_mean"], "o", color=style["color"], zorder=4)
    plotting.reference_line(axes, 1)
    plotting.by_year(axes, "Index over its mean")


def very_low(stock: StockView) -> float:
    """Return the share of its mean below which an index is marked as very low."""
    stated = stock.file.settings.advice.safeguards.collapse
    return stated[1] if isinstance(stated, tuple) else policy.VERY_LOW_INDEX


INDICES_IN_WORDS = (
    "The index against its long-term mean, with its newest value marked and very low values shaded"
)


def basis_of(run: RunView, point: str) -> str:
    """Return how `blim` or `trigger` was stated, in words."""
    return level_in_words(run.stage("projection")[f"{point}_basis"], words_of(run))


def index_model_words(stock: StockView) -> RuleWords:
    amount, terms = Quantity("", summary(stock)["unit"]), terms_of(stock.file.settings)
    is_fixed = stock.file.settings.advice.reference_points.f and not summary(stock)["runs"]
    return RuleWords(terms, amount, amount, f_reference=terms.f if is_fixed else "Fmsy")


def steps_table(document: Document, stock: StockView) -> None:
    advice = summary(stock)
    if advice["catch"] is None:
        return

    def steps(figure: dict[str, Any], subject: str) -> list[tuple[str, float]]:
        limits = [(SAFEGUARDS[name], catch) for name, catch in figure["ceilings"].items()]
        return [(subject, figure["before_safeguards"]), *limits]

    caption = "From the rule to the advice. Each limit that acted lowers the row above it."
    rows = steps(
        advice, "The index rule" if advice["basis"] == "index_rule" else "The harvest rule"
    )
    if fallback := advice["fallback"]:
        other, weight = BASES[fallback["basis"]].lower(), advice["run_weight"]
        rows.append(
            (f"The model's figure, with a weight of {numbers.percent(weight)}", advice["figure"])
        )
        rows += steps(
            fallback, "The index rule" if other == "index rule" else "The index model's rule"
        )
        rows.append(
            (
                f"The {other}'s figure, with a weight of {numbers.percent(1 - weight)}",
                fallback["catch"],
            )
        )
        caption += " The advice is the mean of the two figures, by their weights."
    year = QuotaYears.of(advice, stock.file.settings.first_month).name(advice["year"])
    names, catches = zip(*rows, (f"Advice for {year}", advice["catch"]), strict=True)
    heading = numbers.labelled("Catch", advice["unit"])
    document.table("decision", caption, [Column("Step", names), Column(heading, catches)])


def next_index_table(document: Document, stock: StockView) -> None:
    if not (forecasts := summary(stock)["next_index"]):
        return
    labels = [" + ".join(map(stock.series_label, name.split(" + "))) for name in forecasts]
    values = list(forecasts.values())
    document.table(
        "next index",
        "What each index should read next if the advice is taken, with its sampling error. A value "
        "outside its interval is a reason to look at the advice again.",
        [
            Column("Index", labels),
            Column("Year", [value["year"] for value in values], numbers.whole),
            Column("Forecast", [value["median"] for value in values]),
            Column(
                f"{stock.level} interval",
                [numbers.span(value["lower"], value["upper"]) for value in values],
            ),
        ],
    )


def _monte_carlo_error(advice: dict[str, Any]) -> str:
    if (
        not advice["catch"]
        or (error := advice["monte_carlo_error"] or 0) < _NOTABLE * advice["catch"]
    ):
        return ""
    return (
        f"Other random numbers would move the advice by about {error / advice['catch']:.0%} (its "
        "Monte Carlo error). Four times as many trials would halve that."
    )


def index_rule_table(document: Document, stock: StockView) -> None:
    if rule := summary(stock).get("index_rule"):
        keys = [key for key in _RULE_PARTS if key in rule and (rule[key] or key != "trigger")]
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
    document.paragraph(_monte_carlo_error(advice))
    document.paragraph(*advice["topics"]["joining"])
    next_index_table(document, stock)
    index_rule_table(document, stock)
    heading = numbers.labelled("Catch", advice["unit"])
    if runs := advice["runs"]:
        own = [
            verdict["catch"] if stock.file.shares_advice(k) else None for k, verdict in runs.items()
        ]
        document.table(
            "gates",
            "Which runs are accepted, and the catch of each under its own rule. The catch of a run "
            "that is not accepted is not to be used.",
            [
                Column("Run", [verdict["label"] for verdict in runs.values()]),
                Column(heading, own),
                Column(
                    "Accepted",
                    ["yes" if verdict["accepted"] else "NO" for verdict in runs.values()],
                ),
                Column("Weight", [verdict["weight"] for verdict in runs.values()], numbers.percent),
                Column("Findings", [_findings(verdict) for verdict in runs.values()]),
            ],
        )


def _findings(verdict: dict[str, Any]) -> str:
    found = [*verdict["reasons"]]
    if nearest := verdict["nearest"]:
        found.append(f"It is near the limit for {SUBJECTS[nearest['gate']]}.")
    found += [f"Not judged: {clause}." for clause in verdict["unjudged"].values()]
    return " ".join(found) or "None."
