"""A growth run has no part in a simulation study."""

from pandalus.models.abilities import Abilities
from pandalus.models.growth.settings import GrowthSettings


def of(run: GrowthSettings) -> Abilities:
    return Abilities(measures=frozenset(), series_kinds=(), needs_lengths=True)
