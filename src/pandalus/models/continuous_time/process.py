"""The process in the joint objective: how the states begin, and each step from node to node.

States are by [node, state]. Each class holds one part at given parameters and states.
"""

import numpy as np

from pandalus.models.continuous_time import growth
from pandalus.models.continuous_time.derivatives import HALF_LOG_2PI, Slopes
from pandalus.models.continuous_time.problem import Problem
from pandalus.models.continuous_time.structure import DRIFT, LOG_K, SEASONS, B, F


class BiomassSteps:
    """The error of a step is e = b′ − b − h rate, and `slope` is its derivative at the node."""

    def __init__(self, problem: Problem, theta: np.ndarray, states: np.ndarray) -> None:
        self.problem, self.theta, self.states = problem, theta, states[:-1].T
        structure, self.count = problem.structure, states.shape[1]
        self.terms = growth.terms(structure, theta, self.states, *problem.conditions)
        self.error = states[1:, B] - states[:-1, B] + self._of_error(0, self.terms)[0]
        log_sd = theta[structure.at["process_sd"]] + np.log(structure.step) / 2
        self.weight = np.exp(-2 * log_sd)
        squares = self.weight * (self.error @ self.error)
        self.value = len(self.error) * (HALF_LOG_2PI + log_sd) + squares / 2

    def add_local(self, gradient: np.ndarray, band: np.ndarray, exact: bool) -> None:
        """`band` is by [node, state, distance]. Without `exact` it is Gauss and Newton's."""
        count, pull = self.count, self.weight * self.error
        self.slope = self._of_error(1, self.terms)
        self.slope[B] -= 1
        self.curvature = self._of_error(2, self.terms).reshape(count, count, -1)
        gradient[:-1] += (pull * self.slope).T
        gradient[1:, B] += pull
        weighted = self.weight * self.slope
        own = weighted[:, None] * self.slope + exact * pull * self.curvature
        for state in range(count):
            band[:-1, state, : count - state] += own[state, state:].T
            band[:-1, state, count - state] += weighted[state]
        band[1:, B, 0] += self.weight

    def add_slopes(self, slopes: Slopes, covariance: np.ndarray) -> None:
        """Add this part's share to `slopes`. `covariance` is the band of the states' own."""
        count, weight, error, slope = self.count, self.weight, self.error, self.slope
        within, onward = np.empty(self.curvature.shape), np.empty(slope.shape)
        for state in range(count):
            within[state, state:] = covariance[:-1, state, : count - state].T
            within[state:, state] = within[state, state:]
            onward[state] = covariance[:-1, state, count - state]
        # The covariance of the error with the node's states, and the error's variance.
        spread = (within * slope).sum(axis=1) + onward
        variance = (slope * (spread + onward)).sum(axis=0) + covariance[1:, B, 0]
        second_order = (within * self.curvature).sum(axis=(0, 1))
        flat = within.reshape(count * count, -1)
        third = self._of_error(3, self.terms).reshape(count, count * count, -1)
        by_node = 2 * (self.curvature * spread).sum(axis=1) + slope * second_order
        slopes.trace[:-1] += weight / 2 * (by_node + error * (third * flat).sum(axis=1)).T
        slopes.trace[1:, B] += weight / 2 * second_order

        structure = self.problem.structure
        moved = growth.term_slopes(
            structure, self.theta, self.states, self.problem.conditions[0], self.terms
        )
        by_order = (error + second_order / 2)[None], spread, error * flat / 2
        by_term = sum(growth.incidence(count, order).T @ by_order[order] for order in range(3))
        slopes.direct -= structure.step * weight * moved.reshape(len(moved), -1) @ np.ravel(by_term)
        sd = structure.at["process_sd"]
        slopes.direct[sd] += len(error) - weight * (error @ (error + second_order) + variance.sum())
        self.moved = self._of_error(0, moved)[:, 0]
        self.moved[sd] -= 2 * error
        mixed = self.moved[:, None] * slope + error * self._of_error(1, moved)
        slopes.mixed[:, :-1] += weight * mixed.swapaxes(1, 2)
        slopes.mixed[:, 1:, B] += weight * self.moved

    def changes(self, response: np.ndarray) -> np.ndarray:
        """Return the standardised errors' derivatives in theta, by [parameter, error]."""
        followed = np.einsum("pns,sn->pn", response[:, :-1], self.slope) + response[:, 1:, B]
        return np.sqrt(self.weight) * (self.moved + followed)

    def _of_error(self, order: int, terms: np.ndarray) -> np.ndarray:
        return (-self.problem.structure.step * growth.incidence(self.count, order)) @ terms


class Walk:
    """A state whose errors are linear: its first value, then x′ − carried x, less their means."""

    def __init__(
        self,
        state: int,
        values: np.ndarray,
        carried: float,
        means: np.ndarray,
        log_sds: np.ndarray,
        *,
        scaled_by: tuple[int, slice] | None,
        moved_by: dict[int, np.ndarray],
    ) -> None:
        """`scaled_by` is a log SD and the errors that it scales; `moved_by` the means' slopes."""
        self.state, self.carried, self.scaled_by, self.moved_by = (
            state,
            carried,
            scaled_by,
            moved_by,
        )
        self.error, self.weight = self._differences(values) - means, np.exp(-2 * log_sds)
        self.nodes = len(values)
        self.value = self.nodes * HALF_LOG_2PI + log_sds.sum() + self.weight @ self.error**2 / 2

    def add_local(self, gradient: np.ndarray, band: np.ndarray, exact: bool) -> None:
        """Add this part's share to the gradient and the Hessian's band, in the states."""
        gradient[: self.nodes, self.state] += self._pulled(self.error)
        own = band[: self.nodes, self.state]
        own[:, 0] += self.weight
        own[:-1, 0] += self.carried**2 * self.weight[1:]
        own[:-1, band.shape[1]] -= self.carried * self.weight[1:]

    def add_slopes(self, slopes: Slopes, covariance: np.ndarray) -> None:
        """Add this part's share to `slopes`. `covariance` is the band of the states' own."""
        self.moved = np.zeros((len(slopes.direct), self.nodes))
        for position, slope in self.moved_by.items():
            self.moved[position] = -slope
        slopes.direct += self.moved @ (self.weight * self.error)
        if self.scaled_by:
            position, scaled = self.scaled_by
            own = covariance[: self.nodes, self.state]
            variance, onward = own[:, 0].copy(), own[:-1, covariance.shape[1]]
            variance[1:] += self.carried * (self.carried * own[:-1, 0] - 2 * onward)
            slopes.direct[position] += (1 - self.weight * (self.error**2 + variance))[scaled].sum()
            self.moved[position, scaled] = -2 * self.error[scaled]
        slopes.mixed[:, : self.nodes, self.state] += self._pulled(self.moved)

    def changes(self, response: np.ndarray) -> np.ndarray:
        """Return the standardised errors' derivatives in theta, by [parameter, error]."""
        followed = self._differences(response[:, : self.nodes, self.state])
        return np.sqrt(self.weight) * (self.moved + followed)

    def _differences(self, values: np.ndarray) -> np.ndarray:
        differences = values.copy()
        differences[..., 1:] -= self.carried * values[..., :-1]
        return differences

    def _pulled(self, errors: np.ndarray) -> np.ndarray:
        pull = self.weight * errors
        pull[..., :-1] -= self.carried * pull[..., 1:]
        return pull


def walks(problem: Problem, theta: np.ndarray, states: np.ndarray) -> list[Walk]:
    """Return the parts of the objective for the first biomass, F and any drift in productivity."""
    structure, at, nodes = problem.structure, problem.structure.at, len(states)
    (depletion, depletion_sd), (first_f, first_f_sd) = problem.priors.first_states
    first_b = Walk(
        *(B, states[:1, B], 0.0, theta[[LOG_K]] + depletion, np.log([depletion_sd])),
        scaled_by=None,
        moved_by={at["k"]: np.ones(1)},
    )
    # The state holds the seasonal term, so that only the means of its steps depend on the seasons.
    means, by_season = problem.f_changes.copy(), {}
    means[0] += first_f
    if structure.seasonal:
        by_season = dict(zip(structure.positions(SEASONS), problem.season_steps, strict=True))
        means += theta[list(by_season)] @ problem.season_steps
    log_sds = np.full(nodes, theta[at["f_sd"]] + np.log(structure.step) / 2)
    log_sds[0] = np.log(first_f_sd)
    scaled = at["f_sd"], slice(1, None)
    found = [
        first_b,
        Walk(F, states[:, F], 1.0, means, log_sds, scaled_by=scaled, moved_by=by_season),
    ]
    if structure.persistence is not None:
        carried, scaled = structure.persistence**structure.step, (at["drift_sd"], slice(None))
        log_sds = np.full(nodes, theta[at["drift_sd"]])
        log_sds[1:] += np.log1p(-(carried**2)) / 2
        values, means = states[:, DRIFT], np.zeros(nodes)
        found.append(Walk(DRIFT, values, carried, means, log_sds, scaled_by=scaled, moved_by={}))
    return found
