"""Settings of a stock's seasonal data: length samples, totals by stage, and effort."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pandalus.config.base import Identifier, Settings
from pandalus.config.table import Sources, Texts

Stage = Literal["male", "primiparous", "multiparous", "female"]
Role = Literal["season", "stage", "length", "number", "measured", "effort"]


class LengthSettings(Settings):
    """Seasonal data. What each file holds is told from its columns."""

    catch: Sources = []
    """Files of the fishery: male lengths, totals by stage, sample sizes and effort."""
    survey: Sources = []
    """Files of the survey: male lengths, totals by stage and sample sizes."""
    seasons: Annotated[list[Identifier], Field(min_length=1, max_length=12)] = [
        "spring",
        "summer",
        "fall",
        "winter",
    ]
    """Every season of the biological year, in order, with or without data."""
    survey_season: Identifier | None = None
    """The season of survey files that have no season column."""
    season_codes: dict[Identifier, Texts] = {}
    """What the files call each season, where that is not its name."""
    stage_codes: dict[Stage, Texts] = {}
    """What the files call each stage, in a header or in the stage column."""
    headers: dict[Role, Texts] = {}
    """What the files call the other columns, where that is not the usual word."""
    classes: Literal["midpoints", "lower_edges"] = "midpoints"
    """What a single length, in mm, stands for."""
    unsplit: list[Identifier] = []
    """Seasons whose females are pooled, whichever female column they are written in."""

    @model_validator(mode="after")
    def _check_seasons(self) -> Self:
        if not self.catch and not self.survey:
            raise ValueError("name the files, under 'catch', 'survey' or both")
        if len({name.lower() for name in self.seasons}) < len(self.seasons):
            raise ValueError("a season is listed twice. List each once")
        for name in (*self.season_codes, *self.unsplit, self.survey_season or self.seasons[0]):
            if name not in self.seasons:
                raise ValueError(f"{name!r} is not a season. Use one of {', '.join(self.seasons)}")
        for groups in (self.season_codes.values(), self.stage_codes.values()):
            codes = [code for group in groups for code in {one.casefold() for one in group}]
            if twice := [code for code in codes if codes.count(code) > 1]:
                raise ValueError(f"the code {twice[0]!r} has two meanings. Keep one")
        return self
