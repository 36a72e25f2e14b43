"""The variant of a stock's rule that gives the most catch and meets a target."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandalus.config import policy
from pandalus.simulation.evaluation.scores import Paths, Span, years_of
from pandalus.simulation.evaluation.variants import Variant


@dataclass(frozen=True)
class Goal:
    """In each year of `window`, the stock must be low with at most the `accepted` probability."""

    window: Span
    accepted: float
    is_rebuilding: bool = False
    """Whether low is below the rebuilding target, and not below Blim."""

    def failures(self, paths: Paths) -> np.ndarray:
        """Return the probability of being low, in each year of the window."""
        return (1 - paths.rebuilt if self.is_rebuilding else paths.risks)[years_of(self.window)]

    def is_met(self, failure: float) -> bool:
        """Return whether this probability of failing is accepted."""
        return bool(failure <= self.accepted + 1e-9)

    def is_confirmed(self, paths: Paths) -> bool:
        """Return whether fresh replicates miss it by no more than chance would explain."""
        error = np.sqrt(self.accepted * (1 - self.accepted) / len(paths.catch))
        return self.is_met(self.failures(paths).max() - policy.CHECK_ERRORS * error)


class Choice(NamedTuple):
    variant: Variant
    failure: float
    mean_catch: float
    """Both are interpolated between the variants that were simulated."""


def best(tried: Mapping[Variant, Paths], goal: Goal) -> Choice | None:
    """Return the variant with the most catch that meets the goal, or None if none does.

    Each year's probability is interpolated between the multipliers. A multiplier above one that
    fails is not taken, since it could pass only by luck.
    """
    choices = []
    for trigger in dict.fromkeys(variant.trigger for variant in tried):
        own = {
            variant.multiplier: paths
            for variant, paths in sorted(tried.items())
            if variant.trigger == trigger
        }
        known, catches = list(own), [paths.mean_catch for paths in own.values()]
        by_year = np.transpose([goal.failures(paths) for paths in own.values()])
        for percent in range(round(100 * known[0]), round(100 * known[-1]) + 1):
            failure = max(float(np.interp(percent / 100, known, year)) for year in by_year)
            if not goal.is_met(failure):
                break
            catch = float(np.interp(percent / 100, known, catches))
            choices.append(Choice(Variant(percent / 100, trigger), failure, catch))
    return max(choices, key=lambda choice: choice.mean_catch, default=None)
