"""From standard normal scores to the model's parameters, so that every prior is N(0, 1)."""

from dataclasses import dataclass

import numpy as np

from pandalus.advice.index_model.dynamics import Dynamics
from pandalus.advice.index_model.record import Record
from pandalus.config.index_model import IndexModelSettings
from pandalus.config.prior import Prior

SHARED_PARAMETERS = 5
"""Those of the stock. Each series adds its own error."""
_LEAST_DEPLETION = 0.15
"""No stock is in equilibrium at twice Fmsy or more. Its mean size then nears this share of K."""
_LEAST_INDEX_SD = 0.05
"""No index is better than this. One that seems so has been smoothed, or made up."""
_RATES = (1e-3, 3.0)
"""However wide a prior, a rate or an SD outside these limits would only overflow."""


@dataclass(frozen=True)
class Parameters:
    """Each array has a value for each draw. Biomass is in units of the usual catch."""

    dynamics: Dynamics
    fishing_pressure: np.ndarray
    usual_biomass: np.ndarray
    """The biomass at which each series would read its usual value."""
    index_sd: np.ndarray
    """By [series, draw]: the scale of the error that a series' CVs do not account for."""

    @classmethod
    def of(cls, scores: np.ndarray, record: Record, settings: IndexModelSettings) -> "Parameters":
        """Return each draw's parameters, from standard normal `scores` by [parameter, draw]."""
        pressure_score, r_score, capacity_score, process_score, drift_score, *index_scores = scores
        r = _value(settings.r, r_score)
        log_median, log_sd = settings.fishing_pressure.log_moments
        pressure = np.exp(np.clip(log_median + log_sd * pressure_score, -7, 3))
        usual_biomass = 1 / (pressure * r / 2)

        # In equilibrium B/K = 1 − F/r (Schaefer 1954). Closed years count in that mean F.
        mean_level = record.level[record.spanned].mean()
        depletion = 1 - pressure / 2 * record.catch[record.spanned].mean() / mean_level
        softness = _LEAST_DEPLETION / 2
        depletion = _LEAST_DEPLETION + softness * np.logaddexp(
            0, (depletion - _LEAST_DEPLETION) / softness
        )
        departure = np.exp(settings.capacity_log_sd * capacity_score)

        dynamics = Dynamics(
            r=r,
            capacity=usual_biomass * mean_level / depletion * departure,
            process_sd=_value(settings.process_sd, process_score),
            drift_sd=_value(settings.drift_sd, drift_score),
            process_autocorrelation=settings.process_autocorrelation,
            drift_autocorrelation=settings.drift_autocorrelation,
        )
        index_sd = [
            _value(settings.index_sd if index.cvs is None else settings.extra_index_sd, score)
            for index, score in zip(record.series, index_scores, strict=True)
        ]
        return cls(dynamics, pressure, usual_biomass, np.hypot(index_sd, _LEAST_INDEX_SD))


def _value(prior: Prior, score: np.ndarray) -> np.ndarray:
    log_median, log_sd = prior.log_moments
    return np.exp(np.clip(log_median + log_sd * score, *np.log(_RATES)))
