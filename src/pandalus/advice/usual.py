"""What has been usual in a fishery: means over the years in which it was open."""

import numpy as np

OPEN_FROM = 0.5
"""A year counts in full once its catch is this share of the mean catch, and in proportion below.
So a closure does not drag the usual catch down, and a token catch counts much as none."""
_WHILE_CLOSED = 0.25


def open_weights(catch: np.ndarray) -> np.ndarray:
    """Return each year's weight in a mean over the open years, from 0 to 1.

    If nothing was ever caught, all years count alike.
    """
    if not catch.any():
        return np.ones(len(catch))
    return np.minimum(catch / (OPEN_FROM * catch.mean()), 1.0)


def usual_catch(catch: np.ndarray) -> float:
    """Return the mean catch of the open years, in the catch's unit."""
    return float(np.average(catch, weights=open_weights(catch)))


def usual_catch_in(catch: np.ndarray, chosen: np.ndarray) -> float:
    """Return the usual catch of the `chosen` years, which are given as a mask or as positions.

    A fishery that was closed in all of them takes a share of its whole record's usual catch.
    """
    return max(usual_catch(catch[chosen]), _WHILE_CLOSED * usual_catch(catch))
