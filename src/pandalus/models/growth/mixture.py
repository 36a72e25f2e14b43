"""Length samples as mixtures of ages: the likelihood of Drouineau et al. (2012), equations 18-19.

Theta is the logs of K, the CV, and each cohort's length when it is first met.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandalus.models.growth.curve import mean_length, spread

_EM_STEPS = 8
_STEP = 1e-5


class Modes(NamedTuple):
    means: np.ndarray
    """By [sample, age]."""
    weights: np.ndarray
    """By [sample, age]."""
    shares: np.ndarray
    """By [sample, age, length class]: how each age is spread."""


@dataclass(frozen=True)
class Mixtures:
    frequencies: np.ndarray
    """By [sample, length class]. Each sample sums to 1."""
    cohort: np.ndarray
    """By [sample, age]."""
    elapsed: np.ndarray
    """By [sample, age]: years since the cohort was first met."""
    midpoints: np.ndarray
    asymptotic_length: float

    def means(self, theta: np.ndarray) -> np.ndarray:
        first = np.exp(theta[2:])[self.cohort]
        return mean_length(first, self.elapsed, np.exp(theta[0]), self.asymptotic_length)

    def modes(self, theta: np.ndarray) -> Modes:
        """Return each sample's ages: their mean lengths, their weights and their spread."""
        means = self.means(theta)
        shares = spread(means, np.exp(theta[1]), self.midpoints)
        return Modes(means, best_weights(self.frequencies, shares), shares)

    def value_and_gradient(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the negative log-likelihood of all samples, and its gradient in theta."""
        values, scores = self.by_sample(theta)
        return float(values.sum()), scores.sum(axis=0)

    def by_sample(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each sample's negative log-likelihood, and its gradient in theta."""
        values, slopes = self._local(self.means(theta), np.exp(theta[1]))
        return values, np.einsum("nk,nkp->np", slopes, self._jacobian(theta))

    def curvature(self, theta: np.ndarray) -> np.ndarray:
        """Return the Hessian in theta, less the small part from the growth curve's shape."""
        own, jacobian = self.curvatures(theta)
        return np.tensordot(jacobian, own @ jacobian, axes=([0, 1], [0, 1]))

    def curvatures(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each sample's curvature in its log means and log CV, and their Jacobian.

        Samples are independent, so one difference for each age and one for the CV serve them all.
        """
        means, cv = self.means(theta), np.exp(theta[1])
        base = self._local(means, cv)[1]
        factors = np.exp(_STEP * np.eye(means.shape[1] + 1))
        moved = [self._local(means * factor[:-1], cv * factor[-1])[1] for factor in factors]
        local = (np.stack(moved, axis=1) - base[:, None]) / _STEP
        return (local + local.mT) / 2, self._jacobian(theta)

    def _local(self, means: np.ndarray, cv: float) -> tuple[np.ndarray, np.ndarray]:
        """Values, and slopes in the log means and the log CV.

        The weights are at their optimum, so the slopes need not pass through them.
        """
        shares = spread(means, cv, self.midpoints)
        parts = best_weights(self.frequencies, shares)[..., None] * shares
        fitted = parts.sum(axis=1)
        assigned = parts * (self.frequencies / fitted)[:, None]
        surplus = assigned - shares * assigned.sum(axis=2, keepdims=True)
        z = (self.midpoints / means[..., None] - 1) / cv
        by_mean = (surplus * z * (z + 1 / cv)).sum(axis=2)
        by_cv = (surplus * z**2).sum(axis=(1, 2))
        return -(self.frequencies * np.log(fitted)).sum(axis=1), -np.column_stack([by_mean, by_cv])

    def _jacobian(self, theta: np.ndarray) -> np.ndarray:
        """Of each sample's log means and log CV, in theta."""
        means, rate = self.means(theta), np.exp(theta[0])
        samples, ages = means.shape
        jacobian = np.zeros((samples, ages + 1, len(theta)))
        jacobian[:, :ages, 0] = (self.asymptotic_length - means) * rate * self.elapsed / means
        jacobian[:, ages, 1] = 1
        jacobian[np.arange(samples)[:, None], np.arange(ages), 2 + self.cohort] = (
            np.exp(theta[2:][self.cohort] - rate * self.elapsed) / means
        )
        return jacobian


def best_weights(frequencies: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The most likely weight of each age in each sample.

    EM gets near, but crawls where a weight tends to 0. Interior-point Newton steps end at EM's
    own limit, exactly enough for the gradient that rests on it.
    """
    samples, ages, _ = shares.shape
    weights = np.full((samples, ages), 1 / ages)
    for _ in range(_EM_STEPS):
        weights = weights * np.matvec(shares, frequencies / np.vecmat(weights, shares))
    weights = weights + 1e-4
    slack = 1e-4 / weights
    diagonal = np.arange(ages)
    for _ in range(60):
        fitted = np.vecmat(weights, shares)
        ratio = frequencies / fitted
        slope = 1 - np.matvec(shares, ratio)
        gap = (weights * slack).mean(axis=1, keepdims=True)
        if gap.max() < 1e-13 and np.abs(slope - slack).max() < 1e-10:
            break
        barrier = np.maximum(0.01 * gap, 1e-14) / weights
        hessian = (shares * (ratio / fitted)[:, None]) @ shares.mT
        hessian[:, diagonal, diagonal] += slack / weights + 1e-12
        step = np.linalg.solve(hessian, (barrier - slope)[..., None])[..., 0]
        slack_step = barrier - slack - slack * step / weights
        weights = weights + step / np.maximum((-step / weights).max(axis=1) / 0.99, 1)[:, None]
        slack = (
            slack + slack_step / np.maximum((-slack_step / slack).max(axis=1) / 0.99, 1)[:, None]
        )
    return weights / weights.sum(axis=1, keepdims=True)
