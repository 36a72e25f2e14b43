"""Settings of a surplus-production run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pandalus.config.base import Identifier, NonNegative, Positive, Range, Settings
from pandalus.config.run import BiomassRunSettings

Peak = Annotated[float, Field(ge=0.1, le=0.9)]


class ShapeGrid(Settings):
    """Shapes to choose among."""

    grid: Annotated[list[Peak], Field(min_length=1, max_length=81)]
    """Values of Bmsy/K. The one that fits best is kept."""


class ProductionSettings(BiomassRunSettings):
    """A surplus-production model with observation error only."""

    model: Literal["production"]
    """The model to fit."""
    dynamics: Literal["continuous", "discrete"] = "continuous"
    """Fishing and growth together through the year (ASPIC), or in one yearly step."""
    shape: Literal["logistic", "fox", "fitted"] | Peak | ShapeGrid = "logistic"
    """The production curve. A number is a Pella-Tomlinson curve with that Bmsy/K."""
    conditioning: Literal["catch", "effort"] = "catch"
    """Which of the two is taken as exact."""
    loss: Literal["squares", "absolute"] = "squares"
    """Least squares or least absolute values, of the log residuals."""
    weights: Literal["equal", "iterative"] | dict[Identifier, NonNegative] = "equal"
    """Weights of the series. They are rescaled to average 1 over the observations."""
    initial_penalty: NonNegative = 0.0
    """Weight of the penalty on a first biomass above K."""
    fixed: dict[str, Positive] = {}
    """Values to assume, of `b1_over_k`, `msy`, `k`, `r`, `fmsy`, `bmsy_over_k` or `q_<series>`."""
    bounds: dict[str, Range] = {}
    """Lower and upper limits, of the same parameters."""
    max_f: Annotated[float, Field(gt=0, le=20)] = 8.0
    """The highest fishing mortality that a year may need."""
    process_error: bool = True
    """Whether projections carry the variation that the fit leaves unexplained. The fit is the same
    either way. Without it, projections are ASPIC's, and their risks leave out bad years."""

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        given = self.fixed.keys()
        if both := given & self.bounds.keys():
            raise ValueError(f"{min(both)} is both fixed and bounded. Keep one of the two")
        if {"r", "fmsy"} <= given or ({"msy", "k"} <= given and {"r", "fmsy"} & given):
            raise ValueError(
                "MSY, K and r (or Fmsy) follow from each other. Fix at most two of the three"
            )
        if "bmsy_over_k" in given | self.bounds.keys():
            if self.shape != "fitted":
                raise ValueError("fixing or bounding bmsy_over_k needs 'shape: fitted'")
            limits = self.bounds.get("bmsy_over_k") or (self.fixed["bmsy_over_k"],)
            if min(limits) < 0.1 or max(limits) > 0.9:
                raise ValueError("bmsy_over_k must lie between 0.1 and 0.9")
        return self


SETTINGS = ProductionSettings
