"""The stock after the data: its state, one year of it, and what is reported of any year."""

from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array, BySeason, Conditions, Outcome
from pandalus.models.length import history, observations, population, reference
from pandalus.models.length.history import Carried
from pandalus.models.length.population import Biology, WithinYear, Year
from pandalus.models.length.structure import Structure

SHOCKS = ("recruitment", "sex change")


class State(NamedTuple):
    """At the start of a year. A recruit level is the recruits that unfished spawners would give."""

    biology: Biology
    carried: Carried
    recent: Year
    """Its `recruits` are the typical recruit level."""
    levels_by_year: Array
    levels: Array
    """Recruit levels to draw from, in rising order."""
    level_count: Array
    coming: Year
    """This year as the fit has it, for the first year after the data."""
    recruits_known: Array
    is_first: Array
    pattern: Array
    index_times: Array


def summarise(biology: Biology, year: Year, within_year: WithinYear) -> dict[str, Array]:
    """Return what is reported of one year, by name, in tonnes and millions."""
    weight, taken = (
        biology.constants["weight"],
        population.caught(biology, within_year).sum(axis=(0, 1)),
    )
    biomass = within_year.numbers[0] * weight
    return {
        "start_female_biomass": population.opening_females(biology, within_year),
        "biomass": biomass.sum(),
        "female_biomass": population.spawning_females(biology, within_year) @ weight,
        "spawning_biomass": population.spawners(biology, within_year),
        "recruits": year.recruits,
        "f": within_year.f.sum(),
        "m": (biomass * year.m).sum() / biomass.sum(),
        "l50_sex": year.l50_sex,
        "fitted_catch": taken @ biology.constants["catch_measure"],
        "catch_weight": taken @ weight,
        "catch_number": taken.sum(),
    }


def recruit_levels(structure: Structure, past: history.Reconstruction) -> Array:
    effects = jax.vmap(
        lambda carried: history.spawner_effect(structure, carried, past.biology.constants)
    )
    return past.years.year.recruits / effects(past.years.before)


def state(structure: Structure, theta: Array, data: Data) -> State:
    """Return the stock at the start of the year after the last catch."""
    past, now = history.reconstruct(structure, theta, data), data["last"] + 1
    levels, known = recruit_levels(structure, past), jnp.asarray(data["recruits_known"])
    typical = jnp.exp(reference.mean_over(data["recent"], jnp.log(levels)))
    return State(
        biology=past.biology,
        carried=jax.tree.map(lambda by_year: by_year[now], past.years.before),
        recent=Year(typical, reference.mean_year(past, data["recent"]).m, past.values["l50_sex"]),
        levels_by_year=levels,
        levels=jnp.sort(jnp.where(known > 0, levels, levels.max())),
        level_count=known.sum(),
        coming=jax.tree.map(lambda by_year: by_year[now], past.years.year),
        recruits_known=known[now],
        is_first=jnp.ones(()),
        pattern=reference.fishing_pattern(past, data),
        index_times=jnp.asarray(data["by_year"]["index_time"])[now],
    )


def step(
    structure: Structure, now: State, f: Array, conditions: Conditions
) -> tuple[State, Outcome, BySeason]:
    """Return the next state, the year and its steps. `f` has a yearly F for each step."""
    biology, recent = now.biology, now.recent
    shocks = conditions.random * jnp.asarray(conditions.shocks)
    rank = jnp.minimum(jax.scipy.special.ndtr(shocks[0]) * now.level_count, now.level_count - 1)
    level = jnp.where(
        conditions.random > 0, jnp.asarray(now.levels)[rank.astype(int)], recent.recruits
    )
    recruits = level * history.spawner_effect(structure, now.carried, biology.constants)
    l50 = recent.l50_sex * jnp.exp(biology.constants["future_sex_change_sd"] * shocks[1])
    year = Year(
        recruits=jnp.where(
            now.recruits_known > 0, now.coming.recruits, recruits * conditions.recruitment
        ),
        m=jnp.maximum(recent.m + conditions.extra_mortality, 1e-6),
        l50_sex=jnp.where(now.is_first > 0, now.coming.l50_sex, l50) + conditions.sex_change_shift,
    )
    within_year = population.live_at_f(
        structure, biology, year, now.carried.numbers, f[:, None] * now.pattern
    )
    details = summarise(biology, year, within_year)
    del details["f"]
    following = now._replace(
        carried=now.carried.after(biology, within_year, now.carried.deviation),
        recruits_known=np.zeros(()),
        is_first=np.zeros(()),
    )
    by_step = BySeason(
        size=within_year.numbers[:, 1] @ biology.constants["weight"],
        catch=population.caught(biology, within_year).sum(axis=1)
        @ biology.constants["catch_measure"],
    )
    outcome = Outcome(
        size=details.pop("start_female_biomass"),
        catch=details.pop("fitted_catch"),
        fitted=observations.indices(structure, biology, within_year, now.index_times),
        details=details,
    )
    return following, outcome, by_step
