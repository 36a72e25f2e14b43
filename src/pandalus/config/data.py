"""Settings that say where a stock's data are and how to read them."""

from typing import Literal

from pandalus.config.base import Fraction, Identifier, Settings

Kind = Literal["effort", "index", "biomass", "recruits", "postrecruits"]
Timing = Literal["mean", "start", "end"] | Fraction


class Column(Settings):
    """A yearly column."""

    column: str
    """Its header."""
    unit: str = ""
    """Its unit, for the report."""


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


class DataSettings(Settings):
    """The part of a stock file that decides what is ingested."""

    data: str | None = None
    """The yearly table, relative to the stock file."""
    catch: Column | None = None
    """The total catch."""
    series: dict[Identifier, SeriesSettings] = {}
    """The tuning series, by name."""
    tac: Column | None = None
    """The total allowable catch, in the unit of the catch."""
    columns: dict[Identifier, Column] = {}
    """Other yearly columns that runs refer to by name: mean weights, M, a covariate."""
