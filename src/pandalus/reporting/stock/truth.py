"""For a simulated stock: the estimates beside the truth."""

import numpy as np
import pandas as pd

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.views import RunView, StockView

_MOST_PANELS = 12


def write(document: Document, stock: StockView) -> None:
    if not stock.file.truth_file:
        return
    truth = pd.read_csv(stock.file.truth_file, index_col="year")
    pairs = [
        (run, key, true)
        for name, run in stock.runs.items()
        if name in stock.file.settings.runs and "fit" in run.results and run.is_determined
        for key, true in _comparable(run, truth).items()
    ]
    if not pairs:
        return
    document.heading(1, "Estimates against the simulated truth")
    scores = [_scores(run.yearly(key).set_index("year"), true) for run, key, true in pairs]
    bias, correlation, covered = map(list, zip(*scores, strict=True))
    document.table(
        "truth",
        "How near each run comes to the truth. Errors in neighbouring years are alike, so the "
        "share of years covered in one data set can be far from the nominal level.",
        [
            Column("Run", [run.label for run, _, _ in pairs]),
            Column("Quantity", [run.quantity(key).label for run, key, _ in pairs]),
            Column("Median error", bias, numbers.percent),
            Column("Correlation", correlation, numbers.fixed),
            Column(f"Years within the {stock.level} interval", covered, numbers.percent),
        ],
    )
    shown = pairs[:_MOST_PANELS]
    with document.figure(
        "truth",
        f"Estimates, with {stock.level} intervals, and the simulated truth (dashed).",
        "One panel for each run and quantity, over the years.",
        1.5 * -(-len(shown) // 3),
    ) as figure:
        for axes, (run, key, true) in zip(
            plotting.panels(figure, len(shown), 3), shown, strict=True
        ):
            axes.plot(true.index, true, "--", color=plotting.BLACK, zorder=3)
            plotting.banded(axes, run.yearly(key))
            plotting.by_year(axes, run.quantity(key).heading, from_zero=False)
            axes.set_title(run.label)


def _comparable(run: RunView, truth: pd.DataFrame) -> dict[str, pd.Series]:
    """A column named `key:model` is that model's truth, in place of the plain `key`."""
    found = {}
    for key in run.table("fit", "yearly"):
        column = next((x for x in (f"{key}:{run.settings.model}", key) if x in truth), None)
        if column:
            found[str(key)] = truth[column].dropna() / run.quantity(str(key)).scale
    return found


def _scores(rows: pd.DataFrame, true: pd.Series) -> tuple[float, float, float]:
    rows = rows.join(true.rename("true"), how="inner")
    inside = (rows["lower"] <= rows["true"]) & (rows["true"] <= rows["upper"])
    return (
        float((rows["estimate"] / rows["true"] - 1).median()),
        float(rows["estimate"].corr(rows["true"])),
        float(inside.mean()) if rows["lower"].notna().any() else np.nan,
    )
