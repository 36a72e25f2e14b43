"""Finds the length model's best fit, with no starting values from the user."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.estimation import quasi_newton
from pandalus.models.length import curvature, description
from pandalus.models.length.steering import Steering, gains
from pandalus.models.length.structure import Structure

_TOLERANCE, _NEXT_TO_NOTHING = 1e-7, 1e-3
_ROUNDS, _ITERATIONS = 25, 60
# It keeps a flat direction from taking over the first steps.
_LEAST_CURVATURE = 1e-2
# Growth can take a mode for the wrong year class, so the starts differ in where they put them.
# Each is K, and the share of the sampled shrimp that are shorter than the mean recruit.
_GUESSES = ((0.4, 0.02), (0.3, 0.1), (0.55, 0.005), (0.25, 0.02))
_JITTER = 0.05
_SCALES, _EASY_F = 2.0 ** np.arange(-1, 9), 0.7


def _function(
    structure: Structure, data: Data, steering: Steering, theta: np.ndarray
) -> tuple[float, np.ndarray]:
    found = curvature.slope(structure, theta, data, steering)
    usable = np.isfinite(found.value + found.gradient.sum())
    return (float(found.value), found.gradient) if usable else (np.inf, np.zeros(len(theta)))


def exact(structure: Structure, theta: np.ndarray, data: Data) -> tuple[np.ndarray, np.ndarray]:
    """Return the objective's gradient and Hessian."""
    found = curvature.slope(structure, theta, data)
    return found.gradient, curvature.hessian(structure, theta, data, found)


def _rising(pieces: curvature.Pieces, free: np.ndarray) -> np.ndarray:
    result = np.eye(len(free))
    hessian = np.nan_to_num(curvature.joined(pieces))[np.ix_(free, free)]
    # Under exact catches the curvatures span many orders of magnitude, so they are scaled first.
    scales = np.outer(*[np.sqrt(np.abs(np.diag(hessian)) + _LEAST_CURVATURE)] * 2)
    rising = quasi_newton.positive(hessian / scales) * scales
    result[np.ix_(free, free)] = rising + _LEAST_CURVATURE * np.eye(free.sum())
    return result


def descend(structure: Structure, task: Task, is_rough: bool = False) -> quasi_newton.Minimum:
    """Return the nearest minimum, by quasi-Newton steps from the exact curvature.

    A guessed curvature can make a search stop early in a bent valley. So unless it `is_rough`, it
    ends only when a round that began with the exact one gains next to nothing.
    """
    theta = np.clip(task.start, task.lower, task.upper)
    here, may_steer = curvature.slope(structure, theta, task.data), True
    is_free = task.lower < task.upper
    for _ in range(_ROUNDS):
        pieces = curvature.pieces(structure, theta, task.data, here)
        steered = structure.split(is_free & may_steer)[1]
        steering = Steering(gains(structure, here.states, *pieces[2:], steered), here.states)
        function = partial(_function, structure, task.data, steering)
        hessian = _rising(pieces.steered(steering.gains), is_free)
        end = quasi_newton.minimise(
            function, theta, task.lower, task.upper, hessian, _TOLERANCE, 1, _ITERATIONS
        )
        there = curvature.slope(structure, end.theta, task.data, steering)
        reached = _corrected(structure, end.theta, steering, there.states)
        # Bounds hold the searched parameters, so near one the search goes on with the true ones.
        if steering.gains.any() and not _is_clear(structure, task, end.theta, reached):
            here, may_steer = curvature.slope(structure, theta, task.data), False
            continue
        is_still = not end.value < here.value - _NEXT_TO_NOTHING
        end, theta, here = end._replace(theta=reached), reached, there
        if is_still or (is_rough and end.converged):
            return end
    return end._replace(theta=theta, value=float(here.value), converged=False)


def _corrected(
    structure: Structure, searched: np.ndarray, steering: Steering, states: np.ndarray
) -> np.ndarray:
    constant, own = structure.split(searched)
    return np.append(constant, own + np.nan_to_num(steering.correction(states)))


def _is_clear(structure: Structure, task: Task, *thetas: np.ndarray) -> bool:
    """Whether every free yearly parameter is inside its bounds."""
    inside = (task.lower < np.array(thetas)) & (np.array(thetas) < task.upper)
    return structure.split(inside.all(axis=0) | (task.lower == task.upper))[1].all()


def _length_quantiles(structure: Structure, data: Data, shares: list[float]) -> np.ndarray:
    """Of the source that has the smallest shrimp."""
    found = []
    for source, sample in zip(structure.sources, data["by_year"]["samples"], strict=True):
        if (total := sample["shares"].sum(axis=(0, 1, 2))).any():
            found.append(np.interp(shares, total.cumsum()[:-1] / total.sum(), source.inner_edges))
    return min(found, key=lambda end: end[0])


def starts(
    structure: Structure, task: Task, count: int, generator: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield starting thetas, guessed from the samples' lengths. All but the first are jittered."""
    position = {name: at for at, (name, _) in enumerate(structure.constant)}
    has_vague_prior = task.data["constants"]["prior_precision"] <= 1
    for number, (rate, share) in enumerate(_GUESSES[:count]):
        recruit, middle, large, largest = _length_quantiles(
            structure, task.data, [share, 0.4, 0.7, 0.995]
        )
        guesses = {
            "growth_rate": rate,
            "asymptotic_length": largest * (0.9 + 0.06 / rate),
            "recruit_length": recruit,
            "l50_sex": large,
        } | {name: middle for name in position if name.startswith("l50:")}
        theta = task.start.copy()
        for name, guess in guesses.items():
            if name in position and has_vague_prior[position[name]]:
                theta[position[name]] = np.log(guess)
        theta[: len(position)] += _JITTER * (number > 0) * generator.standard_normal(len(position))
        yield _scaled(structure, task._replace(start=theta))


def _scaled(structure: Structure, task: Task) -> np.ndarray:
    """A stock large enough to give its catches with ease: the likelihood is rough below that."""
    for factor in _SCALES:
        theta = enlarged(structure, task, factor).start
        years = description.computed(structure, theta, task.data).years
        if (
            years.within_year.f.sum(axis=(1, 2)) * task.data["by_year"]["has_catch"]
        ).max() < _EASY_F:
            break
    return _with_catchabilities(structure, task, theta, years.expected.indices)


def _with_catchabilities(
    structure: Structure, task: Task, theta: np.ndarray, fitted: np.ndarray
) -> np.ndarray:
    """Each that is not fixed is made to fit its series."""
    errors = np.log(task.data["observed"] / fitted.T)
    surveys = np.array([structure.surveys[at].name for at, _ in structure.series])
    for at, (name, _) in enumerate(structure.constant):
        own = errors[surveys == name.removeprefix("catchability:")]
        if name.startswith("catchability:") and np.isfinite(own).any():
            theta[at] += np.nanmean(own)
    return np.clip(theta, task.lower, task.upper)


def enlarged(structure: Structure, task: Task, factor: float) -> Task:
    """Return the task with the stock held at `factor` times its size, and a start to match."""
    start, lower, upper = task.start.copy(), task.lower.copy(), task.upper.copy()
    for at, (name, _) in enumerate(structure.constant):
        kind = name.partition(":")[0]
        power = (kind in ("mean_recruits", "first_numbers")) - (kind == "catchability")
        start[at] += power * np.log(factor)
        if kind == "mean_recruits":
            lower[at] = upper[at] = start[at]
    return Task(task.data, np.clip(start, lower, upper), lower, upper)
