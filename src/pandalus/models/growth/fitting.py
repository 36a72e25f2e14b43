"""Finds the growth parameters with no starting values, and says how well they are known."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pandalus.estimation import quasi_newton
from pandalus.estimation.quasi_newton import Minimum
from pandalus.models.growth.curve import mean_length
from pandalus.models.growth.mixture import Mixtures

if TYPE_CHECKING:
    from pandalus.estimation.types import Status

RATE_LIMITS = (0.02, 3.0)
CV_LIMITS = (0.01, 0.3)
_TOLERANCE = 1e-10
# A cohort must add up to this share of one sample for its own length to be estimated.
_LEAST_PRESENCE = 0.005


class Search(NamedTuple):
    theta: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    objective: float
    converged: bool


def parameter_names(years: np.ndarray, ages: int) -> list[str]:
    """Return the names of theta: the rate, the CV, and each cohort's first length."""
    older = [f"length_age{age}_{years[0]}" for age in range(ages, 1, -1)]
    return ["growth_rate", "length_cv", *older, *(f"length_age1_{year}" for year in years)]


def refine(mixtures: Mixtures, start: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Minimum:
    """Return the minimum nearest a start, within bounds."""
    curvature = quasi_newton.positive(mixtures.curvature(start))
    return quasi_newton.minimise(
        mixtures.value_and_gradient, start, lower, upper, curvature, _TOLERANCE
    )


def search(
    mixtures: Mixtures, cohort_count: int, rate: float | None = None, cv: float | None = None
) -> Search:
    """Return the best fit: first of one curve, from a grid, then of each cohort's first length.

    A `rate` or `cv` that is given is held fixed.
    """
    ages = mixtures.cohort.shape[1]
    lower, upper = np.log([RATE_LIMITS if rate is None else (rate, rate)]).T
    cv_lower, cv_upper = np.log([CV_LIMITS if cv is None else (cv, cv)]).T
    lower, upper = np.append(lower, cv_lower), np.append(upper, cv_upper)
    common = _common_curve(mixtures, lower, upper)

    # A cohort stays within nine months of growth of the curve, or it could take the next mode.
    age = np.maximum(ages - 1 - np.arange(cohort_count), 0)
    curve_rate, _, recruit_length = np.exp(common)
    typical, shortest, longest = (
        mean_length(recruit_length, age + shift, curve_rate, mixtures.asymptotic_length)
        for shift in (0.0, -0.75, 0.75)
    )
    lower = np.append(lower, np.log(np.maximum(shortest, typical / 2)))
    upper = np.append(upper, np.log(longest))
    start = np.append(common[:2], np.log(typical))

    def absent(theta: np.ndarray) -> np.ndarray:
        weights = mixtures.modes(theta).weights
        presence = np.bincount(mixtures.cohort.ravel(), weights.ravel(), cohort_count)
        return np.append([False, False], presence < _LEAST_PRESENCE)

    jitter = np.random.default_rng(0).uniform(-0.15, 0.15, (3, len(start))) * (upper - lower)
    jitter[0] = jitter[:, :2] = 0
    held = absent(start)
    lower[held] = upper[held] = start[held]
    ends = [
        refine(mixtures, np.clip(start + shift, lower, upper), lower, upper) for shift in jitter
    ]
    best = min(ends, key=lambda end: (not end.converged, round(end.value, 6)))
    if (held := absent(best.theta) & (lower < upper)).any():
        lower[held] = upper[held] = start[held]
        best = refine(mixtures, np.clip(best.theta, lower, upper), lower, upper)
    return Search(best.theta, lower, upper, best.value, best.converged)


def _common_curve(mixtures: Mixtures, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    ages, asymptote = mixtures.cohort.shape[1], mixtures.asymptotic_length
    common = replace(
        mixtures,
        cohort=np.zeros_like(mixtures.cohort),
        elapsed=mixtures.elapsed[:, :1] + np.arange(ages),
    )
    cumulative = mixtures.frequencies.mean(axis=0).cumsum()
    least, low, middle, most = np.minimum(
        mixtures.midpoints[np.searchsorted(cumulative, [0.001, 0.25, 0.5, 0.99])], 0.97 * asymptote
    )
    lower, upper = np.append(lower, np.log(least / 3)), np.append(upper, np.log(0.98 * asymptote))
    grid = [
        np.log(
            [max(np.log((asymptote - young) / (asymptote - old)), 0.1) / (ages - 1), 0.07, young]
        )
        for young in np.linspace(0.8 * least, low, 7)
        for old in np.linspace(middle, most, 4)
    ]
    starts = sorted(
        np.clip(grid, lower, upper), key=lambda candidate: common.value_and_gradient(candidate)[0]
    )
    ends = [refine(common, start, lower, upper) for start in starts[:3]]
    return min(ends, key=lambda end: round(end.value, 6)).theta


def covariance(mixtures: Mixtures, theta: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """Return theta's covariance, from how much the samples disagree.

    Each sample counts once in the objective, whatever its size, so the Hessian alone has no scale.
    This is the sandwich estimate, corrected for leverage (Bell and McCaffrey's, to first order).
    A cohort seen in few samples cannot show its own scatter, so no variance is let fall below what
    the scatter of all the samples implies.
    """
    result = np.zeros((len(theta), len(theta)))
    if not estimated.any():
        return result
    scores = mixtures.by_sample(theta)[1][:, estimated]
    whole = mixtures.curvature(theta)[np.ix_(estimated, estimated)]
    values, vectors = np.linalg.eigh(quasi_newton.positive(whole))
    root = vectors / np.sqrt(values)
    # A sample bears on only a few directions, so its leverages are found among those.
    own, jacobian = mixtures.curvatures(theta)
    directions, within = np.linalg.qr((jacobian[..., estimated] @ root).mT)
    leverages, axes = np.linalg.eigh(within @ own @ within.mT)
    leverages, axes = np.clip(leverages, 0, 0.95), directions @ axes
    along = np.vecmat(scores @ root, axes)
    influence = np.matvec(axes, along / np.sqrt(1 - leverages)) @ root.T
    sandwich = influence.T @ influence
    scatter = (along**2).sum() / (leverages * (1 - leverages)).sum()
    shortfall = np.maximum(scatter * (root**2).sum(axis=1) - np.diag(sandwich), 0)
    result[np.ix_(estimated, estimated)] = sandwich + np.diag(shortfall)
    return result


def inside(theta: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Return, by parameter, whether it is clear of both bounds."""
    return (theta - lower > 1e-5) & (upper - theta > 1e-5)


def verdict(found: Search, errors: np.ndarray, names: list[str]) -> tuple["Status", list[str]]:
    """Return the status and the warnings. `errors` are those of theta."""
    status: Status = "converged"
    warnings = []
    free = found.lower < found.upper
    bounded = free & ~inside(found.theta, found.lower, found.upper)
    if listed := [names[position] for position in np.flatnonzero(bounded) if position >= 2]:
        warnings.append(
            f"The samples show no clear mode for {', '.join(listed)}: each rests nine months of "
            "growth from the common curve, which is as far as a cohort may lie."
        )
    if len(listed) > free[2:].sum() / 3:
        status = "at_bound"
    for position in np.flatnonzero(free[:2] & (bounded[:2] | ~(errors[:2] < 0.5))):
        status = "not_identified"
        warnings.insert(
            0,
            f"The length samples do not determine {names[position]}. Check 'ages' and "
            f"'asymptotic_length', or give the run a {names[position]} to assume.",
        )
    if not found.converged:
        status = "failed"
        warnings.insert(0, "The modal analysis did not converge. Check the samples and 'ages'.")
    return status, warnings
