"""From a task's arrays to the model's problem, and from its vector to results by year."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from pandalus.engine.batch import Data
from pandalus.estimation.protocols import HasSeasons
from pandalus.estimation.types import Array, BySeason, Conditions, Description, Fit, Outcome, Terms
from pandalus.models.continuous_time import future
from pandalus.models.continuous_time.estimate import Estimate, Interval, estimate_of
from pandalus.models.continuous_time.grid import Grid
from pandalus.models.continuous_time.laplace import Laplace, resized
from pandalus.models.continuous_time.priors import Normal, Priors
from pandalus.models.continuous_time.problem import Problem
from pandalus.models.continuous_time.records import usable
from pandalus.models.continuous_time.settings import Fractiles
from pandalus.models.continuous_time.structure import Drivers, Records, Structure, zero_if_closed
from pandalus.models.continuous_time.summaries import Summaries
from pandalus.results.store import Table

_FINAL_F = ("f_final", "f_over_fmsy", "f_last_year", "mean_f_over_fmsy")


@dataclass(frozen=True)
class ContinuousEquations(HasSeasons):
    """Theta is the vector of `Summaries`. The data hold `Records`, `Drivers` and the states."""

    structure: Structure
    timings: tuple[float, ...]
    """Each index's usual time of year."""
    stated_priors: tuple[tuple[str, Normal], ...]
    exponent_gamma: tuple[float, float] | None
    interval: Interval | None
    interim_sd_factor: float
    fractiles: Fractiles
    assumptions: tuple[str, ...]
    """What projections take the conditions to be."""

    terms: ClassVar = Terms(
        "biomass",
        "bmsy",
        "fmsy",
        "b_over_bmsy",
        "f_over_fmsy",
        has_msy=True,
        mean_f_ratio="mean_f_over_fmsy",
        unfished="k",
    )
    has_seasonal_biology: ClassVar[bool] = False
    shock_count: ClassVar = future.SHOCKS

    @property
    def indices(self) -> tuple[str, ...]:
        return self.series[1:]

    @property
    def count(self) -> int:
        """Of the parameters proper, with which theta begins."""
        return len(self.structure.parameters)

    @cached_property
    def summaries(self) -> Summaries:
        return Summaries(self.structure, self.years)

    @cached_property
    def priors(self) -> Priors:
        return Priors(self.structure, dict(self.stated_priors), self.exponent_gamma)

    def records(self, data: Data) -> Records:
        return Records(*(data[key] for key in Records._fields))

    def problem(self, data: Data) -> Problem:
        found = usable(self.records(data))
        grid = Grid.of(self.structure, found)
        return Problem(self.structure, self.priors, grid, found, self.drivers(data)).with_history(
            found
        )

    def drivers(self, data: Data) -> Drivers:
        return Drivers(self.years[0] - 1, data["covariates"], data["predators"], data["newest"])

    def interval_after(self, found: Records) -> Interval:
        """Return the run's management interval, or the next year if the data have passed it."""
        is_ahead = self.interval and self.interval.start >= found.end.max() - 1e-6
        return self.interval if self.interval and is_ahead else Interval.after(found)

    def restored(self, fit: Fit) -> Estimate:
        """Return a stored fit with its states found again, ready to give standard errors."""
        problem, own = self.problem(fit.data), slice(self.count)
        point = Laplace(problem, fit.theta[own], resized(fit.data["states"], problem.nodes))
        return estimate_of(point, fit.covariance[own, own], self.interval_after(problem.history))

    def describe_all(self, thetas: np.ndarray, data: Data) -> Description:
        structure, (logs, paths) = self.structure, self.summaries.split(thetas)
        ahead = np.arange(len(self.years)) - data["last"][:, None]
        paths = {
            name: np.where(ahead <= (name != "f"), path, np.nan) for name, path in paths.items()
        }
        with np.errstate(over="ignore", invalid="ignore"):
            estimates, yearly = (
                {
                    name: np.exp(log) if structure.is_logged(name) else log
                    for name, log in group.items()
                }
                for group in self._logs(logs, paths, data["covariates"][..., 1:])
            )
            for values, names in ((estimates, _FINAL_F), (yearly, ("f", "f_over_fmsy"))):
                values |= {name: zero_if_closed(values[name]) for name in names}
            if len(structure.efforts) == 1:
                estimates["f_per_effort"] = estimates[f"q_{structure.efforts[0]}"]
            start = paths["biomass"]
            change = np.diff(start, append=np.nan)
            times = (0.5, *self.timings, *(0.5,) * len(structure.efforts))
            scales = [paths["f"], *(logs[f"q_{name}"][:, None] for name in self.indices)]
            fitted = [
                np.exp(scale + start + (time * change if time else 0))
                for scale, time in zip(scales, times, strict=True)
            ]
        feasible = np.ones(len(thetas), bool)
        return Description(estimates, yearly, np.stack(fitted, axis=1), {}, feasible)

    def log_sd(self, fit: Fit) -> tuple[Table, Table]:
        # Every log is linear in theta, so its gradient is its value at the unit vectors.
        logs, paths = self.summaries.split(np.eye(len(fit.theta)))
        covariance = np.nan_to_num(fit.covariance)
        estimates, yearly = (
            {
                name: np.sqrt(np.maximum((slope * (covariance @ slope)).sum(axis=0), 0))
                for name, slope in group.items()
                if self.structure.is_logged(name)
            }
            for group in self._logs(logs, paths, fit.data["covariates"][None, :, 1:])
        )
        return estimates, yearly

    def _logs(self, logs: Table, paths: Table, covariates: np.ndarray) -> tuple[Table, Table]:
        estimates = logs | {
            "b_over_bmsy": logs["b_final"] - logs["bmsy"],
            "f_over_fmsy": logs["f_final"] - logs["fmsy"],
            "mean_f_over_fmsy": logs["f_last_year"] - logs["fmsy"],
        }
        yearly = {
            "biomass": paths["biomass"],
            "f": paths["f"],
            "b_over_bmsy": paths["biomass"] - logs["bmsy"][:, None],
            "f_over_fmsy": paths["f"] - logs["fmsy"][:, None],
        }
        if self.structure.covariates or "drift" in paths:
            yearly["productivity"] = paths.get("drift", 0 * paths["biomass"]) + sum(
                logs[name][:, None] * covariates[:, at]
                for at, name in enumerate(self.structure.effects)
            )
        return estimates, yearly

    def observation_sd(self, fit: Fit) -> np.ndarray:
        sds = np.exp([fit.theta[self.structure.at[f"sd_{name}"]] for name in self.series])
        return sds[:, None] * fit.data["yearly_sd_factor"]

    def states_all(self, thetas: np.ndarray, data: Data) -> future.State:
        logs, paths = self.summaries.split(thetas)
        draws = np.arange(len(thetas))
        start = {name: path[draws, data["last"] + 1] for name, path in paths.items()}
        # The conditions begin a year before the model's years.
        ahead = np.column_stack([data["last"] + 2, np.full(len(thetas), -1)])
        covariates = np.take_along_axis(data["covariates"], ahead[:, None], axis=-1)
        predators = np.take_along_axis(data["predators"], ahead, axis=-1)
        return future.stocks(self.structure, logs, start, covariates, predators)

    @property
    def season_starts(self) -> np.ndarray:
        return future.step_times(self.structure)[:-1]

    def step_by_season(
        self, state: future.State, f: Array, conditions: Conditions
    ) -> tuple[future.State, Outcome, BySeason]:
        return future.step(self.structure, self.timings, state, f, conditions)
