"""What the fleets and the surveys would find in a year, and the likelihood of what they did."""

from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.length import population
from pandalus.models.length.population import Biology, Values, WithinYear
from pandalus.models.length.structure import Source, Structure

SHORTFALL_SD = 0.05
"""Of the log of a catch that the stock cannot give."""
_BY_SEX = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])
_COUNTED = dict(zip(("male", "female", "both"), _BY_SEX, strict=True))
_TINY = 1e-30


class Expected(NamedTuple):
    indices: Array
    index_sd: Array
    shares: tuple[Array, ...]
    """For each source, by [part, sex, class], over the sexes that each sample has."""
    female_shares: tuple[Array, ...]
    """For each source, by class."""
    catches: Array
    """By fleet, in tonnes or millions."""


def indices(structure: Structure, biology: Biology, within_year: WithinYear, times: Array) -> Array:
    """Return the expected value of each series, in its own unit, at these times of year."""
    surveys = np.array([survey for survey, _ in structure.series])
    counted = np.array([_COUNTED[sex] for _, sex in structure.series])
    per_shrimp = (biology.survey * biology.constants["survey_measure"])[surveys]
    present = jax.vmap(population.numbers_at, (None, 0))(within_year, times)
    return (present * counted[:, :, None] * per_shrimp[:, None]).sum(axis=(1, 2)) + _TINY


def _seen(source: Source, biology: Biology, within_year: WithinYear, sample: Data) -> Array:
    """By [part, sex, class], up to a factor."""
    if not source.is_fleet:
        present = population.numbers_at(within_year, sample["time"][0])
        return (present * biology.survey[source.gear])[None]
    # A step with no catch keeps a shape, so that no share is 0/0.
    f = within_year.f[:, source.gear, None, None] + 1e-12
    by_step = f * population.taken_per_f(biology, within_year)[:, source.gear]
    steps = len(by_step)
    if source.parts > steps:
        return jnp.repeat(by_step, source.parts // steps, axis=0)
    return by_step.reshape(source.parts, -1, *by_step.shape[1:]).sum(axis=1)


def scaled(numbers: Array, told: Array, least: Array) -> Array:
    """Return numbers by [..., sex, class] as shares of the sexes that are `told` apart.

    Each share is at least about `least`. The arrays may be NumPy's or JAX's.
    """
    kept = numbers * told[..., None]
    shares = (kept / (kept.sum(axis=(-2, -1), keepdims=True) + _TINY) + least) * told[..., None]
    return shares / (shares.sum(axis=(-2, -1), keepdims=True) + _TINY)


def expected(
    structure: Structure, values: Values, biology: Biology, within_year: WithinYear, given: Data
) -> Expected:
    """Return one year's expected indices, length compositions, shares of females and catches."""
    least, shares, females = biology.constants["least_share"], [], []
    for source, sample in zip(structure.sources, given["samples"], strict=True):
        seen = _seen(source, biology, within_year, sample) @ structure.gathering(source)
        shares.append(scaled(_BY_SEX[list(source.sexes)] @ seen, sample["told"], least))
        females.append(least + (1 - 2 * least) * seen[0, 1] / (seen[0].sum(axis=0) + _TINY))
    extra = jnp.stack(
        [values.get(f"extra_cv:{structure.surveys[at].name}", 0.0) for at, _ in structure.series]
    )
    catches = population.caught(biology, within_year) * biology.constants["fleet_measure"]
    return Expected(
        indices=indices(structure, biology, within_year, given["index_time"]),
        index_sd=jnp.sqrt(jnp.log1p(given["index_cv"] ** 2 + extra**2) * given["index_variance"]),
        shares=tuple(shares),
        female_shares=tuple(females),
        catches=catches.sum(axis=(0, 2)),
    )


def _deviance(observed: Array, expected: Array) -> Array:
    return observed * (jnp.log(observed + _TINY) - jnp.log(expected + _TINY))


def costs(
    structure: Structure, found: Expected, given: Data, wanted: Array, constants: Data
) -> dict[str, Array]:
    """Return a year's negative log-likelihoods: lognormal indices, and multinomial lengths.

    `indices` is by series. A composition that fits exactly gives 0.
    """
    least, is_seen = constants["least_share"], jnp.isfinite(given["observed"])
    errors = jnp.log(jnp.where(is_seen, given["observed"], 1.0) / found.indices) / found.index_sd
    shortfall = jnp.log((wanted + 1e-12) / (found.catches + 1e-12)) / SHORTFALL_SD
    parts = {
        "indices": is_seen * (errors**2 / 2 + jnp.log(found.index_sd)),
        "catch not taken": given["has_catch"] * (shortfall**2).sum() / 2,
    }
    for at, (source, sample) in enumerate(zip(structure.sources, given["samples"], strict=True)):
        deviance = _deviance(scaled(sample["shares"], sample["told"], least), found.shares[at])
        size = sample["size"] * constants["length_weights"][at]
        parts[f"{source.name} lengths"] = size @ deviance.sum(axis=(1, 2))
        if source.has_female_share:
            seen, fitted = least + (1 - 2 * least) * sample["female"], found.female_shares[at]
            deviance = _deviance(seen, fitted) + _deviance(1 - seen, 1 - fitted)
            parts[f"{source.name} share of females"] = sample["sexed"] @ deviance
    return parts
