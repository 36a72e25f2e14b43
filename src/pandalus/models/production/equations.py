"""The production model as pure functions: trajectory, residuals, results and one more year."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pandalus.engine.batch import Data, largest_in_group
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.least_squares import LeastSquaresModel
from pandalus.estimation.types import Array, Conditions, Description, Outcome, Terms
from pandalus.models.production import dynamics
from pandalus.models.production.dynamics import FLOOR, Continuous, Curve, Discrete
from pandalus.models.production.parameters import LIMITED

FIRST, ANCHORED, BASIS, EXPONENT = 0, 1, slice(2, 4), 4
"""Positions in theta: B1/K, the anchored B/K, two of (MSY, K, r, Fmsy), and n unless logistic.
Then come the junction, the anchor and each q."""

STIFFNESS = 1000.0
"""The weight of a residual that stands for a constraint."""
_WIDEST_GAP = 1e-4
_SHORTFALL_WEIGHT = 10.0
# Rounds the corner of |e|, so that least absolute values has a gradient.
_CORNER = 5e-4
_RESULTS_OF_A_YEAR = 5
_KEPT_CURVATURE = 0.3


class State(NamedTuple):
    depletion: Array
    curve: Curve
    k: Array
    catchability: Array
    max_f: Array
    process_sd: Array


class Trajectory(NamedTuple):
    depletion: Array
    """At the start of each year."""
    f: Array
    """An index taken during the year after the last catch sees the interim catch or the last F."""
    shortfall: Array
    gap: Array
    """The log ratio of the forward and the backward biomass where they meet."""


class Course(NamedTuple):
    """All that follows from one set of parameters."""

    description: Description
    state: State
    residuals: Array


@dataclass(frozen=True)
class ProductionEquations(LeastSquaresModel):
    """Beyond the common data: `effort` [series, year], `limits`, `penalty`, `max_f`, `stiffness`,
    `interim_catch`, and the `process_sd` of projections.

    Run forward, an error grows in every year that the stock spends below Bmsy, to a factor of
    millions in real cases; run backward, it shrinks there. So the years from a junction up to
    an anchor are run backward from the B/K at the anchor, the others forward from that and from
    B1/K, and a stiff residual makes the two meet at the junction. With the junction past the last
    catch, all is run forward and the anchored B/K is no parameter. Junction and anchor are fixed
    elements of theta, so that each bootstrap trial can have its own.
    """

    year: Continuous | Discrete
    basis: tuple[str, str]
    timings: tuple[float | None, ...]
    """The time of year of each series, or None for the mean over the year."""
    kinds: tuple[str, ...]
    on_effort: bool
    absolute_loss: bool
    takes_interim_catch: bool
    has_process_error: bool
    is_padded: bool = field(default=False, kw_only=True)
    """Whether `years` are only room for any stock's. Such equations run only in batches."""

    terms: ClassVar = Terms(
        "biomass", "bmsy", "fmsy", "b_over_bmsy", "f_over_fmsy", has_msy=True, unfished="k"
    )
    lanes: ClassVar = 32
    centres_on_estimate: ClassVar = True

    @property
    def shock_count(self) -> int:  # type: ignore[override]
        return int(self.has_process_error)

    @property
    def stretch(self) -> slice:
        """Where the junction and the anchor are in theta."""
        return slice(-len(self.series) - 2, -len(self.series))

    def unpack(self, theta: Array, data: Data) -> State:
        """Return the first year's state, with r and K from whichever two are in theta."""
        values = jnp.exp(theta)
        n = 2.0 if self.year.logistic else values[EXPONENT]
        given = dict(zip(self.basis, values[BASIS], strict=True))
        if "fmsy" in given:
            given["r"] = n * given["fmsy"]
        msy_over_rk = 0.25 if self.year.logistic else dynamics.peak(n - 1) / n
        r = given["r"] if "r" in given else given["msy"] / (given["k"] * msy_over_rk)
        k = given["k"] if "k" in given else given["msy"] / (r * msy_over_rk)
        q = values[-len(self.series) :]
        return State(values[FIRST], Curve(r, n - 1), k, q, data["max_f"], data["process_sd"])

    def trajectory(
        self, stock: State, theta: Array, data: Data, jumps: Array | None = None
    ) -> Trajectory:
        """`jumps` multiply the stock at the end of each year. The fit has none."""
        positions, last = jnp.arange(len(self.years)), data["last"]
        junction, anchor = jnp.round(theta[self.stretch]).astype(int)
        anchor = jnp.minimum(anchor, last + 1)
        junction = jnp.minimum(junction, anchor)
        is_split = junction < anchor
        backward = (positions >= junction) & (positions < anchor)
        # The years in the order that they are run. It is its own inverse.
        order = jnp.where(backward, anchor - 1 + junction - positions, positions)
        anchored = jnp.exp(theta[ANCHORED])

        def advance(depletion: Array, year: tuple[Array, ...]) -> tuple[Array, tuple[Array, ...]]:
            pressure, is_backward, is_turn, jump = year
            start = jnp.where(is_turn, anchored, depletion)
            if jump is not None:
                start /= jnp.where(is_backward, jump, 1.0)
            end, f, shortfall = self._run(stock, start, pressure, jnp.where(is_backward, -1.0, 1.0))
            if jump is not None:
                end *= jnp.where(is_backward, 1.0, jump)
            # Run backward, a stock can pass through infinity and come out negative.
            end = jnp.where(end < 0, jnp.nan, jnp.maximum(end, FLOOR))
            return end, (depletion, start, end, f, shortfall)

        turns = is_split & ((positions == junction) | (positions == anchor))
        jumps = None if jumps is None else jumps[order]
        carried, starts, ends, f, shortfall = _through_years(
            advance,
            stock.depletion,
            (self._pressure(stock, data)[order], backward, turns, jumps),
            largest_in_group(last) + 2 if self.is_padded else len(positions),
        )
        depletion = jnp.where(backward, ends[order], starts[jnp.minimum(positions, last + 1)])
        f = f[order[jnp.minimum(positions, last)]]
        if self.takes_interim_catch:
            share = data["interim_catch"] / stock.k
            interim = self.year.take(stock.curve, depletion[last + 1], share, 1.0, stock.max_f)
            f = jnp.where(positions > last, interim[1], f)
        return Trajectory(
            depletion,
            f,
            jnp.where(positions <= last, shortfall[order], 0.0),
            jnp.log(carried[junction] / depletion[junction]),
        )

    def _pressure(self, stock: State, data: Data) -> Array:
        """By year: F if the effort is taken as exact, or else the catch over K."""
        return stock.catchability @ data["effort"] if self.on_effort else data["catch"] / stock.k

    def _run(self, stock: State, start: Array, pressure: Array, sign: Array) -> tuple[Array, ...]:
        """Depletion at the other end of a year, F, and any shortfall."""
        if not self.on_effort:
            return self.year.take(stock.curve, start, pressure, sign, stock.max_f)
        end, _ = self.year.fish(stock.curve, start, pressure, sign)
        return end, pressure, jnp.maximum(pressure / stock.max_f - 1, 0.0)

    def _views(self, curve: Curve, depletion: Array, f: Array) -> dict[float | None, Array]:
        """The depletion at each time of year that a series sees."""
        return {
            timing: self.year.mean(curve, depletion, f)
            if timing is None
            else self.year.at(curve, depletion, f, timing)
            for timing in dict.fromkeys(self.timings)
        }

    def seen(self, curve: Curve, depletion: Array, f: Array) -> Array:
        """Return the depletion that each series sees, with the series as a new first axis."""
        views = self._views(curve, depletion, f)
        return jnp.stack([views[timing] for timing in self.timings])

    def _headline(self, stock: State, path: Trajectory, data: Data) -> dict[str, Array]:
        peak, fmsy = dynamics.peak(stock.curve.m), stock.curve.r / (stock.curve.m + 1)
        return {
            "msy": fmsy * peak * stock.k,
            "k": stock.k,
            "r": stock.curve.r,
            "bmsy": peak * stock.k,
            "fmsy": fmsy,
            "b1_over_k": stock.depletion,
            "b_over_bmsy": path.depletion[data["last"] + 1] / peak,
            "f_over_fmsy": path.f[data["last"]] / fmsy,
        }

    def _fitted(self, stock: State, path: Trajectory) -> Array:
        seen = self.seen(stock.curve, path.depletion, path.f)
        return stock.catchability[:, None] * stock.k * seen

    def _errors(self, stock: State, path: Trajectory, data: Data) -> dict[str, Array]:
        present = jnp.isfinite(data["observed"])
        observed = jnp.where(present, data["observed"], 1.0)
        errors = jnp.where(present, jnp.log(observed / self._fitted(stock, path)), 0.0)

        headline = self._headline(stock, path, data)
        limited = jnp.log(jnp.maximum(jnp.stack([headline[name] for name in LIMITED]), 1e-300))
        lower, upper = data["limits"].T
        excess = jnp.where(limited < lower, lower, jnp.where(limited > upper, upper, limited))
        return {
            "series": self._error_weights(data) * errors,
            "initial_penalty": jnp.sqrt(data["penalty"])
            * jnp.maximum(jnp.log(stock.depletion), 0.0),
            "shortfall": _SHORTFALL_WEIGHT * path.shortfall,
            "limits": data["stiffness"] * jnp.append(limited - excess, path.gap),
        }

    def residual_years(self) -> np.ndarray:
        """Return the position of the year of each of `Course.residuals`: 0 for one of no year."""
        positions, limits = np.arange(len(self.years)), np.zeros(len(LIMITED) + 1)
        return np.hstack([np.tile(positions, len(self.series)), 0, positions, limits])

    def residuals(self, theta: Array, data: Data) -> dict[str, Array]:
        stock = self.unpack(theta, data)
        return self._errors(stock, self.trajectory(stock, theta, data), data)

    def _error_weights(self, data: Data) -> Array:
        return data["weights"] if self.absolute_loss else jnp.sqrt(data["weights"])

    def objective(self, theta: Array, data: Data) -> Array:
        return self.local(theta, data)[0]

    def local(self, theta: Array, data: Data) -> tuple[Array, Array, Array]:
        """Return the objective, its gradient, and Gauss and Newton's curvature.

        Series of one timing share their derivatives, and each q adds only a constant.
        """
        # Given the catch, no q touches the dynamics, so its derivatives need not pass through them.
        leading = len(theta) if self.on_effort else len(theta) + self.stretch.start

        def moved(part: Array) -> tuple[tuple[list[Array], list[Array]], Any]:
            whole = jnp.append(part, theta[leading:])
            stock = self.unpack(whole, data)
            path = self.trajectory(stock, whole, data)
            views = self._views(stock.curve, path.depletion, path.f).values()
            errors, *penalties = map(jnp.atleast_1d, self._errors(stock, path, data).values())
            return ([jnp.log(stock.k * view) for view in views], penalties), (errors, penalties)

        (by_view, by_penalty), (errors, penalties) = jax.jacfwd(moved, has_aux=True)(
            theta[:leading]
        )
        value, pull, second_derivative = self._loss(errors)
        present = jnp.isfinite(data["observed"])
        slopes = jnp.where(present, -self._error_weights(data), 0.0)
        pull, second_derivative = pull * slopes, second_derivative * slopes**2

        terms = [
            (rows, 2 * penalty, 2.0) for rows, penalty in zip(by_penalty, penalties, strict=True)
        ]
        with_q = jnp.zeros((len(self.series), leading))
        for timing, rows in zip(dict.fromkeys(self.timings), by_view, strict=True):
            sees = np.array([own_timing == timing for own_timing in self.timings])[:, None]
            rows = jnp.where((sees & present).any(axis=0)[:, None], rows, 0.0)
            terms.append((rows, (sees * pull).sum(axis=0), (sees * second_derivative).sum(axis=0)))
            with_q += (sees * second_derivative) @ rows

        wide, q = np.eye(leading, len(theta)), np.eye(len(theta))[-len(self.series) :]
        gradient = sum(pull @ rows for rows, pull, _ in terms) @ wide + pull.sum(axis=1) @ q
        curvature = (
            wide.T
            @ sum((rows.T * second_derivative) @ rows for rows, _, second_derivative in terms)
            @ wide
        )
        cross = q.T @ with_q @ wide
        curvature += cross + cross.T + jnp.diag(second_derivative.sum(axis=1) @ q)
        return value + sum(penalty @ penalty for penalty in penalties), gradient, curvature

    def _loss(self, errors: Array) -> tuple[Array, Array, Array]:
        """Return the summed loss, and its first and second derivatives in each error."""
        if not self.absolute_loss:
            return jnp.sum(errors**2), 2 * errors, 2.0
        # Iteratively reweighted least squares: |e| is bounded above by a parabola through it.
        rounded = jnp.hypot(errors, _CORNER)
        # Away from the corner that parabola is far too steep, so part of its curvature is used.
        second_derivative = (_KEPT_CURVATURE + (_CORNER / rounded) ** 2) / rounded
        return jnp.sum(rounded - _CORNER), errors / rounded, second_derivative

    def describe(self, theta: Array, data: Data) -> Description:
        return self.course(theta, data).description

    def state(self, theta: Array, data: Data) -> State:
        return self.course(theta, data).state

    def course(self, theta: Array, data: Data, jumps: Array | None = None) -> Course:
        """Return one fit's results, its state after the last catch, and its residuals."""
        stock = self.unpack(theta, data)
        path = self.trajectory(stock, theta, data, jumps)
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
        description = Description(
            headline | self._management(stock, headline),
            yearly,
            self._fitted(stock, path),
            components,
            feasible=jnp.all((path.shortfall == 0) & (path.depletion > 10 * FLOOR))
            & (jnp.abs(path.gap) < _WIDEST_GAP),
        )
        state = stock._replace(depletion=path.depletion[data["last"] + 1])
        return Course(description, state, jnp.hstack([jnp.ravel(part) for part in errors.values()]))

    def _management(self, stock: State, headline: dict[str, Array]) -> dict[str, Array]:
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

    def max_f(self, state: State) -> Array:
        return state.max_f

    def step(self, state: State, f: Array, conditions: Conditions) -> tuple[State, Outcome]:
        curve = state.curve._replace(r=state.curve.r * conditions.recruitment)
        total = f + conditions.extra_mortality
        end, deaths = self.year.fish(curve, state.depletion, total)
        end *= jnp.exp(conditions.random * state.process_sd * jnp.sum(conditions.shocks))
        fished_share = jnp.where(total == 0, 1.0, f / jnp.where(total == 0, 1.0, total))
        outcome = Outcome(
            size=state.k * state.depletion,
            catch=state.k * deaths * fished_share,
            fitted=state.catchability * state.k * self.seen(curve, state.depletion, total),
            details={},
        )
        return state._replace(depletion=jnp.maximum(end, FLOOR)), outcome


def _through_years(
    advance: Callable[..., Any], depletion: Array, by_year: tuple[Array, ...], count: Array
) -> Array:
    """`jax.lax.scan` for only `count` years. It returns [result, year], with 1 in later years."""

    def one_year(at: Array, so_far: tuple[Array, Array]) -> tuple[Array, Array]:
        depletion, table = so_far
        depletion, results = advance(depletion, jax.tree.map(lambda values: values[at], by_year))
        return depletion, jax.lax.dynamic_update_index_in_dim(table, jnp.stack(results), at, 0)

    blank = jnp.ones((len(by_year[0]), _RESULTS_OF_A_YEAR))
    return jax.lax.fori_loop(0, count, one_year, (depletion, blank))[1].T
