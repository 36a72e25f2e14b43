"""What can be said when the fit cannot carry advice: trends, and each index against its history."""

import numpy as np

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Document
from pandalus.reporting.views import RunView


def _indices(run: RunView) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    rows = run.table("fit", "residuals").dropna(subset="observed")
    return {
        run.stock.series_label(str(name)): (one["year"].to_numpy(), one["observed"].to_numpy())
        for name, one in rows.groupby("series", sort=False)
        if name in run.summary["indices"]
    }


def sentences(run: RunView) -> list[str]:
    found = []
    for label, (years, values) in _indices(run).items():
        found.append(
            f"{label} in {years[-1]} was {numbers.percent(values[-1] / values.mean())} of its "
            f"{years[0]}–{years[-1]} mean and {numbers.percent(values[-1] / values.max())} of its "
            "highest value."
        )
    if run.status != "failed":
        size = run.yearly(run.terms["size"])
        ratio = size["estimate"].iloc[-1] / size["estimate"].mean()
        found.append(
            f"The fitted trend puts the stock in {run.status_year} at {numbers.percent(ratio)} of "
            "its own mean."
        )
    return found


def write(document: Document, run: RunView) -> None:
    with document.figure(
        f"{run.name}-relative",
        "What still holds: each index against its own mean"
        + ("." if run.status == "failed" else ", and the fitted trend against its own."),
        "Indices by year, each scaled so that its mean is 1.",
        height=2.6,
    ) as figure:
        axes = figure.subplots()
        for at, (label, (years, values)) in enumerate(_indices(run).items()):
            axes.plot(
                years,
                values / values.mean(),
                label=label,
                linewidth=0.6,
                **plotting.marker_style(at),
            )
        if run.status != "failed":
            size = run.yearly(run.terms["size"])
            relative = size["estimate"] / size["estimate"].mean()
            axes.plot(size["year"], relative, color=plotting.BLACK, label="Fitted trend")
        plotting.reference_line(axes, 1)
        plotting.by_year(axes, "Relative to the mean")
        plotting.legend_below(figure)
