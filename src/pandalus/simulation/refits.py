"""Many assessments at once, each with a verdict on whether advice could rest on it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pandalus.config.run import RunSettings
from pandalus.engine.batch import Optima, T, Task, stack, take
from pandalus.engine.runtime import jax
from pandalus.estimation import solver
from pandalus.estimation.differentiable import DifferentiableModel
from pandalus.estimation.least_squares import LeastSquaresModel
from pandalus.estimation.model import Model
from pandalus.estimation.protocols import AssessesInLoops
from pandalus.estimation.types import Description
from pandalus.estimation.verdict import UNDETERMINED_SE
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry

AssessingModel = DifferentiableModel | AssessesInLoops
Solved = tuple[Task, Optima]


class Assessments(NamedTuple):
    tasks: Task
    """Each starts at its estimate."""
    description: Description
    usable: np.ndarray
    """Converged, on no bound, and with every essential parameter determined."""
    spread: np.ndarray
    """By [fit, parameter, direction]: a root of the covariance, from the objective's curvature."""
    objective: np.ndarray


def build_all(run: RunSettings, stocks: Sequence[StockData]) -> tuple[Model, Task]:
    """Return the first stock's model, and every stock's task as one batch."""
    built = [registry.build(run, stock) for stock in stocks]
    return built[0][0], stack([task for _, task in built])


def solve(model: AssessingModel, tasks: Task) -> Solved:
    """Return the tasks with their starts moved to the nearest optima, and those optima."""
    optima = model.refit(tasks)
    return tasks._replace(start=optima.theta), optima


def judge(model: AssessingModel, tasks: Task, optima: Optima) -> Assessments:
    """Return a batch of fits, and which are usable: converged, off their bounds and determined."""
    description = model.describe_all(tasks.start, tasks.data)
    spread = _spread(model, tasks)
    essential = [parameter.essential and parameter.logged for parameter in model.parameters]
    errors = np.sqrt((spread[:, essential] ** 2).sum(axis=2))
    usable = optima.converged & ~model.on_bounds(tasks, description.estimates)
    usable &= (errors < UNDETERMINED_SE).all(axis=1)
    return Assessments(tasks, description, usable, spread, optima.objective)


def _spread(model: AssessingModel, tasks: Task) -> np.ndarray:
    if isinstance(model, AssessesInLoops):
        return model.spread(tasks)
    value, _, curvature = model.local_all(tasks.start, tasks.data)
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
    """Return, by task, the variance of errors over that of residuals, as in the bootstrap."""
    if not isinstance(model, LeastSquaresModel):
        return np.ones(len(tasks.start))
    terms = np.array([model.term_count(take(tasks.data, row)) for row in range(len(tasks.start))])
    free = (tasks.lower < tasks.upper).sum(axis=1)
    # A model with parameters for each year counts only the terms that they leave for its scale.
    return terms / np.maximum(terms - np.where(free < terms, free, 1), 1)


def carried_over(fitted: Task, built: Task, fresh: Task) -> Task:
    """Return `fresh`, starting where `built` was `fitted`, with what that search settled.

    That includes any weights.
    """

    def kept(settled: np.ndarray, before: np.ndarray, new: np.ndarray) -> np.ndarray:
        return np.where((settled == before) | np.isnan(before), new, settled)

    task = jax.tree.map(kept, fitted, built, fresh)
    return task._replace(start=np.where(fitted.lower < fitted.upper, fitted.start, fresh.start))


def replaced(whole: T, rows: np.ndarray, part: T) -> T:
    """Return a copy of a batch, with `part` in the place of these rows."""

    def put(old: np.ndarray, new: np.ndarray) -> np.ndarray:
        merged = np.array(old)
        merged[rows] = new
        return merged

    return jax.tree.map(put, whole, part)
