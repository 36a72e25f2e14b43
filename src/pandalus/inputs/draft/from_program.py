"""A stock file and tables that give the same fit as another program's input."""

from pathlib import Path
from typing import Any

import numpy as np

from pandalus._errors import InputError
from pandalus.config.data import DataSettings
from pandalus.config.stock import StockSettings
from pandalus.inputs.aspic.stock import read_aspic
from pandalus.inputs.draft.writing import Draft, as_csv, comment, entry
from pandalus.inputs.limits import FIRST_YEAR
from pandalus.inputs.observations import Observations
from pandalus.inputs.sources import read_bytes
from pandalus.inputs.stock_data import StockData


def from_aspic(source: Path, control: Path | None, stock: str) -> Draft:
    """Return a stock file's text and its data files, from an ASPIC input and any projection."""
    settings, data = read_aspic(source, control)
    columns: dict[object, Any] = {"year": data.years}
    for name, series in data.series.items():
        headers = settings.series[name]
        columns |= {
            headers.column: series.values,
            headers.catch: series.catch,
            headers.weights: series.weights,
        }
    columns.pop(None, None)
    content = settings.model_dump(mode="json", exclude_unset=True)
    entries = [
        *_opening(source, "annual.csv", settings, data),
        entry("", data=_file(stock, "annual.csv")),
        entry(
            "The total is the sum of the series' own catches. Add its unit.", catch=content["catch"]
        ),
        entry("", series=content["series"]),
        entry("The ASPIC run. Add others beside it.", runs=content["runs"]),
    ]
    originals = [source]
    if control is not None:
        entries.append(entry(f"The projection of {control.name}.", advice=content["advice"]))
        originals.append(control)
    files = {path.name: read_bytes(path, path.name) for path in originals}
    return "\n".join(entries), files | {"annual.csv": as_csv(columns)}


def from_observations(source: Path, settings: StockSettings, data: StockData, stock: str) -> Draft:
    """Return a stock file's text, and a table for the catch and for each series.

    Each needs its own table, since each has its own times.
    """
    if data.years[0] < FIRST_YEAR:
        raise InputError(
            f"{source.name}: its times start at {data.years[0]}, and a table needs four-digit "
            "years. Add 2000 to every time, or fit the file as it is, with 'pandalus fit'."
        )
    files = {source.name: read_bytes(source, source.name)}

    def written(name: str, header: str, given: Observations) -> dict[str, Any]:
        given = given.only(np.isfinite(given.value))
        extras = {"duration": given.duration} if given.duration.any() else {}
        extras |= {"sd_factor": given.sd_factor} if (given.sd_factor != 1).any() else {}
        # A table may not repeat a time, so a second value at one moment comes a trifle later.
        repeats = np.arange(len(given.time)) - np.searchsorted(given.time, given.time)
        files[name] = as_csv({"time": given.time + 1e-9 * repeats, header: given.value} | extras)
        is_whole = not (given.duration.any() or (given.time % 1).any())
        named = {"data": _file(stock, name), "column": header} | {part: part for part in extras}
        return named | ({"timing": "start"} if is_whole else {})

    content = settings.model_dump(mode="json", exclude_unset=True)
    catch = content.get("catch", {}) | written("catch.csv", "catch", data.catch_observations())
    series = {
        name: content["series"][name] | written(f"{name}.csv", given.kind, data.observations(name))
        for name, given in data.series.items()
    }
    rest = [name for name in content if name not in {*DataSettings.model_fields, "name", "source"}]
    entries = [
        *_opening(source, f"the tables in data/{stock}", settings, data),
        entry("Each catch covers 'duration' years from its 'time'. Add its unit.", catch=catch),
        entry("", series=series),
        *(entry("", **{name: content[name]}) for name in rest),
    ]
    return "\n".join(entries), files


def _file(stock: str, name: str) -> dict[str, str]:
    return {"file": f"../../data/{stock}/{name}", "decimal": "point"}


def _opening(source: Path, tables: str, settings: StockSettings, data: StockData) -> list[str]:
    return [
        comment(f"Drafted from {source.name}. The data are now read from {tables}.")
        + "".join(
            comment(f"- {remark.removeprefix(f'{source.name}: ')}", indent="  ")
            for remark in (*data.warnings, *data.notes)
        ),
        entry("", name=settings.name) + entry("", source=settings.source),
    ]
