"""What a run needs from simulated data, and can tell as their truth. It imports no JAX."""

from dataclasses import dataclass

from pandalus.models.series import BIOMASS_KINDS

WEIGHTS = frozenset({"biomass", "catch_weight", "catch_rate"})
NUMBERS = frozenset({"recruits", "postrecruits", "catch_number"})


@dataclass(frozen=True)
class Abilities:
    """The defaults are those of a model of biomass that is fitted to yearly data."""

    measures: frozenset[str] = WEIGHTS
    """What it knows of the stock, as `Model.measures` gives it."""
    series_kinds: tuple[str, ...] = BIOMASS_KINDS
    """The kinds of yearly series that it can be fitted to."""
    catch_measure: str = "catch_weight"
    catch_column: str | None = None
    """The column that it takes its catch from, or None for the stock's own catch."""
    catch_unit: str | None = None
    """The unit of its catch, where that is not the unit of a column."""
    needs_lengths: bool = False
    has_sex_change: bool = False
    has_priors: bool = False
    has_unfished_size: bool = True
