"""Refits and batches for a model that is written as pure JAX functions of one fit."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, batched
from pandalus.engine.runtime import jax
from pandalus.estimation import solver
from pandalus.estimation.protocols import Refits, Simulates, Steps
from pandalus.estimation.types import Array, Description


class DifferentiableModel(Refits, Steps, Simulates):
    solver_lanes: ClassVar[int | None] = None
    """In place of `lanes`, for the derivatives."""

    @abstractmethod
    def objective(self, theta: Array, data: Data) -> Array:
        """What is minimised."""

    @abstractmethod
    def describe(self, theta: Array, data: Data) -> Description: ...

    @abstractmethod
    def state(self, theta: Array, data: Data) -> Any:
        """One of `states_all`."""

    def local(self, theta: Array, data: Data) -> tuple[Array, Array, Array]:
        """The objective, its gradient and its curvature."""

        def gradient(theta: Array) -> tuple[Array, tuple[Array, Array]]:
            value, slope = jax.value_and_grad(self.objective)(theta, data)
            return slope, (value, slope)

        hessian, (value, slope) = jax.jacfwd(gradient, has_aux=True)(theta)
        return value, slope, hessian

    def local_all(
        self, thetas: np.ndarray, data: Data
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return `local` of a batch: by [fit], [fit, parameter] and [fit, parameter, parameter]."""
        return batched(self.local, self.solver_lanes or self.lanes)(thetas, data)

    def describe_all(self, thetas: np.ndarray, data: Data) -> Description:
        return batched(self.describe, self.lanes)(thetas, data)

    def states_all(self, thetas: np.ndarray, data: Data) -> Any:
        return batched(self.state, self.lanes)(thetas, data)

    @property
    def newton(self) -> solver.Newton:
        return solver.Newton(self.local_all)

    def refit(self, tasks: Task) -> Optima:
        return self.descend(tasks, solver.ITERATIONS)

    def descend(self, tasks: Task, iterations: int) -> Optima:
        """Return the nearest optimum from each start. An infeasible one has not converged."""
        optima = solver.minimise(self.newton, tasks, iterations)
        feasible = self.describe_all(optima.theta, tasks.data).feasible
        return optima._replace(converged=optima.converged & feasible)

    def eased(self, tasks: Task, stage: int) -> Task:
        """The tasks with any stiff constraints slackened: most at stage 0, and less at stage 1."""
        return tasks
