"""How much the data have added to the index model's priors."""

from dataclasses import dataclass

import numpy as np

from pandalus.advice.index_model import points
from pandalus.advice.index_model.draws import Draws
from pandalus.advice.index_model.priors import SHARED_PARAMETERS, Parameters
from pandalus.advice.index_model.record import Record
from pandalus.config.index_model import IndexModelSettings


@dataclass(frozen=True)
class Learned:
    """A quantity before and after the data, each as its lower limit, median and upper limit."""

    name: str
    prior: tuple[float, ...]
    posterior: tuple[float, ...]
    prior_share: float
    """The posterior variance of its logarithm over the prior's, up to 1. For normal distributions
    that is the share of a change in the prior's centre that the estimate follows."""


@dataclass(frozen=True)
class PriorShare:
    fishing_pressure: Learned
    """The usual F over Fmsy."""
    usual_status: Learned
    """The usual biomass over the long-term Bmsy. Today's B/Bmsy is this, times the stock's size
    against its own past, which the indices measure."""
    parameters: tuple[Learned, ...]
    """Those two, `r`, `msy` in the catch's unit, `process_sd`, `drift_sd` and each series'
    `index_sd_<name>`."""

    @property
    def share(self) -> float:
        """How far status against MSY rests on the priors, from 0 (not at all) to 1 (wholly)."""
        return max(self.fishing_pressure.prior_share, self.usual_status.prior_share)


def prior_share(
    record: Record, settings: IndexModelSettings, fitted: Parameters, draws: Draws, level: float
) -> PriorShare:
    """Return each quantity's prior beside its posterior, with intervals of that `level`."""
    scores = np.array([points.normal(at) for at in range(SHARED_PARAMETERS + len(record.series))])
    before = _quantities(Parameters.of(scores, record, settings), record)
    after, even = _quantities(fitted, record), np.full(points.DRAWS, 1 / points.DRAWS)
    found = {
        name: Learned(
            name,
            tuple(points.interval(before[name], even, level).tolist()),
            tuple(points.interval(after[name], draws.weights, level).tolist()),
            min(_log_variance(after[name], draws.weights) / _log_variance(before[name], even), 1.0),
        )
        for name in before
    }
    return PriorShare(found["fishing_pressure"], found["usual_status"], tuple(found.values()))


def _quantities(parameters: Parameters, record: Record) -> dict[str, np.ndarray]:
    dynamics = parameters.dynamics
    return {
        "fishing_pressure": parameters.fishing_pressure,
        "usual_status": parameters.usual_biomass / (dynamics.capacity / 2),
        "r": dynamics.r,
        "msy": dynamics.r * dynamics.capacity / 4 * record.usual_catch,
        "process_sd": dynamics.process_sd,
        "drift_sd": dynamics.drift_sd,
    } | {
        f"index_sd_{index.name}": sd
        for index, sd in zip(record.series, parameters.index_sd, strict=True)
    }


def _log_variance(values: np.ndarray, weights: np.ndarray) -> float:
    logs = np.log(values)
    return max(float(weights @ (logs - weights @ logs) ** 2), 1e-300)
