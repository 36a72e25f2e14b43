"""From a run's settings and data to the continuous-time model and its task."""

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.estimation.types import Parameter
from pandalus.inputs.stock_data import StockData
from pandalus.models.continuous_time import fitting
from pandalus.models.continuous_time import records as reading
from pandalus.models.continuous_time.estimate import Interval
from pandalus.models.continuous_time.model import ContinuousTimeModel
from pandalus.models.continuous_time.priors import Normal
from pandalus.models.continuous_time.settings import ContinuousTimeSettings, LogNormal, Projected
from pandalus.models.continuous_time.structure import Records, Structure
from pandalus.models.continuous_time.summaries import Summaries

_LEVELS: dict[Projected, str] = {"last": "its newest value", "mean": "its mean"}


def build(run: ContinuousTimeSettings, stock: StockData) -> tuple[ContinuousTimeModel, Task]:
    structure = reading.structure_of(run, stock)
    every = reading.records_of(structure, stock)
    records = reading.usable(every)
    years = tuple(range(reading.first_year(records), int(stock.years[-1]) + 2))
    names, gamma = Summaries(structure, years).names, run.priors.log_exponent
    model = ContinuousTimeModel(
        years=years,
        series=structure.series,
        parameters=tuple(
            Parameter(name, structure.is_logged(name), essential=name in ("m", "k"))
            for name in names
        ),
        structure=structure,
        timings=tuple(_timing(records, row + 1) for row in range(len(structure.indices))),
        stated_priors=tuple(_priors(run).items()),
        exponent_gamma=(gamma.shape, gamma.rate) if gamma else None,
        interval=Interval(*run.management_interval) if run.management_interval else None,
        interim_sd_factor=run.interim_sd_factor,
        fractiles=run.fractiles,
        assumptions=tuple(_assumptions(run)),
    )
    fixed = {
        f"q_{name}": 1.0
        for name in structure.indices
        if stock.series[name].kind == "biomass" and name not in run.priors.q
    } | run.fixed
    start = np.zeros(len(names))
    start[: model.count] = fitting.default_start(
        structure, records.where(records.value > 0), run.start | fixed
    )
    is_fixed = np.isin(names, list(fixed))
    drivers = reading.drivers_of(run, stock, records)
    nodes = run.spin_up_steps + int(len(years) / run.step) + 2
    data = every._asdict() | _digest(structure, stock, records, np.array(years))
    data |= {"covariates": drivers.covariates, "predators": drivers.predators}
    data["newest"] = np.int64(drivers.latest)
    data["states"] = np.zeros((nodes, structure.states))
    return model, Task(data, start, *(np.where(is_fixed, start, end) for end in (-np.inf, np.inf)))


def _timing(records: Records, row: int) -> float:
    times = records.time[records.row == row]
    return round(float(np.median(times % 1)), 6) if len(times) else 0.5


def _digest(structure: Structure, stock: StockData, records: Records, years: np.ndarray) -> Data:
    """The data by year, as the analyses that every model shares read them."""

    def by_year(values: np.ndarray) -> np.ndarray:
        return np.append(values[stock.years >= years[0]], np.nan)

    last = reading.last_year(records)
    series = [stock.series[name].index(stock.catch) for name in structure.series[1:]]
    observed = np.stack([by_year(values) for values in (stock.catch, *series)])
    cells = records.row * len(years) + np.floor(records.time + 1e-9).astype(int) - years[0]
    counts, sums = (
        np.bincount(cells, weights, observed.size) for weights in (None, records.sd_factor)
    )
    return {
        "observed": np.where(observed > 0, observed, np.nan),
        "catch": np.where(years <= last, np.nan_to_num(observed[0]), 0.0),
        "last": np.int64(last - years[0]),
        "yearly_sd_factor": np.where(counts, sums / np.maximum(counts, 1), 1).reshape(
            observed.shape
        ),
    }


def _priors(run: ContinuousTimeSettings) -> dict[str, Normal]:
    found = {name: prior for name, prior in run.priors if isinstance(prior, LogNormal)}
    found |= {f"sd_{name}": prior for name, prior in run.priors.observation_sd.items()}
    found |= {f"q_{name}": prior for name, prior in run.priors.q.items()}
    if run.predation:
        found["predation"] = run.predation.consumption
        found["half_saturation"] = run.predation.half_saturation
    if run.drift:
        found["drift_sd"] = run.drift.sd
    effects = {
        f"effect_{name}": (0.0, covariate.effect_sd) for name, covariate in run.covariates.items()
    }
    return {name: prior.log_moments for name, prior in found.items()} | effects


def _assumptions(run: ContinuousTimeSettings) -> list[str]:
    held = {
        f"the covariate “{name}”": covariate.projected for name, covariate in run.covariates.items()
    }
    if run.predation:
        held[f"the predators' abundance, “{run.predation.column}”,"] = run.predation.projected
    found = [
        f"In projections, {what} is held at {_LEVELS.get(level) or format(level, 'g')}."
        for what, level in held.items()
    ]
    if run.drift:
        found.append(
            "In projections, productivity drifts on from its present level, and is expected to go "
            f"{1 - run.drift.persistence:.0%} of the way back to its mean each year."
        )
    return found
