"""The model's equations, as pure functions of theta.

Theta holds the outer parameters (the constants, then any errors in the catch) and then the
states: ln(B/K) at the start of every year but the first, whose state is `b1_over_k`.

The process is Pella and Tomlinson's curve in yearly steps, with lognormal error. With a logistic
curve it is Meyer and Millar's (1999). docs/models/state_space.md has the equations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jnp
from pandalus.estimation.types import Array
from pandalus.models.production.dynamics import exprel, slowed
from pandalus.models.state_space.priors import SCALES

EDGE_WIDTH = 0.02
"""A catch must leave some of the stock. The limit is blurred over this share of the biomass."""


class Values(NamedTuple):
    """Theta by name, in natural units but for those called `log`."""

    constants: dict[str, Array]
    """On the scale of theta, with all three of `SCALES`."""
    r: Array
    k: Array
    exponent: Array
    log_peak: Array
    process_sd: Array
    log_q: Array
    variance: Array
    """Of each log index, by [series, year]."""
    rate: Array
    """r in each year, after the covariate."""
    catch: Array
    catch_errors: Array
    log_depletion: Array


@dataclass(frozen=True)
class Structure:
    constants: tuple[str, ...]
    """The first two are two of `SCALES`."""
    series: tuple[str, ...]
    timings: tuple[float, ...]
    year_count: int
    """The number of states in theta."""
    exponent: float | None
    """None where it is estimated."""
    catch_error: bool

    @property
    def outer_count(self) -> int:
        return len(self.constants) + self.catch_error * self.year_count

    @property
    def prior_names(self) -> tuple[str, ...]:
        """The order of `data["prior_mean"]` and `data["prior_precision"]`."""
        return (*SCALES, *self.constants[2:])

    def unpack(self, theta: Array, data: Data) -> Values:
        """Return theta by name, with the third of r, K and MSY from the other two."""
        named = dict(zip(self.constants, jnp.unstack(theta[: len(self.constants)]), strict=True))
        log_exponent = named["exponent"] if self.exponent is None else np.log(self.exponent)
        log_peak = -1 / exprel(log_exponent)
        log_yield = log_peak - log_exponent  # ln(MSY / rK)
        if "r" not in named:
            named["r"] = named["msy"] - named["k"] - log_yield
        elif "k" not in named:
            named["k"] = named["msy"] - named["r"] - log_yield
        else:
            named["msy"] = named["r"] + named["k"] + log_yield

        def by_series(kind: str) -> Array:
            first = self.constants.index(f"{kind}_{self.series[0]}")
            return theta[first : first + len(self.series), None]

        r, catch = jnp.exp(named["r"]), data["removals"]
        errors = theta[len(self.constants) : self.outer_count]
        return Values(
            constants=named,
            r=r,
            k=jnp.exp(named["k"]),
            exponent=jnp.exp(log_exponent),
            log_peak=log_peak,
            process_sd=jnp.exp(named["process_sd"]),
            log_q=by_series("q"),
            variance=(jnp.exp(2 * by_series("sd")) + data["sampling_variance"]) / data["weights"],
            rate=r * jnp.exp(named.get("covariate_effect", 0.0) * data["covariate"][:-1]),
            catch=catch * jnp.exp(data["catch_sd"] * errors) if self.catch_error else catch,
            catch_errors=errors,
            log_depletion=jnp.append(named["b1_over_k"], theta[self.outer_count :]),
        )

    def growth(self, log_depletion: Array, rate: Array, exponent: Array) -> Array:
        """Return the yearly production per unit of biomass: r(1 - P^(n-1))/(n - 1)."""
        if self.exponent == 2:
            return rate * (1 - jnp.exp(log_depletion))
        return slowed(rate, exponent - 1, log_depletion)

    def remaining(
        self, log_depletion: Array, rate: Array, removal: Array, exponent: Array
    ) -> Array:
        """Return next year's expected biomass over this year's. `removal` is the catch over K."""
        return 1 + self.growth(log_depletion, rate, exponent) - removal * jnp.exp(-log_depletion)

    def transitions(self, values: Values) -> tuple[Array, Array]:
        """Return each year's `remaining`, and the expected ln(B/K) of the next."""
        before = values.log_depletion[:-1]
        share = self.remaining(before, values.rate, values.catch / values.k, values.exponent)
        return share, before + log_above_edge(share)

    @property
    def lateness(self) -> Array:
        """When in the year each index sees the stock."""
        return np.array(self.timings)[:, None]

    def log_fitted(self, values: Values, data: Data) -> Array:
        """Return the log of each expected index, by [series, year], at its time of year."""
        states = values.log_depletion
        change = jnp.append(jnp.diff(states), 0.0)
        return values.log_q + values.constants["k"] + states + self.lateness * change

    def active(self, data: Data) -> Array:
        """Return, by year, whether it leads to a state: it has a catch, or a late index."""
        return np.arange(self.year_count) <= data["last"] + data["has_late_index"]

    def components(self, values: Values, data: Data) -> dict[str, Array]:
        """Return the negative log posterior density, in parts and up to a constant."""
        seen = jnp.isfinite(data["observed"])
        residuals = jnp.log(jnp.where(seen, data["observed"], 1.0)) - self.log_fitted(values, data)
        misfit = seen * 0.5 * (residuals**2 / values.variance + jnp.log(values.variance))

        share, expected = self.transitions(values)
        deviations = (values.log_depletion[1:] - expected) / values.process_sd
        beyond_edge = jnp.logaddexp(0.0, -share / EDGE_WIDTH)
        process = 0.5 * deviations**2 + values.constants["process_sd"] + beyond_edge

        constants = jnp.stack([values.constants[name] for name in self.prior_names])
        parts = dict(zip(self.series, jnp.unstack(misfit.sum(axis=1)), strict=True)) | {
            "process error": jnp.sum(self.active(data) * process),
            "prior density": 0.5 * data["prior_precision"] @ (constants - data["prior_mean"]) ** 2,
        }
        if self.catch_error:
            parts["catch error"] = 0.5 * jnp.sum(values.catch_errors**2)
        return parts


def log_above_edge(share: Array) -> Array:
    """Return ln(share), eased so that it stays finite and smooth where the share is 0 or less."""
    scaled = share / EDGE_WIDTH
    far_below = scaled < -30
    bent = jnp.log(jnp.logaddexp(0.0, jnp.where(far_below, 0.0, scaled)))
    return jnp.where(far_below, scaled, bent) + np.log(EDGE_WIDTH)
