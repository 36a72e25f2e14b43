"""A study's short form of an index rule, as the rule that a stock file would hold."""

import numpy as np

from pandalus._errors import InputError
from pandalus.config.decision import IndexRuleSettings, Safeguards
from pandalus.config.study import IndexRule, LoopProcedure

_NONE = Safeguards(max_rise=None, collapse=None)


def as_procedure(
    rule: IndexRule, years: np.ndarray, index: np.ndarray, catch: np.ndarray
) -> LoopProcedure:
    """Return Iceland's rule, with reference points fixed from the real data and no safeguards."""
    first, last = rule.reference_period or (years[0], years[-1])
    used = (years >= first) & (years <= last) & np.isfinite(index + catch)
    if not used.any():
        raise InputError(
            f"series {rule.series} has no value in a year with a catch from {first} to {last}. "
            "Change the index rule's reference_period."
        )
    # Not validated, since this form allows a limit above the trigger.
    fixed = IndexRuleSettings.model_construct(
        kind="iceland",
        harvest_ratio=catch[used].mean() / index[used].mean(),
        multiplier=rule.multiplier,
        recent_years=rule.recent_years,
        trigger=rule.trigger * index[used].mean(),
        limit=rule.limit * np.nanmax(index),
        max_change=rule.max_change,
    )
    plain = LoopProcedure(index=[rule.series], safeguards=_NONE)
    return plain.model_copy(update={"index_rule": fixed})
