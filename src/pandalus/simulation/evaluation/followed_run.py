"""A stand-in for fitting a run again in every simulated year, which would take hours.

The run keeps today's reference points and today's uncertainty. Its stock moves as the index
model's filter says that the simulated indices have, so it is misled by whatever misleads them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pandalus.advice.forecast import NextValue
from pandalus.advice.index_model import Posterior
from pandalus.advice.projection import Opening, Projection, Step
from pandalus.advice.run_projection import RunProjection

_MOST_TRIALS = 200
_FS = np.append(0, np.geomspace(0.02, 8, 40))
"""The Fs at which the run's next year is worked out. It is interpolated between them."""


class Trend(NamedTuple):
    """What the filter makes of the stock at the start of an advice year."""

    level: float
    """In the unit of one index."""
    growth: float
    """The factor by which it would grow in the year, if unfished."""

    @classmethod
    def of(cls, posterior: Posterior, series: str) -> "Trend":
        """Return a series' expected level and the stock's growth, as geometric means of draws."""
        draws = posterior.draws()
        logs = np.log(draws.biomass * posterior.catchability(series))
        growth = draws.dynamics.growth(draws.biomass, draws.drift, draws.shock)
        return cls(*np.exp([draws.weights @ logs, draws.weights @ growth]))


class _Year(NamedTuple):
    size: np.ndarray
    catch: np.ndarray
    """By [trial, F], like the next."""
    size_after: np.ndarray


@dataclass(frozen=True, kw_only=True)
class FollowedRun(Projection):
    """It looks one year ahead, which is all that the decision asks."""

    real: RunProjection

    @classmethod
    def of(cls, forecast: RunProjection) -> "FollowedRun":
        """Return a run's advice year as a table of catch and later size, by [trial, F]."""
        real = forecast.with_trials(np.arange(min(forecast.trial_count, _MOST_TRIALS)))
        steps = [real.advance(real.before_advice[1], f, np.nan)[0] for f in _FS]
        catch, after = np.transpose([(step.catch, step.size_after) for step in steps], (1, 2, 0))
        return cls(
            first_year=real.advice_year,
            state=_Year(real.opening_size, catch, after),
            scale=real.scale,
            recent_f=real.recent_f,
            real=real,
        )

    def moved(self, year: int, then: Trend, now: Trend) -> "FollowedRun":
        """Return the forecast for `year`, if the filter has gone from `then` to `now`."""
        level, growth = now.level / then.level, now.growth / then.growth
        size, catch, after = self.state
        # The catch is taken from the stock of mid-year.
        state = _Year(level * size, level * np.sqrt(growth) * catch, level * growth * after)
        return replace(self, first_year=year, state=state)

    def advance(self, opening: Opening, f: Any, catch: float) -> tuple[Step, Opening]:
        if opening.elapsed:
            raise ValueError("A followed run looks only one year ahead.")
        year, rows = self.state, np.arange(len(self.state.size))
        if not np.isnan(catch):
            right = np.clip((year.catch < catch).sum(axis=1), 1, len(_FS) - 1)
            below, above = year.catch[rows, right - 1], year.catch[rows, right]
            part = np.minimum((catch - below) / np.maximum(above - below, 1e-300), 1)
            f = _FS[right - 1] + part * (_FS[right] - _FS[right - 1])
        taken, after = _at(year.catch, f), _at(year.size_after, f)
        return Step(self.first_year, catch, taken, f, year.size, after, {}), Opening(None, 1)

    def size(self, opening: Opening) -> np.ndarray:
        return opening.state.size

    def catch_at(self, opening: Opening, f: np.ndarray) -> np.ndarray:
        return _at(opening.state.catch, f)

    def quantiles(self, values: np.ndarray, probabilities: Sequence[float]) -> np.ndarray:
        return self.real.quantiles(values, probabilities)

    def chance_below(self, values: np.ndarray, limit: float) -> float:
        return self.real.chance_below(values, limit)

    def share(self, happens: np.ndarray) -> float:
        return self.real.share(happens)

    def centre(self, values: np.ndarray) -> float:
        return self.real.centre(values)

    def next_index(self, catch: float, level: float) -> dict[str, NextValue]:
        """Return no forecasts, since it is fitted to no series."""
        return {}


def _at(by_f: np.ndarray, f: np.ndarray) -> np.ndarray:
    position, rows = np.interp(f, _FS, np.arange(len(_FS))), np.arange(len(by_f))
    left = np.minimum(position.astype(int), len(_FS) - 2)
    return by_f[rows, left] + (position - left) * (by_f[rows, left + 1] - by_f[rows, left])
