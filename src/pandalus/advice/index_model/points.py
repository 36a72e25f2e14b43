"""Fixed quasi-random numbers, which stand in for random ones, and quantiles of weighted draws."""

from functools import cache
from hashlib import shake_128
from itertools import count, islice
from math import isqrt, sqrt
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

DRAWS = 4096
_HALTON_DIMENSIONS = 24
"""Beyond these, so few points of a Halton sequence are less even than shuffled ones."""


@cache
def uniform(dimension: int) -> np.ndarray:
    """Return `DRAWS` numbers spread evenly over 0 to 1, unrelated to those of another dimension.

    They are in the order of a Halton sequence with scrambled digits, so that the first few hundred
    are spread evenly too, and lower dimensions are the more even together.
    """
    return _read_only((_ranks(dimension) + 0.5) / DRAWS)


@cache
def normal(dimension: int) -> np.ndarray:
    """Return the standard normal quantiles of `uniform(dimension)`."""
    return _read_only(_normal_scores()[_ranks(dimension)])


@cache
def student(dimension: int, freedom: float) -> np.ndarray:
    """Return the quantiles of `uniform(dimension)` in Student's t distribution."""
    # With t = √freedom × tan(angle), the angle has the density cos(angle)^(freedom − 1).
    edges = np.linspace(-np.pi / 2, np.pi / 2, DRAWS + 1)
    below = np.append(0, np.cumsum(np.cos((edges[1:] + edges[:-1]) / 2) ** (freedom - 1)))
    angles = np.interp(uniform(dimension), below / below[-1], edges)
    return _read_only(np.sqrt(freedom) * np.tan(angles))


def quantile(values: np.ndarray, weights: np.ndarray, shares: ArrayLike) -> np.ndarray:
    """Return the quantiles of weighted draws at `shares`, each from 0 to 1, in the values' unit.

    Each is the mean of the draws in a narrow band of probability around its share. Unlike the
    value of a single draw, that does not jump when two draws change places or weights.
    """
    order = np.argsort(values)
    values, weights = values[order], weights[order] / weights.sum()
    ends = np.cumsum(weights)
    middle = np.clip(np.asarray(shares, float), 1e-9, 1 - 1e-9)[..., None]
    reach = np.minimum(0.01, np.minimum(middle, 1 - middle) / 10)
    inside = np.minimum(ends, middle + reach) - np.maximum(ends - weights, middle - reach)
    inside = np.maximum(inside, 0)
    return inside @ values / inside.sum(axis=-1)


def interval(values: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """Return the lower limit, median and upper limit of the central interval of that `level`."""
    return quantile(values, weights, ((1 - level) / 2, 0.5, (1 + level) / 2))


@cache
def _ranks(dimension: int) -> np.ndarray:
    if dimension >= _HALTON_DIMENSIONS:
        # A hash, unlike a random generator, shuffles alike in every version of NumPy.
        keys = shake_128(str(dimension).encode()).digest(8 * DRAWS)
        return np.argsort(np.frombuffer(keys, "<u8"))
    primes = (n for n in count(2) if all(n % factor for factor in range(2, isqrt(n) + 1)))
    base = next(islice(primes, dimension, None))
    # Without this multiplier, the first digits of two large bases would rise in step.
    multiplier = max(int(base * (sqrt(base) % 1)), 1)
    remaining, position, place = np.arange(DRAWS), np.zeros(DRAWS), 1.0
    while remaining.any():
        remaining, digit = np.divmod(remaining, base)
        place /= base
        position += place * ((digit * multiplier + dimension) % base)
    return np.argsort(np.argsort(position))


@cache
def _normal_scores() -> np.ndarray:
    inverse = NormalDist().inv_cdf
    return np.array([inverse((rank + 0.5) / DRAWS) for rank in range(DRAWS)])


def _read_only(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values
