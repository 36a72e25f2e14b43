"""The objective's exact Hessian, from one pass over the years.

Differences of the gradient would cost the square of the years, since each year adds five
parameters. Here each year is differentiated alone, with respect to the twenty or so numbers z that
it depends on: its drivers, which are linear in theta, and its opening stock. The chain rule then
joins the pieces (the second-order adjoint method, as in `length/curvature.py`).
"""

from dataclasses import replace

import numpy as np

from pandalus.engine.batch import Data, batched, repeat
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.spam import history, population
from pandalus.models.spam.structure import Structure

_YEARS_AT_ONCE = 8
# With fewer, all of a fit's differences take about a second, where this takes eight to compile.
_FEWEST_YEARS = 40


def is_quicker(structure: Structure) -> bool:
    """Return whether `hessian` saves time on differences of the gradient, which agree with it."""
    return len(structure.years) > _FEWEST_YEARS


def _year_piece(
    structure: Structure, z: Array, adjoint: Array, given: Data, cv: Array
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """In z: the Hessian of the year's cost and its effect on later ones, and first derivatives.

    `adjoint` is the objective's derivative with respect to the stock that the year leaves.
    """

    def weighed(z: Array) -> tuple[Array, Array]:
        drivers, older = jnp.split(z, [len(z) - len(adjoint)])
        biology = history.biology_of(structure, drivers)
        year = history.year_of(structure, biology, drivers, given)
        fate = population.rates(structure, biology, year)
        numbers = jnp.append(jnp.exp(drivers[history.RECRUITS]), older)
        seen = population.observe(structure, biology, year, fate, numbers)
        left = population.advance(numbers, fate.alive[-1], fate.changing, 0.0)[1:]
        by_sample, by_series = history.misfits(seen, given, cv)
        return by_sample.sum() + by_series.sum() + adjoint @ left, left

    def slope(z: Array) -> tuple[tuple[Array, Array], Array]:
        gradient, left = jax.grad(weighed, has_aux=True)(z)
        return (gradient, left), gradient

    return jax.jacfwd(slope, has_aux=True)(z)


def hessian(structure: Structure, theta: np.ndarray, data: Data) -> np.ndarray:
    """Return the second derivatives of `history.objective`, by [parameter, parameter]."""
    count, first = len(structure.years), structure.at["first_numbers"]
    older = history.computed(structure, theta, data).numbers[:, 1:]
    stages = older.shape[1]
    z = np.hstack([history.log_drivers(structure, theta, data), older])
    pieces = batched(_year_piece, _YEARS_AT_ONCE, replace(structure, years=()))
    given = history.by_year(structure, data) | history.observations(data), repeat(data["cv"], count)
    (_, transitions), slopes = pieces(z, np.zeros_like(older), *given)

    # Forwards: how each year's z moves with theta, by [year, element of z, parameter].
    moves = np.zeros((*z.shape, structure.size))
    linear = history.log_drivers(structure, np.eye(structure.size), data)
    moves[:, :-stages] = linear.transpose(1, 2, 0)
    moves[0, -stages:, first] = np.diag(older[0])
    for year in range(count - 1):
        moves[year + 1, -stages:] = transitions[year] @ moves[year]

    # Backwards: the objective's derivative with respect to each year's opening stock.
    by_females, pin_hessian = _pin(older[:, -2:].sum(axis=1), moves[:, -2:].sum(axis=1), data)
    slopes[:, -2:] += by_females[:, None]
    adjoints = np.zeros((count + 1, stages))
    for year in reversed(range(count)):
        adjoints[year] = (slopes[year] + adjoints[year + 1] @ transitions[year])[-stages:]

    (year_hessians, _), _ = pieces(z, adjoints[1:], *given)
    diagonal = data["precision"].copy()
    diagonal[first] += adjoints[0] * older[0]
    joined = np.tensordot(moves, year_hessians @ moves, axes=([0, 1], [0, 1]))
    return joined + pin_hessian + np.diag(diagonal)


def _pin(females: np.ndarray, moves: np.ndarray, data: Data) -> tuple[np.ndarray, np.ndarray]:
    """Of a profile's penalty: its slope in each year's females, and the curvature that it adds."""
    weight, held = data["pin"]
    if not weight:
        return np.zeros(len(females)), np.zeros(())
    shares = np.stack([np.arange(len(females)) == data["last"] + 1, data["reference"]])
    shares /= shares.sum(axis=1, keepdims=True)
    latest, reference = sizes = shares @ females
    of_latest, of_reference = of_logs = shares / sizes[:, None]
    pull = weight * (np.log(latest / reference) - held)
    in_theta = of_logs @ moves
    in_logs = weight * np.array([[1.0, -1.0], [-1.0, 1.0]]) + pull * np.diag([-1.0, 1.0])
    return pull * (of_latest - of_reference), in_theta.T @ in_logs @ in_theta
