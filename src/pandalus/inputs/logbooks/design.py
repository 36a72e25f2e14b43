"""The columns of a model of years and factors, and whether the hauls can tell them apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from pandalus.inputs.logbooks.hauls import Factor

_NO_INFORMATION = 1e-11


@dataclass(frozen=True)
class Design:
    """A column for each year comes first, then one for each level but each factor's commonest."""

    matrix: sparse.csr_array
    """By [haul, column]."""
    years: int
    columns: list[np.ndarray]
    """For each factor, by level: its column, or -1 for the commonest level."""

    @classmethod
    def of(cls, year: np.ndarray, years: int, factors: Sequence[Factor]) -> "Design":
        """Return the sparse design matrix. Each factor's commonest level is its base."""
        columns, width = [], years
        for factor in factors:
            has_column = np.arange(len(factor.levels)) != np.bincount(factor.codes).argmax()
            columns.append(np.where(has_column, width + np.cumsum(has_column) - 1, -1))
            width += has_column.sum()
        cells = np.column_stack(
            [year, *(c[f.codes] for c, f in zip(columns, factors, strict=True))]
        )
        starts = np.append(0, np.cumsum((cells >= 0).sum(axis=1))).astype(np.int32)
        entries = (np.ones(starts[-1]), cells[cells >= 0].astype(np.int32), starts)
        return cls(sparse.csr_array(entries, shape=(len(year), width)), years, columns)

    def width(self, factors: int) -> int:
        """Return how many columns the years and the first so many factors have."""
        return self.years + sum(len(own) - 1 for own in self.columns[:factors])


def cross_products(matrix: sparse.csr_array, weights: np.ndarray | None = None) -> np.ndarray:
    """Return X′WX."""
    weighted = matrix if weights is None else sparse.diags_array(weights) @ matrix
    return (matrix.T @ weighted).toarray()


@dataclass(frozen=True)
class Overlap:
    """What the hauls can tell of the years, once the factors are allowed for."""

    year_groups: np.ndarray
    """By year. Years of different groups cannot be compared at all."""
    kept: np.ndarray
    """The columns to fit. The others repeat them, as gear does where each vessel has one."""
    step_variances: np.ndarray
    """Of the change from each year to the next, in units of one haul's variance."""


def overlap(products: np.ndarray, years: int) -> Overlap:
    """Return the overlap of the columns whose cross products are given.

    A direction in which the coefficients can move with no change of fit must move all years
    alike. If it does not, the hauls cannot say which years were better."""
    scale = 1 / np.sqrt(np.diag(products))
    values, vectors = linalg.eigh(products * np.outer(scale, scale))
    is_free = values < _NO_INFORMATION * values.max()
    vectors *= scale[:, None]
    steps = np.diff(vectors[:years, ~is_free], axis=0)
    variances, kept = steps**2 @ (1 / values[~is_free]), np.arange(len(products))
    groups = np.zeros(years, int)
    if is_free.any():
        free = linalg.orth(vectors[:, is_free])
        distances = np.abs(free[:years, None] - free[None, :years]).max(axis=2)
        groups = (distances < 1e-7).argmax(axis=1)
        repeated = linalg.qr(free[years:].T, mode="r", pivoting=True)[1][: free.shape[1]]
        kept = np.setdiff1d(kept, years + repeated)
    return Overlap(groups, kept, variances)
