"""The length model's figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pandalus.models.length.settings import LengthRunSettings
from pandalus.reporting import fit_panels, numbers, plotting
from pandalus.reporting.document import Document
from pandalus.reporting.views import RunView

_SEXES = {
    "male": ("Males", plotting.BLUE, "-"),
    "female": ("Females", plotting.VERMILION, "--"),
    "both": ("Both sexes", plotting.BLACK, "-"),
}
_LARGEST_BUBBLE, _LARGEST_RESIDUAL = 26.0, 4.0
_MOST_SAMPLES, _STACKS = 48, 4


def gear_label(run: RunView, name: str) -> str:
    settings = run.stock.file.settings
    gear = settings.fleets.get(name) or settings.surveys.get(name)
    return (gear and gear.label) or numbers.capitalised(name.replace("_", " "))


def _height(panels: int, row_height: float = 2.1) -> float:
    return min(0.5 + row_height * -(-panels // 2), 8.5)


def length_fits(document: Document, run: RunView) -> None:
    table = run.table("fit", "compositions")
    sources = [
        (gear_label(run, str(name)), rows) for name, rows in table.groupby("source", sort=False)
    ]
    _overall(document, run, sources)
    for label, rows in sources:
        _samples(document, run, label, rows)
    _mean_lengths(document, run)
    _residuals(document, run, sources)


def _composition(axes: Axes, rows: pd.DataFrame, base: float = 0.0, scale: float = 1.0) -> None:
    for sex, own in rows.groupby("sex", sort=False):
        label, colour, dashes = _SEXES[str(sex)]
        lengths, observed = own["length_mm"], base + scale * own["observed"]
        axes.fill_between(lengths, base, observed, step="mid", color=colour, alpha=0.25, lw=0)
        axes.plot(lengths, base + scale * own["fitted"], dashes, color=colour, lw=0.9, label=label)


def _overall(document: Document, run: RunView, sources: list[tuple[str, pd.DataFrame]]) -> None:
    with document.figure(
        f"{run.name}-lengths",
        f"Lengths over all samples ({run.label}). Shading is observed, and lines are fitted.",
        "The share of shrimp by length and sex, one panel for each fleet and survey.",
        height=_height(len(sources)),
    ) as figure:
        for axes, (label, rows) in zip(plotting.panels(figure, len(sources)), sources, strict=True):
            sums = rows.groupby(["sex", "length_mm"], sort=False)[["observed", "fitted"]].sum()
            _composition(axes, (sums / sums["observed"].sum()).reset_index())
            axes.set(title=label, xlabel="Length (mm)", ylabel="Share", ylim=(0, None))
        plotting.legend_below(figure)


def _samples(document: Document, run: RunView, label: str, rows: pd.DataFrame) -> None:
    """Samples are stacked in a few panels, which is far quicker to draw than one panel each."""
    every = list(rows.groupby(["year", "season"]))
    shown, by_season = every[-_MOST_SAMPLES:], rows["season"].nunique() > 1
    depth, scale = -(-len(shown) // _STACKS), 1.1 / rows["observed"].quantile(0.998)
    with document.figure(
        f"{run.name}-lengths-{label}",
        f"{label}: {'each' if len(shown) == len(every) else f'the last {len(shown)}'} length "
        f"sample{'s' * (len(shown) < len(every))} ({run.label}). Shading is observed, and lines "
        "are fitted.",
        "The share of shrimp by length in each sample, with the years running down the columns.",
        height=1.0 + 0.42 * depth,
    ) as figure:
        stacks = [shown[first : first + depth] for first in range(0, len(shown), depth)]
        for axes, stack in zip(plotting.panels(figure, len(stacks), _STACKS), stacks, strict=True):
            for at, (_, sample) in enumerate(stack):
                _composition(axes, sample, -at, scale)
            names = [f"{year}" + f"/{season}" * by_season for (year, season), _ in stack]
            axes.set_yticks(-np.arange(len(stack)), names)
            axes.set(xlabel="Length (mm)", ylim=(0.9 - depth, 1.3))
            axes.xaxis.set_major_locator(MaxNLocator(3))
        plotting.legend_below(figure)


def _mean_lengths(document: Document, run: RunView) -> None:
    sources = list(run.table("fit", "mean_lengths").groupby("source", sort=False))
    with document.figure(
        f"{run.name}-mean-lengths",
        f"Mean lengths ({run.label}). Points are observed, with the 95% range that their sample "
        "sizes imply, and the line is fitted.",
        "Mean length by year, one panel for each fleet and survey.",
        height=_height(len(sources), 1.9),
    ) as figure:
        for axes, (name, rows) in zip(plotting.panels(figure, len(sources)), sources, strict=True):
            times, reach = _times(rows), 1.96 * rows["standard_error"]
            axes.vlines(
                times, rows["observed"] - reach, rows["observed"] + reach, plotting.GREY, lw=0.7
            )
            axes.plot(times, rows["observed"], "o", color=plotting.BLACK)
            axes.plot(*plotting.with_gaps(times, rows["fitted"], 1.5), color=plotting.BLUE)
            axes.set_title(gear_label(run, str(name)))
            plotting.by_year(axes, "Mean length (mm)", from_zero=False)


def _times(rows: pd.DataFrame) -> pd.Series:
    return rows["year"] + (rows["season"] - 1) / rows["season"].max()


def _residuals(document: Document, run: RunView, sources: list[tuple[str, pd.DataFrame]]) -> None:
    groups = [
        (label if sex == "both" else f"{label}, {_SEXES[str(sex)][0].lower()}", own)
        for label, rows in sources
        for sex, own in rows.groupby("sex", sort=False)
    ]
    with document.figure(
        f"{run.name}-length-residuals",
        f"One-step-ahead residuals of the length samples ({run.label}): each class, given the "
        f"shorter ones. A bubble's area follows its size, up to {_LARGEST_RESIDUAL:g}. A diagonal "
        "of one kind is a year class that is fitted badly, and a row is a fault in selectivity or "
        "growth.",
        "Bubbles by year and length, one panel for each source and sex.",
        height=_height(len(groups)),
    ) as figure:
        for axes, (title, rows) in zip(plotting.panels(figure, len(groups)), groups, strict=True):
            residuals = rows["residual"].where(rows["residual"].abs() > 0.1, 0.0)
            areas = _LARGEST_BUBBLE * (residuals / _LARGEST_RESIDUAL).clip(-1, 1)
            fit_panels.length_residuals(axes, title, _times(rows), rows["length_mm"], areas)
        plotting.legend_below(figure)


def processes(document: Document, run: RunView) -> None:
    ages, change = run.table("fit", "growth"), run.table("fit", "sex_change")
    varies = run.yearly("l50_sex")["estimate"].nunique() > 1
    is_ogive = run.settings_as(LengthRunSettings).sex_change.form == "ogive"
    with document.figure(
        f"{run.name}-processes",
        f"Growth, selectivity and sex change ({run.label}). The band about growth holds 95% of an "
        "unfished year class." + " Each curve of sex change is one year's." * varies,
        "Length by age, selectivity by length for each gear, and sex change by length.",
        height=5.0,
    ) as figure:
        growth, gears, sexes, *by_year = plotting.panels(figure, 3 + varies)
        years, mean, reach = (
            ages["years_since_recruitment"],
            ages["mean_length_mm"],
            1.96 * ages["sd_mm"],
        )
        plotting.band(growth, years, mean - reach, mean + reach, plotting.BLUE)
        growth.plot(years, mean, "o-", color=plotting.BLUE)
        growth.set(title="Growth", xlabel="Years since recruitment", ylabel="Length (mm)")
        for at, (name, rows) in enumerate(
            run.table("fit", "selectivity").groupby("gear", sort=False)
        ):
            label = gear_label(run, str(name))
            gears.plot(rows["length_mm"], rows["selected"], label=label, **plotting.line_style(at))
        gears.set(title="Selectivity", xlabel="Length (mm)", ylabel="Share taken", ylim=(0, 1.05))
        curves = change.pivot_table("share", "length_mm", "year").iloc[:, : None if varies else 1]
        sexes.plot(curves.index, curves.to_numpy(), color=plotting.BLACK, lw=0.5 if varies else 1.4)
        share = "Share that is female" if is_ogive else "Yearly chance for a male"
        sexes.set(title="Sex change", xlabel="Length (mm)", ylabel=share, ylim=(0, 1.05))
        for axes in by_year:
            plotting.banded(axes, run.yearly("l50_sex"))
            plotting.by_year(axes, run.quantity("l50_sex").heading, from_zero=False)
        plotting.legend_below(figure)


def stock(document: Document, run: RunView) -> None:
    with document.figure(
        f"{run.name}-stock",
        f"Female biomass at spawning, recruits, natural mortality and each fleet's F "
        f"({run.label}){run.band_note}. The last recruits rest on the fewest samples.",
        "Four panels by year: female biomass, recruits, M, and F by fleet.",
        height=4.8,
    ) as figure:
        *panels, fleets = plotting.panels(figure, 4)
        for axes, key in zip(panels, ("female_biomass", "recruits", "m"), strict=True):
            plotting.banded(axes, run.yearly(key))
            plotting.by_year(axes, run.quantity(key).heading)
        for at, (name, rows) in enumerate(run.table("fit", "catches").groupby("fleet", sort=False)):
            fleets.plot(
                rows["year"], rows["f"], label=gear_label(run, str(name)), **plotting.line_style(at)
            )
        plotting.by_year(fleets, run.quantity("f").heading)
        plotting.legend_below(figure)


def equilibrium(document: Document, run: RunView) -> None:
    curves, (reference, *_) = (
        run.table("fit", "equilibrium"),
        run.estimate(run.terms["f_reference"]),
    )
    curves = curves[curves["f"] <= 1.3 * max(run.estimate("f30")[0], reference)]
    with document.figure(
        f"{run.name}-equilibrium",
        f"Where the stock settles under each F ({run.label}). The upright line is "
        f"{run.reference_words[1]}.",
        "Spawners per recruit and long-term catch against F, with usual and with recent biology.",
        height=2.7,
    ) as figure:
        spawners, catches = plotting.panels(figure, 2)
        for at, (name, rows) in enumerate(curves.groupby("biology", sort=False)):
            style = plotting.line_style(at)
            style["label"] = f"{str(name).capitalize()} biology"
            spawners.plot(rows["f"], rows["spawning_ratio"], **style)
            catches.plot(
                rows["f"], rows["recruits"].clip(lower=0) * rows["yield_per_recruit"], **style
            )
        for axes, label in (
            (spawners, "Share of unfished spawners per recruit"),
            (catches, run.quantity("catch").heading),
        ):
            axes.axvline(reference, color=plotting.GREY, linestyle=":", linewidth=0.9)
            axes.set(xlabel=run.quantity("f").heading, ylabel=label, ylim=(0, None))
        plotting.legend_below(figure)
