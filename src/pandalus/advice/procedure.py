"""From a stock's data and its assessed runs to its decision.

It loads JAX only if the stock has a run.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pandalus.advice import periods, record
from pandalus.advice.decision import Decision, Situation, decide
from pandalus.advice.forecast import Period, spans_a_year
from pandalus.advice.history import History
from pandalus.config.assessment import AdviceSettings
from pandalus.config.load import StockFile
from pandalus.estimation.streams import Stream
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry

if TYPE_CHECKING:
    from pandalus.advice.assessed import Assessed, Contender
    from pandalus.advice.run_projection import RunProjection

_HALF_SAMPLES = 12
_FEWEST_TRIALS = 50


class Previous(NamedTuple):
    """The catch that a change is measured from."""

    source: str
    """`last_advice`, `interim_catch` or `last_catch`."""
    catch: float | None


@dataclass(frozen=True)
class Advice:
    """A stock's decision, with all that it was made from."""

    stock: StockFile
    data: StockData
    runs: "Mapping[str, Assessed]"
    contenders: "Mapping[str, Contender]"
    situation: Situation
    previous: Previous
    interim_years: float
    """The span before the period that `advice.interim_catch` is taken over."""
    unit: str
    seed: int

    @cached_property
    def settings(self) -> AdviceSettings:
        return record.settings_of(self.stock)

    @cached_property
    def decision(self) -> Decision:
        return self._decided(self.contenders)

    @property
    def catch_so_far(self) -> float | None:
        """What has been taken of the advice's own year. None if that is not known to have begun."""
        if self.settings.in_year:
            return self.settings.in_year.catch_so_far
        last_year = record.last_whole_year(self.situation.history, self.data)
        span, catch = periods.catch_on_record(self.data, last_year)
        settings = self.stock.settings
        is_in_its_unit = settings.catch is not None and settings.catch.unit == self.unit
        is_begun = span and is_in_its_unit and self.decision.period.start == last_year + 1
        return catch if is_begun else None

    def by_the_data_years(self) -> "Advice":
        """Return the advice that the same runs give if the quota year is the data's."""
        stock = self.stock
        if not stock.settings.advice_in_data_years.quota_offset:
            return self
        advice = stock.settings.advice.model_copy(
            update={"quota_year_starts": None, "interim_catch": None}
        )
        settings = stock.settings.model_copy(update={"advice": advice})
        return advise(replace(stock, settings=settings), self.data, self.runs, self.seed)

    def run_forecast(self, run: str, recruitment: str | None = None) -> "RunProjection | None":
        """Return any run's forecast, or None. `recruitment` takes the place of the stock file's."""
        from pandalus.advice.run_options import forecast_of
        from pandalus.analysis.uncertainty import forecast_draws

        settings, assessed = self.stock.advice_for(run), self.runs[run]
        settings = settings.model_copy(update={"recruitment": recruitment or settings.recruitment})
        stream = Stream(self.seed).child(self.stock.id, run)
        return forecast_of(assessed.fit, forecast_draws(assessed.uncertainty), settings, stream)

    def monte_carlo_error(self) -> float | None:
        """Return the SD of the final figure between seeds, in its unit. None with too few trials.

        A figure from a random half of the trials differs from that of them all as far as the
        latter does from another seed's. The gates, the weights and the limits all act again.
        """
        forecasts = [contender.forecast for contender in self.contenders.values()]
        counts = [forecast.trial_count for forecast in forecasts if forecast]
        if not counts or self.settings.basis != "model":
            return 0.0
        if min(counts) < _FEWEST_TRIALS or self.decision.catch is None:
            return None
        generator = np.random.default_rng(0)
        catches = [
            self._decided(
                {
                    name: run.with_half_its_trials(generator)
                    for name, run in self.contenders.items()
                },
                compares=False,
            ).catch
            for _ in range(_HALF_SAMPLES)
        ]
        return float(np.std(np.array(catches, float) - self.decision.catch, ddof=1))

    def _decided(self, contenders: "Mapping[str, Contender]", compares: bool = True) -> Decision:
        candidates = {name: contender.candidate() for name, contender in contenders.items()}
        return decide(self.settings, self.situation, candidates, compares)


def assessed_runs(stock: StockFile, data: StockData, seed: int) -> "dict[str, Assessed]":
    """Return every named run that can be projected, fitted here and now."""
    names = [name for name in stock.settings.runs if "projection" in stock.stages(name)]
    if not names:
        return {}
    from pandalus.advice.assessed import assess

    return {name: assess(stock, data, name, seed) for name in names}


def advise(stock: StockFile, data: StockData, runs: "Mapping[str, Assessed]", seed: int) -> Advice:
    """Return a stock's advice, from its data and its assessed runs. `runs` may be empty.

    This gathers what `decide` needs, and `Advice.decision` calls it.
    """
    settings, data = stock.settings.advice_in_data_years, record.as_seen(stock, data)
    contenders: Mapping[str, Contender] = {}
    if runs:
        from pandalus.advice.assessed import contenders_of

        contenders = contenders_of(stock, runs, seed)
    main = stock.settings.advice_run
    catches = _catches(stock, data, runs.get(main))
    history = record.history_of(stock, data, catches)
    forecast = contenders[main].forecast if main in contenders else None
    last_year, offset = record.last_whole_year(history, data), settings.quota_offset
    is_later = settings.interim_catch is not None
    if offset:
        is_later = not settings.in_year and periods.catch_on_record(data, last_year)[0] > offset
    period = forecast.period if forecast else Period.of_year(last_year + 1 + is_later, offset)
    # Such a run's interim catch may be for any span, and the advice is for one year.
    interim = settings.interim_catch
    interim_years = forecast.interim_years if forecast else period.start - last_year - 1
    if interim:
        interim /= interim_years
    previous = _previous(
        settings.last_advice, interim if spans_a_year(interim_years) else None, history
    )
    situation = record.situation_of(settings, data, history, period, previous.catch or 0.0, interim)
    return Advice(
        stock, data, runs, contenders, situation, previous, interim_years, catches.unit, seed
    )


def _catches(stock: StockFile, data: StockData, run: "Assessed | None") -> record.Catches:
    """A model of length samples works its catches out. Any other run may end before they do."""
    if run and (unit := registry.abilities(stock.runs[stock.settings.advice_run]).catch_unit):
        end = int(run.fit.data["last"]) + 1
        years = np.array(run.fit.model.years[:end])
        return record.Catches(years, run.fit.data["catch"][:end], unit)
    years, values, unit = record.reported_catches(stock, data)
    kept = years <= (run.summary.summary["last_year"] if run else years[-1])
    return record.Catches(years[kept], values[kept], unit)


def _previous(last_advice: float | None, interim: float | None, history: History) -> Previous:
    if last_advice is not None:
        return Previous("last_advice", last_advice)
    if interim is not None:
        return Previous("interim_catch", interim)
    return Previous("last_catch", float(history.catch[-1]) if len(history.catch) else None)
