"""One year of the stock, for fits and projections (Drouineau et al. 2012, equations 3 to 14).

Numbers at the start of a year are one vector: males by age, then primiparous and multiparous
females. The two groups of females keep their places all year, and merge at its end.
"""

from typing import NamedTuple

import numpy as np

from pandalus.engine.runtime import jnp
from pandalus.estimation.types import Array
from pandalus.models.growth.curve import mean_length, spread
from pandalus.models.processes import mortality
from pandalus.models.processes.selectivity import ogive
from pandalus.models.spam.structure import Structure

GROUPS = {"male": [0], "primiparous": [1], "multiparous": [2], "female": [1, 2]}
"""Which of all males, and the two groups of females, each stage of the catch holds."""
_GRAMS_PER_TONNE = 1e6


class Biology(NamedTuple):
    """What stays the same from year to year."""

    growth_rate: Array
    length_cv: Array
    fishery_selectivity: Array
    survey_selectivity: Array
    survey_catchability: Array
    targeting: Array
    sex_change_width: Array


class Year(NamedTuple):
    """What drives one year."""

    lengths: Array
    """Mean length at age, at its start."""
    m: Array
    f: Array
    """By season: the yearly rate on fully selected shrimp."""
    l50_sex: Array
    survey_season: Array
    """By season: 1 in that of the survey."""


class Rates(NamedTuple):
    """What becomes of one shrimp in one year."""

    shares: Array
    """By [season, age, length class], at the start of the season."""
    alive: Array
    """By [season, group]: the chance of reaching the season. A last row is the end of the year."""
    male_take: Array
    """By [season, length class]: the chance of being caught, per unit of F."""
    female_take: Array
    """By [season, group]: likewise."""
    changing: Array
    """By age: the share of surviving males that change sex."""


class Seen(NamedTuple):
    """What the fishery and the survey find in one year."""

    totals: Array
    """As `Structure.series`."""
    male_lengths: Array
    """By [season, length class], up to a factor. A last row is the survey."""
    male_catch: Array
    """By [season, length class]."""
    female_catch: Array
    """By [season, group]."""


def rates(structure: Structure, biology: Biology, year: Year) -> Rates:
    """Return a shrimp's chances of surviving, being caught and changing sex in one year."""
    midpoints, durations = np.array(structure.midpoints), np.array(structure.calendar.durations)
    times = np.append(structure.calendar.starts, 1.0)[:, None]
    means = mean_length(year.lengths, times, biology.growth_rate, structure.asymptotic_length)
    shares = spread(means, biology.length_cv, midpoints)

    def survival_and_take(selectivity: Array) -> tuple[Array, Array]:
        return mortality.survival_and_take(year.m, year.f[:, None], selectivity, durations[:, None])

    targeted = np.arange(len(durations)) == structure.targeting_season
    multiparous = np.column_stack([structure.spawned, np.ones_like(targeted)])
    male_survival, male_take = survival_and_take(biology.fishery_selectivity)
    female_survival, female_take = survival_and_take(
        jnp.where(targeted[:, None] & multiparous, biology.targeting, 1.0)
    )
    survival = jnp.hstack([(shares[:-1] * male_survival[:, None]).sum(axis=-1), female_survival])
    earlier = np.tri(len(durations) + 1, len(durations), -1)
    changing = shares[-1] @ ogive(midpoints, year.l50_sex, biology.sex_change_width)
    return Rates(
        shares=shares[:-1],
        alive=jnp.exp(earlier @ jnp.log(survival + 1e-300)),
        male_take=male_take,
        female_take=female_take,
        changing=jnp.where(np.arange(structure.ages) == structure.ages - 1, 1.0, changing),
    )


def advance(numbers: Array, surviving: Array, changing: Array, recruits: Array) -> Array:
    """Return the numbers that open the next year: males by age, then the two female stages."""
    left = numbers * surviving
    males = left[:-2]
    return jnp.hstack([recruits, (males * (1 - changing))[:-1], males @ changing, left[-2:].sum()])


def observe(
    structure: Structure, biology: Biology, year: Year, fate: Rates, numbers: Array
) -> Seen:
    """Return a year's expected survey and catches, from the `numbers` at its start."""
    present = numbers * fate.alive[:-1]
    males = (present[:, :-2, None] * fate.shares).sum(axis=1)
    male_shape = males * fate.male_take
    male_catch = male_shape * year.f[:, None]
    female_catch = present[:, -2:] * fate.female_take * year.f[:, None]
    surveyed = biology.survey_selectivity * (year.survey_season @ males)
    survey = jnp.stack([surveyed.sum(), (year.survey_season @ present[:, -2:]).sum()])
    by_stage = jnp.column_stack([male_catch.sum(axis=1), female_catch])
    return Seen(
        totals=jnp.hstack(
            [biology.survey_catchability * survey, _rows(structure) @ by_stage.ravel()]
        ),
        male_lengths=jnp.vstack([male_shape, surveyed]),
        male_catch=male_catch,
        female_catch=female_catch,
    )


def _rows(structure: Structure) -> np.ndarray:
    """The matrix that sums catches by [season, group] into the catch series."""
    matrix = np.zeros((len(structure.catch_rows), len(structure.calendar.seasons), 3))
    for row, (season, stage) in enumerate(structure.catch_rows):
        matrix[row, season, GROUPS[stage]] = 1
    return matrix.reshape(len(matrix), -1)


def fishable_share(structure: Structure, biology: Biology, fate: Rates) -> Array:
    """Return each group's mean selectivity over the year."""
    males = np.array(structure.calendar.durations) @ (fate.shares @ biology.fishery_selectivity)
    return jnp.append(males, np.ones(2))


def fishable_survivors(share: Array, year: Year, fate: Rates, numbers: Array) -> Array:
    """Return next year's post-recruits: all survivors, less those too small to be fished."""
    return numbers @ jnp.maximum(fate.alive[-1] - (1 - share) * jnp.exp(-year.m), 0.0)


def tonnes_each(structure: Structure) -> tuple[np.ndarray, np.ndarray]:
    """Return the tonnes of one male by length class, and of one female by [season, group]."""
    weight = structure.body_weight
    assert weight is not None
    males = weight.coefficient * np.array(structure.midpoints) ** weight.exponent
    first = np.where(structure.spawned, weight.multiparous, weight.primiparous)
    females = np.column_stack([first, np.full(len(first), weight.multiparous)])
    return males / _GRAMS_PER_TONNE, females / _GRAMS_PER_TONNE


def summarise(
    structure: Structure,
    biology: Biology,
    year: Year,
    fate: Rates,
    numbers: Array,
    postrecruits: Array,
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return what is reported of a year: what holds at its start, and what happens in it."""
    seen = observe(structure, biology, year, fate, numbers)
    males, females = numbers[:-2], numbers[-2:]
    caught = seen.female_catch.sum(axis=0)
    # As in equation 12, the paper counts a female under the stage in which she is caught.
    primiparous_catch = seen.female_catch[: structure.spawning_season, 0].sum()
    stock = {
        "females": females.sum(),
        "primiparous": females[0],
        "multiparous": females[1],
        "older_males": males[1:].sum(),
        "recruit_abundance": numbers @ fishable_share(structure, biology, fate) - postrecruits,
        "postrecruit_abundance": postrecruits,
    }
    events = {
        "recruits": males[0],
        "fall_females": females @ fate.alive[structure.spawning_season, -2:],
        "f": year.f @ np.array(structure.calendar.durations),
        "spring_f": year.f[0],
        "m": year.m,
        "l50_sex": year.l50_sex,
        "fitted_survey": seen.totals[:2].sum(),
        "catch_number": seen.male_catch.sum() + caught.sum(),
        "harvest_rate_males": seen.male_catch.sum() / males.sum(),
        "harvest_rate_primiparous": primiparous_catch / females[0],
        "harvest_rate_multiparous": (caught.sum() - primiparous_catch) / females[1],
        "harvest_rate_females": caught.sum() / females.sum(),
    }
    if structure.body_weight is not None:
        male, female = tonnes_each(structure)
        fishable_males = males @ fate.shares[0] @ (male * biology.fishery_selectivity)
        stock["female_biomass"] = females @ female[0]
        stock["biomass"] = stock["female_biomass"] + fishable_males
        events["catch_weight"] = (seen.male_catch * male).sum() + (seen.female_catch * female).sum()
    return stock, events
