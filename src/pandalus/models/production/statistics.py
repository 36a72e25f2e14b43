"""Measures of a production fit that ASPIC's users know (Prager 1994)."""

from itertools import combinations

import numpy as np

from pandalus.engine.batch import Data
from pandalus.estimation.types import Description
from pandalus.results.store import Table, from_rows


def observation_counts(observed: np.ndarray, yearly_weights: np.ndarray) -> np.ndarray:
    """Return each series' number of values that have weight."""
    return (np.isfinite(observed) & (yearly_weights > 0)).sum(axis=1)


def rescaled(weights: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the series' weights, scaled so that an observation's mean weight is 1."""
    return weights * counts.sum() / max(weights @ counts, 1e-300)


def inverse_variance_weights(data: Data, fitted: np.ndarray) -> np.ndarray:
    """Return series' weights in proportion to (N - 2)/SSE. One with no variance gets 0."""
    counts = observation_counts(data["observed"], data["yearly_weights"])
    with np.errstate(all="ignore"):
        squares = np.nansum(data["yearly_weights"] * np.log(data["observed"] / fitted) ** 2, axis=1)
        return rescaled(np.maximum(counts - 2, 0) / np.maximum(squares, 1e-12), counts)


def coverage_and_nearness(b_over_bmsy: np.ndarray) -> dict[str, float]:
    """Return how much of 0 to 2·Bmsy the stock spanned, and how near it came to Bmsy."""
    ratios = np.minimum(b_over_bmsy[np.isfinite(b_over_bmsy)], 2.0)
    if not len(ratios):
        return {"coverage": np.nan, "nearness": np.nan}
    crossed = ratios.min() <= 1 <= ratios.max()
    return {
        "coverage": float(np.ptp(ratios)),
        "nearness": 1.0 if crossed else float(1 - np.abs(ratios - 1).min()),
    }


def goodness_of_fit(names: tuple[str, ...], data: Data, description: Description) -> Table:
    """Return a row for each series, with its loss, its weights and R²."""
    suggested = inverse_variance_weights(data, description.fitted)
    counts = observation_counts(data["observed"], data["yearly_weights"])
    rows = []
    for row, name in enumerate(names):
        present = np.isfinite(data["observed"][row])
        observed, fitted = data["observed"][row, present], description.fitted[row, present]
        spread = np.sum((observed - observed.mean()) ** 2) if present.any() else 0.0
        loss = float(description.components[name])
        rows.append(
            {
                "series": name,
                "observations": counts[row],
                "loss": loss,
                "mean_loss": loss / (counts[row] - 2) if counts[row] > 2 else np.nan,
                "weight": data["series_weights"][row],
                "suggested_weight": suggested[row],
                "r_squared": 1 - np.sum((observed - fitted) ** 2) / spread if spread else np.nan,
            }
        )
    return from_rows(rows)


def correlations(names: tuple[str, ...], observed: np.ndarray) -> Table:
    """Return a row for each pair of series, with their correlation over shared years."""
    rows = []
    for first, second in combinations(range(len(names)), 2):
        pair = observed[[first, second]]
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        varies = pair.shape[1] > 2 and np.ptp(pair, axis=1).all()
        rows.append(
            {
                "first": names[first],
                "second": names[second],
                "years": pair.shape[1],
                "correlation": np.corrcoef(pair)[0, 1] if varies else np.nan,
            }
        )
    return from_rows(rows, ("first", "second", "years", "correlation"))


def production_curve(estimates: dict[str, np.ndarray]) -> Table:
    """Return the yearly surplus production at biomasses from 0 to K, in the catch's unit."""
    depletion = np.linspace(1e-6, 1, 101)
    r, k = estimates["r"], estimates["k"]
    m = r / estimates["fmsy"] - 1
    shape = -np.log(depletion) if abs(m) < 1e-8 else (1 - depletion**m) / m
    return {"biomass": k * depletion, "production": k * r * depletion * shape}
