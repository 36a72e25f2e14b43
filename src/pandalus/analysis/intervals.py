"""Quantiles of trials."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

_NORMAL = NormalDist()


def quantiles(
    trials: np.ndarray, probabilities: Sequence[float], estimate: np.ndarray | None = None
) -> np.ndarray:
    """Return quantiles by [probability, ...], over the first axis of `trials`.

    Given the estimate, they are bias-corrected percentiles (Efron 1981): a bootstrap that lies
    mostly to one side of its estimate is read further to the other side.
    """
    columns = trials.reshape(len(trials), int(np.prod(trials.shape[1:])))
    centres = None if estimate is None else np.ravel(estimate)
    result = np.full((len(probabilities), columns.shape[1]), np.nan)
    for at, column in enumerate(columns.T):
        if len(column := column[np.isfinite(column)]):
            shift = 0.0 if centres is None else 2 * _median_bias(column, centres[at])
            levels = [
                _NORMAL.cdf(shift + _NORMAL.inv_cdf(probability)) for probability in probabilities
            ]
            result[:, at] = np.quantile(column, levels)
    return result.reshape(len(probabilities), *trials.shape[1:])


def central(level: float) -> tuple[float, float, float]:
    """Return the probabilities of an interval's lower limit, its median and its upper limit."""
    return (1 - level) / 2, 0.5, (1 + level) / 2


def _median_bias(trials: np.ndarray, estimate: float) -> float:
    if not np.isfinite(estimate):
        return 0.0
    # Ties count half, so that a fixed value or a closed year shows no bias.
    tied = np.isclose(trials, estimate, rtol=1e-9, atol=0)
    below = np.mean((trials < estimate) & ~tied) + np.mean(tied) / 2
    margin = 0.5 / len(trials)
    return _NORMAL.inv_cdf(float(np.clip(below, margin, 1 - margin)))


def chance_below(trials: np.ndarray, limit: float, estimate: float | None = None) -> float:
    """Return the probability of lying below `limit`.

    It is the inverse of `quantiles`, so that a risk never contradicts the interval beside it.
    """
    share = float(np.mean(trials < limit))
    if estimate is None or share in (0, 1):
        return share
    return _NORMAL.cdf(_NORMAL.inv_cdf(share) - 2 * _median_bias(trials, estimate))
