"""Refits to resampled or simulated data."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pandalus._progress import Progress
from pandalus.estimation.batch import Data, concatenate, repeat
from pandalus.estimation.model import Generators
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit

_MOST_AT_ONCE = 1024


class Trials(NamedTuple):
    theta: np.ndarray
    converged: np.ndarray
    on_bound: np.ndarray


def bootstrap(fit: Fit, stream: Stream, replicates: range) -> Trials:
    """Each replicate has its own random numbers, so any split gives the same trials."""
    return refit_replicates(fit, fit.model.resample, stream.child("bootstrap"), replicates)


def refit_replicates(
    fit: Fit, make_data: Callable[[Fit, Generators], Data], stream: Stream, replicates: range
) -> Trials:
    model, parts = fit.model, []
    progress, size = Progress("refits", len(replicates)), min(4 * model.lanes**2, _MOST_AT_ONCE)
    for first in range(0, len(replicates), size):
        generators = stream.generators(replicates[first : first + size])
        tasks = repeat(fit.task, len(generators))._replace(data=make_data(fit, generators))
        optima = model.refit(tasks)
        estimates = model.describe_all(optima.theta, tasks.data).estimates
        on_bound = model.on_bounds(tasks._replace(start=optima.theta), estimates)
        parts.append(Trials(optima.theta, optima.converged, on_bound & optima.converged))
        progress.advance(len(generators))
    return concatenate(parts)
