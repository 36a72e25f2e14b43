"""Finds phase 2's optimum.

Large samples make the robust likelihood rough, since a length class is either fitted closely or
given up as an outlier. With small samples it is smooth. So each start climbs a ladder of caps on
the sample size, and then hops between the optima that the full sizes have.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from pandalus.estimation.batch import Data, Task
from pandalus.estimation.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.growth import quasi_newton
from pandalus.models.growth.quasi_newton import Function, Minimum
from pandalus.models.spam import history
from pandalus.models.spam.structure import Structure

_ROUGH_TOLERANCE = 1e-2
# Optima that differ by less than this are taken to be one.
_SAME = 0.3
_SCOUTING_HOPS = 8


@cache
def _compiled(structure: Structure) -> Callable[[np.ndarray, Data], Array]:
    split = 0 if structure.joint_growth else structure.at["growth"].stop

    def value_and_gradient(theta: Array, data: Data) -> Array:
        def given_growth(rest: Array) -> Array:
            return history.objective(structure, jnp.append(theta[:split], rest), data)

        value, gradient = jax.value_and_grad(given_growth)(theta[split:])
        return jnp.hstack([value, np.zeros(split), gradient])

    return jax.jit(value_and_gradient)


def conditional(structure: Structure, data: Data, cap: float = np.inf) -> Function:
    """The objective and its exact gradient, which is left at 0 for growth that is held."""
    placed = jax.device_put(data | {"sample_size": np.minimum(data["sample_size"], cap)})
    compiled = _compiled(structure)

    def function(theta: np.ndarray) -> tuple[float, np.ndarray]:
        result = np.asarray(compiled(theta, placed))
        return float(result[0]), result[1:]

    return function


def second_phase(structure: Structure, task: Task) -> Task:
    """With growth held at the start, unless the run estimates it jointly."""
    growth = structure.mask("growth") & (not structure.joint_growth)
    return task._replace(
        lower=np.where(growth, task.start, task.lower),
        upper=np.where(growth, task.start, task.upper),
    )


def climb(structure: Structure, task: Task, caps: tuple[float, ...]) -> Minimum:
    """From the task's start, through each cap that is well below the largest sample, to none."""
    rungs = [cap for cap in caps if 1.5 * cap < task.data["sample_size"].max()]
    known = task.data["curvature"].any() and not rungs and not task.data["pin"][0]
    theta, curvature = task.start, task.data["curvature"] if known else None
    for cap in (*rungs, np.inf):
        function = conditional(structure, task.data, cap)
        end = quasi_newton.minimise(
            function, theta, task.lower, task.upper, curvature, _ROUGH_TOLERANCE
        )
        theta, curvature = end.theta, end.curvature
    return end


def polish(structure: Structure, task: Task, near: Minimum, tolerance: float) -> Minimum:
    function = conditional(structure, task.data)
    return quasi_newton.minimise(
        function, near.theta, task.lower, task.upper, near.curvature, tolerance
    )


def scattered(structure: Structure, task: Task, generator: np.random.Generator) -> Task:
    """The task with a random start."""
    sd = np.full(structure.size, 0.03)
    sd[structure.mask("fishery_l50", "survey_l50", "first_l50_sex")] = 0.08
    wide = ("recruits", "first_numbers", "first_catchability", "survey_catchability", "targeting")
    sd[structure.mask(*wide, "fishery_width", "survey_width", "sex_change_width")] = 0.4
    start = task.start + sd * generator.standard_normal(structure.size)
    return task._replace(start=np.clip(start, task.lower, task.upper))


def hop(
    structure: Structure, task: Task, best: Minimum, generator: np.random.Generator, hops: int
) -> Minimum:
    """Basin hopping. It stops early if every hop falls back into the same optimum."""
    descend = partial(
        quasi_newton.minimise,
        conditional(structure, task.data),
        lower=task.lower,
        upper=task.upper,
        tolerance=_ROUGH_TOLERANCE,
        rounds=1,
    )
    rough = False
    for number in range(hops):
        if number == _SCOUTING_HOPS and not rough:
            break
        moved = _displaced(structure, best.theta, int(task.data["last"]), generator)
        end = descend(start=moved, curvature=best.curvature)
        rough |= abs(end.value - best.value) > _SAME
        if end.value < best.value:
            best = end
    return best


def _displaced(
    structure: Structure, theta: np.ndarray, last: int, generator: np.random.Generator
) -> np.ndarray:
    """With one year's recruits or length at sex change moved far, or every year's a little."""
    at, moved = structure.at, theta.copy()
    recruits, levels = np.zeros((2, len(structure.years) - 1))
    year, kind = generator.integers(last + 1), generator.integers(3)
    if kind == 0:
        recruits[year] = generator.normal(0, 0.5)
    elif kind == 1:
        levels[year] = generator.normal(0, 0.12)
    else:
        recruits[: last + 1] = generator.normal(0, 0.15, last + 1)
        levels[: last + 1] = generator.normal(0, 0.04, last + 1)
    moved[at["recruits"]] += recruits
    moved[at["first_l50_sex"]] += levels[0]
    moved[at["sex_change_step"]] += np.diff(levels)
    return moved
