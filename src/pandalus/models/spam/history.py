"""From theta to the stock's past, and the objective (Drouineau et al. 2012, equations 15 to 23).

Beside the protocol's own entries, the data have, by year where that applies:

- `frequencies` and `sample_size` by [year, slot]: the seasons' catch samples, then the survey's;
- `effort` by season, which after the last catch is that of recent years;
- `survey_season`, `recruits_known`, `length_known` and `reference`: weights of 0 or 1;
- `cv` by series, and `precision` and `centre` by parameter, for the penalties;
- `pin`: the weight and the log value of a penalty that holds `relative_females` in a profile;
- `curvature`: that of the fit, once there is one, which saves each refit from measuring it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.compiling import compiled
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.growth.curve import cohorts, mean_length
from pandalus.models.spam import population
from pandalus.models.spam.population import Biology, Rates, Seen, Year
from pandalus.models.spam.structure import DEVIATIONS, SCALARS, SURVEY_ROWS, Structure

_PENALTIES = ("M penalty", "catchability penalty", "sex change penalty")


class Reconstruction(NamedTuple):
    """All but `biology` are by year."""

    biology: Biology
    catchability: Array
    years: Year
    fates: Rates
    numbers: Array
    seen: Seen


def scalars(structure: Structure, theta: Array) -> dict[str, Array]:
    first = structure.at[SCALARS[0]].start
    named = jnp.exp(jnp.append(theta[:2], theta[first : first + len(SCALARS)]))
    return dict(zip(("growth_rate", "length_cv", *SCALARS), named, strict=True))


def typical(logs: Array, known: Array) -> Array:
    """The geometric mean of the known values."""
    return jnp.exp(logs @ known / known.sum())


def reconstruct(structure: Structure, theta: Array, data: Data) -> Reconstruction:
    at, value, ages = structure.at, scalars(structure, theta), structure.ages
    count, midpoints = len(structure.years), np.array(structure.midpoints)
    biology = Biology(
        growth_rate=value["growth_rate"],
        length_cv=value["length_cv"],
        fishery_selectivity=population.ogive(
            midpoints, value["fishery_l50"], value["fishery_width"]
        ),
        survey_selectivity=population.ogive(midpoints, value["survey_l50"], value["survey_width"]),
        survey_catchability=value["survey_catchability"],
        targeting=value["targeting"],
        sex_change_width=value["sex_change_width"],
    )

    def filled(logs: Array, known: Array) -> Array:
        logs = jnp.append(logs, 0.0)
        return jnp.where(known > 0, jnp.exp(logs), typical(logs, known))

    def walk(block: str) -> Array:
        return jnp.exp(np.tri(count, count - 2, -1) @ theta[at[block]])

    first_lengths = theta[at["growth"]][2:]
    first_lengths = jnp.append(
        jnp.exp(first_lengths[: ages - 1]), filled(first_lengths[ages - 1 :], data["length_known"])
    )
    cohort, elapsed = cohorts(np.arange(count), ages)
    catchability = value["first_catchability"] * walk("catchability_step")
    years = Year(
        lengths=mean_length(
            first_lengths[cohort], elapsed, biology.growth_rate, structure.asymptotic_length
        ),
        m=value["natural_mortality"] * jnp.exp(jnp.append(theta[at["m_deviation"]], 0.0)),
        f=catchability[:, None] * data["effort"],
        l50_sex=value["first_l50_sex"] * walk("sex_change_step"),
        survey_season=data["survey_season"],
    )
    fates = jax.vmap(partial(population.rates, structure, biology))(years)

    def one_year(numbers: Array, inputs: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        return population.advance(numbers, *inputs), numbers

    recruits = filled(theta[at["recruits"]], data["recruits_known"])
    first = jnp.append(recruits[0], jnp.exp(theta[at["first_numbers"]]))
    inputs = fates.alive[:, -1], fates.changing, jnp.roll(recruits, -1)
    numbers = jax.lax.scan(one_year, first, inputs)[1]
    seen = jax.vmap(partial(population.observe, structure, biology))(years, fates, numbers)
    return Reconstruction(biology, catchability, years, fates, numbers, seen)


def computed(structure: Structure, theta: np.ndarray, data: Data) -> Reconstruction:
    """`reconstruct`, compiled, and in NumPy."""
    return jax.device_get(compiled(reconstruct, (structure,), (theta, data))(theta, data))


def expected_frequencies(history: Reconstruction) -> Array:
    return history.seen.male_lengths / history.seen.male_lengths.sum(axis=-1, keepdims=True)


def frequency_variance(expected: Array, sample_size: Array) -> Array:
    floor = 0.1 / (expected.shape[-1] + 2)
    return ((1 - expected) * expected + floor) / (sample_size + (sample_size == 0))[..., None]


def length_residuals(data: Data, history: Reconstruction) -> np.ndarray:
    expected = expected_frequencies(history)
    variance = frequency_variance(expected, data["sample_size"])
    return (data["frequencies"] - expected) / np.sqrt(variance)


def components(
    structure: Structure, theta: Array, data: Data, history: Reconstruction
) -> dict[str, Array]:
    expected = expected_frequencies(history)
    variance = frequency_variance(expected, data["sample_size"])
    kernel = jnp.exp(-0.5 * (expected - data["frequencies"]) ** 2 / variance) + 1e-6
    by_sample = 0.5 * jnp.log(variance / kernel**2).sum(axis=-1) * (data["sample_size"] > 0)

    missing = jnp.isnan(data["observed"])
    ratio = jnp.where(missing, 1.0, data["observed"]) / jnp.where(
        missing, 1.0, history.seen.totals.T
    )
    by_series = (ratio - jnp.log(ratio) - 1).sum(axis=1) / data["cv"] ** 2
    penalty = 0.5 * data["precision"] * (theta - data["centre"]) ** 2
    return {
        "catch lengths": by_sample[:, :-1].sum(),
        "survey lengths": by_sample[:, -1].sum(),
        "catch totals": by_series[len(SURVEY_ROWS) :].sum(),
        "survey totals": by_series[: len(SURVEY_ROWS)].sum(),
    } | {
        name: penalty[structure.at[block]].sum()
        for name, block in zip(_PENALTIES, DEVIATIONS, strict=True)
    }


def reference_mean(values: Array, data: Data) -> Array:
    return values @ data["reference"] / data["reference"].sum()


def objective(structure: Structure, theta: Array, data: Data) -> Array:
    history = reconstruct(structure, theta, data)
    females = history.numbers[:, -2:].sum(axis=1)
    relative = females[data["last"] + 1] / reference_mean(females, data)
    pinned = 0.5 * data["pin"][0] * (jnp.log(relative) - data["pin"][1]) ** 2
    return sum(components(structure, theta, data, history).values()) + pinned
