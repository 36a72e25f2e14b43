"""The arithmetic of harvest rules, on arrays of any one shape."""

import numpy as np

from pandalus.config.assessment import HarvestRule, Limit
from pandalus.estimation.types import Description, Terms

MSY_LIMIT = Limit(share=0.3, of="reference")
"""ICES's Blim for production models."""
INDEX_LIMIT = Limit(share=0.15, of="highest")
"""NAFO's Blim for 3M and 3LNO shrimp."""
TRIGGER_OVER_BLIM = 1.4
"""ICES's usual ratio of its precautionary stock size to Blim."""


def default_limit(has_msy: bool) -> Limit:
    return MSY_LIMIT if has_msy else INDEX_LIMIT


def blim(terms: Terms, described: Description, limit: Limit | None) -> np.ndarray:
    """Of each fit in a batch."""
    limit = limit or default_limit(terms.has_msy)
    if limit.of == "highest":
        return limit.share * np.nanmax(described.yearly[terms.size], axis=1)
    return limit.share * described.estimates[terms.size_reference]


def target_f(
    rule: HarvestRule,
    size: np.ndarray,
    size_reference: np.ndarray,
    f_reference: np.ndarray,
    blim: np.ndarray,
) -> np.ndarray:
    """The F that a constant-F or hockey-stick rule asks of a stock of this size."""
    full = rule.fmsy * f_reference if rule.f is None else np.full(np.shape(size), rule.f)
    if rule.kind != "hockey_stick":
        return full
    trigger = btrigger(rule, size_reference, blim)
    return np.where(size < blim, 0.0, full * np.minimum(1, size / trigger))


def btrigger(rule: HarvestRule, size_reference: np.ndarray, blim: np.ndarray) -> np.ndarray:
    """One at or below Blim would go from full fishing to closure in one step, so it is raised."""
    trigger = rule.trigger * size_reference
    return np.where(trigger > blim, trigger, TRIGGER_OVER_BLIM * blim)


def capped(
    rule: HarvestRule, catch: np.ndarray, previous: np.ndarray, size_ratio: np.ndarray
) -> np.ndarray:
    """The cap on change never delays a cut below Btrigger, nor keeps a closed fishery closed."""
    if rule.max_change is None:
        return catch
    held = np.clip(catch, previous * (1 - rule.max_change), previous * (1 + rule.max_change))
    return np.where((size_ratio < rule.trigger) | (previous <= 0) | (catch <= 0), catch, held)
