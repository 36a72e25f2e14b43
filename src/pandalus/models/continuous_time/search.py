"""The search for the parameters, and the curvature of the objective at its end.

SciPy's quasi-Newton methods need twice the evaluations, since they cannot take the average
information for the curvature, and they have no answer to a point where the states are not found.
"""

from typing import NamedTuple

import numpy as np

from pandalus.estimation.differences import central
from pandalus.estimation.quasi_newton import damped
from pandalus.models.continuous_time.growth import Curve
from pandalus.models.continuous_time.laplace import TIGHT, Laplace, NoOptimum
from pandalus.models.continuous_time.problem import Problem
from pandalus.models.continuous_time.structure import LOG_K, B, F

_ITERATIONS = 200
_LONGEST_STEP = 2.0
_DIFFERENCE = 1e-3


class Found(NamedTuple):
    point: Laplace
    converged: bool


def first_guess(problem: Problem, theta: np.ndarray) -> np.ndarray:
    """Return states by [node, state] for a stock at half of K, fished at a fifth of r."""
    states = np.zeros((problem.nodes, problem.structure.states))
    states[:, B] = theta[LOG_K] - np.log(2)
    states[:, F] = Curve.at(theta).log_r - np.log(5) + problem.f_changes.cumsum()
    return states


def descend(
    point: Laplace, free: np.ndarray, tolerance: float = 1e-9, known: tuple[Laplace, ...] = ()
) -> Found:
    """Return the end of a trust-region search from this point.

    It stops early where it is plainly falling into a `known` optimum.
    """
    block = np.ix_(free, free)
    curvature, radius = point.information[block], 1.0
    for _ in range(_ITERATIONS):
        gradient = point.gradient[free]
        if not (np.isfinite(curvature).all() and np.isfinite(gradient).all()):
            break
        step, decrement = _step(curvature, gradient, radius)
        if decrement < tolerance:
            return Found(point, True)
        for optimum in known:
            if _falls_into(point, optimum):
                return Found(optimum, True)
        promised = -step @ (gradient + curvature @ step / 2)
        theta, length = point.theta.copy(), float(np.linalg.norm(step))
        theta[free] += step
        try:
            # Far from the optimum the states need not be exact.
            proposal = point.moved_to(theta, float(np.clip(1e-3 * promised, TIGHT, 1e-3)))
            gain = point.objective - proposal.objective
        except NoOptimum:
            gain = -np.inf
        if gain < promised / 4:
            radius = length / 3
        elif gain > promised / 2:
            radius = min(max(radius, 2 * length), _LONGEST_STEP)
        if gain > -1e-9:
            if gain > 0.5:
                curvature = proposal.information[block]
            else:
                curvature = _updated(curvature, step, proposal.gradient[free] - gradient)
            point = proposal
        elif radius < 1e-7:
            return Found(point, decrement < 1e-5)
    return Found(point, False)


def hessian(point: Laplace, free: np.ndarray) -> np.ndarray:
    """Return the objective's Hessian in the free parameters. NaN if the states cannot be found."""

    def gradient(theta: np.ndarray) -> np.ndarray:
        # The guessed states are off by the square of a move, alike on both sides, which cancels.
        return point.moved_to(theta, 1e-6).gradient[free]

    try:
        found = central(gradient, point.theta, free, _DIFFERENCE)
    except NoOptimum:
        return np.full((free.sum(), free.sum()), np.nan)
    return (found + found.T) / 2


def covariance(curvature: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Return theta's covariance: 0 where it is fixed, and NaN unless this is a minimum."""
    found = np.zeros((len(free), len(free)))
    is_minimum = np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature)[0] > 0
    found[np.ix_(free, free)] = np.linalg.inv(curvature) if is_minimum else np.nan
    return found


def _step(curvature: np.ndarray, gradient: np.ndarray, radius: float) -> tuple[np.ndarray, float]:
    """Newton's step, damped until it is within the radius, and the undamped decrement."""
    values, vectors = np.linalg.eigh(curvature)
    values, along = np.maximum(values, 1e-8), gradient @ vectors
    damping = 0.0
    while (length := np.linalg.norm(step := along / (values + damping))) > 1.05 * radius:
        damping += (length / radius - 1) * length**2 / (step**2 / (values + damping)).sum()
    return -vectors @ step, float(along**2 @ (1 / values))


def _updated(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """The curvature after a step over which the gradient changed so, by damped BFGS."""
    expected = curvature @ step
    change, _ = damped(step, change, expected)
    return (
        curvature
        - np.outer(expected, expected) / (step @ expected)
        + np.outer(change, change) / (step @ change)
    )


def _falls_into(point: Laplace, optimum: Laplace) -> bool:
    offset = point.theta - optimum.theta
    is_near = np.abs(offset).max() < 0.15 and offset @ optimum.information @ offset < 0.25
    return bool(is_near and 0 <= point.objective - optimum.objective < 0.25)
