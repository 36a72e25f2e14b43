"""Settings that say where a stock's data are and how to read them."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from pandalus.config.base import Fraction, Identifier, Positive, Settings
from pandalus.config.fleets import MAX_SOURCES, FleetSettings, LengthColumn, Season, SurveySettings
from pandalus.config.lengths import LengthSettings, Years
from pandalus.config.records import LogbookSettings, TowSettings
from pandalus.config.table import Source, listed
from pandalus.config.units import parse_unit

Month = Literal[
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
]  # fmt: skip
MAX_SERIES = 100

Kind = Literal["effort", "index", "biomass", "recruits", "postrecruits"]
Timing = Literal["mean", "start", "end"] | Fraction
TIMES_OF_YEAR = {"start": 0.0, "mean": 0.5, "end": 1.0}


class Place(Settings):
    """The rows that yearly values are taken from."""

    data: Source | None = None
    """Its own file, where that is not the stock's yearly table. Files are joined by year."""
    where: dict[str, str | Annotated[list[str], Field(min_length=1)]] = {}
    """For a long table: headers, each with the value that marks the rows to take. A list of values,
    such as strata or fleets, adds those rows up."""
    year: str | None = None
    """The header of its own years or times, in a table that has several such columns."""


class Companion(Place):
    """A column that goes with another. By default it is in the same file and rows."""

    column: str
    """Its header."""


class Rows(Place):
    """Yearly values with a unit."""

    unit: str = ""
    """Its unit. Series that share one keep it when they are joined into an index. A mean length
    may be in `mm` or `cm`."""


class Column(Rows):
    """A yearly column."""

    column: str
    """Its header."""


class CatchSettings(Rows):
    """The total catch."""

    column: str | Annotated[list[str], Field(min_length=1, max_length=MAX_SERIES)] | None = None
    """Its header, or a list of headers to sum. By default, the sum of the series' own catches."""
    duration: Positive | str | None = None
    """The years that each catch covers from its row's time: a number, or a column's header. By
    default a year, or an even part of one where there are several rows a year."""
    sd_factor: str | Companion | None = None
    """A column of factors on each catch's SD, for the model `continuous_time`."""
    closed: Annotated[
        list[int], BeforeValidator(listed, json_schema_input_type=int | list[int])
    ] = []
    """Years whose catch of 0 is a true closure, where the last rows could be placeholders."""


class SeriesSettings(Column):
    """A tuning series."""

    column: str = ""
    """Its header. A series has this, `tows` or `logbooks`."""
    tows: TowSettings | None = None
    """The survey tows that it and its CV are made from."""
    logbooks: LogbookSettings | None = None
    """The hauls that it and its CV are made from, as a standardised catch rate."""
    kind: Kind
    """What the values are."""
    label: str | None = None
    """Its name in the report."""
    timing: Timing | None = None
    """When it sees the stock: `mean`, `start`, `end`, or a time of year from 0 to 1."""
    skip_years: Years = []
    """Years whose values are left out, as when a survey went wrong."""
    cv: str | Companion | None = None
    """A column of CVs, as fractions: its header, or `{column: ..., data: ...}`."""
    weights: str | Companion | None = None
    """A column of weights, used as they are."""
    sd_factor: str | Companion | None = None
    """A column of factors on each observation's SD. A factor of 2 is a weight of 1/4."""
    duration: Positive | str | None = None
    """For effort: the years that each value covers, as for the catch."""
    catch: str | Companion | None = None
    """The column of this fleet's own catch, where the series is one fleet's effort or CPUE."""
    swept_area: bool | None = None
    """Whether it estimates the whole stock's weight or numbers in its `unit`, so that its
    catchability should be near 1. By default this is not stated."""
    catch_rate: bool = False
    """Whether an `index` is a fishery's catch rate, and no survey. The advice then follows it only
    where there is no survey. A series that names its own `catch` is one already."""

    @model_validator(mode="before")
    @classmethod
    def _logbooks_give_a_catch_rate(cls, given: Any) -> Any:
        has_logbooks = isinstance(given, dict) and given.get("logbooks")
        return {"catch_rate": True} | given if has_logbooks else given

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if sum(map(bool, (self.column, self.tows, self.logbooks))) != 1:
            raise ValueError(
                "say where its values are, with one of 'column', 'tows' and 'logbooks'"
            )
        if self.column:
            return self
        if self.kind == "effort":
            raise ValueError("tows and logbooks give an index. Write 'kind: index'")
        for name in ("data", "where", "year", "cv", "weights", "sd_factor", "catch"):
            if getattr(self, name):
                raise ValueError(
                    f"{name!r} goes with a 'column'. Remove it: tows and logbooks have their own "
                    "'file', 'where' and 'year', and give their own CV"
                )
        own, unit = parse_unit((self.tows and self.tows.value_unit) or ""), parse_unit(self.unit)
        if own and unit and own.kind != unit.kind:
            raise ValueError(
                f"the tows' 'value_unit' cannot be converted to {self.unit}. Correct one"
            )
        return self

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if self.sd_factor and (self.weights or self.cv):
            raise ValueError("'sd_factor' does the work of 'cv' and 'weights'. Keep it, or them")
        if self.duration is not None and self.kind != "effort":
            raise ValueError("only catch and effort have a 'duration'. Remove it")
        is_summed = any(
            isinstance(labels, list) and len(labels) > 1 for labels in self.where.values()
        )
        if is_summed and self.kind != "effort" and (self.catch_rate or self.catch):
            raise ValueError(
                "a list under 'where' adds rows up, and catch rates cannot be added. Make a series "
                "of each, or give the effort"
            )
        if self.catch_rate and self.kind not in ("index", "effort"):
            raise ValueError(
                "a catch rate is relative. Write 'kind: index', or remove 'catch_rate'"
            )
        return self


class DataSettings(Settings):
    """The part of a stock file that decides what is ingested."""

    data: Source | None = None
    """The yearly table, relative to the stock file."""
    year_starts: Month = "January"
    """The month in which each year of the data starts. With July, 2025 is the fishing year 2025/26,
    and a time of year is counted from July."""
    catch: CatchSettings | None = None
    """The total catch."""
    series: Annotated[dict[Identifier, SeriesSettings], Field(max_length=MAX_SERIES)] = {}
    """The tuning series, by name."""
    tac: Column | None = None
    """The total allowable catch, in the unit of the catch."""
    columns: Annotated[dict[Identifier, Column], Field(max_length=MAX_SERIES)] = {}
    """Other yearly columns that runs refer to by name: mean weights, M, a covariate."""
    lengths: LengthSettings | None = None
    """Seasonal data: length samples, totals by stage, and effort."""
    seasons: Season = 1
    """For `fleets`: the number of equal seasons in the year."""
    fleets: Annotated[dict[Identifier, FleetSettings], Field(max_length=MAX_SOURCES)] = {}
    """The length model's fleets, by name. Their sum is the stock's catch."""
    surveys: Annotated[dict[Identifier, SurveySettings], Field(max_length=MAX_SOURCES)] = {}
    """The length model's surveys, by name."""
    at_length: Annotated[dict[Identifier, LengthColumn], Field(max_length=MAX_SERIES)] = {}
    """Columns by length that the length model's runs refer to by name: weights, M, a start."""

    @property
    def first_month(self) -> int:
        """Of the data's years, with January as 1."""
        return get_args(Month).index(self.year_starts) + 1

    @property
    def has_fishing_years(self) -> bool:
        return self.first_month > 1

    @model_validator(mode="before")
    @classmethod
    def _catch_in_fleets_unit(cls, given: Any) -> Any:
        """Unless the stock file says otherwise, the total catch is in the first fleet's unit."""
        try:
            catch = given.get("catch") or {}
            unit = next(iter(given["fleets"].values()))["catch"]["unit"]
            return given if catch.get("column") else given | {"catch": {"unit": unit} | catch}
        except (AttributeError, KeyError, StopIteration, TypeError):
            return given

    @model_validator(mode="after")
    def _check_fleets(self) -> Self:
        if not self.fleets:
            if self.surveys or self.at_length:
                raise ValueError("'surveys' and 'at_length' go with 'fleets'. Name a fleet")
            return self
        if not self.catch or not (total := parse_unit(self.catch.unit)):
            raise ValueError("the stock's catch needs a plain unit. Give it one, such as 'unit: t'")
        for name, fleet in self.fleets.items():
            unit = parse_unit(fleet.catch.unit)
            if unit and unit.kind != total.kind and not self.catch.column:
                raise ValueError(
                    f"the catch of the fleet {name!r} is in {fleet.catch.unit}, which cannot be "
                    f"added to {self.catch.unit}. Name the total under 'catch', with its unit"
                )
            if name in self.surveys:
                raise ValueError(f"a fleet and a survey are both called {name!r}. Rename one")
            for part in (fleet.catch, fleet.discards, fleet.lengths):
                if part and isinstance(part.season, int) and part.season > self.seasons:
                    raise ValueError(
                        f"the fleet {name!r} names season {part.season} of {self.seasons}. Set the "
                        "stock's 'seasons'"
                    )
        return self

    @property
    def series_with_lengths(self) -> list[str]:
        return [name for name, series in self.series.items() if series.tows and series.tows.lengths]

    @model_validator(mode="after")
    def _check_length_sources(self) -> Self:
        owners: dict[str, FleetSettings | SurveySettings] = {
            **{f"fleets.{name}": fleet for name, fleet in self.fleets.items()},
            **{f"surveys.{name}": survey for name, survey in self.surveys.items()},
        }
        named = {name: owner.lengths.source for name, owner in owners.items() if owner.lengths}
        known = [name for name, source in named.items() if not source]
        known += [f"fleets.{name}" for name, fleet in self.fleets.items() if fleet.samples]
        known += [f"series.{name}" for name in self.series_with_lengths]
        if lengths := self.lengths:
            named |= {"lengths.catch_source": lengths.catch_source}
            named |= {"lengths.survey_source": lengths.survey_source}
            known += ["lengths.catch"] * bool(lengths.catch)
            known += ["lengths.survey"] * bool(lengths.survey)
        for name, source in named.items():
            if source and source not in known:
                fix = f"Choose one of {', '.join(known)}" if known else "Name their file instead"
                raise ValueError(f"{name} takes the samples of {source!r}, which has none. {fix}")
        return self

    @model_validator(mode="after")
    def _check_surveys(self) -> Self:
        taken: set[str] = set()
        for name, survey in self.surveys.items():
            for named in survey.series:
                if named not in self.series or self.series[named].kind not in (
                    "index",
                    "biomass",
                ):
                    raise ValueError(
                        f"the survey {name!r} names {named!r}, which is not a series of kind index "
                        "or biomass. Add it under 'series'"
                    )
                if named in taken:
                    raise ValueError(f"two surveys name the series {named!r}. Keep it in one")
                taken.add(named)
            units = {
                parse_unit(text := self.series[member].unit) or text for member in survey.series
            }
            if len(units) > 1:
                raise ValueError(
                    f"the series of the survey {name!r} share a catchability, so need one unit. "
                    "Correct their 'unit', or make each a survey"
                )
            for unit in units:
                kind = {"biomass": "weight", "numbers": "count", None: None}[survey.measures]
                if (kind is None) if isinstance(unit, str) else kind not in (None, unit.kind):
                    raise ValueError(
                        f"the unit of its series does not tell what the survey {name!r} counts, or "
                        "contradicts it. Set its 'measures' to biomass or numbers"
                    )
        return self
