"""Priors, and the wide stabilisers that stand in where there is none."""

import math
from collections.abc import Mapping

import numpy as np

from pandalus.models.continuous_time.derivatives import HALF_LOG_2PI
from pandalus.models.continuous_time.growth import Curve
from pandalus.models.continuous_time.structure import LOG_N, Structure

Normal = tuple[float, float]
"""A mean and an SD, on the scale of estimation."""

# SPiCT's own constants, to its digits.
_FIRST_STATE, _EFFORT_SD = (-0.2234, 10.0), (-0.9162907, 10.0)
_STABILISERS = {"exponent": (0.6931472, 10.0), "alpha": (0.0, 10.0), "beta": (0.0, 10.0)}
_UNUSED_SD = math.log(0.2)


class Priors:
    """`stated` is by parameter, or by `r`, `b1_over_k`, `alpha` or `beta`."""

    def __init__(
        self,
        structure: Structure,
        stated: Mapping[str, Normal],
        exponent_gamma: tuple[float, float] | None = None,
    ) -> None:
        self.stated, self.gamma = dict(stated), exponent_gamma
        normals = _STABILISERS | {f"sd_{name}": _EFFORT_SD for name in structure.efforts}
        normals |= stated
        self.first_states = normals.pop("b1_over_k", _FIRST_STATE), _FIRST_STATE
        unit = dict(zip(structure.parameters, np.eye(len(structure.parameters)), strict=True))
        rows = {name: [row] for name, row in unit.items()} | {
            "alpha": [unit[f"sd_{name}"] - unit["process_sd"] for name in structure.indices],
            "beta": [unit["sd_catch"] - unit["f_sd"]],
            "r": [unit["m"] - unit["k"]],
        }
        if not structure.indices:
            # SPiCT keeps alpha, with the index's SD at its start. That holds the process SD up.
            rows["alpha"] = [-unit["process_sd"]]
            normals["alpha"] = (normals["alpha"][0] - _UNUSED_SD, normals["alpha"][1])
        names = [name for name in normals for _ in rows[name]]
        self._rows = np.array([row for name in normals for row in rows[name]])
        self._means, self._sds = np.array([normals[name] for name in names]).T
        self._is_r = np.array([name == "r" for name in names])
        self._constant = float((HALF_LOG_2PI + np.log(self._sds)).sum())
        if not structure.efforts:
            mean, sd = _EFFORT_SD
            self._constant += HALF_LOG_2PI + math.log(sd) + ((_UNUSED_SD - mean) / sd) ** 2 / 2

    def local(self, theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Return minus the log prior, its gradient, and a curvature that is never negative."""
        curve, rows = Curve.at(theta), self._rows.copy()
        errors = (np.where(self._is_r, curve.log_r, rows @ theta) - self._means) / self._sds
        rows[self._is_r, 2] = curve.log_r_slope
        rows /= self._sds[:, None]
        value, gradient, curvature = (
            self._constant + errors @ errors / 2,
            errors @ rows,
            rows.T @ rows,
        )
        if self.gamma:
            (shape, rate), log_n = self.gamma, theta[LOG_N]
            value += math.lgamma(shape) - shape * math.log(rate)
            value += rate * log_n - (shape - 1) * np.log(log_n)
            gradient[2] += rate - (shape - 1) / log_n
            curvature[2, 2] += abs(shape - 1) / log_n**2
        return value, gradient, curvature
