"""What a model can do beyond being fitted. It inherits those that it has.

Each analysis asks for the one that it needs, and is left out for a model without it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from pandalus.config.assessment import AdviceSettings, DiagnosticsSettings
from pandalus.engine.batch import Data, Optima, Task, repeat
from pandalus.estimation import solver
from pandalus.estimation.model import Model
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import (
    Array,
    BySeason,
    Check,
    Conditions,
    Description,
    Fit,
    Origin,
    Outcome,
)
from pandalus.results.store import Result, Table

Generators = Sequence[np.random.Generator]


class Refits(Model):
    """It can be fitted again from near its optimum: for profiles, self-tests and bootstraps."""

    profile_steps: ClassVar[int] = 14
    """The most refits on each side of a profile."""

    @abstractmethod
    def refit(self, tasks: Task) -> Optima:
        """The nearest optimum from each start. An infeasible one has not converged."""

    def describe_optima(self, thetas: np.ndarray, data: Data) -> Description:
        """With the `components` of the objective, which `describe_all` may find too costly."""
        return self.describe_all(thetas, data)

    def on_bounds(self, tasks: Task, estimates: dict[str, np.ndarray]) -> np.ndarray:
        """Which of a batch of fits, each at its task's start, a bound has decided."""
        matters = [not parameter.may_rest_on_bound for parameter in self.parameters]
        return (solver.on_bounds(tasks.start, tasks.lower, tasks.upper) & matters).any(axis=1)

    def pin(self, task: Task, name: str, value: float) -> Task:
        """The task with one of `profiled` held at a value. This form holds a parameter."""
        position = [parameter.name for parameter in self.parameters].index(name)
        held = np.log(value) if self.parameters[position].logged else value
        lower, upper = task.lower.copy(), task.upper.copy()
        lower[position] = upper[position] = np.clip(held, lower[position], upper[position])
        return task._replace(lower=lower, upper=upper)

    def held(self, fit: Fit) -> set[str]:
        """The estimates that the settings fix."""
        return {
            parameter.name
            for parameter, free in zip(self.parameters, fit.free, strict=True)
            if not free
        }


class Resamples(Refits):
    """Its intervals come from a bootstrap."""

    @abstractmethod
    def resample(self, fit: Fit, generators: Generators) -> Data:
        """A batch of bootstrap data sets, one from each generator."""


class Approximates(Model):
    """Its intervals come from a normal approximation about the optimum."""

    def normal_draws(self, fit: Fit, count: int, generator: np.random.Generator) -> np.ndarray:
        """Return theta by [draw, parameter], clipped to its bounds."""
        drawn = generator.multivariate_normal(fit.theta, fit.covariance, count, method="eigh")
        return np.clip(drawn, fit.task.lower, fit.task.upper)

    def log_sd(self, fit: Fit) -> tuple[Table, Table]:
        """Of any estimates and yearly results whose limits are exact, and not the draws'."""
        return {}, {}


class Steps(Model):
    """It can be carried forward a year at a time: for projections, hindcasts and closed loops."""

    shock_count: ClassVar[int] = 1
    """Random numbers in a projected year: 0 if the future follows from the parameters."""
    centres_on_estimate: ClassVar[bool] = False
    """Whether the estimate, carried through years without shocks, is a projection's centre."""

    @property
    def stepper(self) -> Self:
        """The model less anything that `step` does not read, so that more share its code."""
        return self

    @property
    def revises_status(self) -> bool:
        """Whether `foresee` also moves and widens the fit's latest stock size."""
        return False

    @abstractmethod
    def states_all(self, thetas: np.ndarray, data: Data) -> Any:
        """All that `step` needs at the start of the year after `data["last"]`, as a pytree."""

    @abstractmethod
    def step(self, state: Any, f: Array, conditions: Conditions) -> tuple[Any, Outcome]:
        """One stock's year at this F, in JAX. Sizes stay non-negative for any F up to `max_f`."""

    def max_f(self, state: Any) -> Array:
        """A catch that needs more than this is one that the stock cannot give."""
        return 8.0

    def foresee(
        self, fit: Fit, origin: Origin, recent_years: int | None, generator: np.random.Generator
    ) -> Origin:
        """With what a projection must assume beyond the parameters, such as recent recruitment."""
        return origin


class HasSeasons(Steps):
    """Its year has parts, so it can advise for a quota year that starts within one of the data."""

    has_seasonal_biology: ClassVar[bool] = True
    """Whether stock size has a yearly cycle, so that its references hold at one time of year."""

    @property
    @abstractmethod
    def season_starts(self) -> np.ndarray:
        """The time of year at which each season starts, from 0."""

    @abstractmethod
    def step_by_season(
        self, state: Any, f: Array, conditions: Conditions
    ) -> tuple[Any, Outcome, BySeason]:
        """As `step`, with a yearly F for each season, which scales that season's usual share."""

    def step(self, state: Any, f: Array, conditions: Conditions) -> tuple[Any, Outcome]:
        return self.step_by_season(state, f * np.ones(len(self.season_starts)), conditions)[:2]

    def part_year(self, fit: Fit) -> tuple[int, float]:
        """Return how many seasons after the last whole year have a catch on record, and its sum."""
        return 0, 0.0


class RevisesRecruits(Steps):
    """Its year classes are deviations in theta, whose first estimates later data revise."""

    @abstractmethod
    def recruit_positions(self, fit: Fit) -> dict[int, int]:
        """Return the place in theta of each class that the data bear on, by year, oldest first."""

    @abstractmethod
    def earlier_thetas(self, fit: Fit, count: int) -> list[np.ndarray | None]:
        """Return the optimum without the last 1, 2, ... years of observations. None if it fails."""


class AssessesInLoops(Refits, Steps):
    """A closed loop can refit it, with no curvature in JAX. Each task starts at its estimate."""

    @abstractmethod
    def spread(self, tasks: Task) -> np.ndarray:
        """By [fit, parameter, direction]: a root of the covariance. NaN where there is none."""

    @abstractmethod
    def own_forecasts(
        self, tasks: Task, spread: np.ndarray, interim: np.ndarray | None
    ) -> "list[OwnForecast | None]":
        """As the model would make them for a real stock, after each one's interim catch."""


class Simulates(Model):
    """It can make data for which a fit is the truth: for self-tests and studies."""

    self_test_trials: ClassVar[int] = 200

    def simulate(self, fit: Fit, generators: Generators) -> Data:
        """A batch of data sets, with the real data's gaps."""
        expected = np.where(np.isnan(fit.data["observed"]), np.nan, self.describe_fit(fit).fitted)
        noise = np.stack([generator.standard_normal(expected.shape) for generator in generators])
        observed = expected * np.exp(self.observation_sd(fit) * noise)
        return repeat(fit.data, len(generators)) | {"observed": observed}

    def measures(self, values: Table, catch: np.ndarray) -> Table:
        """What `Abilities.measures` names, but for `catch_rate`, and `females` if it has them.

        `values` are `yearly`, or a projected year's size and details.
        """
        return {"biomass": values["biomass"], "catch_weight": catch}


class HasPriors(Model):
    @abstractmethod
    def draw_from_prior(
        self, task: Task, generator: np.random.Generator
    ) -> tuple[np.ndarray, Task]:
        """A true theta, and the task of fitting data simulated from it with this task's catches."""


class OwnDiagnostics(Model):
    """It follows another program's conventions, which the common diagnostics do not."""

    @abstractmethod
    def retrospective(self, fit: Fit, peels: int) -> Result:
        """In place of `analysis.retrospective`, with the same keys and tables."""

    @abstractmethod
    def own_diagnostics(
        self, fit: Fit, limits: DiagnosticsSettings, peeled: Result, residuals: Table
    ) -> tuple[Result, list[Check]]:
        """More results, and more lines of the checklist. Any `remarks` go with the advice."""


class OwnStock(NamedTuple):
    """What a harvest rule reads, by another program's conventions."""

    size: float
    """When the period starts."""
    bmsy: float
    fmsy: float
    unfished: float
    years: np.ndarray
    sizes: np.ndarray
    """At the start of each of those years."""


@dataclass(frozen=True, kw_only=True, eq=False)
class OwnForecast(ABC):
    """A forecast of the catch by another program's method, for a period of its choosing."""

    start: float
    end: float
    """Both in decimal years."""
    interim_catches: list[float | None]
    """Of each calendar year before the advice's. None where F stays level."""
    lead_in_catch: float | None
    """Likewise, from the last new year to `start`."""
    interim_years: float
    """The time from the last catch to `start`."""
    assumptions: list[str]
    stock: OwnStock | None
    """None if the method has failed."""
    zero_at: float
    """The share of Bmsy at which the run's settings take a hockey stick to no fishing."""
    closes_below_blim: bool
    """False if the run's settings take the closure out of every rule."""

    @abstractmethod
    def catches(self, f: float, probabilities: Sequence[float]) -> np.ndarray:
        """Return quantiles of the period's catch at this target F. NaN where there are none."""

    @abstractmethod
    def steps(self, f: float) -> dict[str, float]:
        """Return the figures on the way from this F to its catch, for a reviewer to follow."""

    @abstractmethod
    def tables(self) -> dict[str, Table]: ...

    @abstractmethod
    def informed(self, fit: Fit, draws: np.ndarray, states: Any, stream: Stream) -> Any:
        """Return a projection's first states, with what the data tell of the interim years."""


class OwnAdvice(Model):
    @abstractmethod
    def own_forecast(self, fit: Fit, advice: AdviceSettings) -> OwnForecast | None:
        """None where the common projection must serve."""
