"""A growth run has no part in a simulation study."""

from pandalus.config.runs.growth import GrowthSettings
from pandalus.models.abilities import Abilities


def of(run: GrowthSettings) -> Abilities:
    return Abilities(measures=frozenset(), series_kinds=(), needs_lengths=True)
