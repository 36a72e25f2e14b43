"""The stock after the data: its state, and one year of it."""

from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array, BySeason, Conditions, Outcome
from pandalus.models.growth.curve import mean_length
from pandalus.models.spam import history, population
from pandalus.models.spam.population import Biology, Year
from pandalus.models.spam.structure import Structure

SHOCKS = ("recruitment", "natural mortality", "sex change")


class State(NamedTuple):
    """At the start of a year."""

    biology: Biology
    numbers: Array
    """Age 1 holds typical recruitment, or an estimate if `recruits_known`."""
    lengths: Array
    recruits_known: Array
    postrecruits: Array
    l50_sex: Array
    """Of the year before."""
    natural_mortality: Array
    m_sd: Array
    sex_change_sd: Array
    season_f: Array
    """Each season's rate for a yearly F of 1."""
    survey_season: Array
    past: Array
    """Rows of recruits and their mean length, from the weakest year class up."""
    past_count: Array
    typical: Array
    """Recruits and their mean length."""


def postrecruits(structure: Structure, past: history.Reconstruction) -> Array:
    """Return the fishable survivors that open each year.

    In the first, each age is taken to have been as fishable as the one below it is.
    """

    def one_year(year: Year, fate: population.Rates, numbers: Array) -> tuple[Array, Array]:
        share = population.fishable_share(structure, past.biology, fate)
        return share, population.fishable_survivors(share, year, fate, numbers)

    shares, survivors = jax.vmap(one_year)(past.years, past.fates, past.numbers)
    first = past.numbers[0, 1:-1] @ shares[0, :-2] + past.numbers[0, -1]
    return jnp.append(first, survivors[:-1])


def state(structure: Structure, theta: Array, data: Data) -> State:
    """Return all that `step` needs, at the start of the year after the last catch."""
    past, now, known = (
        history.reconstruct(structure, theta, data),
        data["last"] + 1,
        data["recruits_known"],
    )
    classes = jnp.column_stack([past.numbers[:, 0], past.years.lengths[:, 0]])

    def sd(block: str) -> Array:
        precision = data["precision"][structure.at[block].start]
        return jnp.where(precision > 0, jnp.maximum(precision, 1e-300) ** -0.5, 0.0)

    pattern = data["effort_pattern"]
    return State(
        biology=past.biology,
        numbers=past.numbers[now],
        lengths=past.years.lengths[now],
        recruits_known=jnp.asarray(known)[now] > 0,
        postrecruits=postrecruits(structure, past)[now],
        l50_sex=past.years.l50_sex[now],
        natural_mortality=history.scalars(structure, theta)["natural_mortality"],
        m_sd=sd("m_deviation"),
        sex_change_sd=sd("sex_change_step"),
        season_f=pattern / (pattern @ np.array(structure.calendar.durations)),
        survey_season=jnp.asarray(data["survey_season"])[now],
        past=classes[jnp.argsort(jnp.where(known > 0, classes[:, 0], jnp.inf))],
        past_count=known.sum(),
        typical=classes[-1],
    )


def step(
    structure: Structure, now: State, f: Array, conditions: Conditions
) -> tuple[State, Outcome, BySeason]:
    """Return the next state, the year and its seasons. `f` has a yearly F for each season."""
    shocks = conditions.random * jnp.asarray(conditions.shocks)
    rank = jnp.minimum(jax.scipy.special.ndtr(shocks[0]) * now.past_count, now.past_count - 1)
    drawn = jnp.where(conditions.random > 0, jnp.asarray(now.past)[rank.astype(int)], now.typical)
    recruits = jnp.where(now.recruits_known, now.numbers[0], drawn[0] * conditions.recruitment)
    numbers = jnp.append(recruits, now.numbers[1:])
    lengths = jnp.append(jnp.where(now.recruits_known, now.lengths[0], drawn[1]), now.lengths[1:])
    # A free walk would leave the lengths that males have, within a few decades.
    walked = jnp.clip(
        now.l50_sex * jnp.exp(now.sex_change_sd * shocks[2]),
        jnp.minimum(now.l50_sex, now.lengths[-2:].mean() * (1 - 2 * now.biology.length_cv)),
        jnp.maximum(now.l50_sex, structure.asymptotic_length),
    )
    m = now.natural_mortality * jnp.exp(now.m_sd * shocks[1]) + conditions.extra_mortality
    year = Year(
        lengths=lengths,
        m=jnp.maximum(m, 1e-6),
        f=f * now.season_f,
        l50_sex=walked + conditions.sex_change_shift,
        survey_season=now.survey_season,
    )
    biology = now.biology
    fate = population.rates(structure, biology, year)
    stock, events = population.summarise(structure, biology, year, fate, numbers, now.postrecruits)
    share = population.fishable_share(structure, biology, fate)
    grown = mean_length(lengths[:-1], 1.0, biology.growth_rate, structure.asymptotic_length)
    following = now._replace(
        numbers=population.advance(numbers, fate.alive[-1], fate.changing, now.typical[0]),
        lengths=jnp.append(now.typical[1], grown),
        recruits_known=jnp.zeros_like(now.recruits_known),
        postrecruits=population.fishable_survivors(share, year, fate, numbers),
        l50_sex=walked,
    )
    details = stock | events
    del details["f"]
    seen = population.observe(structure, biology, year, fate, numbers)
    male, female = population.tonnes_each(structure) if structure.catch_in_tonnes else (1, 1)
    by_season = BySeason(
        size=fate.alive[:-1, -2:] @ numbers[-2:],
        catch=(seen.male_catch * male).sum(axis=1) + (seen.female_catch * female).sum(axis=1),
    )
    outcome = Outcome(
        size=details.pop("females"),
        catch=events["catch_weight" if structure.catch_in_tonnes else "catch_number"],
        fitted=seen.totals,
        details=details,
    )
    return following, outcome, by_season
