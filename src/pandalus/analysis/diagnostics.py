"""All the diagnostics of a fit, as one result."""

from pandalus.analysis import checklist, residual_tests
from pandalus.analysis.profile import profiles
from pandalus.analysis.retrospective import retrospective
from pandalus.analysis.self_test import self_test
from pandalus.config.assessment import DiagnosticsSettings
from pandalus.config.run import RunSettings
from pandalus.estimation.protocols import OwnDiagnostics, Refits, Simulates, Steps
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Result


def diagnose(
    run: RunSettings,
    data: StockData,
    fit: Fit,
    uncertainty: Result,
    limits: DiagnosticsSettings,
    stream: Stream,
    with_self_test: bool,
) -> Result:
    """Return a run's diagnostics as they are stored, with the checklist under `checks`.

    A failed fit gets only its residuals and the checks that need no refit.
    """
    model, point = fit.model, fit.model.point(fit)
    residuals = model.residual_table(fit, point, tested=fit.status != "failed")
    contrast = residual_tests.contrast(residuals, model.indices)
    skipped = _skipped(fit, limits)
    about = {"status": fit.status, "convergence": fit.convergence, "skipped": skipped}
    parts = [Result(about, {"contrast": contrast, "residuals": residuals})]
    checks = [
        *checklist.convergence_checks(fit, limits),
        *model.checks(fit),
        *checklist.contrast_checks(contrast, limits),
    ]
    if fit.status != "failed":
        tests = residual_tests.residual_tests(residuals)
        drift = residual_tests.drift_tests(residuals, model.indices)
        peeled = retrospective(run, data, fit, limits.peels, stream)
        profiled = profiles(fit, limits.profile_level, limits.profiles)
        parts += [Result({}, {"residual_tests": tests, "drift": drift}), peeled, profiled]
        shape = uncertainty.summary["intervals"].get("bmsy_over_k")
        checks += [
            *checklist.residual_checks(tests, drift, limits),
            *checklist.retrospective_checks(fit, peeled.summary, limits),
            *checklist.profile_checks(fit, profiled, limits),
            *checklist.uncertainty_checks(fit, uncertainty, limits),
            *checklist.shape_checks(
                point.estimates, limits, varies=bool(shape and shape["upper"] > shape["lower"])
            ),
        ]
        if isinstance(model, OwnDiagnostics):
            own, lines = model.own_diagnostics(fit, limits, peeled, residuals)
            parts.append(own)
            checks += lines
        if with_self_test and "self_test" not in skipped and limits.self_test_trials != 0:
            parts.append(self_test(fit, limits.self_test_trials or model.self_test_trials, stream))
            checks += checklist.self_test_checks(parts[-1], limits)
    summary = {key: value for part in parts for key, value in part.summary.items()}
    tables = {name: table for part in parts for name, table in part.tables.items()}
    return Result({"checks": [check._asdict() for check in checks], **summary}, tables)


def _skipped(fit: Fit, limits: DiagnosticsSettings) -> dict[str, str]:
    """The analyses that are left out, each with the reason."""
    model, skipped = fit.model, {}
    if not (isinstance(model, Refits) and model.profiled):
        skipped["profiles"] = "The model has no likelihood profiles."
    elif not limits.profiles:
        skipped["profiles"] = "The stock file asks for no likelihood profiles."
    if not (isinstance(model, Refits) and isinstance(model, Simulates)):
        skipped["self_test"] = "The model cannot refit simulated data, so has no self-test."
    if not isinstance(model, Steps | OwnDiagnostics):
        skipped["hindcast"] = "The model cannot forecast a year, so has no hindcast."
    return skipped
