"""From a stock file's data settings to checked arrays."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pandalus._errors import InputError
from pandalus.config.data import DataSettings, Kind, SeriesSettings
from pandalus.inputs.annual.checks import check_annual
from pandalus.inputs.annual.closures import check_closures
from pandalus.inputs.annual.columns import read_annual, wanted_columns
from pandalus.inputs.annual.timing import with_timing
from pandalus.inputs.annual.values import (
    Annual,
    Entry,
    Yearly,
    YearlySeries,
    of_intervals,
    of_moments,
)
from pandalus.inputs.findings import Findings
from pandalus.inputs.fleets.read import FleetRecords, fleet_sources
from pandalus.inputs.indices import Workings, make_indices
from pandalus.inputs.length_table import LengthTable
from pandalus.inputs.lengths.arrays import build_lengths, check_last_closure
from pandalus.inputs.lengths.by_stage import seasonal_samples
from pandalus.inputs.lengths.records import Records, read_records
from pandalus.inputs.limits import LAST_YEAR, MAX_YEARS
from pandalus.inputs.observations import Observations, sd_factors, weighted
from pandalus.inputs.sources import fetch
from pandalus.inputs.stock_data import Series, StockData


def read_stock(settings: DataSettings, stock_file: Path) -> StockData:
    """Return a stock's checked data, or raise an InputError with every problem of its files."""
    return read_with_workings(settings, stock_file)[0]


def read_with_workings(settings: DataSettings, stock_file: Path) -> tuple[StockData, Workings]:
    """Return the data, and how those that come from tows, logbooks and samples were made."""
    findings = Findings()
    annual = read_annual(settings, stock_file, findings)
    indices = make_indices(settings, stock_file, findings)
    series = annual.series | {name: made.series for name, made in indices.items()}
    annual.series = {name: series[name] for name in settings.series if name in series}
    raised = {f"series.{name}": made.lengths for name, made in indices.items() if made.lengths}
    if fleets := FleetRecords.read(settings, stock_file, findings) if settings.fleets else None:
        fleets.join(annual)
    span = check_annual(annual, findings)
    closed = settings.catch.closed if settings.catch else []
    check_closures(annual, closed, findings)
    catch, survey, before = Records(), Records(), len(findings.problems)
    if seasonal := settings.lengths:
        catch, survey = read_records(seasonal, stock_file, findings)
        check_last_closure(catch, survey, closed, findings)
    for name in sorted(findings.dated) if settings.has_fishing_years else ():
        findings.problem(
            f"{name}: its times are calendar dates, but the stock's years start in "
            f"{settings.year_starts}. Give each row its fishing year, such as 2025 or 2025/26, and "
            "any time within it as a share of that year."
        )
    covered = {*span, *(found.year for found in (*catch, *survey))}
    samples = {name: lengths.samples for name, lengths in raised.items()}
    samples |= fleets.samples if fleets else {}
    years = consecutive_years(
        covered | (fleets.years if fleets else set()), stock_file.name, findings
    )
    # A file that could not be read would make false gaps in the others.
    if seasonal and all(", row " in problem for problem in findings.problems[before:]):
        with findings.collecting():
            samples |= seasonal_samples(catch, survey, seasonal, findings)
    table, lengths = LengthTable.of(samples), None
    if fleets and not findings.problems:
        fleets.take_sources(table)
        years = consecutive_years(covered | fleets.years, stock_file.name, findings)
    if seasonal and "lengths.catch" in samples and len(raised) == len(settings.series_with_lengths):
        with findings.collecting():
            lengths = build_lengths(table, catch, survey, years, seasonal, findings)
    data = replace(
        assemble(annual, span, years, findings),
        lengths=lengths,
        fleets=fleets.over(years) if fleets else None,
        length_table=table.only(np.isin(table.year, years)) if samples else None,
    )
    return data, Workings(indices, raised | (fleets.raised if fleets else {}))


def stock_from_observations(
    name: str, catch: Observations, series: dict[str, tuple[Kind, Observations]], findings: Findings
) -> StockData:
    """Return a stock's data from another program's observations, checked as a table would be."""

    def columns(label: str, given: Observations, is_amount: bool) -> tuple[Yearly, Yearly | None]:
        where = f"{name}, {label}"
        rows = zip(*(values.tolist() for values in vars(given).values()), strict=True)
        pairs = [
            (Entry(t, d, value, f"{where} at {t:.7g}"), factor) for t, d, value, factor in rows
        ]
        for entry, _ in pairs:
            if not (
                0 <= entry.time <= LAST_YEAR
                and is_amount <= (entry.duration > 0)
                and entry.duration <= MAX_YEARS
            ):
                raise InputError(
                    f"{entry.place}: this is not a time or an interval in years. Correct it."
                )
        values = (of_intervals if is_amount else of_moments)(where, [entry for entry, _ in pairs])
        factors = of_moments(where, [entry._replace(value=factor) for entry, factor in pairs])
        return values, factors if (given.sd_factor != 1).any() else None

    total, catch_factors = columns("catch", catch, is_amount=True)
    annual = Annual([total], catch_sd_factor=catch_factors)
    for label, (kind, given) in series.items():
        values, factors = columns(label, given, is_amount=kind == "effort")
        made = YearlySeries(SeriesSettings(column=label, kind=kind), values, sd_factor=factors)
        annual.series[label] = with_timing(made, findings)
    span = check_annual(annual, findings)
    return assemble(annual, span, consecutive_years(set(span), name, findings), findings)


def consecutive_years(covered: set[int], name: str, findings: Findings) -> np.ndarray:
    """Return every year from the first covered to the last. Refuses none, or too many."""
    if covered and max(covered) - min(covered) < MAX_YEARS:
        return np.arange(min(covered), max(covered) + 1)
    if covered:
        findings.problem(
            f"{name}: the data run from {min(covered)} to {max(covered)}, past the limit of "
            f"{MAX_YEARS} years. Look for a mistyped year."
        )
    findings.stop_on_problems()
    raise InputError(f"{name}: its files hold no values. Check the files that it names.")


def assemble(annual: Annual, span: range, years: np.ndarray, findings: Findings) -> StockData:
    """Return the columns as arrays over `years`. Catches and series are NaN outside `span`."""
    findings.stop_on_problems()
    kept = (years >= span.start) & (years < span.stop)

    def array(column: Yearly) -> np.ndarray:
        return np.where(kept, column.over(years), np.nan)

    def optional(column: Yearly | None) -> np.ndarray | None:
        return None if column is None else array(column)

    parts = [array(part) for part in annual.catches] or [np.full(len(years), np.nan)]
    series = {
        name: Series(
            kind=given.settings.kind,
            values=array(given.values),
            timing=given.settings.timing,
            cv=optional(given.cv),
            weights=array(given.sd_factor) ** -2 if given.sd_factor else optional(given.weights),
            catch=optional(given.catch),
            timed=_timed_series(given, span),
            unit=given.settings.unit,
            catch_rate=given.settings.catch_rate,
        )
        for name, given in annual.series.items()
    }
    return StockData(
        years=years,
        catch=np.sum(parts, axis=0),
        series=series,
        columns={name: column.over(years) for name, column in annual.columns.items()},
        column_units=annual.column_units,
        notes=tuple(dict.fromkeys(findings.notes)),
        warnings=tuple(dict.fromkeys(findings.warnings)),
        catch_intervals=_catch_intervals(annual, span),
    )


def _beside(column: Yearly | None, entries: list[Entry]) -> np.ndarray | None:
    return None if column is None else np.array([column.beside(entry).value for entry in entries])


def _timed_series(series: YearlySeries, span: range) -> Observations | None:
    entries = [
        entry
        for entry in series.values.finest()
        if span.start <= entry.time + entry.duration / 2 < span.stop
    ]
    if not series.values.entries or not entries:
        return None
    time, duration, value = np.array([entry[:3] for entry in entries], dtype=float).T
    if series.settings.kind != "effort":
        time, duration = time + duration / 2, 0 * duration
        if (catch := _beside(series.catch, entries)) is not None:
            value = np.where(catch == 0, np.nan, value)
    factors = _beside(series.sd_factor, entries)
    if factors is None:
        factors = sd_factors(value, _beside(series.cv, entries), _beside(series.weights, entries))
    return weighted(time, duration, value, np.where(factors > 0, factors, 1.0))


def _catch_intervals(annual: Annual, span: range) -> Observations | None:
    if annual.has_catch_intervals:
        entries = list(annual.catches[0].finest())
        value = np.sum([[entry.value for entry in part.finest()] for part in annual.catches], 0)
    elif annual.catch_sd_factor:
        entries = [Entry(year, 1, 0, "") for year in span if year in annual.catches[0].values]
        value = np.sum(
            [part.over(np.array([entry.time for entry in entries])) for part in annual.catches], 0
        )
    else:
        return None
    time, duration = np.array([entry[:2] for entry in entries], dtype=float).T
    factors = _beside(annual.catch_sd_factor, entries)
    factors = np.ones(len(time)) if factors is None else np.where(factors > 0, factors, 1.0)
    return Observations(time, duration, value, factors)


def data_files(settings: DataSettings, stock_file: Path) -> list[Path]:
    """Return every local file that is read. A URL is downloaded first, unless it is kept."""
    sources = [wanted.source for wanted in wanted_columns(settings)] + fleet_sources(settings)
    for series in settings.series.values():
        sources += series.tows.files if series.tows else [series.logbooks]
    if settings.lengths:
        sources += [*settings.lengths.catch, *settings.lengths.survey]
    return list(dict.fromkeys(fetch(source, stock_file) for source in sources if source))
