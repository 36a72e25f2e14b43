"""The section on what changed since the previous assessment."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pandalus.analysis.update_bridge import NOTICEABLE
from pandalus.reporting import numbers, plotting
from pandalus.reporting.advice.wording import amount
from pandalus.reporting.document import Column, Document
from pandalus.reporting.stock import decision, indices
from pandalus.reporting.views import Quantity, RunView, StockView
from pandalus.results.store import Result

_MOST_ROWS, _MOST_NAMED = 40, 3
_STEPS = {
    "previous": "Previous assessment",
    "software": "With today's software",
    "revisions": "With revised values",
    "settings": "With changed settings",
    "new_data": "With new data (this assessment)",
}
_BASES = decision.BASES | {"run": "The run's own catch"}
_NEW_DEFAULTS = (
    "The program's default procedure has changed since the previous assessment, and with it the "
    "figures that it gives."
)
_AS_BEFORE = (
    "These settings under advice come nearest to the old defaults: index_rule: {kind: zones}, "
    "gates: {taper: 0}, safeguards: {max_rise: 0.2, low_index: 0.67, falling_index: 0.25, "
    "collapse: [0.2, 0.5]}."
)
_CAUSES = {
    "software": "the software",
    "revisions": "revised values",
    "settings": "changed settings",
    "new_data": "new data",
}


def write(document: Document, stock: StockView, result: Result) -> None:
    summary = result.summary
    document.heading(1, "What changed since the previous assessment")
    previous = f"the archive {summary['previous']}"
    if not summary["found"]:
        document.paragraph(f"This stock is not in {previous}, so there is nothing to compare.")
        return
    document.paragraph(
        f"The previous assessment is build {summary['report_build']}, in {previous}."
    )
    changes = pd.DataFrame(result.tables["data"])
    _new_data(document, stock, changes)
    if forecasts := _forecasts(stock, summary):
        document.bullets(forecasts)
    _revisions(document, stock, changes[changes["change"] == "revised"])
    indices.write_revisions(document, stock, result)
    _settings(document, summary["changed_settings"])
    if _has_new_defaults(stock, summary):
        document.callout("note", "The default procedure has changed", [_NEW_DEFAULTS, _AS_BEFORE])
    _effects(document, stock, result)


def in_brief(stock: StockView, result: Result) -> list[str]:
    """Why the figure differs from the previous one. Empty if they cannot be compared."""
    if not result.summary["found"] or not _has_same_catch(result):
        return []
    return _advice(decision.summary(stock)["unit"], pd.DataFrame(result.tables["bridge"]))


def for_the_sheet(stock: StockView, result: Result) -> list[str]:
    """Return that, and what else a manager should know of the year between."""
    if not result.summary["found"]:
        return []
    defaults = [_NEW_DEFAULTS] * _has_new_defaults(stock, result.summary)
    return [*in_brief(stock, result), *defaults, *_forecasts_in_brief(stock, result.summary)]


def _has_new_defaults(stock: StockView, summary: dict[str, Any]) -> bool:
    return summary["defaults_changed"] and not stock.file.settings.advice.agreed


def _forecasts_in_brief(stock: StockView, summary: dict[str, Any]) -> list[str]:
    """Several series lose their numbers, which the report has."""
    if len(summary["forecasts"]) == 1:
        return _forecasts(stock, summary)
    by_side: dict[str, list[str]] = {"below": [], "above": [], "inside": []}
    for forecast in summary["forecasts"]:
        by_side[_side(forecast)].append(f"“{_series_label(stock, forecast)}”")
    return [
        f"The new value{'s' * (len(labels) > 1)} of {numbers.listed(labels[:_MOST_NAMED])} fell "
        f"{side} the interval that the previous assessment forecast."
        for side, labels in by_side.items()
        if labels
    ]


def _side(forecast: dict[str, Any]) -> str:
    if forecast["is_inside"]:
        return "inside"
    return "below" if forecast["value"] < forecast["lower"] else "above"


def _series_label(stock: StockView, forecast: dict[str, Any]) -> str:
    return " + ".join(map(stock.series_label, forecast["series"].split(" + ")))


def _forecasts(stock: StockView, summary: dict[str, Any]) -> list[str]:
    """The misses first."""
    sentences = []
    for forecast in sorted(summary["forecasts"], key=lambda forecast: forecast["is_inside"]):
        label = _series_label(stock, forecast)
        sentences.append(
            f"The {forecast['year']} value of “{label}”, {numbers.number(forecast['value'])}, fell "
            f"{_side(forecast)} the interval that the previous "
            f"assessment forecast, {numbers.span(forecast['lower'], forecast['upper'])}."
        )
    return sentences


def previous_advice(result: Result) -> dict[int, float]:
    """By its year. Empty if there was none, or it cannot be compared."""
    if not result.summary["found"] or not _has_same_catch(result):
        return {}
    year, catch = (result.tables["bridge"][key][0] for key in ("advice_year", "advice"))
    return {} if np.isnan(catch) else {int(year): float(catch)}


def _has_same_catch(result: Result) -> bool:
    old, new = (result.summary["basis"][when] for when in ("old", "new"))
    return (old["catch"], old["unit"]) == (new["catch"], new["unit"])


def _name(stock: StockView, group: str, item: str) -> str:
    label = stock.series_label(item) if group == "series" else item.replace("_", " ")
    return numbers.capitalised(label)


def _value(stock: StockView, item: str, value: float) -> str:
    """A datum has the digits that it came with, but one that was computed here has too many."""
    is_made = item.removesuffix(" cv") in stock.ingested.summary.get("indices", {})
    return numbers.number(value, 4) if is_made else numbers.exact(value)


def _span(years: pd.Series) -> str:
    first, last = years.min(), years.max()
    return str(first) if first == last else f"{first}–{last}"


def _new_data(document: Document, stock: StockView, changes: pd.DataFrame) -> None:
    document.heading(2, "New data")
    lines = []
    kept = changes[changes["change"] != "revised"]
    for _, rows in kept.groupby(["change", "group", "item"], sort=False):
        change, group, item = rows.iloc[0][["change", "group", "item"]]
        if change != "new":
            what = f"{change} as a whole, {_span(rows['year'])}"
        elif len(rows) <= 3 and not rows["detail"].any():
            pairs = zip(rows["new"], rows["year"], strict=True)
            what = numbers.listed([f"{_value(stock, item, new)} in {year}" for new, year in pairs])
        else:
            what = f"{len(rows)} values, {_span(rows['year'])}"
        lines.append(f"{_name(stock, group, item)}: {what}.")
    if lines:
        document.bullets(lines)
    else:
        document.paragraph("There are no new data.")


def _revisions(document: Document, stock: StockView, revised: pd.DataFrame) -> None:
    document.heading(2, "Revised values")
    if revised.empty:
        document.paragraph("No earlier value was revised.")
        return
    caption = "Earlier values that were revised, filled in or withdrawn."
    if len(revised) > _MOST_ROWS:
        caption += (
            f" These are the {_MOST_ROWS} largest of {len(revised):,} revisions. All are in "
            f"results/{stock.file.id}/update/data.parquet."
        )
        largest = revised["share"].abs().fillna(np.inf).nlargest(_MOST_ROWS).index
        revised = revised.loc[largest].sort_index()
    items = zip(revised["group"], revised["item"], revised["detail"], strict=True)
    names = [", ".join(filter(None, [_name(stock, *item), detail])) for *item, detail in items]
    document.table(
        "revised values",
        caption,
        [
            Column("Item", names),
            Column("Year", revised["year"].to_numpy(), numbers.whole),
            *(
                Column(
                    header,
                    revised[key].to_numpy(),
                    texts=[*map(partial(_value, stock), revised["item"], revised[key])],
                )
                for header, key in (("Previous", "old"), ("Now", "new"))
            ),
            Column("Change", revised["share"].to_numpy(), numbers.signed_percent),
        ],
    )


def _settings(document: Document, changed: list[dict[str, str]]) -> None:
    document.heading(2, "Changed settings")
    if not changed:
        document.paragraph("No setting was changed.")
        return
    headers = {"setting": "Setting", "old": "Previous", "new": "Now"}
    document.table(
        "changed settings",
        "Settings that differ, defaults included.",
        [Column(header, [row[key] for row in changed]) for key, header in headers.items()],
    )


def _effects(document: Document, stock: StockView, result: Result) -> None:
    document.heading(2, "From the previous assessment to this one")
    steps, yearly = (pd.DataFrame(result.tables[name]) for name in ("bridge", "yearly"))
    is_alike = result.summary["basis"]["old"] == result.summary["basis"]["new"]
    run = stock.runs.get(stock.file.settings.advice_run)
    run = run if run and "fit" in run.results else None
    if steps["step"][1] == "software" and steps["changed"][1]:
        _software(document, steps, result.summary["software_moved"])
    document.paragraph(*in_brief(stock, result))
    if not is_alike:
        document.paragraph(
            "The model or the unit of the catch has changed, so amounts that cannot be compared",
            "are left out. Each ratio is to its own model's reference point.",
        )
    names = [
        _STEPS[step] + ("" if changed else ": none" if step != "software" else ": the same")
        for step, changed in steps[["step", "changed"]].to_numpy()
    ]
    columns = [Column("Step", names)]
    caption = (
        "The bridge. Each row keeps the changes above it and adds one kind, and is assessed in "
        "full. How the whole change divides among the kinds depends somewhat on their order."
    )
    if run:
        columns += _run_columns(run, steps, _has_same_catch(result), is_alike)
        if steps["basis"].str.startswith("index").any():
            caption += " Where the basis is the index, the run's estimates are not relied on."
    columns.append(Column("Basis", [_BASES[basis] for basis in steps["basis"]]))
    if _has_same_catch(result):
        header = numbers.labelled("Advice", decision.summary(stock)["unit"])
        columns.append(Column("Advice for", steps["advice_year"].to_numpy(), numbers.whole))
        columns.append(Column(header, steps["advice"].to_numpy()))
    document.table("bridge", caption, columns)
    if reasons := [f"{_STEPS[s]}: {why}" for s, why in steps[["step", "reason"]].to_numpy() if why]:
        document.bullets(reasons)
    if run and len(yearly):
        terms = ["size"] * is_alike + ["size_ratio", "f_ratio"]
        caption = "The previous assessment, the steps of the bridge, and this assessment."
        with document.figure("bridge", caption, height=2.7) as figure:
            _draw(figure, run, steps, yearly, terms)


def _software(document: Document, steps: pd.DataFrame, has_moved: bool) -> None:
    if not has_moved:
        document.paragraph(
            "The software or the machine has changed. With the previous data and settings it",
            f"gives the previous answer, to within {NOTICEABLE:.1%}.",
        )
        return
    text = (
        "With the previous data and settings, today's software does not give the previous "
        "answer: compare the first two rows of the bridge. "
    )
    if steps["basis"][0] in ("run", "none"):
        text += (
            "The previous release advised the run's own catch. This one first passes the run "
            "through gates, and the catch through safeguards."
        )
    else:
        text += "Find out why before you use the advice."
    document.callout("warning", "The software alone moved the answer", [text])


def _advice(unit: str, steps: pd.DataFrame) -> list[str]:
    def advised(step: pd.Series) -> str:
        if np.isnan(step["advice"]):
            return "no advice"
        return f"{amount(step['advice'], unit)} for {step['advice_year']:.0f}"

    first, last = steps.iloc[0], steps.iloc[-1]
    sentences = [f"The previous assessment gave {advised(first)}. This one gives {advised(last)}."]
    if steps["advice"].notna().all():
        causes = _CAUSES.copy()
        if steps["advice_year"].iloc[-2] != last["advice_year"]:
            causes["new_data"] += " and the later year"
        parts = [
            f"{'+' if move > 0 else '−'}{amount(abs(move), unit)} from {causes[step]}"
            for step, move, level in steps[["step", "advice_change", "advice"]].to_numpy()[1:]
            if abs(move) > NOTICEABLE * abs(level)
        ]
        if parts:
            sentences.append(f"The change is {numbers.listed(parts)}.")
    return sentences


def _run_columns(
    run: RunView, steps: pd.DataFrame, same_catch: bool, same_size: bool
) -> list[Column]:
    columns = []
    if (steps["status"] != "converged").any():
        columns.append(Column("Fit", [status.replace("_", " ") for status in steps["status"]]))
    catch = run.quantity("catch")
    if same_catch and steps["msy"].notna().any():
        columns.append(Column(numbers.labelled("MSY", catch.unit), _scaled(steps["msy"], catch)))
    if same_size:
        reference = run.term("size_reference")
        columns.append(Column(reference.heading, _scaled(steps["size_reference"], reference)))
    for term in ("size_ratio", "f_ratio"):
        if year := steps[f"{term}_year"].iloc[0]:
            columns.append(Column(f"{run.term(term).label} in {year}", steps[term].to_numpy()))
    return columns


def _scaled(values: pd.Series, quantity: Quantity) -> np.ndarray:
    return values.to_numpy() / quantity.scale


def _draw(
    figure: Figure, run: RunView, steps: pd.DataFrame, yearly: pd.DataFrame, terms: list[str]
) -> None:
    between = list(steps["step"][1:-1][steps["changed"][1:-1]])
    styles: dict[str, dict[str, Any]] = {
        "previous": {"color": plotting.BLACK, "linestyle": "--", "zorder": 4},
        **{step: plotting.line_style(at + 1) | {"lw": 0.9} for at, step in enumerate(between)},
        "new_data": {"color": plotting.BLUE, "zorder": 3},
    }
    for axes, term in zip(plotting.panels(figure, len(terms), across=3), terms, strict=True):
        quantity = run.term(term)
        for step, style in styles.items():
            rows = yearly[(yearly["step"] == step) & (yearly["term"] == term)]
            if len(rows):
                label = "This assessment" if step == "new_data" else _STEPS[step]
                axes.plot(rows["year"], rows["value"] / quantity.scale, label=label, **style)
        if term != "size":
            plotting.reference_line(axes, 1, dashes=":")
        plotting.by_year(axes, quantity.heading)
    plotting.legend_below(figure, across=3)
