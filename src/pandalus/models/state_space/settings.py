"""Settings of a Bayesian state-space production run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pandalus.config.base import Identifier, Positive, Settings
from pandalus.config.prior import Prior
from pandalus.config.run import BiomassRunSettings
from pandalus.models.production.settings import Peak


class Priors(Settings):
    """Priors. Two of `r`, `k` and `msy` have one, and the third follows from them."""

    r: Prior | None = None
    """The intrinsic growth rate. By default, the median gives an Fmsy of 0.3, with log SD 0.5."""
    k: Prior | None = None
    """Carrying capacity. By default, its median puts MSY at 60% of the mean catch; log SD 1."""
    msy: Prior | None = None
    """Maximum sustainable yield, in place of `k` or `r`."""
    b1_over_k: Prior = Prior(median=0.8, log_sd=0.4)
    """Biomass at the start of the first year, as a share of K."""
    exponent: Prior | None = None
    """With `shape: fitted`, the Pella-Tomlinson exponent. By default, median 2 and log SD 0.5."""
    process_sd: Prior = Prior(median=0.1, log_sd=0.5)
    """The SD of the yearly error in log biomass."""
    observation_sd: Prior | dict[Identifier, Prior] | None = None
    """The SD of a log index beyond its yearly CVs: one prior for all series, or priors by series.
    By default, median 0.2 and log SD 0.5."""
    q: dict[Identifier, Prior] = {}
    """Catchability, by series. By default ln q is flat, and q is 1 for the kind `biomass`."""

    @model_validator(mode="before")
    @classmethod
    def _read_observation_sd(cls, given: object) -> object:
        """Settles which form was meant, so that a mistake gets one message and not two."""
        value = given.get("observation_sd") if isinstance(given, dict) else None
        if not isinstance(given, dict) or not isinstance(value, dict):
            return given
        if not any(isinstance(entry, dict | Prior) for entry in value.values()):
            try:
                return given | {"observation_sd": Prior.model_validate(value) if value else None}
            except ValueError as error:
                reason = error.errors()[0]["msg"].removeprefix("Value error, ")  # type: ignore[attr-defined]
                raise ValueError(f"observation_sd: {reason}") from None
        return given


class Covariate(Settings):
    """A yearly variable that multiplies production by exp(effect × its standardized value)."""

    column: Identifier
    """The name of an entry in the stock's `columns`."""
    effect_sd: Annotated[float, Field(ge=0.01, le=2)] = 0.5
    """The SD of the effect's normal prior, which is centred on no effect."""
    projected: Literal["last", "mean"] = "last"
    """The value that it keeps in projections. Reference points are always at its mean."""


class StateSpaceSettings(BiomassRunSettings):
    """A Bayesian surplus-production model with process and observation error."""

    model: Literal["state_space"]
    """The model to fit."""
    shape: Literal["logistic", "fox", "fitted"] | Peak = "logistic"
    """The production curve: `logistic` is Schaefer's. A number is Pella-Tomlinson's Bmsy/K."""
    priors: Priors = Priors()
    """What is believed before the data are seen."""
    fixed: dict[str, Positive] = {}
    """Values to assume, of `msy`, `k`, `r`, `b1_over_k`, `process_sd`, `q_<series>` or
    `sd_<series>`. A fixed value takes the place of its prior."""
    catch_cv: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The CV of the error in each year's catch. With 0, catches are exact."""
    covariate: Covariate | None = None
    """A variable that acts on production, such as cod abundance or temperature."""
    inference: Literal["nuts", "fast"] = "nuts"
    """Full sampling, or draws from a Laplace approximation corrected by importance weights."""
    chains: Annotated[int, Field(ge=2, le=16)] = 4
    """The number of NUTS chains."""
    draws: Annotated[int, Field(ge=400, le=100_000)] = 4000
    """Posterior draws to keep, over all chains."""
    target_acceptance: Annotated[float, Field(ge=0.6, le=0.999)] = 0.95
    """The sampler's target. Higher values take shorter steps, and diverge less."""

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        scales = {"r", "k", "msy"}
        with_prior = {name for name in scales if getattr(self.priors, name)}
        if with_prior == scales or scales <= self.fixed.keys():
            raise ValueError(
                "MSY, K and r follow from each other. Give priors or fixed values for at most two"
            )
        if self.priors.exponent and self.shape != "fitted":
            raise ValueError("a prior on the exponent needs 'shape: fitted'")
        return self


SETTINGS = StateSpaceSettings
