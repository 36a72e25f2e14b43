"""Lognormal errors, from standard normal numbers that every CV can share."""

import numpy as np


def log_sd(cv: float) -> float:
    """Return the SD of the log of a lognormal quantity with this CV."""
    return float(np.sqrt(np.log1p(cv**2)))


def median_one(cv: float, normals: np.ndarray) -> np.ndarray:
    """Return lognormal factors with a median of 1: an index's error, as the models assume it."""
    return np.exp(log_sd(cv) * normals)


def mean_one(cv: float, normals: np.ndarray) -> np.ndarray:
    """Return lognormal factors with a mean of 1, for an amount that is right on average."""
    return median_one(cv, normals) / np.sqrt(1 + cv**2)


def autocorrelated(correlation: float, normals: np.ndarray) -> np.ndarray:
    """Return standard normal numbers, each with this correlation to the one before."""
    series = normals.copy()
    for at in range(1, len(series)):
        series[at] = correlation * series[at - 1] + np.sqrt(1 - correlation**2) * normals[at]
    return series
