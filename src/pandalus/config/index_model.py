"""Settings of the index model: its priors, which by default are for northern shrimp."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pandalus.config.base import Settings
from pandalus.config.prior import Prior

Autocorrelation = Annotated[float, Field(ge=0, le=0.99)]
_FASTEST_GROWTH = 2.0


class IndexModelSettings(Settings):
    """The priors of the index model. The defaults are for northern shrimp."""

    r: Prior = Prior(median=0.6, log_sd=0.45)
    """The growth rate of a small stock, per year. Fmsy is half of it."""
    fishing_pressure: Prior = Prior(median=1.2, log_sd=0.6)
    """The mean F over Fmsy, in the years that have an index and a fishery. It sets the stock's
    scale where the data cannot. Raise it for a stock that is known to have been overfished."""
    capacity_log_sd: Annotated[float, Field(gt=0, le=2)] = 0.3
    """How far the unfished biomass may lie from that which puts the mean index in equilibrium
    with the mean catch, as the SD of its logarithm."""
    process_sd: Prior = Prior(median=0.15, log_sd=0.45)
    """The SD of the yearly error in log biomass."""
    process_autocorrelation: Autocorrelation = 0.2
    """The correlation of that error from one year to the next."""
    drift_sd: Prior = Prior(median=0.07, log_sd=0.8)
    """The long-term SD of the drift in productivity, which is added to the growth rate."""
    drift_autocorrelation: Autocorrelation = 0.93
    """The share of the drift that lasts from one year to the next."""
    index_sd: Prior = Prior(median=0.2, log_sd=0.8)
    """The scale of the error in a log index, for each series that has no CVs."""
    extra_index_sd: Prior = Prior(median=0.12, log_sd=0.7)
    """For each series that has CVs: the scale of the error that they leave out."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.r.middle > _FASTEST_GROWTH:
            raise ValueError(
                f"a yearly model cannot follow an r above {_FASTEST_GROWTH:g}. Lower its prior"
            )
        for name in ("process_sd", "drift_sd", "index_sd", "extra_index_sd"):
            if getattr(self, name).middle > 2:
                raise ValueError(f"{name} is the SD of a logarithm. Write 0.2 for about 20%")
        return self
