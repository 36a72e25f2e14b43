"""The production model in a simulation study."""

from pandalus.models.abilities import Abilities
from pandalus.models.production.settings import ProductionSettings


def of(run: ProductionSettings) -> Abilities:
    """Return what a production run measures, and what it can do."""
    return Abilities()
