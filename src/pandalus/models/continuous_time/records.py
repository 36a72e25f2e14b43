"""A stock's data as the model takes them. It imports neither JAX nor SciPy."""

import math
from collections.abc import Iterator

import numpy as np

from pandalus.inputs.observations import ROUNDING, Observations
from pandalus.inputs.stock_data import StockData
from pandalus.models.continuous_time.settings import ContinuousTimeSettings, Projected
from pandalus.models.continuous_time.structure import Drivers, Records, Structure
from pandalus.models.series import biomass_series


def structure_of(run: ContinuousTimeSettings, data: StockData) -> Structure:
    kinds = {name: series.kind for name, series in biomass_series(data).items()}
    is_quarterly = data.catch_observations().duration.min(initial=1) <= 0.25 + 1e-9
    return Structure(
        step=run.step,
        spin_up_steps=run.spin_up_steps,
        indices=tuple(name for name, kind in kinds.items() if kind != "effort"),
        efforts=tuple(name for name, kind in kinds.items() if kind == "effort"),
        seasonal=bool(is_quarterly if run.seasonal is None else run.seasonal),
        covariates=tuple(run.covariates),
        predation=run.predation is not None,
        persistence=run.drift.persistence if run.drift else None,
        deterministic_points=(run.start | run.fixed).get("exponent", 2) < 1,
    )


def records_of(structure: Structure, data: StockData) -> Records:
    """All of them, blank or zero too, so that every peel of a stock has one shape."""
    parts: list[Observations] = [
        data.catch_observations(),
        *(data.observations(name) for name in structure.series[1:]),
    ]
    return Records(
        np.concatenate([np.full(len(part.time), row) for row, part in enumerate(parts)]),
        *(np.concatenate([getattr(part, key) for part in parts]) for key in Records._fields[1:]),
    )


def usable(records: Records) -> Records:
    """Return the values above zero, and the zero catches that make a closure of a year or more.

    A shorter one is part of the fishing year, and joins the catch before it in one interval.
    """
    duration, kept = records.duration.astype(float), fitted(records)
    first = records.time[kept].min(initial=np.inf)
    for before, zeros in _zero_runs(records):
        if _is_closure(records, zeros):
            kept[zeros] = records.time[zeros] >= first - 1e-9
        elif before is not None:
            duration[before] = records.end[zeros[-1]] - records.time[before]
    return records._replace(duration=duration).where(kept)


def fitted(records: Records) -> np.ndarray:
    """Return, by record, whether it is fitted.

    Effort within a closure caught nothing, and is not.
    """
    kept = records.value > 0
    for _, zeros in _zero_runs(records):
        if _is_closure(records, zeros):
            start, end = records.time[zeros[0]] - ROUNDING, records.end[zeros[-1]] + ROUNDING
            kept &= ~((records.duration > 0) & (records.time > start) & (records.end < end))
    return kept


def _zero_runs(records: Records) -> Iterator[tuple[int | None, np.ndarray]]:
    """The positions of each run of zero catches, and of any catch before it."""
    catches = np.flatnonzero((records.row == 0) & (records.value >= 0))
    edges = np.diff(records.value[catches] == 0, prepend=False, append=False)
    for first, end in np.flatnonzero(edges).reshape(-1, 2):
        yield (int(catches[first - 1]) if first else None), catches[first:end]


def _is_closure(records: Records, zeros: np.ndarray) -> bool:
    return bool(records.duration[zeros].sum() > 1 - ROUNDING)


def first_year(records: Records) -> int:
    return math.floor(records.time.min() + 1e-9)


def catch_end(records: Records) -> float:
    """Return the time at which the last catch ends, in decimal years."""
    return float(records.end[records.row == 0].max())


def last_year(records: Records) -> int:
    """The last calendar year that the catches cover to its end."""
    return math.floor(catch_end(records) + 1e-6) - 1


def landed(records: Records, start: float, end: float) -> float:
    """The catch between two times, pro rata. It is 0 unless the catches cover the whole time."""
    catches = records.where(records.row == 0)
    shared = np.maximum(np.minimum(catches.end, end) - np.maximum(catches.time, start), 0)
    return float(catches.value @ (shared / catches.duration)) * (shared.sum() > end - start - 1e-6)


def drivers_of(run: ContinuousTimeSettings, data: StockData, records: Records) -> Drivers:
    """For the year before the first, every year of the stock, and the year after the last."""
    first, last = first_year(records), last_year(records)
    years = np.arange(first - 1, data.years[-1] + 2)

    # Conditions may be known for the year after the last catch, as a survey may be.
    is_ahead = [
        np.isfinite(data.columns[name][data.years == last + 1]).any() for name in run.columns
    ]
    newest = last + any(is_ahead)

    def filled(column: str, projected: Projected) -> tuple[np.ndarray, np.ndarray]:
        """With the values of the fitted years, which set the mean."""
        known = data.columns[column][(data.years >= first) & (data.years <= newest)]
        known, fitted = known[np.isfinite(known)], known[: last - first + 1]
        later = {"last": known[-1], "mean": fitted.mean()}.get(str(projected), projected)
        return np.r_[fitted.mean(), known, np.full(len(years) - len(known) - 1, later)], fitted

    covariates, predators = np.zeros((len(run.covariates), len(years))), np.ones(len(years))
    for row, (name, covariate) in zip(covariates, run.covariates.items(), strict=True):
        values, known = filled(name, covariate.projected)
        row[:] = (values - known.mean()) / known.std()
    if run.predation:
        values, known = filled(run.predation.column, run.predation.projected)
        predators = values / known.mean()
    return Drivers(first - 1, covariates, predators, newest - first + 1)
