"""SPAM in a simulation study."""

from pandalus.models.abilities import NUMBERS, WEIGHTS, Abilities
from pandalus.models.spam.settings import SpamSettings


def of(run: SpamSettings) -> Abilities:
    """Return what a SPAM run measures, and what it can do."""
    return Abilities(
        measures=NUMBERS | WEIGHTS if run.body_weight else NUMBERS,
        series_kinds=(),
        catch_unit="t" if run.catch_unit == "tonnes" else "shrimp",
        needs_lengths=True,
        has_sex_change=True,
        has_unfished_size=False,
    )
