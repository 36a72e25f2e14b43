"""When a stock's indices are measured, and what a manager knows of them in each year."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pandalus.advice.history import History, Index, combined
from pandalus.advice.index_projection import series_of
from pandalus.advice.procedure import Advice
from pandalus.analysis.stepping import Year
from pandalus.config import policy
from pandalus.simulation.true_stocks import TrueStocks


@dataclass(frozen=True)
class Survey:
    """An index that is still running, be it a survey or a catch rate."""

    index: Index
    """Its real values."""
    timing: float
    """The share of the year that has passed when it is measured."""
    is_catch_rate: bool
    years: np.ndarray
    """Those in which it will be measured."""
    lead: int
    """The last year for which it is known, less that of the last catch."""


class Reading(NamedTuple):
    """How a survey measures a truth's stocks. Arrays are by row."""

    expected: Callable[[Year], np.ndarray]
    """Its median value in a year."""
    log_sd: np.ndarray
    can_fail: bool = False
    """Whether its errors have the index model's heavy tails, with `log_sd` as their scale."""


def running_surveys(advice: Advice, years: int) -> list[Survey]:
    """Return the indices that the advice watches, each going on with its recent gaps."""
    history, found = advice.situation.history, []
    last_catch, first = int(history.years[-1]), advice.decision.period.year
    for index in {index.name: index for index in (*history.parts, *history.watched[1:])}.values():
        if (newest := int(index.years[-1])) < last_catch - policy.STALE_AFTER:
            continue
        own = advice.data.series.get(index.series[0])
        is_catch_rate = bool(own and own.is_catch_rate)
        gaps = np.diff(index.years[index.years >= newest - policy.SURVEY_PATTERN_YEARS])
        # A catch rate's gaps are closures, which the loop makes for itself.
        gaps = np.ones(1, int) if is_catch_rate or not len(gaps) else gaps
        due = newest + np.cumsum(np.resize(gaps, first + years - newest))
        due = due[(due > last_catch) & (due < first + years)]
        # A value that is not yet due is not late.
        lead = newest - last_catch
        lead = min(lead + int(gaps.min()) - 1, 0) if lead < 0 else min(lead, first - last_catch)
        lead = max(lead, 0) if is_catch_rate else lead
        found.append(Survey(index, series_of(index, advice.data).timing, is_catch_rate, due, lead))
    return found


class Records:
    """The catches and index values of every row, as they come in."""

    def __init__(
        self,
        advice: Advice,
        stocks: TrueStocks,
        surveys: Sequence[Survey],
        readings: Sequence[Reading],
        errors: Sequence[np.ndarray],
        reported: np.ndarray,
    ) -> None:
        """`errors` multiply each survey's values, by [row, its years], and are NaN for a miss.

        `reported` is the share of the catch that is reported, by [row, year].
        """
        self._real, self._period = advice.situation.history, advice.settings.index_period
        self._stocks, self._surveys, self._readings = stocks, surveys, readings
        self._errors, self._reported = errors, reported
        self._first, self._last_catch = advice.decision.period.year, int(self._real.years[-1])
        self._values = [np.empty((len(reported), 0)) for _ in surveys]

        interim = advice.settings.interim_catch
        if advice.previous.source == "interim_catch":
            interim = advice.previous.catch
        assumed = self._real.catch[-1] if interim is None else interim
        self._catch = np.full((len(reported), self._first - self._last_catch - 1), assumed)
        """Of the years after the real record."""

    def collect(self, at: int, quotas: np.ndarray) -> None:
        """Take in all that is known for the advice after `at` years. `quotas` are the latest."""
        past = self._stocks.past
        if past:
            landed = past[-1].outcome.catch * self._reported[:, at - 1]
            self._catch = np.column_stack([self._catch, landed])
        for number, survey in enumerate(self._surveys):
            known = np.count_nonzero(survey.years <= self._last_catch + at + survey.lead)
            # Once the first year is fished, it stands in for a year before the truths begin.
            for due in range(self._values[number].shape[1], known if past else 0):
                elapsed = max(int(survey.years[due]) - self._first, 0)
                # A survey of the advice year itself meets the stock under the last quota.
                year = past[elapsed] if elapsed < at else self._stocks.preview(at, catch=quotas)
                value = self._readings[number].expected(year) * self._errors[number][:, due]
                if survey.is_catch_rate:
                    value = np.where(year.outcome.catch > 0, value, np.nan)
                self._values[number] = np.column_stack([self._values[number], value])

    def history(self, row: int, at: int) -> History:
        """Return a row's catches and indices, as its manager has them after `at` years."""
        real, new = self._real, {}
        for survey, values in zip(self._surveys, self._values, strict=True):
            index, seen = survey.index, np.flatnonzero(np.isfinite(values[row]))
            new[index.name] = replace(
                index,
                years=np.append(index.years, survey.years[seen]),
                values=np.append(index.values, values[row, seen]),
            )
        years = np.append(real.years, self._last_catch + 1 + np.arange(at))
        catch = np.append(real.catch, self._catch[row, :at])
        parts = [new.get(part.name, part) for part in real.parts]
        index, oldest = combined(parts, self._period), years[-1] - policy.STALE_AFTER
        others = [new[other.name] for other in real.watched[1:]]
        watched = (index, *(other for other in others if other.years[-1] >= oldest))
        known = replace(real, years=years, catch=catch, parts=tuple(parts))
        if index.years[-1] < oldest:
            return replace(known, index=None, watched=())
        return replace(known, index=index, watched=watched)
