"""How well retrospective peels forecast the indices that they did not see."""

import numpy as np

from pandalus.results.store import Table

HINDCAST_COLUMNS = ("peel", "series", "year", "observed", "predicted", "naive")


def mase(hindcast: Table, name: str) -> float:
    """Return a series' mean absolute log error, over that of repeating the last observation.

    Under 1, the model forecasts better than that. It is NaN if the series has no hindcast.
    """
    if not len(hindcast["series"]) or not (rows := hindcast["series"] == name).any():
        return np.nan
    with np.errstate(all="ignore"):
        model, naive = (
            np.abs(np.log(hindcast["observed"][rows] / hindcast[guess][rows])).mean()
            for guess in ("predicted", "naive")
        )
    return float(model / naive) if naive > 0 else np.nan
