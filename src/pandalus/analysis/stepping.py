"""Carries a batch of stocks one year on, under a catch or a fishing mortality."""

from collections.abc import Hashable
from typing import Any, NamedTuple, Protocol

import numpy as np

from pandalus.analysis.uncertainty import describe_draws
from pandalus.engine.batch import batched, repeat
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.protocols import Steps
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Array, Conditions, Fit, Origin, Outcome

_TOLERANCE = 1e-10


class Steppable(Protocol):
    """The part of `Steps` that carries a stock on. The time that it steps may be any."""

    @property
    def lanes(self) -> int: ...

    @property
    def stepper(self) -> Hashable: ...

    def step(self, state: Any, f: Array, conditions: Conditions) -> tuple[Any, Outcome]: ...

    def max_f(self, state: Any) -> Array: ...


class Year(NamedTuple):
    state: Any
    """At the start of the next year."""
    f: np.ndarray
    outcome: Outcome


def f_for_catch(model: Steppable, state: Any, catch: Array, conditions: Conditions) -> Array:
    """Return the F that takes `catch`, or the model's highest F if the stock cannot give it."""
    ceiling = model.max_f(state)

    # Catch is concave in F, so Newton's steps from below never overshoot.
    def newton(loop: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        f, _, count = loop
        taken, slope = jax.jvp(lambda f: model.step(state, f, conditions)[1].catch, (f,), (1.0,))
        stepped = jnp.where(slope > 0, f + (catch - taken) / slope, ceiling)
        return jnp.clip(stepped, 0.0, ceiling), f, count + 1

    f, _, _ = jax.lax.while_loop(
        lambda loop: (jnp.abs(loop[0] - loop[1]) > _TOLERANCE * loop[0]) & (loop[2] < 50),
        newton,
        (jnp.where(catch > 0, 1e-9, 0.0), jnp.zeros_like(catch), 0),
    )
    return f


def _advance(model: Steppable, state: Any, f: Array, catch: Array, conditions: Conditions) -> Year:
    by_catch = f_for_catch(model, state, jnp.nan_to_num(catch), conditions)
    f = jnp.where(jnp.isnan(catch), jnp.minimum(f, model.max_f(state)), by_catch)
    after, outcome = model.step(state, f, conditions)
    return Year(after, f, outcome)


def advance(
    model: Steppable, states: Any, conditions: Conditions, f: Array = 0.0, catch: Array = np.nan
) -> Year:
    """Return one more year of each stock in a batch.

    It takes `catch` where that is not NaN, and fishes at `f` elsewhere. Each is one number, or one
    for each stock.
    """
    count = len(conditions.shocks)

    def per_stock(value: Array) -> np.ndarray:
        return np.broadcast_to(np.asarray(value, float), (count,))

    conditions = Conditions(conditions.shocks, *map(per_stock, conditions[1:]))
    return batched(_advance, 8 * model.lanes, model.stepper)(
        states, per_stock(f), per_stock(catch), conditions
    )


def states_of(fit: Fit[Steps], thetas: np.ndarray) -> Any:
    """Return the stock at the start of the year after the last catch, for each row of `thetas`."""
    return fit.model.states_all(thetas, repeat(fit.data, len(thetas)))


def origin(fit: Fit[Steps], draws: np.ndarray, stream: Stream, recent_years: int | None) -> Origin:
    """Return where projections start: first for the estimate, and then for each draw.

    Recruitment is that of the last `recent_years`, or with None of all years.
    """
    thetas = np.vstack([fit.theta, *draws])
    plain = Origin(states_of(fit, thetas), describe_draws(fit, thetas))
    return fit.model.foresee(fit, plain, recent_years, stream.child("origin").generator())
