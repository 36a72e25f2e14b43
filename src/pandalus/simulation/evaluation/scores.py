"""What a rule is judged by, each with its Monte Carlo error."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pandalus.results.store import Result

_RESAMPLES = 200
Span = tuple[int, int]
"""A first and a last year, the advice year being 1."""


class Paths(NamedTuple):
    """One rule in one trial, by [replicate, years elapsed]. Column 0 has only the first stock."""

    quota: np.ndarray
    catch: np.ndarray
    """As reported."""
    over_blim: np.ndarray
    over_target: np.ndarray

    @property
    def risks(self) -> np.ndarray:
        """The probability of being below Blim, by years elapsed."""
        return (self.over_blim < 1).mean(axis=0)

    @property
    def rebuilt(self) -> np.ndarray:
        """The probability of being at or above the rebuilding target, by years elapsed."""
        return (self.over_target >= 1).mean(axis=0)

    @property
    def mean_catch(self) -> float:
        return float(self.catch[:, 1:].mean())

    def only(self, replicates: slice) -> "Paths":
        return Paths(*(values[replicates] for values in self))


def paths_in(batches: Iterable[Result], years: int) -> dict[tuple[str, str], Paths]:
    """Return the batches' paths by trial and rule, with the replicates in their order."""
    rows: dict[tuple[str, str], dict[int, np.ndarray]] = {}
    for batch in batches:
        if not (table := batch.tables.get("paths")):
            continue
        values = np.stack([table[name].reshape(-1, years + 1) for name in Paths._fields], axis=1)
        keys = (table[key][:: years + 1].tolist() for key in ("trial", "rule", "replicate"))
        for trial, rule, replicate, own in zip(*keys, values, strict=True):
            rows.setdefault((trial, rule), {})[replicate] = own
    return {
        cell: Paths(*np.stack([own[replicate] for replicate in sorted(own)], axis=1))
        for cell, own in rows.items()
    }


def years_of(span: Span) -> slice:
    """Return the columns of `Paths` from a span's first year to its last."""
    return slice(span[0], span[1] + 1)


def risk_window(unfished: Paths, accepted: float) -> Span | None:
    """Return the years from the first in which no fishing meets the risk. None if none does."""
    safe = np.flatnonzero(unfished.risks[1:] <= accepted)
    return (int(safe[0]) + 1, len(unfished.risks) - 1) if len(safe) else None


def scored(paths: Paths, unfished: Paths, span: Span, window: Span) -> dict[str, float]:
    """Return a rule's scores over `span`, but its risk over `window`. Each has its `_se`.

    `excess_risk` is the most by which a year's risk exceeds that with no fishing. `change` is the
    mean change of the quota from one year to the next, over the mean quota.
    """
    weights, years = _weights(len(paths.catch)), years_of(span)
    below, quota = paths.over_blim < 1, paths.quota[:, years]
    excess = below.astype(float) - (unfished.over_blim < 1)
    changes = np.abs(np.diff(paths.quota[:, max(span[0] - 1, 1) : span[1] + 1], axis=1))
    mean_change = weights @ changes.sum(axis=1) / max(changes.shape[1], 1)
    found = {
        "risk": (weights @ below[:, years_of(window)]).max(axis=1),
        "excess_risk": (weights @ excess[:, years]).max(axis=1),
        "mean_catch": weights @ paths.catch[:, years].mean(axis=1),
        "change": mean_change / np.maximum(weights @ quota.mean(axis=1), 1e-300),
        "years_closed": weights @ (quota <= 0).sum(axis=1),
    }
    scores: dict[str, float] = {}
    for name, values in found.items():
        scores |= _with_error(name, values)
    return scores | {"probability_rebuilt": float(paths.rebuilt[span[1]])}


def time_to_rebuild(paths: Paths, probability: float) -> dict[str, float]:
    """Return the years until the target first has that probability. NaN if it never has."""
    is_met = np.round(_weights(len(paths.catch)) @ (paths.over_target >= 1), 12) >= probability
    # For the error, a resample that never rebuilds counts as doing so in the year after the last.
    years = np.where(is_met.any(axis=1), is_met.argmax(axis=1), is_met.shape[1])
    found = _with_error("years_to_rebuild", years)
    return found if is_met[0].any() else dict.fromkeys(found, np.nan)


def _weights(count: int) -> np.ndarray:
    """By [resample, replicate]: equal weights first, and then a bootstrap of the replicates."""
    resampled = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    return np.vstack([np.ones(count), resampled]) / count


def _with_error(name: str, values: np.ndarray) -> dict[str, float]:
    # Rounded, so that ten replicates in 200 are 5% and not a hair more.
    return {name: float(f"{values[0]:.12g}"), f"{name}_se": float(values[1:].std(ddof=1))}
