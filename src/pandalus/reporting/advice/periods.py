"""The words for the years that are advised on, which need not be those of the data."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, get_args

from pandalus.advice.forecast import DATED_YEARS, date_of
from pandalus.config.data import Month
from pandalus.reporting.rewording import fishing_year


@dataclass(frozen=True)
class QuotaYears:
    """A year that it leaves as a bare number is the data's, and `Rewording` sees to those."""

    first_month: int
    """Of the data's years."""
    offset: float
    """How much later the quota year starts, in years."""
    is_modelled: bool = True
    """False where the model's stock sizes and risks are those of the data's years."""

    @classmethod
    def of(cls, stored: Mapping[str, Any], first_month: int) -> "QuotaYears":
        """`stored` is the summary of a stock's advice, or of a run's projection."""
        is_dated = stored.get("year", stored.get("advice_year")) in DATED_YEARS
        offset = stored.get("quota_offset", 0.0) * is_dated
        return cls(first_month, offset, stored.get("run_weight", 1.0) >= 0.5)

    def name(self, year: int) -> str:
        """Return a short name, such as '2025/26'."""
        if not self.offset:
            return str(year)
        first = date_of(year + self.offset, self.first_month)
        return f"Jan–Dec {first.year}" if _is_new_year(first) else fishing_year(first.year)

    def in_full(self, year: int) -> str:
        """Return a name with its months, such as 'July 2025 to June 2026'."""
        return self._span(year + self.offset, 1) if self.offset else str(year)

    def start(self, year: int) -> str:
        """Return the moment at which the stock is judged, such as 'the start of July 2025'."""
        if not (self.offset and self.is_modelled):
            return f"the start of {year}"
        first = date_of(year + self.offset, self.first_month)
        return "the start of " * (first.day == 1) + in_words(first, first.day == 1)

    def before(self, year: int, years: float) -> str:
        """Return the time of an interim catch, such as 'in 2024' or 'from April to June 2025'."""
        if (not self.offset and round(years, 6) == 1) or year not in DATED_YEARS:
            return f"in {year - 1}"
        span = self._span(year + self.offset - years, years)
        return f"{'from' if ' to ' in span else 'in'} {span}"

    def _span(self, start: float, years: float) -> str:
        first, after = (date_of(time, self.first_month) for time in (start, start + years))
        by_month = first.day == after.day == 1
        ends = dict.fromkeys(in_words(day, by_month) for day in (first, after - timedelta(1)))
        return " to ".join(ends)


def _is_new_year(day: date) -> bool:
    return (day.month, day.day) == (1, 1)


def in_words(day: date, by_month: bool = False) -> str:
    """Return a day such as '1 July 2025', or only its month and year."""
    return f"{day.day} " * (not by_month) + f"{get_args(Month)[day.month - 1]} {day.year}"
