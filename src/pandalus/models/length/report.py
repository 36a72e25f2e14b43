"""The report's section on the length model: its words and tables."""

from typing import Any

from pandalus.config.prior import Prior
from pandalus.inputs.findings import spans
from pandalus.models.length import report_figures as figures
from pandalus.models.length.settings import LengthRunSettings
from pandalus.reporting import numbers
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import Section
from pandalus.reporting.views import Quantity, RunView

_BIOLOGY = {
    "asymptotic_length": Quantity("Asymptotic length", "mm"),
    "growth_rate": Quantity("Growth rate K", "per year"),
    "growth_spread": Quantity("Variance of growth over its mean", "mm"),
    "recruit_length": Quantity("Mean length of recruits", "mm"),
    "recruit_length_sd": Quantity("SD of the recruits' lengths", "mm"),
    "l50_sex": Quantity("L50 at sex change", "mm"),
    "sex_change_width": Quantity("Range of sex change", "mm"),
    "natural_mortality": Quantity("M, before any factors", "per year"),
    "predator_effect": Quantity("Power of the predators in M"),
    "covariate_effect": Quantity("Effect of the covariate on log recruits"),
    "first_f": Quantity("F before the first year", "per year"),
}
_OWNED = {
    "natural_mortality": ("M", "per year"),
    "male_natural_mortality": ("M of males", "per year"),
    "female_natural_mortality": ("M of females", "per year"),
    "catchability": ("Catchability", ""),
    "l50": ("L50", "mm"),
    "width": ("Selection range", "mm"),
    "span": ("Span of the dome", "mm"),
    "falling_width": ("Range of the dome's fall", "mm"),
    "male_factor": ("Selection of males over females", ""),
    "extra_cv": ("Added CV", ""),
}
_STARTS = {
    "fished": "settled under an estimated F",
    "steady_catch": "settled under the mean catch of its first five years",
    "unfished": "unfished",
}


def quantities(run: RunView) -> dict[str, Quantity]:
    unit, has_msy = run.stock.catch_unit, run.terms["has_msy"]
    found = {
        "next_female_biomass": Quantity(
            f"Female biomass at the start of {run.summary['last_year'] + 1}", "t"
        ),
        "relative_female_biomass": Quantity("B/Bmsy" if has_msy else "Relative stock size"),
        "relative_f": Quantity("F/Fmsy" if has_msy else "Relative F"),
        "reference_female_biomass": Quantity("Reference female biomass", "t"),
        "reference_f": Quantity("Reference F", "per year"),
        "reference_catch": Quantity("Long-term catch at the reference F", unit),
        "msy": Quantity("MSY", unit),
        "bmsy": Quantity("Bmsy", "t"),
        "fmsy": Quantity("Fmsy", "per year"),
        "f30": Quantity("F30%", "per year"),
        "f40": Quantity("F40%", "per year"),
        "unfished_female_biomass": Quantity("Unfished female biomass", "t"),
        "mean_recruits": Quantity(
            "Unfished recruits"
            if run.settings_as(LengthRunSettings).recruitment.steepness
            else "Mean recruits",
            "billions",
            1e3,
        ),
    } | _BIOLOGY
    owned = [key.split(":") for key in run.summary["estimates"] if ":" in key]
    for what, (label, own_unit) in _OWNED.items():
        for owner in (owner for kind, owner in owned if kind == what):
            whose = figures.gear_label(run, owner) if "mortality" not in what else owner
            found[f"{what}:{owner}"] = Quantity(f"{label}, {whose}", own_unit)
    return found | {
        "start_female_biomass": Quantity("Female biomass at the year's start", "t"),
        "female_biomass": Quantity("Female biomass at spawning", "t"),
        "biomass": Quantity("Total biomass", "t"),
        "recruits": Quantity("Recruits", "billions", 1e3),
        "catch": Quantity("Catch", unit),
        "f": Quantity("F", "per year"),
        "m": Quantity("M", "per year"),
    }


def _stated(value: Any) -> str:
    if isinstance(value, Prior):
        return f"estimated with a prior about {numbers.number(value.middle, 2)}"
    return value if isinstance(value, str) else f"{value:g}"


def _mortality(run: RunView) -> str:
    mortality = run.settings_as(LengthRunSettings).natural_mortality
    parts = [f"M is {_stated(mortality.value)}"]
    if mortality.blocks:
        periods = numbers.listed([f"{first}–{last}" for first, last in mortality.blocks])
        parts.append(f"but is estimated{' by sex' * mortality.by_sex} for {periods}")
    factors = ["length"] * bool(mortality.by_length)
    factors += [f"“{name}”" for name in (mortality.multiplier, mortality.predators) if name]
    if factors:
        parts.append(f"times a factor that follows {numbers.listed(factors)}")
    return ", ".join(parts) + "."


def _setup(run: RunView) -> str:
    settings, measures = run.settings_as(LengthRunSettings), run.summary["statistics"]
    (low, high, count), steps = measures["classes_mm"], measures["steps"]
    recruits, start = settings.recruitment, settings.start
    curve = f"follow a Beverton-Holt curve of steepness {recruits.steepness}"
    sentences = [
        f"It has {count} length classes from {low:g} to {high:g} mm, and "
        f"{f'{steps} steps' if steps > 1 else 'one step'} a year.",
        _mortality(run),
        f"Recruits {curve if recruits.steepness else 'vary about a mean'}"
        + f" and with “{recruits.covariate}”" * bool(recruits.covariate)
        + (f", with a log SD of {recruits.sd:g}." if recruits.sd else ", with no deviations."),
        f"The stock starts {'with a given shape' if start.shape else _STARTS[start.kind]}"
        + f", with {start.extra_mortality:g} added to M" * bool(start.extra_mortality)
        + ".",
    ]
    sentences += [
        f"The catchability of “{figures.gear_label(run, name)}”"
        + (f" at {length:.1f} mm" if (length := measures["catchability_lengths"].get(name)) else "")
        + f" is {_stated(survey.catchability)}."
        for name, survey in settings.surveys.items()
        if survey.catchability != "estimated"
    ]
    if settings.weighting == "francis":
        sentences.append("Length samples are weighted by Francis's method.")
    return " ".join([*sentences, _references(run)])


def _years(run: RunView, key: str) -> str:
    return spans(run.summary["statistics"][key]).replace("-", "–")


def _references(run: RunView) -> str:
    ratio = run.summary["statistics"]["spawning_ratio"]
    basis = f"F{100 * ratio:.3g}% and the female biomass that it leads to" if ratio else "MSY"
    has_curve = run.settings_as(LengthRunSettings).recruitment.steepness
    return (
        f"Status is judged against {basis}, with the mean "
        f"{'M and sex change' if has_curve else 'M, sex change and recruits'} of "
        f"{_years(run, 'biology_years')}, and the fishing pattern of "
        f"{_years(run, 'fishing_pattern_years')}."
    )


def _methods(document: Document, runs: list[RunView]) -> None:
    document.text(
        r"The length model follows numbers $N$ by sex and length $l$. In each step of the year, of "
        r"length $\Delta t$, any recruits enter as males, males change sex, shrimp die, and the "
        r"survivors grow. Each fleet's $F_k$ is that which gives its catch:"
    )
    document.equation(
        r"C_k = \sum N \frac{F_k s_k}{Z} \left(1 - e^{-Z \Delta t}\right), \qquad "
        r"Z = M + \sum_k F_k s_k, \qquad "
        r"s(l) \propto \frac{1}{1 + e^{-2 \ln 3\, (l - L_{50}) / R}}."
    )
    document.text(
        r"Sex change is a logistic curve of the same form. A growth increment is normal, with mean "
        r"$(L_\infty - l)(1 - e^{-K \Delta t})$ and a variance in proportion to it, and no shrimp "
        r"shrinks. For indices $I$, samples of size $n$ with shares $p$, and deviations "
        r"$\varepsilon$, the fit minimises the priors' terms plus"
    )
    document.equation(
        r"\sum \left(\frac{\ln^2 (I / \hat{I})}{2 \sigma^2} + \ln \sigma\right) + "
        r"\sum n\, p \ln \frac{p}{\hat{p}} + \sum \frac{\varepsilon^2}{2 \sigma_\varepsilon^2}."
    )
    document.paragraph(
        "Growth, selectivity and sex change have vague priors unless the run gives its own. The "
        "stock's scale has none. Yearly F is the sum over fleets and steps for a fully selected "
        "female, and yearly M is the mean over the stock's biomass. F30% and F40% leave those "
        "shares of the unfished spawners per recruit. Intervals come from a normal approximation "
        "about the best fit, so they take the assumed M, steepness and sample sizes as true. "
        "Sample sizes are judged by method TA1.8 of Francis (2011)."
    )


def _results(document: Document, run: RunView) -> None:
    if run.status == "failed":
        return
    document.heading(2, "Fit to lengths")
    _weights(document, run)
    figures.length_fits(document, run)
    document.heading(2, "Growth, selectivity and sex change")
    figures.processes(document, run)
    if not run.is_determined:
        return
    document.heading(2, "Recruits, mortality and reference points")
    figures.stock(document, run)
    _untaken(document, run)
    _biologies(document, run)
    figures.equilibrium(document, run)


def _weights(document: Document, run: RunView) -> None:
    sources, components = run.summary["statistics"]["length_samples"], run.summary["components"]

    def column(header: str, key: str) -> Column:
        return Column(
            header, [source[key] for source in sources], lambda value: numbers.number(value, 2)
        )

    document.table(
        f"{run.name}-length-samples",
        f"The length samples ({run.label}). The last column is what their sizes would have to be "
        "multiplied by for mean lengths to scatter as those sizes imply (Francis's method). Well "
        "below 1, the samples count for too much and the intervals are too narrow.",
        [
            Column("Source", [figures.gear_label(run, source["source"]) for source in sources]),
            Column("Samples", [source["samples"] for source in sources], numbers.whole),
            column("Weight", "weight"),
            column("Mean size, as weighted", "mean_size"),
            Column("Misfit", [components[f"{source['source']} lengths"] for source in sources]),
            column("Factor", "francis_factor"),
        ],
    )


def _untaken(document: Document, run: RunView) -> None:
    catches = run.table("fit", "catches")
    if len(rows := catches[catches["not_taken"] > 0.01]):
        document.table(
            f"{run.name}-catch-not-taken",
            f"Catches that the stock could not give in full, with F at its limit ({run.label}).",
            [
                Column("Year", rows["year"].tolist(), numbers.whole),
                Column("Fleet", [figures.gear_label(run, name) for name in rows["fleet"]]),
                Column("Not taken", rows["not_taken"].tolist(), numbers.percent),
            ],
        )


def _biologies(document: Document, run: RunView) -> None:
    usual, recent = run.summary["estimates"], run.summary["statistics"]["with_recent_biology"]
    keys = [key for key in run.quantities if key in recent]
    # Below this, the curve no longer replaces the stock, and its points are only rounding.
    is_viable = recent["unfished_female_biomass"] > 1e-3 * usual["unfished_female_biomass"]
    shown = [recent[key] if is_viable or key in ("f30", "f40") else None for key in keys]
    document.paragraph(
        _references(run),
        "A higher M raises the F that leaves a given share of spawners, and lowers the stock that "
        "counts as healthy, so recent years are not the basis unless the run says so.",
        ""
        if is_viable
        else f"With the biology of {_years(run, 'recent_years')} the stock cannot replace itself, "
        "even unfished.",
    )
    document.table(
        f"{run.name}-biologies",
        f"Reference points, and what they would be with recent biology ({run.label}).",
        [
            Column("Quantity", [run.quantity(key).heading for key in keys]),
            Column("As used", [usual[key] for key in keys]),
            Column(f"Biology of {_years(run, 'recent_years')}", shown),
        ],
    )


SECTION = Section(
    title="Integrated length analysis",
    quantities=quantities,
    setup=_setup,
    methods=_methods,
    results=_results,
    yearly=("female_biomass", "recruits", "m"),
)
