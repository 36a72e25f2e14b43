"""What the decision asks of a model's view of the future, whatever the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple, Protocol

import numpy as np

from pandalus.advice.reference_points import References
from pandalus.advice.rules import Rule

# A time that is meant as a new year may fall short of it by rounding.
_ROUNDING = 1e-9
_DAYS_A_MONTH = 30.4
DATED_YEARS = range(1, 9800)
"""Other years are only counted."""


def date_of(time: float, first_month: int) -> date:
    """Return the day at a decimal year of data whose years start in `first_month`."""
    months = 12 * time + first_month - 1
    whole_months = math.floor(months + 1e-5)
    year, month = divmod(whole_months, 12)
    return date(year, month + 1, 1) + timedelta(round(_DAYS_A_MONTH * (months - whole_months)))


def spans_a_year(years: float) -> bool:
    """Whether an interim catch can stand for a year's. A few months may be a closed season."""
    return years > 1 - 1e-6


@dataclass(frozen=True)
class Period:
    """The time that a catch is for, in decimal years of the data."""

    start: float
    end: float

    @classmethod
    def of_year(cls, year: int, offset: float = 0.0) -> "Period":
        return cls(year + offset, year + offset + 1)

    @property
    def year(self) -> int:
        """The year of the data in which it starts."""
        return math.floor(self.start + _ROUNDING)

    @property
    def offset(self) -> float:
        """How long after that year's start it starts, in years."""
        return max(round(self.start - self.year, 8), 0.0)

    def dates(self, first_month: int) -> dict[str, str] | None:
        """Return the first and last days of the year that it starts. None if years are counted."""
        if self.year not in DATED_YEARS:
            return None
        start, after = (date_of(self.start + later, first_month) for later in (0, 1))
        return {"start": start.isoformat(), "end": (after - timedelta(1)).isoformat()}


class Status(NamedTuple):
    """The stock when the period starts."""

    over_limit: float
    over_trigger: float
    risk_below_limit: float
    """NaN with no draws, like the next."""
    risk_below_trigger: float


class Outcome(NamedTuple):
    """What some catches lead to, by year. The stock is that at the start of the year after."""

    f_ratio: np.ndarray
    """F over Fmsy, or over the F that the stock file puts in its place."""
    size_ratio_after: np.ndarray
    """Stock size over Bmsy, or over its stand-in."""
    size_over_trigger: np.ndarray
    size_over_limit: np.ndarray
    size_change: np.ndarray
    """As a share of the stock at the year's start."""
    risk_below_blim: np.ndarray
    risk_below_trigger: np.ndarray
    risk_below_reference: np.ndarray
    risk_f_above_reference: np.ndarray


class NextValue(NamedTuple):
    """The forecast of a series' next value, with its sampling error, in the series' unit."""

    year: int
    lower: float
    median: float
    upper: float


class Forecast(Protocol):
    """Catches are for one year, in the unit of the stock's catch."""

    @property
    def period(self) -> Period: ...

    def rule_catches(self, rule: Rule, probabilities: Sequence[float]) -> np.ndarray:
        """Return quantiles of the catch that the rule asks for, before its limits on change."""

    def status(self, references: References) -> Status:
        """Return the stock against its limit and trigger, when the period starts."""

    def outcome(self, catches: Sequence[float], references: References) -> Outcome:
        """Return what these quotas, one a year from the period's start, do to the stock."""

    def next_index(self, catch: float, level: float) -> dict[str, NextValue]:
        """Return each running series' next value, if this catch is taken."""


class RuleCatch(NamedTuple):
    catch: float
    before_stability: float
    """The catch before the rule's own limits on change."""


def rule_catch(forecast: Forecast, rule: Rule, previous: float) -> RuleCatch:
    """Return the catch that a rule gives. A change is measured from the `previous` catch."""
    free = forecast.rule_catches(rule, [rule.quantile])[0]
    is_low = np.array(forecast.status(rule.references).over_trigger < 1)
    return RuleCatch(float(rule.steadied(free, np.array(previous), is_low)), float(free))
