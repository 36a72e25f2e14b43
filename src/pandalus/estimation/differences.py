"""Derivatives by central differences, which need no new compilation.

`central` calls a function once for each move. A batched function takes all the `shifts` at once.
"""

from collections.abc import Callable

import numpy as np

_STEP = 1e-6


def central(
    function: Callable[[np.ndarray], np.ndarray],
    point: np.ndarray,
    wanted: np.ndarray | slice = slice(None),
    step: float = _STEP,
) -> np.ndarray:
    """Return the derivatives by [wanted input, output]. Of a gradient, that is the Hessian."""
    moves = step * np.eye(len(point))[wanted]
    changes = [function(point + move) - function(point - move) for move in moves]
    return np.array(changes) / (2 * step)


def shifts(size: int) -> np.ndarray:
    """Return the moves for central differences, by [2 size + 1, size]: each up, each down, none."""
    return np.vstack([np.eye(size), -np.eye(size), np.zeros(size)]) * _STEP


def slopes(values: np.ndarray) -> np.ndarray:
    """Return the derivatives by [input, ...], from the values at `shifts`."""
    up, down = np.split(values[:-1], 2)
    with np.errstate(invalid="ignore"):
        return (up - down) / (2 * _STEP)
