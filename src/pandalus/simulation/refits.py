"""Many assessments at once, each with a verdict on whether advice could rest on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandalus.config.runs import RunSettings
from pandalus.estimation import solver
from pandalus.estimation.batch import Optima, T, Task, batched, concatenate, stack, take
from pandalus.estimation.least_squares import LeastSquaresModel
from pandalus.estimation.model import Model
from pandalus.estimation.runtime import jax
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Description
from pandalus.estimation.verdict import UNDETERMINED_SE
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry

# Starts are solved in groups of about this many numbers of curvature, which bounds the memory.
_GROUP_SIZE = 2_000_000
_MOST_IN_GROUP = 8192
_START_BUDGET = 160
_HEATS = ((15, 5.0, 12), (12, 70.0, 4))
"""Steps to take, the stiffness of any constraints meanwhile, and starts to keep after them."""
_STEPS, _FURTHER_STEPS = 40, 160
_TIE = 1e-5

Solved = tuple[Task, Optima]


class Assessments(NamedTuple):
    tasks: Task
    """Each starts at its estimate."""
    description: Description
    usable: np.ndarray
    """Converged, on no bound, and with every essential parameter determined."""
    spread: np.ndarray
    """By [fit, parameter, direction]: a root of the covariance, from the objective's curvature."""


def build_all(run: RunSettings, stocks: Sequence[StockData]) -> tuple[Model, Task]:
    built = [registry.build(run, stock) for stock in stocks]
    return built[0][0], stack([task for _, task in built])


def solve(model: Model, tasks: Task, steps: int = _STEPS) -> Solved:
    """The nearest optimum of each task, as far as `steps` take a least-squares fit."""
    if isinstance(model, LeastSquaresModel):
        optima = solver.minimise(batched(model.local, model.lanes), tasks, steps)
        feasible = model.describe_all(optima.theta, tasks.data).feasible
        optima = optima._replace(converged=optima.converged & feasible)
    else:
        optima = model.refit(tasks)
    return tasks._replace(start=optima.theta), optima


def solve_nearby(model: Model, tasks: Task, constrained: np.ndarray) -> Solved:
    """From the optimum of data that differ a little. `constrained` rows are eased in first."""
    if "stiffness" in tasks.data and len(rows := np.flatnonzero(constrained)):
        some = take(tasks, rows)
        for steps, stiffness, _ in _HEATS:
            some = some._replace(start=_with_slack(model, some, stiffness, steps).theta)
        tasks = tasks._replace(start=replaced(tasks.start, rows, some.start))
    return solve(model, tasks)


def _with_slack(model: Model, tasks: Task, stiffness: float, steps: int) -> Optima:
    """A stiff constraint makes a narrow, bent valley, which is slow to follow from afar."""
    if "stiffness" in tasks.data:
        tasks = tasks._replace(
            data=tasks.data | {"stiffness": np.full(len(tasks.start), stiffness)}
        )
    return solver.minimise(batched(model.local, model.lanes), tasks, steps)


@dataclass(frozen=True)
class Search:
    """A global search that is cheap enough to make thousands of times.

    The model chooses its starts once, for a pilot data set. Each other data set gets them shifted
    as its own first guess is. They then race: only the best after a few steps are carried on.
    """

    model: LeastSquaresModel
    pilot: Task
    starts: Task

    @classmethod
    def of(cls, model: LeastSquaresModel, pilot: Task, stream: Stream) -> "Search":
        starts = model.starts(pilot, stream.child("starts").generator())
        # Models with a parameter for each year cost more, and have few optima.
        total = len(starts.start)
        count = min(max(_START_BUDGET // len(pilot.start), 2), total)
        return cls(model, pilot, take(starts, np.arange(count) * total // count))

    def __call__(self, tasks: Task) -> Solved:
        """The best optimum of each task, whose start must be the model's own first guess."""
        room = min(_GROUP_SIZE // tasks.start.shape[1] ** 2, _MOST_IN_GROUP)
        size = max(room // len(self.starts.start), 1)
        firsts = range(0, len(tasks.start), size)
        return concatenate([self._race(take(tasks, slice(at, at + size))) for at in firsts])

    def _race(self, tasks: Task) -> Solved:
        count, field = len(tasks.start), self._entered(tasks)
        for steps, stiffness, kept in _HEATS:
            if len(field.start) > count * kept:
                reached = _with_slack(self.model, field, stiffness, steps)
                order = np.argsort(reached.objective.reshape(count, -1), kind="stable")
                field = take(field._replace(start=reached.theta), _leading(order, kept))
        field, optima = solve(self.model, field)
        # A few starts crawl along a ridge for hundreds of steps. Only those in the lead may go on.
        values = optima.objective.reshape(count, -1)
        finished = optima.converged.reshape(count, -1)
        to_beat = np.where(finished, values, np.inf).min(axis=1, keepdims=True)
        if len(slow := np.flatnonzero(~finished & (values < to_beat * (1 - _TIE)))):
            further = solve(self.model, take(field, slow), _FURTHER_STEPS)
            field, optima = replaced((field, optima), slow, further)
        keys = (optima.objective.reshape(count, -1), ~optima.converged.reshape(count, -1))
        return take((field, optima), _leading(np.lexsort(keys), 1))

    def _entered(self, tasks: Task) -> Task:
        def each(own: np.ndarray, pilot: np.ndarray, starts: np.ndarray) -> np.ndarray:
            varied = ((starts != pilot) & ~np.isnan(starts)).any(axis=0)
            return np.where(varied, starts, own[:, None]).reshape(-1, *np.shape(pilot))

        shifted = tasks.start[:, None] + (self.starts.start - self.pilot.start)
        field = jax.tree.map(each, tasks, self.pilot, self.starts)
        return field._replace(start=shifted.reshape(field.start.shape))


def _leading(order: np.ndarray, kept: int) -> np.ndarray:
    """From each row's order to positions in the flattened whole."""
    return (order[:, :kept] + np.arange(len(order))[:, None] * order.shape[1]).ravel()


def judge(model: Model, tasks: Task, optima: Optima) -> Assessments:
    description = model.describe_all(tasks.start, tasks.data)
    spread = _spread(model, tasks)
    essential = [one.essential and one.logged for one in model.parameters]
    errors = np.sqrt((spread[:, essential] ** 2).sum(axis=2))
    usable = optima.converged & ~model.on_bounds(tasks, description.estimates)
    return Assessments(tasks, description, usable & (errors < UNDETERMINED_SE).all(axis=1), spread)


def _spread(model: Model, tasks: Task) -> np.ndarray:
    value, _, curvature = batched(model.local, model.lanes)(tasks.start, tasks.data)
    # The likelihood's slope in the objective turns the curvature into information.
    nearby = np.maximum(np.nan_to_num(value, posinf=1.0), 1e-9)[:, None] * np.array([1, 1.0001])
    slopes = [
        np.diff(model.negative_log_likelihood(pair, take(tasks.data, row))) / np.diff(pair)
        for row, pair in enumerate(nearby)
    ]
    inner = (tasks.lower < tasks.upper) & ~solver.on_bounds(tasks.start, tasks.lower, tasks.upper)
    information = np.nan_to_num(curvature * np.array(slopes)[:, :, None], posinf=0.0, neginf=0.0)
    both = inner[:, :, None] & inner[:, None, :]
    information = np.where(both, information, np.eye(inner.shape[1]))
    scale = np.sqrt(np.maximum(np.abs(np.einsum("ijj->ij", information)), 1e-30))
    values, vectors = np.linalg.eigh(information / (scale[:, :, None] * scale[:, None, :]))
    return (inner / scale)[:, :, None] * vectors / np.sqrt(np.maximum(values, 1e-14))[:, None, :]


def inflation(model: Model, tasks: Task) -> np.ndarray:
    """The variance of errors over that of residuals, which the bootstrap allows for too."""
    if not isinstance(model, LeastSquaresModel):
        return np.ones(len(tasks.start))
    terms = np.array([model.term_count(take(tasks.data, row)) for row in range(len(tasks.start))])
    free = (tasks.lower < tasks.upper).sum(axis=1)
    # A model with parameters for each year counts only the terms that they leave for its scale.
    return terms / np.maximum(terms - np.where(free < terms, free, 1), 1)


def carried_over(fitted: Task, built: Task, fresh: Task) -> Task:
    """`fresh` from where `built` was `fitted`, with what that search settled, such as weights."""

    def kept(settled: np.ndarray, before: np.ndarray, new: np.ndarray) -> np.ndarray:
        return np.where((settled == before) | np.isnan(before), new, settled)

    task = jax.tree.map(kept, fitted, built, fresh)
    return task._replace(start=np.where(fitted.lower < fitted.upper, fitted.start, fresh.start))


def replaced(whole: T, rows: np.ndarray, part: T) -> T:
    def put(old: np.ndarray, new: np.ndarray) -> np.ndarray:
        merged = np.array(old)
        merged[rows] = new
        return merged

    return jax.tree.map(put, whole, part)
