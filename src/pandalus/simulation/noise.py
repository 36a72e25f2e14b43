"""Lognormal errors, from standard normal numbers that every CV can share."""

import numpy as np


def log_sd(cv: float) -> float:
    return float(np.sqrt(np.log1p(cv**2)))


def median_one(cv: float, normals: np.ndarray) -> np.ndarray:
    """The error of an index, as the models assume it."""
    return np.exp(log_sd(cv) * normals)


def mean_one(cv: float, normals: np.ndarray) -> np.ndarray:
    """The error of an amount, which is right on average."""
    return median_one(cv, normals) / np.sqrt(1 + cv**2)
