"""Last year's forecast of each index, against the value that came."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pandalus.inputs.stock_data import StockData


def forecasts_met(next_index: Mapping[str, Any], data: StockData) -> list[dict[str, Any]]:
    """Return each stored forecast whose year now has a value, with `value` and `is_inside`."""
    met = []
    for name, forecast in next_index.items():
        parts = name.split(" + ")
        if forecast["year"] not in data.years or not data.series.keys() >= set(parts):
            continue
        at = int(forecast["year"] - data.years[0])
        value = sum(data.series[part].index(data.catch)[at] for part in parts)
        if np.isfinite(value):
            is_inside = bool(forecast["lower"] <= value <= forecast["upper"])
            met.append({"series": name, **forecast, "value": value, "is_inside": is_inside})
    return met
