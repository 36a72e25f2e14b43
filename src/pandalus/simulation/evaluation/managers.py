"""The managers of an evaluation. Each is advised by the function that advises the real stock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pandalus._errors import InputError
from pandalus.advice.decision import Candidate, Decision, decide
from pandalus.advice.forecast import Period
from pandalus.advice.history import History
from pandalus.advice.index_model.carried import Carried
from pandalus.advice.index_projection import IndexProjection, catches_until, projection_from
from pandalus.advice.procedure import Advice
from pandalus.advice.rules import Rule
from pandalus.config.assessment import AdviceSettings
from pandalus.config.evaluation import NO_FISHING, PERFECT
from pandalus.simulation.evaluation.followed_run import FollowedRun, Trend
from pandalus.simulation.evaluation.surveys import Records
from pandalus.simulation.loop import perfect_catch
from pandalus.simulation.true_stocks import TrueStocks


@dataclass(frozen=True)
class Today:
    """The real assessment, from which every manager starts."""

    advice: Advice
    lag: int
    """The most years by which an index is known later than the catch."""

    @cached_property
    def model(self) -> IndexProjection:
        return index_model_of(self.advice)

    @cached_property
    def carried(self) -> Carried:
        return Carried.of(self.model.posterior, self.lag)

    @cached_property
    def candidates(self) -> dict[str, Candidate]:
        return {name: contender.candidate() for name, contender in self.advice.contenders.items()}

    @cached_property
    def followed(self) -> dict[str, FollowedRun]:
        forecasts = {name: run.forecast for name, run in self.advice.contenders.items()}
        return {name: FollowedRun.of(forecast) for name, forecast in forecasts.items() if forecast}

    @cached_property
    def first_trend(self) -> Trend:
        return self.trend(self.carried)

    def trend(self, carried: Carried) -> Trend:
        # A series that has ended would no longer tell where the stock is.
        newest = max(self.model.posterior.record.series, key=lambda series: series.years[-1])
        return Trend.of(carried.posterior, newest.name)

    def decision(self, settings: AdviceSettings) -> Decision:
        """Return this year's real decision, under these settings."""
        return decide(settings, self.advice.situation, self.candidates, compares=False)


def index_model_of(advice: Advice) -> IndexProjection:
    """Return the index model's forecast, which every evaluation needs, or say why there is none."""
    history = advice.situation.history
    has_data = history.index is not None and len(history.years)
    model = advice.situation.index_model(advice.decision.period.year) if has_data else None
    if not isinstance(model, IndexProjection):
        raise InputError(
            f"{advice.stock.path}: the advice cannot be evaluated without some catch above zero, "
            "and an index with a value within two years of the last catch. Add those to the data."
        )
    return model


class Manager:
    """One row's manager, who keeps one procedure's memory from year to year."""

    def __init__(self, today: Today, settings: AdviceSettings, first: Decision) -> None:
        """`first` is today's decision under those settings."""
        self._today, self._settings, self._carried = today, settings, today.carried
        self._runs, self._year = list(first.weights), first.period.year
        self.quota = today.advice.situation.previous
        self._adopt(first)

    def advise(self, history: History) -> None:
        """Set the next year's `quota`."""
        today, self._year = self._today, self._year + 1
        situation = replace(
            today.advice.situation,
            period=Period.of_year(self._year),
            history=history,
            previous=self.quota,
            index_model=lambda _: projection_from(self._filtered(history).posterior),
        )
        candidates = {}
        if self._runs:
            now = today.trend(self._filtered(history))
            for name in self._runs:
                forecast = today.followed[name].moved(self._year, today.first_trend, now)
                candidates[name] = replace(today.candidates[name], forecast=forecast)
        self._adopt(decide(self._settings, situation, candidates, compares=False))

    def _adopt(self, decision: Decision) -> None:
        """With no figure, the last one stands."""
        if decision.catch is not None:
            self.quota = decision.catch
        if decision.figure and not decision.figure.is_standing:
            self._settings = self._settings.model_copy(update={"last_advice_from": self._year})

    def _filtered(self, history: History) -> Carried:
        if self._carried.posterior.advice_year == self._year:
            return self._carried
        parts, series = {part.name: part for part in history.parts}, []
        for real in self._today.model.posterior.record.series:
            own = parts[real.name].within((int(real.years[0]), self._year))
            # A value with no CV gets the series' median.
            added = np.full(len(own.years) - len(real.years), np.nan)
            cvs = None if real.cvs is None else np.append(real.cvs, added)
            series.append(replace(real, years=own.years, values=own.values, cvs=cvs))
        years, catch, assumed = catches_until(history, self.quota, self._year)
        self._carried = self._carried.updated(years, catch, series, assumed)
        return self._carried


class Managers:
    """Every row's manager. `names` are the rows' rules, which but for two are `procedures`."""

    def __init__(
        self,
        today: Today,
        procedures: Mapping[str, AdviceSettings],
        names: Sequence[str],
        stocks: TrueStocks,
        records: Records,
        perfect_rule: Rule,
    ) -> None:
        self._stocks, self._records, self._perfect_rule = stocks, records, perfect_rule
        self._is_perfect, self._is_closed = (
            np.array(names) == name for name in (PERFECT, NO_FISHING)
        )
        first = {name: today.decision(procedures[name]) for name in procedures.keys() & names}
        self._managers = {
            row: Manager(today, procedures[name], first[name])
            for row, name in enumerate(names)
            if name in first
        }
        self._quotas = np.full(len(names), today.advice.situation.previous)

    def catch_for(self, at: int) -> np.ndarray:
        """Return each row's quota after `at` years, from the data collected by then."""
        self._records.collect(at, self._quotas)
        quotas = np.where(self._is_closed, 0.0, self._quotas)
        if self._is_perfect.any():
            perfect = perfect_catch(self._stocks, at, self._perfect_rule, self._quotas)
            quotas = np.where(self._is_perfect, perfect, quotas)
        for row, manager in self._managers.items():
            if at:
                manager.advise(self._records.history(row, at))
            quotas[row] = manager.quota
        self._quotas = quotas
        return quotas
