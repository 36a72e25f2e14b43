"""The state-space model in a simulation study."""

from pandalus.models.abilities import Abilities
from pandalus.models.state_space.settings import StateSpaceSettings


def of(run: StateSpaceSettings) -> Abilities:
    return Abilities(has_priors=True)
