"""Scores of retrospective peels: how far they are revised, and how well they forecast."""

import numpy as np

from pandalus.results.store import Table

HINDCAST_COLUMNS = ("peel", "series", "year", "observed", "predicted", "naive")


def peel_errors(peels: Table, name: str) -> np.ndarray:
    """Return each peel's latest estimate of `name` over the full fit's for that year, less 1.

    `peels` has a row for each peel and year, and peel 0 is the full fit. An error is NaN where the
    full fit has 0, as F has in a closure.
    """
    values, years, is_full = peels[name], peels["year"], peels["peel"] == 0
    full = dict(zip(years[is_full], values[is_full], strict=True))
    latest = {peels["peel"][at]: at for at in np.flatnonzero(np.isfinite(values) & ~is_full)}
    return np.array([values[at] / (full[years[at]] or np.nan) - 1 for at in latest.values()])


def mohns_rho(errors: np.ndarray) -> np.ndarray:
    """Return the mean of the finite relative errors, given by [peel, ...] (Mohn 1999).

    It is NaN where there are none.
    """
    known = np.isfinite(errors)
    with np.errstate(invalid="ignore"):
        return np.where(known, errors, 0).sum(axis=0) / known.sum(axis=0)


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
