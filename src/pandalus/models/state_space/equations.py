"""The state-space model's side of the protocol's pure functions."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jnp
from pandalus.estimation.differentiable import DifferentiableModel
from pandalus.estimation.types import Array, Conditions, Description, Outcome, Terms
from pandalus.models.state_space import smoother
from pandalus.models.state_space.structure import EDGE_WIDTH, Structure, Values

_MOST_TAKEN = 0.95


class State(NamedTuple):
    log_depletion: Array
    rate: Array
    k: Array
    exponent: Array
    process_sd: Array
    log_q: Array
    known_error: Array
    """The coming year's process error, if an index taken during it has told of that; else NaN."""


@dataclass(frozen=True)
class StateSpaceEquations(DifferentiableModel):
    structure: Structure
    effort_series: int | None
    """The row of the effort series, if there is exactly one."""

    terms: ClassVar = Terms(
        "biomass", "bmsy", "fmsy", "b_over_bmsy", "f_over_fmsy", has_msy=True, unfished="k"
    )

    def _components(self, values: Values, data: Data) -> dict[str, Array]:
        correction = smoother.laplace_correction(self.structure, values, data)
        return self.structure.components(values, data) | {"Laplace correction": correction}

    def objective(self, theta: Array, data: Data) -> Array:
        """Return the objective whose minimum over the states is Laplace's approximation.

        What it approximates is minus the log marginal posterior of the outer parameters.
        """
        return sum(self._components(self.structure.unpack(theta, data), data).values())

    def describe(self, theta: Array, data: Data) -> Description:
        structure, last = self.structure, data["last"]
        values = structure.unpack(theta, data)
        share, expected = structure.transitions(values)
        active = structure.active(data)
        reached = np.arange(len(self.years)) <= last + 1

        def by_fished_year(series: Array) -> Array:
            return jnp.append(jnp.where(reached[1:], series, jnp.nan), jnp.nan)

        biomass = jnp.where(reached, values.k * jnp.exp(values.log_depletion), jnp.nan)
        bmsy, fmsy = values.k * jnp.exp(values.log_peak), values.r / values.exponent
        f = by_fished_year(values.catch / biomass[:-1])
        yearly = {
            "biomass": biomass,
            "f": f,
            "b_over_bmsy": biomass / bmsy,
            "f_over_fmsy": f / fmsy,
            "fitted_catch": by_fished_year(values.catch),
            "surplus_production": by_fished_year(jnp.diff(biomass) + values.catch),
            "process_deviation": by_fished_year(values.log_depletion[1:] - expected),
        }
        estimates = {
            name: value if name == "covariate_effect" else jnp.exp(value)
            for name, value in values.constants.items()
        } | {
            "bmsy": bmsy,
            "fmsy": fmsy,
            "bmsy_over_k": jnp.exp(values.log_peak),
            "b_over_bmsy": yearly["b_over_bmsy"][last + 1],
            "f_over_fmsy": yearly["f_over_fmsy"][last],
        }
        if self.effort_series is not None:
            estimates["f_per_effort"] = jnp.exp(values.log_q[self.effort_series, 0])
        fitted = jnp.where(reached, jnp.exp(structure.log_fitted(values, data)), jnp.nan)
        feasible = jnp.all(~active | (share > 0))
        return Description(estimates, yearly, fitted, self._components(values, data), feasible)

    def state(self, theta: Array, data: Data) -> State:
        values, now = self.structure.unpack(theta, data), data["last"] + 1
        effect = values.constants.get("covariate_effect", 0.0) * data["covariate"][now]
        errors = values.log_depletion[1:] - self.structure.transitions(values)[1]
        return State(
            log_depletion=values.log_depletion[now],
            rate=values.r * jnp.exp(effect),
            k=values.k,
            exponent=values.exponent,
            process_sd=values.process_sd,
            log_q=values.log_q[:, 0],
            known_error=jnp.where(data["has_late_index"], errors[now], jnp.nan),
        )

    def step(self, state: State, f: Array, conditions: Conditions) -> tuple[State, Outcome]:
        rate = state.rate * conditions.recruitment
        growth = self.structure.growth(state.log_depletion, rate, state.exponent)
        # As in the discrete production model, extra mortality is a removal like the catch.
        available = jnp.maximum(1 + growth - conditions.extra_mortality, EDGE_WIDTH)
        taken = jnp.minimum(f, _MOST_TAKEN * available)
        error = conditions.random * state.process_sd * conditions.shocks[0]
        error = jnp.where(jnp.isnan(state.known_error), error, state.known_error)
        change = jnp.log(available - taken) + error
        biomass = state.k * jnp.exp(state.log_depletion)
        fitted = biomass * jnp.exp(state.log_q + np.array(self.structure.timings) * change)
        outcome = Outcome(size=biomass, catch=taken * biomass, fitted=fitted, details={})
        after = state.log_depletion + change
        return state._replace(log_depletion=after, known_error=jnp.nan * after), outcome
