"""Central differences of a batched function, which need no new compilation."""

import numpy as np

_STEP = 1e-6


def shifts(size: int) -> np.ndarray:
    """Return the moves for central differences, by [2 size + 1, size]: each up, each down, none."""
    return np.vstack([np.eye(size), -np.eye(size), np.zeros(size)]) * _STEP


def slopes(values: np.ndarray) -> np.ndarray:
    """Return the derivatives by [input, ...], from the values at `shifts`."""
    up, down = np.split(values[:-1], 2)
    with np.errstate(invalid="ignore"):
        return (up - down) / (2 * _STEP)
