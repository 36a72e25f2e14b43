"""The time of year of a series whose file gives its times."""

from dataclasses import replace
from statistics import fmean

from pandalus.config.data import TIMES_OF_YEAR
from pandalus.inputs.annual.values import YearlySeries
from pandalus.inputs.findings import Findings

_AGREES, _SPREAD = 0.1, 0.25


def with_timing(series: YearlySeries, findings: Findings) -> YearlySeries:
    """Return the series with the mean of its times of year as its timing, for yearly models."""
    column, given = series.values, series.settings.timing
    parts = [entry.time % 1 + entry.duration / 2 for entry in column.finest()]
    # The year of a catch-survey analysis starts at the survey, whenever that is.
    if not (column.entries and parts) or series.settings.kind not in ("index", "biomass"):
        return series
    if len(parts) > len(column.values):
        return series
    if column.is_by_date:
        return series if given is None else replace(series, values=replace(column, entries=()))
    timing = round(fmean(parts), 6)
    stated = TIMES_OF_YEAR[given] if isinstance(given, str) else given
    if stated is None:
        findings.notes.append(f"{column.name}: its times give it a timing of {timing:.3g}.")
        series = replace(series, settings=series.settings.model_copy(update={"timing": timing}))
    elif not min(parts) - _AGREES <= stated <= max(parts) + _AGREES:
        findings.problem(
            f"{column.name}: its times put it at {timing:.3g} of the year, but its 'timing' is "
            f"{given}. Remove the 'timing', or write whole years."
        )
    if max(parts) - min(parts) > _SPREAD and stated is None:
        findings.warnings.append(
            f"{column.name}: its time of year varies from {min(parts):.2g} to {max(parts):.2g}. "
            f"A yearly model takes every value at {timing:.2g}."
        )
    return series
