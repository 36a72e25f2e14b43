"""What each part of the joint objective J hands to the Laplace approximation."""

from dataclasses import dataclass

import numpy as np

HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)


@dataclass
class Slopes:
    """Sums that the parts add to. T is ½ log det H, with H the Hessian of J in the states."""

    direct: np.ndarray
    """Of J + T in theta, with the states held."""
    mixed: np.ndarray
    """Of J in theta and the states, by [parameter, node, state]."""
    trace: np.ndarray
    """Of T in the states, by [node, state]."""

    @classmethod
    def zero(cls, parameters: int, states: tuple[int, ...]) -> "Slopes":
        return cls(np.zeros(parameters), np.zeros((parameters, *states)), np.zeros(states))
