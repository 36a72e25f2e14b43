"""The shape of a length model: all that its compiled code depends on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pandalus.models.length.layout import gathering


@dataclass(frozen=True)
class Gear:
    name: str
    form: str
    """Of its selectivity."""


@dataclass(frozen=True)
class Source:
    """A fleet or a survey whose lengths are fitted."""

    name: str
    is_fleet: bool
    gear: int
    """Its position among the fleets, or among the surveys."""
    parts: int
    """Samples in a year."""
    inner_edges: tuple[float, ...]
    sexes: tuple[int, ...]
    """Which of males, females and both together its samples can have."""
    has_female_share: bool


@dataclass(frozen=True)
class Structure:
    edges: tuple[float, ...]
    steps: int
    fleets: tuple[Gear, ...]
    surveys: tuple[Gear, ...]
    series: tuple[tuple[int, str], ...]
    """Each series' survey, and the sex that it counts."""
    sources: tuple[Source, ...]
    constant: tuple[tuple[str, bool], ...]
    """The parameters of all years, each with whether it is logged. Theta starts with them."""
    yearly: tuple[str, ...]
    """The parameters that each year has. They follow, year by year."""
    blocks: tuple[tuple[str, str], ...]
    """The parameters of each block's M, for males and for females."""
    sex_change: str
    start: str
    has_curve: bool
    uses_msy: bool
    lag: int

    @cached_property
    def midpoints(self) -> np.ndarray:
        edges = np.array(self.edges)
        return (edges[:-1] + edges[1:]) / 2

    def gathering(self, source: Source) -> np.ndarray:
        """Return the matrix that adds the model's classes up into a source's."""
        return gathering(np.array(self.edges), np.array(source.inner_edges))

    def split(self, theta: Any) -> tuple[Any, Any]:
        """Return the constant parameters, and the others by [year, parameter]."""
        return theta[: len(self.constant)], theta[len(self.constant) :].reshape(
            -1, len(self.yearly)
        )
