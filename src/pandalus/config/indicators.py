"""Settings of the traffic-light table."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pandalus.config.base import Period, Settings
from pandalus.config.data import Place

MAX_INDICATORS = 60


def _check_percentiles(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]:g} is above {pair[1]:g}. Write the lower percentile first")
    if pair[1] <= 1:
        raise ValueError("percentiles run from 0 to 100. Write [33, 66], and not [0.33, 0.66]")
    return pair


Percentile = Annotated[float, Field(ge=0, le=100)]
Percentiles = Annotated[tuple[Percentile, Percentile], AfterValidator(_check_percentiles)]


class TrafficLightSettings(Settings):
    """What holds for every indicator that does not set its own."""

    reference_years: Period | None = None
    """The first and last of the years that each value is compared with. By default, all years."""
    percentiles: Percentiles = (33, 66)
    """The two percentiles of those years' values that part poor, fair and good."""


class IndicatorSettings(Place):
    """A row of the traffic-light table."""

    good: Literal["high", "low"]
    """Which values are good for the stock."""
    series: str | None = None
    """One of the stock's `series` or `columns`, or `catch` or `tac`. By default, the one that is
    named like the indicator. An effort series gives its catch rate."""
    column: str | None = None
    """In place of `series`: a header in the stock's yearly table, or in the file `data`."""
    per: str | None = None
    """A series to divide by, named as for `series`. Catch per survey biomass is a harvest ratio."""
    label: str | None = None
    """Its name in the report."""
    unit: str | None = None
    """Its unit, for the report. By default, that of its series."""
    reference_years: Period | None = None
    """In place of those of `traffic_light`."""
    percentiles: Percentiles | None = None
    """In place of those of `traffic_light`."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.series and self.column:
            raise ValueError("'series' and 'column' both say where the values are. Keep one")
        if not self.column and (self.data or self.where or self.year):
            raise ValueError("'data', 'where' and 'year' go with a header. Add 'column: HEADER'")
        return self
