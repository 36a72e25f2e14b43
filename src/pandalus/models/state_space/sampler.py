"""The No-U-Turn sampler. Each chain has its own key, so cores change the time and nothing else."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import blackjax
import numpy as np
from blackjax.adaptation.step_size import dual_averaging_adaptation
from blackjax.mcmc import nuts

from pandalus.engine.batch import Data, Task, concatenate, stack, take
from pandalus.engine.compiling import compiled
from pandalus.engine.runtime import cores, jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.state_space.coordinates import Frame, frame_of, locate
from pandalus.models.state_space.health import DIVERGENT_SHARE
from pandalus.models.state_space.structure import Structure

_BLOCK = 50
"""Transitions in one compiled call, so that one compilation serves warm-up and any run length."""
_WARM_UP_BLOCKS = (3, 3)
_FIRST_STEP_SIZE = 0.2
_MOST_DOUBLINGS = 8
_SHORTENING = 2.5


class Transitions(NamedTuple):
    theta: Array
    divergent: Array
    at_depth_limit: Array
    """Whether the path was stopped by its limit of length, before it turned back."""


def sample(
    structure: Structure,
    task: Task,
    frame: Frame,
    *,
    chains: int,
    draws: int,
    target_acceptance: float,
    generator: np.random.Generator,
) -> Transitions:
    """Return the transitions after warm-up, by [chain, draw].

    The frame takes the place of a mass matrix.
    """
    size, length = len(task.start), -(-draws // chains)
    data = jax.device_put(task.data)
    begin = dual_averaging_adaptation(target_acceptance)[0]
    # Starts are spread more widely than the posterior, which R-hat relies on.
    positions = list(generator.uniform(-2, 2, (chains, size)))
    log_step_sizes = [np.log(_FIRST_STEP_SIZE)] * chains

    def restart(log_step_size: float) -> Any:
        fresh = begin(np.exp(log_step_size))
        return type(fresh)(*(np.float64(part) for part in fresh))

    example = (np.zeros(2, np.uint32), positions[0], restart(0.0), frame, data, True, 0.5)
    advance = compiled(_block, (structure, blackjax.__version__), example)

    def run(frame: Frame, blocks: int, adapting: bool) -> Transitions:
        seeds = generator.integers(2**32, size=(chains, blocks, 2), dtype=np.uint32)

        def one_chain(chain: int) -> Transitions:
            tuning = restart(log_step_sizes[chain])
            position, kept = positions[chain], []
            for seed in seeds[chain]:
                position, tuning, transitions = jax.device_get(
                    advance(seed, position, tuning, frame, data, adapting, target_acceptance)
                )
                kept.append(transitions)
            positions[chain] = position
            if adapting:
                log_step_sizes[chain] = tuning.log_step_size_avg
            return concatenate(kept)

        return stack(list(pool.map(one_chain, range(chains))))

    with ThreadPoolExecutor(min(chains, cores())) as pool:
        early = run(frame, _WARM_UP_BLOCKS[0], True).theta[:, _BLOCK:].reshape(-1, size)
        frame = _blended(structure, frame, early, task)
        run(frame, _WARM_UP_BLOCKS[1], True)
        kept = run(frame, -(-length // _BLOCK), False)
        # Tuning suits the bulk of the posterior. A narrow corner of it needs shorter steps.
        if kept.divergent.mean() >= DIVERGENT_SHARE:
            log_step_sizes[:] = np.subtract(log_step_sizes, np.log(_SHORTENING))
            kept = run(frame, -(-length // _BLOCK), False)
    return take(kept, np.s_[:, :length])  # type: ignore[arg-type]


def _blended(structure: Structure, frame: Frame, draws: np.ndarray, task: Task) -> Frame:
    """Halfway between the frame and the draws, since either alone may miss a tail."""
    covariance = (frame.axes @ frame.axes.T + np.cov(draws.T)) / 2
    return frame_of(structure, (frame.centre + draws.mean(axis=0)) / 2, covariance, task)


def _block(
    structure: Structure,
    library_version: str,
    seed: Array,
    position: Array,
    tuning: Any,
    frame: Frame,
    data: Data,
    adapting: Array,
    target: Array,
) -> tuple[Array, Any, Transitions]:
    """The version is here only so that code compiled with another is not taken from the cache."""
    kernel = nuts.build_kernel()
    located = jax.jit(lambda position: locate(structure, position, frame, data))
    update = dual_averaging_adaptation(target)[1]

    def density(position: Array) -> Array:
        return located(position)[0]

    def transition(carry: tuple[Any, Any], key: Array) -> tuple[tuple[Any, Any], Any]:
        state, tuning = carry
        step_size = jnp.exp(tuning.log_step_size)
        state, info = kernel(
            key, state, density, step_size, jnp.ones(len(position)), _MOST_DOUBLINGS
        )
        tuned = update(tuning, info.acceptance_rate)
        tuning = jax.tree.map(lambda new, old: jnp.where(adapting, new, old), tuned, tuning)
        at_limit = ~(info.is_turning | info.is_divergent)
        return (state, tuning), Transitions(located(state.position)[1], info.is_divergent, at_limit)

    keys = jax.random.split(jax.random.wrap_key_data(seed, impl="threefry2x32"), _BLOCK)
    (state, tuning), kept = jax.lax.scan(transition, (nuts.init(position, density), tuning), keys)
    return state.position, tuning, kept
