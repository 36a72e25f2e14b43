"""The rate of change of log biomass, with the derivatives that the Laplace approximation needs.

    rate = P(b) exp(x) − Q(b) − F − σ²/2

P is production per head, x log productivity, and Q the mortality from predators. Each derivative
of the rate in the states is a sum of a few of these terms, which `incidence` tabulates.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from pandalus.models.continuous_time.structure import DRIFT, LOG_K, LOG_M, LOG_N, B, F, Structure

# Rows of `terms`: P exp(x) and Q, each followed by its three derivatives in b; then F and σ²/2.
PRODUCTION, PREDATION, FISHING, NOISE, _TERMS = 0, 4, 8, 9, 10


class Curve(NamedTuple):
    """Pella and Tomlinson's production curve, from the logs of m, K and n."""

    log_k: float
    n_minus_1: float
    log_r: float
    log_r_slope: float
    """The derivative of log r in log n."""

    @classmethod
    def at(cls, theta: np.ndarray) -> "Curve":
        return cls.of(theta[LOG_M], theta[LOG_K], theta[LOG_N])

    @classmethod
    def of(cls, log_m: float, log_k: float, log_n: float) -> "Curve":
        """Return the curve with these logs of MSY, K and n (Pedersen and Berg 2017)."""
        n_minus_1 = np.expm1(log_n)
        # log(r K / m) = n log n / (n − 1), whose singularity at n = 1 is removable.
        if abs(log_n) < 1e-5:
            return cls(log_k, n_minus_1, log_m - log_k + 1 + log_n / 2, 0.5 + log_n / 6)
        shape, slope = (
            (n_minus_1 + 1) * log_n / n_minus_1,
            (n_minus_1 + 1) * (n_minus_1 - log_n) / n_minus_1**2,
        )
        return cls(log_k, n_minus_1, log_m - log_k + shape, slope)


def terms(
    structure: Structure,
    theta: np.ndarray,
    states: np.ndarray,
    covariates: np.ndarray,
    predators: np.ndarray,
) -> np.ndarray:
    """Return the rate's terms, per year, by [term, node]. `states` are by [state, node]."""
    curve, at = Curve.at(theta), structure.at
    found = np.zeros((_TERMS, states.shape[1]))
    depletion = states[B] - curve.log_k
    r = np.exp(curve.log_r + _productivity(structure, theta, states, covariates))
    power = np.expm1(curve.n_minus_1 * depletion)
    found[0] = -r * (power / curve.n_minus_1 if curve.n_minus_1 else depletion)
    found[1] = -r * (power + 1)
    found[2] = curve.n_minus_1 * found[1]
    found[3] = curve.n_minus_1 * found[2]
    if structure.predation:
        # Consumption is V D B² / (B² + H²), so per head it is V D / (2 H cosh(log B/H)).
        half = theta[at["half_saturation"]]
        peak = np.exp(theta[at["predation"]] + theta[LOG_M] - curve.log_k - half) * predators / 2
        rate, slope = peak / np.cosh(depletion - half), np.tanh(depletion - half)
        shapes = (1, -slope, 2 * slope**2 - 1, slope * (5 - 6 * slope**2))
        found[PREDATION:FISHING] = [rate * shape for shape in shapes]
    found[FISHING] = np.exp(states[F])
    found[NOISE] = np.exp(2 * theta[at["process_sd"]]) / 2
    return found


def term_slopes(
    structure: Structure,
    theta: np.ndarray,
    states: np.ndarray,
    covariates: np.ndarray,
    found: np.ndarray,
) -> np.ndarray:
    """Return the derivatives of `terms` in theta, by [parameter, term, node].

    Those of the third derivatives in b are not needed, and are left at 0.
    """
    curve, at = Curve.at(theta), structure.at
    slopes = np.zeros((len(theta), *found.shape))
    production, predation = slice(0, 3), slice(PREDATION, PREDATION + 3)
    depletion, n = states[B] - curve.log_k, curve.n_minus_1 + 1
    slopes[LOG_M, production] = found[production]
    slopes[LOG_K, production] = -found[production] - found[PRODUCTION + 1 : PREDATION]
    if abs(curve.n_minus_1) < 1e-5:
        by_n = found[1] * depletion**2 / 2
    else:
        by_n = (found[1] * depletion - found[0]) / curve.n_minus_1
    slopes[LOG_N, production] = by_n, found[1] * depletion, found[1] + found[2] * depletion
    slopes[LOG_N, production] = (
        n * slopes[LOG_N, production] + curve.log_r_slope * found[production]
    )
    slopes[at["process_sd"], NOISE] = 2 * found[NOISE]
    for name, values in zip(structure.effects, covariates, strict=True):
        slopes[at[name], production] = found[production] * values
    if structure.predation:
        shifted = -found[predation] - found[PREDATION + 1 : FISHING]
        slopes[LOG_M, predation] = slopes[at["predation"], predation] = found[predation]
        slopes[LOG_K, predation] = slopes[at["half_saturation"], predation] = shifted
    return slopes


@cache
def incidence(states: int, order: int) -> np.ndarray:
    """Return the matrix that turns `terms` into the rate's derivatives of one order.

    It has a row for each choice of `order` states, and a column for each term.
    """
    rows = np.zeros((states**order, _TERMS))
    for row, taken in zip(rows, product(range(states), repeat=order), strict=True):
        row[PRODUCTION + taken.count(B)] = F not in taken
        row[PREDATION + taken.count(B)] -= F not in taken and DRIFT not in taken
        row[FISHING] -= taken.count(F) == order
        row[NOISE] -= order == 0
    return rows


def _productivity(
    structure: Structure, theta: np.ndarray, states: np.ndarray, covariates: np.ndarray
) -> np.ndarray | float:
    drift = 0.0 if structure.persistence is None else states[DRIFT]
    if not structure.covariates:
        return drift
    return drift + theta[structure.positions(structure.effects)] @ covariates
