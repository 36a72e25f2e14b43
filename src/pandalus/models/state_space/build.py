"""From a run's settings and data to the state-space model and its task."""

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.estimation.types import Parameter
from pandalus.inputs.stock_data import Series, StockData
from pandalus.models.series import last_catch
from pandalus.models.state_space import priors as resolved
from pandalus.models.state_space import start
from pandalus.models.state_space.model import StateSpaceModel
from pandalus.models.state_space.priors import SCALES, Normal
from pandalus.models.state_space.settings import StateSpaceSettings
from pandalus.models.state_space.structure import Structure

_TIMES = {None: 0.0, "start": 0.0, "mean": 0.5, "end": 1.0}
_REMEDY = "Give it a narrower prior that you can defend, or add data that bear on it."


def build(settings: StateSpaceSettings, stock: StockData) -> tuple[StateSpaceModel, Task]:
    stock = resolved.from_first_catch(stock)
    names, priors = resolved.series_names(stock), resolved.resolve(settings, stock)
    series = [stock.series[name] for name in names]
    # MSY and K can then be profiled, but a fixed value must be an element of theta.
    pair = sorted(("msy", "k", "r"), key=lambda name: name not in settings.fixed)[:2]
    constants = [*pair, "b1_over_k", "process_sd"]
    constants += [f"{kind}_{name}" for kind in ("sd", "q") for name in names]
    constants += [name for name in ("exponent", "covariate_effect") if name in priors]
    structure = Structure(
        constants=tuple(constants),
        series=names,
        timings=tuple(float(_TIMES.get(entry.timing, entry.timing)) for entry in series),  # type: ignore[arg-type]
        year_count=len(stock.years),
        exponent=None if settings.shape == "fitted" else resolved.exponent_of(settings),
        catch_error=settings.catch_cv > 0,
    )
    years = (*stock.years.tolist(), int(stock.years[-1]) + 1)
    yearly = [f"catch_error_{year}" for year in years[:-1]] * structure.catch_error
    yearly += [f"log_depletion_{year}" for year in years[1:]]
    efforts = [row for row, entry in enumerate(series) if entry.kind == "effort"]
    model = StateSpaceModel(
        years=years,
        series=names,
        parameters=(
            *(Parameter(name, name != "covariate_effect", remedy=_REMEDY) for name in constants),
            *(Parameter(name, logged=False) for name in yearly),
        ),
        structure=structure,
        effort_series=efforts[0] if len(efforts) == 1 else None,
        fast=settings.inference == "fast",
        chains=settings.chains,
        draw_count=settings.draws,
        target_acceptance=settings.target_acceptance,
        scale_is_stated=resolved.scale_is_stated(settings),
    )
    data = _arrays(settings, stock, structure) | _prior_arrays(settings, structure, priors)
    return model, start.task_for(structure, data)


def _arrays(settings: StateSpaceSettings, stock: StockData, structure: Structure) -> Data:
    series = [stock.series[name] for name in structure.series]
    observed, last = resolved.observations(stock), last_catch(stock)
    seen = np.isfinite(observed)
    covariate = np.zeros(observed.shape[1])
    if settings.covariate:
        values = stock.columns[settings.covariate.column][: last + 1]
        covariate[: last + 1] = (values - values.mean()) / (values.std() or 1.0)
    keeps_last = settings.covariate is not None and settings.covariate.projected == "last"
    covariate[last + 1] = covariate[last] * keeps_last
    removals, has_late_index = (
        np.nan_to_num(stock.catch),
        (seen * structure.lateness)[:, last + 1].any(),
    )
    if has_late_index:
        assumed = settings.interim_catch
        removals[last + 1] = removals[last] if assumed is None else assumed
    weights = np.ones(observed.shape)
    for row, entry in zip(weights, series, strict=True):
        if entry.weights is not None:
            row[:-1] = np.nan_to_num(entry.weights, nan=1.0)
    return {
        "observed": observed,
        "catch": np.append(np.nan_to_num(stock.catch), 0.0),
        "last": np.int64(last),
        "has_late_index": np.int64(has_late_index),
        "removals": removals,
        "weights": np.where(seen, weights, 1.0),
        "sampling_variance": np.stack(list(map(_sampling_variance, series, seen))),
        "catch_sd": np.sqrt(np.log1p(settings.catch_cv**2)),
        "covariate": covariate,
    }


def _sampling_variance(series: Series, seen: np.ndarray) -> np.ndarray:
    """Of the log index. A year with no CV gets the mean of the others."""
    if series.cv is None:
        return np.zeros(len(seen))
    variance = np.where(seen, np.log1p(np.append(series.cv, np.nan) ** 2), np.nan)
    known = np.isfinite(variance)
    return np.where(known, variance, variance[known].mean() if known.any() else 0.0)


def _prior_arrays(
    settings: StateSpaceSettings, structure: Structure, priors: dict[str, Normal]
) -> Data:
    implied = resolved.implied_scales(priors, resolved.exponent_of(settings))
    # The third scale keeps its median, as a first guess, and has no density of its own.
    third = {name: Normal(implied[name].mean, np.inf) for name in SCALES}
    means, sds = np.array([(third | priors)[name] for name in structure.prior_names]).T
    return {
        "prior_mean": means,
        "prior_precision": np.where(sds > 0, sds, np.inf) ** -2.0,
        "fixed": sds == 0,
    }
