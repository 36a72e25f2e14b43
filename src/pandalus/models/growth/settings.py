"""Settings of a growth run, which are also those of SPAM's first phase."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, field_validator

from pandalus.config.base import Positive
from pandalus.config.run import RunSettings


class GrowthSettings(RunSettings):
    """Modal analysis of male length samples."""

    stages: ClassVar[tuple[str, ...]] = ("growth",)
    reads_times: ClassVar[bool] = True

    model: Literal["growth"]
    """The model to fit."""
    ages: Annotated[int, Field(ge=2, le=10)] = 4
    """How many age groups of males there are. The youngest is called age 1."""
    asymptotic_length: Positive = 28.0
    """L∞ of males, in mm: about the length of the largest. The default is that of Sept-Îles."""
    season_months: list[Positive] | None = None
    """The length of each season, in months. By default 2, 3, 3 and 4 for spring, summer, fall and
    winter. Other seasons have no default."""
    survey_season: str | None = None
    """Use only the survey of this season. By default, whichever season has one."""
    growth_rate: Annotated[float, Field(ge=0.02, le=3)] | None = None
    """A von Bertalanffy K to assume, per year. By default it is estimated."""
    length_cv: Annotated[float, Field(ge=0.01, le=0.3)] | None = None
    """A CV of length at age to assume, as a fraction. By default it is estimated."""

    @field_validator("season_months")
    @classmethod
    def _check_year(cls, months: list[float] | None) -> list[float] | None:
        if months is not None and abs(sum(months) - 12) > 0.01:
            raise ValueError(
                f"the seasons add up to {sum(months):g} months. Make them add up to 12, counting "
                "any season with no fishing"
            )
        return months


SETTINGS = GrowthSettings
