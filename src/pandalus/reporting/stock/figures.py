"""The figures that every model's fit has. Each draws on the figure that it is given."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pandalus._errors import InputError
from pandalus.reporting import plotting
from pandalus.reporting.stock.options import option_labels
from pandalus.reporting.views import RunView

_CLOUD = 1000
MOST_PROJECTED = 10


def _pair(figure: Figure, run: RunView, keys: Sequence[str], lines: Sequence[float]) -> None:
    for at, axes in enumerate(plotting.panels(figure, 2)):
        plotting.reference_line(axes, lines[at])
        plotting.banded(axes, run.yearly(keys[at]), at, linestyle="-")
        plotting.by_year(axes, run.quantity(keys[at]).heading)


def trajectories(figure: Figure, run: RunView) -> None:
    size = run.estimate(run.terms["size_reference"])[0] / run.term("size").scale
    _pair(figure, run, (run.terms["size"], "f"), (size, run.estimate(run.terms["f_reference"])[0]))


def draws(run: RunView) -> tuple[pd.DataFrame, str]:
    """The bootstrap trials that did not fail, or the posterior draws, and the word for them."""
    trials = run.table("uncertainty", "trials")
    word = "Trials" if run.stage("uncertainty").get("method") == "bootstrap" else "Draws"
    return (trials[trials["outcome"] != "failed"] if len(trials) else trials), word


def fits_height(run: RunView) -> float:
    return 0.4 + 1.45 * min(len(run.summary["indices"]), 6)


def fits(figure: Figure, run: RunView) -> None:
    residuals, names = run.table("fit", "residuals"), run.summary["indices"]
    grid = figure.subplots(len(names), 2, squeeze=False, sharex=True)
    for name, (left, right) in zip(names, grid, strict=True):
        rows, index = residuals[residuals["series"] == name], run.index(name)
        observed = rows["observed"] / index.scale
        left.plot(rows["year"], rows["fitted"] / index.scale, label="Fitted")
        left.plot(rows["year"], observed, "o", color=plotting.BLACK, label="Observed")
        left.set_title(run.stock.series_label(name))
        plotting.by_year(left, index.heading)
        right.vlines(rows["year"], 0, rows["residual"].fillna(0), color=plotting.BLUE)
        right.plot(rows["year"], rows["residual"], "o")
        plotting.reference_line(right, 0, dashes="-")
        plotting.by_year(right, "Log residual", from_zero=False)
    plotting.legend_below(figure)


def kobe_frame(axes: Axes, x_label: str, y_label: str) -> None:
    """Call last: it shades the quadrants within the limits that the data have set."""
    right, top = max(axes.get_xlim()[1], 2), max(axes.get_ylim()[1], 1.5)
    for (left, width), (bottom, height), colour in (
        ((0, 1), (1, top), plotting.VERMILION),
        ((1, right), (0, 1), plotting.SKY),
        ((0, 1), (0, 1), plotting.YELLOW),
        ((1, right), (1, top), plotting.YELLOW),
    ):
        axes.fill_between(
            [left, left + width],
            bottom,
            bottom + height,
            color=colour,
            alpha=0.16,
            linewidth=0,
            zorder=0,
        )
    axes.axvline(1, color=plotting.GREY, linewidth=0.9)
    axes.axhline(1, color=plotting.GREY, linewidth=0.9)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel=x_label, ylabel=y_label)


def kobe(figure: Figure, run: RunView) -> None:
    axes, size, f = figure.subplots(), run.terms["size_ratio"], run.terms["f_ratio"]
    path = run.table("fit", "yearly").dropna(subset=[size, f])
    axes.plot(path[size], path[f], "o-", color=plotting.BLACK, linewidth=0.8, label="Each year")
    for _, row in path.iloc[[0, -1]].iterrows():
        axes.annotate(
            f"{row['year']:.0f}",
            (row[size], row[f]),
            xytext=(0, 7),
            textcoords="offset points",
            ha="center",
            bbox={"boxstyle": "round,pad=0.12", "color": "white", "alpha": 0.85},
            zorder=5,
        )
    axes.margins(0.08)
    latest = (run.estimate(size)[0], run.estimate(f)[0])
    label = f"Stock in {run.status_year}, F in {run.summary['last_year']}"
    axes.plot(*latest, "D", color=plotting.VERMILION, markersize=7, label=label, zorder=4)
    kept, word = draws(run)
    if len(kept):
        kept = kept.iloc[:: max(len(kept) // _CLOUD, 1)]
        axes.update_datalim([np.nanquantile(kept[[size, f]], 0.99, axis=0)])
        axes.autoscale_view()
        axes.set_autoscale_on(False)
        axes.plot(
            kept[size],
            kept[f],
            ".",
            color=plotting.BLUE,
            alpha=0.25,
            markersize=3,
            label=word,
            zorder=1,
        )
    kobe_frame(axes, run.term("size_ratio").label, run.term("f_ratio").label)
    plotting.legend_below(figure)


def projection(figure: Figure, run: RunView) -> None:
    rows, scale = run.table("projection", "options"), run.quantity("catch").scale
    recent = run.yearly(run.terms["size_ratio"]).tail(12)
    size_axes, catch_axes = plotting.panels(figure, 2)
    size_axes.plot(recent["year"], recent["estimate"], color=plotting.BLACK)
    for at, (option, label) in enumerate(list(option_labels(run).items())[:MOST_PROJECTED]):
        of_option, style = rows[rows["option"] == option], plotting.line_style(at)
        years = np.r_[recent["year"].iloc[-1], of_option["year"] + 1]
        sizes = np.r_[recent["estimate"].iloc[-1], of_option["size_ratio_after"]]
        size_axes.plot(years, sizes, label=label, **style)
        catch_axes.plot(
            of_option["year"], of_option["catch"] / scale, marker=".", clip_on=False, **style
        )
        if at == 0:
            lower, upper = (
                np.r_[recent[side], of_option[f"size_ratio_after_{side}"]]
                for side in ("lower", "upper")
            )
            plotting.band(size_axes, np.r_[recent["year"], years[1:]], lower, upper, style["color"])
    catch_axes.set_xlim(rows["year"].min() - 0.5, rows["year"].max() + 0.5)
    plotting.reference_line(size_axes, 1)
    plotting.by_year(size_axes, run.term("size_ratio").label)
    plotting.by_year(catch_axes, run.quantity("catch").heading)
    plotting.legend_below(figure)


def standalone(run: RunView, kind: str) -> Figure:
    drawings = {"trajectories": trajectories, "fits": fits, "kobe": kobe}
    if len(run.table("projection", "options")):
        drawings["projection"] = projection
    if kind not in drawings:
        raise InputError(f"this result has no plot {kind!r}. Choose from: {', '.join(drawings)}.")
    with plotting.style():
        figure = plotting.new_figure(fits_height(run) if kind == "fits" else 3.2)
        # The caller may resize it or draw more on it.
        figure.set_layout_engine("constrained")
        drawings[kind](figure, run)
        if run.status != "converged":
            figure.suptitle(f"Status: {run.status_words}", color=plotting.VERMILION)
    return figure
