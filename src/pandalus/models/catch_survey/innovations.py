"""Residuals that are independent if the model is right.

A fitted year's recruits are a parameter, so each residual is a blend of its neighbours' errors, of
a size that varies with the year class. What a year adds is one number: how far its post-recruit
index lies from what the earlier indices foretold. A Kalman filter about the fit gives that.
"""

import numpy as np

from pandalus.engine.batch import Data
from pandalus.estimation.types import Description

# A variance that stands for knowing nothing.
_UNKNOWN = 1e8


def innovations(
    fitted: Description, data: Data, deviations: np.ndarray, process_error: bool
) -> np.ndarray:
    """Return the error in foretelling each year's post-recruit index, by a Kalman filter.

    Each has the variance of an error of weight 1. It is NaN where nothing foretells the index.
    """
    yearly, errors = fitted.yearly, np.log(data["observed"] / fitted.fitted)
    seen, weights = np.isfinite(errors), data["weights"]
    escaped = yearly["abundance"] * np.exp(-yearly["f"])
    by_recruits, by_post = yearly["recruits"] / escaped, yearly["postrecruits"] / escaped
    found = np.full(len(escaped), np.nan)

    # Of the true log post-recruits less the fitted ones, given the indices so far.
    mean, variance = 0.0, _UNKNOWN
    for year in range(int(data["first"]), int(data["last"]) + 2):
        if seen[1, year]:
            surprise, spread = errors[1, year] - mean, variance + 1 / weights[1, year]
            if spread < np.sqrt(_UNKNOWN):
                found[year] = surprise / np.sqrt(spread)
            mean, variance = (
                mean + variance / spread * surprise,
                variance / spread / weights[1, year],
            )
        known = (errors[0, year], 1 / weights[0, year]) if seen[0, year] else (0.0, _UNKNOWN)
        mean = by_post[year] * mean + by_recruits[year] * known[0] - deviations[year]
        variance = by_post[year] ** 2 * variance + by_recruits[year] ** 2 * known[1]
        variance += process_error / data["process_weight"]
    return found
