from typing import Literal

from pandalus.config.base import Probability
from pandalus.config.run import RunSettings


class RenewalSettings(RunSettings):
    """What the fishery leaves survives at a known rate, and constant recruits renew it."""

    model: Literal["renewal"]
    """The model to fit."""
    survival: Probability = 0.6
    """The share of the biomass that is left after a year without fishing or recruits."""


SETTINGS = RenewalSettings
