"""What has been usual in a fishery: means over the years in which it was open."""

import numpy as np

from pandalus.config import policy


def open_weights(catch: np.ndarray) -> np.ndarray:
    """Return each year's weight in a mean over the open years, from 0 to 1.

    If nothing was ever caught, all years count alike.
    """
    if not catch.any():
        return np.ones(len(catch))
    return np.minimum(catch / (policy.OPEN_FROM * catch.mean()), 1.0)


def usual_catch(catch: np.ndarray) -> float:
    """Return the mean catch of the open years, in the catch's unit."""
    return float(np.average(catch, weights=open_weights(catch)))


def usual_catch_in(catch: np.ndarray, chosen: np.ndarray) -> float:
    """Return the usual catch of the `chosen` years, which are given as a mask or as positions.

    A fishery that was closed in all of them takes a share of its whole record's usual catch.
    """
    return max(usual_catch(catch[chosen]), policy.USUAL_WHILE_CLOSED * usual_catch(catch))
