"""From a run's settings and data to the production model and its task."""

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.estimation.types import Parameter
from pandalus.inputs.stock_data import Series, StockData
from pandalus.models.production import observations, parameters, statistics
from pandalus.models.production.curve import exponent_for
from pandalus.models.production.dynamics import Continuous, Discrete
from pandalus.models.production.equations import STIFFNESS
from pandalus.models.production.model import ProductionModel, named_parameter
from pandalus.models.production.parameters import Limits
from pandalus.models.production.settings import ProductionSettings, ShapeGrid
from pandalus.models.series import biomass_series, yearly_weights

_TIMES = {"start": 0.0, "end": 1.0, "mean": None}


def build(settings: ProductionSettings, stock: StockData) -> tuple[ProductionModel, Task]:
    """Return the model and its task, with catches and biomass in the stock's unit."""
    stock = observations.from_first_fishing(settings, stock).extended(1)
    series = biomass_series(stock)
    data = _arrays(settings, stock)
    largest_catch = float(data["catch"].max())

    basis, users = parameters.choose_basis(settings), parameters.users_limits(settings)
    limits = parameters.default_limits(settings, largest_catch) | users
    if "fmsy" in users and "r" not in users:
        del limits["r"]
    if "k" not in basis and "k" not in users and {"msy", "r", "fmsy"} & settings.fixed.keys():
        del limits["k"]
    data["limits"] = parameters.penalised_limits(limits, basis)

    # A stock too large for any catch to empty, so that the first guess is always feasible.
    guesses = {"b1_over_k": 0.8, "msy": 1.25 * largest_catch, "k": 10 * largest_catch}
    guesses |= {"r": 0.5, "fmsy": 0.25, "shape_exponent": 2.0}
    names = ["b1_over_k", "anchored_b_over_k", *basis]
    guesses["anchored_b_over_k"], limits["anchored_b_over_k"] = 1.0, Limits(1.0, 1.0)
    if settings.shape != "logistic":
        names.append("shape_exponent")
        limits["shape_exponent"] = parameters.exponent_limits(settings)
    for row, (name, entry) in enumerate(series.items()):
        seen = data["observed"][row][data["weights"][row] > 0]
        seen = seen[np.isfinite(seen)]
        guess = float(np.median(seen)) / (5 * largest_catch) if len(seen) else 1.0
        if entry.kind == "biomass" or not len(seen):
            default = Limits(1.0, 1.0)
        else:
            default = Limits(guess * 1e-7, guess * 1e7)
        names.append(f"q_{name}")
        guesses[names[-1]], limits[names[-1]] = guess, users.get(names[-1], default)

    lower, upper = np.array([limits[name].logs for name in names]).T
    grid = settings.shape.grid if isinstance(settings.shape, ShapeGrid) else []
    discrete = settings.dynamics == "discrete"
    start = np.clip(np.log([guesses[name] for name in names]), lower, upper)
    listed = [named_parameter(name, limits[name].is_users) for name in names]
    at = len(names) - len(series)
    listed[at:at] = [Parameter("junction", logged=False), Parameter("anchor", logged=False)]
    vectors = (np.insert(vector, [at, at], len(stock.years)) for vector in (start, lower, upper))
    model = ProductionModel(
        years=tuple(stock.years.tolist()),
        series=tuple(series),
        parameters=tuple(listed),
        year=(Discrete if discrete else Continuous)(logistic=settings.shape == "logistic"),
        basis=basis,
        timings=tuple(
            _time_of(index, "start" if discrete else "mean") for index in series.values()
        ),
        kinds=tuple(index.kind for index in series.values()),
        on_effort=settings.conditioning == "effort",
        absolute_loss=settings.loss == "absolute",
        takes_interim_catch=settings.interim_catch is not None,
        has_process_error=settings.process_error,
        reweights=settings.weights == "iterative" and len(series) > 1,
        exponent_grid=tuple(exponent_for(peak) for peak in sorted(set(grid))),
        users_limits=tuple(users),
    )
    return model, Task(data, *vectors)


def _time_of(series: Series, default: str) -> float | None:
    timing = default if series.timing is None else series.timing
    return _TIMES[timing] if isinstance(timing, str) else timing


def _arrays(settings: ProductionSettings, stock: StockData) -> Data:
    series = biomass_series(stock)
    last = np.flatnonzero(observations.fished_years(settings, stock))[-1]
    positions = np.arange(len(stock.years))
    observed = np.array([entry.index(stock.catch) for entry in series.values()])
    observed[:, positions > last + 1] = np.nan

    yearly = np.array(
        [yearly_weights(entry, row) for entry, row in zip(series.values(), observed, strict=True)]
    )
    given = settings.weights if isinstance(settings.weights, dict) else {}
    weights = statistics.rescaled(
        np.array([given.get(name, 1.0) for name in series]),
        statistics.observation_counts(observed, yearly),
    )
    efforts = observations.fleet_efforts(stock) if settings.conditioning == "effort" else {}
    effort = np.array([efforts.get(name, np.zeros(len(positions))) for name in series])
    return {
        "observed": observed,
        "catch": np.where(positions <= last, np.nan_to_num(stock.catch), 0.0),
        "last": np.int64(last),
        "effort": np.where(positions <= last, np.nan_to_num(effort), 0.0),
        "series_weights": weights,
        "yearly_weights": yearly,
        "weights": weights[:, None] * yearly,
        "penalty": np.float64(settings.initial_penalty),
        "max_f": np.float64(settings.max_f),
        "stiffness": np.float64(STIFFNESS),
        "interim_catch": np.float64(settings.interim_catch or 0.0),
        "process_sd": np.float64(0.0),
    }
