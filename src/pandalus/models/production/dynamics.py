"""One year of a production model, in depletion P = B/K and with catches as shares of K.

The curve is Pella and Tomlinson's: dP/dt = (r/m)·P·(1 - P^m) - F·P, with m = n - 1. It is the
logistic at m = 1 and Fox's at m = 0. A year can be run backward (`sign` = -1), which is stable
just where running it forward is on a knife edge: in a stock fished far below Bmsy.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.types import Array

FLOOR = 1e-9
"""The lowest depletion. It is relative, so that no result depends on the unit of the catch."""

_nodes, _weights = np.polynomial.legendre.leggauss(8)
_TIMES, _TIME_WEIGHTS = (_nodes + 1) / 2, _weights / 2
_SMALL = 1e-5
# A discrete year may take this share of what is there, and so never empties the stock.
_MOST_TAKEN = 0.999


class Curve(NamedTuple):
    r: Array
    m: Array


def exprel(x: Array) -> Array:
    """Return (e^x - 1)/x, with its derivatives right near 0."""
    near = jnp.abs(x) < 1e-3
    safe = jnp.where(near, 1.0, x)
    return jnp.where(near, 1 + x * (1 / 2 + x * (1 / 6 + x / 24)), jnp.expm1(safe) / safe)


def logrel(x: Array) -> Array:
    """ln(1 + x)/x, with its derivative right at 0."""
    safe = jnp.where(jnp.abs(x) < _SMALL, 1.0, x)
    return jnp.where(jnp.abs(x) < _SMALL, 1 - x / 2 + x * x / 3, jnp.log1p(safe) / safe)


def peak(m: Array) -> Array:
    """Return Bmsy/K, where m is n - 1."""
    return jnp.exp(-logrel(m))


def slowed(rate: Array, m: Array, log_depletion: Array) -> Array:
    """Return rate·(1 - P^m)/m: what crowding leaves of a growth rate (Pella and Tomlinson 1969)."""
    return -rate * log_depletion * exprel(m * log_depletion)


def production(curve: Curve, depletion: Array) -> Array:
    """Return the surplus production at a depletion, in shares of K a year."""
    return slowed(curve.r * depletion, curve.m, jnp.log(depletion))


def equilibrium(curve: Curve, f: Array) -> Array:
    """Return the depletion at which a constant F holds the stock."""
    return jnp.exp(-f / curve.r * logrel(-curve.m * f / curve.r))


@dataclass(frozen=True)
class Continuous:
    """Growth and fishing act together, with F constant through the year (Prager 1994)."""

    logistic: bool

    def at(self, curve: Curve, start: Array, f: Array, time: Array) -> Array:
        """Return the depletion `time` years on, or back if that is negative."""
        if self.logistic:
            net = (curve.r - f) * time
            return start * jnp.exp(net) / (1 + curve.r * start * time * exprel(net))
        # w = (P^-m - 1)/m follows the linear equation dw/dt = F - (r - mF)·w.
        log_start = jnp.log(start)
        decay = -(curve.r - curve.m * f) * time
        w = -log_start * exprel(-curve.m * log_start) * jnp.exp(decay) + f * time * exprel(decay)
        return jnp.exp(-w * logrel(curve.m * w))

    def mean(self, curve: Curve, start: Array, f: Array, sign: Array = 1.0) -> Array:
        """Return the mean depletion over the year."""
        if self.logistic:
            ungoverned = start * exprel((curve.r - f) * sign)
            return ungoverned * logrel(curve.r * sign * ungoverned)
        start, f = jnp.asarray(start)[..., None], jnp.asarray(f)[..., None]
        return self.at(curve, start, f, sign * _TIMES) @ _TIME_WEIGHTS

    def fish(self, curve: Curve, start: Array, f: Array, sign: Array = 1.0) -> tuple[Array, Array]:
        """Return the depletion at the other end of the year, and the catch."""
        return self.at(curve, start, f, sign), f * self.mean(curve, start, f, sign)

    def take(
        self, curve: Curve, start: Array, catch: Array, sign: Array, max_f: Array
    ) -> tuple[Array, Array, Array]:
        """Return the depletion at the year's other end, F, and ln(catch wanted / taken)."""
        wanted = jnp.where(catch > 0, catch, 1e-6 * start)

        def newton(f: Array, curve: Curve, start: Array, wanted: Array) -> Array:
            mean, slope = jax.jvp(lambda f: self.mean(curve, start, f, sign), (f,), (1.0,))
            gain = 1 / f + slope / mean
            # The catch peaks at a high F, past which the stock is gone before it can grow.
            stepped = jnp.where(gain > 0, f - jnp.log(f * mean / wanted) / gain, max_f)
            return jnp.clip(stepped, f / 10, max_f)

        held = jax.lax.stop_gradient((curve, start, wanted))
        # Forward, this guess lies below the root, from where Newton's steps cannot pass the peak.
        share = held[2] / self.mean(*held[:2], 0.0, sign)
        first = jnp.minimum(jnp.where(sign > 0, share, share / (1 + share / 2)), max_f)
        f, _, _ = jax.lax.while_loop(
            lambda loop: (jnp.abs(loop[0] - loop[1]) > 1e-3 * loop[0]) & (loop[2] < 30),
            lambda loop: (newton(loop[0], *held), loop[0], loop[2] + 1),
            (first, jnp.zeros_like(first), 0),
        )
        # The root's derivatives follow from the catch equation (implicit function theorem).
        mean, slope = jax.jvp(lambda f: self.mean(*held[:2], f, sign), (f,), (1.0,))
        miss = jnp.log(wanted / (f * self.mean(curve, start, f, sign)))
        is_root = (f < max_f) & (jnp.abs(miss) < 1e-3)
        f = jnp.where(is_root, f + miss / (1 / f + slope / mean), f)
        f, shortfall = jnp.where(catch > 0, f, 0.0), jnp.where(is_root, 0.0, miss)
        return self.at(curve, start, f, sign), f, shortfall


@dataclass(frozen=True)
class Discrete:
    """P' = P + production(P) - C, with F = C/P. Within a year, depletion moves in a line."""

    logistic: bool

    def at(self, curve: Curve, start: Array, f: Array, time: Array) -> Array:
        """Return the depletion at a time of year, from 0 to 1."""
        return start + time * (self.fish(curve, start, f)[0] - start)

    def mean(self, curve: Curve, start: Array, f: Array) -> Array:
        """Return the mean depletion over the year."""
        return self.at(curve, start, f, 0.5)

    def fish(self, curve: Curve, start: Array, f: Array, sign: Array = 1.0) -> tuple[Array, Array]:
        """Return the depletion at the end of the year, and the catch."""
        available = jnp.maximum(start + production(curve, start), FLOOR)
        catch = jnp.minimum(f * start, _MOST_TAKEN * available)
        return available - catch, catch

    def take(
        self, curve: Curve, start: Array, catch: Array, sign: Array, max_f: Array
    ) -> tuple[Array, Array, Array]:
        """Return the depletion at the year's other end, F, and ln(catch wanted / taken)."""
        backward = sign < 0
        earlier = self._grown_from(curve, jnp.where(backward, start + catch, 0.1))
        opening = jnp.where(backward, earlier, start)
        f = jnp.minimum(catch / opening, max_f)
        later, taken = self.fish(curve, opening, f)
        short = taken < catch * (1 - 1e-12)
        shortfall = jnp.log(jnp.where(short, catch, 1.0) / jnp.where(short, taken, 1.0))
        return jnp.where(backward, earlier, later), f, shortfall

    def _grown_from(self, curve: Curve, grown: Array) -> Array:
        """The smaller depletion that grows to `grown` in a year; NaN if none does."""
        if self.logistic:
            return 2 * grown / (1 + curve.r + jnp.sqrt((1 + curve.r) ** 2 - 4 * curve.r * grown))

        def newton(_: int, guess: Array) -> Array:
            value, slope = jax.jvp(lambda p: p + production(curve, p), (guess,), (1.0,))
            return jnp.maximum(guess - (value - grown) / slope, guess / 10)

        root = jax.lax.fori_loop(0, 12, newton, grown / 20)
        return jnp.where(jnp.abs(root + production(curve, root) - grown) < 1e-9, root, jnp.nan)
