"""A harvest rule that needs no model: the catch follows an index."""

from dataclasses import dataclass

import numpy as np

from pandalus._errors import InputError
from pandalus.advice import rules
from pandalus.config.assessment import HarvestRule
from pandalus.config.study import IndexRule


@dataclass(frozen=True)
class IndexManager:
    rule: IndexRule
    reference_index: float
    reference_catch: float
    highest_index: float

    @classmethod
    def of(
        cls, rule: IndexRule, years: np.ndarray, index: np.ndarray, catch: np.ndarray
    ) -> "IndexManager":
        """From the real data."""
        first, last = rule.reference_period or (years[0], years[-1])
        used = (years >= first) & (years <= last) & np.isfinite(index + catch)
        if not used.any():
            raise InputError(
                f"series {rule.series} has no value in a year with a catch from {first} to {last}. "
                "Change the index rule's reference_period."
            )
        return cls(rule, index[used].mean(), catch[used].mean(), np.nanmax(index))

    def advise(self, index: np.ndarray, previous: np.ndarray) -> np.ndarray:
        """`index` is by [replicate, year], with NaN where there is no value."""
        rule, seen = self.rule, np.isfinite(index)
        latest = seen & (np.cumsum(seen[:, ::-1], axis=1)[:, ::-1] <= rule.recent_years)
        recent = np.where(latest, index, 0.0).sum(axis=1) / latest.sum(axis=1)
        # The hockey stick, with the index for the stock and the ratio of catch to index for F.
        stick = HarvestRule(fmsy=rule.multiplier, trigger=rule.trigger, max_change=rule.max_change)
        reference, limit = np.array([self.reference_index, rule.limit * self.highest_index])
        ratio = rules.target_f(stick, recent, reference, self.reference_catch / reference, limit)
        return rules.capped(stick, ratio * recent, previous, recent / reference)
