"""Reference points, as logs: deterministic, and corrected for the noise in biomass."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pandalus.models.continuous_time import growth
from pandalus.models.continuous_time.growth import Curve
from pandalus.models.continuous_time.structure import DRIFT, LOG_K, LOG_M, LOG_N, B, Structure

POINTS = ("msy", "bmsy", "fmsy")


class Conditions(NamedTuple):
    covariates: np.ndarray
    predators: float = 1.0
    drift: float = 0.0

    @classmethod
    def mean(cls, structure: Structure) -> "Conditions":
        """Return average conditions: covariates and predators at their means, and no drift."""
        return cls(np.zeros(len(structure.covariates)))


def deterministic(structure: Structure, theta: np.ndarray, conditions: Conditions) -> np.ndarray:
    """Return the logs of MSY, Bmsy and Fmsy without noise, were these conditions to last."""
    curve = Curve.at(theta)
    effects = theta[structure.positions(structure.effects)]
    log_msy = theta[LOG_M] + effects @ conditions.covariates + conditions.drift
    # Fmsy is r / n.
    log_b = theta[LOG_M] - curve.log_r + theta[LOG_N]
    if structure.predation:
        log_msy, log_b = _peak_after_predation(structure, theta, conditions)
    return np.array([log_msy, log_b, log_msy - log_b])


def stochastic(structure: Structure, theta: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Return those three `logs`, corrected for noise in biomass (Pedersen and Berg 2017).

    Each is NaN where the correction leaves nothing.
    """
    if structure.deterministic_points:
        return logs
    n, f = np.exp(theta[LOG_N]), np.exp(logs[2])
    noise = np.exp(2 * theta[structure.at["process_sd"]]) / (f * (2 - f))
    lost = noise * np.array([n / 2, (1 + f * (n - 2) / 2) / (2 - f), (n - 1) * (1 - f) / (2 - f)])
    return logs + np.log1p(-np.where(lost < 1, lost, np.nan))


def surplus(
    structure: Structure, theta: np.ndarray, conditions: Conditions, log_b: np.ndarray
) -> np.ndarray:
    """Return production less predation, per unit of biomass and year, by [order, biomass].

    Order 0 is the rate, and 1 and 2 are its derivatives in log B.
    """
    states = np.zeros((DRIFT + 1, len(log_b)))
    states[B], states[DRIFT] = log_b, conditions.drift
    covariates, predators = conditions.covariates[:, None], np.array(conditions.predators)
    terms = growth.terms(structure, theta, states, covariates, predators)
    return terms[:3] - terms[growth.PREDATION : growth.PREDATION + 3]


def _peak_after_predation(
    structure: Structure, theta: np.ndarray, conditions: Conditions
) -> tuple[float, float]:
    """The top of the curve of what predators leave. It may have two, so a scan comes first."""

    at = partial(surplus, structure, theta, conditions)
    scan = theta[LOG_K] + np.linspace(-7, 0, 701)
    log_b = scan[[np.argmax(np.exp(scan) * at(scan)[0])]]
    for _ in range(5):
        rate, slope, curvature = at(log_b)
        log_b = log_b - np.clip((rate + slope) / (slope + curvature), -0.01, 0.01)
    rate = at(log_b)[0, 0]
    return (log_b[0] + np.log(rate), log_b[0]) if rate > 0 else (np.nan, np.nan)
