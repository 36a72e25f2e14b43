"""How far a prior or a fixed value, and not the data, sets the stock's size."""

from collections.abc import Iterable

import numpy as np

from pandalus.estimation.types import ScalePrior


def scale_prior(
    log_size: np.ndarray, priors: Iterable[tuple[str, np.ndarray, float]]
) -> ScalePrior | None:
    """The kind of prior that matters most, from draws of the log of the stock's latest size.

    Each prior is what it is on, the draws of that quantity's log, and its SD, which is 0 for a
    fixed value. Moving a normal prior's mean moves any posterior mean by their covariance over the
    prior's variance. So a share of 0.5 means that a prior 10% higher moves the stock by 5%.
    """
    shares: dict[str, float] = {}
    for on, draws, sd in priors:
        share = abs(np.cov(log_size, draws)[0, 1]) / sd**2 if sd else np.inf
        shares[on] = shares.get(on, 0.0) + share
    if not shares:
        return None
    on = max(shares, key=shares.__getitem__)
    return ScalePrior(on, float(min(shares[on], 1.0)))
