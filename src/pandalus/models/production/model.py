"""Finding and judging the production model's best fit."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pandalus.estimation import verdict
from pandalus.estimation.batch import Data, Optima, Task, batched, concatenate, repeat, take
from pandalus.estimation.model import Table
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Array, Fit, Parameter
from pandalus.estimation.verdict import Finding
from pandalus.models.production import statistics
from pandalus.models.production.equations import ANCHOR, EXPONENT, ProductionEquations
from pandalus.models.production.parameters import LIMITED

_CANDIDATES = 512
_STARTS = 32
_REWEIGHTINGS = 200
# A series that is fitted almost exactly draws all the weight, and the others drop out.
_LOPSIDED_WEIGHTS = 1e4


@dataclass(frozen=True)
class ProductionModel(ProductionEquations):
    reweighted: bool
    exponent_grid: tuple[float, ...]
    users_limits: tuple[str, ...]
    """Those of `LIMITED` whose limits the user set."""

    profiled: ClassVar = ("msy", "k", "fmsy", "b_over_bmsy", "f_over_fmsy")

    def starts(self, task: Task, generator: np.random.Generator) -> Task:
        directions = [task]
        # Backward, B1/K is no parameter. A fixed one, or known effort, is better run forward.
        if task.lower[ANCHOR] < task.upper[ANCHOR] and not self.on_effort:
            directions.append(_turned_backward(task))
        if self.exponent_grid:
            directions = [_held(one, EXPONENT, n) for one in directions for n in self.exponent_grid]
        return concatenate([self._promising(one, generator) for one in directions])

    def _promising(self, task: Task, generator: np.random.Generator) -> Task:
        """The best of many random points, and a few others so that no region goes untried."""

        def spread(low: float, high: float) -> np.ndarray:
            return generator.uniform(np.log(low), np.log(high), _CANDIDATES)

        largest_catch = np.nanmax(task.data["catch"])
        msy, r = spread(0.2, 4.0) + np.log(largest_catch), spread(0.04, 2.0)
        logs = {"msy": msy, "r": r, "fmsy": r - np.log(2), "k": msy - r + np.log(4)}
        theta = np.tile(task.start, (_CANDIDATES, 1))
        theta[:, ANCHOR] = spread(0.02, 0.9) if task.data["backward"] else spread(0.1, 1.5)
        theta[:, 1:3] = np.column_stack([logs[name] for name in self.basis])
        if not self.year.logistic:
            theta[:, EXPONENT] = spread(0.7, 3.0)
        # Clipping alone would pile the points on the corners of narrow bounds.
        anywhere = generator.uniform(task.lower, task.upper, theta.shape)
        theta = np.where((theta < task.lower) | (theta > task.upper), anywhere, theta)

        tasks = self._with_catchability(repeat(task, _CANDIDATES)._replace(start=theta))
        values = batched(self.local, self.lanes)(tasks.start, tasks.data)[0]
        ranked = np.argsort(np.nan_to_num(values, nan=np.inf), kind="stable")
        spaced = np.geomspace(1, _CANDIDATES / 2, _STARTS).astype(int) + np.arange(_STARTS) - 1
        return take(tasks, ranked[spaced])

    def _with_catchability(self, tasks: Task) -> Task:
        """Each q at its closed form: the geometric mean of the index over the biomass."""
        theta, count = tasks.start.copy(), len(self.series)
        if self.on_effort:
            # F follows from q, so the first pass needs a q that the stock survives.
            theta[:, -count:] = tasks.lower[:, -count:]
        fitted = self.describe_all(theta, tasks.data).fitted
        with np.errstate(all="ignore"):
            misfit = np.log(tasks.data["observed"] / fitted)
        seen = np.isfinite(misfit)
        theta[:, -count:] += np.where(seen, misfit, 0).sum(axis=2) / np.maximum(seen.sum(axis=2), 1)
        return tasks._replace(start=np.clip(theta, tasks.lower, tasks.upper))

    def search(self, task: Task, stream: Stream) -> tuple[Task, Optima]:
        """Where both directions reach the optimum, keeps the one further from a knife edge."""
        tasks = self.starts(task, stream.child("starts").generator())
        optima = self.refit(tasks)
        best = verdict.best_of(optima)
        tied = optima.converged & (optima.objective <= optima.objective[best] * (1 + 1e-8) + 1e-14)
        ended = take(
            tasks._replace(start=optima.theta),
            np.flatnonzero(tied) if tied.any() else np.array([best]),
        )
        curvature = batched(self.local, self.lanes)(ended.start, ended.data)[2]
        return take(ended, int(np.abs(curvature).max(axis=(1, 2)).argmin())), optima

    def parameter_names(self, fit: Fit) -> list[str]:
        names = super().parameter_names(fit)
        return ["last_b_over_k", *names[1:]] if fit.data["backward"] else names

    def estimate(self, task: Task, stream: Stream) -> Fit:
        best, optima = self.search(task, stream)
        if not self.reweighted:
            return self.judge(best, optima)
        # New weights can favour another optimum, so the search is made again with them.
        for _ in range(3):
            best, settled = self._reweighted(best)
            before = best.start
            weights = {key: best.data[key] for key in ("weights", "series_weights")}
            best, optima = self.search(task._replace(data=task.data | weights), stream)
            if self._reweighted(best, rounds=1, tolerance=1e-3)[1] or np.allclose(
                before, best.start
            ):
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
        self, task: Task, rounds: int = _REWEIGHTINGS, tolerance: float = 1e-6
    ) -> tuple[Task, bool]:
        for _ in range(rounds):
            old = task.data["series_weights"]
            new = statistics.inverse_variance_weights(task.data, self._describe_task(task).fitted)
            in_use = new[new > 0]
            if not np.isfinite(new).all() or in_use.max() > _LOPSIDED_WEIGHTS * in_use.min():
                return task, False
            if np.allclose(new, old, rtol=tolerance):
                return task, True
            weights = new[:, None] * task.data["yearly_weights"]
            task = task._replace(data=task.data | {"series_weights": new, "weights": weights})
            task = task._replace(start=self.refit(repeat(task, 1)).theta[0])
        return task, False

    def _describe_task(self, task: Task) -> Any:
        return take(self.describe_all(*repeat((task.start, task.data), 1)), 0)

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
        description = self._describe_task(task)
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
        value, gradient, _ = take(
            batched(self.local, self.lanes)(*repeat((task.start, task.data), 1)), 0
        )
        _, jacobian = take(batched(self.linearised, 1)(*repeat((task.start, task.data), 1)), 0)
        scale = self.term_count(task.data) / max(value, 1e-12)
        return scale * gradient, scale**2 * jacobian.T @ jacobian

    def parameter_count(self, fit: Fit) -> float | None:
        chosen_shape = len(self.exponent_grid) > 1
        return fit.free.sum() + chosen_shape + (len(self.series) if self.reweighted else 1)

    def statistics(self, fit: Fit) -> dict[str, Any]:
        description = self.describe_fit(fit)
        return statistics.coverage_and_nearness(description.yearly["b_over_bmsy"]) | {
            "residual_inflation": self.inflation(fit),
            "mean_squared_error": fit.objective
            / max(self.term_count(fit.data) - fit.free.sum(), 1),
        }

    def tables(self, fit: Fit) -> dict[str, Table]:
        description = self.describe_fit(fit)
        return {
            "series": statistics.goodness_of_fit(self.series, fit.data, description),
            "series_correlations": statistics.correlations(self.series, fit.data["observed"]),
            "production_curve": statistics.production_curve(self.unpack(fit.theta, fit.data)),
        }


def named_parameter(name: str, user_bounded: bool) -> Parameter:
    if name in ("b1_over_k", "depletion"):
        remedy = "Fix b1_over_k, or set initial_penalty: 1 if the stock began near K."
        return Parameter(name, user_bounded=user_bounded, remedy=remedy)
    if name in ("shape_exponent", "bmsy_over_k"):
        remedy = "Choose a shape (logistic, fox, or a value of Bmsy/K)."
        return Parameter(name, user_bounded=user_bounded, remedy=remedy)
    remedy = (
        "MSY and stock status cannot be taken from this run. Fix k or r as a stated assumption, "
        "add a series with more contrast, or use the state-space model with priors."
    )
    essential = not name.startswith("q_")
    if essential:
        return Parameter(name, essential=True, user_bounded=user_bounded, remedy=remedy)
    return Parameter(name, user_bounded=user_bounded, remedy="Absolute biomass is then unknown.")


def _held(task: Task, position: int, value: float) -> Task:
    start, lower, upper = (one.copy() for one in task[1:])
    start[position] = lower[position] = upper[position] = np.log(value)
    return Task(task.data, start, lower, upper)


def _turned_backward(task: Task) -> Task:
    """The bounds of B1/K become limits, and the anchor's own are left wide."""
    limits, lower, upper = task.data["limits"].copy(), task.lower.copy(), task.upper.copy()
    limits[LIMITED.index("b1_over_k")] = lower[ANCHOR], upper[ANCHOR]
    lower[ANCHOR], upper[ANCHOR] = np.log(1e-7), np.log(2.0)
    return Task(task.data | {"backward": np.True_, "limits": limits}, task.start, lower, upper)
