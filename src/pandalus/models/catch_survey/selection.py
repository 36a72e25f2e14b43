"""The parts of a stock's data that a catch-survey run uses."""

from itertools import pairwise

import numpy as np

from pandalus.inputs.stock_data import StockData
from pandalus.models.catch_survey.settings import CatchSurveySettings

STAGES = ("recruits", "postrecruits")


def series_of(data: StockData, stage: str) -> list[str]:
    """Return the names of the series of one stage."""
    return [name for name, series in data.series.items() if series.kind == stage]


def catch_in_numbers(run: CatchSurveySettings, data: StockData) -> np.ndarray:
    """Return the yearly catch from the run's own column, or else the stock's."""
    return data.catch if run.catch is None else data.columns[run.catch]


def by_year(setting: float | str, data: StockData) -> np.ndarray:
    """Return the yearly values of a setting that is a number or the name of a column."""
    return data.columns[setting] if isinstance(setting, str) else np.full(len(data.years), setting)


def indices(run: CatchSurveySettings, data: StockData) -> np.ndarray:
    """Return the indices by [stage, year], NaN where they have no weight or are out of reach."""
    rows = []
    for stage in STAGES:
        series = data.series[series_of(data, stage)[0]]
        used = series.values > 0
        if series.weights is not None:
            used &= series.weights != 0
        rows.append(np.where(used, series.values, np.nan))
    observed = np.stack(rows)
    observed[:, last_catch(run, data) + 2 :] = np.nan
    observed[:, : first_survey(observed)] = np.nan
    return observed


def last_catch(run: CatchSurveySettings, data: StockData) -> int:
    """Return the position of the last year with a catch."""
    return int(np.flatnonzero(np.isfinite(catch_in_numbers(run, data))).max(initial=0))


def first_survey(observed: np.ndarray) -> int:
    """Return the position of the first post-recruit index, where the model starts."""
    return int(np.isfinite(observed[1]).argmax())


def missing_recruits(observed: np.ndarray, last: int) -> tuple[list[int], list[int]]:
    """Return the years with no recruit index: those that post-recruits determine, and the rest.

    A post-recruit index tells how many shrimp came in since the one before, but not in which year.
    """
    inferred: list[int] = []
    unknown: list[int] = []
    pending: list[int] = []
    for year in range(first_survey(observed), last + 1):
        if np.isnan(observed[0, year]):
            pending.append(year)
        if year + 1 < observed.shape[1] and np.isfinite(observed[1, year + 1]):
            (inferred if len(pending) == 1 else unknown).extend(pending)
            pending = []
    return inferred, unknown + pending


def contrasts(observed: np.ndarray) -> int:
    """Return how many observations bear on q, once the yearly parameters have had theirs."""
    ends = np.flatnonzero(np.isfinite(observed[1]))
    recruited = np.isfinite(observed[0])
    return sum(bool(recruited[start:end].all()) for start, end in pairwise(ends))
