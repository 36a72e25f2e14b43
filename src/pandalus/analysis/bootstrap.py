"""Trials: refits to resampled or simulated data, or draws from a normal approximation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pandalus._progress import Progress
from pandalus.engine.batch import Data, concatenate, repeat
from pandalus.engine.threads import side_by_side, thread_count
from pandalus.estimation.protocols import Approximates, Generators, Resamples
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit

_MOST_AT_ONCE = 1024


class Trials(NamedTuple):
    theta: np.ndarray
    converged: np.ndarray
    on_bound: np.ndarray

    @classmethod
    def drawn(cls, theta: np.ndarray) -> "Trials":
        """Return draws by [trial, parameter] as trials, all converged and none on a bound."""
        return cls(theta, np.ones(len(theta), bool), np.zeros(len(theta), bool))


def bootstrap(fit: Fit[Resamples | Approximates], stream: Stream, replicates: range) -> Trials:
    """Return a trial for each replicate: its theta, and whether it converged or met a bound.

    A model that does not resample gives draws from its normal approximation.
    """
    if isinstance(fit.model, Resamples):
        # Each replicate has its own random numbers, so any split gives the same trials.
        return refit_replicates(fit, fit.model.resample, stream.child("bootstrap"), replicates)
    generator = stream.child("normal", replicates.start).generator()
    return Trials.drawn(fit.model.normal_draws(fit, len(replicates), generator))


def refit_replicates(
    fit: Fit, make_data: Callable[[Fit, Generators], Data], stream: Stream, replicates: range
) -> Trials:
    """Return the fit made again on each replicate's data, which `make_data` draws."""
    model, threads = fit.model, thread_count()
    size = min(4 * model.lanes**2, _MOST_AT_ONCE // threads, len(replicates) // threads + 1)

    def refit(first: int) -> Trials:
        generators = stream.generators(replicates[first : first + size])
        tasks = repeat(fit.task, len(generators))._replace(data=make_data(fit, generators))
        optima = model.refit(tasks)
        estimates = model.describe_all(optima.theta, tasks.data).estimates
        on_bound = model.on_bounds(tasks._replace(start=optima.theta), estimates)
        progress.advance(len(generators))
        return Trials(optima.theta, optima.converged, on_bound & optima.converged)

    progress, firsts = Progress("refits", len(replicates)), range(0, len(replicates), size)
    return concatenate(side_by_side(refit, firsts))
