"""All that follows from one set of the length model's parameters."""

from functools import partial

import numpy as np

from pandalus.engine.batch import Data, batched, repeat, take
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array, Description, Terms
from pandalus.models.length import forecast, history, reference
from pandalus.models.length.structure import Structure

_AT_THE_START = ("start_female_biomass", "relative_female_biomass")
_NUDGE, _AT_ONCE = 1e-5, 32
_NEED_RECRUITS = ("recruits", "biomass")


def terms(uses_msy: bool) -> Terms:
    """Return the model's names for stock size and its references, with or without MSY."""
    return Terms(
        size="start_female_biomass",
        size_reference="bmsy" if uses_msy else "reference_female_biomass",
        f_reference="fmsy" if uses_msy else "reference_f",
        size_ratio="relative_female_biomass",
        f_ratio="relative_f",
        has_msy=uses_msy,
        unfished="unfished_female_biomass",
    )


def describe(
    structure: Structure, series: tuple[str, ...], theta: Array, data: Data
) -> Description:
    """Return the estimates, yearly results, fitted indices and parts of the objective."""
    past, last, names = (
        history.reconstruct(structure, theta, data),
        data["last"],
        terms(structure.uses_msy),
    )
    curves = reference.curves(structure, past, data, data["biology_years"])
    points = reference.points(structure, curves, data["constants"])
    found = jax.vmap(partial(forecast.summarise, past.biology))(
        past.years.year, past.years.within_year
    )
    found[names.size_ratio] = found[names.size] / points[names.size_reference]
    found[names.f_ratio] = found["f"] / points[names.f_reference]
    position = np.arange(len(data["catch"]))
    known = dict.fromkeys(_AT_THE_START, position <= last + 1)
    known |= dict.fromkeys(_NEED_RECRUITS, data["recruits_known"] > 0)
    yearly = {
        name: jnp.where(known.get(name, position <= last), values, jnp.nan)
        for name, values in found.items()
    }
    estimates = {
        names.size_ratio: found[names.size_ratio][last + 1],
        names.f_ratio: found[names.f_ratio][last],
        "next_female_biomass": found[names.size][last + 1],
        **points,
        **{name: value for name, value in past.values.items() if not name.startswith("early_")},
    }
    costs = dict(past.costs)
    costs |= dict(zip(series, costs.pop("indices"), strict=True))
    feasible = jnp.isfinite(history.total(costs))
    return Description(estimates, yearly, past.years.expected.indices.T, costs, feasible)


def computed(structure: Structure, theta: np.ndarray, data: Data) -> history.Reconstruction:
    """Return `history.reconstruct` for one theta, in NumPy arrays."""
    return take(batched(history.reconstruct, 1, structure)(*repeat((theta, data), 1)), 0)


def with_linear_f(structure: Structure, thetas: np.ndarray, data: Data) -> Data:
    """Return a batch of data in which each theta's log F is linear about the estimate.

    Under exact catches a depleted stock is a small difference between large amounts, so a normal
    draw of the parameters would often wipe it out or make it vast. Draws are therefore carried
    through the years by their F, as if that were among the parameters. To first order it is
    the same.
    """
    estimates = data["estimate"]
    if np.isnan(estimates).any() or np.array_equal(thetas, estimates):
        return data
    fishing = batched(history.reconstruct, 1, structure)

    def f_at(points: np.ndarray, given: Data) -> np.ndarray:
        rows = range(0, len(points), _AT_ONCE)
        parts = (take((points, given), slice(row, row + _AT_ONCE)) for row in rows)
        return np.concatenate([fishing(*part).years.within_year.f for part in parts])

    is_one_fit = (estimates == estimates[0]).all()
    centre = f_at(*take((estimates, data), slice(1 if is_one_fit else None)))
    nudged = f_at(estimates + _NUDGE * (thetas - estimates), data)
    change = np.log((nudged + 1e-300) / (centre + 1e-300)) / _NUDGE
    f = np.minimum(centre * np.exp(np.minimum(change, 50)), reference.HIGHEST_F)
    return data | {"by_year": data["by_year"] | {"f": f}}
