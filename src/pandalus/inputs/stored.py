"""A stock's data as tidy tables, and back."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from pandalus.inputs import length_table
from pandalus.inputs.fleet_data import SEXES
from pandalus.inputs.fleets import stored as stored_fleets
from pandalus.inputs.length_table import CATEGORIES, MALE, STAGES, LengthTable, Sample
from pandalus.inputs.observations import Observations
from pandalus.inputs.stock_data import LengthData, Samples, Series, StockData
from pandalus.results.store import Result, Table

_EXTRAS = ("cv", "weights", "catch")
_SOURCES = ("catch", "survey")


def to_result(data: StockData) -> Result:
    """Return the data as a summary and tables, to be stored.

    The summary says which column of `annual` holds what, since names may clash.
    """
    annual: Table = {"year": data.years.astype(np.int32), "catch": data.catch}

    def store(name: str, values: np.ndarray) -> str:
        while name in annual:
            name += "_"
        annual[name] = values
        return name

    series: dict[str, dict[str, Any]] = {
        name: {"kind": given.kind, "timing": given.timing, "column": store(name, given.values)}
        for name, given in data.series.items()
    }
    columns = {name: store(name, values) for name, values in data.columns.items()}
    for name, stored in data.series.items():
        series[name] |= {"unit": stored.unit, "catch_rate": stored.catch_rate}
        for extra in _EXTRAS:
            if (values := getattr(stored, extra)) is not None:
                series[name][extra] = store(f"{name}_{extra}", values)
    summary: dict[str, Any] = {
        "first_year": int(data.years[0]),
        "last_year": int(data.years[-1]),
        "series": series,
        "columns": columns,
        "column_units": data.column_units,
        "lengths": None,
        "notes": list(data.notes),
        "warnings": list(data.warnings),
    }
    tables = {"annual": annual}
    timed = {
        series[name]["column"]: entry.timed for name, entry in data.series.items() if entry.timed
    }
    if timed := ({"catch": data.catch_intervals} if data.catch_intervals else {}) | timed:
        tables["observations"] = _observation_table(timed)
    if lengths := data.lengths:
        summary["lengths"] = {
            "seasons": list(lengths.seasons),
            "midpoints": lengths.midpoints.tolist(),
        }
        tables |= _length_tables(lengths, annual["year"])
    if data.fleets:
        summary["fleets"] = stored_fleets.description(data.fleets)
        tables["fleets"] = stored_fleets.table(data.fleets, annual["year"])
    if data.length_table:
        tables["lengths"] = data.length_table.columns()
    return Result(summary, tables)


def _observation_table(timed: dict[str, Observations]) -> Table:
    """`column` names the column of `annual` that holds the same values by year."""
    table = {"column": np.repeat(list(timed), [len(records.time) for records in timed.values()])}
    return table | {
        part.name: np.concatenate([getattr(records, part.name) for records in timed.values()])
        for part in fields(Observations)
    }


def _observations(result: Result, column: str) -> Observations | None:
    table = result.tables.get("observations")
    if table is None or not (own := np.asarray(table["column"]) == column).any():
        return None
    return Observations(*(np.array(table[part.name], float)[own] for part in fields(Observations)))


def _long(**axes: Any) -> Table:
    grids = np.meshgrid(*axes.values(), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


def _length_tables(lengths: LengthData, years: np.ndarray) -> dict[str, Table]:
    def both(name: str) -> np.ndarray:
        return np.stack([getattr(table, name) for table in (lengths.catch, lengths.survey)])

    keys = {"source": _SOURCES, "year": years, "season": lengths.seasons}
    at_length = _long(**keys, length_mm=lengths.midpoints) | {
        "number": both("male_lengths").ravel()
    }
    sampled = ~np.isnan(at_length["number"])
    totals = {stage: both("totals")[..., at].ravel() for at, stage in enumerate(STAGES)}
    return {
        "male_lengths": {name: column[sampled] for name, column in at_length.items()},
        "totals": _long(**keys) | totals | {"measured": both("measured").ravel()},
        "effort": _long(year=years, season=lengths.seasons) | {"effort": lengths.effort.ravel()},
    }


def from_result(result: Result) -> StockData:
    """Return the data that `to_result` stored."""
    summary, annual = result.summary, result.tables["annual"]

    def column(name: str) -> np.ndarray:
        return np.array(annual[name], dtype=float)

    years = np.array(annual["year"], dtype=int)
    series = {
        name: Series(
            kind=entry["kind"],
            values=column(entry["column"]),
            timing=entry["timing"],
            timed=_observations(result, entry["column"]),
            unit=entry.get("unit", ""),
            catch_rate=entry.get("catch_rate", False),
            **{extra: column(entry[extra]) for extra in _EXTRAS if extra in entry},
        )
        for name, entry in summary["series"].items()
    }
    data = StockData(
        years=years,
        catch=column("catch"),
        series=series,
        columns={name: column(header) for name, header in summary["columns"].items()},
        column_units=summary.get("column_units", {}),
        lengths=_lengths(result, years) if summary["lengths"] else None,
        notes=tuple(summary["notes"]),
        warnings=tuple(summary["warnings"]),
        catch_intervals=_observations(result, "catch"),
        fleets=summary.get("fleets")
        and stored_fleets.restored(summary["fleets"], result.tables["fleets"], years),
    )
    stored = result.tables.get("lengths")
    return replace(data, length_table=LengthTable(**stored) if stored else _rebuilt_table(data))


def _rebuilt_table(data: StockData) -> LengthTable | None:
    """Results of earlier releases hold only the models' arrays, which have most of the table."""
    sources = {}
    years = data.years.tolist()
    if lengths := data.lengths:
        half = np.diff(lengths.midpoints).mean() / 2
        edges = np.append(lengths.midpoints - half, lengths.midpoints[-1] + half).round(9)
        for name, side in (("lengths.catch", lengths.catch), ("lengths.survey", lengths.survey)):
            found = {}
            for at, season in np.ndindex(side.measured.shape):
                numbers = np.full((len(CATEGORIES), len(edges) - 1), np.nan)
                numbers[MALE] = side.male_lengths[at, season]
                totals = np.append(side.totals[at, season], np.nan)
                found[years[at], season] = Sample(numbers, totals=totals)
            sources[name] = length_table.Samples(edges, len(lengths.seasons), found)
    fleets = data.fleets
    for kind, owners in (("fleets", fleets.fleets), ("surveys", fleets.surveys)) if fleets else ():
        for name, owner in owners.items():
            if given := owner.lengths:
                found = {}
                for at, season in np.ndindex(given.size.shape):
                    numbers = np.full((len(CATEGORIES), len(given.edges) - 1), np.nan)
                    numbers[[CATEGORIES.index(sex) for sex in SEXES]] = given.shares[at, season]
                    size, time = float(given.size[at, season]), float(given.time[at, season])
                    found[years[at], season] = Sample(numbers, size, time)
                seasons = given.size.shape[1]
                sources[f"{kind}.{name}"] = length_table.Samples(given.edges, seasons, found)
    return LengthTable.of(sources) if sources else None


def _lengths(result: Result, years: np.ndarray) -> LengthData:
    seasons = tuple(result.summary["lengths"]["seasons"])
    midpoints = np.array(result.summary["lengths"]["midpoints"], dtype=float)
    shape = (len(_SOURCES), len(years), len(seasons))
    rows, totals = result.tables["male_lengths"], result.tables["totals"]
    at_length = np.full((*shape, len(midpoints)), np.nan)
    at_length[
        np.array([_SOURCES.index(source) for source in rows["source"]], dtype=int),
        rows["year"] - years[0],
        np.array([seasons.index(season) for season in rows["season"]], dtype=int),
        np.searchsorted(midpoints, rows["length_mm"]),
    ] = rows["number"]
    by_stage = np.stack([totals[stage] for stage in STAGES], axis=-1).reshape(*shape, -1)
    measured = np.array(totals["measured"], dtype=float).reshape(shape)
    catch, survey = (Samples(at_length[at], by_stage[at], measured[at]) for at in (0, 1))
    effort = np.array(result.tables["effort"]["effort"], dtype=float).reshape(shape[1:])
    return LengthData(seasons, midpoints, catch, survey, effort)
