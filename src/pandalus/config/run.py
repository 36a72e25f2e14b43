"""What the runs of every model share."""

from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from pandalus.config.base import Identifier, NonNegative, Replicates, Settings
from pandalus.config.data import DataSettings, SeriesSettings
from pandalus.config.lengths import Years

Percent = Annotated[float, Field(gt=-50, le=50)]


class RunSettings(Settings):
    """Settings of a run of any model."""

    stages: ClassVar[tuple[str, ...]] = ("fit", "uncertainty", "projection", "diagnostics")
    trials_per_job: ClassVar[int] = 20_000
    """A larger bootstrap is split into jobs of this size."""
    likelihood_keys: ClassVar[tuple[str, ...]] = ()
    """Settings that change what the likelihood is of, so that AIC cannot compare across them."""
    reads_times: ClassVar[bool] = False
    """Whether the model takes values at their own times, or no yearly series at all."""
    takes_zeros: ClassVar[bool] = False
    """Whether the model can fit an index of 0."""

    model: str
    """The model to fit."""
    label: str | None = None
    """The run's name in the report."""
    note: str | None = None
    """A sentence for the report, such as why a value is assumed."""
    series: list[Identifier] | None = None
    """The tuning series to fit. By default, every series that the model can use."""
    first_year: int | None = None
    """Leave out earlier data."""
    last_year: int | None = None
    """Leave out later data."""
    creep: Percent | dict[Identifier, Percent] = 0.0
    """Assumed rise in catchability, in percent a year: for every series, or by series."""
    skip_years: Years | dict[str, Years] = {}
    """Years that this run alone leaves out. Give them by series, or by length samples
    (`surveys.NAME.lengths`, `fleets.NAME.lengths`, `lengths.survey` or `lengths.catch`). A plain
    list is for all of these. Catches stay."""
    trials: Replicates = 1000
    """Bootstrap trials. With 0 there are no intervals and no risks."""

    def years_skipped(self, name: str) -> list[int]:
        """Return the years that the run leaves out of this series, or of these length samples."""
        skipped = self.skip_years
        return skipped.get(name, []) if isinstance(skipped, dict) else skipped

    @property
    def catch_basis(self) -> str:
        """Runs with the same basis count their catch in the same unit."""
        return "stock"

    def unit_of_catch(self, data: DataSettings) -> str:
        return data.catch.unit if data.catch else ""

    @property
    def columns_by_length(self) -> list[str]:
        """The entries of the stock's `at_length` that the run reads."""
        return []

    @property
    def assumed_catch(self) -> float | None:
        """What the fit takes to be caught in the year after the last catch."""
        return None

    def assuming(self, interim_catch: float | None, series: Mapping[str, SeriesSettings]) -> Self:
        """Return this run, told of the interim catch under `advice` if its fit depends on that."""
        return self

    def with_interim_catch(self, catch: float) -> Self:
        """Return this run with another interim catch, if it has one."""
        changed = {} if self.assumed_catch is None else {"interim_catch": catch}
        return self.model_copy(update=changed)

    def years_earlier(self, count: int) -> Self:
        """Return this run for data that end so many years sooner. Its future dates move too."""
        return self


def without_series(
    content: dict[str, Any], dropped: Collection[str], series: Iterable[str]
) -> dict[str, Any]:
    """Return a run's settings, less some `series` and their weights, priors and values."""
    gone = {f"{kind}{name}" for name in dropped for kind in ("", "q_", "sd_")}

    def pruned(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {key: pruned(item) for key, item in value.items() if key not in gone}

    kept = [name for name in series if name not in dropped]
    return {key: pruned(value) for key, value in content.items()} | {"series": kept}


class BiomassRunSettings(RunSettings):
    """Settings of a run that takes yearly catches from a biomass."""

    interim_catch: NonNegative | None = None
    """The catch of the year after the last one, for an index taken during that year. By default
    that under `advice`, if a series states a `timing` after the year's start."""

    @property
    def assumed_catch(self) -> float | None:
        return self.interim_catch

    def assuming(self, interim_catch: float | None, series: Mapping[str, SeriesSettings]) -> Self:
        timings = {
            entry.timing for name, entry in series.items() if name in (self.series or series)
        }
        if interim_catch is None or self.interim_catch is not None or timings <= {None, "start", 0}:
            return self
        return self.model_copy(update={"interim_catch": interim_catch})
