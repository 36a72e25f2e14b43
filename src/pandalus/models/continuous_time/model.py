"""The continuous-time model, as the analyses see it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pandalus.config.assessment import AdviceSettings, DiagnosticsSettings
from pandalus.engine.batch import Data, Optima, Task, repeat, take
from pandalus.estimation import protocols, verdict
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Check, Description, Fit, Origin, Plausibility
from pandalus.models.continuous_time import (
    checklist,
    fitting,
    peeling,
    records,
    results,
    scenarios,
    search,
)
from pandalus.models.continuous_time.equations import ContinuousEquations
from pandalus.models.continuous_time.estimate import Estimate, estimate_of
from pandalus.models.continuous_time.laplace import Laplace, NoOptimum, resized
from pandalus.models.continuous_time.summaries import joint_covariance, root_of
from pandalus.results.store import Result, Table

_NO_STATES = (
    "No path of the stock could be found from any start. Check the units of the data, and of any "
    "priors and fixed values."
)


@dataclass(frozen=True)
class ContinuousTimeModel(
    ContinuousEquations,
    protocols.AssessesInLoops,
    protocols.Approximates,
    protocols.Simulates,
    protocols.OwnDiagnostics,
    protocols.OwnAdvice,
):
    profiled: ClassVar = ("m", "k")
    self_test_trials: ClassVar = 100

    def estimate(self, task: Task, stream: Stream) -> Fit:
        problem, free, start = self.problem(task.data), self.free(task), task.start[: self.count]
        others = fitting.shifted(self.structure, start, free, fitting.SHIFTS)
        found = fitting.searches(problem, [start, *others], free)
        try:
            if not found:
                raise NoOptimum
            point = fitting.best_of(found).point
            curvature = search.hessian(point, free)
            estimate = self._estimate_at(point, search.covariance(curvature, free))
        except NoOptimum:
            nothing = task._replace(start=np.full(len(task.start), np.nan))
            covariance = np.full((len(task.start),) * 2, np.nan)
            return Fit(self, nothing, np.nan, "failed", (_NO_STATES,), covariance, {})
        quantities = self.summaries.quantities(estimate, self.years[task.data["last"]])
        status, warnings = verdict.summed_up(
            [*fitting.findings(estimate, found), *scenarios.findings(self, estimate)]
        )
        data = task.data | {"states": resized(point.states, len(task.data["states"]))}
        return Fit(
            model=self,
            task=task._replace(
                data=data, start=np.array([quantity.log for quantity in quantities])
            ),
            objective=point.objective,
            status=status,
            warnings=warnings,
            covariance=joint_covariance(estimate, quantities),
            convergence=fitting.convergence(found, curvature, free),
        )

    def pin(self, task: Task, name: str, value: float) -> Task:
        pinned = super().pin(task, name, value)
        return pinned._replace(start=np.clip(pinned.start, pinned.lower, pinned.upper))

    def refit(self, tasks: Task) -> Optima:
        count = len(tasks.start)
        optima = Optima(np.array(tasks.start), np.full(count, np.inf), np.zeros(count, bool))
        for row in range(count):
            task = take(tasks, row)
            try:
                point, converged = search.descend(self.point_at(task), self.free(task), 1e-6)
                estimate = self._estimate_at(point, np.zeros((self.count, self.count)))
            except NoOptimum:
                continue
            quantities = self.summaries.quantities(estimate, self.years[task.data["last"]])
            optima.theta[row], optima.objective[row] = [q.log for q in quantities], point.objective
            optima.converged[row] = converged and np.isfinite(optima.theta[row]).all()
        return optima

    def describe_optima(self, thetas: np.ndarray, data: Data) -> Description:
        parts = (*self.series, *results.OTHER_COMPONENTS)
        found = {name: np.full(len(thetas), np.nan) for name in parts}
        for row, theta in enumerate(thetas):
            with suppress(NoOptimum):
                point = self.point_at(Task(take(data, row), theta, theta, theta))
                for name, value in results.components(point).items():
                    found[name][row] = value
        return self.describe_all(thetas, data)._replace(components=found)

    def spread(self, tasks: Task) -> np.ndarray:
        """Exact for what a forecast reads. The stock's history only follows that."""
        year, names = self.years[tasks.data["last"][0]], self.summaries.names
        read = [*range(self.count), *map(names.index, ("b_final", "f_final", "f_last_year"))]
        read += [names.index(f"{path}_{year + 1}") for path in self.summaries.paths if path != "f"]
        found = np.full((*tasks.start.shape, len(read)), np.nan)
        for row in range(len(found)):
            task = take(tasks, row)
            with suppress(NoOptimum):
                point, free = self.point_at(task), self.free(task)
                covariance = search.covariance(search.hessian(point, free), free)
                estimate = self._estimate_at(point, covariance)
                joint = joint_covariance(estimate, self.summaries.quantities(estimate, year))
                if np.isfinite(joint).all():
                    root = root_of(joint[np.ix_(read, read)])
                    found[row] = joint[:, read] @ np.linalg.pinv(root, 1e-7).T
        return found

    def own_forecasts(
        self, tasks: Task, spread: np.ndarray, interim: np.ndarray | None
    ) -> list[protocols.OwnForecast | None]:
        model = replace(self, interval=None)
        found: list[protocols.OwnForecast | None] = [None] * len(spread)
        for row, root in enumerate(spread[:, : self.count]):
            task, before = take(tasks, row), None if interim is None else float(interim[row])
            with suppress(NoOptimum):
                estimate = model._estimate_at(self.point_at(task), root @ root.T)
                found[row] = scenarios.forecast_of(model, estimate, self.free(task), before)
        return found

    def point_at(self, task: Task) -> Laplace:
        problem, theta = self.problem(task.data), task.start[: self.count]
        if not task.data["states"].any():
            return Laplace(problem, theta, search.first_guess(problem, theta))
        return Laplace(problem, theta, resized(task.data["states"], problem.nodes))

    def free(self, task: Task) -> np.ndarray:
        return (task.lower < task.upper)[: self.count]

    def _estimate_at(self, point: Laplace, covariance: np.ndarray) -> Estimate:
        return estimate_of(point, covariance, self.interval_after(point.problem.history))

    def normal_draws(self, fit: Fit, count: int, generator: np.random.Generator) -> np.ndarray:
        """Above its estimate, what drives the future is normal as a variance, and not as a log.

        An SD that may be next to nothing has a wide error on the log scale. Mirrored upward, that
        would give collapses that the data rule out.
        """
        moves = generator.standard_normal((count, len(fit.theta))) @ root_of(fit.covariance).T
        for name in {"process_sd", "drift_sd"} & self.structure.at.keys():
            move = moves[:, self.structure.at[name]]
            move[move > 0] = np.log1p(2 * move[move > 0]) / 2
        return fit.theta + moves

    def simulate(self, fit: Fit, generators: protocols.Generators) -> Data:
        """New observations of paths that the fit allows, each ending at its status."""
        estimate, values = self.restored(fit), fit.data["value"]
        point, simulated = estimate.point, np.tile(values, (len(generators), 1))
        is_fitted = records.fitted(self.records(fit.data))
        sds = point.joint.observed.weight**-0.5
        normals = np.stack(
            [generator.standard_normal(point.states.size) for generator in generators]
        )
        for row, path, generator in zip(
            simulated, estimate.paths(normals), generators, strict=True
        ):
            expected, _ = point.problem.design.expected(point.theta, path)
            row[is_fitted] = generator.lognormal(expected, sds)
        return repeat(fit.data, len(generators)) | {"value": simulated}

    def foresee(
        self, fit: Fit, origin: Origin, recent_years: int | None, generator: np.random.Generator
    ) -> Origin:
        return origin._replace(assumptions=self.assumptions)

    def point(self, fit: Fit) -> Description:
        described = self.describe_fit(fit)
        if not np.isfinite(fit.objective):
            return described._replace(feasible=np.False_)
        return described._replace(components=results.components(self.point_at(fit.task)))

    def residual_table(self, fit: Fit, point: Description, tested: bool = False) -> Table:
        if not np.isfinite(fit.objective):
            return super().residual_table(fit, point)
        return results.residual_table(self.restored(fit), tested)

    def plausibility(self, fit: Fit, point: Description) -> Plausibility:
        return (
            results.plausibility(self, fit, point) if np.isfinite(fit.objective) else Plausibility()
        )

    def statistics(self, fit: Fit) -> dict[str, Any]:
        return results.statistics(self, fit) if np.isfinite(fit.objective) else {}

    def tables(self, fit: Fit) -> dict[str, Table]:
        return results.tables(self, fit) if np.isfinite(fit.objective) else {}

    def retrospective(self, fit: Fit, peels: int) -> Result:
        return peeling.retrospective(self.restored(fit), self.free(fit.task), peels)

    def own_diagnostics(
        self, fit: Fit, limits: DiagnosticsSettings, peeled: Result, residuals: Table
    ) -> tuple[Result, list[Check]]:
        return checklist.diagnose(
            self.restored(fit), self.free(fit.task), limits, peeled, residuals
        )

    def own_forecast(self, fit: Fit, advice: AdviceSettings) -> protocols.OwnForecast | None:
        if not np.isfinite(fit.covariance[: self.count, : self.count]).all():
            return None
        estimate, free = self.restored(fit), self.free(fit.task)
        if advice.in_year:
            return scenarios.forecast_within(self, estimate, advice.quota_offset)
        return scenarios.forecast_of(
            self, estimate, free, advice.interim_catch, advice.quota_offset
        )
