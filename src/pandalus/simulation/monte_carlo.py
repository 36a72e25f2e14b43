"""Summaries of replicates, each with its Monte Carlo standard error."""

import numpy as np


def mean(name: str, values: np.ndarray) -> dict[str, float]:
    """Return the mean of the finite values as `name`, and its standard error as `name_se`."""
    values = values[np.isfinite(values)].astype(float)
    error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return {name: float(values.mean()) if len(values) else np.nan, f"{name}_se": float(error)}


def median(name: str, values: np.ndarray) -> dict[str, float]:
    """Return the median of the finite values as `name`, and its standard error as `name_se`.

    The error is from the order statistics, so it assumes no distribution.
    """
    values = values[np.isfinite(values)]
    if len(values) < 4:
        return {name: float(np.median(values)) if len(values) else np.nan, f"{name}_se": np.nan}
    reach = 1 / np.sqrt(len(values))
    lower, middle, upper = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach])
    return {name: float(middle), f"{name}_se": float(upper - lower) / 4}
