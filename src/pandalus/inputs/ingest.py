"""From a stock file's data settings to checked arrays."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pandalus._errors import InputError
from pandalus.config.data import DataSettings
from pandalus.inputs.annual.checks import check_annual
from pandalus.inputs.annual.columns import Annual, Yearly, read_annual, requests
from pandalus.inputs.findings import Findings
from pandalus.inputs.lengths.arrays import build_lengths
from pandalus.inputs.lengths.records import Records, read_records
from pandalus.inputs.limits import MAX_YEARS
from pandalus.inputs.sources import fetch
from pandalus.inputs.stock_data import Series, StockData


def read_stock(settings: DataSettings, stock_file: Path) -> StockData:
    """Raises InputError with every problem that the files have."""
    findings = Findings()
    annual = read_annual(settings, stock_file, findings)
    span = check_annual(annual, findings)
    catch, survey, before = Records(), Records(), len(findings.problems)
    if seasonal := settings.lengths:
        catch = read_records(seasonal.catch, seasonal, stock_file, findings)
        survey = read_records(
            seasonal.survey, seasonal, stock_file, findings, seasonal.survey_season
        )
    covered = {*span, *(found.year for found in (*catch, *survey))}
    years = consecutive_years(covered, stock_file.name, findings)
    lengths = None
    # A file that could not be read would make false gaps in the others.
    readable = all(", row " in problem for problem in findings.problems[before:])
    if seasonal and readable:
        with findings.collecting():
            lengths = build_lengths(catch, survey, years, seasonal, findings)
    return replace(assemble(annual, span, years, findings), lengths=lengths)


def consecutive_years(covered: set[int], name: str, findings: Findings) -> np.ndarray:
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
    findings.stop_on_problems()
    kept = (years >= span.start) & (years < span.stop)

    def array(column: Yearly) -> np.ndarray:
        return np.where(kept, column.over(years), np.nan)

    def optional(column: Yearly | None) -> np.ndarray | None:
        return None if column is None else array(column)

    parts = [array(part) for part in annual.catches] or [np.full(len(years), np.nan)]
    series = {
        name: Series(
            kind=one.settings.kind,
            values=array(one.values),
            timing=one.settings.timing,
            cv=optional(one.cv),
            weights=optional(one.weights),
            catch=optional(one.catch),
        )
        for name, one in annual.series.items()
    }
    return StockData(
        years=years,
        catch=np.sum(parts, axis=0),
        series=series,
        columns={name: column.over(years) for name, column in annual.columns.items()},
        notes=tuple(dict.fromkeys(findings.notes)),
        warnings=tuple(dict.fromkeys(findings.warnings)),
    )


def data_files(settings: DataSettings, stock_file: Path) -> list[Path]:
    """Every local file that is read. A URL is downloaded first, unless it is already kept."""
    sources = [rows.data or settings.data for rows in requests(settings)]
    if settings.lengths:
        sources += [*settings.lengths.catch, *settings.lengths.survey]
    return list(dict.fromkeys(fetch(source, stock_file) for source in sources if source))
