"""The report's section on catch-survey analysis."""

from typing import Any

from pandalus.models.catch_survey.settings import CatchSurveySettings
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import Section
from pandalus.reporting.views import Quantity, RunView

_STAGES = ("recruits", "postrecruits")


def _quantities(run: RunView) -> dict[str, Quantity]:
    settings, columns = run.settings_as(CatchSurveySettings), run.stock.file.settings.columns
    unit = columns[settings.catch].unit if settings.catch else run.stock.catch_unit
    weight = settings.mean_weights.postrecruits if settings.mean_weights else None
    weight_unit = columns[weight].unit if isinstance(weight, str) else ""
    biomass_unit = f"{unit or 'numbers'} × {weight_unit or 'mean weight'}"
    return {
        "q": Quantity("Catchability of post-recruits"),
        "reference_abundance": Quantity("Reference abundance", unit),
        "reference_f": Quantity("Reference F", "per year"),
        "abundance_over_reference": Quantity("Relative stock size"),
        "f_over_reference": Quantity("Relative F"),
        "abundance": Quantity("Abundance", unit),
        "recruits": Quantity("Recruits", unit),
        "postrecruits": Quantity("Post-recruits", unit),
        "biomass": Quantity("Biomass", "t" if biomass_unit == "millions × g" else biomass_unit),
        "catch": Quantity("Catch", unit),
        "f": Quantity("F", "per year"),
        "z": Quantity("Z", "per year"),
        "harvest_rate": Quantity("Harvest rate"),
    }


def _setup(run: RunView) -> str:
    settings = run.settings_as(CatchSurveySettings)
    errors = "process and observation error" if settings.process_error else "observation error only"
    mortality = settings.natural_mortality
    mortality = "given by year" if isinstance(mortality, str) else f"{mortality:g}"
    first, last = run.summary["statistics"]["reference_period"]
    selectivity = settings.recruit_selectivity
    times = "" if selectivity == 1 else f"{selectivity:g} times "
    return (
        f"Catch-survey analysis with {errors}. M is {mortality}, recruits are "
        f"{times}as catchable as post-recruits, and the catch is "
        f"taken {settings.catch_timing:g} of a year after the survey. Status is judged against "
        f"the means of {first}–{last}, which are not MSY reference points."
    )


def _methods(document: Document, runs: list[RunView]) -> None:
    document.text(
        "Catch-survey analysis (Collie and Sissenwine 1983, in the form of Cadrin 1999) follows "
        "the numbers of recruits $R$ and post-recruits $N$. The catch $C$ is taken after a part "
        "$T$ of the year, and natural mortality $M$ acts throughout:"
    )
    document.equation(
        r"N_{t+1} = \left((N_t + R_t) e^{-T M_t} - C_t\right) e^{-(1 - T) M_t} e^{\epsilon_t}."
    )
    document.text(
        "The survey sees post-recruits with catchability $q$, and recruits with $s q$, where $s$ "
        "is assumed. With the indices $n$ and $r$ and weights $w$, the fit minimises"
    )
    document.equation(
        r"\sum_t w_{n,t} \left(\ln \frac{n_t}{q N_t}\right)^2 + "
        r"\sum_t w_{r,t} \left(\ln \frac{r_t}{s q R_t}\right)^2 + w_p \sum_t \epsilon_t^2."
    )
    document.text(
        r"In a run with observation error only, every $\epsilon_t$ is 0. Fishing mortality comes "
        "from the harvest rate $U$, since under process error $Z - M$ can be negative:"
    )
    document.equation(
        r"U_t = \frac{C_t}{(N_t + R_t) e^{-T M_t}}, \qquad F_t = -\ln (1 - U_t), \qquad "
        r"Z_t = \ln \frac{N_t + R_t}{N_{t+1}}."
    )
    document.paragraph(
        "The latest recruits rest on one survey value, since nothing later bears on them. "
        "Intervals come from refits to resampled residuals, those of the process equation "
        "included. They take M and s as known, and abundance is sensitive to both. Projections "
        "take recruitment from surveyed years, whatever the size of the stock, so they do not "
        "show it falling further in a depleted one. The residual tests use the errors of "
        "forecasting each post-recruit index from the earlier indices, since fitted residuals "
        "are not independent."
    )


def _results(document: Document, run: RunView) -> None:
    document.heading(2, "Stages and mortality" if run.is_determined else "The objective")
    measures, components = run.summary["statistics"], run.summary["components"]
    shown = {
        name: value for name, value in components.items() if value or name in run.summary["series"]
    }
    document.table(
        f"{run.name}-components",
        f"The objective by component ({run.label}). An error of weight 1 has an SD of "
        f"{numbers.number(measures['residual_sd'])}, on {measures['degrees_of_freedom']} degrees "
        "of freedom.",
        [
            Column(
                "Component", [numbers.capitalised(run.stock.series_label(name)) for name in shown]
            ),
            Column("Weighted sum of squares", list(shown.values())),
        ],
    )
    if run.is_determined:
        _stages_figure(document, run)
        _mortality_figure(document, run)


def _stages_figure(document: Document, run: RunView) -> None:
    process = run.table("fit", "process")
    unsurveyed = process["year"][process["recruits_basis"] != "surveyed"]
    keys = [*_STAGES, *(["biomass"] if run.settings_as(CatchSurveySettings).mean_weights else [])]
    with document.figure(
        f"{run.name}-stages",
        f"The stock at the time of the survey ({run.label}){run.band_note}.",
        "Recruits and post-recruits by year, each with its band.",
        height=2.3,
    ) as figure:
        for axes, key in zip(plotting.panels(figure, len(keys), across=3), keys, strict=True):
            plotting.banded(axes, run.yearly(key))
            if key == "recruits" and len(unsurveyed):
                series = run.yearly(key)
                marked = series[series["year"].isin(unsurveyed)]
                style: dict[str, Any] = {"color": plotting.VERMILION, "label": "No recruit index"}
                axes.plot(marked["year"], marked["estimate"], "x", markersize=6, **style)
            plotting.by_year(axes, run.quantity(key).heading)
        plotting.legend_below(figure)


def _mortality_figure(document: Document, run: RunView) -> None:
    process = run.table("fit", "process")
    with_error = run.settings_as(CatchSurveySettings).process_error
    explanation = " Z departs from F + M by the process error, on the right." if with_error else ""
    with document.figure(
        f"{run.name}-mortality",
        f"Fishing, natural and total mortality ({run.label}).{explanation}",
        height=2.3,
    ) as figure:
        rates, *others = plotting.panels(figure, 1 + with_error)
        for position, key in enumerate(("f", "z")):
            series, style = run.yearly(key), plotting.line_style(position)
            rates.plot(series["year"], series["estimate"], label=key.upper(), **style)
        rates.plot(process["year"], process["natural_mortality"], ":", color="0.3", label="M")
        plotting.by_year(rates, "Mortality (per year)", from_zero=not with_error)
        for axes in others:
            axes.bar(process["year"], process["process_deviation"], color=plotting.GREY)
            plotting.reference_line(axes, 0, dashes="-")
            plotting.by_year(axes, "Process deviation (log)", from_zero=False)
        plotting.legend_below(figure)


SECTION = Section(
    title="Catch-survey analysis",
    quantities=_quantities,
    setup=_setup,
    methods=_methods,
    results=_results,
    yearly=("recruits", "postrecruits", "z", "harvest_rate", "biomass"),
)
