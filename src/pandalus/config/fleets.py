"""Settings of the length model's data: fleets, surveys, and columns by length."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pandalus.config.base import Fraction, Identifier, Positive, Settings
from pandalus.config.lengths import Years
from pandalus.config.records import FisherySamples
from pandalus.config.table import Labels, Source, Texts, listed
from pandalus.config.units import parse_unit

MAX_SOURCES = 20
Sex = Literal["male", "female", "both"]
Season = Annotated[int, Field(ge=1, le=12)]


class TableRows(Settings):
    """Rows of a table."""

    data: Source | None = None
    """Its file, where that is not the stock's yearly table."""
    where: Labels = {}
    """Headers, each with the value that marks the rows to take. A list of values adds those up."""


class Amounts(TableRows):
    """What a fleet took, by year or by season."""

    column: str
    """Its header."""
    season: Season | str | None = None
    """The season of every row, from 1, or the header of a column of seasons. By default dates,
    months or quarters tell it, and a yearly value is shared evenly among the seasons."""


class FleetCatch(Amounts):
    """A fleet's landings."""

    unit: Annotated[str, Field(validate_default=True)] = ""
    """A weight (`t`, `kg`, `kt`) or a count (`shrimp`, `thousands`, `millions`)."""

    @field_validator("unit")
    @classmethod
    def _check_unit(cls, unit: str) -> str:
        if parse_unit(unit) is None:
            found = f"{unit!r} is not a weight or a count" if unit else "the catch has no unit"
            raise ValueError(f"{found}. Set 'unit' to t, kg, kt, shrimp, thousands or millions")
        return unit


class ByLength(TableRows):
    """A table with a column for each length class, or with a row for each."""

    length: str | None = None
    """In a table with a row for each class: the header of the lengths, in mm."""
    column: str | None = None
    """In such a table: the header of the values."""
    classes: Literal["midpoints", "lower_edges"] = "midpoints"
    """What a single length stands for."""

    @model_validator(mode="after")
    def _check_long_form(self) -> Self:
        if (self.length is None) != (self.column is None):
            raise ValueError(
                "'length' and 'column' go together. Give both for a table with a row for each "
                "length class, and neither for one with a column for each"
            )
        return self


class LengthSamples(ByLength):
    """Length compositions. Years may be missing."""

    values: Literal["numbers", "proportions", "percent"] = "numbers"
    """What the values are. A sample's proportions sum to 1 over all its sexes together."""
    source: str | None = None
    """Samples that are named elsewhere in the stock file, in place of a table: `lengths.catch`,
    `lengths.survey`, or `series.NAME` for those of a series' tows."""
    skip_years: Years = []
    """Years whose samples are left out."""
    sample_size: Positive | str | None = None
    """The effective size of every sample, or the header of a column of sizes. It is nearer to the
    number of hauls than to the number of shrimp measured. Raised samples have their own."""
    sex: str = "both"
    """`both` (not told apart), `male`, `female`, or the header of a column of sexes or stages."""
    sex_codes: dict[Sex, Texts] = {}
    """What that column calls each sex, where that is not a usual word. Stages of females are
    added up."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.sample_size is None and (self.source or "lengths.").startswith("lengths."):
            raise ValueError("the samples need a 'sample_size'. Give their effective size")
        if self.source and (
            self.data or self.where or self.length or isinstance(self.sample_size, str)
        ):
            raise ValueError(
                "samples from a 'source' have no table of their own. Remove the settings that "
                "name one or its columns"
            )
        return self


class FleetLengths(LengthSamples):
    """Length compositions of a fleet's catch."""

    season: Season | str | None = None
    """As for the catch. A sample with no season is of the whole year's catch."""


class SurveyLengths(LengthSamples):
    """Length compositions of a survey, one a year."""

    timing: Fraction | None = None
    """Their time of year, from 0 to 1. By default dates or months tell it, or else the index."""


class FemaleShare(ByLength):
    """The share of females in each length class, beside lengths that are not by sex."""

    sample_size: Literal["shared", "each_class"] = "shared"
    """Whether that year's length sample's size is shared among the classes, or counts in each."""


class FleetSettings(Settings):
    """A fleet of the length model."""

    label: str | None = None
    """Its name in the report."""
    catch: FleetCatch
    """Its landings."""
    discards: Amounts | None = None
    """In the unit of the landings, to which they are added. A season with no row has none."""
    lengths: FleetLengths | None = None
    """Lengths of its catch, discards included."""
    samples: FisherySamples | None = None
    """In place of `lengths`: single samples, to be raised to its landings."""
    first_year: int | None = None
    """Its first year of fishing, if the stock's catches start earlier."""
    last_year: int | None = None
    """Its last year of fishing, if the stock's catches go on."""

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.lengths and self.samples:
            raise ValueError(
                "'samples' are raised to give the fleet's 'lengths'. Keep one of the two"
            )
        return self


def _all_shrimp(value: object) -> object:
    return value if isinstance(value, dict) else dict.fromkeys(map(str, listed(value)), "both")


class SurveySettings(Settings):
    """A survey of the length model. Its series share one selectivity and one catchability."""

    label: str | None = None
    """Its name in the report."""
    series: Annotated[
        dict[Identifier, Sex],
        BeforeValidator(_all_shrimp, json_schema_input_type=str | list[str] | dict[str, Sex]),
    ] = {}
    """Which of the stock's series it gives: one name, or names each with the sex that it counts."""
    measures: Literal["biomass", "numbers"] | None = None
    """What its series count, where their unit is not a plain weight or count."""
    lengths: SurveyLengths | None = None
    """Lengths of its catch. By default, those of its series' tows."""
    female_share: FemaleShare | None = None
    """Its share of females at length."""

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if not self.series and not self.lengths:
            raise ValueError("a survey needs 'series', 'lengths' or both. Name them")
        if self.female_share and (not self.lengths or self.lengths.sex != "both"):
            raise ValueError(
                "'female_share' goes with 'lengths' that are not by sex. Give those, or remove it"
            )
        return self


class LengthColumn(Settings):
    """A column of a table that has a row for each length class, and no years."""

    data: Source
    """Its file."""
    length: str
    """The header of the lengths, in mm."""
    column: str
    """The header of the values."""
    classes: Literal["midpoints", "lower_edges"] = "midpoints"
    """What a length stands for."""
