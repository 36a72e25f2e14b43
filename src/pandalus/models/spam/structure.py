"""The shape of one SPAM: its calendar, its rows of totals, and where each parameter is in theta."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandalus.models.growth.fitting import parameter_names
from pandalus.models.growth.samples import Calendar
from pandalus.models.spam.settings import BodyWeight

SCALE_REMEDY = (
    "The stock's size is confounded with catchability: assume a value with "
    "'fixed: {survey_catchability: ...}'."
)
SURVEY_ROWS = ("survey_male", "survey_female")
DEVIATIONS = ("m_deviation", "catchability_step", "sex_change_step")
SCALARS = (
    "natural_mortality",
    "first_catchability",
    "fishery_l50",
    "fishery_width",
    "targeting",
    "survey_catchability",
    "survey_l50",
    "survey_width",
    "first_l50_sex",
    "sex_change_width",
)


@dataclass(frozen=True)
class Structure:
    years: tuple[int, ...]
    """The data's years and one more."""
    ages: int
    midpoints: tuple[float, ...]
    asymptotic_length: float
    calendar: Calendar
    spawning_season: int
    targeting_season: int | None
    joint_growth: bool
    body_weight: BodyWeight | None
    catch_in_tonnes: bool

    @cached_property
    def blocks(self) -> dict[str, list[str]]:
        """The names in each block of theta, in order. Growth comes first."""
        years = self.years[:-1]
        older = [f"males_age{age}" for age in range(2, self.ages + 1)]
        return {
            "growth": parameter_names(np.array(years), self.ages),
            **{name: [name] for name in SCALARS},
            "first_numbers": [
                f"{name}_{years[0]}" for name in (*older, "primiparous", "multiparous")
            ],
            "recruits": [f"recruits_{year}" for year in years],
            "m_deviation": [f"m_deviation_{year}" for year in years],
            "catchability_step": [f"catchability_step_{year}" for year in years[1:]],
            "sex_change_step": [f"sex_change_step_{year}" for year in years[1:]],
        }

    @cached_property
    def at(self) -> dict[str, slice]:
        ends = np.cumsum([len(names) for names in self.blocks.values()]).tolist()
        return {
            block: slice(end - len(names), end)
            for (block, names), end in zip(self.blocks.items(), ends, strict=True)
        }

    @property
    def size(self) -> int:
        return sum(len(names) for names in self.blocks.values())

    def mask(self, *blocks: str) -> np.ndarray:
        """Return, for each element of theta, whether it is in one of these blocks."""
        chosen = np.zeros(self.size, dtype=bool)
        for block in blocks:
            chosen[self.at[block]] = True
        return chosen

    @cached_property
    def catch_rows(self) -> tuple[tuple[int, str], ...]:
        """Season and stage of each catch series. Only before spawning can females be told apart."""
        split = ("male", "primiparous", "multiparous", "female")
        return tuple(
            (season, stage)
            for season in range(len(self.calendar.seasons))
            for stage in (split if season < self.spawning_season else ("male", "female"))
        )

    @property
    def series(self) -> tuple[str, ...]:
        seasons = self.calendar.seasons
        return (*SURVEY_ROWS, *(f"catch_{seasons[at]}_{stage}" for at, stage in self.catch_rows))

    @property
    def spawned(self) -> np.ndarray:
        """By season: whether the year's primiparous females have become multiparous."""
        return np.arange(len(self.calendar.seasons)) >= self.spawning_season
