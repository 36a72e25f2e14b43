"""The production model's parameters: which are estimated, and within what limits."""

import math
from dataclasses import dataclass

import numpy as np

from pandalus.models.production.curve import exponent_for
from pandalus.models.production.settings import ProductionSettings, ShapeGrid

LIMITED = ("msy", "k", "r", "fmsy", "b_over_bmsy", "f_over_fmsy")
"""Quantities that can be held within limits by a stiff penalty, when they are not in theta."""

DEFAULT_PEAKS = (0.2, 0.8)


@dataclass(frozen=True)
class Limits:
    lower: float
    upper: float
    is_users: bool = False

    @property
    def logs(self) -> tuple[float, float]:
        return math.log(self.lower), math.log(self.upper)


def users_limits(settings: ProductionSettings) -> dict[str, Limits]:
    """Return the stock file's bounds by parameter. A fixed value has two equal ones."""
    pairs = settings.bounds | {name: (value, value) for name, value in settings.fixed.items()}
    return {name: Limits(*pair, is_users=True) for name, pair in pairs.items()}


def exponent_limits(settings: ProductionSettings) -> Limits:
    """Return the bounds on n that the run's `shape` implies."""
    shape = settings.shape
    if shape in ("logistic", "fox"):
        return Limits(2.0, 2.0) if shape == "logistic" else Limits(1.0, 1.0)
    if isinstance(shape, ShapeGrid):
        peaks = Limits(min(shape.grid), max(shape.grid), is_users=True)
    elif isinstance(shape, float):
        peaks = Limits(shape, shape)
    else:
        peaks = users_limits(settings).get("bmsy_over_k", Limits(*DEFAULT_PEAKS))
    return Limits(exponent_for(peaks.lower), exponent_for(peaks.upper), peaks.is_users)


def default_limits(settings: ProductionSettings, largest_catch: float) -> dict[str, Limits]:
    """Return bounds too wide to constrain a fit that the data determine, in any unit."""
    return {
        "b1_over_k": Limits(1e-5, 20.0),
        "msy": Limits(1e-4 * largest_catch, 1e4 * largest_catch),
        "k": Limits(0.05 * largest_catch, 1e3 * largest_catch),
        # Above r = 2 a discrete stock cycles by itself, and can be made to follow any noise.
        "r": Limits(0.005, 2.0 if settings.dynamics == "discrete" else 10.0),
    }


def choose_basis(settings: ProductionSettings) -> tuple[str, str]:
    """Return the two of MSY, K and the growth rate that go in theta: those the user constrains."""
    rate = "fmsy" if "fmsy" in settings.fixed or "fmsy" in settings.bounds else "r"
    rate = "r" if "r" in settings.fixed else rate
    names = (rate, "k", "msy")
    *_, derived = sorted(
        names, key=lambda name: (name not in settings.fixed, name not in settings.bounds)
    )
    # In one order, so that a run with K fixed shares the compiled code of one without.
    first, second = (name for name in names if name != derived)
    return first, second


def penalised_limits(limits: dict[str, Limits], in_theta: tuple[str, ...]) -> np.ndarray:
    """Return the log bounds by [`LIMITED`, side]. They are open for what is in theta."""
    return np.array(
        [
            limits[name].logs if name in limits and name not in in_theta else (-np.inf, np.inf)
            for name in LIMITED
        ]
    )
