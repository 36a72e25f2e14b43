"""Steps a model with seasons through quota years that start within the years of its data.

A quota year is the later seasons of one year and the earlier ones of the next. The state is
therefore that at the last new year, with the F and the shocks that have acted since.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from pandalus.analysis import stepping
from pandalus.engine.batch import batched
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.protocols import HasSeasons
from pandalus.estimation.types import Array, Conditions, Outcome

_YEARS_TO_SETTLE = 30


class Begun(NamedTuple):
    """A stock at the start of a quota year."""

    at_new_year: Any
    f_since: Array
    shocks: Array
    size_factor: Array
    """Puts this season's stock size on the scale of the reference points."""


@dataclass(frozen=True)
class _InSeasons:
    model: HasSeasons
    seasons: int
    """Counted from a new year."""

    @property
    def lanes(self) -> int:
        return self.model.lanes

    @property
    def stepper(self) -> Self:
        return self

    def _counted(self, year: int = 0) -> np.ndarray:
        """Which seasons of a year are among the first `seasons`."""
        count = len(self.model.season_starts)
        return year * count + np.arange(count) < self.seasons


@dataclass(frozen=True)
class QuotaYears(_InSeasons):
    """A step is a year that starts after `seasons`.

    It takes the shocks of the year that it ends in, and gives the series of the one before.
    """

    def step(self, state: Begun, f: Array, conditions: Conditions) -> tuple[Begun, Outcome]:
        earlier, step = self._counted(), self.model.step_by_season
        stock, outcome, first = step(
            state.at_new_year,
            jnp.where(earlier, state.f_since, f),
            conditions._replace(shocks=state.shocks),
        )
        second = step(stock, f * earlier, conditions)[2]
        catch = jnp.where(earlier, second.catch, first.catch).sum()
        size = state.size_factor * first.size[self.seasons]
        after = Begun(stock, f, conditions.shocks, state.size_factor)
        return after, Outcome(size, catch, outcome.fitted, {})

    def max_f(self, state: Begun) -> Array:
        return self.model.max_f(state.at_new_year)


@dataclass(frozen=True)
class _FirstSeasons(_InSeasons):
    """A step takes the catch of so many seasons, which may be more than a year's."""

    def step(self, state: Any, f: Array, conditions: Conditions) -> tuple[Any, Outcome]:
        catch = 0.0
        for year in range(-(-self.seasons // len(self.model.season_starts))):
            own = conditions._replace(shocks=conditions.shocks[year])
            state, _, parts = self.model.step_by_season(state, f * self._counted(year), own)
            catch += parts.catch.sum()
        return (), Outcome(0.0, catch, 0.0, {})

    def max_f(self, state: Any) -> Array:
        return self.model.max_f(state)


def f_taking(
    model: HasSeasons, states: Any, conditions: Conditions, seasons: int, catch: float
) -> np.ndarray:
    """Return each stock's yearly F that takes `catch` in the first `seasons` from a new year.

    The shocks of `conditions` are by [stock, year, shock].
    """
    return stepping.advance(_FirstSeasons(model, seasons), states, conditions, catch=catch).f


def size_factors(model: HasSeasons, states: Any, season: int, f: np.ndarray) -> np.ndarray:
    """Return each stock's size at new year over that at this season, once it has settled at `f`.

    Reference points are for the new year. Without this, a stock whose males change sex in spring
    would look healthier in summer than it is.
    """
    if not model.has_seasonal_biology:
        return np.ones(len(f))
    return batched(_size_factor, 8 * model.lanes, model, season)(states, f)


def _size_factor(model: HasSeasons, season: int, state: Any, f: Array) -> Array:
    starts, typical = model.season_starts, Conditions(np.zeros(model.shock_count))
    f = jnp.minimum(f, model.max_f(state)) * np.ones(len(starts))

    def year(stock: Any, _: None) -> tuple[Any, Array]:
        after, _outcome, parts = model.step_by_season(stock, f, typical)
        return after, parts.size

    *_, before, last = jax.lax.scan(year, state, length=_YEARS_TO_SETTLE)[1]
    # A stock that is still rising or falling has that trend taken out.
    return before[0] * (last[0] / before[0]) ** starts[season] / before[season]
