"""The stratified total of each year's sampled strata, with its variance and its bootstrap."""

from dataclasses import dataclass

import numpy as np

from pandalus.inputs.surveys.tows import Tows

_REPLICATES, _AT_ONCE = 1000, 100


@dataclass(frozen=True)
class Strata:
    """Arrays are by [year, stratum], and 0 for a stratum that was not sampled."""

    years: np.ndarray
    cell: np.ndarray
    """By tow: its position in a flattened array, or -1 if its stratum is not used."""
    tows: np.ndarray
    area: np.ndarray
    """Also where it was not sampled: there, the stratum's mean area."""
    mean: np.ndarray
    """Density."""
    unswept: np.ndarray
    """The share of the stratum that no tow swept."""
    variance: np.ndarray
    """Of the total."""
    is_overswept: bool
    """Whether tows swept more than a whole stratum, as they seem to if the units are wrong."""

    @property
    def total(self) -> np.ndarray:
        return self.area * self.mean


def stratify(tows: Tows, used: np.ndarray) -> Strata:
    """Return the statistics of each year and stratum, from the tows that the mask `used` keeps.

    A stratum of area A, whose n tows have densities of mean m and variance s², holds A m. That has
    the variance A² (1 − f) s² / n, where f is the share swept (Cochran 1977, chapter 5).
    """
    years, year = np.unique(tows.year, return_inverse=True)
    shape = (len(years), len(tows.strata))
    cell = np.where(used, year * shape[1] + tows.stratum, -1)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.bincount(cell[used], values[used], shape[0] * shape[1]).reshape(shape)

    count = summed(np.ones(len(cell)))
    divisor, density = np.maximum(count, 1), tows.density
    area, mean = summed(tows.stratum_area) / divisor, summed(density) / divisor
    area = np.where(count > 0, area, area.sum(axis=0) / np.maximum((count > 0).sum(axis=0), 1))
    spread = summed((density - mean.ravel()[cell]) ** 2) / np.maximum(count - 1, 1)
    # One tow has no variance of its own. Its square estimates s² + m², and the year's other strata
    # show what share of that is s². With nothing to show it, the share is the most that it can be.
    squares, weight = summed(density**2) / divisor, area**2 * (count > 1)
    whole = (weight * squares).sum(axis=1)
    share = np.divide((weight * spread).sum(axis=1), whole, np.ones(len(years)), where=whole > 0)
    spread = np.where(count == 1, share[:, None] * squares, spread)
    swept = summed(tows.swept_area) / np.where(area > 0, area, 1)
    is_overswept = bool((swept > 1).any())
    unswept = np.ones(shape) if is_overswept else 1 - swept
    variance = area**2 * unswept * spread / divisor
    return Strata(years, cell, count.astype(int), area, mean, unswept, variance, is_overswept)


def contributions(tows: Tows, strata: Strata) -> np.ndarray:
    """Return what each tow adds to its year's total, in the unit of the tows' values."""
    weight = (strata.area / np.maximum(strata.tows, 1)).ravel()[strata.cell]
    return np.where(strata.cell >= 0, weight * tows.density, 0)


def converted_totals(tows: Tows, strata: Strata) -> list[tuple[np.ndarray, float]]:
    """Return, for each conversion factor, its tows' part of each year's total, and its CV."""
    year, added = np.searchsorted(strata.years, tows.year), contributions(tows, strata)
    return [
        (np.bincount(year, added * converted, len(strata.years)), cv)
        for converted, cv in tows.conversions
    ]


def total_variance(tows: Tows, strata: Strata) -> np.ndarray:
    """Return the variance of each year's total. A factor's error is shared by all its tows."""
    of_factors = sum((part * cv) ** 2 for part, cv in converted_totals(tows, strata))
    return strata.variance.sum(axis=1) + of_factors


def lognormal_errors(generator: np.random.Generator, cv: float) -> np.ndarray:
    """Return one factor for each replicate, with a mean of 1."""
    variance = np.log1p(cv**2)
    return generator.lognormal(-variance / 2, np.sqrt(variance), _REPLICATES)


def bootstrap(tows: Tows, strata: Strata, at: int, generator: np.random.Generator) -> np.ndarray:
    """Return replicates of the total of the year at position `at`.

    Drawing all n tows of a stratum again would understate its variance, by half if n is 2. So n − 1
    are drawn, and their mean is shrunk by √(1 − f) (Rao and Wu 1988).
    """
    own = np.flatnonzero((tows.year == strata.years[at]) & (strata.cell >= 0))
    own = own[np.argsort(tows.stratum[own], kind="stable")]
    count, total = strata.tows[at], strata.total[at]
    weight = strata.area[at] * np.sqrt(strata.unswept[at]) / np.maximum(count - 1, 1)
    moves = (tows.density[own] - strata.mean[at, tows.stratum[own]]) * weight[tows.stratum[own]]
    draws = np.maximum(count - 1, 0)
    starts, sizes = np.repeat(np.cumsum(count) - count, draws), np.repeat(count, draws)
    block = _AT_ONCE if len(sizes) < 50_000 else 10
    replicates = total.sum() + np.concatenate(
        [
            moves[starts + (generator.random((block, len(sizes))) * sizes).astype(int)].sum(axis=1)
            for _ in range(_REPLICATES // block)
        ]
    )
    for alone in np.flatnonzero((count == 1) & (total > 0)):
        cv = np.sqrt(strata.variance[at, alone]) / total[alone]
        replicates += total[alone] * (lognormal_errors(generator, cv) - 1)
    for part, cv in converted_totals(tows, strata):
        replicates *= 1 + part[at] / total.sum() * (lognormal_errors(generator, cv) - 1)
    return np.maximum(replicates, 0)
