"""The series that are made from tows or logbooks, and the workings that the report shows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from pandalus.config.data import DataSettings, SeriesSettings
from pandalus.inputs.annual.values import Yearly, YearlySeries
from pandalus.inputs.findings import Findings
from pandalus.inputs.lengths.measured import Raised
from pandalus.inputs.logbooks.hauls import read_hauls
from pandalus.inputs.sources import shown_name
from pandalus.inputs.surveys.index import survey_index
from pandalus.inputs.surveys.lengths import raise_to_survey
from pandalus.inputs.surveys.stored import survey_tables
from pandalus.inputs.surveys.tows import read_tows
from pandalus.results.store import Result, Table


@dataclass(frozen=True)
class MadeIndex:
    series: YearlySeries
    method: str
    """`stratified`, or the name of the catch rate's model."""
    used: int
    """How many tows or hauls it rests on."""
    left_out: int
    warnings: list[str]
    tables: Callable[[], dict[str, Table]]
    """Called only for a report, since a bootstrap and further fits are of no use to a check."""
    lengths: Raised | None = None


def make_indices(
    settings: DataSettings, stock_file: Path, findings: Findings
) -> dict[str, MadeIndex]:
    """Return each series of tows or logbooks by its name. One with a problem is left out."""
    made = {}
    for name, series in settings.series.items():
        if series.tows or series.logbooks:
            own = Findings(notes=findings.notes)
            with findings.collecting():
                make = _from_tows if series.tows else _from_logbooks
                made[name] = make(series, settings.first_month, stock_file, own)
            findings.warnings += own.warnings
    return made


def _yearly(
    series: SeriesSettings, name: str, years: np.ndarray, index: np.ndarray, cv: np.ndarray
) -> YearlySeries:
    known = np.isfinite(index)
    index_column, cv_column = (
        Yearly(
            f"{name}, its {what}",
            dict(zip(years[known].tolist(), values[known].tolist(), strict=True)),
            {},
        )
        for what, values in (("index", index), ("CV", cv))
    )
    return YearlySeries(series, index_column, cv=cv_column)


def _from_tows(
    series: SeriesSettings, first_month: int, stock_file: Path, findings: Findings
) -> MadeIndex:
    settings = series.tows
    assert settings
    tows = read_tows(settings, series.skip_years, first_month, stock_file, findings)
    index = survey_index(tows, settings, series.unit)
    return MadeIndex(
        _yearly(series, shown_name(settings), index.years, index.index, index.cv),
        "stratified",
        len(tows.year),
        tows.left_out,
        findings.warnings,
        partial(survey_tables, index),
        raise_to_survey(index, settings.lengths, stock_file) if settings.lengths else None,
    )


def _from_logbooks(
    series: SeriesSettings, first_month: int, stock_file: Path, findings: Findings
) -> MadeIndex:
    # These load SciPy, which no other stock needs for its check.
    from pandalus.inputs.logbooks.catch_rate import catch_rate
    from pandalus.inputs.logbooks.stored import catch_rate_tables

    settings = series.logbooks
    assert settings
    hauls = read_hauls(settings, series.skip_years, first_month, stock_file, findings)
    model, fit = catch_rate(hauls, settings, findings)
    return MadeIndex(
        _yearly(series, hauls.name, hauls.years, fit.index, fit.cv),
        hauls.model,
        len(hauls.year),
        hauls.left_out,
        findings.warnings,
        partial(catch_rate_tables, model, fit),
    )


@dataclass(frozen=True)
class Workings:
    """How a stock's indices and raised lengths were made."""

    indices: dict[str, MadeIndex]
    raised: dict[str, Raised]
    """By their names in the table of lengths."""

    def result(self) -> Result:
        """Return them as tables, in which `series` or `source` says whose each row is."""
        parts: dict[str, list[Table]] = {}
        for name, made in self.indices.items():
            for title, table in made.tables().items():
                parts.setdefault(title, []).append(_owned("series", name, table))
        for name, raised in self.raised.items():
            parts.setdefault("raised_samples", []).append(_owned("source", name, raised.about))
        tables = {
            title: {column: _joined([table[column] for table in own]) for column in own[0]}
            for title, own in parts.items()
        }
        summary = {
            name: {key: getattr(made, key) for key in ("method", "used", "left_out", "warnings")}
            for name, made in self.indices.items()
        }
        return Result({"indices": summary} if summary else {}, tables)


def _owned(header: str, name: str, table: Table) -> Table:
    return {header: np.full(len(next(iter(table.values()))), name, object)} | table


def _joined(columns: list[np.ndarray]) -> np.ndarray:
    """An empty column has no type of its own to give the others."""
    return np.concatenate([column for column in columns if len(column)] or columns)
