"""SPAM's figures: the content of figures 3 to 10 of Drouineau et al. (2012), and residuals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pandalus.models.growth import report as growth
from pandalus.reporting import fit_panels, numbers, plotting
from pandalus.reporting.document import Document
from pandalus.reporting.views import RunView

_LARGEST_BUBBLE = 30.0


def fits(document: Document, run: RunView) -> None:
    """Adds the figures of the fit to lengths and to totals."""
    lengths = run.table("fit", "length_fits")
    title, curves = "Observed and fitted lengths of males", {"fitted": ("Fitted", plotting.BLUE)}
    growth.sample_figures(document, run, lengths, "length-fits", title, curves)
    _bubbles(document, run, lengths)
    _totals(document, run)


def stock(document: Document, run: RunView) -> None:
    """Adds the figures of recruits, stages, mortality and sex change."""
    _recruitment(document, run)
    _stages_and_mortality(document, run)
    _sex_change(document, run)


def _legend_above(axes: Axes, across: int = 3) -> None:
    options: dict[str, Any] = {"handlelength": 1.6, "columnspacing": 1.0, "borderaxespad": 0.1}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=across, **options)


def _bubbles(document: Document, run: RunView, lengths: pd.DataFrame) -> None:
    kinds, largest = growth.sample_kinds(run, lengths), lengths["residual"].abs().max()
    with document.figure(
        f"{run.name}-length-residuals",
        f"Standardized residuals of the length samples ({run.label}). A bubble's area follows its "
        f"size, and the largest is {numbers.number(largest, 2)}. A diagonal of one colour is a "
        "cohort that is fitted badly; a row is a fault in selectivity or growth.",
        "Bubbles by year and length, one panel for each season and source.",
        height=0.4 + 2.2 * min(-(-len(kinds) // 2), 3),
    ) as figure:
        panels = plotting.panels(figure, len(kinds), sharex=True, sharey=True)
        for axes, (kind, rows) in zip(panels, kinds, strict=True):
            areas = _LARGEST_BUBBLE * rows["residual"] / max(largest, 3.0)
            fit_panels.length_residuals(axes, kind, rows["year"], rows["length"], areas)
        plotting.legend_below(figure)


def _totals(document: Document, run: RunView) -> None:
    catch, survey = run.table("fit", "seasonal_catch"), run.table("fit", "survey_totals")
    count = run.quantity("females")
    with document.figure(
        f"{run.name}-totals",
        f"Catch by season and the survey, all stages together ({run.label}). Points are observed, "
        "and lines fitted.",
        "Left: catch in numbers by year, for each season. Right: the survey's total by year.",
        height=2.7,
    ) as figure:
        by_season, surveyed = plotting.panels(figure, 2)
        fished = [name for name in run.stage("growth")["seasons"] if name in set(catch["season"])]
        for position, season in enumerate(fished):
            rows = catch[catch["season"] == season].set_index("year")
            rows = rows.reindex(range(rows.index.min(), rows.index.max() + 1))
            fitted, observed = rows["fitted"] / count.scale, rows["observed"] / count.scale
            by_season.plot(fitted, label=season.capitalize(), **plotting.line_style(position))
            by_season.plot(observed, linestyle="", **plotting.marker_style(position))
        plotting.by_year(by_season, numbers.labelled("Catch", count.unit))
        _legend_above(by_season, 4)
        plotting.banded(surveyed, run.yearly("fitted_survey", count.scale))
        surveyed.plot(survey["year"], survey["observed"] / count.scale, "o", color=plotting.BLACK)
        plotting.by_year(surveyed, numbers.labelled("Survey", count.unit))


def _recruitment(document: Document, run: RunView) -> None:
    recruits, spawners = run.yearly("recruits"), run.yearly("fall_females")
    pairs = recruits.merge(spawners.assign(year=spawners["year"] + 1), on="year")
    with document.figure(
        f"{run.name}-recruitment",
        f"Recruitment at age 1, by year and against the females that spawned in the year before "
        f"({run.label}){run.band_note}. Points are labelled with the year of recruitment.",
        "Left: recruits by year. Right: recruits against females.",
        height=2.7,
    ) as figure:
        by_year, by_females = plotting.panels(figure, 2)
        plotting.banded(by_year, run.yearly("recruits"))
        plotting.by_year(by_year, run.quantity("recruits").heading)
        by_females.plot(pairs["estimate_y"], pairs["estimate_x"], "o")
        points = pairs[["estimate_y", "estimate_x"]].to_numpy()
        scaled = points / points.max(axis=0)
        for year, point, place in zip(pairs["year"], points, scaled, strict=True):
            # On the side away from the nearest other point.
            away = place - scaled[np.argsort(np.hypot(*(scaled - place).T))[:2][-1]]
            by_females.annotate(
                f"{year % 100:02d}",
                tuple(point),
                tuple(np.where(away < 0, -5, 5)),
                textcoords="offset points",
                size=6,
                ha="center",
                va="center",
            )
        by_females.set(
            xlabel=run.quantity("fall_females").heading,
            ylabel=run.quantity("recruits").heading,
            xlim=(0, None),
            ylim=(0, None),
        )


def _stages_and_mortality(document: Document, run: RunView) -> None:
    first_season = run.stage("growth")["seasons"][0]
    contents = {
        numbers.labelled("Number", run.quantity("females").unit): {
            "older_males": "Males 2+",
            "primiparous": "Primiparous",
            "multiparous": "Multiparous",
        },
        "Harvest rate": {
            "harvest_rate_males": "Males",
            "harvest_rate_primiparous": "Primiparous",
            "harvest_rate_multiparous": "Multiparous",
        },
        "Mortality (per year)": {"m": "M", "spring_f": f"F in {first_season}, without targeting"},
        "Catchability over its first value": {"catchability": "Fishery"},
    }
    with document.figure(
        f"{run.name}-stages",
        f"Numbers at the year's start, harvest rates, mortality and catchability ({run.label})"
        f"{run.band_note}. "
        "A harvest rate is the year's catch of a stage over its number at the start. Females that "
        f"are caught after they first spawn count as multiparous.",
        "Four panels by year: numbers by stage, harvest rates by stage, M and F, and catchability.",
        height=4.4,
    ) as figure:
        first = run.summary["estimates"]["first_catchability"]
        for axes, (label, lines) in zip(plotting.panels(figure, 4), contents.items(), strict=True):
            for position, (key, name) in enumerate(lines.items()):
                rows = run.yearly(key, first if key == "catchability" else None)
                plotting.banded(axes, rows, position, label=name)
            plotting.by_year(axes, label)
            _legend_above(axes)


def _sex_change(document: Document, run: RunView) -> None:
    curves, midpoint = run.table("fit", "selectivity"), run.yearly("l50_sex")
    ogives = run.table("fit", "extreme_ogives")
    typical = run.table("fit", "males_at_age").groupby("age")["end_length"].mean()
    with document.figure(
        f"{run.name}-sex-change",
        f"Sex change and selectivity ({run.label}){run.band_note}. The ogives are those of "
        "the two extreme years, "
        "and dotted lines are the mean lengths of the ages when they change sex. The last year's "
        f"length at sex change is a forecast.",
        "Left: the share of males that change sex, by length. Middle: the ogive's midpoint by "
        "year. Right: selectivity of the fishery and the survey, by length.",
        height=2.6,
    ) as figure:
        by_length, by_year, gear = plotting.panels(figure, 3, 3)
        for position, (year, rows) in enumerate(ogives.groupby("year")):
            style = plotting.line_style(position)
            by_length.plot(rows["length"], rows["share"], label=str(year), **style)
        for length in np.asarray(typical):
            by_length.axvline(length, color=plotting.GREY, linestyle=":", linewidth=0.9)
        by_length.set(xlabel="Length (mm)", ylabel="Share changing sex", ylim=(0, 1.02))
        plotting.banded(by_year, run.yearly("l50_sex"))
        plotting.by_year(by_year, run.quantity("l50_sex").heading, from_zero=False)
        by_year.set_xlim(midpoint["year"].min(), midpoint["year"].max())
        for position, name in enumerate(("fishery", "survey")):
            style = plotting.line_style(position)
            gear.plot(curves["length"], curves[name], label=name.capitalize(), **style)
        gear.set(xlabel="Length (mm)", ylabel="Selectivity", ylim=(0, 1.02))
        _legend_above(by_length)
        _legend_above(gear)
