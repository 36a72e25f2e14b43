"""The report's section on the state-space production model."""

from typing import Any

import pandas as pd

from pandalus.models.production import report as production
from pandalus.models.state_space.settings import StateSpaceSettings
from pandalus.reporting import fit_panels, numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import Section
from pandalus.reporting.views import Quantity, RunView

_DECIDED_BY = {"prior": "The prior", "data": "The data", "conflict": "The data, against the prior"}
_STATISTICS = {"spread": "Spread", "largest": "Largest error", "autocorrelation": "Autocorrelation"}


def _quantities(run: RunView) -> dict[str, Quantity]:
    known = production.quantities(run) | {
        "exponent": Quantity("Shape exponent n"),
        "covariate_effect": Quantity("Effect of the covariate"),
        "process_sd": Quantity("Process SD"),
    }
    for name in run.stock.file.settings.series:
        known[f"sd_{name}"] = Quantity(f"SD, {run.stock.series_label(name)}")
    return known


def _setup(run: RunView) -> str:
    settings = run.settings_as(StateSpaceSettings)
    curves = {"logistic": "Schaefer", "fox": "Fox", "fitted": "Pella-Tomlinson (fitted shape)"}
    curve = curves.get(str(settings.shape), f"Pella-Tomlinson (Bmsy/K of {settings.shape})")
    method = (
        "the No-U-Turn sampler"
        if settings.inference == "nuts"
        else "a weighted Laplace approximation"
    )
    sentences = [f"{curve} production with process error, sampled by {method}."]
    if settings.catch_cv:
        sentences.append(f"Catches have a CV of {settings.catch_cv:g}.")
    if settings.covariate:
        sentences.append(
            f"Production varies with {settings.covariate.column}, which projections hold at its "
            f"{settings.covariate.projected} value."
        )
    return " ".join(sentences)


def _methods(document: Document, runs: list[RunView]) -> None:
    settings = [run.settings_as(StateSpaceSettings) for run in runs]
    document.text(
        "Depletion $P = B/K$ changes by surplus production, the catch $C$ and a process error. "
        "The curve is Schaefer's at $n = 2$, and tends to Fox's as $n$ tends to 1:"
    )
    document.equation(
        r"P_{t+1} = \left(P_t + \frac{r}{n - 1} P_t \left(1 - P_t^{n-1}\right) - "
        r"\frac{C_t}{K}\right) e^{\epsilon_t}, \qquad \epsilon_t \sim N(0, \sigma_p^2)."
    )
    document.equation(
        r"F_t = \frac{C_t}{B_t}, \qquad F_{\text{msy}} = \frac{r}{n}, \qquad "
        r"B_{\text{msy}} = K n^{1/(1-n)}."
    )
    document.text(
        r"Series $i$ sees the stock at the time of year $\tau_i$. Its variance is that of any "
        r"yearly CV, plus an estimated $\sigma_i^2$:"
    )
    document.equation(
        r"\ln I_{i,t} \sim N\left(\ln \left(q_i B_t^{1-\tau_i} B_{t+1}^{\tau_i}\right), "
        r"\ln (1 + \text{CV}_{i,t}^2) + \sigma_i^2\right)."
    )
    if any(run.covariate for run in settings):
        document.text(
            r"A covariate, standardized as $x_t$, multiplies $r$ by $e^{\beta x_t}$. Reference "
            "points are those at its mean."
        )
    if any(run.catch_cv for run in settings):
        document.paragraph("Where catches have a CV, the true ones are lognormal about them.")
    document.paragraph(
        "Priors are lognormal, and that of ln q is flat unless one is tabulated. The posterior is "
        "sampled by the No-U-Turn sampler. The fast mode integrates over the states by Laplace's "
        "approximation, and corrects its draws by importance weights; retrospective peels use "
        "it, and profiles and self-tests use its optimum. Intervals are percentiles of the "
        "draws, and projections carry process error forward."
    )


def _results(document: Document, run: RunView) -> None:
    if not len(priors := run.table("fit", "priors")):
        return
    document.heading(2, "Priors, and checks of the posterior")
    _sampling_paragraph(document, run)
    _priors_table(document, run, priors)
    _priors_figure(document, run, priors)
    _predictive_figure(document, run)
    tests = run.table("fit", "predictive_checks").set_index(["series", "statistic"])["p"]
    names = list(tests.index.unique("series"))
    labels = [run.stock.series_label(name) for name in names]
    document.table(
        f"{run.name}-predictive-checks",
        f"Posterior predictive p-values ({run.label}): how often errors simulated from the model "
        "exceed those of the data. A value near 0 shows a misfit.",
        [
            Column("Errors", list(map(numbers.capitalised, labels))),
            *(
                Column(header, [tests[name, key] for name in names], numbers.fixed)
                for key, header in _STATISTICS.items()
            ),
        ],
    )


def _sampling_paragraph(document: Document, run: RunView) -> None:
    figures, count = run.summary["convergence"], run.summary["statistics"]["draws"]
    if "r_hat" in figures:
        document.paragraph(
            f"There are {count:,} draws from {run.settings_as(StateSpaceSettings).chains} chains, "
            f"{int(figures['divergences']) or 'none'} of them divergent. The largest R-hat is "
            f"{numbers.fixed(figures['r_hat'], 3)} and the smallest effective sample size "
            f"{numbers.number(figures['ess'])}, or {numbers.number(figures['tail_ess'])} in the "
            f"tails. Of the transitions, {numbers.percent(figures['depth_limit_share'])} reached "
            "the limit of tree depth."
        )
    else:
        document.paragraph(
            f"There are {count:,} draws from the fast mode, whose importance weights have an "
            f"effective sample size of {numbers.number(figures['importance_ess'])}."
        )


def _priors_table(document: Document, run: RunView, priors: pd.DataFrame) -> None:
    def limits(side: str) -> list[str]:
        return list(map(numbers.span, priors[f"{side}_lower"], priors[f"{side}_upper"]))

    document.table(
        f"{run.name}-priors",
        f"Priors and posteriors ({run.label}). The prior decides a quantity if the posterior keeps "
        "over half of its variance. One of r, K and MSY has the prior that the other two imply.",
        [
            Column("Quantity", [run.quantity(name).heading for name in priors["quantity"]]),
            Column("Prior median", priors["prior_median"].tolist()),
            Column("Prior 95%", limits("prior")),
            Column("Posterior median", priors["posterior_median"].tolist()),
            Column("Posterior 95%", limits("posterior")),
            Column("Variance kept", priors["variance_share"].tolist(), numbers.percent),
            Column("Decided by", [_DECIDED_BY[flag] for flag in priors["decided_by"]]),
        ],
    )


def _priors_figure(document: Document, run: RunView, priors: pd.DataFrame) -> None:
    densities = run.table("fit", "prior_densities")
    with document.figure(
        f"{run.name}-priors",
        f"Prior against posterior ({run.label}). A posterior is orange where the prior decides it "
        "more than the data do.",
        "One panel a parameter, with the prior as a dashed line and the posterior shaded.",
        height=0.4 + 1.35 * -(-len(priors) // 3),
    ) as figure:
        panels = plotting.panels(figure, len(priors), across=3)
        for axes, name, flag in zip(panels, priors["quantity"], priors["decided_by"], strict=True):
            curve = densities[densities["quantity"] == name]
            colour, label = (
                (plotting.ORANGE, "Posterior, decided by the prior")
                if flag == "prior"
                else (plotting.BLUE, "Posterior")
            )
            fit_panels.prior_and_estimate(
                axes,
                run.quantity(name).heading,
                curve["value"],
                curve["prior"],
                curve["posterior"],
                logged=name != "covariate_effect",
                color=colour,
                label=label,
            )
        plotting.legend_below(figure)


def _predictive_figure(document: Document, run: RunView) -> None:
    bands, deviations = run.table("fit", "predictive"), run.table("fit", "process_deviations")
    names = list(dict.fromkeys(bands["series"]))
    with document.figure(
        f"{run.name}-predictive",
        f"Each index against 95% of the values simulated from the posterior, and the process "
        f"deviations with their 95% intervals ({run.label}). A run of deviations on one side is a "
        "change in production that the model does not explain.",
        "One panel a series, with observed points on predicted ranges, and one of deviations.",
        height=0.4 + 1.7 * (len(names) // 2 + 1),
    ) as figure:
        *panels, process = plotting.panels(figure, len(names) + 1)
        for axes, name in zip(panels, names, strict=True):
            band = bands[bands["series"] == name]
            predicted: dict[str, Any] = {
                "color": plotting.SKY,
                "linewidth": 3,
                "label": "Predicted",
            }
            axes.vlines(band["year"], band["lower"], band["upper"], **predicted)
            axes.plot(band["year"], band["observed"], "o", color=plotting.BLACK, label="Observed")
            axes.set_title(run.stock.series_label(name))
            plotting.by_year(axes, run.index(name).heading)
        years = deviations["year"]
        plotting.band(process, years, deviations["lower"], deviations["upper"], plotting.BLUE)
        process.plot(years, deviations["median"])
        process.set_title("Process deviations")
        plotting.reference_line(process, 0)
        plotting.by_year(process, "Log deviation", from_zero=False)
        plotting.legend_below(figure)


SECTION = Section(
    title="State-space production",
    quantities=_quantities,
    setup=_setup,
    methods=_methods,
    results=_results,
    yearly=("surplus_production",),
    pair=("k", "r"),
    rests_on_production=True,
)
