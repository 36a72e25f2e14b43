"""A fit as a stored result."""

import hashlib
from dataclasses import asdict
from typing import Any

import numpy as np

from pandalus.analysis import stored_fit
from pandalus.analysis.plausibility import plausibility_summary
from pandalus.config.data import DataSettings
from pandalus.config.run import RunSettings
from pandalus.estimation.model import Model
from pandalus.estimation.types import Description, Fit
from pandalus.results.store import Result, Table


def fit_result(settings: RunSettings, fit: Fit[Model], units: DataSettings | None = None) -> Result:
    """Return a fit as it is stored. Without the stock's `units`, no catchability can be judged."""
    model, point = fit.model, fit.model.point(fit)
    yearly = yearly_table(fit, point)
    likelihood = float(model.negative_log_likelihood(fit.objective, fit.data))
    count = model.parameter_count(fit)
    summary: dict[str, Any] = {
        "model": settings.model,
        "status": fit.status,
        "objective": fit.objective,
        "warnings": fit.warnings,
        "estimates": point.estimates,
        "yearly": yearly,
        "last_year": last_year(fit),
        "terms": asdict(model.terms),
        "series": model.series,
        "indices": model.indices,
        "components": point.components,
        "convergence": fit.convergence,
        "negative_log_likelihood": likelihood,
        "parameter_count": count,
        "aic": None if count is None else 2 * likelihood + 2 * count,
        "aic_group": _aic_group(settings, fit),
        "grounds": plausibility_summary(model.plausibility(fit, point), settings, units),
        "statistics": model.statistics(fit),
    }
    tables = {
        "yearly": yearly,
        "residuals": model.residual_table(fit, point),
        "parameters": _parameter_table(fit),
        **stored_fit.tables(fit),
        **model.tables(fit),
    }
    return Result(summary, tables)


def last_year(fit: Fit) -> int:
    """The last year with a catch."""
    return fit.model.years[int(fit.data["last"])]


def yearly_table(fit: Fit, point: Description) -> Table:
    """Return the yearly results, up to the year after the last catch."""
    reached = slice(int(fit.data["last"]) + 2)
    columns = {"year": np.array(fit.model.years), **point.yearly}
    return {name: values[reached] for name, values in columns.items()}


def _parameter_table(fit: Fit) -> Table:
    logged = np.array([parameter.logged for parameter in fit.model.parameters])

    def natural(theta: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.where(logged, np.exp(theta), theta)

    return {
        "parameter": np.array([parameter.name for parameter in fit.model.parameters]),
        "estimate": natural(fit.theta),
        "lower_bound": natural(fit.task.lower),
        "upper_bound": natural(fit.task.upper),
        "estimated": fit.free,
        "logged": logged,
        "standard_error": np.sqrt(np.abs(np.diag(fit.covariance))),
    }


def _aic_group(settings: RunSettings, fit: Fit) -> str:
    """Equal for runs of a stock whose likelihoods are of the same observations."""
    weighted = fit.data.get("weights", np.ones_like(fit.data["observed"]))
    used = np.isfinite(fit.data["observed"]) & (np.asarray(weighted) > 0)
    seen = sorted((fit.model.series[row], fit.model.years[at]) for row, at in np.argwhere(used))
    weighing = [getattr(settings, key) for key in settings.likelihood_keys]
    return hashlib.sha256(repr((settings.model, seen, weighing)).encode()).hexdigest()[:8]
