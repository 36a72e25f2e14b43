"""What a continuous-time run needs of its data and of its settings."""

from collections.abc import Iterator

import numpy as np

from pandalus.config.idle import Idle, priors_on_fixed_values
from pandalus.inputs.findings import spans
from pandalus.inputs.stock_data import StockData
from pandalus.models.continuous_time import records as reading
from pandalus.models.continuous_time.grid import Grid
from pandalus.models.continuous_time.settings import ContinuousTimeSettings
from pandalus.models.continuous_time.structure import CATCH, Records, Structure

_FEWEST = 5
# Of the Hessian's band. A fit holds some twenty arrays of that size.
_MOST_CELLS = 4_000_000
_MOST_OBSERVATIONS = 5_000
_FARTHEST_ADVICE = 10


def problems(run: ContinuousTimeSettings, data: StockData) -> list[str]:
    structure = reading.structure_of(run, data)
    every = reading.records_of(structure, data)
    records = reading.usable(every)
    found = [
        *_series_problems(run, structure, every, records),
        *_name_problems(run, structure, data),
    ]
    return found or [
        *_grid_problems(run, structure, records),
        *_driver_problems(run, data, records),
    ]


def _series_problems(
    run: ContinuousTimeSettings, structure: Structure, every: Records, records: Records
) -> Iterator[str]:
    for name in run.series or ():
        if name not in structure.series:
            yield (
                f"the continuous-time model cannot use the series {name!r}, which is not of "
                "biomass or effort. Take it out of the run's 'series'."
            )
    if CATCH in structure.series[1:]:
        yield "a series is called 'catch', which is this model's name for the catch. Rename it."
    counts = np.bincount(records.row[records.value > 0], minlength=len(structure.series))
    if len(counts) == 1:
        yield "there is no series of kind effort, index or biomass to fit. Add one."
    elif counts[1:].sum() < _FEWEST:
        yield f"the series have {counts[1:].sum()} values in all, and need {_FEWEST}. Add years."
    for name, count in zip(structure.series[1:], counts[1:], strict=True):
        if count < 2:
            yield (
                f"the series {name!r} has {count} usable values in the run's years, and needs 2. "
                "Leave it out, or add values."
            )
    catches = every.where((every.row == 0) & np.isfinite(every.value))
    if counts[0] < _FEWEST or reading.last_year(records) <= reading.first_year(records):
        yield f"the model needs {_FEWEST} catches above zero, over two years or more. Add years."
    elif (gaps := catches.time[1:] > catches.end[:-1] + 0.01).any():
        yield (
            f"the catch is missing from {catches.end[:-1][gaps][0]:g}. Give it, or 0 for a "
            "closure, or move first_year past the gap."
        )
    if counts.sum() > _MOST_OBSERVATIONS:
        yield (
            f"there are {counts.sum():,} observations, and the limit is {_MOST_OBSERVATIONS:,}. "
            "Sum or average them by quarter."
        )


def _name_problems(
    run: ContinuousTimeSettings, structure: Structure, data: StockData
) -> Iterator[str]:
    for key, values in (("fixed", run.fixed), ("start", run.start)):
        for name, value in values.items():
            if name not in structure.parameters:
                yield f"'{key}' names {name!r}. Choose among {', '.join(structure.parameters)}."
            elif structure.is_logged(name) and value <= 0:
                yield f"'{key}' gives {name} as {value:g}. Give a value above 0, and not its log."
    if set(structure.parameters) <= set(run.fixed):
        yield "every parameter is fixed. Leave at least one to estimate."
    for key, allowed in (("q", structure.series[1:]), ("observation_sd", structure.series)):
        for name in getattr(run.priors, key):
            if name not in allowed:
                yield (
                    f"priors.{key} names {name!r}, which is not a series of this run. Remove that "
                    f"prior, or choose among {', '.join(allowed)}."
                )
    if run.priors.log_exponent and (run.start | run.fixed).get("exponent", 2) <= 1:
        yield "the prior on log_exponent needs an exponent above 1. Change or remove that value."
    for name in run.columns:
        if name not in data.columns:
            yield (
                f"{name!r} is not in the stock's 'columns' "
                f"({', '.join(data.columns) or 'there are none'}). Add it there."
            )


def _grid_problems(
    run: ContinuousTimeSettings, structure: Structure, records: Records
) -> Iterator[str]:
    grid, end = Grid.of(structure, records), float(records.end.max())
    lengths = grid.runs(records.where(records.value > 0))[1]
    if lengths.min() < 1:
        shortest = records.duration[records.duration > 0].min()
        yield f"a catch or effort lasts {shortest:.3g} years, less than a step. Shorten 'step'."
    if (grid.after(end) + 3 / run.step) * lengths.max() * structure.states**2 > _MOST_CELLS:
        yield (
            f"a step of {run.step:.3g} is too short for so many years, or for an interval of "
            f"{records.duration.max():g} years. Lengthen 'step'."
        )
    if structure.seasonal and (run.step > 0.25 or records.duration[records.row == 0].min() > 0.5):
        yield "seasons need quarterly catches and steps no longer. Set 'seasonal: false'."
    if run.management_interval and not (
        end - 1e-6 <= run.management_interval[0] <= end + _FARTHEST_ADVICE
    ):
        yield (
            f"the management interval starts at {run.management_interval[0]:g}, and the data end "
            f"at {end:g}. Start it then, or within {_FARTHEST_ADVICE} years after."
        )


def _driver_problems(
    run: ContinuousTimeSettings, data: StockData, records: Records
) -> Iterator[str]:
    used = (data.years >= reading.first_year(records)) & (data.years <= reading.last_year(records))
    for name in run.columns:
        values = data.columns[name][used]
        if np.isnan(values).any():
            yield (
                f"{name!r} is missing in {spans(data.years[used][np.isnan(values)].tolist())}. "
                "Give it for every year, or move first_year or last_year."
            )
        elif np.ptp(values) == 0:
            yield f"{name!r} never changes, so its effect cannot be told. Remove it."
    if run.predation:
        projected = run.predation.projected
        values = data.columns[run.predation.column][data.years >= reading.first_year(records)]
        if (values < 0).any() or (isinstance(projected, float) and projected < 0):
            yield f"the predators, {run.predation.column!r}, are below zero. Give their abundance."


def idle(run: ContinuousTimeSettings, data: StockData) -> Idle:
    for name in run.fixed:
        yield f"start.{name}", "that value is fixed"
    # As in SPiCT, such a prior still adds a constant to the objective.
    yield from priors_on_fixed_values(run.fixed)


def season_starts(run: ContinuousTimeSettings, data: StockData) -> np.ndarray:
    return np.linspace(0, 1, max(round(1 / run.step), 1), endpoint=False)
