"""Fitting and judging the state-space production model."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, batched, repeat, take
from pandalus.engine.runtime import jax
from pandalus.estimation import solver, verdict
from pandalus.estimation.protocols import HasPriors
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Check, Description, Fit, Plausibility
from pandalus.estimation.verdict import Finding
from pandalus.models import coverage
from pandalus.models.state_space import coordinates, criticism, health, prior_draws
from pandalus.models.state_space.equations import StateSpaceEquations
from pandalus.results.store import Table

_DESCRIPTION_LANES = 256
# Shifts of ln r and ln K from the first guess.
_START_SHIFTS = ((0.0, 0.0), (0.7, -0.7), (-0.9, 0.5), (0.0, 1.2))


@dataclass(frozen=True)
class StateSpaceModel(StateSpaceEquations, HasPriors):
    """`Fit.theta` is the optimum of the Laplace approximation, and results come from the draws."""

    fast: bool
    chains: int
    draw_count: int
    target_acceptance: float
    scale_is_stated: bool
    """Whether the prior on the stock's size is the user's, and not the default."""

    self_test_trials: ClassVar = 100
    solver_lanes: ClassVar = 4

    @property
    def profiled(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(name for name in ("msy", "k") if name in self.structure.constants)

    def refit(self, tasks: Task) -> Optima:
        data = tasks.data | {"free": tasks.lower < tasks.upper}
        optima = solver.minimise(
            solver.Newton(self._convex_local), tasks._replace(data=data), iterations=200
        )
        feasible = self.describe_all(optima.theta, tasks.data).feasible
        return optima._replace(converged=optima.converged & feasible)

    def _convex_local(
        self, theta: np.ndarray, data: Data
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """With the curvature made positive, so that every step points downhill."""
        data = dict(data)
        free = data.pop("free")
        value, gradient, hessian = self.local_all(theta, data)
        hessian = np.where(free[:, :, None] & free[:, None, :], hessian, np.eye(theta.shape[1]))
        for matrix in hessian:
            if np.isfinite(matrix).all():
                _make_positive(matrix)
        return value, gradient, hessian

    def describe_all(self, thetas: np.ndarray, data: Data) -> Description:
        return batched(self.describe, _DESCRIPTION_LANES)(thetas, data)

    def laplace(self, task: Task) -> Fit:
        """The best optimum of the approximation from a few starts, with no draws."""
        theta = np.tile(task.start, (len(_START_SHIFTS), 1))
        r, k = np.transpose(_START_SHIFTS)
        for position, name in enumerate(self.structure.constants):
            theta[:, position] += {"r": r, "k": k, "msy": r + k}.get(
                name, -k * name.startswith("q_")
            )
        optima = self.refit(repeat(task, len(theta))._replace(start=theta))
        best = task._replace(start=optima.theta[verdict.best_of(optima)])
        local = self.local_all(*repeat((best.start, best.data), 1))
        return verdict.judge(self, best, optima, *take(local[1:], 0))

    def estimate(self, task: Task, stream: Stream) -> Fit:
        return self._estimate(task, stream, self.fast)

    def quick_estimate(self, task: Task, stream: Stream) -> Fit:
        return self._estimate(task, stream, fast=True)

    def _estimate(self, task: Task, stream: Stream, fast: bool) -> Fit:
        fit = self.laplace(task)
        if not (np.isfinite(fit.objective) and np.isfinite(fit.covariance).all()):
            return replace(fit, status="failed")
        weighted = coordinates.importance_sample(
            self.structure,
            fit.task,
            fit.covariance,
            self.draw_count,
            stream.child("importance").generator(),
        )
        if fast:
            draws, figures = weighted.draws, {"importance_ess": weighted.effective_size}
        else:
            draws, figures = self._sample(fit.task, weighted.frame, stream)
            # The optimum only guides the sampler, whose own figures say whether it did well.
            fit = replace(fit, status="converged", warnings=())
        fit = replace(fit, draws=draws, convergence=fit.convergence | figures)
        found = [Finding(fit.status, message) for message in fit.warnings]
        found += health.findings(figures) + criticism.findings(fit)
        status, warnings = verdict.summed_up(found)
        return replace(fit, status=status, warnings=warnings)

    def _sample(
        self, task: Task, frame: coordinates.Frame, stream: Stream
    ) -> tuple[np.ndarray, dict[str, float]]:
        # BlackJAX takes most of a second to import, and the fast mode does not need it.
        from pandalus.models.state_space import sampler

        kept = sampler.sample(
            self.structure,
            task,
            frame,
            chains=self.chains,
            draws=self.draw_count,
            target_acceptance=self.target_acceptance,
            generator=stream.child("nuts").generator(),
        )
        # Chain by chain within each draw, so that any leading part of the draws has every chain.
        draws = kept.theta.swapaxes(0, 1).reshape(-1, len(task.start))
        scales = criticism.constants(self.structure, kept.theta, ("k", "r"))
        figures = health.figures(kept.theta[..., frame.free], scales, kept.divergent)
        return draws, figures | {"depth_limit_share": float(kept.at_depth_limit.mean())}

    def point(self, fit: Fit) -> Description:
        at_optimum = self.describe_fit(fit)
        if not len(fit.draws):
            return at_optimum
        medians = jax.tree.map(lambda draws: np.median(draws, axis=0), criticism.posterior(fit)[:3])
        return Description(*medians, at_optimum.components, np.True_)  # type: ignore[call-arg]

    def observation_sd(self, fit: Fit) -> np.ndarray:
        return criticism.observation_sd(self.structure, fit.theta, fit.data)

    def draw_from_prior(
        self, task: Task, generator: np.random.Generator
    ) -> tuple[np.ndarray, Task]:
        return prior_draws.draw(self.structure, task, generator)

    def plausibility(self, fit: Fit, point: Description) -> Plausibility:
        ratio = np.nansum(point.yearly["fitted_catch"]) / fit.data["catch"].sum()
        return Plausibility(
            point.estimates["r"],
            {name: point.estimates[f"q_{name}"] for name in self.series},
            ratio if self.structure.catch_error else None,
            criticism.leading_prior(fit) if len(fit.draws) else None,
        )

    def known_coverage(self, fit: Fit) -> str:
        status = coverage.percent("state_space", "B/Bmsy")
        projected = coverage.percent("state_space", "next biomass")
        return (
            "With the default prior on K, 80% intervals held the true B/Bmsy of simulated stocks "
            f"{status} of the time, and their projected biomass {projected}."
        ) * (not self.scale_is_stated)

    def statistics(self, fit: Fit) -> dict[str, Any]:
        if not len(fit.draws):
            return {}
        return {
            "inference": "fast" if "importance_ess" in fit.convergence else "nuts",
            "draws": len(fit.draws),
            "decided_by_prior": criticism.flagged(criticism.priors(fit), "prior"),
        }

    def tables(self, fit: Fit) -> dict[str, Table]:
        return criticism.tables(fit) if len(fit.draws) else {}

    def checks(self, fit: Fit) -> list[Check]:
        if not len(fit.draws):
            return []
        return health.checks(fit.convergence) + criticism.checks(fit)


def _make_positive(matrix: np.ndarray) -> None:
    """Adds to the diagonal. Trying Cholesky's is far cheaper than finding the eigenvalues."""
    diagonal, added = np.arange(len(matrix)), 0.0
    for _ in range(60):
        try:
            np.linalg.cholesky(matrix)
            break
        except np.linalg.LinAlgError:
            step = max(2 * added, 0.3)
            matrix[diagonal, diagonal] += step
            added += step
    # Twice what was needed keeps the step short where the curvature is only just positive.
    matrix[diagonal, diagonal] += added
