"""Settings of a continuous-time production run. The defaults are SPiCT's."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pandalus.config.base import Identifier, Positive, Settings
from pandalus.config.prior import Prior
from pandalus.config.run import RunSettings

Percentile = Annotated[float, Field(ge=1, le=50)]
Projected = Literal["last", "mean"] | float
Year = Annotated[float, Field(ge=0, le=9999)]


class LogNormal(Prior):
    """A lognormal prior of any width: a `range`, or a `median` with a `cv` or a `log_sd`."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        given = {key for key in type(self).model_fields if getattr(self, key) is not None}
        if given not in ({"range"}, {"median", "cv"}, {"median", "log_sd"}):
            raise ValueError("give a range, or a median with either a cv or a log_sd")
        if self.cv is not None and self.cv > 10:
            raise ValueError(f"a cv of {self.cv:g} looks like a percentage. Write 30% as 0.3")
        if self.log_moments[1] < 1e-8:
            raise ValueError("the prior has no width. Widen it, or put the value under 'fixed'")
        return self


class Gamma(Settings):
    """A gamma prior."""

    shape: Positive
    """Its shape."""
    rate: Positive
    """Its rate."""


class ContinuousPriors(Settings):
    """Priors. Write `null` to switch off one of the three that are on by default."""

    r: LogNormal | None = None
    """The intrinsic growth rate."""
    k: LogNormal | None = None
    """Carrying capacity."""
    m: LogNormal | None = None
    """Deterministic MSY."""
    exponent: LogNormal | None = LogNormal(median=2, log_sd=2)
    """The shape n of the production curve."""
    log_exponent: Gamma | None = None
    """On ln n, which it keeps above 0."""
    b1_over_k: LogNormal | None = None
    """Biomass as a share of K at the first node, which starts any spin-up."""
    process_sd: LogNormal | None = None
    """The SD of log biomass over a year."""
    f_sd: LogNormal | None = None
    """The SD of log F over a year."""
    observation_sd: dict[Identifier, LogNormal] = {}
    """The SD of a log observation, by series or `catch`."""
    q: dict[Identifier, LogNormal] = {}
    """Catchability, by series. Without one, q is 1 for the kind `biomass`."""
    alpha: LogNormal | None = LogNormal(median=1, log_sd=2)
    """Each index's SD over `process_sd`. With effort alone, 0.2 stands for that SD."""
    beta: LogNormal | None = LogNormal(median=1, log_sd=2)
    """The catch's SD over `f_sd`."""


class Fractiles(Settings):
    """What this model adds to the stock's harvest rules. The defaults give ICES's rule."""

    biomass_percentile: Percentile = 50
    """The percentile of B/Bmsy that the hockey stick reads."""
    f_percentile: Percentile = 50
    """Below 50, the target F is lowered for the uncertainty in F/Fmsy."""
    zero_at: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The share of Bmsy at which the hockey stick reaches no fishing."""
    closes_below_blim: bool = True
    """Whether the hockey stick gives no catch below Blim."""


class Driver(Settings):
    """A yearly variable that multiplies production by exp(effect × its standardized value)."""

    effect_sd: Annotated[float, Field(ge=0.01, le=2)] = 0.5
    """The SD of the effect's normal prior, which is centred on no effect."""
    projected: Projected = "last"
    """The value that it keeps after its newest: `last`, `mean` or a number."""


class Predation(Settings):
    """Predators, whose consumption levels off as the stock grows."""

    column: Identifier
    """The entry of the stock's `columns` that has their abundance, in any unit."""
    consumption: LogNormal = LogNormal(median=0.3, log_sd=1.5)
    """Prior on the most that their mean abundance eats in a year, as a multiple of m."""
    half_saturation: LogNormal = LogNormal(median=0.3, log_sd=0.5)
    """Prior on the share of K at which they eat half of that."""
    projected: Projected = "last"
    """Their abundance after its newest value: `last`, `mean` or a number."""


class Drift(Settings):
    """Productivity that wanders about its mean."""

    persistence: Annotated[float, Field(ge=0.1, le=0.99)] = 0.9
    """The correlation of log productivity from one year to the next."""
    sd: LogNormal = LogNormal(median=0.2, log_sd=0.7)
    """Prior on the long-run SD of log productivity."""


class ContinuousTimeSettings(RunSettings):
    """SPiCT's model: biomass and F as random processes in continuous time."""

    reads_times: ClassVar = True
    likelihood_keys: ClassVar = ("priors", "spin_up_steps")

    model: Literal["continuous_time"]
    """The model to fit."""
    step: Annotated[float, Field(ge=1 / 512, le=1)] = 1 / 16
    """The time step, in years."""
    spin_up_steps: Annotated[int, Field(ge=0, le=10_000)] = 0
    """Steps before the first observation."""
    seasonal: bool | None = None
    """Whether F has a seasonal pattern. By default, if a catch covers a quarter or less."""
    priors: ContinuousPriors = ContinuousPriors()
    """What is believed before the data are seen."""
    fixed: dict[str, float] = {}
    """Values to assume, of `m`, `k`, `exponent`, `process_sd`, `f_sd`, `sd_catch`, `sd_<series>`,
    `q_<series>` or another parameter in the fit's table."""
    start: dict[str, float] = {}
    """Values for the first of the searches to start from, named as in `fixed`."""
    management_interval: tuple[Year, Year] | None = None
    """The start and end of the advice, as decimal years. By default the first calendar year after
    the data and any interim catch. Until it starts, F stays level or takes the interim catch."""
    interim_sd_factor: Positive = 1.0
    """The interim catch is one more observation, with this factor on its SD."""
    fractiles: Fractiles = Fractiles()
    """The rest of the fractile rule."""
    covariates: Annotated[dict[Identifier, Driver], Field(max_length=10)] = {}
    """Variables that act on production, by their names in the stock's `columns`."""
    predation: Predation | None = None
    """Predators."""
    drift: Drift | None = None
    """Drifting productivity. `{}` takes the defaults."""

    @model_validator(mode="after")
    def _check_interval(self) -> Self:
        if self.management_interval:
            start, end = self.management_interval
            if not self.step <= end - start <= 20:
                raise ValueError(
                    "management_interval must last from one step to 20 years. Write the year "
                    "2025 as [2025, 2026]"
                )
        return self

    @property
    def columns(self) -> list[str]:
        """Those of the stock's `columns` that the run reads."""
        return [*self.covariates, *([self.predation.column] if self.predation else [])]

    def years_earlier(self, count: int) -> Self:
        if not self.management_interval:
            return self
        moved = tuple(time - count for time in self.management_interval)
        return self.model_copy(update={"management_interval": moved})


SETTINGS = ContinuousTimeSettings
