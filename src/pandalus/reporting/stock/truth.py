"""For a simulated stock: the estimates beside the truth."""

import pandas as pd

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.views import StockView

_MOST_PANELS = 12


def write(document: Document, stock: StockView) -> None:
    rows = [
        (run, scores)
        for run in stock.runs.values()
        if run.is_determined
        for scores in run.table("diagnostics", "truth_scores").to_dict("records")
    ]
    if not rows:
        return
    document.heading(1, "Estimates against the simulated truth")
    pairs = [(run, row["quantity"]) for run, row in rows]
    scores = pd.DataFrame([row for _, row in rows])
    within = f"Years within the {stock.level} interval"
    document.table(
        "truth",
        "How near each run comes to the truth. Errors in neighbouring years are alike, so the "
        "share of years covered in one data set can be far from the nominal level.",
        [
            Column("Run", [run.label for run, _ in pairs]),
            Column("Quantity", [run.quantity(key).label for run, key in pairs]),
            Column("Median error", scores["median_error"].tolist(), numbers.percent),
            Column("Correlation", scores["correlation"].tolist(), numbers.fixed),
            Column(within, scores["years_held"].tolist(), numbers.percent),
        ],
    )
    shown = pairs[:_MOST_PANELS]
    with document.figure(
        "truth",
        f"Estimates, with {stock.level} intervals, and the simulated truth (dashed).",
        "One panel for each run and quantity, over the years.",
        1.5 * -(-len(shown) // 3),
    ) as figure:
        for axes, (run, key) in zip(plotting.panels(figure, len(shown), 3), shown, strict=True):
            true = run.table("diagnostics", "truth").groupby("quantity").get_group(key)
            values = true["true"] / run.quantity(key).scale
            axes.plot(true["year"], values, "--", color=plotting.BLACK, zorder=3)
            plotting.banded(axes, run.yearly(key))
            plotting.by_year(axes, run.quantity(key).heading, from_zero=False)
            axes.set_title(run.label)
