"""Intervals on every estimate and trajectory, from a bootstrap, a posterior or a normal one."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from pandalus.analysis import intervals, recruit_revisions, stored_fit
from pandalus.analysis.bootstrap import Trials
from pandalus.engine.batch import concatenate, repeat
from pandalus.estimation.protocols import Approximates, Resamples
from pandalus.estimation.types import Description, Fit
from pandalus.results.store import Result, Table

_DRAWS_AT_ONCE = 4096
FEWEST_TRIALS = 10


def uncertainty(
    fit: Fit, requested: int, level: float, trials: Callable[[], Trials], for_forecasts: bool = True
) -> Result:
    """Return a fit's intervals at `level`, such as 0.8, with the trials that they come from.

    If there are none, the summary's `method` is None and its `reason` says why. `trials` is called
    only if the fit has no draws of its own, and deserves intervals. `for_forecasts` adds how far
    year classes have been revised, which takes peels.
    """
    if reason := why_no_intervals(fit, requested):
        return Result({"method": None, "reason": reason, "intervals": {}, "warnings": []})
    method = _method(fit)
    made = Trials.drawn(fit.draws) if method == "posterior" else trials()
    summary: dict[str, Any] = {
        "method": method,
        "level": level,
        "bias_corrected": fit.corrects_bias,
        "trials": len(made.theta),
        "failed": int((~made.converged).sum()),
        "on_bound": int(made.on_bound.sum()),
        "known_coverage": fit.model.known_coverage(fit),
        "warnings": _warnings(made),
    }
    if made.converged.sum() < FEWEST_TRIALS:
        reason = f"Only {made.converged.sum()} trials converged, too few for intervals."
        return Result(summary | {"method": None, "reason": reason, "intervals": {}})

    point, drawn = fit.model.point(fit), describe_draws(fit, made.theta)
    bands = _bands(point.estimates, drawn.estimates, made, level, fit.corrects_bias)
    yearly = _bands(point.yearly, drawn.yearly, made, level, fit.corrects_bias)
    if method == "normal":
        for limits, sds in zip((bands, yearly), fit.model.log_sd(fit), strict=True):
            limits |= {name: _lognormal(limits[name], sd, level) for name, sd in sds.items()}
    outcome = np.select([~made.converged, made.on_bound], ["failed", "at_bound"], "converged")
    tables = {
        "trials": {"trial": np.arange(len(outcome)), "outcome": outcome, **drawn.estimates},
        "parameters": stored_fit.theta_table(fit, made.theta[made.converged]),
        "estimates": {
            "quantity": np.array(list(bands)),
            **concatenate(
                [{k: np.atleast_1d(v) for k, v in band.items()} for band in bands.values()]
            ),
        },
        "yearly": _long(yearly, np.array(fit.model.years)),
    }
    revised = recruit_revisions.revisions(fit) if for_forecasts else Result({})
    return Result(summary | {"intervals": bands} | revised.summary, tables | revised.tables)


def why_no_intervals(fit: Fit, requested: int) -> str | None:
    """Return the reason as a sentence, or None if the fit can have them."""
    if fit.status == "failed":
        return "The fit failed, so it has no intervals."
    if fit.status == "not_identified":
        return "The data do not determine the fit, so intervals would only reflect its bounds."
    if not _method(fit):
        return "The model has no way to draw its uncertainty."
    return None if requested or len(fit.draws) else "The run asks for no bootstrap trials."


def _method(fit: Fit) -> str | None:
    if len(fit.draws):
        return "posterior"
    if isinstance(fit.model, Resamples):
        return "bootstrap"
    return "normal" if isinstance(fit.model, Approximates) else None


def draws_in(result: Result) -> np.ndarray:
    """Return theta by [converged trial, parameter]. It is empty if the fit has no intervals."""
    table = result.tables.get("parameters")
    return stored_fit.thetas_in(table) if table else np.empty((0, 0))


def forecast_draws(result: Result) -> np.ndarray:
    """Return those draws, with the youngest year classes shrunk as their past revisions warrant."""
    return recruit_revisions.shrunk(draws_in(result), result)


def describe_draws(fit: Fit, thetas: np.ndarray) -> Description:
    """Return the results of each row of `thetas`, on a first axis, without the fitted values."""
    parts = []
    for first in range(0, len(thetas), _DRAWS_AT_ONCE):
        some = thetas[first : first + _DRAWS_AT_ONCE]
        parts.append(
            fit.model.describe_all(some, repeat(fit.data, len(some)))._replace(fitted=None)
        )
    return concatenate(parts)


def _probabilities(level: float) -> dict[str, float]:
    lower, median, upper = intervals.central(level)
    limits = {"bias_corrected": median, "lower": lower, "upper": upper}
    return limits | {"lower_quartile": 0.25, "upper_quartile": 0.75}


def _bands(
    point: Table, drawn: Table, made: Trials, level: float, corrected: bool
) -> dict[str, Table]:
    bands, wanted = {}, _probabilities(level)
    for name, estimate in point.items():
        limits = intervals.quantiles(
            drawn[name][made.converged], list(wanted.values()), estimate if corrected else None
        )
        bands[name] = {"estimate": estimate, **dict(zip(wanted, limits, strict=True))}
    return bands


def _lognormal(band: Table, log_sd: np.ndarray, level: float) -> Table:
    return band | {
        name: band["estimate"] * np.exp(NormalDist().inv_cdf(probability) * log_sd)
        for name, probability in _probabilities(level).items()
    }


def _long(bands: dict[str, Table], years: np.ndarray) -> Table:
    parts = [
        {"quantity": np.full(len(years), name), "year": years, **band}
        for name, band in bands.items()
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
