"""How males become females. Numbers are by [sex, length], with males first."""

from collections.abc import Callable

import numpy as np

from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array


def share_changing(length: Array, l50: Array, width: Array, part: Array) -> Array:
    """Return the share of males that change sex, by length, in a `part` of the year's change.

    The parts compound to the ogive.
    """
    return -jnp.expm1(-part * jax.nn.softplus(2 * np.log(3) * (length - l50) / width))


def transition(numbers: Array, share: Array) -> Array:
    """Return the numbers after this share of the males has changed. A female stays one."""
    changing = numbers[0] * share
    return jnp.stack([numbers[0] - changing, numbers[1] + changing])


def overlay(numbers: Array, share: Array) -> Array:
    """Return the numbers with this share of all shrimp female, whatever they were before."""
    return numbers.sum(axis=0) * jnp.stack([1 - share, share])


FORMS: dict[str, Callable[[Array, Array], Array]] = {"transition": transition, "ogive": overlay}
