"""All the diagnostics of a fit, as one result."""

from pandalus.analysis import checklist, residual_tests
from pandalus.analysis.profile import profiles
from pandalus.analysis.retrospective import retrospective
from pandalus.analysis.self_test import self_test
from pandalus.analysis.summary import residual_table
from pandalus.config.assessment import DiagnosticsSettings
from pandalus.config.run import RunSettings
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
    model, point = fit.model, fit.model.point(fit)
    residuals = residual_table(fit, point)
    contrast = residual_tests.contrast(residuals, model.indices)
    parts = [Result({"status": fit.status, "convergence": fit.convergence}, {"contrast": contrast})]
    checks = [
        *checklist.convergence_checks(fit, limits),
        *model.checks(fit),
        *checklist.contrast_checks(contrast, limits),
    ]
    if fit.status != "failed":
        tests = residual_tests.residual_tests(residuals)
        drift = residual_tests.drift_tests(residuals, model.indices)
        peeled = retrospective(run, data, fit, limits.peels, stream)
        profiled = profiles(fit, limits.profile_level)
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
        trials = (
            model.self_test_trials if limits.self_test_trials is None else limits.self_test_trials
        )
        if with_self_test and trials:
            parts.append(self_test(fit, trials, stream))
            checks += checklist.self_test_checks(parts[-1], limits)
    summary = {key: value for part in parts for key, value in part.summary.items()}
    tables = {name: table for part in parts for name, table in part.tables.items()}
    return Result({"checks": [check._asdict() for check in checks], **summary}, tables)
