"""The section on the index model: its fit, its catch options, and the part of its priors."""

from functools import partial

import pandas as pd

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.stock import decision
from pandalus.reporting.stock.options import rule_in_words
from pandalus.reporting.views import StockView
from pandalus.results import store

_MOST_SERIES = 6
_QUANTITIES = {
    "fishing_pressure": "Usual F over Fmsy",
    "usual_status": "Usual biomass over Bmsy",
    "r": "Growth rate r, per year",
    "msy": "MSY",
    "process_sd": "Process error, as an SD",
    "drift_sd": "Drift in productivity, as an SD",
}
_LEVELS = {"catch": "Catch of {}", "f": "F of {}", "fmsy": "{} × Fmsy", "recent_f": "{} × recent F"}


def table(stock: StockView, name: str) -> pd.DataFrame:
    """Return the stored table `yearly` or `options`."""
    path = stock.folder / store.ADVICE / f"index_model_{name}.parquet"
    return pd.DataFrame(store.read_table(path))


def write(document: Document, stock: StockView) -> None:
    advice = decision.summary(stock)
    if not (model := advice.get("index_model")):
        return
    rule = (advice["fallback"] or advice)["rule"]
    document.heading(1, "The index model")
    document.paragraph(
        "This is a state-space biomass model, with process error and a productivity that drifts.",
        "It has a prior on every parameter, and so an answer for any catches and index. Its rule",
        f"is {rule_in_words(rule, decision.index_model_words(stock))}.",
    )
    document.callout(
        "note",
        "What the data cannot tell",
        [
            f"Status against MSY rests {numbers.percent(model['prior_share'])} on the priors, "
            "chiefly the one on how hard the stock has usually been fished. The indices measure "
            "the stock against its own past, so its trend is much better known than its level."
        ],
    )
    _fits(document, stock, model["series"])
    _priors(document, stock, model["learned"], advice["unit"])
    _options(document, stock, advice["unit"])


def banded(yearly: pd.DataFrame, key: str) -> pd.DataFrame:
    """Return the table with one quantity's columns named `estimate`, `lower` and `upper`."""
    names = {key: "estimate", f"{key}_lower": "lower", f"{key}_upper": "upper"}
    return yearly.rename(columns=names)


def _fits(document: Document, stock: StockView, series: list[str]) -> None:
    yearly, shown = table(stock, "yearly"), series[:_MOST_SERIES]
    caption = (
        f"The index model's status and its fit to each series, with {stock.level} intervals. The "
        "band around a series leaves out its sampling error."
    )
    with document.figure(
        "index-model", caption, height=2.0 * (1 + (len(shown) + 1) // 2)
    ) as figure:
        panels = plotting.panels(figure, 2 + len(shown))
        for axes, key, label in zip(panels, ("b_over_bmsy", "f_over_fmsy"), "BF", strict=False):
            plotting.reference_line(axes, 1)
            plotting.banded(axes, banded(yearly, key))
            plotting.by_year(axes, f"{label}/{label}msy")
        for axes, name in zip(panels[2:], shown, strict=True):
            plotting.banded(axes, banded(yearly, f"fitted_{name}"))
            axes.plot(yearly["year"], yearly[f"observed_{name}"], "o", color=plotting.BLACK)
            axes.set_title(_label(stock, name))
            plotting.by_year(axes, "Index")


def _label(stock: StockView, name: str) -> str:
    return " + ".join(map(stock.series_label, name.split(" + ")))


def _priors(document: Document, stock: StockView, learned: list[dict], unit: str) -> None:
    def name(key: str) -> str:
        if key in _QUANTITIES:
            return numbers.labelled(_QUANTITIES[key], unit * (key == "msy"))
        return f"Error of {_label(stock, key.removeprefix('index_sd_'))}, as an SD"

    columns = [Column("Quantity", [name(row["name"]) for row in learned])]
    for key, header in (("prior", "Prior"), ("posterior", "With the data")):
        columns.append(Column(header, [row[key][1] for row in learned]))
        spans = [numbers.span(row[key][0], row[key][2]) for row in learned]
        columns.append(Column(f"{stock.level} interval", spans))
    shares = [row["prior_share"] for row in learned]
    document.table(
        "index model priors",
        "What the data add to the priors. The last column is the share of the prior's variance, in "
        "logs, that is left: at 100% the data say nothing.",
        [*columns, Column("Rests on the prior", shares, numbers.percent)],
    )


def _options(document: Document, stock: StockView, unit: str) -> None:
    rows = table(stock, "options")

    def label(basis: str, value: float) -> str:
        if basis == "rule":
            return "The rule, before any limit"
        return _LEVELS[basis].format(numbers.exact(value)) if value else "No fishing"

    spans = map(
        partial(numbers.span, show=numbers.fixed),
        rows["size_ratio_after_lower"],
        rows["size_ratio_after_upper"],
    )
    document.table(
        "index model options",
        "The index model's catch options by year. Stock size and its risks are for the start of "
        "the next year. An option with several values is named by its first.",
        [
            Column("Option", list(map(label, rows["basis"], rows["value"]))),
            Column("Year", rows["year"].tolist(), numbers.whole),
            Column(numbers.labelled("Catch", unit), rows["catch"].tolist()),
            Column("F/Fmsy", rows["f_ratio"].tolist(), numbers.fixed),
            Column("B/Bmsy", rows["size_ratio_after"].tolist(), numbers.fixed),
            Column(f"{stock.level} interval", list(spans)),
            Column("Risk below Blim", rows["risk_below_blim"].tolist(), numbers.risk),
            Column("Risk below Bmsy", rows["risk_below_reference"].tolist(), numbers.risk),
        ],
    )
