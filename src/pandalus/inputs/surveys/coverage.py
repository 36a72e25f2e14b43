"""What a year's missing strata usually hold, and how well they can be filled in.

The model is of year and stratum: a stratum's total is its year's level times its own usual share.
"""

import numpy as np

_MOST_STEPS, _TOLERANCE = 2000, 1e-10
FEWEST_HIDINGS = 3
_ENOUGH_OF_IT = 0.5


def usual_shares(totals: np.ndarray, sampled: np.ndarray) -> np.ndarray:
    """Return each stratum's usual share of the whole, from arrays by [year, stratum].

    Where every year is complete it is the mean of the years' shares. Otherwise levels and shares
    are fitted in turn, as in iterative proportional fitting.
    """
    shares = np.ones(sampled.shape[1]) * sampled.any(axis=0) / sampled.any(axis=0).sum()
    informs = totals.sum(axis=1) > 0
    totals, sampled = totals[informs], sampled[informs]
    for _ in range(_MOST_STEPS if informs.any() else 0):
        relative = totals * ((sampled @ shares) / totals.sum(axis=1))[:, None]
        before, shares = shares, relative.sum(axis=0) / np.maximum(sampled.sum(axis=0), 1)
        shares /= shares.sum()
        if np.abs(shares - before).max() < _TOLERANCE:
            break
    return shares


def hiding_errors(
    totals: np.ndarray, sampled: np.ndarray, shares: np.ndarray, at: int
) -> np.ndarray:
    """Return the log errors of filling when year `at`'s missing strata are hidden in other years.

    Neighbouring strata rise and fall together, so the same ones are hidden all at once. Each test
    fills from shares that its own year had no part in.
    """
    missing, informs = ~sampled[at], totals.sum(axis=1) > 0
    level = np.divide(totals.sum(axis=1), sampled @ shares, np.ones(len(totals)), where=informs)
    relative, counts = totals / level[:, None], sampled * informs[:, None]
    sum_relative, sum_counts = relative.sum(axis=0), counts.sum(axis=0)
    lacking, errors = shares[missing].sum(), []
    for year in np.flatnonzero(informs):
        hidden, kept = sampled[year] & missing, sampled[year] & ~missing
        if min(shares[hidden].sum() / lacking, shares[kept].sum() / (1 - lacking)) < _ENOUGH_OF_IT:
            continue
        others = (sum_relative - relative[year]) / np.maximum(sum_counts - counts[year], 1)
        seen = totals[year, kept].sum()
        if seen > 0 and others[kept].sum() > 0:
            # A test that hides only most of the missing strata is scaled up to all of them.
            scale = lacking / shares[hidden].sum() * shares[kept].sum() / (1 - lacking)
            filled = 1 + scale * others[hidden].sum() / others[kept].sum()
            errors.append(np.log(filled / (1 + scale * totals[year, hidden].sum() / seen)))
    return np.array(errors)
