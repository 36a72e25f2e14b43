"""The data at a glance: each series against its mean, and the catch against the TAC."""

import numpy as np

from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Result, from_rows


def overview(data: StockData) -> Result:
    indices = {name: series.index(data.catch) for name, series in data.series.items()}
    rows = [
        {"series": name, "year": year, "over_mean": value}
        for name, index in indices.items()
        if np.isfinite(index).any()
        for year, value in zip(data.years, index / np.nanmean(index), strict=True)
    ]
    relative = from_rows(rows, ("series", "year", "over_mean"))
    return Result({"catch_against_tac": _against_tac(data)}, {"relative_series": relative})


def _against_tac(data: StockData) -> dict[str, float] | None:
    tac = data.columns.get("tac")
    if tac is None or not (both := (tac > 0) & np.isfinite(data.catch)).any():
        return None
    catch, tac = data.catch[both], tac[both]
    return {"years": len(tac), "share": catch.sum() / tac.sum(), "years_above": (catch > tac).sum()}
