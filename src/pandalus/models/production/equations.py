"""The production model as pure functions: trajectory, residuals, results and one more year."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pandalus.estimation.batch import Data
from pandalus.estimation.least_squares import LeastSquaresModel
from pandalus.estimation.runtime import jax, jnp
from pandalus.estimation.types import Array, Conditions, Description, Outcome, Terms
from pandalus.models.production import dynamics
from pandalus.models.production.dynamics import FLOOR, Continuous, Curve, Discrete
from pandalus.models.production.parameters import LIMITED

ANCHOR, EXPONENT = 0, 3
"""Positions in theta: [depletion, two of (MSY, K, r, Fmsy), n unless logistic, each q]."""

LIMIT_WEIGHT = 300.0
_SHORTFALL_WEIGHT = 10.0
# Rounds the corner of |e|, so that least absolute values has a gradient.
_CORNER = 1e-4


class Stock(NamedTuple):
    depletion: Array
    curve: Curve
    k: Array
    catchability: Array
    max_f: Array


class Trajectory(NamedTuple):
    depletion: Array
    """At the start of each year."""
    f: Array
    """The year after the last catch repeats the last F, for an index taken during that year."""
    shortfall: Array


@dataclass(frozen=True)
class ProductionEquations(LeastSquaresModel):
    """Beyond the common data: `effort` [series, year], `backward`, `limits`, `penalty`, `max_f`.

    The first element of theta is B1/K, or the depletion after the last catch if `backward`.
    """

    year: Continuous | Discrete
    basis: tuple[str, str]
    timings: tuple[float | None, ...]
    """The time of year of each series, or None for the mean over the year."""
    kinds: tuple[str, ...]
    on_effort: bool
    absolute_loss: bool

    terms: ClassVar = Terms("biomass", "bmsy", "fmsy", "b_over_bmsy", "f_over_fmsy", has_msy=True)

    shock_count: ClassVar = 0

    def unpack(self, theta: Array, data: Data) -> Stock:
        values = jnp.exp(theta)
        n = 2.0 if self.year.logistic else values[EXPONENT]
        given = dict(zip(self.basis, values[1:3], strict=True))
        if "fmsy" in given:
            given["r"] = n * given["fmsy"]
        msy_over_rk = 0.25 if self.year.logistic else dynamics.peak(n - 1) / n
        r = given["r"] if "r" in given else given["msy"] / (given["k"] * msy_over_rk)
        k = given["k"] if "k" in given else given["msy"] / (r * msy_over_rk)
        return Stock(values[ANCHOR], Curve(r, n - 1), k, values[-len(self.series) :], data["max_f"])

    def trajectory(self, stock: Stock, data: Data) -> Trajectory:
        backward, last = data["backward"], data["last"]
        sign = jnp.where(backward, -1.0, 1.0)

        def in_run_order(values: Array) -> Array:
            return jnp.where(backward, values[::-1], values)

        def advance(depletion: Array, year: tuple[Array, Array]) -> tuple[Array, Trajectory]:
            pressure, counted = year
            if self.on_effort:
                f, shortfall = pressure, jnp.maximum(pressure / stock.max_f - 1, 0.0)
                other_end, _ = self.year.fish(stock.curve, depletion, f, sign)
            else:
                other_end, f, shortfall = self.year.take(
                    stock.curve, depletion, pressure, sign, stock.max_f
                )
            # Run backward, a stock can pass through infinity and come out negative.
            other_end = jnp.where(other_end < 0, jnp.nan, jnp.maximum(other_end, FLOOR))
            other_end = jnp.where(counted, other_end, depletion)
            opening = jnp.where(backward, other_end, depletion)
            return other_end, Trajectory(opening, f, jnp.where(counted, shortfall, 0.0))

        positions = jnp.arange(len(self.years))
        pressure = (
            stock.catchability @ data["effort"] if self.on_effort else data["catch"] / stock.k
        )
        years = (in_run_order(pressure), in_run_order(positions <= last))
        path = jax.tree.map(in_run_order, jax.lax.scan(advance, stock.depletion, years)[1])
        return path._replace(f=jnp.where(positions <= last, path.f, path.f[last]))

    def seen(self, curve: Curve, depletion: Array, f: Array) -> Array:
        """The depletion that each series sees."""
        views = {
            timing: self.year.mean(curve, depletion, f)
            if timing is None
            else self.year.at(curve, depletion, f, timing)
            for timing in dict.fromkeys(self.timings)
        }
        return jnp.stack([views[timing] for timing in self.timings])

    def _headline(self, stock: Stock, path: Trajectory, data: Data) -> dict[str, Array]:
        peak, fmsy = dynamics.peak(stock.curve.m), stock.curve.r / (stock.curve.m + 1)
        return {
            "msy": fmsy * peak * stock.k,
            "k": stock.k,
            "r": stock.curve.r,
            "bmsy": peak * stock.k,
            "fmsy": fmsy,
            "b1_over_k": path.depletion[0],
            "b_over_bmsy": path.depletion[data["last"] + 1] / peak,
            "f_over_fmsy": path.f[data["last"]] / fmsy,
        }

    def _fitted(self, stock: Stock, path: Trajectory) -> Array:
        seen = self.seen(stock.curve, path.depletion, path.f)
        return stock.catchability[:, None] * stock.k * seen

    def _errors(self, stock: Stock, path: Trajectory, data: Data) -> dict[str, Array]:
        present = jnp.isfinite(data["observed"])
        observed = jnp.where(present, data["observed"], 1.0)
        errors = jnp.where(present, jnp.log(observed / self._fitted(stock, path)), 0.0)
        weights = data["weights"] if self.absolute_loss else jnp.sqrt(data["weights"])

        headline = self._headline(stock, path, data)
        limited = jnp.log(jnp.maximum(jnp.stack([headline[name] for name in LIMITED]), 1e-300))
        lower, upper = data["limits"].T
        excess = jnp.where(limited < lower, lower, jnp.where(limited > upper, upper, limited))
        return {
            "series": weights * errors,
            "initial_penalty": jnp.sqrt(data["penalty"]) * jnp.maximum(limited[:1], 0.0),
            "shortfall": _SHORTFALL_WEIGHT * path.shortfall,
            "limits": LIMIT_WEIGHT * (limited - excess),
        }

    def residuals(self, theta: Array, data: Data) -> dict[str, Array]:
        stock = self.unpack(theta, data)
        return self._errors(stock, self.trajectory(stock, data), data)

    def _losses(self, errors: Array) -> Array:
        return jnp.hypot(errors, _CORNER) - _CORNER if self.absolute_loss else errors**2

    def objective(self, theta: Array, data: Data) -> Array:
        return self.local(theta, data)[0]

    def local(self, theta: Array, data: Data) -> tuple[Array, Array, Array]:
        if not self.absolute_loss:
            return super().local(theta, data)
        # Iteratively reweighted least squares: |e| is bounded above by a parabola through it.
        residuals, jacobian = self.linearised(theta, data)
        is_datum = np.arange(len(residuals)) < data["observed"].size
        value = jnp.sum(jnp.where(is_datum, self._losses(residuals), residuals**2))
        bend = jnp.where(is_datum, 1 / jnp.hypot(residuals, _CORNER), 2.0)
        return value, (bend * residuals) @ jacobian, (jacobian.T * bend) @ jacobian

    def describe(self, theta: Array, data: Data) -> Description:
        stock = self.unpack(theta, data)
        path = self.trajectory(stock, data)
        errors, headline = self._errors(stock, path, data), self._headline(stock, path, data)
        positions = jnp.arange(len(self.years))
        fished, reached = positions <= data["last"], positions <= data["last"] + 1

        biomass = jnp.where(reached, stock.k * path.depletion, jnp.nan)
        f = jnp.where(fished, path.f, jnp.nan)
        catch = stock.k * self.year.fish(stock.curve, path.depletion, path.f)[1]
        mean = stock.k * self.year.mean(stock.curve, path.depletion, path.f)
        yearly = {
            "biomass": biomass,
            "mean_biomass": jnp.where(fished, mean, jnp.nan),
            "f": f,
            "b_over_bmsy": biomass / headline["bmsy"],
            "f_over_fmsy": f / headline["fmsy"],
            "fitted_catch": jnp.where(fished, catch, jnp.nan),
            "surplus_production": jnp.where(
                fished, jnp.roll(biomass, -1) - biomass + catch, jnp.nan
            ),
        }
        losses = jnp.abs(errors["series"]) if self.absolute_loss else errors["series"] ** 2
        components = dict(zip(self.series, losses.sum(axis=1), strict=True))
        components["B1 > K penalty"] = jnp.sum(errors["initial_penalty"] ** 2)
        return Description(
            headline | self._management(stock, headline),
            yearly,
            self._fitted(stock, path),
            components,
            feasible=jnp.all(path.shortfall == 0) & jnp.all(path.depletion > 10 * FLOOR),
        )

    def _management(self, stock: Stock, headline: dict[str, Array]) -> dict[str, Array]:
        curve, peak = stock.curve, dynamics.peak(stock.curve.m)
        # At F0.1 the slope of equilibrium yield, P·(1 - F/(r - mF)), is a tenth of that at F = 0.
        shares = jnp.linspace(0.0, 1.0, 2 if self.year.logistic else 401)[::-1]
        f = shares * headline["fmsy"]
        slope = dynamics.equilibrium(curve, f) * (1 - f / (curve.r - curve.m * f))
        f_01 = jnp.interp(0.1, slope, f)
        sustainable = stock.k * dynamics.production(curve, headline["b_over_bmsy"] * peak)
        results = {
            "b1": headline["b1_over_k"] * stock.k,
            "bmsy_over_k": peak,
            "f_0_1": f_01,
            "y_0_1": f_01 * stock.k * dynamics.equilibrium(curve, f_01),
            "equilibrium_yield": sustainable,
            "y_over_msy": sustainable / headline["msy"],
        }
        for name, kind, q in zip(self.series, self.kinds, stock.catchability, strict=True):
            if kind != "biomass":
                results[f"q_{name}"] = q
            if kind == "effort":
                results[f"effort_at_msy_{name}"] = headline["fmsy"] / q
                results[f"effort_at_f_0_1_{name}"] = f_01 / q
        if self.kinds.count("effort") == 1:
            results["f_per_effort"] = stock.catchability[self.kinds.index("effort")]
        return results

    def state(self, theta: Array, data: Data) -> Stock:
        stock = self.unpack(theta, data)
        return stock._replace(depletion=self.trajectory(stock, data).depletion[data["last"] + 1])

    def max_f(self, state: Stock) -> Array:
        return state.max_f

    def step(self, state: Stock, f: Array, conditions: Conditions) -> tuple[Stock, Outcome]:
        curve = state.curve._replace(r=state.curve.r * conditions.recruitment)
        total = f + conditions.extra_mortality
        end, deaths = self.year.fish(curve, state.depletion, total)
        fished_share = jnp.where(total == 0, 1.0, f / jnp.where(total == 0, 1.0, total))
        outcome = Outcome(
            size=state.k * state.depletion,
            catch=state.k * deaths * fished_share,
            fitted=state.catchability * state.k * self.seen(curve, state.depletion, total),
            details={},
        )
        return state._replace(depletion=jnp.maximum(end, FLOOR)), outcome
