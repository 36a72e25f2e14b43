"""Fitting, judging and resampling a catch-survey analysis."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, batched, repeat
from pandalus.estimation.protocols import Generators
from pandalus.estimation.solver import Newton
from pandalus.estimation.types import (
    Array,
    Check,
    Description,
    Fit,
    Origin,
    Plausibility,
    ScalePrior,
)
from pandalus.estimation.verdict import Finding
from pandalus.models import coverage, recruitment
from pandalus.models.catch_survey import selection, sweep
from pandalus.models.catch_survey.equations import HARVEST_LIMIT, CatchSurveyEquations
from pandalus.models.catch_survey.innovations import innovations
from pandalus.results.store import Table

_STARTS = 16


@dataclass(frozen=True)
class CatchSurveyModel(CatchSurveyEquations):
    profiled: ClassVar = ("q",)

    @property
    def newton(self) -> Newton:
        parts = (self.local_by_year, sweep.step, sweep.curvature_along)
        return Newton(*(batched(part, self.lanes) for part in parts))

    def starts(self, task: Task, generator: np.random.Generator) -> Task:
        shifts = 0.2 * generator.standard_normal((_STARTS, len(task.start)))
        shifts[:, 0] = np.linspace(-2.5, 0.7, _STARTS)
        shifts[0] = 0.0
        theta = np.clip(task.start + shifts, task.lower, task.upper)
        return repeat(task, _STARTS)._replace(start=theta)

    def term_count(self, data: Data) -> int:
        """Return the number of observations that the yearly parameters leave.

        Counting them all would make intervals too narrow.
        """
        return selection.contrasts(data["observed"])

    def negative_log_likelihood(self, objective: Array, data: Data) -> Array:
        return 0.5 * self.term_count(data) * np.log(np.maximum(objective, 1e-12))

    def parameter_count(self, fit: Fit) -> float | None:
        """Return None: the parameters grow in number with the data, which AIC does not allow."""
        return None

    def degrees_of_freedom(self, fit: Fit) -> int:
        return max(self.term_count(fit.data) - int(fit.free[0]), 1)

    def judge(self, task: Task, optima: Optima) -> Fit:
        fit = super().judge(task, optima)
        if not self.process_error:
            return fit
        variance = fit.objective / self.degrees_of_freedom(fit) / fit.data["process_weight"]
        return replace(fit, task=task._replace(data=task.data | {"process_sd": np.sqrt(variance)}))

    def findings(self, task: Task) -> list[Finding]:
        description = self.describe_one(task.start, task.data)
        found = []
        if years := self._years(description.yearly["harvest_rate"] > HARVEST_LIMIT):
            found.append(
                Finding(
                    "at_bound" if description.feasible else "failed",
                    f"The catch of {years} takes over {HARVEST_LIMIT:.0%} of the stock, and that "
                    "limit decides the fit. Check the catch, the indices and any fixed q.",
                )
            )
        inferred, unknown = selection.missing_recruits(task.data["observed"], task.data["last"])
        if inferred:
            found.append(
                Finding(
                    "converged",
                    f"There is no recruit index in {self._years(inferred)}. Those recruits are "
                    "inferred from later post-recruits alone.",
                )
            )
        if unknown:
            found.append(
                Finding(
                    "converged",
                    f"The data do not determine the recruits of {self._years(unknown)}, nor "
                    "therefore abundance and F then. They are taken as near average recruitment "
                    "as the later surveys allow, and the bootstrap resamples them.",
                )
            )
        return found

    def _years(self, which: np.ndarray | list[int]) -> str:
        return ", ".join(map(str, np.array(self.years)[which]))

    def on_bounds(self, tasks: Task, estimates: dict[str, np.ndarray]) -> np.ndarray:
        held_back = estimates["highest_harvest_rate"] > HARVEST_LIMIT
        return super().on_bounds(tasks, estimates) | held_back

    def _deviations(self, description: Description, data: Data) -> np.ndarray:
        """The log of post-recruits over the survivors of the year before, in that year's place."""
        return description.yearly["f"] + data["natural_mortality"] - description.yearly["z"]

    def tested_residuals(self, fit: Fit, standardised: np.ndarray) -> np.ndarray:
        description = self.describe_fit(fit)
        deviations = self._deviations(description, fit.data)
        found = innovations(description, fit.data, deviations, self.process_error)
        sd = np.sqrt(max(fit.objective, 1e-12) / self.degrees_of_freedom(fit))
        return np.stack([np.full(len(found), np.nan), found / sd])

    def residual_pool(self, fit: Fit) -> np.ndarray:
        """Return the indices' and the process's residuals, inflated for the many parameters."""
        description, used = self.describe_fit(fit), self.used(fit.data)
        errors = np.log(fit.data["observed"] / description.fitted) / self.error_scale(fit.data)
        pool = errors[used]
        if self.process_error:
            deviations = self._deviations(description, fit.data)[self.fished(fit.data)]
            pool = np.append(pool, deviations * np.sqrt(fit.data["process_weight"]))
        # A value that nothing later bears on is fitted exactly, and says nothing of the errors.
        informative = np.abs(pool) > 1e-4 * np.abs(pool).max()
        pool = pool[informative] if informative.any() else pool
        return pool * np.sqrt(len(pool) / self.degrees_of_freedom(fit))

    def resample(self, fit: Fit, generators: Generators) -> Data:
        """The process equations are resampled like observations, about their fitted values."""
        data, description, pool = fit.data, self.describe_fit(fit), self.residual_pool(fit)
        count, used = len(self.years), self.used(data)
        # No parameter makes the process residuals sum to zero, and their mean would shift every q.
        pool = pool - pool.mean()
        errors = np.stack(
            [pool[generator.integers(len(pool), size=(3, count))] for generator in generators]
        )
        observed = description.fitted * np.exp(errors[:, :2] * self.error_scale(data))
        changed = {"observed": np.where(used, observed, np.nan)}
        if self.process_error:
            fitted = np.nan_to_num(self._deviations(description, data))
            changed["process_target"] = fitted + errors[:, 2] / np.sqrt(data["process_weight"])
        past = np.log(data["observed"][0, used[0]])
        changed["assumed_log_recruits"] = np.stack(
            [past[generator.integers(len(past), size=count)] for generator in generators]
        )
        return repeat(data, len(generators)) | changed

    def measures(self, values: Table, catch: np.ndarray) -> Table:
        found = {name: values[name] for name in selection.STAGES} | {"catch_number": catch}
        if "biomass" in values:
            weight = catch * values["biomass"] / values["abundance"]
            found |= {"biomass": values["biomass"], "catch_weight": weight}
        return found

    def foresee(
        self, fit: Fit, origin: Origin, recent_years: int | None, generator: np.random.Generator
    ) -> Origin:
        states, surveyed = origin.states, np.isfinite(fit.data["observed"][0])
        recruits = origin.described.yearly["recruits"][:, surveyed]
        if recent_years:
            states = states._replace(past_recruits=recruitment.recent_pool(recruits, recent_years))
        words = recruitment.in_words(recruits[0], np.array(self.years)[surveyed], recent_years)
        return Origin(states, origin.described, (words,))

    def plausibility(self, fit: Fit, point: Description) -> Plausibility:
        both = point.estimates["q"] * np.array([fit.data["selectivity"], 1.0])
        return Plausibility(
            catchability=dict(zip(self.series, both, strict=True)),
            scale_prior=None if fit.free[0] else ScalePrior("catchability", 1.0),
        )

    def known_coverage(self, fit: Fit) -> str:
        right = coverage.span("catch_survey_right_weights")
        wrong = coverage.span("catch_survey_less_error", "catch_survey_no_error")
        return (
            f"In simulations, 80% intervals held the true status {right} of the time when the "
            f"run's weights were right, and {wrong} when there was less process error than they "
            "assume."
        ) * self.process_error

    def statistics(self, fit: Fit) -> dict[str, Any]:
        freedom = self.degrees_of_freedom(fit)
        reference = np.array(self.years)[fit.data["reference"]]
        return {
            "degrees_of_freedom": freedom,
            "residual_sd": float(np.sqrt(fit.objective / freedom)),
            "process_sd": float(fit.data["process_sd"]),
            "reference_period": [int(reference[0]), int(reference[-1])],
        }

    def tables(self, fit: Fit) -> dict[str, Table]:
        description, fished = self.describe_fit(fit), self.fished(fit.data)
        inferred, unknown = selection.missing_recruits(fit.data["observed"], fit.data["last"])
        basis = np.full(len(self.years), "surveyed", dtype=object)
        basis[inferred], basis[unknown] = "inferred", "assumed"
        table = {
            "year": np.array(self.years),
            "natural_mortality": fit.data["natural_mortality"],
            "process_deviation": self._deviations(description, fit.data) * self.process_error,
            "recruits_basis": basis,
        }
        return {"process": {name: column[fished] for name, column in table.items()}}

    def checks(self, fit: Fit) -> list[Check]:
        unknown = selection.missing_recruits(fit.data["observed"], fit.data["last"])[1]
        title = "Years whose recruits the data do not determine"
        lines = [Check.of_count("undetermined_recruits", len(unknown), title)]
        if self.process_error:
            gains = int((self.describe_fit(fit).yearly["z"] < 0).sum())
            title = "Years that end with more shrimp than they began with"
            lines.append(Check.of_count("negative_total_mortality", gains, title))
        return lines
