"""Settings of a SPAM run."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pandalus.config.base import Period, Positive, Range, Replicates, Settings
from pandalus.models.growth.settings import GrowthSettings

Deviation = Annotated[float, Field(ge=0, le=1)]
Cv = Annotated[float, Field(ge=0.001, le=1)]
Fixable = Literal[
    "survey_catchability",
    "survey_l50",
    "survey_width",
    "first_catchability",
    "fishery_l50",
    "fishery_width",
    "targeting",
    "first_l50_sex",
    "sex_change_width",
]


class BodyWeight(Settings):
    """Weights in grams. Numbers in the data must then be of individuals, not thousands."""

    coefficient: Annotated[float, Field(gt=1e-6, lt=0.1)]
    """The a of a male's weight, W = a L^b, with L in mm. It is near 0.0006 for northern shrimp."""
    exponent: Annotated[float, Field(ge=2, le=4)]
    """The b of a male's weight."""
    primiparous: Annotated[float, Field(ge=0.1, le=500)]
    """The mean weight of a female until she first spawns."""
    multiparous: Annotated[float, Field(ge=0.1, le=500)]
    """The mean weight of other females."""


class SpamSettings(GrowthSettings):
    """The sex-structured Pandalus assessment model of Drouineau et al. (2012)."""

    stages: ClassVar[tuple[str, ...]] = (
        "growth",
        "fit",
        "uncertainty",
        "projection",
        "diagnostics",
    )
    likelihood_keys: ClassVar[tuple[str, ...]] = (
        "catch_cv",
        "survey_cv",
        "max_sample_size",
        "survey_season",
    )
    trials_per_job: ClassVar[int] = 200

    model: Literal["spam"]  # type: ignore[assignment]
    """The model to fit."""
    trials: Replicates = 100
    """Bootstrap trials, each of both phases. With 0 there are no intervals and no risks."""
    natural_mortality: Annotated[float, Field(gt=0, le=3)] = 0.5
    """The median M, per year."""
    natural_mortality_sd: Deviation = 0.05
    """SD of the log of yearly M. With 0, M is constant."""
    catchability_sd: Deviation = 0.05
    """SD of the yearly steps in the fishery's log catchability. With 0, it is constant."""
    sex_change_sd: Deviation = 0.1
    """SD of the yearly steps in the log length at sex change. With 0, the ogive is constant."""
    sex_change_width: Range = (0.5, 5.0)
    """Limits of the ogive's interquartile range, in mm. Without a lower one it can shrink to 0."""
    catch_cv: Cv = 0.1
    """CV of each season's catch of each stage. The paper's ν is 1/CV²."""
    survey_cv: Cv = 0.1
    """CV of the survey's totals of males and of females."""
    max_sample_size: Annotated[float, Field(ge=1)] | None = None
    """A cap on the size of a length sample, and the size of any that has none in the data. By
    default every shrimp measured counts, as in the paper."""
    joint_growth: bool = False
    """Whether phase 2 goes on to estimate growth too. The paper holds it at phase 1's values,
    which ignore that the gear takes the larger males of each age, and so come out too long."""
    spawning_season: str = "fall"
    """At the start of this season primiparous females become multiparous."""
    targeting_season: str | None = "spring"
    """The season in which multiparous females have their own catchability, or null for none."""
    fixed: dict[Fixable, Positive] = {}
    """Values to assume. A width is an interquartile range, in mm."""
    reference_period: Period | None = None
    """First and last year of the mean females and mean F that status is judged against. By
    default, all years."""
    body_weight: BodyWeight | None = None
    """Weights, for results in tonnes."""
    catch_unit: Literal["numbers", "tonnes"] = "numbers"
    """The unit of catch options and advice. Tonnes need `body_weight`."""

    @model_validator(mode="after")
    def _check_needs(self) -> Self:
        if self.catch_unit == "tonnes" and self.body_weight is None:
            raise ValueError("'catch_unit: tonnes' needs body_weight. Give it, or use numbers")
        if "targeting" in self.fixed and self.targeting_season is None:
            raise ValueError("targeting is fixed, but targeting_season is null. Name the season")
        return self

    @property
    def catch_basis(self) -> str:
        return f"seasonal {self.catch_unit}"


SETTINGS = SpamSettings
