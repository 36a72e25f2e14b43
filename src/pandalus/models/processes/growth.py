"""Growth from one length class to another."""

import numpy as np

from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array

# In mm. They keep the likelihood smooth where growth stops.
_ROUNDING, _LEAST_SD = 0.5, 0.05


def _normal_cdf(z: Array) -> Array:
    # `ndtr` is exact far into the tails, which nothing here needs, and is slow to compile.
    return (1 + jax.scipy.special.erf(z / np.sqrt(2))) / 2


def normal_shares(edges: np.ndarray, mean: Array, sd: Array) -> Array:
    """Return the share of a normal distribution in each class. The tails are in the end classes."""
    return jnp.diff(_normal_cdf((edges[1:-1] - mean) / sd), prepend=0.0, append=1.0)


def transition(edges: np.ndarray, asymptote: Array, rate: Array, spread: Array) -> Array:
    """Return the shares by [class left, class reached], where von Bertalanffy's K·t is `rate`.

    The increment is normal, with a variance of `spread` times its mean, so that two half steps
    spread a year class as one whole step does. Shrimp lie evenly within their class, which keeps
    the mean right where an increment is less than a class. None shrinks.
    """
    lower, upper = edges[:-1, None], edges[1:, None]
    room = _ROUNDING * jax.nn.softplus((asymptote - (lower + upper) / 2) / _ROUNDING)
    increment = -room * jnp.expm1(-rate)
    sd = jnp.sqrt(spread * increment + _LEAST_SD**2)

    def integral_of_cdf(start: np.ndarray) -> Array:
        z = (edges[1:-1] - start - increment) / sd
        return sd * (z * _normal_cdf(z) + jnp.exp(-z * z / 2) / np.sqrt(2 * np.pi))

    below = (integral_of_cdf(lower) - integral_of_cdf(upper)) / (upper - lower)
    return jnp.diff(below * (edges[1:-1] >= upper), axis=1, prepend=0.0, append=1.0)
