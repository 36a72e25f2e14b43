"""Settings that say where a stock's data are and how to read them."""

from typing import Annotated, Literal

from pydantic import Field

from pandalus.config.base import Fraction, Identifier, Settings
from pandalus.config.lengths import LengthSettings
from pandalus.config.table import Source

MAX_SERIES = 100

Kind = Literal["effort", "index", "biomass", "recruits", "postrecruits"]
Timing = Literal["mean", "start", "end"] | Fraction


class Rows(Settings):
    """The rows that yearly values are taken from."""

    unit: str = ""
    """Its unit, for the report."""
    data: Source | None = None
    """Its own file, where that is not the stock's yearly table. Files are joined by year."""
    where: dict[str, str] = {}
    """For a long table: headers, each with the value that marks the rows to take."""


class Column(Rows):
    """A yearly column."""

    column: str
    """Its header."""


class CatchSettings(Rows):
    """The total catch."""

    column: str | Annotated[list[str], Field(min_length=1, max_length=MAX_SERIES)] | None = None
    """Its header, or a list of headers to sum. By default, the sum of the series' own catches."""


class SeriesSettings(Column):
    """A tuning series."""

    kind: Kind
    """What the values are."""
    label: str | None = None
    """Its name in the report."""
    timing: Timing | None = None
    """When it sees the stock: `mean`, `start`, `end`, or a time of year from 0 to 1."""
    cv: str | None = None
    """A column of yearly CVs, as fractions."""
    weights: str | None = None
    """A column of yearly weights, used as they are."""
    catch: str | None = None
    """The column of this fleet's own catch, where the series is one fleet's effort or CPUE."""
    swept_area: bool | None = None
    """Whether it estimates the whole stock's weight or numbers in its `unit`, so that its
    catchability should be near 1. By default this is not stated."""


class DataSettings(Settings):
    """The part of a stock file that decides what is ingested."""

    data: Source | None = None
    """The yearly table, relative to the stock file."""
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
