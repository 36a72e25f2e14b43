"""Finds phase 2's optimum.

Large samples make the robust likelihood rough, since a length class is either fitted closely or
given up as an outlier. With small samples it is smooth. So each start climbs a ladder of caps on
the sample size, and then hops between the optima that the full sizes have.
"""

from functools import partial

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.engine.compiling import compiled
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation import quasi_newton
from pandalus.estimation.quasi_newton import Function, Minimum
from pandalus.estimation.types import Array
from pandalus.models.spam import curvature, history
from pandalus.models.spam.structure import Structure

_ROUGH_TOLERANCE = 1e-2
# Optima that differ by less than this are taken to be one.
_SAME = 0.3
# Where the robust likelihood gives up on a length class, in standard deviations.
_OUTLIER = 5.0
_ROUGH_SHARE = 0.003
_SMOOTH_HOPS = 5


def _value_and_gradient(structure: Structure, theta: Array, data: Data) -> Array:
    split = 0 if structure.joint_growth else structure.at["growth"].stop

    def given_growth(rest: Array) -> Array:
        return history.objective(structure, jnp.append(theta[:split], rest), data)

    value, gradient = jax.value_and_grad(given_growth)(theta[split:])
    return jnp.hstack([value, np.zeros(split), gradient])


def conditional(structure: Structure, data: Data) -> Function:
    """Return the function that gives the objective and its gradient, 0 for held growth."""
    placed = jax.device_put(data)
    program = compiled(_value_and_gradient, (structure,), (np.zeros(structure.size), placed))

    def function(theta: np.ndarray) -> tuple[float, np.ndarray]:
        result = np.asarray(program(theta, placed))
        return float(result[0]), result[1:]

    return function


def hessian(structure: Structure, task: Task) -> np.ndarray:
    """Return the objective's Hessian at the task's start. A fixed parameter's column may be 0."""
    if curvature.is_quicker(structure):
        return curvature.hessian(structure, task.start, task.data)
    function, free = conditional(structure, task.data), task.lower < task.upper
    return quasi_newton.hessian(function, task.start, free)


def second_phase(structure: Structure, task: Task) -> Task:
    """Return the task with growth held at its start, unless the run estimates it jointly."""
    growth = structure.mask("growth") & (not structure.joint_growth)
    return task._replace(
        lower=np.where(growth, task.start, task.lower),
        upper=np.where(growth, task.start, task.upper),
    )


def climb(structure: Structure, task: Task, caps: tuple[float, ...]) -> Minimum:
    """Return a rough minimum, found with the sample sizes held to each cap in turn, then none."""
    rungs = [cap for cap in caps if 1.5 * cap < task.data["sample_size"].max()]
    known = task.data["curvature"].any() and not rungs and not task.data["pin"][0]
    theta, guess = task.start, task.data["curvature"] if known else None
    for cap in (*rungs, np.inf):
        sizes = np.minimum(task.data["sample_size"], cap)
        rung = task._replace(start=theta, data=task.data | {"sample_size": sizes})
        end = _descend(structure, rung, guess, _ROUGH_TOLERANCE)
        theta, guess = end.theta, end.curvature
    return end


def polish(structure: Structure, task: Task, near: Minimum, tolerance: float) -> Minimum:
    """Return the optimum next to `near`, to within `tolerance` of its value."""
    return _descend(structure, task._replace(start=near.theta), near.curvature, tolerance)


def _descend(
    structure: Structure, task: Task, guess: np.ndarray | None, tolerance: float
) -> Minimum:
    """`guess` is a curvature to start from."""
    function = conditional(structure, task.data)
    is_exact = curvature.is_quicker(structure)
    exact = partial(curvature.hessian, structure, data=task.data) if is_exact else None
    return quasi_newton.minimise(
        function, task.start, task.lower, task.upper, guess, tolerance, exact_hessian=exact
    )


def scattered(structure: Structure, task: Task, generator: np.random.Generator) -> Task:
    """Return the task with a random start."""
    sd = np.full(structure.size, 0.03)
    sd[structure.mask("fishery_l50", "survey_l50", "first_l50_sex")] = 0.08
    wide = ("recruits", "first_numbers", "first_catchability", "survey_catchability", "targeting")
    sd[structure.mask(*wide, "fishery_width", "survey_width", "sex_change_width")] = 0.4
    start = task.start + sd * generator.standard_normal(structure.size)
    return task._replace(start=np.clip(start, task.lower, task.upper))


def hop(
    structure: Structure, task: Task, best: Minimum, generator: np.random.Generator, sweeps: int
) -> Minimum:
    """Return the best minimum of basin hopping, in sweeps until one finds nothing better.

    A fit with next to no outliers lies on a smooth surface, and gets only a few hops.
    """
    function = conditional(structure, task.data)
    past = history.computed(structure, best.theta, task.data)
    residuals = history.length_residuals(task.data, past)[task.data["sample_size"] > 0]
    rough = (np.abs(residuals) > _OUTLIER).mean() > _ROUGH_SHARE
    for _ in range(sweeps):
        before = best.value
        moves = generator.permutation(_moves(structure, int(task.data["last"]) + 1, generator))
        for move in moves if rough else moves[:_SMOOTH_HOPS]:
            end = quasi_newton.minimise(
                function,
                best.theta + move,
                task.lower,
                task.upper,
                best.curvature,
                _ROUGH_TOLERANCE,
                1,
            )
            if end.value < best.value:
                best = end
        if before - best.value < _SAME:
            break
    return best


def _moves(structure: Structure, years: int, generator: np.random.Generator) -> np.ndarray:
    """Each year's recruits and length at sex change, far up and far down; then all a little."""
    one_year = np.eye(years, len(structure.years) - 1)
    either_way = np.vstack([one_year, -one_year]) * generator.uniform(1, 2, (2 * years, 1))
    all_years = generator.standard_normal((2, years, years)) @ one_year
    recruits = np.vstack(
        [np.where(either_way < 0, 1.5, 0.7) * either_way, 0 * either_way, 0.2 * all_years[0]]
    )
    levels = np.vstack([0 * either_way, 0.07 * either_way, 0.04 * all_years[1]])
    moves = np.zeros((len(recruits), structure.size))
    moves[:, structure.at["recruits"]] = recruits
    moves[:, structure.at["first_l50_sex"]] = levels[:, :1]
    moves[:, structure.at["sex_change_step"]] = np.diff(levels)
    return moves
