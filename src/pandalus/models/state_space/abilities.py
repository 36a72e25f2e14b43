"""The state-space model in a simulation study."""

from pandalus.config.runs.state_space import StateSpaceSettings
from pandalus.models.abilities import Abilities


def of(run: StateSpaceSettings) -> Abilities:
    return Abilities(has_priors=True)
