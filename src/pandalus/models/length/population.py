"""One year of the stock. Fits, reference points and projections all use it.

Numbers are millions by [sex, length], with males first, and weights are grams, so that their
product is tonnes. In each step recruits enter, males change sex, shrimp die, and survivors grow.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.length.structure import Gear, Structure
from pandalus.models.processes import growth, mortality, selectivity, sex_change

AGES = 16
"""A year class is followed for this many years. What is left of it then dies at its last rate."""
Values = Mapping[str, Array]


class Biology(NamedTuple):
    """What stays the same from year to year."""

    growth: Array
    """By [step, class left, class reached]."""
    recruit_shares: Array
    """By [step, class]."""
    fishery: Array
    """Selectivity by [fleet, sex, class]."""
    survey: Array
    """Catchability times selectivity, by [survey, class], in the survey's unit."""
    sex_change_width: Array
    constants: Data


class Year(NamedTuple):
    """What drives one year."""

    recruits: Array
    m: Array
    """Per year, by [sex, class]."""
    l50_sex: Array


class WithinYear(NamedTuple):
    """The stock through one year's steps. Mortalities are totals over a step."""

    numbers: Array
    """By [step, sex, class], before the step's deaths."""
    z: Array
    f: Array
    """By [step, fleet]."""
    end: Array


def values_of(structure: Structure, constant: Array) -> dict[str, Array]:
    """Return the parameters that hold for all years, by name, on the natural scale."""
    is_logged = np.array([logged for _, logged in structure.constant])
    natural = jnp.where(is_logged, jnp.exp(constant), constant)
    values = dict(zip((name for name, _ in structure.constant), jnp.unstack(natural), strict=True))
    if "recruit_age" in values:
        grown = -jnp.expm1(-values["growth_rate"] * values["recruit_age"])
        values["recruit_length"] = values["asymptotic_length"] * grown
    return values


def selected(structure: Structure, gear: Gear, values: Values) -> Array:
    """Return a gear's selectivity by class, from 0 to 1."""
    suffix = f":{gear.name}"
    own = {
        name.removesuffix(suffix): value for name, value in values.items() if name.endswith(suffix)
    }
    return selectivity.FORMS[gear.form](structure.midpoints, own)


def biology_of(structure: Structure, values: Values, constants: Data) -> Biology:
    """Return growth, recruits' lengths and selectivity on the model's classes."""
    edges, steps = np.array(structure.edges), structure.steps

    def grown(share: Array) -> Array:
        rate = values["growth_rate"] * share
        return growth.transition(edges, values["asymptotic_length"], rate, values["growth_spread"])

    if "growth_in_step:2" in values:
        paces = jnp.stack([1.0, *(values[f"growth_in_step:{at}"] for at in range(2, steps + 1))])
        matrices = jax.vmap(grown)(paces / paces.sum())
    else:
        matrices = jnp.broadcast_to(grown(1 / steps), (steps, *[len(edges) - 1] * 2))
    shares = growth.normal_shares(edges, values["recruit_length"], values["recruit_length_sd"])
    fishery = [
        jnp.stack([values.get(f"male_factor:{fleet.name}", 1.0), 1.0])[:, None]
        * selected(structure, fleet, values)
        for fleet in structure.fleets
    ]
    survey = [
        values.get(f"catchability:{gear.name}", 1.0) * curve / (curve @ anchor + 1 - anchor.sum())
        for gear, anchor in zip(structure.surveys, constants["catchability_at"], strict=True)
        for curve in [selected(structure, gear, values)]
    ]
    return Biology(
        growth=matrices,
        recruit_shares=constants["recruit_step"][:, None] * shares,
        fishery=jnp.stack(fishery),
        survey=jnp.stack(survey),
        sex_change_width=values["sex_change_width"],
        constants=constants,
    )


def _changing(structure: Structure, biology: Biology, year: Year) -> Array:
    parts = biology.constants["sex_change_parts"][:, None]
    return sex_change.share_changing(
        structure.midpoints, year.l50_sex, biology.sex_change_width, parts
    )


def _opened(structure: Structure, numbers: Array, recruits: Array, changing: Array) -> Array:
    entered = numbers + np.array([[1.0], [0.0]]) * recruits
    return sex_change.FORMS[structure.sex_change](entered, changing)


def _grown(numbers: Array, matrix: Array) -> Array:
    # The matrix can hold -1e-16, which a stock near extinction would notice.
    return jnp.abs(numbers @ matrix)


def _live(
    structure: Structure,
    biology: Biology,
    year: Year,
    numbers: Array,
    fishing: Array,
    f_of: Callable[[Array, Array], Array],
) -> WithinYear:
    def step(numbers: Array, own: tuple[Array, ...]) -> tuple[Array, tuple[Array, ...]]:
        matrix, recruits, changing, asked = own
        numbers = _opened(structure, numbers, recruits, changing)
        f = f_of(numbers, asked)
        z = year.m / structure.steps + (f[:, None, None] * biology.fishery).sum(axis=0)
        return _grown(numbers * jnp.exp(-z), matrix), (numbers, z, f)

    entering, changing = year.recruits * biology.recruit_shares, _changing(structure, biology, year)
    end, (opened, z, f) = jax.lax.scan(step, numbers, (biology.growth, entering, changing, fishing))
    return WithinYear(opened, z, f, end)


def live_at_f(
    structure: Structure, biology: Biology, year: Year, numbers: Array, f: Array
) -> WithinYear:
    """Return a year from these opening numbers. `f` is by [step, fleet], as totals over a step."""
    return _live(structure, biology, year, numbers, f, lambda _, given: given)


def live_with_catches(
    structure: Structure, biology: Biology, year: Year, numbers: Array, catches: Array, f: Array
) -> WithinYear:
    """Return the course of a year in which these catches are taken.

    Catches are by [step, fleet], in tonnes or millions. An F of 0 or more replaces them.
    """
    fleets, constants = len(structure.fleets), biology.constants
    per_shrimp = biology.fishery * constants["fleet_measure"][:, None]

    def f_of(numbers: Array, asked: Array) -> Array:
        solved = mortality.f_for_catches(
            asked[0],
            (per_shrimp * numbers).reshape(fleets, -1),
            biology.fishery.reshape(fleets, -1),
            year.m.ravel() / structure.steps,
            constants["max_f"],
            iterations=5 if structure.steps <= 2 else 4,
        )
        return jnp.where(asked[1] < 0, solved, asked[1])

    return _live(structure, biology, year, numbers, (catches, f), f_of)


def taken_per_f(biology: Biology, within_year: WithinYear) -> Array:
    """Return the millions caught per unit of F, by [step, fleet, sex, class]."""
    return (
        biology.fishery
        * (within_year.numbers * -jnp.expm1(-within_year.z) / within_year.z)[:, None]
    )


def caught(biology: Biology, within_year: WithinYear) -> Array:
    """Return the millions caught, by [step, fleet, class]."""
    return within_year.f[:, :, None] * taken_per_f(biology, within_year).sum(axis=2)


def numbers_at(within_year: WithinYear, time: Array) -> Array:
    """Return millions by [sex, class] at a time of year, from 0 to 1.

    Lengths are those of the start of the step.
    """
    steps = len(within_year.z)
    step = jnp.clip(jnp.floor(time * steps + 1e-6), 0, steps - 1)
    chosen = (np.arange(steps) == step)[:, None, None]
    numbers, z = (
        (chosen * by_step).sum(axis=0) for by_step in (within_year.numbers, within_year.z)
    )
    return numbers * jnp.exp(-z * (time * steps - step))


def spawning_females(biology: Biology, within_year: WithinYear) -> Array:
    """Return the millions of females at spawning, by class."""
    return numbers_at(within_year, biology.constants["spawning_time"])[1]


def spawners(biology: Biology, within_year: WithinYear) -> Array:
    """Return the tonnes of mature females at spawning."""
    return spawning_females(biology, within_year) @ biology.constants["mature_weight"]


def opening_females(biology: Biology, within_year: WithinYear) -> Array:
    """Return the tonnes of females in the year's first step, after its sex change."""
    return within_year.numbers[0, 1] @ biology.constants["weight"]


def year_classes(structure: Structure, biology: Biology, year: Year, f: Array) -> Array:
    """Return earlier years' survivors by [age, sex, class], were every year like this one."""
    fishing = (f[:, :, None, None] * biology.fishery).sum(axis=1)
    survival = jnp.exp(-year.m / structure.steps - fishing)
    changing = _changing(structure, biology, year)

    def step(numbers: Array, own: tuple[Array, ...]) -> tuple[Array, None]:
        matrix, recruits, changes, survives = own
        return _grown(_opened(structure, numbers, recruits, changes) * survives, matrix), None

    def age(numbers: Array, recruits: Array) -> tuple[Array, Array]:
        entering = recruits * biology.recruit_shares
        older = jax.lax.scan(step, numbers, (biology.growth, entering, changing, survival))[0]
        return older, older

    entering = year.recruits * (np.arange(AGES) == 0)
    ages = jax.lax.scan(jax.checkpoint(age, prevent_cse=False), jnp.zeros_like(year.m), entering)[1]
    return ages.at[-1].divide(1 - ages[-1].sum() / (ages[-2].sum() + 1e-100))


def settled(structure: Structure, biology: Biology, year: Year, f: Array) -> WithinYear:
    """Return a year of a stock in equilibrium, under F by [step, fleet]."""
    numbers = year_classes(structure, biology, year, f).sum(axis=0)
    return live_at_f(structure, biology, year, numbers, f)
