"""Quantities of a fit, with standard errors by the delta method."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pandalus.estimation.differences import central
from pandalus.models.continuous_time import reference
from pandalus.models.continuous_time.growth import Curve
from pandalus.models.continuous_time.laplace import Laplace
from pandalus.models.continuous_time.structure import (
    DRIFT,
    LOG_K,
    SEASONS,
    B,
    F,
    Records,
)


class Quantity(NamedTuple):
    """A log, with its gradients in theta and in the few states that it depends on."""

    log: float
    by_theta: np.ndarray
    entries: np.ndarray = np.zeros(0, int)
    """Positions in the flattened states."""
    by_entry: np.ndarray = np.zeros(0)

    @property
    def value(self) -> float:
        return float(np.exp(self.log))

    def over(self, other: "Quantity") -> "Quantity":
        """Return the ratio of two quantities, with its derivatives."""
        return Quantity(
            self.log - other.log,
            self.by_theta - other.by_theta,
            np.append(self.entries, other.entries),
            np.append(self.by_entry, -other.by_entry),
        )


@dataclass(frozen=True, eq=False)
class Estimate:
    point: Laplace
    """Its nodes reach to the end of the management interval, at least."""
    covariance: np.ndarray
    """Of theta."""
    final: int
    """The node at which status is given."""
    season_nodes: int
    """Over how many nodes the seasonal term is averaged."""

    def sd(self, quantity: Quantity) -> float:
        """Return the standard error of a quantity's log, from both theta and the states."""
        slope = self.total_slope(quantity)
        variance = slope @ self.covariance @ slope
        if len(quantity.entries):
            gradient = np.bincount(quantity.entries, quantity.by_entry, self.point.states.size)
            variance += gradient @ self.point.factor.solve(gradient)
        return float(np.sqrt(variance))

    def total_slope(self, quantity: Quantity) -> np.ndarray:
        """Return the derivatives of a quantity's log in theta, as the states follow it."""
        response = self.point.response.reshape(len(self.covariance), -1)
        return quantity.by_theta + response[:, quantity.entries] @ quantity.by_entry

    def path(self, state: int, over: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the log of B or season-free F at every node, and its SD.

        `over` names a constant to divide it by, such as `bmsy`.
        """
        logs, slopes = self.point.states[:, state], self.point.response[:, :, state]
        variance = self.point.covariance[:, state, 0]
        if state == F:
            shift, by_theta = self._season_free
            logs, slopes = logs + shift, slopes + by_theta
        if over:
            constant = self.constants[over]
            logs, slopes = logs - constant.log, slopes - self.total_slope(constant)[:, None]
        return logs, np.sqrt(variance + (slopes * (self.covariance @ slopes)).sum(axis=0))

    def paths(self, normals: np.ndarray) -> np.ndarray:
        """Return draws of the states by [draw, node, state], all ending at the estimate.

        They are given the data. The likeliest path itself is smoother than any that the model would
        make.

        The likeliest path itself is smoother than any that the model would make.
        """
        states, factor = self.point.states, self.point.factor
        ends, with_ends = self._covariances(self.final)
        moves = factor.correlate(normals)
        moves -= moves[:, ends] @ np.linalg.solve(with_ends[:, ends], with_ends)
        return states + moves.reshape(-1, *states.shape)

    def node_draws(self, node: int, moves: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """Return draws of a node's states, by [draw, state], with theta off by `moves`."""
        entries, covariances = self._covariances(node)
        own = normals @ np.linalg.cholesky(covariances[:, entries]).T
        return self.point.states[node] + moves @ self.point.response[:, node] + own

    def _covariances(self, node: int) -> tuple[np.ndarray, np.ndarray]:
        """A node's entries, and their covariances with all states at this theta."""
        states = self.point.states
        entries = node * states.shape[1] + np.arange(states.shape[1])
        units = np.arange(states.size) == entries[:, None]
        return entries, self.point.factor.solve(units.astype(float))

    def state(self, state: int, node: int) -> Quantity:
        """Return `B`, `F` or `DRIFT` at one node."""
        entry = np.array([node * self.point.states.shape[1] + state])
        log = self.point.states[node, state]
        return Quantity(log, np.zeros(len(self.covariance)), entry, np.ones(1))

    def season_free_f(self, node: int) -> Quantity:
        """Return F at one node, per year, without its seasonal term."""
        (shift, by_theta), f = self._season_free, self.state(F, node)
        return f._replace(log=f.log + shift[node], by_theta=by_theta[:, node])

    def mean(self, states: tuple[int, ...], nodes: np.ndarray) -> Quantity:
        """Return the mean over nodes of B, of F with its seasonal term, or of their product."""
        sizes = np.exp(self.point.states[nodes][:, states].sum(axis=1))
        entries = (nodes[:, None] * self.point.states.shape[1] + states).ravel()
        shares = np.repeat(sizes / sizes.sum(), len(states))
        return Quantity(np.log(sizes.mean()), np.zeros(len(self.covariance)), entries, shares)

    def catch(self, nodes: np.ndarray) -> Quantity:
        """Return the catch taken over these nodes, in the unit of the data."""
        rate = self.mean((B, F), nodes)
        return rate._replace(log=rate.log + np.log(len(nodes) * self.point.problem.grid.step))

    @cached_property
    def status(self) -> dict[str, Quantity]:
        biomass, f = self.state(B, self.final), self.season_free_f(self.final)
        return {
            "b_final": biomass,
            "f_final": f,
            "b_over_bmsy": biomass.over(self.constants["bmsy"]),
            "f_over_fmsy": f.over(self.constants["fmsy"]),
        }

    @cached_property
    def constants(self) -> dict[str, Quantity]:
        """Reference points and the like. Only those for present conditions depend on a state."""
        theta = self.point.theta
        drifts = self.point.problem.structure.persistence is not None
        drift = self.state(DRIFT, self.final) if drifts else Quantity(0.0, theta)
        at = np.append(theta, drift.log)
        logs = self._constants(at)
        slopes = central(lambda moved: np.array([*self._constants(moved).values()]), at).T
        return {
            name: Quantity(log, slope[:-1], drift.entries, slope[-1] * drift.by_entry)
            for (name, log), slope in zip(logs.items(), slopes, strict=True)
        }

    def _constants(self, at: np.ndarray) -> dict[str, float]:
        problem, theta = self.point.problem, at[:-1]
        structure = problem.structure

        def points(suffix: str, logs: np.ndarray) -> dict[str, float]:
            return {name + suffix: log for name, log in zip(reference.POINTS, logs, strict=True)}

        with np.errstate(all="ignore"):
            plain = reference.deterministic(structure, theta, reference.Conditions.mean(structure))
            found = points("", reference.stochastic(structure, theta, plain))
            found |= points("_deterministic", plain)
            found |= {"r": Curve.at(theta).log_r, "bmsy_over_k": plain[1] - theta[LOG_K]}
            if structure.varies:
                covariates, predators = problem.drivers.present
                now = reference.Conditions(covariates, predators, at[-1])
                plain = reference.deterministic(structure, theta, now)
                found |= points("_present", reference.stochastic(structure, theta, plain))
        return found

    @cached_property
    def _season_free(self) -> tuple[np.ndarray, np.ndarray]:
        """What turns log F into its season-free form, by node, and the slopes of that in theta."""
        problem, theta = self.point.problem, self.point.theta
        slopes = np.zeros((len(theta), problem.nodes))
        if not problem.structure.seasonal:
            return np.zeros(problem.nodes), slopes
        positions, weights = (
            problem.structure.positions(SEASONS),
            problem.grid.seasons(problem.nodes),
        )
        terms = theta[positions] @ weights
        sizes = np.exp(terms[: self.season_nodes])
        slopes[positions] = (weights[:, : len(sizes)] @ sizes / sizes.sum())[:, None] - weights
        return np.log(sizes.mean()) - terms, slopes


class Interval(NamedTuple):
    """The management interval, in years."""

    start: float
    end: float

    @classmethod
    def after(cls, records: Records) -> "Interval":
        """Return the first calendar year that is free of observations."""
        start = float(np.ceil(records.end.max() - 1e-9))
        return cls(start, start + 1)


def estimate_of(point: Laplace, covariance: np.ndarray, interval: Interval) -> Estimate:
    """Return the estimate, with its states carried on to the end of the interval's year."""
    problem = point.problem
    nodes = int(problem.grid.after(np.ceil(interval.end))) + 1
    if nodes > problem.nodes:
        point = point.applied_to(replace(problem, least_nodes=nodes))
    final, last = problem.grid.final(problem.history), int(problem.grid.before(interval.end))
    return Estimate(point, covariance, final, last + 1)


def without_errors(point: Laplace) -> Estimate:
    """Return an estimate in which theta counts as known exactly."""
    covariance = np.zeros((len(point.theta),) * 2)
    return estimate_of(point, covariance, Interval.after(point.problem.history))
