"""Finding and judging the production model's best fit."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, batched, concatenate, repeat, take
from pandalus.estimation import solver, verdict
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import (
    Array,
    Description,
    Fit,
    Origin,
    Parameter,
    Plausibility,
    ScalePrior,
)
from pandalus.estimation.verdict import Finding
from pandalus.models import coverage
from pandalus.models.production import statistics
from pandalus.models.production.curve import SCALE_NAMES, SYMBOLS
from pandalus.models.production.equations import ANCHORED, EXPONENT
from pandalus.models.production.padding import PaddedEquations
from pandalus.models.production.parameters import LIMITED
from pandalus.models.production.process_error import Jumps
from pandalus.models.production.starts import SLACK_STIFFNESSES, split_variants, spread_starts
from pandalus.results.store import Table

_SLACK_ITERATIONS, _SLACK_TOLERANCE = 30, 1e-5
_REWEIGHTINGS = 200
# A series that is fitted almost exactly draws all the weight, and the others drop out.
_LOPSIDED_WEIGHTS = 1e4


@dataclass(frozen=True)
class ProductionModel(PaddedEquations):
    exponent_grid: tuple[float, ...]
    users_limits: tuple[str, ...]
    """Those of `LIMITED` whose limits the user set."""

    profiled: ClassVar = ("msy", "k", "fmsy", "b_over_bmsy", "f_over_fmsy")

    @property
    def stepper(self) -> Self:
        return replace(super().stepper, exponent_grid=(), users_limits=())

    def eased(self, tasks: Task, stage: int) -> Task:
        stiffness = np.full(len(tasks.start), SLACK_STIFFNESSES[stage])
        return tasks._replace(data=tasks.data | {"stiffness": stiffness})

    def starts(self, task: Task, generator: np.random.Generator) -> Task:
        return spread_starts(self, task, self.exponent_grid, generator)

    def refit(self, tasks: Task) -> Optima:
        """Return the optimum nearest each task's start.

        A fit that creeps along a knife edge is tried again with other years run backward.
        """
        optima = self.descend(tasks, self._first_iterations)
        if len(rows := np.flatnonzero(~optima.converged)):
            stuck = take(tasks._replace(start=optima.theta), rows)
            variants = [stuck, *split_variants(self, stuck)]
            again = self.descend(concatenate(variants), 3 * self._first_iterations)
            for at, row in enumerate(rows):
                tried = take(again, slice(at, None, len(rows)))
                for found, best in zip(optima, take(tried, verdict.best_of(tried)), strict=True):
                    found[row] = best
        return optima

    @property
    def _first_iterations(self) -> int:
        return 100 if self.absolute_loss else 40

    def descend(self, tasks: Task, iterations: int) -> Optima:
        """Return where each search ends, after at most this many iterations.

        A stiff constraint makes a narrow, bent valley, so it is tightened by steps.
        """
        limits = tasks.data["limits"]
        is_pinned = (limits[..., 0] == limits[..., 1]).any(axis=1)
        rows = np.flatnonzero(
            is_pinned | (tasks.lower[:, self.stretch.start] <= tasks.data["last"])
        )
        start = tasks.start.copy()
        for stage in range(len(SLACK_STIFFNESSES)) if len(rows) else ():
            slack = self.eased(take(tasks._replace(start=start), rows), stage)
            start[rows] = solver.minimise(
                self.newton, slack, _SLACK_ITERATIONS, _SLACK_TOLERANCE
            ).theta
        return super().descend(tasks._replace(start=start), iterations)

    def free_count(self, fit: Fit) -> int:
        """Return the number of free parameters, less any that joins the two directions."""
        return super().free_count(fit) - int(fit.free[ANCHORED])

    def search(self, task: Task, stream: Stream) -> tuple[Task, Optima]:
        """Return the task at its best fit, and the end of every start.

        Where several junctions reach the optimum, the one furthest from a knife edge is kept.
        """
        tasks = self.starts(task, stream.child("starts").generator())
        optima = self.descend(tasks, self._first_iterations)
        # A start that is still creeping is followed further only if it may yet be the best.
        lowest = optima.objective.min(where=optima.converged, initial=np.inf)
        hopeful = np.flatnonzero(~optima.converged & (optima.objective < 0.999 * lowest))
        if len(hopeful):
            further = self.descend(
                take(tasks._replace(start=optima.theta), hopeful), solver.ITERATIONS
            )
            for found, better in zip(optima, further, strict=True):
                found[hopeful] = better
        best = verdict.best_of(optima)
        tied = optima.converged & (optima.objective <= optima.objective[best] * (1 + 1e-4) + 1e-12)
        ended = take(
            tasks._replace(start=optima.theta),
            np.flatnonzero(tied) if tied.any() else np.array([best]),
        )
        curvature = self.local_all(ended.start, self.eased(ended, 1).data)[2]
        return take(ended, int(np.abs(curvature).max(axis=(1, 2)).argmin())), optima

    def estimate(self, task: Task, stream: Stream) -> Fit:
        fit = self.quick_estimate(task, stream)
        if not self.has_process_error or fit.status == "failed":
            return fit
        data = fit.data | {"process_sd": np.float64(Jumps.of(self, fit).sd)}
        return replace(fit, task=fit.task._replace(data=data))

    def quick_estimate(self, task: Task, stream: Stream) -> Fit:
        best, optima = self.search(task, stream)
        if not self.reweights:
            return self.judge(best, optima)
        # New weights can favour another optimum, so the search is made again with them.
        for _ in range(3):
            best, settled = self._reweighted(best)
            weights = {key: best.data[key] for key in ("weights", "series_weights")}
            best, optima = self.search(task._replace(data=task.data | weights), stream)
            if self._reweighted(best, rounds=1, tolerance=1e-3)[1]:
                break
        fit = self.judge(best, optima)
        if settled or fit.status == "failed":
            return fit
        message = (
            "Iterative reweighting does not settle: one series draws nearly all the weight. "
            "Give the weights yourself, or use equal ones."
        )
        return replace(fit, status="failed", warnings=(message, *fit.warnings))

    def _reweighted(
        self, task: Task, rounds: int = _REWEIGHTINGS, tolerance: float = 1e-5
    ) -> tuple[Task, bool]:
        for _ in range(rounds):
            old = task.data["series_weights"]
            fitted = self.describe_one(task.start, task.data).fitted
            new = statistics.inverse_variance_weights(task.data, fitted)
            in_use = new[new > 0]
            if not np.isfinite(new).all() or in_use.max() > _LOPSIDED_WEIGHTS * in_use.min():
                return task, False
            if np.allclose(new, old, rtol=tolerance):
                return task, True
            weights = new[:, None] * task.data["yearly_weights"]
            task = task._replace(data=task.data | {"series_weights": new, "weights": weights})
            task = task._replace(start=self.descend(repeat(task, 1), solver.ITERATIONS).theta[0])
        return task, False

    def judge(self, task: Task, optima: Optima) -> Fit:
        fit = super().judge(task, optima)
        # The objective is reported without the stiff penalties and the rounded corner of |e|.
        fit = replace(fit, objective=float(sum(self.describe_fit(fit).components.values())))
        lowest = float(np.min(optima.objective))
        if fit.status != "failed" and lowest < 0.99 * fit.objective - 1e-9:
            message = (
                f"A lower objective ({lowest:.4g}) is reached only where the search does not "
                "converge or the stock cannot give the catches. That point was not accepted."
            )
            fit = replace(fit, warnings=(*fit.warnings, message))
        return fit

    def findings(self, task: Task) -> list[Finding]:
        description = self.describe_one(task.start, task.data)
        if not description.feasible:
            return [
                Finding(
                    "failed",
                    "No fit was found in which the stock can give the recorded catches. Check the "
                    "catches and their unit, and widen any bounds or fixed values.",
                )
            ]
        found = []
        for name, (lower, upper) in zip(LIMITED, task.data["limits"], strict=True):
            value = float(description.estimates[name])
            if value > 0 and not lower <= np.log(value) <= upper:
                parameter = named_parameter(name, name in self.users_limits)
                side = "lower" if np.log(value) < lower else "upper"
                found.append(verdict.bound_finding(parameter, value, side))
        if len(self.exponent_grid) > 1:
            n = np.exp(task.start[EXPONENT])
            for side, edge in (("lower", min), ("upper", max)):
                if np.isclose(n, edge(self.exponent_grid)):
                    peak = float(description.estimates["bmsy_over_k"])
                    found.append(
                        verdict.bound_finding(named_parameter("bmsy_over_k", True), peak, side)
                    )
        return found

    def on_bounds(self, tasks: Task, estimates: dict[str, np.ndarray]) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.column_stack([estimates[name] for name in LIMITED]))
        limits = tasks.data["limits"]
        beyond = (logs < limits[..., 0]) | (logs > limits[..., 1])
        return super().on_bounds(tasks, estimates) | beyond.any(axis=1)

    def held(self, fit: Fit) -> set[str]:
        held = super().held(fit)
        if "r" in held and (self.year.logistic or "shape_exponent" in held):
            held.add("fmsy")
        rates = {"msy", "k", "fmsy"}
        return held | rates if len(held & rates) == 2 else held

    def pin(self, task: Task, name: str, value: float) -> Task:
        limits, position = task.data["limits"].copy(), LIMITED.index(name)
        limits[position] = np.clip(np.log(value), *limits[position])
        return task._replace(data=task.data | {"limits": limits})

    def negative_log_likelihood(self, objective: Array, data: Data) -> Array:
        if not self.absolute_loss:
            return super().negative_log_likelihood(objective, data)
        # Least absolute values is maximum likelihood for Laplace errors.
        count, log_weights = self.term_count(data), np.log(data["weights"][self.used(data)]).sum()
        return count * (np.log(2 * np.maximum(objective, 1e-12) / count) + 1) - log_weights

    def error_scale(self, data: Data) -> np.ndarray:
        scale = super().error_scale(data)
        return scale**2 if self.absolute_loss else scale

    def likelihood_derivatives(self, task: Task) -> tuple[np.ndarray, np.ndarray]:
        if not self.absolute_loss:
            return super().likelihood_derivatives(task)
        # |e| has no curvature, so the expected information stands in for the Hessian.
        value, gradient, _ = take(self.local_all(*repeat((task.start, task.data), 1)), 0)
        _, jacobian = take(batched(self.linearised, 1)(*repeat((task.start, task.data), 1)), 0)
        scale = self.term_count(task.data) / np.maximum(value, 1e-12)
        return scale * gradient, scale**2 * jacobian.T @ jacobian

    def parameter_count(self, fit: Fit) -> float | None:
        chosen_shape = len(self.exponent_grid) > 1
        return self.free_count(fit) + chosen_shape + (len(self.series) if self.reweights else 1)

    @property
    def revises_status(self) -> bool:
        return self.has_process_error

    def foresee(
        self, fit: Fit, origin: Origin, recent_years: int | None, generator: np.random.Generator
    ) -> Origin:
        if self.has_process_error:
            return Jumps.of(self, fit).carried_into(origin, generator)
        words = "Every year follows the production curve exactly, so risks leave out bad years."
        return origin._replace(assumptions=(words,))

    def plausibility(self, fit: Fit, point: Description) -> Plausibility:
        held, used = self.held(fit), self.used(fit.data).any(axis=1)
        catchability = {
            name: float(point.estimates.get(f"q_{name}", 1.0))
            for name in np.array(self.series)[used].tolist()
        }
        scales = SCALE_NAMES | {f"q_{name}": "catchability" for name in catchability}
        fixed = [ScalePrior(on, 1.0) for name, on in scales.items() if name in held]
        landed, ratio = fit.data["catch"] > 0, None
        if self.on_effort:
            ratio = point.yearly["fitted_catch"][landed].sum() / fit.data["catch"].sum()
        return Plausibility(point.estimates["r"], catchability, ratio, fixed[0] if fixed else None)

    def known_coverage(self, fit: Fit) -> str:
        words = (
            "On simulated stocks with good and bad years, the fit's 80% interval held the true "
            f"B/Bmsy {coverage.percent('production_fit', 'B/Bmsy')} of the time"
        )
        if self.has_process_error:
            projected = coverage.span("production_projection")
            words += f", and intervals that allow for such years {projected}"
        if self.reweights:
            words += ". With iterative weights and no such years, those of MSY, K and Fmsy held "
            words += coverage.span("iterative_weights")
        return f"{words}."

    def statistics(self, fit: Fit) -> dict[str, Any]:
        description = self.describe_fit(fit)
        return statistics.coverage_and_nearness(description.yearly["b_over_bmsy"]) | {
            "aic_note": (
                "Any penalty on B1 > K counts in −ln L, and each iterative weight as a parameter."
            ),
            "process_sd": float(fit.data["process_sd"]),
            "residual_inflation": self.inflation(fit),
            "mean_squared_error": fit.objective
            / max(self.term_count(fit.data) - self.free_count(fit), 1),
        }

    def tables(self, fit: Fit) -> dict[str, Table]:
        description = self.describe_fit(fit)
        return {
            "series": statistics.goodness_of_fit(self.series, fit.data, description),
            "series_correlations": statistics.correlations(self.series, fit.data["observed"]),
            "production_curve": statistics.production_curve(description.estimates),
        }


def named_parameter(name: str, user_bounded: bool) -> Parameter:
    """Return a parameter with its symbol, and the remedy if the data do not determine it."""
    parameter = Parameter(name, user_bounded=user_bounded, symbol=SYMBOLS.get(name, ""))
    if name in ("b1_over_k", "anchored_b_over_k"):
        remedy = "Fix b1_over_k, or set initial_penalty: 1 if the stock began near K."
    elif name in ("shape_exponent", "bmsy_over_k"):
        remedy = "Choose a shape (logistic, fox, or a value of Bmsy/K)."
    elif name.startswith("q_"):
        remedy = "Absolute biomass is then unknown."
    else:
        parameter = replace(parameter, essential=True)
        remedy = (
            "MSY and stock status cannot be taken from this run. Fix K or r as a stated "
            "assumption, add a series with more contrast, or use the state-space model with priors."
        )
    return replace(parameter, remedy=remedy)
