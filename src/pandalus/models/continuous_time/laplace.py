"""The Laplace approximation: the likeliest states at given parameters, and the objective there."""

from functools import cached_property

import numpy as np

from pandalus.models.continuous_time.banded import Cholesky
from pandalus.models.continuous_time.derivatives import HALF_LOG_2PI, Slopes
from pandalus.models.continuous_time.observing import Observed
from pandalus.models.continuous_time.problem import Problem
from pandalus.models.continuous_time.process import BiomassSteps, Walk, walks
from pandalus.models.continuous_time.structure import F

TIGHT = 1e-9
"""Of Newton's decrement: the squared distance of the states from their optimum, in SDs."""
_ITERATIONS = 200
_LONGEST_MOVE = 3.0


class NoOptimum(ArithmeticError):
    """The states have no optimum that could be found at these parameters."""


class Joint:
    """The joint objective J of the states and the data, less the priors on theta."""

    def __init__(self, problem: Problem, theta: np.ndarray, states: np.ndarray) -> None:
        self.states = states
        self.observed = Observed(problem.design, problem.pairs, theta, states)
        self.process: list[BiomassSteps | Walk] = [BiomassSteps(problem, theta, states)]
        self.process += walks(problem, theta, states)
        self.parts: list[Observed | BiomassSteps | Walk] = [self.observed, *self.process]
        self.value = sum(part.value for part in self.parts)

    def newton(self, exact: bool) -> tuple[np.ndarray, Cholesky]:
        """The gradient, and the factor of the Hessian."""
        shape, size = self.states.shape, self.states.size
        gradient, band = self.observed.local(size, exact)
        for part in self.process:
            part.add_local(gradient.reshape(shape), band.reshape(*shape, -1), exact)
        return gradient, Cholesky(band.reshape(size, -1))


class Laplace:
    """Finds the states from a guess, or raises `NoOptimum`.

    The last Newton step is not taken but allowed for, to first order, in every result.
    """

    def __init__(
        self, problem: Problem, theta: np.ndarray, guess: np.ndarray, tolerance: float = TIGHT
    ) -> None:
        self.problem, self.theta = problem, theta
        with np.errstate(all="ignore"):
            self.prior, self._prior_gradient, self._prior_curvature = problem.priors.local(theta)
            if not np.isfinite(self.prior):
                raise NoOptimum
            self.joint, self.factor, self._step, decrement = _search(
                problem, theta, guess, tolerance
            )
            self.states = self.joint.states + self._step.reshape(guess.shape)
            self.joint_objective = self.joint.value - decrement / 2 + self.prior
            self.covariance = self.factor.inverse_band().reshape(*guess.shape, -1)
            self._slopes = Slopes.zero(len(theta), guess.shape)
            for part in self.joint.parts:
                part.add_slopes(self._slopes, self.covariance)
            self.objective = float(
                self.joint_objective
                + self.factor.half_log_determinant
                + self._slopes.trace.ravel() @ self._step
                - guess.size * HALF_LOG_2PI
            )
        if not np.isfinite(self.objective):
            raise NoOptimum

    @cached_property
    def gradient(self) -> np.ndarray:
        mixed = self._slopes.mixed.reshape(len(self.theta), -1)
        return self._slopes.direct + self._prior_gradient + mixed @ (self._step - self._adjoint)

    @cached_property
    def response(self) -> np.ndarray:
        """How the likeliest states follow theta, by [parameter, node, state]."""
        mixed = self._slopes.mixed
        return -self.factor.solve(mixed.reshape(len(mixed), -1)).reshape(mixed.shape)

    @cached_property
    def information(self) -> np.ndarray:
        """A cheap stand-in for the Hessian: average information (Gilmour et al. 1995)."""
        changes = np.hstack([part.changes(self.response) for part in self.joint.parts])
        changes[self.problem.structure.is_sd] /= np.sqrt(2)
        return changes @ changes.T + self._prior_curvature

    @property
    def observation_gradient(self) -> np.ndarray:
        """Of the objective, in the log of each observation."""
        observed = self.joint.observed
        return observed.weight * observed.along(self._adjoint - self._step) - observed.by_error

    def moved_to(self, theta: np.ndarray, tolerance: float = TIGHT) -> "Laplace":
        """Return the approximation at another theta, starting from how the states follow it."""
        guess = self.states + np.tensordot(theta - self.theta, self.response, 1)
        return Laplace(self.problem, theta, guess, tolerance)

    def applied_to(self, problem: Problem) -> "Laplace":
        """Return the approximation at this theta, for other observations, nodes or steps in F."""
        return Laplace(problem, self.theta, self.guess_for(problem))

    def guess_for(self, problem: Problem) -> np.ndarray:
        """Return these states, by [node, state], as a start for another problem."""
        guess = resized(self.states, problem.nodes)
        known = resized(self.problem.f_changes.cumsum(), problem.nodes)
        guess[:, F] += problem.f_changes.cumsum() - known
        return guess

    @cached_property
    def _adjoint(self) -> np.ndarray:
        return self.factor.solve(self._slopes.trace.ravel())


def resized(states: np.ndarray, nodes: int) -> np.ndarray:
    """Return the states for this many nodes: cut short, or carried on level."""
    return states[np.minimum(np.arange(nodes), len(states) - 1)]


def _search(
    problem: Problem, theta: np.ndarray, guess: np.ndarray, tolerance: float
) -> tuple[Joint, Cholesky, np.ndarray, float]:
    joint = Joint(problem, theta, guess)
    for _ in range(_ITERATIONS):
        gradient, factor, exact = _downhill(joint)
        step = -factor.solve(gradient)
        decrement = float(-gradient @ step)
        if decrement < tolerance:
            if not exact:
                break
            return joint, factor, step, decrement
        length = min(1.0, _LONGEST_MOVE / np.abs(step).max())
        while length > 1e-8:
            proposal = Joint(problem, theta, joint.states + length * step.reshape(guess.shape))
            if proposal.value <= joint.value - 1e-4 * length * decrement + 1e-12 * abs(joint.value):
                break
            length /= 3
        else:
            break
        joint = proposal
    raise NoOptimum


def _downhill(joint: Joint) -> tuple[np.ndarray, Cholesky, bool]:
    """Far from the optimum the Hessian may be indefinite, which Gauss and Newton's never is."""
    if np.isfinite(joint.value):
        for exact in (True, False):
            try:
                return *joint.newton(exact), exact
            except np.linalg.LinAlgError:
                continue
    raise NoOptimum
