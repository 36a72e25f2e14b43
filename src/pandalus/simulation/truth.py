"""What an experiment knows, against which estimates are scored."""

from dataclasses import dataclass, field

import numpy as np

QUANTITIES = (
    "q",
    "postrecruits",
    "recruits",
    "abundance",
    "biomass",
    "msy",
    "status",
    "trend",
    "female_trend",
)


@dataclass(frozen=True)
class Truth:
    """In the units of the simulated data. What a truth does not define is left out."""

    years: np.ndarray
    """The years with a catch, and one more."""
    yearly: dict[str, np.ndarray]
    """At the start of the year: `biomass`, `recruits`, `postrecruits`, `abundance`, `females`."""
    catchability: dict[str, float]
    """By series."""
    references: dict[str, float] = field(default_factory=dict)
    """`msy` and `bmsy`."""
