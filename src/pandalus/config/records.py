"""Settings of files with a row for each tow, haul or measurement, and of what is made from them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pandalus.config.base import Fraction, NonNegative, Period, Positive, Settings
from pandalus.config.lengths import Years
from pandalus.config.table import TableFile, Texts, from_path, listed
from pandalus.config.units import parse_unit

SQUARE_METRES = {"m2": 1.0, "ha": 1e4, "km2": 1e6, "nm2": 1852.0**2}
METRES = {"m": 1.0, "ft": 0.3048, "km": 1e3, "nm": 1852.0}
AreaUnit = Literal["m2", "ha", "km2", "nm2"]
LengthUnit = Literal["m", "ft", "km", "nm"]
Category = Literal["male", "primiparous", "multiparous", "female", "both"]
CatchRateModel = Literal["lognormal", "gamma", "delta_lognormal", "delta_gamma", "tweedie"]
Headers = Annotated[Texts, Field(min_length=1, max_length=10)]


def _flags_as_text(given: Any) -> Any:
    """YAML reads a bare `true` as a flag, where a file has the word."""
    if not isinstance(given, dict):
        return given
    return {
        header: [str(label) if isinstance(label, bool) else label for label in listed(labels)]
        for header, labels in given.items()
    }


Choice = Annotated[
    dict[str, Annotated[Texts, Field(min_length=1)]],
    BeforeValidator(_flags_as_text, json_schema_input_type=dict[str, str | float | bool | list]),
]


class RecordFile(TableFile):
    """A file with a row for each record."""

    where: Choice = {}
    """Headers, each with the value or the list of values that marks the rows to take."""


class StrataFile(RecordFile):
    """A table with a row for each stratum. A bare path stands for `{file: path}`."""

    stratum: Headers | None = None
    """The header of the strata, where it is not the same as in the tows."""


class CatchesFile(RecordFile):
    """A table of what each tow caught. A tow with no row in it caught nothing."""

    tow: Headers | None = None
    """The headers that name a tow, where they are not the same as in the tows."""


StrataSource = Annotated[
    StrataFile, BeforeValidator(from_path, json_schema_input_type=str | StrataFile)
]
CatchesSource = Annotated[
    CatchesFile, BeforeValidator(from_path, json_schema_input_type=str | CatchesFile)
]


class Measurements(RecordFile):
    """A table with a row for each length class of each sample, or for each shrimp."""

    length: str
    """The header of the lengths, in mm."""
    number: str | None = None
    """The header of the numbers measured. Without it, each row is one shrimp."""
    sex: str | None = None
    """The header of the sexes or stages."""
    sex_codes: dict[Category, Texts] = {}
    """What that column calls each sex or stage, where that is not a usual word."""
    classes: Literal["midpoints", "lower_edges"] = "midpoints"
    """What a single length stands for."""
    class_width: Positive | None = None
    """In mm: groups the lengths into classes this wide, which start at its multiples."""
    skip_years: Years = []
    """Years whose samples are left out."""


class TowLengths(Measurements):
    """Length samples of a survey's tows. One of three settings raises each to its tow."""

    tow: Headers | None = None
    """The headers that name a tow, where they are not the same as in the tows."""
    sample_weight: str | None = None
    """The header of the weight of each tow's sample, in the unit of the tows' `value`."""
    total_number: str | None = None
    """The header of each tow's whole number of shrimp, in the table that has its `value`."""
    factor: Positive | str | None = None
    """What the numbers are multiplied by: a header, or 1 if they are of the whole tow already."""

    @model_validator(mode="after")
    def _check_raising(self) -> Self:
        if sum(map(bool, (self.sample_weight, self.total_number, self.factor))) != 1:
            raise ValueError(
                "say how a sample is raised to its tow, with exactly one of 'sample_weight', "
                "'total_number' and 'factor'. Write 'factor: 1' for numbers that are raised already"
            )
        return self


class WeightAtLength(Settings):
    """A shrimp's weight in grams, as coefficient × length^exponent, with the length in mm."""

    coefficient: Annotated[float, Field(gt=0, lt=1)]
    """Near 0.0006 for northern shrimp."""
    exponent: Annotated[float, Field(ge=2, le=4)] = 3.0
    """Near 3."""


class FisherySamples(Measurements):
    """Length samples of a fleet's landings, to be raised to them."""

    sample: Headers
    """The header, or the headers, that name a sample within its year."""
    season: str | None = None
    """The header of the seasons, from 1. By default dates or months tell them."""
    sample_weight: str | None = None
    """The header of each sample's weight, in kg."""
    weight: WeightAtLength | None = None
    """Gives the samples' weights from their lengths, where they were not weighed."""
    catch_weight: str | None = None
    """The header of the weight, in kg, of the haul or trip that each sample is from. Samples then
    count by those weights, and otherwise by their own."""

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if self.sample_weight and self.weight:
            raise ValueError("'sample_weight' and 'weight' do the same work. Keep one")
        if self.catch_weight and not (self.sample_weight or self.weight):
            raise ValueError(
                "'catch_weight' needs the samples' own. Add 'sample_weight' or 'weight'"
            )
        return self


class Conversion(Settings):
    """A factor that puts the tows of one vessel or gear on the scale of the others."""

    where: Choice = {}
    """Headers, each with the value or the values that mark its tows."""
    years: Period | None = None
    """The first and the last year of its tows."""
    factor: Positive
    """What their catches are multiplied by."""
    cv: Annotated[float, Field(ge=0, le=2)]
    """The factor's own CV, as a fraction. Write 0 if it has no error."""

    @model_validator(mode="after")
    def _check_choice(self) -> Self:
        if not self.where and not self.years:
            raise ValueError("say which tows it converts, with 'where', 'years' or both")
        return self


class TowSettings(RecordFile):
    """The tows of a stratified random survey, one a row."""

    tow: Headers | None = None
    """The header, or the headers, that name a tow within its year."""
    stratum: Headers
    """The header, or the headers, that name its stratum."""
    stratum_area: str
    """The header of the strata's areas, here or in `strata`."""
    value: str
    """The header of what was caught, here or in `catches`: a weight, a number or anything else."""
    tow_area: Positive | str | None = None
    """The area that a tow swept: a number, or a header."""
    distance: Positive | str | None = None
    """The distance towed, in place of `tow_area`: a number, or a header."""
    width: Positive | str | None = None
    """The width swept, with `distance`: a number, or a header."""
    density: bool = False
    """Whether `value` is per unit of area already: that of `tow_area_unit`, if it is given."""
    stratum_area_unit: AreaUnit | None = None
    """By default the strata's and the tows' areas share a unit. `nm` is the nautical mile."""
    tow_area_unit: AreaUnit | None = None
    """The unit of `tow_area`, or the area that a density is per."""
    distance_unit: LengthUnit | None = None
    """The unit of `distance`."""
    width_unit: LengthUnit | None = None
    """The unit of `width`."""
    value_unit: str | None = None
    """The unit of `value`, such as `kg`. The index is then converted to the series' `unit`."""
    estimate: Literal["total", "mean"] = "total"
    """The index: the total, or the stratified mean. That is per tow if `tow_area` is a number, and
    otherwise per unit of the tows' area."""
    strata: StrataSource | None = None
    """A second table, with each stratum's area."""
    catches: CatchesSource | None = None
    """A table of catches, apart from the tows."""
    lengths: TowLengths | None = None
    """Length samples, to be raised to the tow and to the survey."""
    valid: Choice = {}
    """Headers, each with the value or the values that mark a valid tow."""
    invalid: Choice = {}
    """Headers, each with the value or the values that mark a tow to leave out."""
    blank_values: Literal["refuse", "zero", "leave_out"] = "refuse"
    """What a blank `value` means: an error, nothing caught, or a tow that was not weighed."""
    conversions: Annotated[list[Conversion], Field(max_length=50)] = []
    """Factors for other vessels or gears."""
    missing_strata: Literal["leave_out", "drop_year", "fill", "common"] | None = None
    """For a year that missed strata: sum the others, drop the year, fill them in, or use only the
    strata common to all years. By default a year is dropped if it missed over `most_missing`."""
    most_missing: Fraction | None = None
    """The share of the usual total that a year may miss and not be dropped. By default 0.1, and
    with `drop_year` no stratum at all."""
    latitude: str | None = None
    """The header of the tows' latitudes, for the map, where it is not the usual word."""
    longitude: str | None = None
    """The header of their longitudes."""

    @field_validator("value_unit")
    @classmethod
    def _check_unit(cls, unit: str | None) -> str | None:
        if unit and not parse_unit(unit):
            raise ValueError(f"{unit!r} is not a weight or a count. Use kg, t, shrimp or the like")
        return unit

    @model_validator(mode="after")
    def _check_areas(self) -> Self:
        by_distance = [self.distance, self.width, self.distance_unit, self.width_unit]
        if any(by_distance):
            if self.tow_area:
                raise ValueError("'tow_area' and 'distance' both give the area swept. Keep one")
            if not all(by_distance) or not self.stratum_area_unit:
                raise ValueError(
                    "an area from a distance needs 'distance', 'width', 'distance_unit', "
                    "'width_unit' and 'stratum_area_unit'. Give all five"
                )
            if self.density and not self.tow_area_unit:
                raise ValueError("say what area the density is per, with 'tow_area_unit'")
        elif not self.tow_area and not self.density:
            raise ValueError(
                "say what area a tow swept, with 'tow_area', or with 'distance' and 'width'. If "
                "the values are per unit of area already, write 'density: true'"
            )
        elif bool(self.stratum_area_unit) != bool(self.tow_area_unit):
            raise ValueError(
                "give both 'stratum_area_unit' and 'tow_area_unit', or neither if they are the same"
            )
        return self

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for name, part in (("catches", self.catches), ("lengths", self.lengths)):
            if part and not self.tow:
                raise ValueError(
                    f"'{name}' are joined to the tows by name. Give its header as 'tow'"
                )
            if part and part.tow and len(part.tow) != len(self.tow or ()):
                raise ValueError(f"'{name}' must name a tow by as many headers as 'tow' has")
        if self.strata and self.strata.stratum and len(self.strata.stratum) != len(self.stratum):
            raise ValueError("'strata' must name a stratum by as many headers as 'stratum' has")
        if (
            self.density
            and self.lengths
            and self.lengths.factor
            and not (self.tow_area or self.distance)
        ):
            raise ValueError(
                "numbers that a 'factor' raises to the tow need its area. Add 'tow_area'"
            )
        if self.most_missing is not None and self.missing_strata not in (None, "drop_year"):
            raise ValueError("'most_missing' says when to drop a year. Use it with 'drop_year'")
        return self

    @property
    def files(self) -> list[TableFile]:
        return [self, *filter(None, (self.strata, self.catches, self.lengths))]


class LogbookSettings(RecordFile):
    """A fishery's hauls or days, one a row, from which a catch rate is standardised."""

    catch: str
    """The header of the catch."""
    effort: str
    """The header of the effort."""
    factors: Annotated[Texts, Field(max_length=10)] = []
    """Headers of what else affects the catch rate, such as vessel, month and area. Dates can give
    `month` or `quarter`."""
    model: CatchRateModel | None = None
    """By default `lognormal`, or `delta_lognormal` if some hauls caught nothing."""
    tweedie_power: Annotated[float, Field(gt=1, lt=2)] = 1.5
    """For `tweedie`: the power of the mean that the variance goes with."""
    zero_effort: Literal["refuse", "leave_out"] = "refuse"
    """What to do with a haul that has a catch, but an effort of 0."""
    added_cv: Annotated[NonNegative, Field(le=2)] = 0.0
    """Added to each year's CV, in squares, for changes in catchability that no factor explains."""

    @model_validator(mode="after")
    def _check_roles(self) -> Self:
        headers = [header.casefold() for header in (self.catch, self.effort, *self.factors)]
        if twice := [header for header in headers if headers.count(header) > 1]:
            raise ValueError(f"the column {twice[0]!r} is named twice. Give it one role")
        return self
