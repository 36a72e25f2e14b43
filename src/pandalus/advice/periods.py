"""Whether the data and runs can serve the period that `advice` asks for. It imports no JAX."""

from collections.abc import Iterator
from typing import get_args

import numpy as np

from pandalus.config.data import Month
from pandalus.config.load import StockFile
from pandalus.config.run import RunSettings
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry

_HALF_A_MONTH = 1 / 24
_ROUNDED_BY = 0.01
"""A catch that a user gives may be so much less than the data's own sum."""


def starts_with_a_season(offset: float, season_starts: np.ndarray) -> bool:
    """Return whether a quota year starts with one of these seasons. Both are times of year."""
    return bool((np.abs(season_starts - offset) <= _HALF_A_MONTH).any())


def catch_on_record(data: StockData, last_year: int) -> tuple[float, float]:
    """Return how much of the year after `last_year` has a catch on record, and that catch."""
    if data.fleets:
        seasons = data.fleets.catch_so_far(last_year + 1 - int(data.years[0]))
        return len(seasons) / data.fleets.seasons, float(seasons.sum())
    if timed := data.catch_intervals:
        later = (timed.first_years == last_year + 1) & np.isfinite(timed.value)
        return float(timed.duration[later].sum()), float(timed.value[later].sum())
    return 0.0, 0.0


def problems(stock: StockFile, data: StockData, last_year: int) -> Iterator[tuple[str, str]]:
    """Yield each key under `advice` that cannot be met, and why. `last_year` is a whole one."""
    advice = stock.settings.advice_in_data_years
    carriers = stock.settings.for_the_figure().runs
    for name, run in carriers.items() if advice.quota_offset else ():
        if why := _why_not_shifted(stock, run, data):
            yield "quota_year_starts", f"the run {name!r} {why}"
    known = catch_on_record(data, last_year)[1]
    too_little = f"is less than the {known:g} that the data have for {last_year + 1} already."
    if in_year := advice.in_year:
        if in_year.year > last_year + 1:
            yield (
                "in_year",
                f"the last whole year of catch is {last_year}, so only {last_year + 1} can be "
                f"revised. Add the catches until the end of {in_year.year - 1}, or correct 'year'.",
            )
        elif in_year.year <= last_year:
            yield (
                "in_year",
                f"the quota year {in_year.year} began before the data's last whole year, "
                f"{last_year}, ended. If it is over, remove 'in_year'. If not, give the data by "
                "quota year, with 'year_starts', and only the seasons of it that have passed.",
            )
        elif not advice.quota_offset and in_year.catch_so_far < (1 - _ROUNDED_BY) * known:
            yield "in_year", f"'catch_so_far' {too_little} Count any discards too."
    # A run that reads times takes the interim catch to follow those on record.
    is_a_total = not any(run.reads_times for run in carriers.values())
    interim = advice.interim_catch
    if data.fleets and is_a_total and interim is not None and interim < (1 - _ROUNDED_BY) * known:
        yield "interim_catch", f"it {too_little} Give the total, with that included."


def _why_not_shifted(stock: StockFile, run: RunSettings, data: StockData) -> str | None:
    settings, offset = stock.settings, stock.settings.advice_in_data_years.quota_offset
    if getattr(run, "management_interval", None):
        return "has a management_interval, which says the same. Keep one of them."
    starts = registry.season_starts(run, data)[1:]
    if not len(starts):
        return (
            "steps a whole year at a time. Give the data by quota year, with 'year_starts', or "
            "use a model with seasons: 'continuous_time', 'spam', or 'length' with 'steps'."
        )
    if settings.lengths and registry.abilities(run).catch_unit:
        first = settings.lengths.months_in_order[:1]
        if "year_starts" not in settings.model_fields_set or first not in (
            [],
            [settings.first_month],
        ):
            return "has a year of its own seasons. Set 'year_starts' to the month of the first."
    if starts_with_a_season(offset, starts):
        return None
    months = (
        get_args(Month)[(settings.first_month - 1 + round(12 * start)) % 12] for start in starts
    )
    return (
        f"has no season that starts in {settings.advice.quota_year_starts}. Choose one of "
        f"{', '.join(months)}, or give the run shorter steps."
    )
