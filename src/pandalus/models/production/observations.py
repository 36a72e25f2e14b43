"""Which data a production run uses. Shared by the checks, so it does not import JAX."""

import numpy as np

from pandalus.inputs.stock_data import StockData
from pandalus.models.production.settings import ProductionSettings
from pandalus.models.series import biomass_series, from_first


def fleet_efforts(data: StockData) -> dict[str, np.ndarray]:
    """Return each fleet's yearly effort: as given, or its catch over its catch rate."""
    efforts = {}
    for name, series in biomass_series(data).items():
        if series.kind == "effort":
            efforts[name] = series.values
        elif series.catch is not None:
            efforts[name] = np.where(series.catch == 0, 0.0, series.catch / series.values)
    return efforts


def fished_years(settings: ProductionSettings, data: StockData) -> np.ndarray:
    """Return, by year, whether the catch or the effort that drives the model is known."""
    if settings.conditioning == "effort" and (efforts := fleet_efforts(data)):
        return np.isfinite(np.sum(list(efforts.values()), axis=0))
    return np.isfinite(data.catch)


def from_first_fishing(settings: ProductionSettings, data: StockData) -> StockData:
    """Return the data from the first year whose fishing is known."""
    return from_first(fished_years(settings, data), data)
