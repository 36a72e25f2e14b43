"""How far a run's first estimates of year classes have held, and what a forecast makes of that.

A model that is right needs no correction: on average, later data confirm its first estimate. In
peels, today's estimate of each class's log deviation is regressed on the one made when the class
was as young as the youngest are now. A slope under 1 shows that first estimates go too far.
"""

from typing import NamedTuple

import numpy as np

from pandalus.config import policy
from pandalus.estimation.protocols import RevisesRecruits
from pandalus.estimation.types import Fit
from pandalus.results.store import Result, from_rows

_FEWEST_PEELS, _FEWEST_YEARS_LEFT = 4, 8


class Shrinkage(NamedTuple):
    slope: float
    """From 0 to 1: the share of a first estimate's deviation that is kept."""
    variance: float
    """Of later estimates about that."""


def shrinkage(first: np.ndarray, later: np.ndarray) -> Shrinkage:
    """Return what these pairs of a class's first and later deviations warrant.

    The slope of the line through the origin has a normal prior about 1, so that a few scattered
    peels change little.
    """
    squares = max(first @ first, 1e-12)
    fitted = first @ later / squares
    error = np.sum((later - fitted * first) ** 2) / (len(first) - 1) / squares
    trust = policy.RECRUIT_SLOPE_SD**2 / (policy.RECRUIT_SLOPE_SD**2 + error)
    slope = float(np.clip(1 + trust * (fitted - 1), 0, 1))
    return Shrinkage(slope, float(np.mean((later - slope * first) ** 2)))


def revisions(fit: Fit, most_peels: int = policy.RECRUIT_PEELS) -> Result:
    """Return the shrinkage of the youngest classes, and the pairs that it rests on.

    It is empty for a model with no such classes, or too few years. Deviations are in units of the
    recruits' SD.
    """
    places = fit.model.recruit_positions(fit) if isinstance(fit.model, RevisesRecruits) else {}
    if (count := min(most_peels, len(places) - _FEWEST_YEARS_LEFT)) < _FEWEST_PEELS:
        return Result({})
    peels = list(enumerate(fit.model.earlier_thetas(fit, count), start=1))
    classes, rows = [], []
    for age, year in enumerate(sorted(places, reverse=True)[: policy.YOUNG_CLASSES]):
        pairs = [
            {"age": age, "year": year - back, "first": theta[at], "later": fit.theta[at]}
            for back, theta in peels
            if theta is not None
            for at in [places[year - back]]
        ]
        if len(pairs) < _FEWEST_PEELS:
            return Result({})
        table, at = from_rows(pairs), places[year]
        slope, variance = shrinkage(table["first"], table["later"])
        widening = float(np.sqrt(max(variance / fit.covariance[at, at], 1)))
        about = {"year": year, "position": at, "estimate": fit.theta[at], "peels": len(pairs)}
        classes.append(about | {"slope": slope, "widening": widening})
        rows += pairs
    return Result({"young_classes": classes}, {"recruit_revisions": from_rows(rows)})


def shrunk(draws: np.ndarray, uncertainty: Result) -> np.ndarray:
    """Return the draws of theta, with the youngest classes as a forecast should take them."""
    draws = draws.copy()
    for young in uncertainty.summary.get("young_classes", ()):
        at, estimate = young["position"], young["estimate"]
        draws[:, at] = young["slope"] * estimate + young["widening"] * (draws[:, at] - estimate)
    return draws
