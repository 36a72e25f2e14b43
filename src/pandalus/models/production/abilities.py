"""The production model in a simulation study."""

from pandalus.config.runs.production import ProductionSettings
from pandalus.models.abilities import Abilities


def of(run: ProductionSettings) -> Abilities:
    return Abilities()
