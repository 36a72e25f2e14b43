"""BFGS within bounds, started from a known curvature.

SciPy's bounded methods cannot be given one. On SPAM, whose parameters are strongly correlated,
a refit then takes them hundreds of gradients, where this takes a handful.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pandalus.estimation.differences import central

Function = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""From parameters to the objective and its exact gradient."""

_STEP = 1e-5
_ROUNDS = 12
_ITERATIONS = 120
# Rounding can stall a fit before the tolerance is met. Within this factor of it, that is enough.
_STALLED = 1e3


class Minimum(NamedTuple):
    theta: np.ndarray
    value: float
    converged: bool
    curvature: np.ndarray
    """Positive definite: a good start for a similar problem."""


def hessian(function: Function, theta: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the Hessian's `wanted` columns, by central differences of the exact gradient.

    It is square, and the other columns are 0.
    """
    result = np.zeros((len(theta), len(theta)))
    if wanted.any():
        result[:, wanted] = central(lambda moved: function(moved)[1], theta, wanted, _STEP).T
    return result


def positive(matrix: np.ndarray) -> np.ndarray:
    """Return the matrix made positive definite, by taking its eigenvalues' sizes, with a floor."""
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    values = np.abs(values)
    return (vectors * np.maximum(values, 1e-9 * values.max(initial=1.0))) @ vectors.T


def damped(step: np.ndarray, change: np.ndarray, pushed: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the gradient's change over a step, damped for BFGS, and its product with the step.

    `pushed` is the change that the present curvature predicts. Moving towards it keeps the updated
    curvature positive (Powell 1978).
    """
    expected, found = step @ pushed, step @ change
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        return share * change + (1 - share) * pushed, 0.2 * expected
    return change, found


def minimise(
    function: Function,
    start: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    curvature: np.ndarray | None = None,
    tolerance: float = 1e-7,
    rounds: int = _ROUNDS,
    iterations: int = _ITERATIONS,
    exact_hessian: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Minimum:
    """Return the nearest minimum, to within `tolerance` of its value.

    `function` gives the value and the gradient. Equal bounds fix a parameter. The curvature is
    measured again for each round of iterations, except the first if it is given: by
    `exact_hessian`, a function of the parameters, or else by differences of the gradient.
    """
    theta = np.clip(start, lower, upper)
    free = lower < upper
    block = np.ix_(free, free)
    full = np.eye(len(theta)) if curvature is None else curvature.copy()

    def reduced(values: np.ndarray) -> tuple[float, np.ndarray]:
        point = theta.copy()
        point[free] = values
        value, gradient = function(point)
        return value if np.isfinite(value + gradient.sum()) else np.inf, gradient[free]

    def measure(values: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        if exact_hessian:
            theta[free] = values
            return exact_hessian(theta)[block]
        rows = [reduced(values + step)[1] - gradient for step in _STEP * np.eye(len(values))]
        return np.array(rows) / _STEP

    point = theta[free]
    value, gradient = reduced(point)
    gain = np.inf
    for number in range(rounds if np.isfinite(value) else 0):
        measured = number > 0 or curvature is None
        if measured and len(point):
            full[block] = positive(np.nan_to_num(measure(point, gradient)))
        before = value
        point, value, gradient, full[block], gain = _descend(
            reduced,
            point,
            value,
            gradient,
            full[block],
            lower[free],
            upper[free],
            tolerance,
            iterations,
        )
        if gain < tolerance or (measured and before - value < tolerance):
            break
    theta[free] = point
    return Minimum(theta, value, bool(gain < _STALLED * tolerance), full)


def _descend(
    function: Function,
    point: np.ndarray,
    value: float,
    gradient: np.ndarray,
    curvature: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    tolerance: float,
    iterations: int,
) -> tuple[np.ndarray, float, np.ndarray, np.ndarray, float]:
    inverse = np.linalg.inv(curvature)
    for _ in range(iterations):
        direction = _direction(inverse, gradient, point <= lower, point >= upper)
        slope = float(gradient @ direction)
        if abs(slope) / 2 < tolerance or slope > 0:
            break
        target = np.where(direction > 0, upper, lower)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            room = np.where(direction == 0, np.inf, (target - point) / direction)
        length = min(1.0, 1 / np.abs(direction).max(), room.min())
        for _ in range(25):
            proposal = np.where(room <= length, target, point + length * direction)
            new_value, new_gradient = function(proposal)
            # A step that only closes a hair's gap to a bound need not show a gain.
            if new_value <= value + 1e-4 * length * slope + 1e-12 * (room.min() <= length):
                break
            excess = new_value - value - length * slope
            length *= np.clip(-slope * length / (2 * excess), 0.1, 0.5)
        else:
            break
        step, change = proposal - point, new_gradient - gradient
        pushed = curvature @ step
        expected = step @ pushed
        if expected > 1e-3 * tolerance:
            change, found = damped(step, change, pushed)
            # Each update is a sum of two outer products, which one matrix product makes at once.
            curvature += np.column_stack([change, pushed]) @ [change / found, -pushed / expected]
            pulled = inverse @ change / found
            partner = step * (1 + change @ pulled) / (2 * found) - pulled
            inverse += np.column_stack([step, partner]) @ [partner, step]
        point, value, gradient = proposal, new_value, new_gradient
    return point, value, gradient, curvature, abs(slope) / 2


def _direction(
    inverse: np.ndarray, gradient: np.ndarray, at_lower: np.ndarray, at_upper: np.ndarray
) -> np.ndarray:
    """Newton's direction for the parameters that no bound holds."""
    held = (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))
    while True:
        direction = -inverse @ np.where(held, 0.0, gradient)
        if held.any():
            columns = inverse[:, held]
            direction -= columns @ np.linalg.solve(columns[held], direction[held])
            direction[held] = 0.0
        blocked = (at_lower & (direction < 0)) | (at_upper & (direction > 0))
        if not blocked.any():
            return direction
        held |= blocked
