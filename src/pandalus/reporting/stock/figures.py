"""The figures that every model's fit has. Each draws on the figure that it is given."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pandalus._errors import InputError
from pandalus.reporting import plotting
from pandalus.reporting.stock.options import option_labels
from pandalus.reporting.views import RunView

_CLOUD = 1000
MOST_PROJECTED = 8


def band_note(run: RunView) -> str:
    return f", with {run.stock.level} intervals" if run.stage("uncertainty").get("method") else ""


def banded(axes: Axes, run: RunView, key: str, colour: str = plotting.BLUE) -> None:
    rows = run.yearly(key)
    axes.fill_between(
        rows["year"], rows["lower"], rows["upper"], color=colour, alpha=0.2, linewidth=0
    )
    axes.plot(rows["year"], rows["estimate"], color=colour)
    plotting.by_year(axes, run.quantity(key).heading)


def _pair(figure: Figure, run: RunView, keys: Sequence[str], lines: Sequence[float]) -> None:
    colours = (plotting.BLUE, plotting.VERMILION)
    for axes, key, line, colour in zip(
        plotting.panels(figure, 2), keys, lines, colours, strict=True
    ):
        plotting.reference_line(axes, line)
        banded(axes, run, key, colour)


def ratios(figure: Figure, run: RunView) -> None:
    _pair(figure, run, (run.terms["size_ratio"], run.terms["f_ratio"]), (1, 1))


def trajectories(figure: Figure, run: RunView) -> None:
    size = run.estimate(run.terms["size_reference"])[0] / run.term("size").scale
    _pair(figure, run, (run.terms["size"], "f"), (size, run.estimate(run.terms["f_reference"])[0]))


def fits_height(run: RunView) -> float:
    return 0.4 + 1.45 * min(len(run.summary["indices"]), 6)


def fits(figure: Figure, run: RunView) -> None:
    residuals, names = run.table("fit", "residuals"), run.summary["indices"]
    grid = figure.subplots(len(names), 2, squeeze=False, sharex=True)
    for name, (left, right) in zip(names, grid, strict=True):
        rows = residuals[residuals["series"] == name]
        left.plot(rows["year"], rows["fitted"], label="Fitted")
        left.plot(rows["year"], rows["observed"], "o", color=plotting.BLACK, label="Observed")
        left.set_title(run.stock.series_label(name))
        plotting.by_year(left, run.stock.index_unit(name) or "Index")
        right.vlines(rows["year"], 0, rows["residual"].fillna(0), color=plotting.BLUE)
        right.plot(rows["year"], rows["residual"], "o")
        plotting.reference_line(right, 0, dashes="-")
        plotting.by_year(right, "ln(observed/fitted)", from_zero=False)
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
            f"{row['year']:.0f}", (row[size], row[f]), xytext=(4, 4), textcoords="offset points"
        )
    latest = (run.estimate(size)[0], run.estimate(f)[0])
    label = f"Stock in {run.status_year}, F in {run.summary['last_year']}"
    axes.plot(*latest, "D", color=plotting.VERMILION, markersize=7, label=label, zorder=4)
    if len(trials := run.table("uncertainty", "trials")):
        kept = trials[trials["outcome"] != "failed"]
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
            label="Trials",
            zorder=1,
        )
    kobe_frame(axes, run.term("size_ratio").label, run.term("f_ratio").label)
    plotting.legend_below(figure)


def projection(figure: Figure, run: RunView) -> None:
    rows, history = run.table("projection", "options"), run.table("fit", "yearly")
    size_axes, catch_axes = plotting.panels(figure, 2)
    key, scale = run.terms["size_ratio"], run.quantity("catch").scale
    recent = history.dropna(subset=key).tail(12)
    size_axes.plot(recent["year"], recent[key], color=plotting.BLACK)
    for at, (option, label) in enumerate(list(option_labels(run).items())[:MOST_PROJECTED]):
        one, style = rows[rows["option"] == option], plotting.line_style(at)
        years = [recent["year"].iloc[-1], *(one["year"] + 1)]
        size_axes.plot(
            years, [recent[key].iloc[-1], *one["size_ratio_after"]], label=label, **style
        )
        catch_axes.plot(one["year"], one["catch"] / scale, marker=".", **style)
        if at == 0:
            limits = (one["size_ratio_after_lower"], one["size_ratio_after_upper"])
            size_axes.fill_between(
                one["year"] + 1, *limits, color=style["color"], alpha=0.15, linewidth=0
            )
    catch_axes.set_xlim(rows["year"].min() - 1, rows["year"].max() + 1)
    plotting.reference_line(size_axes, 1)
    plotting.by_year(size_axes, run.term("size_ratio").label)
    plotting.by_year(catch_axes, run.quantity("catch").heading)
    plotting.legend_below(figure, across=3)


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
            figure.suptitle(f"Status: {run.status.replace('_', ' ')}", color=plotting.VERMILION)
    return figure
