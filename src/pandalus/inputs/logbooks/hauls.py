"""The hauls of a logbook file, checked, with their years and the levels of their factors."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config.records import CatchRateModel, LogbookSettings
from pandalus.inputs.findings import CORRECT_OR_DECLARE, Findings, listing, quoted, spans
from pandalus.inputs.limits import MAX_LEVELS
from pandalus.inputs.records.read import read_record_file
from pandalus.inputs.records.table import Labels, RecordTable, find_columns
from pandalus.inputs.records.times import months_of, without_years
from pandalus.inputs.tables.cells import key


class Factor(NamedTuple):
    name: str
    codes: np.ndarray
    """By haul: a position in `levels`."""
    levels: list[str]


@dataclass(frozen=True)
class Hauls:
    name: str
    """Of their file."""
    model: CatchRateModel
    years: np.ndarray
    """Those that have hauls."""
    year: np.ndarray
    """By haul: a position in `years`."""
    catch: np.ndarray
    effort: np.ndarray
    factors: list[Factor]
    left_out: int


def read_hauls(
    settings: LogbookSettings,
    skip_years: Collection[int],
    first_month: int,
    stock_file: Path,
    findings: Findings,
) -> Hauls:
    """Return the hauls that can be modelled. An InputError names each row that cannot be right."""
    wanted = [settings.catch, settings.effort, *settings.factors]
    table = read_record_file(settings, wanted, stock_file, findings)
    table, years = without_years(table, skip_years, first_month)
    catch, effort = table.numbers(settings.catch), table.numbers(settings.effort)
    table.refuse(catch < 0, settings.catch, f"is a negative catch. {CORRECT_OR_DECLARE}")
    table.refuse(effort < 0, settings.effort, f"is a negative effort. {CORRECT_OR_DECLARE}")
    if settings.zero_effort == "refuse":
        table.refuse(
            (effort == 0) & (catch > 0),
            settings.effort,
            "is no effort, but the haul has a catch. Correct it, or set 'zero_effort: leave_out'.",
        )
    labels = {header: _levels(table, header) for header in settings.factors}
    if (count := sum(len(factor.names) for factor in labels.values())) > MAX_LEVELS:
        largest = max(labels, key=lambda header: len(labels[header].names))
        raise InputError(
            f"{table.name}: the factors have {count:,} levels, past the limit of {MAX_LEVELS:,}. "
            f"{quoted(largest)} has {len(labels[largest].names):,}. Group its values into bands."
        )
    lacking = {settings.catch: np.isnan(catch), settings.effort: ~(effort > 0)}
    lacking |= {header: factor.codes < 0 for header, factor in labels.items()}
    kept = ~np.any(list(lacking.values()), axis=0)
    for header, lacks in lacking.items():
        if lacks.any():
            findings.warnings.append(
                f"{table.name}: {lacks.sum():,} of {len(table):,} hauls have no {quoted(header)}, "
                f"and were left out. The first is row {table.rows[lacks][0]}."
            )
    is_zero = kept & (catch == 0)
    model = settings.model or ("delta_lognormal" if is_zero.any() else "lognormal")
    if model in ("lognormal", "gamma"):
        table.refuse(
            is_zero,
            settings.catch,
            f"is a catch of nothing, which a {model} model cannot have. Choose "
            f"'model: delta_{model}' or 'model: tweedie'.",
        )
    caught = kept & (catch > 0)
    if empty := set(years[kept].tolist()) - set(years[caught].tolist()):
        raise InputError(
            f"{table.name}: no haul caught anything in {spans(empty)}, and an index of 0 has no "
            "logarithm. Check the catches, or leave the year out with the series' 'skip_years'."
        )
    for header, factor in labels.items():
        # Such a level's effect is minus infinity, at which its hauls say nothing of the years.
        if (barren := kept & ~np.isin(factor.codes, factor.codes[caught])).any():
            names = [factor.names[code] for code in np.unique(factor.codes[barren])]
            findings.notes.append(
                f"{table.name}: {barren.sum():,} hauls were left out, since under {quoted(header)} "
                f"{listing(names, 8)} never caught anything."
            )
            kept &= ~barren
    known, year = np.unique(years[kept], return_inverse=True)
    if len(known) < 2:
        raise InputError(
            f"{table.name}: an index needs hauls in at least two years. Check 'where'."
        )
    factors = []
    for header, factor in labels.items():
        used, codes = np.unique(factor.codes[kept], return_inverse=True)
        factors.append(Factor(header, codes, [factor.names[code] for code in used]))
    left_out = int((~kept).sum())
    return Hauls(table.name, model, known, year, catch[kept], effort[kept], factors, left_out)


def _levels(table: RecordTable, header: str) -> Labels:
    if table.year_column in find_columns(table.headers, header):
        raise InputError(
            f"{table.name}: {quoted(header)} holds the years, which the model always has. Remove "
            "it from 'factors'."
        )
    size = None if table.has(header) else {"month": 1, "quarter": 3}.get(key(header))
    if size and (months := months_of(table)) is not None:
        names = [str(number + 1) for number in range(12 // size)]
        return Labels((months - 1) // size, names, [(name,) for name in names])
    return table.labels(header)
