"""How a stock's data differ from last time: what is new, and what was revised.

A value is new if it comes after the last value that its column had. Any other difference is a
revision: a changed value, a gap that was filled, or a value that was withdrawn.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pandalus.inputs.stock_data import STAGES, LengthData, Samples, Series, StockData
from pandalus.results.store import Table, from_rows

_COLUMNS = ("change", "group", "item", "detail", "year", "old", "new")
_PARTS = ("values", "cv", "weights", "catch")
# A workbook and a text file give the same number to within this.
_ROUNDING = 1e-12
_Column = tuple[str, str, str]
"""Its group (`catch`, `series`, `column` or `seasonal`), its item, and a detail of the item."""


def data_changes(old: StockData, new: StockData) -> Table:
    """A row a value. `change` is `new`, `revised`, or for a whole item `added` or `dropped`."""
    then, now = dict(_columns(old)), dict(_columns(new))
    ends: dict[tuple[str, str], int] = {}
    for key, values in then.items():
        ends[key[:2]] = max([*values, ends.get(key[:2], 0)])
    still = {key[:2] for key in now}
    rows: list[dict[str, Any]] = []
    for key in then | now:
        before, after = then.get(key, {}), now.get(key, {})
        for year in sorted(before | after):
            first, second = before.get(year, math.nan), after.get(year, math.nan)
            if math.isclose(first, second, rel_tol=_ROUNDING):
                continue
            if key[:2] not in ends or key[:2] not in still:
                change = "dropped" if key[:2] in ends else "added"
            else:
                change = "new" if year > ends[key[:2]] else "revised"
            rows.append(dict(zip(_COLUMNS, (change, *key, year, first, second), strict=True)))
    return from_rows(rows, _COLUMNS)


def as_known_then(old: StockData, new: StockData) -> StockData:
    """Today's data without the new values. An item that is itself new ends with the old years."""
    kept = new.years <= old.years[-1]

    def cut(values: np.ndarray, before: np.ndarray | None) -> np.ndarray:
        values = values[kept].astype(float)
        if before is not None:
            known = np.isfinite(before).reshape(len(before), -1).any(axis=1)
            values[new.years[kept] > old.years[known].max(initial=0)] = np.nan
        return values

    def series(name: str, one: Series) -> Series:
        before = old.series[name].values if name in old.series else None
        parts = {part: getattr(one, part) for part in _PARTS if getattr(one, part) is not None}
        # A CV or a fleet's catch may run on past the values, so each part has its own end.
        own = {part: getattr(old.series.get(name), part, None) for part in parts}
        cuts: dict[str, Any] = {
            part: cut(values, before if own[part] is None else own[part])
            for part, values in parts.items()
        }
        return replace(one, **cuts)

    def seasonal(values: np.ndarray, before: np.ndarray | None) -> np.ndarray:
        assert new.lengths is not None
        seasons = old.lengths.seasons if old.lengths else ()
        earlier = {} if before is None else dict(zip(seasons, before.swapaxes(0, 1), strict=True))
        cuts = [cut(values[:, at], earlier.get(one)) for at, one in enumerate(new.lengths.seasons)]
        return np.stack(cuts, axis=1)

    def samples(one: Samples, before: Samples | None) -> Samples:
        return Samples(
            *(seasonal(values, getattr(before, name, None)) for name, values in vars(one).items())
        )

    lengths = new.lengths and replace(
        new.lengths,
        catch=samples(new.lengths.catch, old.lengths.catch if old.lengths else None),
        survey=samples(new.lengths.survey, old.lengths.survey if old.lengths else None),
        effort=seasonal(new.lengths.effort, old.lengths.effort if old.lengths else None),
    )
    return StockData(
        new.years[kept],
        cut(new.catch, old.catch),
        {name: series(name, one) for name, one in new.series.items()},
        {name: cut(values, old.columns.get(name)) for name, values in new.columns.items()},
        lengths,
    )


def in_old_form(old: StockData, revised: StockData) -> StockData:
    """Revised values under the old choice of series, timings and columns, which are settings."""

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
        return replace(then, **parts)

    lengths = old.lengths and revised.lengths
    if old.lengths and not revised.lengths:
        catch, survey = (
            Samples(*map(aligned, vars(one).values()))
            for one in (old.lengths.catch, old.lengths.survey)
        )
        effort = aligned(old.lengths.effort)
        lengths = replace(old.lengths, catch=catch, survey=survey, effort=effort)
    return replace(
        revised,
        series={name: series(name, one) for name, one in old.series.items()},
        columns={
            name: revised.columns.get(name, aligned(values)) for name, values in old.columns.items()
        },
        lengths=lengths,
    )


def same_data(first: StockData, second: StockData) -> bool:
    def form(data: StockData) -> list[Any]:
        series = [(name, one.kind, one.timing) for name, one in data.series.items()]
        return [data.years.tolist(), series, data.lengths and data.lengths.seasons]

    return form(first) == form(second) and not len(data_changes(first, second)["year"])


def _columns(data: StockData) -> Iterator[tuple[_Column, dict[int, float]]]:
    arrays: dict[_Column, np.ndarray] = {("catch", "catch", ""): data.catch}
    for name, one in data.series.items():
        for part in _PARTS:
            if (values := getattr(one, part)) is not None:
                arrays["series", name if part == "values" else f"{name} {part}", ""] = values
    arrays |= {("column", name, ""): values for name, values in data.columns.items()}
    if data.lengths:
        arrays |= dict(_seasonal_columns(data.lengths))
    for key, values in arrays.items():
        known = np.isfinite(values)
        yield key, dict(zip(data.years[known].tolist(), values[known].tolist(), strict=True))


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
