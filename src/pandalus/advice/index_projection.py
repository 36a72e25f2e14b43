"""The index model's forecast, from a stock's history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pandalus.advice import index_model
from pandalus.advice.forecast import NextValue
from pandalus.advice.history import History, Index
from pandalus.advice.projection import Opening, Projection, Step
from pandalus.advice.reference_points import Scale
from pandalus.config.data import TIMES_OF_YEAR
from pandalus.config.index_model import IndexModelSettings
from pandalus.inputs.stock_data import StockData


@dataclass(frozen=True, kw_only=True)
class IndexProjection(Projection):
    """Its state is `index_model.Draws`, which have weights and no estimate."""

    posterior: index_model.Posterior

    def advance(self, opening: Opening, f: Any, catch: float) -> tuple[Step, Opening]:
        draws, elapsed = opening
        later, f, taken = draws.step(draws.catch_at(f) if np.isnan(catch) else catch, elapsed)
        step = Step(self.first_year + elapsed, catch, taken, f, draws.biomass, later.biomass, {})
        return step, Opening(later, elapsed + 1)

    def size(self, opening: Opening) -> np.ndarray:
        return opening.state.biomass

    def catch_at(self, opening: Opening, f: np.ndarray) -> np.ndarray:
        return opening.state.catch_at(f)

    def quantiles(self, values: np.ndarray, probabilities: Sequence[float]) -> np.ndarray:
        return self.state.quantile(values, probabilities)

    def chance_below(self, values: np.ndarray, limit: float) -> float:
        return self.share(values < limit)

    def share(self, happens: np.ndarray) -> float:
        return min(float(self.state.weights @ happens), 1.0)

    def centre(self, values: np.ndarray) -> float:
        return float(self.state.quantile(values, 0.5))

    def next_index(self, catch: float, level: float) -> dict[str, NextValue]:
        found = self.posterior.next_index(level, catch)
        return {
            name: NextValue(int(own["year"]), own["lower"], own["median"], own["upper"])
            for name, own in found.items()
        }


def index_projection(
    data: StockData,
    history: History,
    settings: IndexModelSettings,
    interim: float | None,
    year: int,
) -> IndexProjection | None:
    """Return the forecast for the advice of `year`, or None if the model cannot use the data.

    A year between the last catch and the advice has the `interim` catch, or else the last one.
    """
    series = [series_of(part, data) for part in history.parts]
    years, catch, assumed = catches_until(history, interim, year)
    if index_model.why_unusable(years, catch, series, assumed):
        return None
    return projection_from(index_model.fit(years, catch, series, settings, assumed))


def catches_until(
    history: History, interim: float | None, year: int
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Return the years and catches to fit for the advice of `year`, and any interim catch."""
    years, catch = history.years, history.catch
    if year <= years[-1] + 1:
        return years, catch, None
    assumed = float(catch[-1] if interim is None else interim)
    between = np.arange(years[-1] + 1, year - 1)
    return np.append(years, between), np.append(catch, np.full(len(between), assumed)), assumed


def projection_from(posterior: index_model.Posterior) -> IndexProjection:
    """Return the forecast for the posterior's advice year."""
    draws, record = posterior.draws(), posterior.record
    # A statistic of the past is that of the joined index, on each draw's scale of biomass.
    sizes = np.outer(posterior.parameters.usual_biomass * record.usual_catch, record.level)
    return IndexProjection(
        first_year=posterior.advice_year,
        state=draws,
        scale=Scale(draws.bmsy, draws.fmsy, draws.unfished, record.years, sizes, has_msy=True),
        recent_f=draws.recent_f,
        posterior=posterior,
    )


def series_of(index: Index, data: StockData) -> index_model.Series:
    """Return the index with its timing and CVs. A sum has its first part's timing, and no CVs."""
    if (own := data.series.get(index.series[0])) is None:
        return index_model.Series(index.name, index.years, index.values, TIMES_OF_YEAR["mean"])
    timing = (
        own.timing if own.timing is not None else "mean" if own.kind in _AT_MID_YEAR else "start"
    )
    share_of_year = TIMES_OF_YEAR[timing] if isinstance(timing, str) else timing
    if own.timed and own.kind != "effort":
        share_of_year = float(np.mean(own.timed.time[np.isfinite(own.timed.value)] % 1))
    has_cvs = own.cv is not None and len(index.series) == 1
    cvs = np.asarray(own.cv)[np.searchsorted(data.years, index.years)] if has_cvs else None
    return index_model.Series(index.name, index.years, index.values, share_of_year, cvs)


_AT_MID_YEAR = ("index", "effort")
