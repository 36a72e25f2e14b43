"""The report's section on surplus production."""

from pandalus.models.production.settings import ProductionSettings, ShapeGrid
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import Section
from pandalus.reporting.views import Quantity, RunView


def quantities(run: RunView) -> dict[str, Quantity]:
    """Return the label and the unit of each result, by its key."""
    unit, stock = run.stock.catch_unit, run.stock
    known = {
        "msy": Quantity("MSY", unit),
        "bmsy": Quantity("Bmsy", unit),
        "fmsy": Quantity("Fmsy", "per year"),
        "b_over_bmsy": Quantity("B/Bmsy"),
        "f_over_fmsy": Quantity("F/Fmsy"),
        "k": Quantity("K", unit),
        "r": Quantity("r", "per year"),
        "b1_over_k": Quantity("B1/K"),
        "bmsy_over_k": Quantity("Bmsy/K"),
        "f_0_1": Quantity("F0.1", "per year"),
        "y_0_1": Quantity("Y0.1", unit),
        "equilibrium_yield": Quantity("Equilibrium yield at the last biomass", unit),
        "y_over_msy": Quantity("Equilibrium yield over MSY"),
        "biomass": Quantity("Biomass", unit),
        "mean_biomass": Quantity("Mean biomass", unit),
        "surplus_production": Quantity("Surplus production", unit),
        "catch": Quantity("Catch", unit),
        "f": Quantity("F", "per year"),
    }
    for name, series in stock.file.settings.series.items():
        label = stock.series_label(name)
        known[f"q_{name}"] = Quantity(f"Catchability, {label}")
        known[f"effort_at_msy_{name}"] = Quantity(f"Effort at MSY, {label}", series.unit)
        known[f"effort_at_f_0_1_{name}"] = Quantity(f"Effort at F0.1, {label}", series.unit)
    return known


def _setup(run: RunView) -> str:
    settings = run.settings_as(ProductionSettings)
    if isinstance(settings.shape, ShapeGrid):
        curve = "Pella-Tomlinson production, with the best shape of a grid"
    elif isinstance(settings.shape, float):
        curve = f"Pella-Tomlinson production, with Bmsy/K of {settings.shape:g}"
    else:
        fitted = "Pella-Tomlinson production, with a fitted shape"
        curve = {"logistic": "logistic production", "fox": "Fox production"}.get(
            settings.shape, fitted
        )
    loss = "least squares" if settings.loss == "squares" else "least absolute values"
    sentences = [
        f"{settings.dynamics.capitalize()} {curve}, conditioned on {settings.conditioning} and "
        f"fitted by {loss}."
    ]
    if len(run.summary["series"]) > 1:
        weights = "given" if isinstance(settings.weights, dict) else settings.weights
        sentences.append(f"The series have {weights} weights.")
    if settings.initial_penalty:
        sentences.append(f"B1 above K is penalised, with weight {settings.initial_penalty:g}.")
    for name, (lower, upper) in settings.bounds.items():
        limits = f"{numbers.exact(lower)} to {numbers.exact(upper)}"
        sentences.append(f"{run.quantity(name).label} is kept within {limits}.")
    return " ".join(sentences)


def _methods(document: Document, runs: list[RunView]) -> None:
    settings = [run.settings_as(ProductionSettings) for run in runs]
    document.text(
        "Biomass $B$ grows by a surplus production $g(B)$ that is zero at the carrying capacity "
        "$K$. The logistic curve, with intrinsic growth rate $r$, and its reference points are"
    )
    document.equation(
        r"g(B) = r B \left(1 - \frac{B}{K}\right), \qquad \text{MSY} = \frac{r K}{4}, \qquad "
        r"B_{\text{msy}} = \frac{K}{2}, \qquad F_{\text{msy}} = \frac{r}{2}."
    )
    if any(run.shape != "logistic" for run in settings):
        document.text("The Pella-Tomlinson curve is logistic at $n = 2$ and Fox's at $n = 1$:")
        document.equation(
            r"g(B) = \frac{r B}{n - 1} \left(1 - \left(\frac{B}{K}\right)^{n-1}\right), \qquad "
            r"B_{\text{msy}} = K n^{1/(1-n)}, \qquad F_{\text{msy}} = \frac{r}{n}."
        )
    if any(run.dynamics == "continuous" for run in settings):
        document.text(
            "With continuous dynamics, as in ASPIC (Prager 1994), fishing mortality $F_t$ is "
            r"constant within year $t$, and the catch is $F_t$ times the mean biomass "
            r"$\overline{B}_t$:"
        )
        document.equation(r"\frac{dB}{dt} = g(B) - F_t B, \qquad C_t = F_t \overline{B}_t.")
    if any(run.dynamics == "discrete" for run in settings):
        document.text("With discrete dynamics (Schaefer 1954), a year is one step:")
        document.equation(r"B_{t+1} = B_t + g(B_t) - C_t, \qquad F_t = C_t / B_t.")
    if any(run.conditioning == "effort" for run in settings):
        document.text(
            r"Conditioned on effort, $F_t = \sum_i q_i E_{i,t}$, and the catches are fitted."
        )
    document.text(
        "Series $i$ sees the biomass $B_{i,t}$ at its time of year, through a catchability $q_i$ "
        "and with lognormal error. Effort enters as catch over effort. With weights $w$, and a "
        "penalty weight $p$ on a first biomass above $K$, least squares minimises"
    )
    document.equation(
        r"\sum_{i,t} w_{i,t} \left(\ln \frac{I_{i,t}}{q_i B_{i,t}}\right)^2 + "
        r"p \left(\max\left(0, \ln \frac{B_1}{K}\right)\right)^2."
    )
    document.paragraph(
        "The search starts from many points, and runs the stock both forward and backward in "
        "time. Intervals are bias-corrected percentiles from refits to resampled residuals. They "
        "cover observation error only."
        + (
            " Projections add the yearly variation in biomass that the residuals suggest."
            * any(run.process_error for run in settings)
        )
    )


def _results(document: Document, run: RunView) -> None:
    document.heading(2, "Fit by series" + ", and surplus production" * run.is_determined)
    _series_table(document, run)
    pairs, main = run.table("fit", "series_correlations"), run.stock.advice_run
    # They are a property of the data, so runs on the same series have the same ones.
    if len(pairs) and (run is main or not pairs.equals(main.table("fit", "series_correlations"))):
        label = run.stock.series_label
        document.table(
            f"{run.name}-correlations",
            "Correlation among the series."
            + " A dash means too few shared years." * bool(pairs["correlation"].isna().any()),
            [
                Column("Series", [label(name) for name in pairs["first"]]),
                Column("With", [label(name) for name in pairs["second"]]),
                Column("Shared years", pairs["years"].tolist(), numbers.whole),
                Column("Correlation", pairs["correlation"].tolist(), numbers.fixed),
            ],
        )
    if run.is_determined:
        _production_figure(document, run)


def _series_table(document: Document, run: RunView) -> None:
    series, summary = run.table("fit", "series"), run.summary
    caption = (
        f"Fit by series ({run.label}). The objective is {numbers.number(summary['objective'], 5)}"
    )
    if run.settings_as(ProductionSettings).initial_penalty:
        penalty = summary["components"]["B1 > K penalty"]
        caption += f", of which the penalty is {numbers.number(penalty)}"
    if run.is_determined:
        coverage, nearness = (
            numbers.fixed(summary["statistics"][key]) for key in ("coverage", "nearness")
        )
        caption += (
            f". The stock's coverage of the range up to twice Bmsy is {coverage} (at best 2), and "
            f"its nearness to Bmsy is {nearness} (at best 1)"
        )
    weights = [
        Column("Weight", series["weight"].tolist()),
        Column("Inverse-variance weight", series["suggested_weight"].tolist()),
    ]
    document.table(
        f"{run.name}-series",
        f"{caption}.",
        [
            Column("Series", [run.stock.series_label(name) for name in series["series"]]),
            Column("Years", series["observations"].tolist(), numbers.whole),
            Column("Loss", series["loss"].tolist()),
            Column("Mean loss", series["mean_loss"].tolist()),
            *weights * (len(series) > 1),
            Column("R²", series["r_squared"].tolist(), numbers.fixed),
        ],
    )


def _production_figure(document: Document, run: RunView) -> None:
    yearly, curve = run.table("fit", "yearly"), run.table("fit", "production_curve")
    with document.figure(
        f"{run.name}-production",
        f"Surplus production against catch ({run.label}). The stock falls in years when the catch "
        "is above its production.",
        "Left: production and catch by year. Right: the production curve over biomass, with each "
        "year's catch as a point.",
        height=2.4,
    ) as figure:
        by_year, by_biomass = plotting.panels(figure, 2)
        catch = plotting.marker_style(1)
        catch["linewidth"] = 0.6
        by_year.plot(yearly["year"], yearly["surplus_production"], label="Surplus production")
        by_year.plot(yearly["year"], yearly["fitted_catch"], label="Catch", **catch)
        amount = numbers.labelled("Production or catch", run.stock.catch_unit)
        plotting.by_year(by_year, amount, from_zero=False)
        by_biomass.plot(curve["biomass"], curve["production"])
        by_biomass.plot(yearly["mean_biomass"], yearly["fitted_catch"], **catch)
        by_biomass.set(xlabel=run.quantity("mean_biomass").heading, ylabel=amount, ylim=(0, None))
        plotting.legend_below(figure)


SECTION = Section(
    title="Surplus production",
    quantities=quantities,
    setup=_setup,
    methods=_methods,
    results=_results,
    yearly=("mean_biomass", "surplus_production"),
    pair=("k", "r"),
    rests_on_production=True,
)
