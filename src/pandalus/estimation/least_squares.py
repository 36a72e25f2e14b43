"""What models fitted to weighted log residuals have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, repeat, take
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation import differences, verdict
from pandalus.estimation.differentiable import DifferentiableModel
from pandalus.estimation.protocols import Generators, Resamples
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Array, Fit

# Keeps the likelihood of noise-free data finite.
_SMALLEST_OBJECTIVE = 1e-12


@dataclass(frozen=True)
class LeastSquaresModel(DifferentiableModel, Resamples):
    """Its data also have `weights` [series, year], which is finite in every year."""

    corrects_bias: ClassVar = True

    @abstractmethod
    def residuals(self, theta: Array, data: Data) -> dict[str, Array]:
        """Vectors by component, whose squares sum to the objective. Zero where masked."""

    @abstractmethod
    def starts(self, task: Task, generator: np.random.Generator) -> Task:
        """A batch of versions of the task, with starts spread widely enough to find the best."""

    def findings(self, task: Task) -> list[verdict.Finding]:
        """The model's own doubts about the fit at `task.start`."""
        return []

    def used(self, data: Data) -> np.ndarray:
        """Which observations enter the objective."""
        return np.isfinite(data["observed"]) & (data["weights"] > 0)

    def term_count(self, data: Data) -> int:
        """How many residuals are data. Penalties do not count."""
        return int(self.used(data).sum())

    def free_count(self, fit: Fit) -> int:
        """Return how many parameters are estimated."""
        return int(fit.free.sum())

    def components(self, theta: Array, data: Data) -> dict[str, Array]:
        """Return each component's sum of squares."""
        return {name: jnp.sum(part**2) for name, part in self.residuals(theta, data).items()}

    def objective(self, theta: Array, data: Data) -> Array:
        return sum(self.components(theta, data).values())

    def local(self, theta: Array, data: Data) -> tuple[Array, Array, Array]:
        residuals, jacobian = self.linearised(theta, data)
        return residuals @ residuals, 2 * residuals @ jacobian, 2 * jacobian.T @ jacobian

    def linearised(self, theta: Array, data: Data) -> tuple[Array, Array]:
        """All residuals in one vector, and its Jacobian."""

        def twice(theta: Array) -> tuple[Array, Array]:
            parts = [jnp.ravel(part) for part in self.residuals(theta, data).values()]
            return (jnp.concatenate(parts),) * 2

        jacobian, residuals = jax.jacfwd(twice, has_aux=True)(theta)
        return residuals, jacobian

    def estimate(self, task: Task, stream: Stream) -> Fit:
        return self.judge(*self.search(task, stream))

    def search(self, task: Task, stream: Stream) -> tuple[Task, Optima]:
        """The task with the best optimum as its start, and where every start ended."""
        tasks = self.starts(task, stream.child("starts").generator())
        optima = self.refit(tasks)
        return take(tasks._replace(start=optima.theta), verdict.best_of(optima)), optima

    def judge(self, task: Task, optima: Optima) -> Fit:
        """Return the fit at `task.start`, the best of `optima`, with its status and covariance."""
        gradient, hessian = self.likelihood_derivatives(task)
        return verdict.judge(self, task, optima, gradient, hessian, self.findings(task))

    def likelihood_derivatives(self, task: Task) -> tuple[np.ndarray, np.ndarray]:
        """Central differences of the exact gradient give the Hessian with no new compilation."""
        shifts = differences.shifts(len(task.start))
        value, gradient, curvature = self.newton.local(
            task.start + shifts, repeat(task.data, len(shifts))
        )
        hessian = differences.slopes(gradient)
        # On a knife edge the differences drown in rounding, but Gauss-Newton's form does not.
        if not np.isfinite(hessian).all() or np.abs(curvature[-1]).max() > 1e7 * (1 + value[-1]):
            hessian = self.local_all(*repeat((task.start, task.data), 1))[2][0]
        scale = self.term_count(task.data) / (2 * max(value[-1], _SMALLEST_OBJECTIVE))
        return scale * gradient[-1], scale * hessian

    def negative_log_likelihood(self, objective: Array, data: Data) -> Array:
        """Of the log observations, with the variance at its own best value."""
        count = self.term_count(data)
        variance = np.maximum(objective, _SMALLEST_OBJECTIVE) / count
        log_weights = np.log(data["weights"][self.used(data)]).sum()
        return 0.5 * (count * (np.log(2 * np.pi * variance) + 1) - log_weights)

    def parameter_count(self, fit: Fit) -> float | None:
        return float(self.free_count(fit)) + 1

    def inflation(self, fit: Fit) -> float:
        """Residuals are smaller than errors, since the fit has followed them."""
        count = self.term_count(fit.data)
        return float(np.sqrt(count / max(count - self.free_count(fit), 1)))

    def error_scale(self, data: Data) -> np.ndarray:
        """The size of each error, relative to one of weight 1."""
        return 1 / np.sqrt(np.where(data["weights"] > 0, data["weights"], 1.0))

    def residual_pool(self, fit: Fit) -> np.ndarray:
        """The inflated residuals of all series, each as if its weight were 1."""
        used = self.used(fit.data)
        residuals = np.log(fit.data["observed"][used] / self.describe_fit(fit).fitted[used])
        return residuals / self.error_scale(fit.data)[used] * self.inflation(fit)

    def observation_sd(self, fit: Fit) -> np.ndarray:
        return np.sqrt(np.mean(self.residual_pool(fit) ** 2)) * self.error_scale(fit.data)

    def resample(self, fit: Fit, generators: Generators) -> Data:
        used, pool = self.used(fit.data), self.residual_pool(fit)
        picks = np.stack(
            [generator.integers(len(pool), size=len(pool)) for generator in generators]
        )
        errors = pool[picks] * self.error_scale(fit.data)[used]
        observed = np.full((len(generators), *used.shape), np.nan)
        observed[:, used] = self.describe_fit(fit).fitted[used] * np.exp(errors)
        return repeat(fit.data, len(generators)) | {"observed": observed}
