"""What the runs of every model share."""

from typing import Annotated, ClassVar

from pydantic import Field

from pandalus.config.base import Identifier, Replicates, Settings

Percent = Annotated[float, Field(gt=-50, le=50)]


class RunSettings(Settings):
    """Settings of a run of any model."""

    stages: ClassVar[tuple[str, ...]] = ("fit", "uncertainty", "projection", "diagnostics")
    trials_per_job: ClassVar[int] = 20_000
    """A larger bootstrap is split into jobs of this size."""
    likelihood_keys: ClassVar[tuple[str, ...]] = ()
    """Settings that change what the likelihood is of, so that AIC cannot compare across them."""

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
    trials: Replicates = 1000
    """Bootstrap trials. With 0 there are no intervals and no risks."""

    @property
    def catch_basis(self) -> str:
        """Runs with the same basis count their catch in the same unit."""
        return "stock"
