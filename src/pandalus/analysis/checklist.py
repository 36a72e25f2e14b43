"""The acceptance checklist: a number and a verdict for each check."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from pandalus.analysis import intervals
from pandalus.config.assessment import DiagnosticsSettings
from pandalus.estimation.protocols import Resamples
from pandalus.estimation.types import Check, Fit, graded
from pandalus.results.store import Result, Table

_TEST_TITLES = {
    "runs": "Residuals: runs of one sign",
    "bias": "Residuals: bias",
    "trend": "Residuals: trend",
    "autocorrelation": "Residuals: autocorrelation",
    "normality": "Residuals: normality",
}


def convergence_checks(fit: Fit, limits: DiagnosticsSettings) -> Iterator[Check]:
    """Yield the checks on the fit's status and on how its search ended."""
    found, good = fit.convergence, fit.status == "converged"
    yield Check("status", float(good), graded(good, True), "The fit converged", "1 (yes)")
    if (gradient := found.get("gradient")) is not None:
        verdict = graded(
            gradient <= limits.gradient_limit, not gradient <= 10 * limits.gradient_limit
        )
        title = "Gradient, in standard errors from the optimum"
        yield Check("gradient", gradient, verdict, title, f"at most {limits.gradient_limit:g}")
    if (smallest := found.get("smallest_eigenvalue")) is not None:
        title = "Hessian: smallest scaled eigenvalue"
        yield Check("hessian", smallest, graded(smallest > 0, True), title, "above 0")
    if (bounded := found.get("on_bounds")) is not None:
        yield Check("bounds", bounded, graded(not bounded, not good), "Parameters on a bound", "0")
    if (agreeing := found.get("agreeing_starts")) is not None:
        title = f"Starts that agree, of {found['starts']:.0f}"
        verdict = graded(agreeing >= limits.agreeing_starts, not agreeing)
        yield Check("starts", agreeing, verdict, title, f"at least {limits.agreeing_starts}")


def contrast_checks(table: Table, limits: DiagnosticsSettings) -> Iterator[Check]:
    """Yield the checks on whether any series has both fallen and risen enough."""
    if not len(table["series"]):
        return
    ratio, reversal = table["ratio"].max(), table["reversal"].max()
    title = "Contrast: highest index over lowest"
    verdict = graded(ratio >= limits.contrast)
    yield Check("contrast", ratio, verdict, title, f"at least {limits.contrast:g}")
    title = "No one-way trip: share of the range reversed"
    verdict = graded(reversal >= limits.recovery)
    yield Check("one_way_trip", reversal, verdict, title, f"at least {limits.recovery:g}")


def _test_check(name: str, title: str, p_values: np.ndarray, level: float) -> Iterator[Check]:
    """The lowest p-value, corrected for how many there are (Šidák), so that the level holds."""
    if len(p_values := p_values[np.isfinite(p_values)]):
        p = float(1 - (1 - p_values.min()) ** len(p_values))
        yield Check(name, p, graded(p >= level, p < level / 10), title, f"p at least {level:g}")


def residual_checks(tests: Table, drift: Table, limits: DiagnosticsSettings) -> Iterator[Check]:
    """Yield a check for each test of the residuals, and one for drift between series."""
    for test, title in _TEST_TITLES.items():
        yield from _test_check(f"residual_{test}", title, tests[test], limits.significance)
    yield from _test_check(
        "series_conflict", "Series keep in step", drift["p"], limits.significance
    )


def retrospective_checks(
    fit: Fit, found: dict[str, Any], limits: DiagnosticsSettings
) -> Iterator[Check]:
    """Yield the checks on the peels and hindcasts. `found` is the retrospective's summary."""
    if not found["peels"]:
        return
    lower, upper = limits.rho_limits
    terms, lost = fit.model.terms, len(found["peels_left_out"])
    for name, title in ((terms.size_ratio, "relative stock size"), (terms.f_ratio, "relative F")):
        rho = found["mohns_rho"][name]
        verdict = graded(lower <= rho <= upper, rho < lower or rho > upper)
        criterion = f"{lower:g} to {upper:g}".replace("-", "−")
        yield Check(f"mohns_rho_{name}", rho, verdict, f"Mohn's rho, {title}", criterion)
    title = f"Peels left out, of {found['peels']}"
    yield Check("peels_left_out", lost, graded(not lost, 2 * lost > found["peels"]), title, "0")
    scores = [score for score in found["mase"].values() if np.isfinite(score)]
    worst = max(scores, default=np.nan)
    verdict = graded(worst < limits.mase_limit, min(scores, default=0) >= limits.mase_limit)
    title = "Hindcast MASE, worst series"
    yield Check("mase", worst, verdict, title, f"below {limits.mase_limit:g}")


def profile_checks(fit: Fit, found: Result, limits: DiagnosticsSettings) -> Iterator[Check]:
    """Yield the checks on open profile intervals, and on conflict between the data."""
    sides = [
        interval[f"{side}_open"]
        for interval in found.summary["profile_intervals"].values()
        for side in ("lower", "upper")
    ]
    if not sides:
        return
    title = "Profile limits that are open"
    yield Check("open_profiles", sum(sides), graded(not any(sides)), title, "0")
    table = found.tables["profiles"]
    lowest = table["rise"][table["component"] == "total"].min()
    title = "Gain in log-likelihood found by the profiles"
    yield Check("better_optimum", -lowest, graded(lowest > -0.1, lowest < -1), title, "below 0.1")
    series = [name for name in fit.model.indices if name in table["component"]]
    if len(series) > 1:
        # What a series would gain at another value is its own likelihood-ratio test of this one.
        gains = np.array([-table["rise"][table["component"] == name].min() for name in series])
        title = "No series prefers another value"
        yield from _test_check(
            "profile_conflict", title, stats.chi2.sf(2 * gains, 2), limits.significance
        )


def uncertainty_checks(fit: Fit, found: Result, limits: DiagnosticsSettings) -> Iterator[Check]:
    """Yield the checks on failed trials, and on the width of the status's intervals."""
    summary, terms = found.summary, fit.model.terms
    if summary.get("trials") and isinstance(fit.model, Resamples):
        share = (summary["failed"] + summary["on_bound"]) / summary["trials"]
        verdict = graded(share <= limits.failed_trials, share > 4 * limits.failed_trials)
        title = "Bootstrap trials failed or on a bound"
        yield Check("failed_trials", share, verdict, title, f"at most {limits.failed_trials:g}")
    if not summary["method"]:
        return
    trials, ratios = found.tables["trials"], []
    for name in (terms.size_ratio, terms.f_ratio):
        estimate = summary["intervals"][name]["estimate"] if fit.corrects_bias else None
        kept = trials[name][trials["outcome"] != "failed"]
        lower, upper = intervals.quantiles(kept, (0.025, 0.975), estimate)
        ratios.append(upper / lower if lower > 0 else 1.0)
    title = "Status: upper 95% limit over lower"
    verdict = graded(max(ratios) <= limits.interval_ratio, True)
    yield Check("interval_width", max(ratios), verdict, title, f"at most {limits.interval_ratio:g}")


def shape_checks(estimates: Table, limits: DiagnosticsSettings, varies: bool) -> Iterator[Check]:
    """Yield the check on Bmsy/K, if the run estimates the curve's shape."""
    if varies:
        (lower, upper), peak = limits.shape_limits, float(estimates["bmsy_over_k"])
        verdict = graded(lower < peak < upper, True)
        yield Check("shape", peak, verdict, "Bmsy/K", f"{lower:g} to {upper:g}")


def self_test_checks(found: Result, limits: DiagnosticsSettings) -> Iterator[Check]:
    """Yield the check on the largest median bias of the self-test."""
    table, counts = found.tables["self_test"], found.summary["self_test"]
    bias, beyond = np.nan, False
    if len(table["bias"]):
        sizes = np.abs(table["bias"])
        bias = table["bias"][sizes.argmax()]
        beyond = (sizes - 2 * table["monte_carlo_error"] > limits.self_test_bias).any()
    reliable = counts["failed"] <= 4 * limits.failed_trials * counts["trials"]
    verdict = graded(abs(bias) <= limits.self_test_bias and reliable, beyond)
    title = "Self-test: largest median bias"
    yield Check("self_test_bias", bias, verdict, title, f"within ±{limits.self_test_bias:g}")
