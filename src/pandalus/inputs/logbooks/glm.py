"""One generalised linear model of the hauls, with its covariance and its residuals."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import linalg, sparse, special

from pandalus.inputs.logbooks.design import cross_products
from pandalus.inputs.records.table import distinct

Family = Literal["lognormal", "gamma", "tweedie", "binomial"]
_MOST_STEPS = 100
_NO_PRIOR, _WEAK_PRIOR = 1e-4, 1 / 2.5**2
"""Precisions of the log-odds' effects. The first only keeps them finite."""
_SEPARATED = 8
"""Log-odds beyond this show a year, a vessel or the like whose every haul caught something."""


@dataclass(frozen=True)
class Glm:
    coefficients: np.ndarray
    """On the log scale, or as log-odds. Columns that were not fitted have 0."""
    covariance: np.ndarray
    residuals: np.ndarray
    """Deviance residuals, whose squares add up to the deviance."""
    dispersion: float
    converged: bool


def fit_glm(
    matrix: sparse.csr_array,
    years: int,
    kept: np.ndarray,
    catch: np.ndarray,
    effort: np.ndarray,
    family: Family,
    tweedie_power: float,
) -> Glm:
    """Return the fit of log E[catch] = log effort + Xβ, on the columns that are `kept`.

    The first columns are those of the `years`. The lognormal model is of E[log catch], and the
    binomial of the odds of catching anything. The covariance is φ (X′WX)⁻¹, with φ from Pearson's
    residuals (McCullagh and Nelder 1989).
    """
    fitted, rate, converged = matrix[:, kept], catch / effort, True
    freedom = max(len(rate) - len(kept), 1)
    if family == "lognormal":
        # This is plain least squares, which need not wait for glum to load.
        information = cross_products(fitted)
        beta = linalg.solve(information, fitted.T @ np.log(rate), assume_a="pos")
        residuals = np.log(rate) - fitted @ beta
        dispersion = residuals @ residuals / freedom
    elif family == "binomial":
        caught = (catch > 0).astype(float)
        # Such effects have no estimate, and could put any value on the standard fleet's odds in a
        # year that it did not fish. A weak prior then holds them (as in Gelman et al. 2008).
        for precision in (_NO_PRIOR, _WEAK_PRIOR):
            beta, converged = _by_glum(fitted, years, caught, np.ones(len(rate)), None, precision)
            if np.abs(odds := fitted @ beta).max() < _SEPARATED:
                break
        prior, sign = np.eye(len(kept)), 2 * caught - 1
        prior[:years, :years] -= 1 / years
        weights = special.expit(odds) * special.expit(-odds)
        information = cross_products(fitted, weights) + precision * prior
        residuals, dispersion = sign * np.sqrt(-2 * special.log_expit(sign * odds)), 1.0
    else:
        # With a variance of φ μ^p, an offset of log effort is a rate weighted by effort^(2 − p).
        power = 2.0 if family == "gamma" else tweedie_power
        weights = effort ** (2 - power)
        # Rates near 1 make the tolerance the same in any unit.
        usual = np.average(rate, weights=weights)
        beta, converged = _by_glum(fitted, years, rate / usual, weights, power)
        beta[:years] += np.log(usual)
        mean = np.exp(fitted @ beta)
        information = cross_products(fitted, weights * mean ** (2 - power))
        dispersion = weights @ ((rate - mean) ** 2 / mean**power) / freedom
        deviances = np.maximum(weights * _unit_deviance(rate, mean, power), 0)
        residuals = np.sign(rate - mean) * np.sqrt(deviances)
    coefficients, covariance = np.zeros(matrix.shape[1]), np.zeros((matrix.shape[1],) * 2)
    coefficients[kept] = beta
    covariance[np.ix_(kept, kept)] = dispersion * np.linalg.inv(information)
    return Glm(coefficients, covariance, residuals, float(dispersion), converged)


def _unit_deviance(rate: np.ndarray, mean: np.ndarray, power: float) -> np.ndarray:
    from glum import TweedieDistribution

    return TweedieDistribution(power).unit_deviance(rate, mean)


def _by_glum(
    matrix: sparse.csr_array,
    years: int,
    values: np.ndarray,
    weights: np.ndarray,
    power: float | None,
    precision: float = 0.0,
) -> tuple[np.ndarray, bool]:
    """Return the coefficients, and whether they converged. With no `power` it is binomial."""
    from glum import GeneralizedLinearRegressor, TweedieDistribution

    # Hauls that are alike in every factor give the same fit as their mean, which is far quicker.
    firsts, kind = _distinct_rows(matrix)
    summed = np.bincount(kind, weights)
    means = np.bincount(kind, weights * values) / summed
    model = GeneralizedLinearRegressor(
        family="binomial" if power is None else TweedieDistribution(power),
        link="logit" if power is None else "log",
        alpha=precision / len(values),
        l1_ratio=0,
        # A prior draws the years towards their common level, which it must leave free.
        fit_intercept=precision > 0,
        solver="irls-ls",
        gradient_tol=1e-4 / len(values),
        step_size_tol=1e-7,
        max_iter=_MOST_STEPS,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit(sparse.csc_matrix(matrix[firsts]), means, sample_weight=summed)
    beta = model.coef_ + model.intercept_ * (np.arange(matrix.shape[1]) < years)
    return beta, model.n_iter_ < _MOST_STEPS


def _distinct_rows(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Return the first of each kind of row in a matrix of zeros and ones, and each row's kind."""
    counts, starts = np.diff(matrix.indptr), matrix.indptr[:-1]
    last = matrix.nnz - 1
    return distinct(
        *(
            np.where(at < counts, matrix.indices[np.minimum(starts + at, last)] + 1, 0)
            for at in range(counts.max())
        )
    )
