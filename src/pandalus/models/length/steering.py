"""Coordinates in which the search's valleys are nearly straight.

Catches are taken as given, so a small change to one year class grows through every later year of a
heavily fished stock. Later year classes must make up for it, along a valley so narrow and bent that
a search creeps. So within a round of the search, each year's own parameters are the searched ones
plus a correction for how far the stock has left its course (as in differential dynamic
programming). That maps the parameters one to one, and so the objective has the same optima.
"""

from typing import NamedTuple

import numpy as np

from pandalus.estimation.types import Array
from pandalus.models.length.structure import Structure

# It keeps a year with no curvature of its own from being steered without limit.
_LEAST_CURVATURE = 1e-2


class Steering(NamedTuple):
    """Of one year or, with a first axis, of all."""

    gains: Array
    """By [own parameter, element of the state]."""
    course: Array
    """The opening state at which there is no correction."""

    def correction(self, state: Array) -> Array:
        """Return what is added to the year's own parameters, in NumPy or JAX."""
        return (self.gains * (state - self.course)[..., None, :]).sum(axis=-1)


def gains(
    structure: Structure,
    states: np.ndarray,
    hessians: np.ndarray,
    transitions: np.ndarray,
    is_free: np.ndarray,
) -> np.ndarray:
    """Return each year's best response to its opening state, by [year, own parameter, element].

    `hessians` and `transitions` are the yearly ones of `curvature.Pieces`, and `is_free` is by
    [year, own parameter]. A fixed parameter gets no gain. This is Riccati's recursion.
    """
    size, own = states.shape[1], is_free.shape[1]
    kept = np.r_[:size, -own:0]
    found, to_come = np.zeros((len(states), own, size)), np.zeros((size, size))
    if not is_free.any() or not np.isfinite(states.sum() + hessians.sum() + transitions.sum()):
        return found
    rising = _made_positive(hessians[:, kept[:, None], kept], _scales(structure, states, own))
    for year in reversed(range(len(states))):
        step, free = transitions[year][:, kept], size + np.flatnonzero(is_free[year])
        whole = rising[year] + step.T @ to_come @ step
        of_own = whole[np.ix_(free, free)] + _LEAST_CURVATURE * np.eye(len(free))
        response = -np.linalg.lstsq(of_own, whole[free, :size])[0]
        found[year, is_free[year]] = response
        to_come = whole[:size, :size] + whole[:size, free] @ response
        to_come = (to_come + to_come.T) / 2
    return found


def _scales(structure: Structure, states: np.ndarray, own: int) -> np.ndarray:
    """The usual size of each element of the state, and then of the year's own parameters."""
    scales, classes = np.maximum(np.abs(states), 1.0), 2 * len(structure.midpoints)
    # A year class spreads over about ten length classes.
    scales[:, :classes] = states[:, :classes].sum(axis=1, keepdims=True) / 10 + 1e-30
    return np.hstack([scales, np.ones((len(states), own))])


def _made_positive(hessians: np.ndarray, scales: np.ndarray) -> np.ndarray:
    both = scales[:, :, None] * scales[:, None, :]
    values, vectors = np.linalg.eigh(hessians * both)
    return (vectors * np.abs(values)[:, None, :]) @ vectors.mT / both
