"""The continuous-time model's figures. Each draws on the figure that it is given."""

from statistics import NormalDist

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pandalus.reporting import fit_panels, plotting
from pandalus.reporting.views import RunView

_LAGS = 4


def paths(figure: Figure, run: RunView) -> None:
    states, end = run.table("fit", "states"), run.summary["statistics"]["status_time"]
    size, f, catch, curve = plotting.panels(figure, 4)
    for axes, key, colour in (
        (size, "b_over_bmsy", plotting.BLUE),
        (f, "f_over_fmsy", plotting.VERMILION),
    ):
        past, future = states[states["time"] <= end], states[states["time"] >= end]
        plotting.band(axes, states["time"], states[f"{key}_lower"], states[f"{key}_upper"], colour)
        axes.plot(past["time"], past[key], color=colour)
        axes.plot(future["time"], future[key], ":", color=colour)
        plotting.reference_line(axes, 1)
        axes.axvline(end, color=plotting.GREY, linewidth=0.6)
        axes.set_ylim(top=1.1 * max(min(past[f"{key}_upper"].max(), 2.5 * states[key].max()), 1))
        plotting.by_year(axes, run.quantity(key).heading)
    _catches(catch, run)
    catch.set_xlim(size.get_xlim())
    _production(curve, run, states[states["time"] <= end])
    plotting.legend_below(figure)


def _catches(axes: Axes, run: RunView) -> None:
    rows = run.table("fit", "residuals").query("series == 'catch'")
    middle = rows["time"] + rows["duration"] / 2
    axes.plot(middle, rows["fitted"] / rows["duration"], linewidth=1, label="Fitted")
    size = 3.5 if len(rows) < 60 else 1.8
    observed = rows["observed"] / rows["duration"]
    axes.plot(middle, observed, "o", color=plotting.BLACK, markersize=size, label="Observed")
    plotting.reference_line(axes, run.estimate("msy")[0])
    plotting.by_year(axes, run.quantity("catch_rate").heading)


def _production(axes: Axes, run: RunView, states: pd.DataFrame) -> None:
    curve, yearly = run.table("fit", "production"), run.table("fit", "yearly")
    axes.plot(curve["biomass"], curve["mean"], color=plotting.BLACK, label="Production curve")
    if "present" in curve:
        axes.plot(
            curve["biomass"], curve["present"], "--", color=plotting.VERMILION, label="At present"
        )
    rates = states.assign(catch=states["biomass"] * states["f_in_season"])
    means = rates.groupby(np.floor(rates["time"] + 1e-9)).mean().reindex(yearly["year"][:-1])
    surplus = np.diff(yearly["biomass"]) + means["catch"]
    axes.plot(
        means["biomass"], surplus, ".-", color=plotting.GREEN, linewidth=0.5, label="Each year"
    )
    plotting.reference_line(axes, 0, dashes="-")
    axes.set(xlabel=run.quantity("biomass").heading, ylabel=run.quantity("production").heading)
    axes.set_xlim(left=0)
    axes.locator_params(axis="x", nbins=5)


def one_step(figure: Figure, run: RunView, names: list[str]) -> None:
    table = run.table("diagnostics", "residuals").dropna(subset="tested")
    for name, (course, lags, normal) in zip(
        names, figure.subplots(len(names), 3, squeeze=False), strict=True
    ):
        rows = table[table["series"] == name]
        values = rows["tested"].to_numpy()
        course.plot(rows["time"], values, "o", markersize=2.5)
        course.set_title(run.stock.series_label(name))
        plotting.reference_line(course, 0, dashes="-")
        plotting.by_year(course, "Residual", from_zero=False)
        centred, steps = values - values.mean(), np.arange(1, _LAGS + 1)
        lags.bar(steps, [centred[k:] @ centred[:-k] / (centred @ centred) for k in steps], 0.4)
        for side in (-1, 1):
            plotting.reference_line(lags, side * 1.96 / np.sqrt(len(values)))
        lags.set(ylabel="Autocorrelation", ylim=(-1, 1), xticks=steps)
        expected = [NormalDist().inv_cdf((at + 0.5) / len(values)) for at in range(len(values))]
        normal.plot(expected, np.sort(values), "o", markersize=2.5)
        normal.axline((0, 0), slope=1, color=plotting.GREY, linewidth=0.9)
        normal.set_ylabel("Residual")
    lags.set_xlabel("Lag")
    normal.set_xlabel("Normal quantile")


def priors(figure: Figure, run: RunView, table: pd.DataFrame) -> None:
    panels = plotting.panels(figure, len(table), across=3)
    for axes, row in zip(panels, table.to_dict("records"), strict=True):
        prior, fitted = (row["prior_mean"], row["prior_sd"]), (row["mean"], row["sd"])
        ends = [mean + side * 2.6 * sd for mean, sd in (prior, fitted) for side in (-1, 1)]
        at = np.linspace(max(min(ends), -200), min(max(ends), 200), 400)
        values = np.exp(at) if row["logged"] else at
        before, after = (
            np.exp(-(((at - mean) / sd) ** 2) / 2) / sd for mean, sd in (prior, fitted)
        )
        heading = run.quantity(row["quantity"]).heading
        fit_panels.prior_and_estimate(
            axes, heading, values, before, after, logged=row["logged"], label="Estimate"
        )
        if axes.get_xscale() == "log" and values[-1] > 3000 * values[0]:
            axes.set_xticks(
                10.0 ** np.unique(np.rint(np.linspace(at[40], at[-40], 3) / np.log(10)))
            )
    plotting.legend_below(figure)


def productivity(figure: Figure, run: RunView) -> None:
    axes = figure.subplots()
    plotting.banded(axes, run.yearly("productivity"))
    plotting.reference_line(axes, 1)
    plotting.by_year(axes, run.quantity("productivity").heading)
