"""The stock's past as the index model sees it, given all the data."""

import numpy as np

from pandalus.advice.index_model import kalman, points
from pandalus.advice.index_model.kalman import BIOMASS, DRIFT
from pandalus.advice.index_model.priors import Parameters
from pandalus.advice.index_model.record import Record
from pandalus.config.index_model import IndexModelSettings

_DRAWS = 1024
"""The smoother keeps every year of every draw, so it takes only the first of them."""


def table(
    record: Record,
    settings: IndexModelSettings,
    scores: np.ndarray,
    weights: np.ndarray,
    level: float,
) -> dict[str, np.ndarray]:
    """Return columns by year, from the first index value to the advice year.

    Beside `year` and `catch`, these are medians, each with a `_lower` and an `_upper` column:
    `biomass` at the year's start in the catch's unit, `b_over_bmsy`, `f`, `f_over_fmsy`,
    `productivity` (the factor on Fmsy and Bmsy) and, in each series' own unit and without its
    sampling error, `fitted_<name>`. The data are in `observed_<name>`. The advice year has no catch
    and no F.
    """
    parameters, weights = Parameters.of(scores[:, :_DRAWS], record, settings), weights[:_DRAWS]
    beliefs = kalman.smoothed(list(kalman.filtered(record, parameters)), parameters)
    rows = [
        {
            name: points.interval(values, weights, level)
            for name, values in _quantities(belief.sample(0), catch, record, parameters).items()
        }
        for belief, catch in zip(beliefs, record.catch, strict=True)
    ]
    columns = {"year": record.years, "catch": np.append(record.catch[:-1], np.nan)}
    columns["catch"] *= record.usual_catch
    for name in rows[0]:
        limits = np.array([row[name] for row in rows])
        if name in ("f", "f_over_fmsy"):
            limits[-1] = np.nan
        columns[f"{name}_lower"], columns[name], columns[f"{name}_upper"] = limits.T
    for index in record.series:
        observed = np.full(len(record.years), np.nan)
        observed[index.years - record.years[0]] = index.values
        columns[f"observed_{index.name}"] = observed
    return columns


def _quantities(
    state: np.ndarray, catch: float, record: Record, parameters: Parameters
) -> dict[str, np.ndarray]:
    dynamics, biomass = parameters.dynamics, np.exp(state[BIOMASS])
    change = kalman.change_of(state, catch, parameters)
    productivity = dynamics.productivity(state[DRIFT])
    found = {
        "biomass": biomass * record.usual_catch,
        "b_over_bmsy": biomass / (dynamics.capacity / 2 * productivity),
        "f": change.f,
        "f_over_fmsy": change.f / (dynamics.r / 2 * productivity),
        "productivity": productivity,
    }
    for number, index in enumerate(record.series):
        link = kalman.link_of(number)
        level = biomass / parameters.usual_biomass * np.exp(index.timing * change.amount)
        catchability = record.usual_values[number] * (np.exp(state[link]) if link else 1.0)
        found[f"fitted_{index.name}"] = catchability * level
    return found
