"""One run's estimates, fits, trajectories and uncertainty."""

from collections.abc import Sequence

import numpy as np

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import section_for
from pandalus.reporting.stock import figures
from pandalus.reporting.views import RunView

_IN_BRIEF = 8
"""How many estimates an appendix gives."""


def write(document: Document, run: RunView, in_full: bool) -> None:
    """In full for the advice run; more briefly for the others."""
    if run.status == "failed":
        document.paragraph("The fit failed, so no estimates are shown.")
        return
    if "fit" in run.results:
        document.heading(2, "Estimates and fit")
        _estimates(document, run, in_full)
        with document.figure(
            f"{run.name}-fits",
            f"Fit to each series ({run.label}). A residual is ln(observed/fitted).",
            "For each series, points and the fitted line on the left, and log residuals "
            "on the right.",
            figures.fits_height(run),
        ) as figure:
            figures.fits(figure, run)
        if run.is_determined:
            _trajectories(document, run, in_full)
    section_for(run.settings.model).results(document, run)


def _estimates(document: Document, run: RunView, in_full: bool) -> None:
    if not run.is_determined:
        document.paragraph(
            "No reference points or absolute sizes are shown: they would only be where the search "
            "stopped."
        )
        return
    keys = [key for key in run.quantities if key in run.summary["estimates"]]
    keys = keys if in_full else keys[:_IN_BRIEF]
    caption = f"Estimates ({run.label}). {_origin_of_limits(run, in_full)}"
    caption += f" {run.known_coverage}".rstrip()
    limits = [run.estimate(key) for key in keys]
    if any(numbers.is_point(lower, upper) for _, lower, upper in limits):
        caption += " A fixed value has no limits."
    if outside := [
        run.quantity(key).word
        for key, (value, lower, upper) in zip(keys, limits, strict=True)
        if (value < lower or value > upper) and not numbers.is_point(lower, upper)
    ]:
        caption += (
            f" The estimate lies outside its limits for {numbers.listed(outside)}, where the "
            "refits are biased."
        )
    document.table(f"{run.name}-estimates", caption, estimate_columns(run, keys, in_full))


def _origin_of_limits(run: RunView, in_full: bool) -> str:
    spread = run.stage("uncertainty")
    if spread["method"] == "normal":
        return "Limits come from a normal approximation about the estimate."
    if spread["method"] != "bootstrap":
        return spread.get("reason") or f"They are medians of {spread['trials']:,} posterior draws."
    # An appendix has just warned of any trials that went wrong.
    outcomes = (
        f", of which {spread['failed'] or 'none'} failed and {spread['on_bound'] or 'none'} ended "
        "on a bound"
    )
    return f"Limits come from {spread['trials']:,} bootstrap trials{outcomes * in_full}."


def estimate_columns(run: RunView, keys: Sequence[str], corrected: bool = False) -> list[Column]:
    spread, scales = run.stage("uncertainty"), np.array([run.quantity(key).scale for key in keys])
    value, lower, upper = np.array([run.estimate(key) for key in keys]).T / scales
    years = {
        run.terms["size_ratio"]: run.status_year,
        run.terms["f_ratio"]: run.summary["last_year"],
    }
    assumed = getattr(run.settings, "fixed", {})
    labels = [
        run.quantity(key).heading
        + (f" in {years[key]}" if key in years else "")
        + ", assumed" * (key in assumed)
        for key in keys
    ]
    others = {}
    if spread["method"]:
        if corrected and spread["bias_corrected"]:
            medians = [spread["intervals"][key]["bias_corrected"] for key in keys]
            others["Bias-corrected"] = np.array(medians, dtype=float) / scales
        others |= {f"Lower {run.stock.level} limit": lower, f"Upper {run.stock.level} limit": upper}
    is_fixed = list(map(numbers.is_point, lower, upper))
    return [
        Column("Quantity", labels),
        Column("Estimate", value),
        *(Column(header, np.where(is_fixed, np.nan, values)) for header, values in others.items()),
    ]


def _trajectories(document: Document, run: RunView, in_full: bool) -> None:
    if in_full:
        document.heading(2, "Stock size and fishing mortality")
    with document.figure(
        f"{run.name}-trajectories",
        f"Stock size and fishing mortality ({run.label}){run.band_note}. The dashed lines "
        f"are {numbers.listed(run.reference_words)}.",
        "Two lines over the years, each against its reference point.",
        2.3,
    ) as figure:
        figures.trajectories(figure, run)
    if not in_full:
        return
    with document.figure(
        f"{run.name}-kobe",
        "Kobe plot. At the lower right the stock is large and lightly fished; at the upper left it "
        "is small and heavily fished.",
        "The stock's path through relative size and relative fishing mortality.",
        3.6,
    ) as figure:
        figures.kobe(figure, run)
    yearly, terms = run.table("fit", "yearly"), run.terms
    keys = (
        terms["size"],
        terms["size_ratio"],
        "f",
        terms["f_ratio"],
        *section_for(run.settings.model).yearly,
    )
    columns = [
        Column(run.quantity(key).heading, (yearly[key] / run.quantity(key).scale).tolist())
        for key in dict.fromkeys(keys)
        if key in yearly
    ]
    year = Column("Year", yearly["year"].tolist(), numbers.whole)
    document.table(
        f"{run.name}-yearly",
        "Estimates by year. Stock size is at the start of the year.",
        [year, *columns],
    )
    if run.stage("uncertainty")["method"]:
        _distributions(document, run)


def _distributions(document: Document, run: RunView) -> None:
    trials, word = figures.draws(run)
    keys = [key for key in run.headline_keys if not numbers.is_point(*run.estimate(key)[1:])]
    pair = section_for(run.settings.model).pair
    caption = (
        f"The {run.stage('uncertainty')['method']} distributions, without their outer 1%. Lines "
        f"mark the estimate and the {run.stock.level} limits."
    )
    if pair:
        caption += (
            f" The last panel has {run.quantity(pair[1]).word} against "
            f"{run.quantity(pair[0]).word}."
        )
    if not keys:
        return
    document.heading(2, "Uncertainty")
    with document.figure(
        f"{run.name}-distributions", caption, "Histograms of the main estimates.", 3.8
    ) as figure:
        grid = plotting.panels(figure, len(keys) + bool(pair), across=3)
        for axes, key in zip(grid, keys, strict=False):
            scale = run.quantity(key).scale
            low, high = np.nanquantile(trials[key] / scale, (0.005, 0.995))
            counts, edges = np.histogram(trials[key] / scale, 30, (low * 0.999, high * 1.001))
            axes.stairs(counts, edges, fill=True, color=plotting.SKY)
            for value, dashes in zip(run.estimate(key), ("-", ":", ":"), strict=True):
                axes.axvline(value / scale, color=plotting.BLACK, linestyle=dashes, linewidth=1)
            axes.set(xlabel=run.quantity(key).heading, yticks=[], ylabel=word)
        if pair:
            x, y = (trials[key] / run.quantity(key).scale for key in pair)
            grid[-1].plot(x, y, ".", alpha=0.25, markersize=2.5)
            grid[-1].set(xlabel=run.quantity(pair[0]).heading, ylabel=run.quantity(pair[1]).heading)
            plotting.log_x_if_wide(grid[-1], x)
