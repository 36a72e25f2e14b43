"""Coordinates in which the posterior is near a standard normal, and importance sampling in them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.engine.compiling import compiled
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.state_space import smoother
from pandalus.models.state_space.structure import Structure

_GROUP = 2048
_ADAPTATIONS = 2
_PROPOSALS_PER_DRAW = 3
# Heavy tails, since the posterior of K has them.
_FREEDOM = 5
_WIDEST_SD = 3.0


class Frame(NamedTuple):
    """Takes a position, whose last elements stand for the states, to theta."""

    centre: np.ndarray
    """Theta at the origin."""
    axes: np.ndarray
    """By [theta, outer position]. Its rows of states move the path that is linearized about."""
    free: np.ndarray


class Weighted(NamedTuple):
    draws: np.ndarray
    effective_size: float
    frame: Frame


def frame_of(structure: Structure, centre: np.ndarray, covariance: np.ndarray, task: Task) -> Frame:
    """Return the frame that whitens the outer parameters of a normal distribution of theta."""
    free = task.lower < task.upper
    outer = np.flatnonzero(free[: structure.outer_count])
    variances, vectors = np.linalg.eigh(covariance[np.ix_(outer, outer)])
    variances = np.maximum(variances, 1e-14)
    scales = np.minimum(np.sqrt(variances), _WIDEST_SD)
    axes = np.zeros((len(free), structure.outer_count))
    # The symmetric root does not depend on the signs or the order of the eigenvectors.
    axes[:, outer] = covariance[:, outer] @ (vectors * scales / variances) @ vectors.T
    return Frame(np.where(free, centre, task.start), axes * free[:, None], free)


def locate(structure: Structure, position: Array, frame: Frame, data: Data) -> tuple[Array, Array]:
    """Return the log posterior density of a position, and its theta."""
    count = structure.outer_count
    near = frame.centre + frame.axes @ position[:count]
    values = structure.unpack(near, data)
    states, log_jacobian = smoother.states_from(structure, values, data, position[count:])
    states = jnp.where(frame.free[count:], states, frame.centre[count:])
    values = values._replace(log_depletion=jnp.append(values.log_depletion[0], states))
    # A position that moves nothing is given a standard normal density of its own.
    idle = 0.5 * jnp.sum(~frame.free * position**2)
    density = log_jacobian - idle - sum(structure.components(values, data).values())
    return density, jnp.append(near[:count], states)


def _locate_all(
    structure: Structure, positions: Array, frame: Frame, data: Data
) -> tuple[Array, Array]:
    return jax.vmap(partial(locate, structure), in_axes=(0, None, None))(positions, frame, data)


def importance_sample(
    structure: Structure, task: Task, covariance: np.ndarray, count: int, rng: np.random.Generator
) -> Weighted:
    """Return draws of the exact posterior, resampled from Laplace's at `task.start`."""
    frame = frame_of(structure, task.start, covariance, task)
    for _ in range(_ADAPTATIONS):
        theta, weights = _propose(structure, frame, task.data, _GROUP, rng)
        # Weights that rest on a few draws say little, and so move the frame little.
        trust = 1 / (1 + 2 * structure.outer_count * np.sum(weights**2))
        # Not BLAS, whose sums may depend on how many threads it has.
        mean = np.einsum("i,ij->j", weights, theta)
        spread = np.einsum("ij,ik->jk", weights[:, None] * (theta - mean), theta - mean)
        covariance = trust * spread + (1 - trust) * covariance
        centre = trust * mean + (1 - trust) * frame.centre
        frame = frame_of(structure, centre, covariance, task)
    theta, weights = _propose(structure, frame, task.data, _PROPOSALS_PER_DRAW * count, rng)
    evenly = (np.arange(count) + rng.random()) / count
    chosen = np.minimum(np.searchsorted(np.cumsum(weights), evenly), len(weights) - 1)
    return Weighted(theta[rng.permutation(chosen)], float(1 / np.sum(weights**2)), frame)


def _propose(
    structure: Structure, frame: Frame, data: Data, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Thetas, with weights that sum to 1. The constants are proposed from a multivariate t."""
    groups, size = -(-count // _GROUP), len(frame.free)
    positions = rng.standard_normal((groups * _GROUP, size))
    heavy = frame.free & (np.arange(size) < len(structure.constants))
    positions[:, heavy] /= np.sqrt(rng.chisquare(_FREEDOM, (len(positions), 1)) / _FREEDOM)
    squares = positions**2
    proposal = -0.5 * (_FREEDOM + heavy.sum()) * np.log1p(squares[:, heavy].sum(axis=1) / _FREEDOM)
    proposal -= 0.5 * squares[:, ~heavy].sum(axis=1)

    program = compiled(_locate_all, (structure,), (positions[:_GROUP], frame, data))
    located = [program(part, frame, data) for part in np.split(positions, groups)]
    density, theta = (np.concatenate(parts) for parts in zip(*located, strict=True))
    usable = np.isfinite(density)
    log_weights = np.where(usable, density - proposal, -1e300)
    weights = np.exp(log_weights - log_weights.max())
    # Truncation keeps one freak draw from standing for the posterior, and vanishes as draws grow.
    weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))
    return np.where(usable[:, None], theta, frame.centre), weights / weights.sum()
