"""From a run's settings and data to the catch-survey model and its task."""

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.estimation.types import Parameter
from pandalus.inputs.stock_data import StockData
from pandalus.models.catch_survey import selection
from pandalus.models.catch_survey.model import CatchSurveyModel
from pandalus.models.catch_survey.settings import CatchSurveySettings
from pandalus.models.series import yearly_weights

_Q = Parameter(
    "q",
    essential=True,
    remedy="The indices do not answer to the catches, so abundance and F have no scale. Check "
    "natural_mortality and recruit_selectivity, or fix q as a stated assumption.",
)
_YEARLY_REMEDY = "Results for those years rest on an assumption."
_INDEX_RANGE = np.log(1e6)


def build(settings: CatchSurveySettings, stock: StockData) -> tuple[CatchSurveyModel, Task]:
    stock = stock.extended(1)
    years = tuple(stock.years.tolist())
    names = [f"recruits_{year}" for year in years]
    names += [f"postrecruits_{year}" for year in years] if settings.process_error else []
    names += [] if settings.process_error else ["first_postrecruits"]
    model = CatchSurveyModel(
        years=years,
        series=tuple(selection.series_of(stock, stage)[0] for stage in selection.STAGES),
        parameters=(_Q, *(Parameter(name, remedy=_YEARLY_REMEDY) for name in names)),
        process_error=settings.process_error,
        has_weights=settings.mean_weights is not None,
    )
    data = _arrays(settings, stock, model)
    fished, logs = model.fished(data), _filled_logs(data)

    q, q_lower, q_upper = _catchability(settings, data, np.exp(logs), fished)
    if settings.process_error:
        post, post_free = logs[1], fished | np.roll(fished, 1)
    else:
        post, post_free = logs[1, [data["first"]]], np.array([True])
    yearly = np.concatenate([logs[0], post])
    room = _INDEX_RANGE * np.concatenate([fished | np.isfinite(data["observed"][0]), post_free])
    lower, upper = np.append(q_lower, yearly - room), np.append(q_upper, yearly + room)
    return model, Task(data, np.append(q, yearly), lower, upper)


def _arrays(settings: CatchSurveySettings, stock: StockData, model: CatchSurveyModel) -> Data:
    observed = selection.indices(settings, stock)
    data: Data = {
        "first": np.int64(selection.first_survey(observed)),
        "last": np.int64(selection.last_catch(settings, stock)),
    }
    fished = model.fished(data)
    catch = np.where(fished, selection.catch_in_numbers(settings, stock), 0.0)
    start, end = settings.reference_period or (stock.years[0], stock.years[-1])
    reference = fished & (stock.years >= start) & (stock.years <= end)
    weights = np.stack(
        [
            getattr(settings.weights, stage) * yearly_weights(stock.series[name], row)
            for stage, name, row in zip(selection.STAGES, model.series, observed, strict=True)
        ]
    )
    mean_weights = np.stack(
        [
            selection.by_year(getattr(settings.mean_weights, stage, np.nan), stock)
            for stage in selection.STAGES
        ]
    )
    known = [row[np.isfinite(row)] for row in mean_weights[:, : data["last"] + 2]]
    return data | {
        "observed": observed,
        "weights": weights,
        "catch": catch,
        "natural_mortality": np.where(
            fished, selection.by_year(settings.natural_mortality, stock), 0.0
        ),
        "selectivity": np.float64(settings.recruit_selectivity),
        "catch_timing": np.float64(settings.catch_timing),
        "process_weight": np.float64(settings.weights.process),
        "penalty_weight": np.mean(weights[np.isfinite(observed)]),
        "process_target": np.zeros(len(fished)),
        "process_sd": np.float64(0.0),
        "assumed_log_recruits": np.full(len(fished), np.nanmean(np.log(observed[0]))),
        "reference": reference if catch[reference].any() else fished,
        "mean_weights": mean_weights,
        "projected_weights": np.array([row[-1] if len(row) else np.nan for row in known]),
    }


def _filled_logs(data: Data) -> np.ndarray:
    """The log indices, with average recruits and interpolated post-recruits in the gaps."""
    recruits, post = np.log(data["observed"])
    seen = np.flatnonzero(np.isfinite(post))
    return np.stack(
        [
            np.where(np.isnan(recruits), data["assumed_log_recruits"], recruits),
            np.interp(np.arange(len(post)), seen, post[seen]),
        ]
    )


def _catchability(
    settings: CatchSurveySettings, data: Data, indices: np.ndarray, fished: np.ndarray
) -> np.ndarray:
    """The start and the bounds of ln q. The start makes the catches explain the mean decline."""
    if "q" in settings.fixed:
        return np.log([settings.fixed["q"]] * 3)
    mortality = data["natural_mortality"]
    present = indices[1] + indices[0] / data["selectivity"]
    harvest_per_q = data["catch"] * np.exp(data["catch_timing"] * mortality) / present
    decline = 1 - np.roll(indices[1], -1) * np.exp(mortality) / present
    emptying = 1 / max(harvest_per_q.max(), 1e-300)
    matching = decline[fished].mean() / max(harvest_per_q[fished].mean(), 1e-300)
    return np.log(
        [np.clip(matching, 0.1 * emptying, 0.7 * emptying), 1e-4 * emptying, 30 * emptying]
    )
