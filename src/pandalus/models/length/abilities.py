"""The length model in a simulation study."""

from pandalus.models.abilities import WEIGHTS, Abilities
from pandalus.models.length.settings import LengthRunSettings


def of(run: LengthRunSettings) -> Abilities:
    return Abilities(
        measures=WEIGHTS | {"catch_number"},
        series_kinds=("index", "biomass"),
        needs_lengths=True,
        has_sex_change=True,
    )
