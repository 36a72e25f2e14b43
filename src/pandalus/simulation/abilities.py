"""What a run can tell as the truth, and what it needs when it is fitted. It imports no JAX.

A truth is known by its measures: `biomass`, `catch_weight` and `catch_rate` if it has weights, and
`recruits`, `postrecruits` and `catch_number` if it counts shrimp.
"""

import numpy as np

from pandalus.config.runs import RunSettings
from pandalus.config.stock import StockSettings
from pandalus.inputs.stock_data import StockData

LAPSED_AFTER = 5
MEASURE_OF_KIND = {
    "effort": "catch_rate",
    "index": "biomass",
    "biomass": "biomass",
    "recruits": "recruits",
    "postrecruits": "postrecruits",
}
_WEIGHTS = {"biomass", "catch_weight", "catch_rate"}
_NUMBERS = {"recruits", "postrecruits", "catch_number"}


def fits_lengths(run: RunSettings) -> bool:
    return "growth" in run.stages


def fits_stages(run: RunSettings) -> bool:
    return "recruit_selectivity" in type(run).model_fields


def has_priors(run: RunSettings) -> bool:
    return "priors" in type(run).model_fields


def offered(run: RunSettings) -> set[str]:
    if not fits_lengths(run) and not fits_stages(run):
        return _WEIGHTS
    weighed = getattr(run, "body_weight", None) or getattr(run, "mean_weights", None)
    return _NUMBERS | _WEIGHTS if weighed else _NUMBERS


def series_fitted(run: RunSettings, stock: StockSettings) -> list[str]:
    if fits_lengths(run):
        return []
    return run.series or [
        name for name, one in stock.series.items() if (one.kind in _NUMBERS) == fits_stages(run)
    ]


def catch_fitted(run: RunSettings) -> tuple[str | None, str]:
    """The column that a run takes its catch from (None for the stock's own), and its measure."""
    return getattr(run, "catch", None), "catch_number" if fits_stages(run) else "catch_weight"


def has_lapsed(stock: StockData, name: str, last_year: int) -> bool:
    """Whether a series has ended, so that a closed loop does not go on with it."""
    recent = (stock.years > last_year - LAPSED_AFTER) & (stock.years <= last_year)
    series = stock.series[name]
    if series.kind == "effort" and not stock.catch[recent].any():
        return False  # The fishery was closed, and its catch rate comes back with it.
    return bool(np.isnan(series.index(stock.catch)[recent]).all())
