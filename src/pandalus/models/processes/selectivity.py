"""The share of each length that a gear takes. A new form is a function and a line in `FORMS`."""

from collections.abc import Callable, Mapping

import numpy as np

from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array


def ogive(length: Array, l50: Array, width: Array) -> Array:
    """Return a logistic curve from 0 to 1, whose interquartile range is `width`.

    It is the form of equations 3, 6 and 13 of Drouineau et al. (2012).
    """
    return jax.nn.sigmoid(2 * np.log(3) * (length - l50) / width)


def logistic(length: Array, values: Mapping[str, Array]) -> Array:
    rising = ogive(length, values["l50"], values["width"])
    return rising / rising[-1]


def dome(length: Array, values: Mapping[str, Array]) -> Array:
    """It rises as a logistic curve, and falls as another whose midpoint is `span` further on."""
    falling = ogive(-length, -values["l50"] - values["span"], values["falling_width"])
    both = ogive(length, values["l50"], values["width"]) * falling
    # A plain maximum would put a kink in the likelihood wherever the peak changes class.
    weights = jax.nn.softmax(50 * jnp.log(both + 1e-300))
    return both / (weights @ both)


def flat(length: Array, values: Mapping[str, Array]) -> Array:
    return jnp.ones(len(length))


FORMS: dict[str, Callable[[Array, Mapping[str, Array]], Array]] = {
    "logistic": logistic,
    "dome": dome,
    "flat": flat,
}
