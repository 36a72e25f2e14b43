"""One batch of a coverage study: each data set gets the fit and the intervals of a real one."""

from functools import partial

import numpy as np

from pandalus._progress import Progress
from pandalus.analysis.bootstrap import bootstrap
from pandalus.analysis.uncertainty import uncertainty
from pandalus.engine.batch import Task, take
from pandalus.engine.runtime import jax
from pandalus.estimation.model import Model
from pandalus.estimation.protocols import HasPriors
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.results.store import Result, from_rows


def run_batch(
    model: Model,
    task: Task,
    truth: Fit | None,
    trials: int,
    level: float,
    stream: Stream,
    replicates: range,
) -> Result:
    """Return a row for each replicate and quantity: its truth, estimate and interval.

    With no `truth`, each replicate's is a draw from the model's prior.
    """
    terms, rows, progress = model.terms, [], Progress("data sets", len(replicates))
    msy = ["msy"] if terms.has_msy else []
    names = dict.fromkeys((terms.size_ratio, terms.f_ratio, *msy, *model.profiled))
    for replicate in replicates:
        own = stream.child(replicate)
        true, simulated = _simulate(model, task, truth, own.child("data").generator())
        fit = model.estimate(simulated, own)
        made = uncertainty(
            fit, trials, level, partial(bootstrap, fit, own, range(trials)), for_forecasts=False
        )
        for name in names:
            band = made.summary["intervals"].get(name, {})
            limits = {key: float(band.get(key, np.nan)) for key in ("estimate", "lower", "upper")}
            cell = {"replicate": replicate, "status": fit.status, "quantity": name}
            rows.append(cell | {"truth": float(true[name])} | limits)
        progress.advance()
    return Result({}, {"replicates": from_rows(rows)})


def _simulate(
    model: Model, task: Task, truth: Fit | None, generator: np.random.Generator
) -> tuple[dict[str, np.ndarray], Task]:
    if truth is None:
        assert isinstance(model, HasPriors)
        theta, task = model.draw_from_prior(task, generator)
        return model.describe_one(theta, task.data).estimates, task

    # Only the observations are taken over: what the real fit settled must be found again.
    def chosen(built: np.ndarray, settled: np.ndarray, simulated: np.ndarray) -> np.ndarray:
        return built if np.array_equal(simulated, settled, equal_nan=True) else simulated

    simulated = take(truth.model.simulate(truth, [generator]), 0)
    data = jax.tree.map(chosen, task.data, truth.data, simulated)
    return truth.model.describe_fit(truth).estimates, task._replace(data=data)
