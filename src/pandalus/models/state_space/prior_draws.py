"""Data sets simulated from the prior, on which the posterior's intervals must hold their level."""

import numpy as np

from pandalus._errors import InputError
from pandalus.engine.batch import Data, Task, batched, repeat
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.state_space import criticism, start
from pandalus.models.state_space.structure import EDGE_WIDTH, Structure, log_above_edge

_GROUP = 64
_MOST_GROUPS = 500


def draw(structure: Structure, task: Task, rng: np.random.Generator) -> tuple[np.ndarray, Task]:
    """Return a theta drawn from the prior, and a task with indices simulated from it.

    Stocks that cannot give the catches are rejected, as the posterior rejects them.
    """
    data, free, count = task.data, task.lower < task.upper, len(structure.constants)
    for _ in range(_MOST_GROUPS):
        normals = rng.standard_normal((_GROUP, len(free))) * free
        constants = criticism.prior_constants(structure, data, _GROUP, rng)
        # Under a flat prior any q will do, since the posterior moves with it.
        constants = np.where(np.isnan(constants) | ~free[:count], task.start[:count], constants)
        seeds = np.hstack([constants, normals[:, count:]])
        thetas, survival, log_fitted = batched(_grow, _GROUP, structure)(
            seeds, repeat(data, _GROUP)
        )
        if len(survivors := np.flatnonzero(rng.random(_GROUP) < survival)):
            break
    else:
        raise InputError(
            ["Almost no stock drawn from the priors can give the catches. Raise the prior on K."]
        )
    theta = np.where(free, thetas[survivors[0]], task.start)
    errors = criticism.observation_sd(structure, theta, data) * rng.standard_normal(
        data["observed"].shape
    )
    observed = np.exp(log_fitted[survivors[0]] + errors)
    observed[np.isnan(data["observed"])] = np.nan
    return theta, start.task_for(structure, data | {"observed": observed})


def _grow(structure: Structure, seed: Array, data: Data) -> tuple[Array, Array, Array]:
    """`seed` is theta with each state replaced by its standardized process error."""
    values, count = structure.unpack(seed, data), structure.outer_count

    def advance(state: Array, year: tuple[Array, ...]) -> tuple[Array, tuple[Array, Array]]:
        rate, removal, error = year
        share = structure.remaining(state, rate, removal, values.exponent)
        state += log_above_edge(share) + values.process_sd * error
        return state, (state, share)

    years = (values.rate, values.catch / values.k, seed[count:])
    states, shares = jax.lax.scan(advance, values.log_depletion[0], years)[1]
    survival = jnp.where(structure.active(data), jax.nn.sigmoid(shares / EDGE_WIDTH), 1.0).prod()
    theta = jnp.append(seed[:count], states)
    return theta, survival, structure.log_fitted(structure.unpack(theta, data), data)
