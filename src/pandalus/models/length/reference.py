"""Reference points: where the stock settles under each F."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.length import population
from pandalus.models.length.history import Reconstruction
from pandalus.models.length.population import Year
from pandalus.models.length.structure import Structure
from pandalus.models.processes import stock_recruit

HIGHEST_F = 20.0
# The stock is settled at few F, and a spline gives it at many.
_SETTLED, _READ = (np.linspace(0, 1, count) for count in (20, 2001))
F_GRID = HIGHEST_F * np.expm1(6 * _READ) / np.expm1(6)


class Curves(NamedTuple):
    """By `F_GRID`."""

    spawning_ratio: Array
    """Spawners per recruit, over those with no fishing."""
    females_per_recruit: Array
    """At the start of the year."""
    yield_per_recruit: Array
    recruits: Array
    """Negative where the stock cannot replace itself."""


@cache
def _spline() -> np.ndarray:
    return CubicSpline(_SETTLED, np.eye(len(_SETTLED)))(_READ)


def mean_over(weights: Array, values: Array) -> Array:
    """Return the weighted mean over the first axis, which is the year."""
    return jnp.tensordot(weights / weights.sum(), values, 1)


def mean_year(past: Reconstruction, weights: Array) -> Year:
    """Return a year with the weighted means of past recruits, M and length at sex change."""
    return Year(*(mean_over(weights, by_year) for by_year in past.years.year))


def fishing_pattern(past: Reconstruction, data: Data) -> Array:
    """Return the shares of a year's F by [step, fleet], as in the last years with fishing."""
    f = mean_over(data["recently_fished"], past.years.within_year.f)
    return f / f.sum()


def curves(structure: Structure, past: Reconstruction, data: Data, years: Array) -> Curves:
    """Return the equilibrium at each F of `F_GRID`, with the mean biology of these years."""
    biology, year, pattern = past.biology, mean_year(past, years), fishing_pattern(past, data)

    def per_recruit(f: Array) -> Array:
        within_year = population.settled(
            structure, biology, year._replace(recruits=1.0), f * pattern
        )
        per_f = pattern[:, :, None] * population.taken_per_f(biology, within_year).sum(axis=2)
        catch = (per_f @ biology.constants["catch_measure"]).sum()
        females = population.opening_females(biology, within_year)
        return jnp.stack([population.spawners(biology, within_year), females, catch])

    found = jax.vmap(per_recruit)(np.interp(_SETTLED, _READ, F_GRID))
    spawners, females, catch_per_f = jnp.exp(_spline() @ jnp.log(found + 1e-300)).T
    recruits = jnp.full(len(F_GRID), year.recruits)
    if structure.has_curve:
        typical, unfished = past.values["mean_recruits"], past.years.before.unfished_spawners[0]
        effect = past.values.get("covariate_effect", 0.0) * data["by_year"]["covariate"]
        typical *= mean_over(years, jnp.exp(effect))
        steepness = biology.constants["steepness"]
        recruits = typical * stock_recruit.settled_recruits(
            typical * spawners / unfished, steepness
        )
    return Curves(spawners / spawners[0], females, F_GRID * catch_per_f, recruits)


def f_leaving(curve: Curves, ratio: Array) -> Array:
    """`HIGHEST_F` if no F leaves so few spawners."""
    return jnp.interp(-ratio, -curve.spawning_ratio, F_GRID)


def points(structure: Structure, curve: Curves, constants: Data) -> dict[str, Array]:
    """Return the reference points by name: F30%, F40%, and those of MSY or the spawning ratio."""
    # A stock that cannot replace itself gets a size near 0, and its fit is not accepted.
    recruits = jnp.maximum(curve.recruits, 1e-9)
    females, catch = recruits * curve.females_per_recruit, recruits * curve.yield_per_recruit
    found = {
        "f30": f_leaving(curve, 0.3),
        "f40": f_leaving(curve, 0.4),
        "unfished_female_biomass": females[0],
    }
    if structure.has_curve:
        best = jnp.maximum(jnp.argmax(curve.recruits * curve.yield_per_recruit), 1)
        found |= {"msy": catch[best], "fmsy": jnp.asarray(F_GRID)[best], "bmsy": females[best]}
    if not structure.uses_msy:
        f = found["reference_f"] = f_leaving(curve, constants["spawning_ratio"])
        found["reference_female_biomass"] = jnp.interp(f, F_GRID, females)
        found["reference_catch"] = jnp.interp(f, F_GRID, catch)
    return found
