"""Which series a study simulates, and what each follows. It imports no JAX."""

import numpy as np

from pandalus.config.run import RunSettings
from pandalus.config.stock import StockSettings
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry

LAPSED_AFTER = 5
MEASURE_OF_KIND = {
    "effort": "catch_rate",
    "index": "biomass",
    "biomass": "biomass",
    "recruits": "recruits",
    "postrecruits": "postrecruits",
}


def series_fitted(run: RunSettings, stock: StockSettings) -> list[str]:
    """Return the names of the stock's series that a run is fitted to."""
    kinds = registry.abilities(run).series_kinds
    usable = [name for name, series in stock.series.items() if series.kind in kinds]
    return [name for name in run.series or usable if name in usable]


def has_lapsed(stock: StockData, name: str, last_year: int) -> bool:
    """Return whether a series has ended, so that a closed loop does not go on with it."""
    recent = (stock.years > last_year - LAPSED_AFTER) & (stock.years <= last_year)
    series = stock.series[name]
    if series.kind == "effort" and not stock.catch[recent].any():
        return False  # The fishery was closed, and its catch rate comes back with it.
    return bool(np.isnan(series.index(stock.catch)[recent]).all())
