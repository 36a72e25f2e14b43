"""One run's estimates, fits, trajectories and uncertainty."""

from collections.abc import Sequence

import numpy as np

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.models import section_for
from pandalus.reporting.stock import figures, still_holds
from pandalus.reporting.views import RunView


def setup(run: RunView) -> str:
    settings, stock = run.settings, run.stock
    sentences = [section_for(settings.model).setup(run)]
    if names := [
        stock.series_label(x) for x in run.summary.get("series", ()) if x in stock.data.series
    ]:
        years = f"{run.summary['yearly']['year'][0]}–{run.summary['last_year']}"
        sentences.append(f"Fitted to {numbers.listed(names)}, {years}.")
    creep = settings.creep if isinstance(settings.creep, dict) else {"every series": settings.creep}
    rises = [
        f"{percent:g}% a year for {stock.series_label(name)}"
        for name, percent in creep.items()
        if percent
    ]
    if rises:
        sentences.append(f"Catchability is assumed to rise by {numbers.listed(rises)}.")
    for key, value in getattr(settings, "fixed", {}).items():
        quantity = run.quantity(key)
        amount = numbers.with_unit(numbers.exact(value / quantity.scale), quantity.unit)
        sentences.append(f"Assumption: {quantity.label} is fixed at {amount}.")
    return " ".join([*sentences, settings.note or ""])


def warnings(run: RunView) -> list[str]:
    found = [line for stage in run.results for line in run.stage(stage).get("warnings", ())]
    return list(dict.fromkeys(found))


def write(document: Document, run: RunView, in_full: bool) -> None:
    """In full for the advice run; more briefly for the others."""
    section = section_for(run.settings.model)
    if not in_full:
        document.paragraph(setup(run))
        if found := warnings(run):
            title = (
                "Warnings"
                if run.status == "converged"
                else f"Status: {run.status.replace('_', ' ')}"
            )
            document.callout("warning" if run.status == "converged" else "important", title, found)
    if run.status == "failed":
        document.paragraph("The fit failed, so no estimates are shown.")
        return
    if "fit" in run.results:
        document.heading(2, "Estimates and fit")
        _estimates(document, run, in_full)
        with document.figure(
            f"{run.name}-fits",
            f"Fit and residuals of each series, {run.label}.",
            "For each series, points and the fitted line on the left, and log residuals "
            "on the right.",
            figures.fits_height(run),
        ) as figure:
            figures.fits(figure, run)
        if run.is_determined:
            _trajectories(document, run, in_full)
    document.heading(2, section.title)
    section.results(document, run)


def _estimates(document: Document, run: RunView, in_full: bool) -> None:
    spread = run.stage("uncertainty")
    if not run.is_determined:
        document.paragraph(
            "No reference points or absolute sizes are shown: they would only be where the search "
            "stopped.",
            *([] if in_full else still_holds.sentences(run)),
        )
        return
    if spread["method"] == "bootstrap":
        document.paragraph(
            f"Intervals come from {spread['trials']:,} bootstrap trials, of which "
            f"{spread['failed']} failed and {spread['on_bound']} ended on a bound."
        )
    else:
        document.paragraph(
            spread.get("reason")
            or f"Estimates are medians of {spread['trials']:,} posterior draws."
        )
    keys = [key for key in run.quantities if key in run.summary["estimates"]]
    estimates_table(
        document,
        run,
        f"{run.name}-estimates",
        f"Estimates, {run.label}",
        keys if in_full else keys[:8],
        in_full,
    )


def estimates_table(
    document: Document,
    run: RunView,
    name: str,
    caption: str,
    keys: Sequence[str],
    corrected: bool = False,
) -> None:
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
    columns = [Column("Quantity", labels), Column("Estimate", value)]
    if spread["method"]:
        if corrected and spread["bias_corrected"]:
            medians = [spread["intervals"][key]["bias_corrected"] for key in keys]
            columns.append(Column("Bias-corrected", np.array(medians, dtype=float) / scales))
        level = run.stock.level
        columns += [Column(f"Lower {level} limit", lower), Column(f"Upper {level} limit", upper)]
    document.table(name, f"{caption}.", columns)


def _trajectories(document: Document, run: RunView, in_full: bool) -> None:
    if in_full:
        document.heading(2, "Stock size and fishing mortality")
    with document.figure(
        f"{run.name}-trajectories",
        f"Stock size and fishing mortality, {run.label}{figures.band_note(run)}. The dashed lines "
        f"are {run.term('size_reference').word} and {run.term('f_reference').word}.",
        "Two lines over the years, each against its reference point.",
        2.3,
    ) as figure:
        figures.trajectories(figure, run)
    if not in_full:
        return
    with document.figure(
        f"{run.name}-kobe",
        "Kobe plot. At the lower right the stock is large and lightly fished; at the upper left it "
        "is low and overfished.",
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
    trials, terms = run.table("uncertainty", "trials"), run.terms
    trials = trials[trials["outcome"] != "failed"]
    keys = ["msy"] * terms["has_msy"] + [
        terms[x] for x in ("size_reference", "f_reference", "size_ratio", "f_ratio")
    ]
    pair = section_for(run.settings.model).pair
    caption = (
        f"The {run.stage('uncertainty')['method']} distributions, without their outer 1%. Lines "
        f"mark the estimate and the {run.stock.level} limits."
    )
    if pair:
        caption += (
            f" The last panel has {run.quantity(pair[1]).label} against "
            f"{run.quantity(pair[0]).label}."
        )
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
            axes.set(xlabel=run.quantity(key).heading, yticks=[], ylabel="Trials")
        if pair:
            x, y = (trials[key] / run.quantity(key).scale for key in pair)
            grid[-1].plot(x, y, ".", alpha=0.25, markersize=2.5)
            grid[-1].set(xlabel=run.quantity(pair[0]).heading, ylabel=run.quantity(pair[1]).heading)
            plotting.log_x_if_wide(grid[-1], x)
