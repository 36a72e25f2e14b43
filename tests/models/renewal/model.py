from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pandalus.engine.batch import repeat
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.least_squares import LeastSquaresModel
from pandalus.estimation.types import Description, Outcome, Terms


@dataclass(frozen=True)
class Renewal(LeastSquaresModel):
    """The stock starts unfished. Its references are half that size, and the F that holds it so."""

    survival: float

    terms: ClassVar = Terms("biomass", "b_half", "f_half", "b_ratio", "f_ratio", has_msy=False)
    profiled: ClassVar = ("recruits",)
    shock_count: ClassVar = 0

    def biomass(self, theta, data):
        def year(biomass, catch):
            return self.survival * jnp.maximum(biomass - catch, 0) + jnp.exp(theta[0]), biomass

        return jax.lax.scan(year, jnp.exp(theta[0]) / (1 - self.survival), data["catch"])[1]

    def residuals(self, theta, data):
        seen = jnp.isfinite(data["observed"][0])
        logs = jnp.log(jnp.where(seen, data["observed"][0], 1) / self.biomass(theta, data))
        return {self.series[0]: seen * (logs - theta[1])}

    def starts(self, task, generator):
        return repeat(task, 8)._replace(start=task.start + generator.uniform(-0.5, 0.5, (8, 2)))

    def describe(self, theta, data):
        (recruits, q), last, at = jnp.exp(theta), data["last"], np.arange(len(self.years))
        biomass = jnp.where(at <= last + 1, self.biomass(theta, data), jnp.nan)
        f = jnp.where(at <= last, data["catch"] / biomass, jnp.nan)
        b_half, f_half = recruits / (1 - self.survival) / 2, 1 / self.survival - 1
        yearly = {"biomass": biomass, "f": f, "b_ratio": biomass / b_half, "f_ratio": f / f_half}
        estimates = {"recruits": recruits, "q": q, "b_half": b_half, "f_half": f_half}
        estimates |= {"b_ratio": yearly["b_ratio"][last + 1], "f_ratio": yearly["f_ratio"][last]}
        parts = self.components(theta, data)
        return Description(estimates, yearly, q * biomass[None], parts, jnp.nanmax(f) < 1)

    def state(self, theta, data):
        return self.biomass(theta, data)[data["last"] + 1], *jnp.exp(theta)

    def max_f(self, state):
        return 1.0

    def step(self, state, f, conditions):
        biomass, recruits, q = state
        after = self.survival * biomass * (1 - f) + recruits * conditions.recruitment
        return (after, recruits, q), Outcome(biomass, f * biomass, q * biomass[None], {})
