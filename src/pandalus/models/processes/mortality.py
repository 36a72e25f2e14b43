"""Deaths by fishing and by nature together, and the F that gives a catch."""

from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array

HEADROOM = 0.25
"""How far past its limit F may go, as a share of it, while the catch falls short."""
_TINY = 1e-30


def survival_and_take(
    m: Array, f: Array, selectivity: Array, duration: Array
) -> tuple[Array, Array]:
    """Return the chance of surviving, and that of being caught per unit of F (Baranov's equation).

    M and F are rates in the unit of time of `duration`.
    """
    z = m + f * selectivity
    survival = jnp.exp(-z * duration)
    return survival, selectivity * (1 - survival) / z


def f_for_catches(
    catches: Array, exposed: Array, selectivity: Array, m: Array, limit: Array, iterations: int
) -> Array:
    """Return each fleet's F in one step, from Baranov's equation by Newton's method.

    `exposed` and `selectivity` are by [fleet, group]: the first is the selected stock in the unit
    of the fleet's catch. F and M are totals over the step. The number of iterations is fixed and
    the limit is approached gradually, so that F is a smooth function of the stock.
    """

    def improved(f: Array, _: None) -> tuple[Array, None]:
        fishing = f @ selectivity
        z = m + fishing
        survival = jnp.exp(-z)
        dying = (1 - survival) / z
        available = exposed @ dying + _TINY
        wanted = catches / available
        total, asked = f.sum(), wanted.sum() + _TINY
        # How the catch answers to a rise of every fleet's F, as a ratio of relative changes.
        elasticity = 1 + wanted @ (exposed @ ((survival - dying) * fishing / z) / available) / asked
        stepped = total + (asked - total) / jnp.maximum(elasticity, 1e-3)
        excess = jnp.tanh((stepped - limit) / (HEADROOM * limit))
        held = jnp.where(stepped < limit, stepped, limit * (1 + HEADROOM * excess))
        return wanted * (held / asked), None

    # Working a step out again is cheaper than storing its parts, to compile and to run.
    again = jax.checkpoint(improved, prevent_cse=False)
    return jax.lax.scan(again, jnp.zeros_like(catches), length=iterations)[0]
