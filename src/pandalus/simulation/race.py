"""A global search that is cheap enough to make thousands of times."""

from dataclasses import dataclass

import numpy as np

from pandalus.engine.batch import Task, concatenate, take
from pandalus.engine.runtime import jax
from pandalus.estimation import solver
from pandalus.estimation.differentiable import DifferentiableModel
from pandalus.estimation.least_squares import LeastSquaresModel
from pandalus.estimation.model import Model
from pandalus.estimation.streams import Stream
from pandalus.simulation.refits import Solved, replaced

# Starts are solved in groups of about this many numbers of curvature, which bounds the memory.
_GROUP_SIZE = 2_000_000
_MOST_IN_GROUP = 8192
_START_BUDGET = 160
_HEATS = ((15, 12), (12, 4))
"""Steps to take, and starts to keep after them."""
_STEPS, _FURTHER_STEPS = 40, 160
_TIE = 1e-5


@dataclass(frozen=True)
class Race:
    """The model chooses its starts once, for a pilot data set.

    Each other data set gets them shifted as its own first guess is. Only the best after a few
    steps are carried on.
    """

    model: LeastSquaresModel
    pilot: Task
    starts: Task

    @classmethod
    def of(cls, model: Model, pilot: Task, stream: Stream) -> "Race | None":
        """Return a race among some of the model's starts. None if it is not least squares."""
        if not isinstance(model, LeastSquaresModel):
            return None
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
        model, count, field = self.model, len(tasks.start), self._entered(tasks)
        for heat, (steps, kept) in enumerate(_HEATS):
            if len(field.start) > count * kept:
                reached = solver.minimise(model.newton, model.eased(field, heat), steps)
                order = np.argsort(reached.objective.reshape(count, -1), kind="stable")
                field = take(field._replace(start=reached.theta), _leading(order, kept))
        field, optima = self._final(field, _STEPS)
        # A few starts crawl along a ridge for hundreds of steps. Only those in the lead may go on.
        values = optima.objective.reshape(count, -1)
        finished = optima.converged.reshape(count, -1)
        to_beat = np.where(finished, values, np.inf).min(axis=1, keepdims=True)
        if len(slow := np.flatnonzero(~finished & (values < to_beat * (1 - _TIE)))):
            further = self._final(take(field, slow), _FURTHER_STEPS)
            field, optima = replaced((field, optima), slow, further)
        keys = (optima.objective.reshape(count, -1), ~optima.converged.reshape(count, -1))
        return take((field, optima), _leading(np.lexsort(keys), 1))

    def _final(self, field: Task, steps: int) -> Solved:
        # The plain descent: the heats have done the easing that a model's own would repeat.
        optima = DifferentiableModel.descend(self.model, field, steps)
        return field._replace(start=optima.theta), optima

    def _entered(self, tasks: Task) -> Task:
        def per_start(own: np.ndarray, pilot: np.ndarray, starts: np.ndarray) -> np.ndarray:
            varied = ((starts != pilot) & ~np.isnan(starts)).any(axis=0)
            return np.where(varied, starts, own[:, None]).reshape(-1, *np.shape(pilot))

        shifted = tasks.start[:, None] + (self.starts.start - self.pilot.start)
        field = jax.tree.map(per_start, tasks, self.pilot, self.starts)
        return field._replace(start=shifted.reshape(field.start.shape))


def _leading(order: np.ndarray, kept: int) -> np.ndarray:
    """From each row's order to positions in the flattened whole."""
    return (order[:, :kept] + np.arange(len(order))[:, None] * order.shape[1]).ravel()
