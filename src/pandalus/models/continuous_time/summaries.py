"""A fit as one vector: the parameters, then the logs of all that the analyses read.

Their joint covariance is the delta method's, so a normal draw of the vector is a stock with its
own history and reference points, and their spread is that which SPiCT reports.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pandalus.models.continuous_time.estimate import Estimate, Quantity
from pandalus.models.continuous_time.reference import POINTS
from pandalus.models.continuous_time.structure import DRIFT, B, F, Structure

_AT_ONCE = 64


@dataclass(frozen=True)
class Summaries:
    structure: Structure
    years: tuple[int, ...]

    @cached_property
    def scalars(self) -> tuple[str, ...]:
        suffixes = ("", "_deterministic", *("_present",) * self.structure.varies)
        points = (name + suffix for suffix in suffixes for name in POINTS)
        return (*points, "r", "bmsy_over_k", "b_final", "f_final", "f_last_year")

    @cached_property
    def paths(self) -> tuple[str, ...]:
        """Biomass and drift are at the start of a year; F is its mean."""
        return ("biomass", "f", "drift")[: self.structure.states]

    @cached_property
    def names(self) -> tuple[str, ...]:
        yearly = (f"{path}_{year}" for path in self.paths for year in self.years)
        return (*self.structure.parameters, *self.scalars, *yearly)

    def split(self, vectors: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Return the parameters and scalars, and the paths by year, from the last axis."""
        count = len(self.structure.parameters) + len(self.scalars)
        paths = np.split(vectors[..., count:], len(self.paths), axis=-1)
        scalars = {name: vectors[..., at] for at, name in enumerate(self.names[:count])}
        return scalars, dict(zip(self.paths, paths, strict=True))

    def quantities(self, estimate: Estimate, last_year: int) -> list[Quantity]:
        """Return the quantity for each of `names`. Years beyond the fit get a constant."""
        theta, grid = estimate.point.theta, estimate.point.problem.grid
        known, blank = estimate.constants | estimate.status, Quantity(0.0, np.zeros(len(theta)))
        known["f_last_year"] = estimate.mean((F,), grid.year(last_year))
        found = [Quantity(*pair) for pair in zip(theta, np.eye(len(theta)), strict=True)]
        found += [known[name] for name in self.scalars]
        for state in (B, F, DRIFT)[: self.structure.states]:
            for year in self.years:
                first = max(int(grid.after(year)), 0)
                if year > last_year + (state != F):
                    found.append(blank)
                elif state == F:
                    found.append(estimate.mean((F,), np.union1d(first, grid.year(year))))
                else:
                    found.append(estimate.state(state, first))
        return found


def joint_covariance(estimate: Estimate, quantities: list[Quantity]) -> np.ndarray:
    """Return the covariance of the quantities' logs, from both theta and the states."""
    slopes = np.array([estimate.total_slope(quantity) for quantity in quantities])
    rows = np.repeat(np.arange(len(quantities)), [len(quantity.entries) for quantity in quantities])
    entries = np.concatenate([quantity.entries for quantity in quantities])
    values = np.concatenate([quantity.by_entry for quantity in quantities])
    shape = len(quantities), estimate.point.states.size
    gradients = sparse.csr_array((values, (rows, entries)), shape)
    found = slopes @ estimate.covariance @ slopes.T
    for first in range(0, len(quantities), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        found[:, some] += gradients @ estimate.point.factor.solve(gradients[some].toarray()).T
    return found


def root_of(covariance: np.ndarray) -> np.ndarray:
    """Return a square root of a covariance that may be singular. NaN entries get no spread."""
    covariance = np.nan_to_num(covariance)
    scale = np.sqrt(np.maximum(np.diag(covariance), 0))
    divisor = np.where(scale > 0, scale, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    return scale[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
