"""Damped Newton steps within bounds, for a whole batch of fits at once.

Only the model's derivatives are compiled. The loop is NumPy, so finished fits drop out of the
batch, where a compiled loop would carry them all until the slowest ends.
"""

from collections.abc import Callable

import numpy as np

from pandalus.estimation.batch import Data, Optima, Task, take

Local = Callable[[np.ndarray, Data], tuple[np.ndarray, np.ndarray, np.ndarray]]
"""From a batch of parameters and data to the objective, its gradient and its curvature."""

ON_BOUND = 1e-5
ITERATIONS = 500
_TOLERANCE = 1e-11
# Rounding can stall a fit before the tolerance is met. It counts as converged if it got this near.
_STALLED_TOLERANCE = 1e-6
_OBJECTIVE_FLOOR = 1e-4
_LONGEST_STEP = 1.0
_STALLED_DAMPING = 1e10


def minimise(
    local: Local, tasks: Task, iterations: int = ITERATIONS, tolerance: float = _TOLERANCE
) -> Optima:
    """The nearest minimum from each start. Parameters should be of order one, as logs are."""
    theta = np.clip(tasks.start, tasks.lower, tasks.upper)
    value, gradient, curvature = (np.array(part) for part in local(theta, tasks.data))
    value[~_finite(value, gradient, curvature)] = np.inf
    damping = np.full(len(theta), 1e-3)
    gain_left = np.full(len(theta), np.inf)
    rows = np.flatnonzero(np.isfinite(value))

    for iteration in range(iterations + 1):
        lower, upper = tasks.lower[rows], tasks.upper[rows]
        slope, bend = _release(theta[rows], gradient[rows], curvature[rows], lower, upper)
        gain = -0.5 * np.einsum("ij,ij->i", slope, _step(slope, bend, 0.0))
        gain_left[rows] = np.abs(gain) / (np.abs(value[rows]) + _OBJECTIVE_FLOOR)
        going = (gain_left[rows] > tolerance) & (damping[rows] < _STALLED_DAMPING)
        if iteration == iterations or not going.any():
            break
        rows, slope, bend = rows[going], slope[going], bend[going]

        step = _step(slope, bend, damping[rows])
        step *= _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1, keepdims=True), _LONGEST_STEP)
        trial = np.clip(theta[rows] + step, lower[going], upper[going])
        step = trial - theta[rows]
        expected = -np.einsum("ij,ij->i", step, slope + 0.5 * np.einsum("ijk,ik->ij", bend, step))
        new_value, new_gradient, new_curvature = local(trial, take(tasks.data, rows))
        better = _finite(new_value, new_gradient, new_curvature) & (new_value < value[rows])

        achieved = np.where(better, value[rows] - new_value, 0.0)
        factor = np.select([~better, achieved < 0.25 * expected], [8.0, 3.0], 0.2)
        damping[rows] = np.maximum(damping[rows] * factor, np.where(better, 1e-12, 1e-6))
        moved = rows[better]
        theta[moved], value[moved] = trial[better], new_value[better]
        gradient[moved], curvature[moved] = new_gradient[better], new_curvature[better]

    return Optima(theta, value, gain_left < _STALLED_TOLERANCE)


def on_bounds(theta: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return (lower < upper) & ((theta - lower < ON_BOUND) | (upper - theta < ON_BOUND))


def _finite(value: np.ndarray, gradient: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    return np.isfinite(value + gradient.sum(axis=1) + curvature.sum(axis=(1, 2)))


def _release(
    theta: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and curvature of the parameters that no bound holds."""
    free = ~(((theta <= lower) & (gradient >= 0)) | ((theta >= upper) & (gradient <= 0)))
    return gradient * free, curvature * free[:, :, None] * free[:, None, :]


def _step(gradient: np.ndarray, curvature: np.ndarray, damping: float | np.ndarray) -> np.ndarray:
    diagonal = np.arange(gradient.shape[1])
    damped = curvature.copy()
    # The ridge keeps a flat direction from making the matrix singular.
    ridge = 1e-13 * np.abs(curvature[:, diagonal, diagonal]).max(axis=1, initial=1.0)
    damped[:, diagonal, diagonal] += (damping + ridge)[:, None]
    return -np.linalg.solve(damped, gradient[:, :, None])[:, :, 0]
