"""The report's section on the modal analysis of male lengths."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from pandalus.models.growth.settings import GrowthSettings
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import Section
from pandalus.reporting.views import Quantity, RunView

_YEARS_A_FIGURE = 30
_KINDS_A_FIGURE = 4

Curves = dict[str, tuple[str, str]]
"""The label and the colour of each column that is drawn over the samples."""


def quantities(run: RunView) -> dict[str, Quantity]:
    return {
        "growth_rate": Quantity("Growth rate K", "per year"),
        "length_cv": Quantity("CV of length at age"),
    } | {
        f"mean_length_age{age}": Quantity(f"Mean length at the start of age {age}", "mm")
        for age in range(1, run.settings_as(GrowthSettings).ages + 1)
    }


def setup(run: RunView) -> str:
    settings = run.settings_as(GrowthSettings)
    sentences = [f"Males have {settings.ages} ages, and L∞ is {settings.asymptotic_length:g} mm."]
    for label, value in (("K", settings.growth_rate), ("The CV of length", settings.length_cv)):
        if value is not None:
            sentences.append(f"{label} is assumed to be {numbers.exact(value)}.")
    return " ".join(sentences)


def methods(document: Document, runs: list[RunView]) -> None:
    document.text(
        "The modal analysis follows Drouineau et al. (2012). Each cohort of males has its own mean "
        r"length $\mu$ when first met, and then grows with a common rate $K$ towards $L_\infty$:"
    )
    document.equation(r"\mu(t + \Delta t) = L_\infty - (L_\infty - \mu(t))\, e^{-K \Delta t}.")
    document.text(
        r"Lengths at age $a$ are normal with one CV, which gives a share $p_{a,l}$ to length "
        r"class $l$. Sample $i$, with frequencies $f_{i,l}$ that sum to 1, mixes the ages "
        r"with weights $\lambda_{i,a}$ found by EM. The fit minimises"
    )
    document.equation(r"-\sum_i \sum_l f_{i,l} \ln \sum_a \lambda_{i,a}\, p_{a,l}.")
    document.paragraph(
        "Every sample counts once, whatever its size, and standard errors come from how much the "
        "samples disagree. The modes are those of the shrimp caught. A gear that takes the larger "
        "males of an age makes that age seem longer than it is in the sea."
    )


def results(document: Document, run: RunView, remark: str = "") -> None:
    document.heading(2, "Growth")
    summary, known = run.stage("growth"), quantities(run)
    document.table(
        f"{run.name}-growth",
        f"Growth from the modes of {summary['samples']} length samples ({run.label}). The "
        f"objective is {numbers.number(summary['objective'], 6)}. {remark}",
        [
            Column("Quantity", [quantity.heading for quantity in known.values()]),
            Column("Estimate", [summary["estimates"][key] for key in known]),
            Column(
                "Standard error",
                [summary["standard_errors"][key] for key in known],
                lambda value: numbers.number(value, 2),
            ),
        ],
    )
    _lengths_and_ages(document, run)
    curves = {
        f"age{age}": (f"Age {age}", plotting.line_style(age - 1)["color"])
        for age in range(1, run.settings_as(GrowthSettings).ages + 1)
    }
    modes = run.table("growth", "modes")
    sample_figures(document, run, modes, "modes", "The modes over each sample", curves)


def _lengths_and_ages(document: Document, run: RunView) -> None:
    means, shares = run.table("growth", "mean_lengths"), run.table("growth", "age_composition")
    source = "survey" if (shares["source"] == "survey").any() else "catch"
    by_year = shares[shares["source"] == source].groupby(["year", "age"])["share"].mean().unstack()
    with document.figure(
        f"{run.name}-length-at-age",
        f"Mean length of males at the start of each year, with two standard errors either side, "
        f"and the ages in the {source} samples ({run.label}).",
        "Left: one line of mean length for each age. Right: stacked bars of the share of each age.",
        height=2.7,
    ) as figure:
        lengths, ages = plotting.panels(figure, 2)
        below = np.zeros(len(by_year))
        for position, (age, rows) in enumerate(means.groupby("age")):
            style, spread = plotting.line_style(position), 2 * rows["standard_error"]
            lengths.plot(rows["year"], rows["mean_length"], label=f"Age {age}", **style)
            limits = rows["mean_length"] - spread, rows["mean_length"] + spread
            plotting.band(lengths, rows["year"], *limits, style["color"])
            ages.bar(by_year.index, by_year[age], bottom=below, color=style["color"])
            below = below + by_year[age].to_numpy()
        plotting.by_year(lengths, "Length (mm)", from_zero=False)
        plotting.by_year(ages, "Share of males")
        plotting.legend_below(figure)


def sample_kinds(run: RunView, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each source and season, with its title: the catch in order, then the survey."""
    seasons = run.stage("growth")["seasons"]
    groups = {key: rows for key, rows in table.groupby(["source", "season"])}  # noqa: C416
    return [
        (f"{source.capitalize()}, {season}", groups[source, season])
        for source in ("catch", "survey")
        for season in seasons
        if (source, season) in groups
    ]


def sample_figures(
    document: Document, run: RunView, table: pd.DataFrame, name: str, title: str, curves: Curves
) -> None:
    """Every length sample: a column for each source and season, with the years running down."""
    kinds = sample_kinds(run, table)
    years = np.arange(table["year"].min(), table["year"].max() + 1)
    for block in np.array_split(years, -(-len(years) // _YEARS_A_FIGURE)):
        for first in range(0, len(kinds), _KINDS_A_FIGURE):
            shown = kinds[first : first + _KINDS_A_FIGURE]
            with document.figure(
                f"{run.name}-{name}",
                f"{title}, {block[0]}–{block[-1]} ({run.label}). Grey is the sample. Each is "
                "scaled to its own highest value.",
                "Length frequencies of males, one row for each year, with fitted curves over them.",
                height=min(1.2 + 0.24 * len(block), 8.0),
            ) as figure:
                panels = plotting.panels(figure, len(shown), len(shown), sharey=True)
                for axes, (kind, samples) in zip(panels, shown, strict=True):
                    _draw_samples(axes, samples[samples["year"].isin(block)], curves)
                    axes.set(title=kind, xlabel="Length (mm)", ylim=(block[-1] + 0.2, block[0] - 1))
                    axes.tick_params(axis="y", length=0)
                panels[0].set_yticks(block - 0.3, [str(year) for year in block])
                plotting.legend_below(figure)


def _draw_samples(axes: Axes, samples: pd.DataFrame, curves: Curves) -> None:
    """Each sample stands on its year, and rises towards the year before."""
    column = {str(name): values.to_numpy() for name, values in samples.items()}
    outlines = []
    lines: dict[str, list[np.ndarray]] = {key: [] for key in curves}
    for year in np.unique(column["year"]):
        own = column["year"] == year
        lengths, observed = column["length"][own], column["observed"][own]
        height = 0.92 / max(observed.max(), column["fitted"][own].max())
        edges = np.r_[lengths[0], (lengths[:-1] + lengths[1:]) / 2, lengths[-1]]
        tops = year - height * np.r_[0, np.repeat(observed, 2), 0]
        outlines.append(np.c_[np.repeat(edges, 2), tops])
        for key in curves:
            rise = height * column[key][own]
            lines[key].append(np.c_[lengths, np.where(rise > 0.01, year - rise, np.nan)])
    axes.add_collection(PolyCollection(outlines, facecolors="#cfcfcf", linewidths=0))
    for key, (label, colour) in curves.items():
        axes.add_collection(LineCollection(lines[key], colors=colour, linewidths=0.8, label=label))


SECTION = Section(
    title="Modal analysis of growth",
    quantities=quantities,
    setup=setup,
    methods=methods,
    results=results,
)
