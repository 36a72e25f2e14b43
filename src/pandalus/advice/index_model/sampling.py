"""Where to put the draws of the parameters, by adaptive importance sampling.

Draws from the prior would nearly all be wasted on a long or precise series. So a few small rounds
move a proposal towards the posterior, each by matching the moments of its weighted draws. Each
round is continuous in the data, so the result is too.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pandalus.advice.index_model import points

ROUNDS, _MOST_ROUNDS = 3, 20
_NEAR_ENOUGH = (0.1, 0.2)
"""The rounds go on while under the first share of a round's draws counts, and stop at the second.
Between the two, the later rounds move the proposal less, so that one round more makes no jump."""
_DRAWS_PER_PARAMETER = 80
_LEAST_EFFECTIVE = 0.15
"""A round's weights are flattened until this share of its draws counts."""
_WIDENING = 1.1
"""A proposal that is too narrow costs more than one that is too wide."""
_LOGISTIC_SCALE = np.sqrt(3) / np.pi


class Proposal(NamedTuple):
    """Logistic numbers, whose tails are heavier than the prior's, moved and stretched."""

    centre: np.ndarray
    root: np.ndarray
    """Cholesky's factor of the covariance."""

    def draw(self, count: int, first_dimension: int) -> tuple[np.ndarray, np.ndarray]:
        """Return scores by [parameter, draw], and the log of prior over proposal at each draw."""
        dimensions = first_dimension + np.arange(len(self.centre))
        shares = np.array([points.uniform(int(dimension))[:count] for dimension in dimensions])
        standard = _LOGISTIC_SCALE * np.log(shares / (1 - shares))
        scores = self.centre[:, None] + _WIDENING * self.root @ standard
        return scores, -(scores**2 / 2 + np.log(shares * (1 - shares))).sum(axis=0)


def adapted(log_likelihood: Callable[[np.ndarray], np.ndarray], size: int) -> Proposal:
    """Return a proposal near the posterior of `size` scores, whose prior is standard normal."""
    proposal = Proposal(np.zeros(size), np.eye(size))
    count = min(_DRAWS_PER_PARAMETER * size, points.DRAWS)
    stride = 1.0
    for rounds_done in range(1, _MOST_ROUNDS + 1):
        scores, log_ratio = proposal.draw(count, 0)
        log_weights = log_ratio + log_likelihood(scores)
        proposal = _moved(proposal, scores, _flattened(log_weights), stride)
        if rounds_done >= ROUNDS:
            share = effective_count(normalised(log_weights)) / count
            stride *= float(np.interp(share, _NEAR_ENOUGH, (1, 0)))
            if not stride:
                break
    return proposal


def normalised(log_weights: np.ndarray) -> np.ndarray:
    """Return weights that sum to 1."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def effective_count(weights: np.ndarray) -> float:
    """Return how many equally weighted draws these are worth (Kish 1965). They must sum to 1."""
    return float(1 / (weights @ weights))


def _moved(proposal: Proposal, scores: np.ndarray, weights: np.ndarray, stride: float) -> Proposal:
    """The proposal, moved that share of the way to the moments of the weighted draws."""
    centre = scores @ weights
    apart = scores - centre[:, None]
    # Few effective draws give a noisy covariance, so some of the last one is kept.
    taken = stride / (1 + len(centre) / effective_count(weights))
    covariance = taken * (apart * weights) @ apart.T + (1 - taken) * proposal.root @ proposal.root.T
    centre = proposal.centre + stride * (centre - proposal.centre)
    return Proposal(centre, np.linalg.cholesky(covariance))


def _flattened(log_weights: np.ndarray) -> np.ndarray:
    needed = _LEAST_EFFECTIVE * len(log_weights)
    if effective_count(weights := normalised(log_weights)) >= needed:
        return weights
    low, high = 0.0, 1.0
    for _ in range(24):
        power = (low + high) / 2
        is_enough = effective_count(normalised(power * log_weights)) >= needed
        low, high = (power, high) if is_enough else (low, power)
    return normalised(low * log_weights)
