"""The states given the outer parameters, as a normal distribution from linearized dynamics.

Its determinant is the Laplace correction. Its square root turns standard normal numbers into
states, which frees the sampler of the funnel between the states and their variances. That change
of variables is exact, whatever the quality of the linearization.
"""

from typing import NamedTuple

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array
from pandalus.models.state_space.structure import Structure, Values, log_above_edge

_MOST_PUT_BACK = 0.15


class Chain(NamedTuple):
    """By year: the next state's departure d' from the path, given this state's departure d.

    d' is normal with mean (pull - coupling·d)/precision.
    """

    precision: Array
    coupling: Array
    pull: Array
    slope: Array
    """Of the expected next state in this one."""
    expected: Array
    process_precision: Array


def linearize(structure: Structure, values: Values, data: Data, extra_variance: Array = 0) -> Chain:
    """About the path in `values`, by eliminating the states from the last to the first."""
    path, active = values.log_depletion, structure.active(data)
    expected, slope = jax.jvp(
        lambda states: structure.transitions(values._replace(log_depletion=states))[1],
        (path,),
        (jnp.ones_like(path),),
    )
    process = active / (values.process_sd**2 + extra_variance)
    gap = expected - path[1:]

    seen = jnp.isfinite(data["observed"])
    weight, late = seen / values.variance, structure.lateness
    residual = jnp.log(jnp.where(seen, data["observed"], 1.0)) - structure.log_fitted(values, data)
    early = 1 - late

    def on_states(own_year: Array, year_before: Array) -> Array:
        return own_year.sum(axis=0)[1:] + year_before.sum(axis=0)[:-1]

    def from_next(terms: Array) -> Array:
        return jnp.append(terms[1:], 0.0)

    diagonal = on_states(weight * early**2, weight * late**2) + process + ~active
    diagonal += from_next(process * slope**2)
    linear = on_states(weight * early * residual, weight * late * residual) + process * gap
    linear -= from_next(process * slope * gap)
    coupling = (weight * early * late).sum(axis=0)[:-1] - process * slope

    def eliminate(later: Array, year: Array) -> tuple[Array, Array]:
        ratio = year[2] / later[0]
        now = jnp.stack([year[0] - ratio * year[2], year[1] - ratio * later[1]])
        return now, now

    years = jnp.stack([diagonal, linear, from_next(coupling)], axis=1)
    reduced = jax.lax.scan(eliminate, jnp.array([1.0, 0.0]), years, reverse=True)[1]
    return Chain(reduced[:, 0], coupling, reduced[:, 1], slope, expected, process)


def laplace_correction(structure: Structure, values: Values, data: Data) -> Array:
    """Return half the log determinant of the curvature in the states and the catch's errors."""
    variance = jnp.zeros(structure.year_count)
    if structure.catch_error:
        effect = jax.jvp(
            lambda catch: structure.transitions(values._replace(catch=catch))[1],
            (values.catch,),
            (data["catch_sd"] * values.catch,),
        )[1]
        variance = structure.active(data) * effect**2
    precision = linearize(structure, values, data, variance).precision
    return 0.5 * jnp.sum(jnp.log(precision) + jnp.log1p(variance / values.process_sd**2))


def states_from(
    structure: Structure, values: Values, data: Data, normals: Array
) -> tuple[Array, Array]:
    """Return the states for these normal numbers, and the log Jacobian of that change.

    They lie near the path in `values`.
    """
    chain = linearize(structure, values, data)
    path = values.log_depletion[:-1]
    shift = chain.pull / chain.precision + normals * jax.lax.rsqrt(chain.precision)
    follow, trust = -chain.coupling / chain.precision, chain.process_precision / chain.precision

    def advance(departure: Array, year: Array) -> tuple[Array, Array]:
        shift, follow, trust, slope, expected, path, rate, removal = year
        state = path + departure
        exact = state + log_above_edge(structure.remaining(state, rate, removal, values.exponent))
        # What the linearization missed is put back, within a limit that keeps the states finite.
        missed = exact - expected - slope * departure
        missed *= jax.lax.rsqrt(1 + (missed / _MOST_PUT_BACK) ** 2)
        departure = shift + follow * departure + trust * missed
        return departure, departure

    removal = values.catch / values.k
    years = [shift, follow, trust, chain.slope, chain.expected, path, values.rate, removal]
    departures = jax.lax.scan(advance, jnp.zeros(()), jnp.stack(years, axis=1))[1]
    return values.log_depletion[1:] + departures, -0.5 * jnp.sum(jnp.log(chain.precision))
