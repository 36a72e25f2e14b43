"""The continuous-time model in a simulation study."""

from pandalus.models.abilities import Abilities
from pandalus.models.continuous_time.settings import ContinuousTimeSettings


def of(run: ContinuousTimeSettings) -> Abilities:
    return Abilities()
