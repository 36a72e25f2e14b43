"""Damped Newton steps within bounds, for a whole batch of fits at once.

Only the model's derivatives are compiled. The loop is NumPy, so finished fits drop out of the
batch, where a compiled loop would carry them all until the slowest ends.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, take

Local = Callable[[np.ndarray, Data], tuple[np.ndarray, np.ndarray, np.ndarray]]
"""From a batch of parameters and data to the objective, its gradient and its curvature."""

ON_BOUND = 1e-5
ITERATIONS = 500
RIDGE = 1e-13
"""Of the largest curvature, added to keep a flat direction from making the matrix singular."""
_TOLERANCE = 1e-11
# Rounding can stall a fit before the tolerance is met. It counts as converged if it got this near.
_STALLED_TOLERANCE = 1e-6
_OBJECTIVE_FLOOR = 1e-4
_LONGEST_STEP = 1.0
_STALLED_DAMPING = 1e10


def _matrix_step(
    gradient: np.ndarray, curvature: np.ndarray, free: np.ndarray, damping: np.ndarray
) -> np.ndarray:
    diagonal = np.arange(gradient.shape[1])
    damped = curvature * (free[:, :, None] & free[:, None, :])
    ridge = RIDGE * np.abs(damped[:, diagonal, diagonal]).max(axis=1, initial=1.0)
    damped[:, diagonal, diagonal] += (damping + ridge)[:, None]
    return -np.linalg.solve(damped, gradient[:, :, None])[:, :, 0]


def _matrix_curvature_along(curvature: np.ndarray, step: np.ndarray) -> np.ndarray:
    return np.vecdot(step, np.matvec(curvature, step))


class Newton(NamedTuple):
    """What the solver needs of a model. The curvature is a matrix, unless all three are given."""

    local: Local
    step: Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray] = _matrix_step
    """From the gradient, the curvature, which parameters are free, and the damping."""
    curvature_along: Callable[[np.ndarray, np.ndarray], np.ndarray] = _matrix_curvature_along
    """From the curvature H and a step s, to s'Hs."""


def minimise(
    newton: Newton, tasks: Task, iterations: int = ITERATIONS, tolerance: float = _TOLERANCE
) -> Optima:
    """Return the nearest minimum from each start in a batch, by damped Newton steps.

    Starts and bounds are by [task, parameter]. Parameters should be of order one, as logs are.
    """
    theta = np.clip(tasks.start, tasks.lower, tasks.upper)
    value, gradient, curvature = (np.array(part) for part in newton.local(theta, tasks.data))
    value[~_finite(value, gradient, curvature)] = np.inf
    damping = np.full(len(theta), 1e-3)
    gain_left = np.full(len(theta), np.inf)
    rows = np.flatnonzero(np.isfinite(value))

    for iteration in range(iterations + 1 if len(rows) else 0):
        lower, upper = tasks.lower[rows], tasks.upper[rows]
        at, slope, hessian = theta[rows], gradient[rows], curvature[rows]
        free = ~(((at <= lower) & (slope >= 0)) | ((at >= upper) & (slope <= 0)))
        slope *= free
        step = newton.step(slope, hessian, free, damping[rows])
        scale = 2 * (np.abs(value[rows]) + _OBJECTIVE_FLOOR)
        gain = np.abs(np.vecdot(slope, step)) / scale
        last = (damping[rows] >= _STALLED_DAMPING) | (iteration == iterations)
        # Damping understates what is left to gain, so a fit that may end is judged without it.
        if (ending := last | ~(gain > tolerance)).any():
            full = newton.step(slope[ending], hessian[ending], free[ending], np.zeros(ending.sum()))
            gain[ending] = np.abs(np.vecdot(slope[ending], full)) / scale[ending]
        gain_left[rows] = gain
        if not (going := (gain > tolerance) & ~last).any():
            break
        rows, slope, hessian, step = rows[going], slope[going], hessian[going], step[going]

        step *= _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1, keepdims=True), _LONGEST_STEP)
        proposal = np.clip(theta[rows] + step, lower[going], upper[going])
        step = proposal - theta[rows]
        expected = -np.vecdot(step, slope) - 0.5 * newton.curvature_along(hessian, step)
        new_value, new_gradient, new_curvature = newton.local(proposal, take(tasks.data, rows))
        better = _finite(new_value, new_gradient, new_curvature) & (new_value < value[rows])

        achieved = np.where(better, value[rows] - new_value, 0.0)
        factor = np.select([~better, achieved < 0.25 * expected], [8.0, 3.0], 0.2)
        damping[rows] = np.maximum(damping[rows] * factor, np.where(better, 1e-12, 1e-6))
        moved = rows[better]
        theta[moved], value[moved] = proposal[better], new_value[better]
        gradient[moved], curvature[moved] = new_gradient[better], new_curvature[better]

    return Optima(theta, value, gain_left < _STALLED_TOLERANCE)


def on_bounds(theta: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Return which parameters rest on a bound. A fixed one does not count."""
    return (lower < upper) & ((theta - lower < ON_BOUND) | (upper - theta < ON_BOUND))


def _finite(value: np.ndarray, gradient: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    return np.isfinite(value + gradient.sum(axis=1) + curvature.reshape(len(value), -1).sum(1))
