"""Length at age. Each function takes NumPy or JAX arrays, so both phases share them."""

from typing import Any

import numpy as np


def mean_length(first_length: Any, elapsed: Any, rate: Any, asymptotic_length: Any) -> Any:
    """Return von Bertalanffy's length `elapsed` years on (Drouineau et al. 2012, equation 1)."""
    return asymptotic_length - (asymptotic_length - first_length) * np.e ** (-rate * elapsed)


def spread(means: Any, cv: Any, midpoints: Any) -> Any:
    """Return the share of each age group in each length class, on a new last axis."""
    arrays = means.__array_namespace__()
    exponent = -0.5 * ((midpoints / means[..., None] - 1) / cv) ** 2
    # The floor gives an outlier, or a mode far outside the classes, a finite likelihood.
    density = arrays.exp(exponent) + 1e-30
    return density / density.sum(axis=-1, keepdims=True)


def cohorts(year: np.ndarray, ages: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each age's cohort in each year, and the whole years since that was first met.

    Cohorts count from the oldest of the first year, so year y's recruits are cohort y + ages - 1.
    """
    year, age = year[..., None], np.arange(ages)
    return year - age + ages - 1, np.minimum(year, age)
