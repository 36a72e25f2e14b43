"""The model protocol. Every analysis is written once, against this class."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, batched, repeat, take
from pandalus.engine.runtime import jax
from pandalus.estimation import solver
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import (
    Array,
    Check,
    Conditions,
    Description,
    Fit,
    Outcome,
    Parameter,
    Terms,
)
from pandalus.results.store import Table

Generators = Sequence[np.random.Generator]


@dataclass(frozen=True)
class Model(ABC):
    """A model's structure. It is hashable and holds no numbers that vary between fits.

    Numbers are in `data`, whose shapes depend only on the structure. Every model's data have:

    - `observed` [series, year]: positive values, NaN where there is none;
    - `catch` [year]: the total catch, 0 after the last one;
    - `last`: the position in `years` of the last year with a catch.

    The first group of methods is pure JAX, for one fit. The second works on NumPy batches.
    """

    years: tuple[int, ...]
    """The data's years and one more."""
    series: tuple[str, ...]
    """The rows of `observed`."""
    parameters: tuple[Parameter, ...]
    reweights: bool = field(default=False, kw_only=True)
    """Whether `estimate` also settles weights, and so is more than one objective's optimum."""

    terms: ClassVar[Terms]
    profiled: ClassVar[tuple[str, ...]]
    """Keys of `estimates` to profile, and to follow in the self-test. `pin` must take each."""
    lanes: ClassVar[int] = 64
    """How many fits are computed side by side."""
    shock_count: ClassVar[int] = 1
    """Random numbers in a projected year: 0 if the future follows from the parameters."""
    corrects_bias: ClassVar[bool] = True
    """Whether an offset of the bootstrap trials from the estimate measures the estimator's bias."""
    self_test_trials: ClassVar[int] = 200
    profile_steps: ClassVar[int] = 14
    """The most refits on each side of a profile."""

    # Pure functions of one fit.

    @abstractmethod
    def objective(self, theta: Array, data: Data) -> Array:
        """What is minimised."""

    @abstractmethod
    def describe(self, theta: Array, data: Data) -> Description: ...

    @abstractmethod
    def state(self, theta: Array, data: Data) -> Any:
        """All that `step` needs at the start of the year after `data["last"]`, as a pytree."""

    @abstractmethod
    def step(self, state: Any, f: Array, conditions: Conditions) -> tuple[Any, Outcome]:
        """One year at fishing mortality `f`. Sizes stay non-negative for any `f` up to `max_f`."""

    def max_f(self, state: Any) -> Array:
        """A catch that needs more than this is one that the stock cannot give."""
        return 8.0

    def local(self, theta: Array, data: Data) -> tuple[Array, Array, Array]:
        """The objective, its gradient and its curvature."""

        def gradient(theta: Array) -> tuple[Array, tuple[Array, Array]]:
            value, slope = jax.value_and_grad(self.objective)(theta, data)
            return slope, (value, slope)

        hessian, (value, slope) = jax.jacfwd(gradient, has_aux=True)(theta)
        return value, slope, hessian

    # Batches, in NumPy.

    @abstractmethod
    def estimate(self, task: Task, stream: Stream) -> Fit:
        """The best fit, by a search that needs no starting values, with its honest status."""

    @abstractmethod
    def observation_sd(self, fit: Fit) -> np.ndarray:
        """The SD of the log of each observation, by [series, year], in years without one too."""

    @abstractmethod
    def resample(self, fit: Fit, generators: Generators) -> Data:
        """A batch of bootstrap data sets, one from each generator."""

    @property
    def indices(self) -> tuple[str, ...]:
        """The series that measure stock size, as against catches."""
        return self.series

    @property
    def newton(self) -> solver.Newton:
        return solver.Newton(self.local_all)

    def quick_estimate(self, task: Task, stream: Stream) -> Fit:
        """`estimate` as a retrospective peel needs it: a slow model may do less."""
        return self.estimate(task, stream)

    def refit(self, tasks: Task) -> Optima:
        """The nearest optimum from each start. An infeasible one has not converged."""
        return self.descend(tasks, solver.ITERATIONS)

    def descend(self, tasks: Task, iterations: int) -> Optima:
        optima = solver.minimise(self.newton, tasks, iterations)
        feasible = self.describe_all(optima.theta, tasks.data).feasible
        return optima._replace(converged=optima.converged & feasible)

    def eased(self, tasks: Task, stage: int) -> Task:
        """The tasks with any stiff constraints slackened: most at stage 0, and less at stage 1."""
        return tasks

    def draw_from_prior(
        self, task: Task, generator: np.random.Generator
    ) -> tuple[np.ndarray, Task]:
        """A true theta, and the task of fitting data simulated from it with this task's catches."""
        raise NotImplementedError(f"{type(self).__name__} has no priors")

    def measures(self, values: Table, catch: np.ndarray) -> Table:
        """What `Abilities.measures` names, but for `catch_rate`, and `females` if it has them.

        `values` are `yearly`, or a projected year's size and details.
        """
        return {"biomass": values["biomass"], "catch_weight": catch}

    def tested_residuals(self, fit: Fit, standardised: np.ndarray) -> np.ndarray:
        """By [series, year]: what the residual tests take to be independent and normal."""
        return standardised

    def simulate(self, fit: Fit, generators: Generators) -> Data:
        """A batch of data sets for which the fit is the truth, with the real data's gaps."""
        expected = np.where(np.isnan(fit.data["observed"]), np.nan, self.describe_fit(fit).fitted)
        noise = np.stack([generator.standard_normal(expected.shape) for generator in generators])
        observed = expected * np.exp(self.observation_sd(fit) * noise)
        return repeat(fit.data, len(generators)) | {"observed": observed}

    def pin(self, task: Task, name: str, value: float) -> Task:
        """The task with an estimate held at a value. This form holds a parameter."""
        position = [parameter.name for parameter in self.parameters].index(name)
        held = np.log(value) if self.parameters[position].logged else value
        lower, upper = task.lower.copy(), task.upper.copy()
        lower[position] = upper[position] = np.clip(held, lower[position], upper[position])
        return task._replace(lower=lower, upper=upper)

    def held(self, fit: Fit) -> set[str]:
        """The estimates that the settings fix."""
        return {one.name for one, free in zip(self.parameters, fit.free, strict=True) if not free}

    def on_bounds(self, tasks: Task, estimates: dict[str, np.ndarray]) -> np.ndarray:
        """Which of a batch of fits, each at its task's start, a bound has decided."""
        matters = [not parameter.may_rest_on_bound for parameter in self.parameters]
        return (solver.on_bounds(tasks.start, tasks.lower, tasks.upper) & matters).any(axis=1)

    def negative_log_likelihood(self, objective: Array, data: Data) -> Array:
        """From objective values of one data set, for profile intervals and AIC."""
        return objective

    def parameter_count(self, fit: Fit) -> float | None:
        """What AIC counts, or None where AIC does not apply."""
        return float(fit.free.sum())

    def point(self, fit: Fit) -> Description:
        """What the fit reports. A model that samples gives posterior medians."""
        return self.describe_fit(fit)

    def statistics(self, fit: Fit) -> dict[str, Any]:
        """The model's own entries of the fit's summary."""
        return {}

    def tables(self, fit: Fit) -> dict[str, Table]:
        """The model's own tables, to store beside the summary."""
        return {}

    def checks(self, fit: Fit) -> list[Check]:
        """The model's own lines of the acceptance checklist."""
        return []

    def local_all(
        self, thetas: np.ndarray, data: Data
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return batched(self.local, self.lanes)(thetas, data)

    def describe_all(self, thetas: np.ndarray, data: Data) -> Description:
        return batched(self.describe, self.lanes)(thetas, data)

    def describe_one(self, theta: np.ndarray, data: Data) -> Description:
        return take(self.describe_all(*repeat((theta, data), 1)), 0)

    def describe_fit(self, fit: Fit) -> Description:
        return self.describe_one(fit.theta, fit.data)
