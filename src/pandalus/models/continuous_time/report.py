"""The report's section on the continuous-time production model."""

from pandalus.models.continuous_time import report_figures as figures
from pandalus.models.continuous_time.settings import ContinuousTimeSettings
from pandalus.models.production import report as production
from pandalus.reporting import numbers
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import Section
from pandalus.reporting.views import Quantity, RunView

_POINTS = ("msy", "bmsy", "fmsy")
_SCENARIOS = {
    "ices": "ICES's rule",
    "all_fractiles": "35th percentiles of catch, biomass and F",
    "fmsy": "Fish at Fmsy",
    "status_quo": "Keep the present F",
    "f_down_25": "Lower F by 25%",
    "f_up_25": "Raise F by 25%",
    "last_catch": "Keep the last catch",
    "no_fishing": "No fishing",
}
_TESTS = {"zero_mean": "Mean of zero", "shapiro": "Normality", "box": "No autocorrelation"}


def _quantities(run: RunView) -> dict[str, Quantity]:
    unit = run.stock.catch_unit
    known = production.quantities(run) | {
        "bmsy_over_k": Quantity("Deterministic Bmsy/K"),
        "exponent": Quantity("Shape exponent n"),
        "process_sd": Quantity("Process SD of biomass"),
        "f_sd": Quantity("Process SD of F"),
        "sd_catch": Quantity("SD, catch"),
        "beta": Quantity("Catch SD over process SD of F"),
    }
    for name in run.stock.file.settings.series:
        label = run.stock.series_label(name)
        known[f"sd_{name}"] = Quantity(f"SD, {label}")
        known[f"alpha_{name}"] = Quantity(f"SD over process SD, {label}")
    for name in run.settings_as(ContinuousTimeSettings).covariates:
        known[f"effect_{name}"] = Quantity(f"Effect of {name} on log productivity, per SD")
    return known | {
        "predation": Quantity("Most eaten by predators, over m"),
        "half_saturation": Quantity("Half saturation, over K"),
        "drift_sd": Quantity("SD of drift in log productivity"),
        "m": Quantity("Greatest production, m", unit),
        "productivity": Quantity("Productivity over its mean"),
        "production": Quantity("Surplus production", unit),
        "catch_rate": Quantity("Catch a year", unit),
        "index": Quantity("Catch", unit),
    }


def _setup(run: RunView) -> str:
    settings = run.settings_as(ContinuousTimeSettings)
    shape = settings.fixed.get("exponent")
    curve = "a fitted shape" if shape is None else f"its exponent fixed at {shape:g}"
    sentences = [
        f"SPiCT's production model in continuous time, with {curve} and "
        f"{1 / settings.step:.4g} steps a year."
    ]
    if run.summary["statistics"].get("seasonal"):
        sentences.append("F has a seasonal pattern.")
    if settings.covariates:
        sentences.append(f"Production varies with {numbers.listed(list(settings.covariates))}.")
    if settings.predation:
        sentences.append(f"Predators follow {settings.predation.column}.")
    if settings.drift:
        sentences.append("Productivity drifts.")
    return " ".join(sentences)


def _methods(document: Document, runs: list[RunView]) -> None:
    document.text(
        "This is the model of Pedersen and Berg (2017, Fish and Fisheries 18: 226-243). Biomass "
        "$B$ and fishing mortality $F$ are random processes, solved in short steps:"
    )
    document.equation(
        r"d \ln B = \left(\frac{r}{n - 1} \left(1 - (B/K)^{n-1}\right) - F - "
        r"\frac{\sigma_B^2}{2}\right) dt + \sigma_B \, dW, \qquad d \ln F = \sigma_F \, dV."
    )
    document.text(
        "A catch is the integral of $FB$ over its interval, effort that of $F/q$, and an index is "
        "$qB$ at its time. Each has lognormal error. With quarterly catches, a cyclic spline gives "
        "$F$ a seasonal pattern. The states are integrated out by Laplace's approximation. Limits "
        "are by the delta method on the log scale, and projections start from normal draws with "
        r"the same covariance. MSY, Bmsy and Fmsy are corrected for $\sigma_B$. Status is at the "
        "last step of the data, with F free of the season."
    )
    settings = [run.settings_as(ContinuousTimeSettings) for run in runs]
    if any(run_settings.covariates or run_settings.drift for run_settings in settings):
        document.text(
            r"Standardized covariates $z$ and any drift $x$ multiply $r$ by $e^{\beta z + x}$. The "
            "drift is a random process that reverts to zero."
        )
    if any(run_settings.predation for run_settings in settings):
        document.text(
            "Predators of relative abundance $D$ eat $V D B^2 / (B^2 + H^2)$ a year (Hvingel and "
            "Kingsley 2006, ICES Journal of Marine Science 63: 68-82). The reference points are "
            "at the top of the curve of what they leave."
        )


def _results(document: Document, run: RunView) -> None:
    if not len(run.table("fit", "states")):
        return
    if run.is_determined:
        document.heading(2, "The stock in continuous time")
        document.text(
            f"As in SPiCT, B/Bmsy and F/Fmsy are those of the last step of the data, at "
            f"{run.summary['statistics']['status_time']:.2f}. The yearly tables have biomass at "
            "the start of each year, and its mean F."
        )
        with document.figure(
            f"{run.name}-paths",
            f"Relative biomass and F with 95% limits, the catch against MSY, and production "
            f"({run.label}). After the vertical line, F is held level.",
            "Four panels: biomass, F and catch over time, and the production curve.",
            4.2,
        ) as figure:
            figures.paths(figure, run)
        _reference_points(document, run)
        _scenarios(document, run)
        _priors(document, run)
    _one_step(document, run)


def _reference_points(document: Document, run: RunView) -> None:
    limits = run.table("fit", "limits").set_index("quantity").to_dict("index")
    kinds = {"": "Stochastic", "_deterministic": "Deterministic"}
    if limits["msy"] == limits["msy_deterministic"]:
        kinds = {"": "Deterministic"}
    caption = (
        f"Reference points with 95% limits ({run.label}). Status rests on the "
        f"{kinds[''].lower()} ones."
    )
    if "msy_present" in limits:
        kinds["_present"] = f"{kinds['']}, at present"
        caption += (
            " Those, and the harvest rules, are for mean conditions. The last are for the "
            f"conditions of {run.summary['statistics']['conditions_year']}, were they to last."
        )
    columns = [Column("Quantity", [run.quantity(key).heading for key in _POINTS])]
    for suffix, header in kinds.items():
        rows = [limits[key + suffix] for key in _POINTS]
        spans = [numbers.span(row["lower"], row["upper"]) for row in rows]
        columns += [Column(header, [row["estimate"] for row in rows]), Column("Limits", spans)]
    document.table(f"{run.name}-reference-points", caption, columns)
    if "productivity" in run.summary["yearly"]:
        with document.figure(
            f"{run.name}-productivity",
            f"Productivity relative to mean conditions ({run.label}){run.band_note}.",
            "One line over the years, about a level of 1.",
            2.0,
        ) as figure:
            figures.productivity(figure, run)


def _scenarios(document: Document, run: RunView) -> None:
    if not len(table := run.table("projection", "scenarios")):
        return
    own, table = run.stage("projection")["own"], table.set_index("scenario").loc[list(_SCENARIOS)]
    is_year = own["end"] - own["start"] == 1 and own["start"] == own["year"]
    when = str(own["year"]) if is_year else f"{own['start']:g} to {own['end']:g}"
    limits = map(numbers.span, table["b_over_bmsy_lower"], table["b_over_bmsy_upper"])
    document.table(
        f"{run.name}-scenarios",
        f"Catch options for {when} by SPiCT's method ({run.label}). They are the run's own "
        "figures, and not advice: that must also pass the gates and the safeguards.",
        [
            Column("Option", list(_SCENARIOS.values())),
            Column(run.quantity("catch").heading, table["catch"].tolist()),
            Column("F/Fmsy", table["f_over_fmsy"].tolist(), numbers.fixed),
            Column("B/Bmsy at the end", table["b_over_bmsy"].tolist(), numbers.fixed),
            Column("95% limits", list(limits)),
        ],
    )


def _priors(document: Document, run: RunView) -> None:
    if len(table := run.table("fit", "priors").dropna().query("sd > 0")):
        with document.figure(
            f"{run.name}-priors",
            f"Priors against the estimates' normal approximations ({run.label}). Where the two "
            "are alike, the prior decides the estimate.",
            "One panel a quantity, with the prior as a dashed line and the estimate shaded.",
            0.4 + 1.25 * -(-len(table) // 3),
        ) as figure:
            figures.priors(figure, run, table)


def _one_step(document: Document, run: RunView) -> None:
    tests = run.table("diagnostics", "one_step_tests")
    if not len(tests) or not len(tests := tests[tests["residuals"] >= 3]):
        return
    names = tests["series"].tolist()
    document.heading(2, "One-step-ahead residuals")
    with document.figure(
        f"{run.name}-one-step",
        f"Each observation against its prediction from all earlier ones ({run.label}). If the "
        "model is right, these are independent and standard normal.",
        "For each series, residuals over time, their autocorrelation, and a normal quantile plot.",
        0.4 + 1.35 * min(len(names), 6),
    ) as figure:
        figures.one_step(figure, run, names[:6])
    document.table(
        f"{run.name}-one-step-tests",
        "P-values of SPiCT's tests: Student's t, Shapiro-Wilk, and Box-Pierce over four lags.",
        [
            Column("Series", list(map(run.stock.series_label, names))),
            Column("Residuals", tests["residuals"].tolist(), numbers.whole),
            *(Column(title, tests[key].tolist(), numbers.p_value) for key, title in _TESTS.items()),
        ],
    )


SECTION = Section(
    title="Continuous-time production",
    quantities=_quantities,
    setup=_setup,
    methods=_methods,
    results=_results,
    yearly=("productivity",),
    pair=("k", "r"),
    rests_on_production=True,
)
