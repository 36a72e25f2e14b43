"""The data at a glance: each series against its mean, and the catch against the TAC."""

import numpy as np

from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Result, from_rows

_SMOOTHING_YEARS = 5


def overview(data: StockData) -> Result:
    """Return what needs no model: each index over its own mean, and the catch against the TAC."""
    indices = {name: series.index(data.catch) for name, series in data.series.items()}
    rows = [
        {"series": name, "year": year, "over_mean": value}
        for name, index in indices.items()
        if np.isfinite(index).any()
        for year, value in zip(data.years, index / np.nanmean(index), strict=True)
    ]
    relative = from_rows(rows, ("series", "year", "over_mean"))
    return Result({"catch_against_tac": _against_tac(data)}, {"relative_series": relative})


def swings(values: np.ndarray) -> tuple[float, float]:
    """Return the greatest rise and the greatest fall of a smoothed index, as positive logs."""
    window = min(_SMOOTHING_YEARS, max(len(values) // 3, 1))
    smooth = np.convolve(np.log(values), np.ones(window) / window, mode="valid")
    rise = np.max(smooth - np.minimum.accumulate(smooth))
    return rise, np.max(np.maximum.accumulate(smooth) - smooth)


def _against_tac(data: StockData) -> dict[str, float] | None:
    tac = data.columns.get("tac")
    if tac is None or not (both := (tac > 0) & np.isfinite(data.catch)).any():
        return None
    catch, tac = data.catch[both], tac[both]
    return {"years": len(tac), "share": catch.sum() / tac.sum(), "years_above": (catch > tac).sum()}
