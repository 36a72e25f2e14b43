"""The accepted runs as one: their draws pooled by weight, for a catch and its risk."""

from dataclasses import dataclass

import numpy as np

from pandalus.advice import rules
from pandalus.advice.projection import Projector
from pandalus.config.assessment import HarvestRule

_POINTS = 999


@dataclass(frozen=True)
class Pool:
    members: list[Projector]
    weights: np.ndarray
    """They sum to 1."""

    def catch(self, rule: HarvestRule, previous: float) -> float:
        """The rule's percentile of the pooled catches. A run counts by weight, not by its draws."""
        probabilities = tuple((np.arange(_POINTS) + 0.5) / _POINTS)
        found = [one.rule_catches(rule, one.opening, probabilities) for one in self.members]
        catches, ratios = zip(*found, strict=True)
        weights = np.repeat(self.weights, _POINTS)
        catch = np.quantile(
            np.ravel(catches), rule.quantile, weights=weights, method="inverted_cdf"
        )
        return float(rules.capped(rule, *map(np.asarray, (catch, previous, self.weights @ ratios))))

    def risk(self, catch: float) -> float:
        """Of being below Blim after this catch. NaN if a run has no draws."""
        return float(self.weights @ [one.risk_below_blim(catch) for one in self.members])
