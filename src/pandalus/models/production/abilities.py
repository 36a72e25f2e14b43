"""The production model in a simulation study."""

from pandalus.models.abilities import Abilities
from pandalus.models.production.settings import ProductionSettings


def of(run: ProductionSettings) -> Abilities:
    return Abilities()
