"""The stock through the years of the data, as a chain: each year follows from the one before.

A year's cost depends only on the state that it starts from, on the constant parameters and on its
own. `curvature` relies on that.
"""

from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.length import observations, population
from pandalus.models.length.observations import Expected
from pandalus.models.length.population import Biology, Values, WithinYear, Year
from pandalus.models.length.steering import Steering
from pandalus.models.length.structure import Structure
from pandalus.models.processes import selectivity, sex_change, stock_recruit

EARLY_CLASSES = 4
"""The year classes before the first year that have deviations of their own."""
_STEADY_CATCH_SD = 0.1


class Carried(NamedTuple):
    """What one year hands to the next."""

    numbers: Array
    depletions: Array
    """Spawners over unfished spawners in the last years, the earliest first."""
    unfished_spawners: Array
    deviation: Array
    """Of the last recruits."""

    def flat(self) -> Array:
        return jnp.hstack([self.numbers.ravel(), *self[1:]])

    @classmethod
    def of(cls, structure: Structure, flat: Array) -> "Carried":
        count = 2 * len(structure.midpoints)
        return cls(flat[:count].reshape(2, -1), flat[count:-2], flat[-2], flat[-1])

    def after(self, biology: Biology, within_year: WithinYear, deviation: Array) -> "Carried":
        """Return what a year hands on to the next. `deviation` is that of its recruits."""
        depletion = population.spawners(biology, within_year) / self.unfished_spawners
        depletions = jnp.append(self.depletions[1:], depletion)
        return Carried(within_year.end, depletions, self.unfished_spawners, deviation)


class Past(NamedTuple):
    """One year or, with a first axis, all of them."""

    before: Carried
    year: Year
    within_year: WithinYear
    expected: Expected
    wanted: Array
    """Each fleet's catch, with any error that the fit finds in it."""
    costs: dict[str, Array]


def spawner_effect(structure: Structure, now: Carried, constants: Data) -> Array:
    """Return the factor on mean recruits from their spawners (Beverton and Holt), or 1."""
    if not structure.has_curve:
        return 1.0
    return stock_recruit.beverton_holt(now.depletions[0], constants["steepness"])


def natural_mortality(structure: Structure, values: Values, constants: Data, given: Data) -> Array:
    levels = [[values["natural_mortality"]] * 2]
    levels += [[values[name] for name in block] for block in structure.blocks]
    predation = jnp.exp(values.get("predator_effect", 0.0) * given["log_predators"])
    level = given["m_block"] @ jnp.array(levels) * given["m_multiplier"] * predation
    return level[:, None] * constants["m_by_length"]


def usual_year(values: Values, constants: Data) -> Year:
    """That of the unfished stock, with M as it is outside any block."""
    m = values["natural_mortality"] * constants["usual_multiplier"] * constants["m_by_length"]
    return Year(values["mean_recruits"], jnp.stack([m, m]), values["l50_sex"])


def opening(
    structure: Structure, constant: Array, constants: Data
) -> tuple[Array, dict[str, Array]]:
    """Return the flat state before the first year, and the costs that belong to no year."""
    values = population.values_of(structure, constant)
    biology = population.biology_of(structure, values, constants)
    usual = usual_year(values, constants)
    offsets = (constant - constants["prior_mean"]) ** 2 * constants["prior_precision"] / 2
    costs = {"priors": offsets.sum()}
    m = natural_mortality(structure, values, constants, constants["first_year"])
    before = usual._replace(m=m + constants["extra_mortality"])
    f = values.get("first_f", 0.0) * constants["first_pattern"]

    def settled(own: tuple[Year, Array]) -> tuple[Array, Array, Array]:
        ages = population.year_classes(structure, biology, *own)
        within_year = population.live_at_f(structure, biology, own[0], ages.sum(axis=0), own[1])
        catch = (population.caught(biology, within_year) @ constants["catch_measure"]).sum()
        return ages, population.spawners(biology, within_year), catch

    unfished = 1.0
    if structure.has_curve or structure.start != "shape":
        both = jax.tree.map(lambda *two: jnp.stack(two), (usual, 0 * f), (before, f))
        (_, ages), (unfished, spawners), (_, catch) = jax.vmap(settled)(both)
    if structure.start == "steady_catch":
        error = jnp.log(catch / constants["first_catch"]) / _STEADY_CATCH_SD
        costs["catch before the data"] = error**2 / 2
    if structure.start == "shape":
        females = selectivity.ogive(structure.midpoints, usual.l50_sex, biology.sex_change_width)
        numbers = sex_change.overlay(values["first_numbers"] * constants["shape"][None], females)
        spawners = numbers[1] @ constants["mature_weight"]
    else:
        early = [values.get(f"early_deviation:{age + 1}", 0.0) for age in range(EARLY_CLASSES)]
        sizes = jnp.exp(jnp.stack(early) - constants["recruit_sd"] ** 2 / 2)
        numbers = jnp.tensordot(sizes, ages[:EARLY_CLASSES], 1) + ages[EARLY_CLASSES:].sum(axis=0)
    depletions = jnp.full(structure.lag, spawners / unfished)
    return Carried(numbers, depletions, unfished, jnp.zeros(())).flat(), costs


def one_year(
    structure: Structure, values: Values, biology: Biology, state: Array, own: Array, given: Data
) -> tuple[Array, Past]:
    """Return the next flat state, and the year's record with its costs.

    `own` are the year's parameters, and `given` its data.
    """
    now, constants = Carried.of(structure, state), biology.constants
    # Each of the year's own parameters is in units of its SD.
    shocks = dict(zip(structure.yearly, own, strict=True))
    sd, memory = constants["recruit_sd"], constants["autocorrelation"]
    deviation = sd * shocks["recruit_deviation"]
    surprise = (shocks["recruit_deviation"] - memory * now.deviation) ** 2 / (1 - memory**2)
    effect = values.get("covariate_effect", 0.0) * given["covariate"]
    expected_recruits = values["mean_recruits"] * spawner_effect(structure, now, constants)
    l50_sd = jnp.where(
        given["is_seen"], constants["sex_change_sd"], constants["future_sex_change_sd"]
    )
    l50_shift = l50_sd * shocks.get("sex_change_deviation", 0.0)
    year = Year(
        recruits=expected_recruits * jnp.exp(effect + deviation - sd**2 / 2),
        m=natural_mortality(structure, values, constants, given),
        l50_sex=values["l50_sex"] * jnp.exp(l50_shift),
    )
    errors = jnp.stack([shocks.get(f"catch_error:{fleet.name}", 0.0) for fleet in structure.fleets])
    catches = given["catches"] * jnp.exp(constants["catch_sd"] * errors)
    within_year = population.live_with_catches(
        structure, biology, year, now.numbers, catches, given["f"]
    )
    found, wanted = (
        observations.expected(structure, values, biology, within_year, given),
        catches.sum(0),
    )
    costs = observations.costs(structure, found, given, wanted, constants)
    costs["recruit deviations"] = surprise / 2
    if "sex_change_deviation" in shocks:
        costs["sex change deviations"] = shocks["sex_change_deviation"] ** 2 / 2
    if any(name.startswith("catch_error") for name in shocks):
        costs["catch errors"] = errors @ errors / 2
    after = now.after(biology, within_year, shocks["recruit_deviation"])
    return after.flat(), Past(now, year, within_year, found, wanted, costs)


def by_year(data: Data) -> Data:
    """Return all the data whose first axis is the year."""
    return data["by_year"] | {"observed": data["observed"].T, "is_seen": data["recruits_known"]}


def total(costs: dict[str, Array]) -> Array:
    """Return the objective: the sum of the costs, which are negative log densities."""
    return sum(cost.sum() for cost in costs.values())


class Reconstruction(NamedTuple):
    values: Values
    biology: Biology
    years: Past
    costs: dict[str, Array]


def reconstruct(
    structure: Structure,
    theta: Array,
    data: Data,
    nudges: Array = None,
    steering: Steering | None = None,
) -> Reconstruction:
    """Return the stock and the costs in every year, at these parameters.

    `nudges` are added to each year's opening state, so that its derivatives can be had. A search
    gives `steering`, which corrects each year's own parameters.
    """
    constant, own = structure.split(theta)
    values = population.values_of(structure, constant)
    biology = population.biology_of(structure, values, data["constants"])
    state, costs = opening(structure, constant, data["constants"])
    nudges = np.zeros(len(own)) if nudges is None else nudges

    def step(
        state: Array, inputs: tuple[Array, Array, Data, Steering | None]
    ) -> tuple[Array, Past]:
        nudge, own, given, steering = inputs
        state += nudge
        own = own + steering.correction(state) if steering else own
        return one_year(structure, values, biology, state, own, given)

    years = jax.lax.scan(
        jax.checkpoint(step, prevent_cse=False), state, (nudges, own, by_year(data), steering)
    )[1]
    costs |= {name: cost.sum(axis=0) for name, cost in years.costs.items()}
    return Reconstruction(values, biology, years, costs)


def state_size(structure: Structure) -> int:
    """Return the length of a flat `Carried`."""
    return 2 * len(structure.midpoints) + structure.lag + 2
