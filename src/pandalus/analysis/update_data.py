"""How a stock's data differ from last time: what is new, and what was revised.

A value is new if it comes after the last value that its column had. Any other difference is a
revision: a changed value, a gap that was filled, or a value that was withdrawn.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pandalus.inputs.fleet_data import SEXES, FleetData, Item
from pandalus.inputs.fleets.stored import description
from pandalus.inputs.length_table import STAGES, LengthTable
from pandalus.inputs.observations import ROUNDING, Observations
from pandalus.inputs.stock_data import LengthData, Samples, Series, StockData
from pandalus.results.store import Table, from_rows

_COLUMNS = ("change", "group", "item", "detail", "year", "old", "new")
_FLEET_CATCHES = ("landings", "discards")
_PARTS = ("values", "cv", "weights", "catch")
# A workbook and a text file give the same number to within this.
_ROUNDING = 1e-12
_Column = tuple[str, str, str]
"""Its group (`catch`, `series`, `column` or `seasonal`), its item, and a detail of the item."""


def data_changes(old: StockData, new: StockData) -> Table:
    """Return a row for each value that differs, with its change as a `share` of the old value.

    `change` is `new` or `revised`, or for a whole item `added` or `dropped`.
    """
    finer = _finer_than_yearly(old) | _finer_than_yearly(new)
    then, now = dict(_columns(old, finer)), dict(_columns(new, finer))
    ends: dict[tuple[str, str], float] = {}
    for key, values in then.items():
        ends[key[:2]] = max([*values, ends.get(key[:2], 0)])
    still = {key[:2] for key in now}
    rows: list[dict[str, Any]] = []
    for key in then | now:
        before, after = then.get(key, {}), now.get(key, {})
        for time in sorted(before | after):
            first, second = before.get(time, math.nan), after.get(time, math.nan)
            if math.isclose(first, second, rel_tol=_ROUNDING):
                continue
            if key[:2] not in ends or key[:2] not in still:
                change = "dropped" if key[:2] in ends else "added"
            else:
                # The rest of a part year is new, and no revision.
                is_by_season = key[0] == "seasonal" and key[1].endswith(_FLEET_CATCHES)
                end = max(before, default=0) if is_by_season else ends[key[:2]]
                change = "new" if time > end else "revised"
            detail = f"at {time:.7g}" if isinstance(time, float) else key[2]
            row = (change, *key[:2], detail, math.floor(time), first, second)
            rows.append(dict(zip(_COLUMNS, row, strict=True)))
    table = from_rows(rows, _COLUMNS)
    with np.errstate(divide="ignore", invalid="ignore"):
        return table | {"share": table["new"].astype(float) / table["old"].astype(float) - 1}


def as_known_then(old: StockData, new: StockData) -> StockData:
    """Return today's data without the new values. A new item ends with the old years."""
    kept = new.years <= old.years[-1]

    def cut(values: np.ndarray, before: np.ndarray | None) -> np.ndarray:
        values = values[kept].astype(float)
        if before is not None:
            known = np.isfinite(before).reshape(len(before), -1).any(axis=1)
            values[new.years[kept] > old.years[known].max(initial=0)] = np.nan
        return values

    def cut_timed(timed: Observations | None, before: Observations | None) -> Observations | None:
        if timed is None:
            return None
        known = timed.last_years <= old.years[-1]
        if before is not None:
            known &= timed.time <= before.time[np.isfinite(before.value)].max(initial=0) + ROUNDING
        return timed.only(known)

    def series(name: str, whole: Series) -> Series:
        before = old.series[name].values if name in old.series else None
        parts = {part: getattr(whole, part) for part in _PARTS if getattr(whole, part) is not None}
        # A CV or a fleet's catch may run on past the values, so each part has its own end.
        own = {part: getattr(old.series.get(name), part, None) for part in parts}
        cuts: dict[str, Any] = {
            part: cut(values, before if own[part] is None else own[part])
            for part, values in parts.items()
        }
        earlier = old.series[name].timed if name in old.series else None
        return replace(whole, timed=cut_timed(whole.timed, earlier), **cuts)

    def seasonal(values: np.ndarray, before: np.ndarray | None) -> np.ndarray:
        assert new.lengths is not None
        seasons = old.lengths.seasons if old.lengths else ()
        earlier = {} if before is None else dict(zip(seasons, before.swapaxes(0, 1), strict=True))
        cuts = [
            cut(values[:, at], earlier.get(season)) for at, season in enumerate(new.lengths.seasons)
        ]
        return np.stack(cuts, axis=1)

    def samples(sampled: Samples, before: Samples | None) -> Samples:
        return Samples(
            *(
                seasonal(values, getattr(before, name, None))
                for name, values in vars(sampled).items()
            )
        )

    lengths = new.lengths and replace(
        new.lengths,
        catch=samples(new.lengths.catch, old.lengths.catch if old.lengths else None),
        survey=samples(new.lengths.survey, old.lengths.survey if old.lengths else None),
        effort=seasonal(new.lengths.effort, old.lengths.effort if old.lengths else None),
    )
    earlier = old.fleets.arrays() if old.fleets else {}

    def of_fleets(item: Item, values: np.ndarray) -> np.ndarray:
        before = earlier.get(item)
        if item[2] in _FLEET_CATCHES and before is not None and before.shape[1] == values.shape[1]:
            return np.column_stack([*map(cut, values.T, before.T)])
        return cut(values, before)

    table = new.length_table
    if table:
        ends = _last_samples(old.length_table)
        keys = zip(table.source, table.season, strict=True)
        table = table.only(table.year <= np.array([ends.get(key, old.years[-1]) for key in keys]))
    return StockData(
        new.years[kept],
        cut(new.catch, old.catch),
        {name: series(name, new_series) for name, new_series in new.series.items()},
        {name: cut(values, old.columns.get(name)) for name, values in new.columns.items()},
        lengths,
        column_units=new.column_units,
        catch_intervals=cut_timed(new.catch_intervals, old.catch_intervals),
        fleets=new.fleets and new.fleets.changed(of_fleets),
        length_table=table,
    )


def _last_samples(table: LengthTable | None) -> dict[tuple[str, int], int]:
    """The last year of each source in each season. The table is in order of time."""
    if table is None:
        return {}
    return dict(zip(zip(table.source, table.season, strict=True), table.year, strict=True))


def in_old_form(old: StockData, revised: StockData) -> StockData:
    """Return revised values under the old series, timings and columns, which are settings."""

    def aligned(values: np.ndarray) -> np.ndarray:
        moved = np.full((len(revised.years), *values.shape[1:]), np.nan)
        moved[np.isin(revised.years, old.years)] = values[np.isin(old.years, revised.years)]
        return moved

    def series(name: str, then: Series) -> Series:
        now = revised.series.get(name)
        parts: dict[str, Any] = {}
        for part in _PARTS:
            if (before := getattr(then, part)) is not None:
                after = getattr(now, part) if now and now.kind == then.kind else None
                parts[part] = aligned(before) if after is None else after
        timed = then.timed and (now.timed if now and now.kind == then.kind else then.timed)
        return replace(then, timed=timed, **parts)

    lengths = old.lengths and revised.lengths
    if old.lengths and not revised.lengths:
        catch, survey = (
            Samples(*map(aligned, vars(sampled).values()))
            for sampled in (old.lengths.catch, old.lengths.survey)
        )
        effort = aligned(old.lengths.effort)
        lengths = replace(old.lengths, catch=catch, survey=survey, effort=effort)
    fleets = old.fleets and revised.fleets
    if old.fleets and not (fleets and fleets.arrays().keys() == old.fleets.arrays().keys()):
        fleets = old.fleets.changed(lambda _, values: aligned(values))
    return replace(
        revised,
        fleets=fleets,
        length_table=old.length_table and (revised.length_table or old.length_table),
        series={name: series(name, old_series) for name, old_series in old.series.items()},
        columns={
            name: revised.columns.get(name, aligned(values)) for name, values in old.columns.items()
        },
        lengths=lengths,
    )


def same_data(first: StockData, second: StockData) -> bool:
    """Return whether the two have the same years, series and values."""

    def form(data: StockData) -> list[Any]:
        series = [
            (name, series_data.kind, series_data.timing)
            for name, series_data in data.series.items()
        ]
        timed = [data.catch_intervals, *(series_data.timed for series_data in data.series.values())]
        times = [
            observations
            and np.round(
                [observations.time, observations.duration, observations.sd_factor], 9
            ).tolist()
            for observations in timed
        ]
        fleets = data.fleets and description(data.fleets)
        return [data.years.tolist(), series, times, data.lengths and data.lengths.seasons, fleets]

    return form(first) == form(second) and not len(data_changes(first, second)["year"])


def _finer_than_yearly(data: StockData) -> set[_Column]:
    timed = {("series", name, ""): series_data.timed for name, series_data in data.series.items()}
    return {
        key
        for key, observations in (timed | {("catch", "catch", ""): data.catch_intervals}).items()
        if observations
        and (
            len(set(observations.first_years)) < len(observations.time)
            or (observations.duration > 1).any()
        )
    }


def _columns(data: StockData, finer: set[_Column]) -> Iterator[tuple[_Column, dict[float, float]]]:
    """By year or, for the columns in `finer`, by decimal time."""
    arrays: dict[_Column, np.ndarray] = {("catch", "catch", ""): data.catch}
    for name, series in data.series.items():
        for part in _PARTS:
            if (values := getattr(series, part)) is not None:
                arrays["series", name if part == "values" else f"{name} {part}", ""] = values
    arrays |= {("column", name, ""): values for name, values in data.columns.items()}
    if data.lengths:
        arrays |= dict(_seasonal_columns(data.lengths))
        arrays |= _female_lengths(data)
    if data.fleets:
        arrays |= dict(_fleet_columns(data.fleets))
    for key, values in arrays.items():
        times = data.years
        if key in finer:
            own = data.observations(key[1]) if key[0] == "series" else data.catch_observations()
            times, values = own.time.round(6), own.value
        known = np.isfinite(values)
        yield key, dict(zip(times[known].tolist(), values[known].tolist(), strict=True))


def _seasonal_columns(lengths: LengthData) -> Iterator[tuple[_Column, np.ndarray]]:
    for at, season in enumerate(lengths.seasons):
        yield ("seasonal", f"{season} effort", ""), lengths.effort[:, at]
        for source, samples in (("catch", lengths.catch), ("survey", lengths.survey)):
            name = f"{season} {source}"
            yield ("seasonal", f"{name} sample size", ""), samples.measured[:, at]
            for stage, values in zip(STAGES, samples.totals[:, at].T, strict=True):
                yield ("seasonal", f"{name} totals", stage), values
            for length, values in zip(
                lengths.midpoints, samples.male_lengths[:, at].T, strict=True
            ):
                yield ("seasonal", f"{name} male lengths", f"{length:g} mm"), values


def _female_lengths(data: StockData) -> dict[_Column, np.ndarray]:
    """The files under `lengths` may have these, and only the table of lengths keeps them."""
    if not (data.lengths and data.length_table):
        return {}
    table = data.length_table.from_sources("lengths.catch", "lengths.survey")
    found: dict[_Column, np.ndarray] = {}
    for at in np.flatnonzero((table.stage != "male") & np.isfinite(table.from_mm)):
        season, source = data.lengths.seasons[table.season[at] - 1], table.source[at].split(".")[1]
        detail = f"{table.stage[at]}, from {table.from_mm[at]:g} mm"
        key = ("seasonal", f"{season} {source} female lengths", detail)
        values = found.setdefault(key, np.full(len(data.years), np.nan))
        values[data.years == table.year[at]] = table.value[at]
    return found


def _fleet_columns(fleets: FleetData) -> Iterator[tuple[_Column, np.ndarray]]:
    for (kind, name, what), values in fleets.arrays().items():
        for at in np.ndindex(values.shape[1:]):
            parts = [f"season {at[0] + 1}"] * (values.shape[1] > 1)
            if at[1:]:
                lengths = (fleets.fleets[name] if kind == "fleet" else fleets.surveys[name]).lengths
                assert lengths
                parts += [SEXES[at[1]], f"from {lengths.edges[at[2]]:g} mm"]
            yield ("seasonal", f"{name} {what}", ", ".join(parts)), values[:, *at]
