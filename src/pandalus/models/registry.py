"""Finds a run's model. Each model is a package here, named as in `RUN_SETTINGS`, with:

- `checks.problems(settings, data)`: what is wrong with the run's data. It does not import JAX.
- `checks.idle(settings, data)`, if need be: the settings that have no effect in this run.
- `checks.season_starts(settings, data)`, if it has seasons: their times of year, from 0.
- `build.build(settings, data)`: the model and its task. Shapes must follow `data.years` alone,
  and values only the data that are not blank, so that a peel is the same model with other data.
- `abilities.of(settings)`: what a simulation study can do with the run. It does not import JAX.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pandalus.config.registry import part
from pandalus.config.run import RunSettings
from pandalus.inputs.findings import spans
from pandalus.inputs.stock_data import StockData
from pandalus.models.abilities import Abilities

if TYPE_CHECKING:
    from pandalus.engine.batch import Task
    from pandalus.estimation.model import Model


def problems(run: RunSettings, data: StockData) -> list[str]:
    """Return why this run cannot be fitted to the stock's data, each reason with its fix."""
    named = [*(run.series or ()), *(run.creep if isinstance(run.creep, dict) else ())]
    known = [*data.series, *(["effort"] if data.lengths and not run.series else [])]
    if unknown := [name for name in named if name not in known]:
        return [
            f"there is no series {name!r}. The stock's series are: {', '.join(known) or 'none'}."
            for name in unknown
        ]
    if run.series and len(set(run.series)) < len(run.series):
        return ["a series is listed twice. List each once."]
    if isinstance(run.skip_years, dict) and run.skip_years:
        skippable = data.years_with_values()
        if unknown := [name for name in run.skip_years if name not in skippable]:
            return [f"skip_years names {unknown[0]!r}. Choose from: {', '.join(skippable)}."]
    selected = data.for_run(run)
    if not len(selected.years):
        return [
            f"first_year and last_year leave no data, which run from {data.years[0]} to "
            f"{data.years[-1]}. Change them."
        ]
    if not run.reads_times and (finer := selected.yearly_problems()):
        return finer
    return [*_zeros(run, selected)] or part(run.model, "checks").problems(run, selected)


def _zeros(run: RunSettings, data: StockData) -> Iterator[str]:
    for name, series in data.series.items():
        if run.takes_zeros or series.kind not in abilities(run).series_kinds:
            continue
        years = data.years[series.index(data.catch) == 0].tolist()
        if series.timed and series.kind != "effort":
            years += series.timed.first_years[series.timed.value == 0].tolist()
        if years:
            yield (
                f"the series {name!r} is 0 in {spans(years)}, and an index of 0 has no logarithm "
                "for this model to fit. Leave it blank if there was no observation. If no shrimp "
                "were found, enter half the smallest value that could have been seen, or remove "
                "the run: the advice can do without one."
            )


def season_starts(run: RunSettings, data: StockData) -> np.ndarray:
    """Return the times of year at which the run's seasons start. A yearly model has only 0."""
    own = getattr(part(run.model, "checks"), "season_starts", None)
    return own(run, data.for_run(run)) if own else np.zeros(1)


def abilities(run: RunSettings) -> Abilities:
    """Return what the run's model measures and can do, without importing JAX."""
    return part(run.model, "abilities").of(run)


def build(run: RunSettings, data: StockData, **earlier_stages: Any) -> tuple["Model", "Task"]:
    """Return a run's model, and its data, start and bounds.

    Results of earlier stages (`growth`) are computed if they are not given.
    """
    module = part(run.model, "build")
    return module.build(run, data.for_run(run), **earlier_stages)
