"""Recruits from spawners, relative to an unfished stock's."""

from pandalus.estimation.types import Array


def beverton_holt(depletion: Array, steepness: Array) -> Array:
    """Return recruits over unfished recruits. `depletion` is spawners over unfished spawners.

    A steepness of 1 is no relation at all.
    """
    return 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)


def settled_recruits(spawning_ratio: Array, steepness: Array) -> Array:
    """Return Beverton and Holt's equilibrium recruits, over those of an unfished stock.

    `spawning_ratio` is the share of unfished spawners per recruit. The result is negative where the
    stock cannot replace itself.

    It is negative where the stock cannot replace itself.
    """
    return (4 * steepness - (1 - steepness) / spawning_ratio) / (5 * steepness - 1)
