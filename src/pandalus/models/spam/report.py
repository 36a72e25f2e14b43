"""The report's section on SPAM: its words and tables."""

import re

from pandalus.models.growth import report as growth
from pandalus.models.spam import report_figures as spam_figures
from pandalus.models.spam.settings import SpamSettings
from pandalus.reporting import numbers
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import Section
from pandalus.reporting.views import Quantity, RunView

_COMPONENTS = (
    "catch lengths",
    "survey lengths",
    "catch totals",
    "survey totals",
    "M penalty",
    "catchability penalty",
    "sex change penalty",
)
_SCALES = ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands"))


def quantities(run: RunView) -> dict[str, Quantity]:
    """Return the label and the unit of each result, by its key."""
    # Every run of a stock must print in the same unit, so it follows the data and not the fit.
    lengths = run.stock.data.lengths
    assert lengths is not None
    totals = lengths.catch.totals
    largest = 10 * totals[totals > 0].max()
    scale, unit = next((pair for pair in _SCALES if largest >= pair[0]), (1.0, ""))

    def count(label: str) -> Quantity:
        return Quantity(label, unit, scale)

    in_tonnes = run.settings_as(SpamSettings).catch_unit == "tonnes"
    return {
        "next_females": count(f"Females at the start of {run.summary['last_year'] + 1}"),
        "relative_females": Quantity("Relative stock size"),
        "relative_f": Quantity("Relative F"),
        "reference_females": count("Reference number of females"),
        "reference_f": Quantity("Reference F", "per year"),
        "typical_recruits": count("Geometric mean recruitment"),
        "survey_catchability": Quantity("Survey catchability"),
        "survey_l50": Quantity("Survey L50", "mm"),
        "survey_width": Quantity("Survey selection range", "mm"),
        "first_catchability": Quantity("Fishery catchability in the first year"),
        "fishery_l50": Quantity("Fishery L50", "mm"),
        "fishery_width": Quantity("Fishery selection range", "mm"),
        "targeting": Quantity("Targeting of multiparous females"),
        "first_l50_sex": Quantity("L50 at sex change in the first year", "mm"),
        "sex_change_width": Quantity("Range of the sex-change ogive", "mm"),
        "growth_rate": Quantity("Growth rate K", "per year"),
        "length_cv": Quantity("CV of length at age"),
        "index": count("Index"),
        "females": count("Females"),
        "primiparous": count("Primiparous females"),
        "multiparous": count("Multiparous females"),
        "older_males": count("Males of age 2 and over"),
        "fall_females": count("Females at spawning"),
        "recruits": count("Recruits"),
        "female_biomass": Quantity("Female biomass", "t"),
        "biomass": Quantity("Fishable biomass", "t"),
        "catch": Quantity("Catch", "t") if in_tonnes else count("Catch"),
        "f": Quantity("F", "per year"),
        "m": Quantity("M", "per year"),
        "l50_sex": Quantity("L50 at sex change", "mm"),
    } | (
        {"catch_number": count("Catch")} if in_tonnes else {"catch_weight": Quantity("Catch", "t")}
    )


def _setup(run: RunView) -> str:
    settings, measures = run.settings_as(SpamSettings), run.summary["statistics"]

    def varies(sd: float, how: str) -> str:
        return f"{how} with a log SD of {sd:g}" if sd else "is constant"

    cap = settings.max_sample_size
    first, last = measures["reference_period"]
    return " ".join(
        [
            growth.setup(run),
            "Growth is estimated again with the other parameters."
            if settings.joint_growth
            else "Growth is held at the modal analysis's values.",
            f"M is {settings.natural_mortality:g} and "
            f"{varies(settings.natural_mortality_sd, 'varies')}; catchability "
            f"{varies(settings.catchability_sd, 'walks')}; the length at sex change "
            f"{varies(settings.sex_change_sd, 'walks')}.",
            f"Catches have a CV of {settings.catch_cv:g} and survey totals {settings.survey_cv:g}.",
            f"Sample sizes are capped at {numbers.exact(cap)}."
            if cap
            else "Every shrimp measured counts.",
            f"The references are the means of {first}–{last}.",
        ]
    )


def _methods(document: Document, runs: list[RunView]) -> None:
    document.paragraph(
        "SPAM (Drouineau et al. 2012) follows males by age and length, and females in two stages, "
        "season by season. It is fitted in two phases, of which the first is growth."
    )
    growth.methods(document, runs)
    document.text(
        r"In the second phase, fishery selectivity $s$, survey selectivity and the share of males "
        r"that change sex are each a logistic curve with a midpoint $L_{50}$ and an interquartile "
        r"range $R$. In a season of length $\Delta t$ and effort $E$, in year $y$:"
    )
    document.equation(
        r"s(l) = \frac{1}{1 + e^{-2 \ln 3\, (l - L_{50}) / R}}, \qquad F = q_y\, s\, E, \qquad "
        r"C = N \frac{F}{M_y + F} \left(1 - e^{-(M_y + F) \Delta t}\right)."
    )
    document.text(
        r"Females have $s = 1$, times a targeting factor for multiparous females in one season. "
        r"Primiparous females become multiparous when they spawn. Males change sex at the end of "
        r"the year, the oldest all together. $\ln M_y$ varies about its assumed value; $\ln q_y$ "
        r"and the log $L_{50}$ of sex change are random walks, with deviations $\varepsilon$. For "
        r"$L$ length classes, samples of size $n$ with observed and fitted frequencies $f$ and "
        r"$\hat{f}$, and totals $X$, the fit minimises the sum of"
    )
    document.equation(
        r"\sum \left(\frac{\ln v}{2} - \ln\left(\exp\left(-\frac{\left(f - \hat{f}\right)^2}{2 v}"
        r"\right) + 10^{-6}\right)\right), "
        r"\qquad v = \frac{\hat{f} (1 - \hat{f}) + 0.1 / (L + 2)}{n},"
    )
    document.equation(
        r"\sum \frac{1}{\text{CV}^2} \left(\frac{X}{\hat{X}} - \ln \frac{X}{\hat{X}} - 1\right) "
        r"\qquad \text{and} \qquad \sum \frac{\varepsilon^2}{2 \sigma^2}."
    )
    document.paragraph(
        "The search raises a cap on the sample sizes by steps, and then hops between nearby "
        "optima. Each bootstrap trial disturbs the data with the residuals of other years, whole "
        "samples at a time, and estimates growth and the rest again. Yearly F is that of a fully "
        "selected shrimp, without targeting, averaged over the year. Projections keep the recent "
        "seasonal pattern of effort and draw recruitment from past years, whatever the number of "
        "females, so they cannot show a stock failing to replace itself. The model has no MSY. "
        "Its absolute numbers are confounded with catchability and rest on the assumed M, so "
        "trends are better known than levels."
    )


def _results(document: Document, run: RunView) -> None:
    refitted = "This is the first phase. The second estimates K and the CV again, so they differ."
    growth.results(
        document, run, refitted * (run.settings_as(SpamSettings).joint_growth and run.is_determined)
    )
    if run.status == "failed":
        return
    document.heading(2, "Fit to lengths and totals")
    measures, components = run.summary["statistics"], run.summary["components"]
    document.table(
        f"{run.name}-components",
        f"The negative log-likelihood by component ({run.label}). Growth has "
        f"{measures['growth_parameters']} parameters, and the rest {measures['other_parameters']}.",
        [
            Column("Component", [numbers.capitalised(name) for name in (*_COMPONENTS, "total")]),
            Column(
                "Value",
                [*(components[name] for name in _COMPONENTS), run.summary["objective"]],
                lambda value: numbers.fixed(value, 1),
            ),
        ],
    )
    spam_figures.fits(document, run)
    document.heading(2, "Recruitment, mortality and sex change")
    spam_figures.stock(document, run)
    pairs = run.table("fit", "strongest_correlations").head(10)
    document.table(
        f"{run.name}-correlations",
        f"The strongest correlations between parameters ({run.label}). Near 1 or −1, the data "
        "determine only a combination of the two.",
        [
            Column("Parameter", [_parameter(run, name) for name in pairs["first"]]),
            Column("With", [_parameter(run, name) for name in pairs["second"]]),
            Column("Correlation", pairs["correlation"].tolist(), numbers.fixed),
        ],
    )


def _parameter(run: RunView, name: str) -> str:
    if name in run.quantities:
        return run.quantity(name).label
    words = re.sub(r"\bage(\d)", r"at age \1", name.replace("_", " "))
    return numbers.capitalised(re.sub(r" (\d{4})$", r" in \1", words))


SECTION = Section(
    title="SPAM",
    quantities=quantities,
    setup=_setup,
    methods=_methods,
    results=_results,
    yearly=("recruits", "fall_females", "m", "l50_sex"),
    pair=("survey_catchability", "reference_females"),
)
