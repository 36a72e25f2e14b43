"""The objective's exact Hessian, at a cost in proportion to the years.

Differentiating the whole history once for each parameter would cost the square of the years, since
each year adds parameters. Here each year is differentiated alone, with respect to its opening state
x, the constant parameters g and its own u. The chain rule then joins the pieces, in a few small
matrix products a year (the second-order adjoint method).
"""

from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data, batched, repeat, take
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.length import history, population
from pandalus.models.length.steering import Steering
from pandalus.models.length.structure import Structure


class Slope(NamedTuple):
    value: Array
    gradient: Array
    states: Array
    """Each year's opening state."""
    adjoints: Array
    """The objective's derivative with respect to each."""


class Pieces(NamedTuple):
    """The derivatives that the Hessian is joined from."""

    first_hessian: np.ndarray
    first_slope: np.ndarray
    """Of the first year's state, in g."""
    hessians: np.ndarray
    """By year, in (x, g, u)."""
    transitions: np.ndarray
    """By year: of the next year's state, in (x, g, u)."""

    def steered(self, gains: np.ndarray) -> "Pieces":
        """Return the pieces in the searched parameters, to which u adds `gains` times x."""
        _, own, states = gains.shape
        change = np.tile(np.eye(self.hessians.shape[1]), (len(gains), 1, 1))
        change[:, -own:, :states] = gains
        return self._replace(
            hessians=change.mT @ self.hessians @ change, transitions=self.transitions @ change
        )


def _slope(structure: Structure, theta: Array, data: Data, steering: Steering) -> Slope:
    def objective(theta: Array, nudges: Array) -> tuple[Array, Array]:
        past = history.reconstruct(structure, theta, data, nudges, steering)
        return history.total(past.costs), jax.vmap(history.Carried.flat)(past.years.before)

    nudges = jnp.zeros((len(data["catch"]), history.state_size(structure)))
    (value, states), slopes = jax.value_and_grad(objective, (0, 1), has_aux=True)(theta, nudges)
    return Slope(value, slopes[0], states, slopes[1])


def _opening_piece(
    structure: Structure, constant: Array, adjoint: Array, constants: Data
) -> tuple[Array, Array]:
    def weighed(constant: Array) -> tuple[Array, Array]:
        state, costs = history.opening(structure, constant, constants)
        return history.total(costs) + adjoint @ state, state

    return jax.jacfwd(jax.grad(weighed, has_aux=True))(constant)


def _year_piece(
    structure: Structure, point: Array, adjoint: Array, given: Data, constants: Data
) -> tuple[Array, Array]:
    """In (x, g, u): the Hessian of the year's cost and its effect on later ones, and dx'."""
    cuts = np.cumsum([history.state_size(structure), len(structure.constant)])

    def weighed(point: Array) -> tuple[Array, Array]:
        state, constant, own = jnp.split(point, cuts)
        values = population.values_of(structure, constant)
        biology = population.biology_of(structure, values, constants)
        after, past = history.one_year(structure, values, biology, state, own, given)
        return history.total(past.costs) + adjoint @ after, after

    return jax.jacfwd(jax.grad(weighed, has_aux=True))(point)


def unsteered(structure: Structure, theta: np.ndarray) -> Steering:
    """Return the steering that corrects nothing."""
    (years, own), states = structure.split(theta)[1].shape, history.state_size(structure)
    return Steering(np.zeros((years, own, states)), np.zeros((years, states)))


def slope(
    structure: Structure, theta: np.ndarray, data: Data, steering: Steering | None = None
) -> Slope:
    """Return the objective's gradient, with each year's state and the derivatives in it."""
    steering = steering or unsteered(structure, theta)
    return take(batched(_slope, 1, structure)(*repeat((theta, data, steering), 1)), 0)


def hessian(structure: Structure, theta: np.ndarray, data: Data, at: Slope) -> np.ndarray:
    """Return the objective's Hessian in theta. `at` is the `slope` at the same point."""
    return joined(pieces(structure, theta, data, at))


def pieces(
    structure: Structure, theta: np.ndarray, data: Data, at: Slope, wanted: slice = slice(None)
) -> Pieces:
    """Return the `wanted` years' derivatives. `at` is the `slope` at the same point."""
    constant, own = structure.split(theta)
    years, constants = len(own), data["constants"]
    first = batched(_opening_piece, 1, structure)(*repeat((constant, at.adjoints[0], constants), 1))
    points = np.hstack([at.states, repeat(constant, years), own])
    later = np.vstack([at.adjoints[1:], 0 * at.adjoints[0]])
    inputs = points, later, history.by_year(data), repeat(constants, years)
    return Pieces(*take(first, 0), *batched(_year_piece, 1, structure)(*take(inputs, wanted)))


def load(structure: Structure, theta: np.ndarray, data: Data) -> None:
    """Compiles now what a search needs. A thread that compiled would keep that memory to itself."""
    pieces(structure, theta, data, slope(structure, theta, data), slice(1))


def joined(parts: Pieces) -> np.ndarray:
    """Return the Hessian, by [parameter, parameter]."""
    first_hessian, first_slope, hessians, slopes = parts
    states, constants = first_slope.shape
    carried = states + constants
    years, own = len(hessians), hessians.shape[1] - carried
    # Backwards: the curvature of all that is still to come, in each year's (x, g, u).
    to_come, rows = np.zeros((carried, carried)), np.empty((years, own, carried + own))
    step = np.eye(carried, carried + own)
    for year in reversed(range(years)):
        step[:states] = slopes[year]
        whole = hessians[year] + step.T @ to_come @ step
        to_come, rows[year] = whole[:carried, :carried], whole[carried:]
    # Forwards: how (x, g) moves with each earlier parameter.
    size = constants + years * own
    moves, lower = np.zeros((carried, size)), np.zeros((size, size))
    start = moves[:, :constants] = np.vstack([first_slope, np.eye(constants)])
    lower[:constants, :constants] = first_hessian + start.T @ to_come @ start
    for year in range(years):
        known = constants + year * own
        here = slice(known, known + own)
        lower[here, :known] = rows[year, :, :carried] @ moves[:, :known]
        lower[here, here] = rows[year, :, carried:]
        moves[:states, :known] = slopes[year, :, :carried] @ moves[:, :known]
        moves[:states, here] = slopes[year, :, carried:]
    return np.tril(lower) + np.tril(lower, -1).T
