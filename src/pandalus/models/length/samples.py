"""Length samples beside a fit: their weights, their residuals, and simulated ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.models.length.history import Reconstruction
from pandalus.models.length.observations import scaled
from pandalus.models.length.structure import Source, Structure

FEWEST_FOR_WEIGHT = 5
_WEIGHT_LIMITS = (1e-3, 1e3)


class Compared(NamedTuple):
    """One source's samples, each a row."""

    source: Source
    year: np.ndarray
    """Positions among the model's years."""
    part: np.ndarray
    size: np.ndarray
    """As weighted."""
    told: np.ndarray
    """By [sample, sex]."""
    observed: np.ndarray
    """By [sample, sex, class]."""
    expected: np.ndarray
    lengths: np.ndarray

    def mean_lengths(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each sample's observed and expected mean length, and its standard error, in mm."""
        observed, expected = (
            shares.sum(axis=1) @ self.lengths for shares in (self.observed, self.expected)
        )
        variance = self.expected.sum(axis=1) @ self.lengths**2 - expected**2
        return observed, expected, np.sqrt(variance / self.size)

    def francis_factor(self) -> float:
        """Return the factor on sample sizes that mean lengths imply (Francis 2011, TA1.8)."""
        observed, expected, error = self.mean_lengths()
        if len(error) < FEWEST_FOR_WEIGHT:
            return 1.0
        return float(1 / np.var((observed - expected) / error, ddof=1))


def class_lengths(source: Source) -> np.ndarray:
    """Return the midpoints of the classes on which a source is compared, in mm."""
    inner = np.array(source.inner_edges)
    half = (inner[1] - inner[0] if len(inner) > 1 else 1.0) / 2
    return np.append(inner[0] - half, inner + half)


def compared(structure: Structure, data: Data, past: Reconstruction) -> Iterator[Compared]:
    """Yield each source's samples, beside the shares that the fit expects."""
    constants = data["constants"]
    for at, source in enumerate(structure.sources):
        sample = data["by_year"]["samples"][at]
        taken = np.nonzero(sample["size"])
        told = sample["told"][taken]
        yield Compared(
            source,
            taken[0],
            taken[1],
            sample["size"][taken] * constants["length_weights"][at],
            told,
            scaled(sample["shares"][taken], told, constants["least_share"]),
            past.years.expected.shares[at][taken],
            class_lengths(source),
        )


def reweighted(structure: Structure, data: Data, past: Reconstruction) -> tuple[Data, float]:
    """Return the data with Francis's weights, and the largest change in the log of a weight."""
    old = data["constants"]["length_weights"]
    factors = [comparison.francis_factor() for comparison in compared(structure, data, past)]
    new = np.clip(old * factors, *_WEIGHT_LIMITS)
    change = float(np.abs(np.log(new / old)).max())
    return data | {"constants": data["constants"] | {"length_weights": new}}, change


def one_step_residuals(observed: np.ndarray, expected: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Return each class's residual given the classes before it, by [sample, class].

    A multinomial sample is then a chain of binomial ones, whose standardised errors are
    uncorrelated with mean 0 and variance 1. The last class follows from the rest, and has none.
    """
    left, expected_left = (
        shares[:, ::-1].cumsum(axis=1)[:, ::-1] for shares in (observed, expected)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = expected / expected_left
        variance = left * chance * (1 - chance) / size[:, None]
        return np.where(variance > 0, (observed - left * chance) / np.sqrt(variance), np.nan)


def simulated(data: Data, past: Reconstruction, generator: np.random.Generator) -> Data:
    """Return data with the real ones' gaps and precision, for which this history is the truth."""
    expected, constants, by_year = past.years.expected, data["constants"], data["by_year"]
    least, samples = constants["least_share"], []
    for at, sample in enumerate(by_year["samples"]):
        sizes, shares = sample["size"] * constants["length_weights"][at], sample["shares"].copy()
        for which in zip(*np.nonzero(sizes), strict=True):
            # The likelihood adds the least share to what it is given, so it is taken off here.
            cells = sample["told"][which].sum() * shares.shape[-1]
            true = np.maximum(expected.shares[at][which] * (1 + cells * least) - least, 0).ravel()
            counts = generator.multinomial(max(round(sizes[which]), 1), true / true.sum())
            shares[which] = (counts / counts.sum()).reshape(shares[which].shape)
        samples.append(sample | {"shares": shares})
        if "sexed" in sample:
            sexed = np.maximum(sample["sexed"].round(), 1).astype(int)
            true = np.clip((expected.female_shares[at] - least) / (1 - 2 * least), 0, 1)
            samples[-1]["female"] = generator.binomial(sexed, true) / sexed
    errors = expected.index_sd * generator.standard_normal(expected.index_sd.shape)
    observed = (expected.indices * np.exp(errors)).T
    return data | {
        "observed": np.where(np.isnan(data["observed"]), np.nan, observed),
        "estimate": np.full_like(data["estimate"], np.nan),
        "by_year": by_year | {"samples": tuple(samples)},
    }
