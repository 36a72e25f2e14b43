"""Newton's step for a chain of years, in time that grows with the years and not with their cube.

Each year's residuals depend on four numbers: ln q, its post-recruits, its recruits, and with
process error the next year's post-recruits. The first two are the state that a year is given, and
the last two are its own parameters. A year's curvature is by [5, 4]: four rows among these
numbers, and a fifth for how they move the next year's post-recruits. The step is then found by
eliminating the years from the last to the first (a Riccati recursion).
"""

import numpy as np

from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.solver import RIDGE
from pandalus.estimation.types import Array


def _by_year(vector: Array, count: int) -> tuple[Array, Array]:
    """From theta's order to the first state, and each year's own two."""
    later = jnp.pad(vector[count + 2 :], (0, 2 * count + 2 - len(vector)))
    return vector[np.array([0, count + 1])], jnp.stack([vector[1 : count + 1], later], axis=1)


def _times(left: Array, right: Array) -> Array:
    """XLA calls a library for each matrix product, which is slow for ones so small."""
    return (left[:, :, None] * right).sum(axis=1)


def _onward(year: Array) -> Array:
    """From a year's four numbers to the next state."""
    return jnp.stack([np.eye(4)[0], year[4]])


def step(gradient: Array, curvature: Array, free: Array, damping: Array) -> Array:
    """Return the damped Newton step in theta, by a sweep back through the years and one forward."""
    count = len(curvature)
    damping = damping + RIDGE * jnp.maximum(jnp.abs(curvature).max(), 1.0)
    (first_slope, slopes), (first_free, frees) = _by_year(gradient, count), _by_year(free, count)

    def best(hessian: Array, pull: Array, free: Array) -> Array:
        """The two parameters that minimise a quadratic, for each column of `pull`."""
        (a, b), (_, d) = hessian * free * free[:, None] + jnp.diag(jnp.where(free, damping, 1.0))
        return _times(jnp.array([[-d, b], [b, -a]]) / (a * d - b * b), pull * free[:, None])

    def eliminate(later: Array, year: tuple[Array, ...]) -> tuple[Array, Array]:
        """`later` is the curvature in the next state, with the gradient as a last column."""
        own, slope, free = year
        onward = _onward(own)
        carried = _times(onward.T, later)
        hessian, pull = own[:4] + _times(carried[:, :2], onward), carried[:, 2]
        in_state = jnp.column_stack([hessian[:, :2], pull + jnp.pad(slope, (2, 0))])
        rule = best(hessian[2:, 2:], in_state[2:], free)
        return in_state[:2] + _times(hessian[:2, 2:], rule), rule

    def advance(state: Array, year: tuple[Array, Array]) -> tuple[Array, Array]:
        own, rule = year
        chosen = (rule[:, :2] * state).sum(axis=1) + rule[:, 2]
        return (_onward(own) * jnp.append(state, chosen)).sum(axis=1), chosen

    years = (curvature, slopes, frees)
    start, rules = jax.lax.scan(eliminate, jnp.zeros((2, 3)), years, reverse=True)
    first = best(start[:, :2], (start[:, 2] + first_slope)[:, None], first_free)[:, 0]
    chosen = jax.lax.scan(advance, first, (curvature, rules))[1]
    return jnp.hstack([first[0], chosen[:, 0], first[1], chosen[:, 1]])[: len(gradient)]


def curvature_along(curvature: Array, step: Array) -> Array:
    """Return stepᵀ·H·step, where H is the Hessian that the yearly blocks make up."""
    first, chosen = _by_year(step, len(curvature))

    def advance(state: Array, year: tuple[Array, Array]) -> tuple[Array, Array]:
        own, numbers = year[0], jnp.append(state, year[1])
        return (_onward(own) * numbers).sum(axis=1), (own[:4] * numbers * numbers[:, None]).sum()

    return jax.lax.scan(advance, first, (curvature, chosen))[1].sum()
