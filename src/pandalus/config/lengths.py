"""Settings of a stock's seasonal data: length samples, totals by stage, and effort."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pandalus.config.base import Identifier, Settings
from pandalus.config.table import Labels, Sources, Texts, listed

Stage = Literal["male", "primiparous", "multiparous", "female"]
Side = Literal["catch", "survey"]
Role = Literal["season", "stage", "length", "number", "measured", "effort"]
Years = Annotated[list[int], BeforeValidator(listed, json_schema_input_type=int | list[int])]
Months = Annotated[
    list[Annotated[int, Field(ge=1, le=12)]],
    BeforeValidator(listed, json_schema_input_type=int | list[int]),
    Field(min_length=1, max_length=12),
]


class LengthSettings(Settings):
    """Seasonal data. What each file holds is told from its columns."""

    catch: Sources = []
    """Files of the fishery: male lengths, totals by stage, sample sizes and effort."""
    survey: Sources = []
    """Files of the survey: male lengths, totals by stage and sample sizes."""
    catch_source: str | None = None
    """Samples that are named elsewhere in the stock file, for the fishery: `fleets.NAME`."""
    survey_source: str | None = None
    """The same for the survey: `surveys.NAME`, or `series.NAME` for those of a series' tows."""
    where: Labels = {}
    """As a file's `where`, for every file that has the column."""
    seasons: Annotated[list[Identifier], Field(min_length=1, max_length=12)] = [
        "spring",
        "summer",
        "fall",
        "winter",
    ]
    """Every season of the biological year, in order, with or without data."""
    survey_season: Identifier | None = None
    """The season of survey files that have no season column."""
    season_months: dict[Identifier, Months] = {}
    """For samples by date or month: each season's months in order, the first starting the year."""
    season_codes: dict[Identifier, Texts] = {}
    """What the files call each season, where that is not its name."""
    stage_codes: dict[Stage, Texts] = {}
    """What the files call each stage, in a header or in the stage column."""
    headers: dict[Role, Texts] = {}
    """What the files call the other columns, where that is not the usual word."""
    classes: Literal["midpoints", "lower_edges"] = "midpoints"
    """What a single length, in mm, stands for."""
    skip_years: dict[Side, Years] = {}
    """Years whose length samples are left out, for the fishery or the survey. A list is for both.
    Totals by stage and effort stay."""
    unsplit: list[Identifier] = []
    """Seasons whose females are pooled, whichever female column they are written in."""

    @model_validator(mode="before")
    @classmethod
    def _respell_seasons(cls, given: Any) -> Any:
        """A season may be named in any letter case."""
        if not isinstance(given, dict):
            return given
        seasons = listed(given.get("seasons", cls.model_fields["seasons"].default))
        spelling = {str(name).lower(): name for name in seasons}

        def respelled(value: Any) -> Any:
            if isinstance(value, dict):
                new = {respelled(name): item for name, item in value.items()}
                return new if len(new) == len(value) else value
            if isinstance(value, list):
                return [respelled(name) for name in value]
            return spelling.get(value.lower(), value) if isinstance(value, str) else value

        named = given.keys() & {"survey_season", "season_months", "season_codes", "unsplit"}
        return given | {name: respelled(given[name]) for name in named}

    @field_validator(
        "skip_years",
        mode="before",
        json_schema_input_type=int | list[int] | dict[str, int | list[int]],
    )
    @classmethod
    def _for_both(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"catch": given, "survey": given}

    @property
    def months_in_order(self) -> list[int]:
        return [month for name in self.seasons for month in self.season_months.get(name, ())]

    @model_validator(mode="after")
    def _check_seasons(self) -> Self:
        if not (self.catch or self.survey or self.catch_source or self.survey_source):
            raise ValueError("name the files, under 'catch', 'survey' or both")
        if len({name.lower() for name in self.seasons}) < len(self.seasons):
            raise ValueError("a season is listed twice. List each once")
        named = (*self.season_codes, *self.season_months, *self.unsplit)
        for name in (*named, self.survey_season or self.seasons[0]):
            if name not in self.seasons:
                raise ValueError(f"{name!r} is not a season. Use one of {', '.join(self.seasons)}")
        since_start = [(month - self.months_in_order[0]) % 12 for month in self.months_in_order]
        if since_start != sorted(set(since_start)):
            raise ValueError(
                "under 'season_months', list each month once, in the order that they and the "
                "seasons come in the year, as 'winter: [12, 1, 2]'"
            )
        for groups in (self.season_codes.values(), self.stage_codes.values()):
            codes = [code for group in groups for code in {label.casefold() for label in group}]
            if twice := [code for code in codes if codes.count(code) > 1]:
                raise ValueError(f"the code {twice[0]!r} has two meanings. Keep one")
        return self
