"""Intervals on every estimate and trajectory, from bootstrap trials or posterior draws."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pandalus.analysis import intervals, stored_fit
from pandalus.analysis.bootstrap import Trials
from pandalus.engine.batch import concatenate, repeat
from pandalus.estimation.types import Description, Fit
from pandalus.results.store import Result, Table

_DRAWS_AT_ONCE = 4096
FEWEST_TRIALS = 10


def uncertainty(fit: Fit, requested: int, level: float, trials: Callable[[], Trials]) -> Result:
    """`trials` is called only if the fit has no draws of its own, and deserves a bootstrap."""
    sampled = len(fit.draws) > 0
    if reason := why_no_intervals(fit, requested):
        return Result({"method": None, "reason": reason, "intervals": {}, "warnings": []})
    count = len(fit.draws)
    made = Trials(fit.draws, np.ones(count, bool), np.zeros(count, bool)) if sampled else trials()
    summary: dict[str, Any] = {
        "method": "posterior" if sampled else "bootstrap",
        "level": level,
        "bias_corrected": fit.corrects_bias,
        "trials": len(made.theta),
        "failed": int((~made.converged).sum()),
        "on_bound": int(made.on_bound.sum()),
        "warnings": _warnings(made),
    }
    if made.converged.sum() < FEWEST_TRIALS:
        reason = f"Only {made.converged.sum()} trials converged, too few for intervals."
        return Result(summary | {"method": None, "reason": reason, "intervals": {}})

    point, drawn = fit.model.point(fit), describe_draws(fit, made.theta)
    bands = _bands(point.estimates, drawn.estimates, made, level, fit.corrects_bias)
    yearly = _bands(point.yearly, drawn.yearly, made, level, fit.corrects_bias)
    outcome = np.select([~made.converged, made.on_bound], ["failed", "at_bound"], "converged")
    tables = {
        "trials": {"trial": np.arange(len(outcome)), "outcome": outcome, **drawn.estimates},
        "parameters": stored_fit.theta_table(fit, made.theta[made.converged]),
        "estimates": {
            "quantity": np.array(list(bands)),
            **concatenate(
                [{k: np.atleast_1d(v) for k, v in one.items()} for one in bands.values()]
            ),
        },
        "yearly": _long(yearly, np.array(fit.model.years)),
    }
    return Result(summary | {"intervals": bands}, tables)


def why_no_intervals(fit: Fit, requested: int) -> str | None:
    if fit.status == "failed":
        return "The fit failed, so it has no intervals."
    if fit.status == "not_identified":
        return "The data do not determine the fit, so intervals would only reflect its bounds."
    return None if requested or len(fit.draws) else "The run asks for no bootstrap trials."


def draws_in(result: Result) -> np.ndarray:
    """The parameters of the trials that converged; none if the fit has no intervals."""
    table = result.tables.get("parameters")
    return stored_fit.thetas_in(table) if table else np.empty((0, 0))


def describe_draws(fit: Fit, thetas: np.ndarray) -> Description:
    parts = []
    for first in range(0, len(thetas), _DRAWS_AT_ONCE):
        some = thetas[first : first + _DRAWS_AT_ONCE]
        parts.append(
            fit.model.describe_all(some, repeat(fit.data, len(some)))._replace(fitted=None)
        )
    return concatenate(parts)


def _bands(
    point: Table, drawn: Table, made: Trials, level: float, corrected: bool
) -> dict[str, Table]:
    bands = {}
    for name, estimate in point.items():
        trials = drawn[name][made.converged]
        lower, median, upper, first, third = intervals.quantiles(
            trials, (*intervals.central(level), 0.25, 0.75), estimate if corrected else None
        )
        bands[name] = {
            "estimate": estimate,
            "bias_corrected": median,
            "lower": lower,
            "upper": upper,
            "lower_quartile": first,
            "upper_quartile": third,
        }
    return bands


def _long(bands: dict[str, Table], years: np.ndarray) -> Table:
    parts = [
        {"quantity": np.full(len(years), name), "year": years, **one} for name, one in bands.items()
    ]
    table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return {name: column[np.isfinite(table["estimate"])] for name, column in table.items()}


def _warnings(made: Trials) -> list[str]:
    total, failed, bounded = len(made.theta), (~made.converged).sum(), made.on_bound.sum()
    warnings = []
    if failed:
        warnings.append(
            f"{failed:,} of {total:,} bootstrap trials failed, and are left out of intervals and "
            "risks."
        )
    if bounded:
        warnings.append(
            f"{bounded:,} of {total:,} bootstrap trials ended on a bound. They are kept, so the "
            "intervals depend in part on the bounds."
        )
    return warnings
