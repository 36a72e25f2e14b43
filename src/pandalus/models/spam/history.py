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
_CONSTANT_DRIVERS = (
    *("growth_rate", "length_cv", "fishery_l50", "fishery_width", "targeting"),
    *("survey_catchability", "survey_l50", "survey_width", "sex_change_width"),
)
# The columns of `log_drivers`. The last are each age's length when its cohort was first met.
_M, _CATCHABILITY, _L50_SEX, RECRUITS = range(4)
_CONSTANTS = slice(RECRUITS + 1, RECRUITS + 1 + len(_CONSTANT_DRIVERS))
_LENGTHS = slice(_CONSTANTS.stop, None)


class Reconstruction(NamedTuple):
    """All but `biology` are by year."""

    biology: Biology
    catchability: Array
    years: Year
    fates: Rates
    numbers: Array
    seen: Seen


def scalars(structure: Structure, theta: Array) -> dict[str, Array]:
    """Return the parameters that hold for all years, by name, on the natural scale."""
    first = structure.at[SCALARS[0]].start
    named = jnp.exp(jnp.append(theta[:2], theta[first : first + len(SCALARS)]))
    return dict(zip(("growth_rate", "length_cv", *SCALARS), named, strict=True))


def log_drivers(structure: Structure, theta: Array, data: Data) -> Array:
    """Return the logs of all that a year takes from theta, by [year, driver], in NumPy or JAX.

    They are linear in theta, which `curvature` relies on. Any first axes of theta are kept.
    """
    arrays, at, count = theta.__array_namespace__(), structure.at, len(structure.years)

    def extended(logs: Array) -> Array:
        return arrays.concat([logs, arrays.zeros_like(logs[..., :1])], axis=-1)

    def filled(logs: Array, known: Array) -> Array:
        """A value that is not known is the geometric mean of those that are."""
        logs = extended(logs)
        return arrays.where(known > 0, logs, (logs @ known / known.sum())[..., None])

    def walk(first: str, steps: str) -> Array:
        return theta[..., at[first]] + theta[..., at[steps]] @ np.tri(count, count - 2, -1).T

    older, youngest = arrays.split(theta[..., 2 : at["growth"].stop], [structure.ages - 1], axis=-1)
    first_lengths = arrays.concat([older, filled(youngest, data["length_known"])], axis=-1)
    yearly = [
        theta[..., at["natural_mortality"]] + extended(theta[..., at["m_deviation"]]),
        walk("first_catchability", "catchability_step"),
        walk("first_l50_sex", "sex_change_step"),
        filled(theta[..., at["recruits"]], data["recruits_known"]),
    ]
    constant = np.tile([0, 1, *(at[name].start for name in _CONSTANT_DRIVERS[2:])], (count, 1))
    cohort, _ = cohorts(np.arange(count), structure.ages)
    parts = [arrays.stack(yearly, axis=-1), theta[..., constant], first_lengths[..., cohort]]
    return arrays.concat(parts, axis=-1)


def by_year(structure: Structure, data: Data) -> Data:
    """Return the data that drive single years, each with the years as its first axis."""
    _, elapsed = cohorts(np.arange(len(structure.years)), structure.ages)
    return {"effort": data["effort"], "survey_season": data["survey_season"], "elapsed": elapsed}


def observations(data: Data) -> Data:
    """Return the samples and the series, each with the years as its first axis."""
    samples = {name: data[name] for name in ("frequencies", "sample_size")}
    return samples | {"observed": data["observed"].T}


def biology_of(structure: Structure, drivers: Array) -> Biology:
    """Return what stays the same, from any one year's `log_drivers`."""
    value = dict(zip(_CONSTANT_DRIVERS, jnp.exp(drivers[_CONSTANTS]), strict=True))
    midpoints = np.array(structure.midpoints)
    return Biology(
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


def year_of(structure: Structure, biology: Biology, drivers: Array, given: Data) -> Year:
    """Return one year, from its row of `log_drivers` and of `by_year`."""
    values = jnp.exp(drivers)
    return Year(
        lengths=mean_length(
            values[_LENGTHS], given["elapsed"], biology.growth_rate, structure.asymptotic_length
        ),
        m=values[_M],
        f=values[_CATCHABILITY] * given["effort"],
        l50_sex=values[_L50_SEX],
        survey_season=given["survey_season"],
    )


def reconstruct(structure: Structure, theta: Array, data: Data) -> Reconstruction:
    """Return the numbers by [year, group], with each year's rates and expected observations."""
    drivers = log_drivers(structure, jnp.asarray(theta), data)
    biology = biology_of(structure, drivers[0])
    years = jax.vmap(partial(year_of, structure, biology))(drivers, by_year(structure, data))
    fates = jax.vmap(partial(population.rates, structure, biology))(years)

    def one_year(numbers: Array, inputs: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        return population.advance(numbers, *inputs), numbers

    recruits = jnp.exp(drivers[:, RECRUITS])
    first = jnp.append(recruits[0], jnp.exp(theta[structure.at["first_numbers"]]))
    inputs = fates.alive[:, -1], fates.changing, jnp.roll(recruits, -1)
    numbers = jax.lax.scan(one_year, first, inputs)[1]
    seen = jax.vmap(partial(population.observe, structure, biology))(years, fates, numbers)
    return Reconstruction(biology, jnp.exp(drivers[:, _CATCHABILITY]), years, fates, numbers, seen)


def computed(structure: Structure, theta: np.ndarray, data: Data) -> Reconstruction:
    """Return `reconstruct` for one theta, in NumPy arrays."""
    return jax.device_get(compiled(reconstruct, (structure,), (theta, data))(theta, data))


def expected_frequencies(history: Reconstruction) -> Array:
    """Return the share of the males in each length class, by [year, slot, class]."""
    return _as_shares(history.seen.male_lengths)


def _as_shares(numbers: Array) -> Array:
    return numbers / numbers.sum(axis=-1, keepdims=True)


def frequency_variance(expected: Array, sample_size: Array) -> Array:
    """Return the sampling variance of each expected share."""
    floor = 0.1 / (expected.shape[-1] + 2)
    return ((1 - expected) * expected + floor) / (sample_size + (sample_size == 0))[..., None]


def length_residuals(data: Data, history: Reconstruction) -> np.ndarray:
    """Return observed less expected shares, in standard deviations, by [year, slot, class]."""
    expected = expected_frequencies(history)
    variance = frequency_variance(expected, data["sample_size"])
    return (data["frequencies"] - expected) / np.sqrt(variance)


def misfits(seen: Seen, given: Data, cv: Array) -> tuple[Array, Array]:
    """Return the negative log-likelihood of each length sample, and of each series' value.

    `given` are `observations`. They and `seen` are one year's, or by year.
    """
    expected = _as_shares(seen.male_lengths)
    variance = frequency_variance(expected, given["sample_size"])
    kernel = jnp.exp(-0.5 * (expected - given["frequencies"]) ** 2 / variance) + 1e-6
    by_sample = 0.5 * jnp.log(variance / kernel**2).sum(axis=-1) * (given["sample_size"] > 0)

    missing = jnp.isnan(given["observed"])
    ratio = jnp.where(missing, 1.0, given["observed"]) / jnp.where(missing, 1.0, seen.totals)
    return by_sample, (ratio - jnp.log(ratio) - 1) / cv**2


def components(
    structure: Structure, theta: Array, data: Data, history: Reconstruction
) -> dict[str, Array]:
    """Return the objective's parts, by the names that the report gives them."""
    by_sample, by_value = misfits(history.seen, observations(data), data["cv"])
    by_series = by_value.sum(axis=0)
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
    """Return the mean of yearly values over the reference years."""
    return values @ data["reference"] / data["reference"].sum()


def objective(structure: Structure, theta: Array, data: Data) -> Array:
    """Return phase 2's negative log-likelihood, with every penalty."""
    history = reconstruct(structure, theta, data)
    females = history.numbers[:, -2:].sum(axis=1)
    relative = females[data["last"] + 1] / reference_mean(females, data)
    pinned = 0.5 * data["pin"][0] * (jnp.log(relative) - data["pin"][1]) ** 2
    return sum(components(structure, theta, data, history).values()) + pinned
