"""Settings of the analyses that follow a fit: intervals, diagnostics and advice."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from pandalus.config.base import (
    Fraction,
    Identifier,
    NonNegative,
    Positive,
    Probability,
    Replicates,
    Settings,
)
from pandalus.config.decision import (
    GateName,
    Procedure,
    WrittenReason,
)


class DiagnosticsSettings(Settings):
    """The diagnostics, and the thresholds of the acceptance checklist."""

    peels: Annotated[int, Field(ge=0, le=30)] = 5
    """Years to remove, one by one, in the retrospective analysis and the hindcast."""
    rho_limits: tuple[float, float] = (-0.22, 0.30)
    """Acceptable Mohn's rho (Hurtado-Ferro et al. 2015, short-lived species)."""
    mase_limit: Positive = 1.0
    """Hindcast MASE should be below this."""
    significance: Probability = 0.05
    """Level of the tests on residuals."""
    profile_level: Probability = 0.95
    """Level of the profile intervals."""
    gradient_limit: Positive = 0.01
    """Largest acceptable distance from the optimum, in standard errors, judged by the gradient."""
    agreeing_starts: Annotated[int, Field(ge=1)] = 2
    """How many different starts should reach the best fit."""
    interval_ratio: Annotated[float, Field(gt=1)] = 10.0
    """Largest acceptable ratio of the 95% limits of relative stock size and relative F."""
    shape_limits: tuple[Fraction, Fraction] = (0.1, 0.9)
    """Acceptable Bmsy/K."""
    contrast: Annotated[float, Field(ge=1)] = 2.0
    """The highest value of some index should be at least this many times its lowest."""
    recovery: Fraction = 0.25
    """The data are a one-way trip if no index reverses by this share of its range."""
    failed_trials: Fraction = 0.05
    """Largest acceptable share of bootstrap trials that fail or end on a bound."""
    self_test_trials: Replicates | None = None
    """Data sets in the self-test of the advice run. By default 200, or fewer for a slow model."""
    self_test_bias: Positive = 0.10
    """Largest acceptable median relative error in the self-test."""


class Fishing(Settings):
    """A level of fishing. Give exactly one key."""

    catch: NonNegative | Annotated[list[NonNegative], Field(min_length=1)] | None = None
    """A catch. A list gives one a year, and its last value goes on."""
    f: NonNegative | Annotated[list[NonNegative], Field(min_length=1)] | None = None
    """A fishing mortality, or a list of them."""
    fmsy: NonNegative | Annotated[list[NonNegative], Field(min_length=1)] | None = None
    """A multiple of Fmsy (for a model with no MSY, of the reference period's F), or a list."""
    recent_f: NonNegative | Annotated[list[NonNegative], Field(min_length=1)] | None = None
    """A multiple of recent F, or a list of them."""
    effort: NonNegative | Annotated[list[NonNegative], Field(min_length=1)] | None = None
    """A yearly effort, or a list of them, for a run that is fitted to one effort series."""

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give exactly one of catch, f, fmsy, recent_f and effort")
        return self

    @property
    def basis(self) -> str:
        return next(iter(self.model_dump(exclude_none=True)))

    @property
    def values(self) -> list[float]:
        value = getattr(self, self.basis)
        return value if isinstance(value, list) else [value]


class Schedule(Settings):
    """A catch option that changes its basis from year to year."""

    by_year: Annotated[list[Fishing], Field(min_length=1)]
    """One level of fishing a year. The last goes on."""


def _option_form(value: object) -> str:
    is_schedule = "by_year" in value if isinstance(value, dict) else isinstance(value, Schedule)
    return "schedule" if is_schedule else "level"


Option = Annotated[
    Annotated[Fishing, Tag("level")] | Annotated[Schedule, Tag("schedule")],
    Discriminator(_option_form),
]


class HarvestRule(Settings):
    """A rule that turns an assessment into a catch."""

    kind: Literal["hockey_stick", "constant_f", "constant_catch"] = "hockey_stick"
    """The hockey stick lowers F in proportion below Btrigger, and closes below Blim."""
    fmsy: NonNegative = 1.0
    """The target F, as a multiple of Fmsy (or of the reference period's F)."""
    f: NonNegative | None = None
    """The target F itself, in place of `fmsy`."""
    catch: NonNegative | None = None
    """The catch of a `constant_catch` rule."""
    trigger: Positive = 0.5
    """Btrigger, as a share of Bmsy (or of the reference period's stock size)."""
    percentile: Annotated[float, Field(gt=0, lt=100)] | None = None
    """Percentile of the predicted catch to advise: by default 35 for the hockey stick, else 50."""
    max_change: Positive | None = None
    """Cap on the yearly change in catch, as a fraction. It is lifted below Btrigger."""

    @model_validator(mode="after")
    def _check_catch(self) -> Self:
        if (self.kind == "constant_catch") != (self.catch is not None):
            raise ValueError("'catch' and 'kind: constant_catch' go together. Give both or neither")
        if self.percentile is not None and self.percentile < 1:
            raise ValueError("percentile runs from 1 to 99. Write 35, not 0.35")
        if self.max_change is not None and self.max_change > 1:
            raise ValueError("max_change is a fraction. Write 0.2 for 20%")
        return self

    @property
    def quantile(self) -> float:
        return (self.percentile or (35 if self.kind == "hockey_stick" else 50)) / 100


class Limit(Settings):
    """The limit reference point, Blim."""

    share: Probability
    """Blim as a share of `of`."""
    of: Literal["reference", "highest"] = "reference"
    """Bmsy (or the reference period's stock size), or the highest estimated stock size."""


class AdviceSettings(Procedure):
    """Projections and catch advice."""

    run: Identifier | None = None
    """The run that carries the advice. By default `base`, or else the first run."""
    years: Annotated[int, Field(ge=1, le=100)] = 5
    """Years to project, after any interim year."""
    interim_catch: NonNegative | None = None
    """The catch assumed for the year after the data. Advice is then for the year after that."""
    options: Annotated[list[Option], Field(max_length=50)] | None = None
    """Rows of the catch-options table. By default no fishing, recent levels and shares of Fmsy."""
    rules: Annotated[dict[Identifier, HarvestRule], Field(min_length=1, max_length=20)] = {
        "hockey_stick": HarvestRule()
    }
    """Harvest rules, by name. The first gives the advice."""
    last_advice: NonNegative | None = None
    """The catch that caps on change start from. By default the interim catch, or the last catch."""
    blim: Limit | None = None
    """By default 0.3 Bmsy; for a model with no MSY, 15% of the highest stock size."""
    recent_years: Annotated[int, Field(ge=1, le=20)] = 3
    """Years over which recent F, recent catch and recent recruitment are taken."""
    recruitment: Literal["recent", "all"] = "recent"
    """The years whose recruitment a projection assumes, in a model that has recruits."""
    risk: Annotated[float, Field(gt=0, le=0.5)] = 0.10
    """The accepted chance that a precautionary target is above the true MSY or Fmsy."""
    blim_risk: Probability = 0.05
    """The accepted risk of being below Blim at the end of the advice year."""
    ensemble: dict[Identifier, Positive] = {}
    """Runs, each with its weight. The advice pools the draws of those that are accepted."""
    overrule: dict[Identifier, dict[GateName, WrittenReason]] = {}
    """By run and then by gate, your reason for setting that gate aside. The report prints it."""
    index: Annotated[list[Identifier], Field(min_length=1, max_length=20)] | None = None
    """The series for the index rule and the safeguards. By default the rule takes the surveys,
    or failing those the catch rates, and the safeguards watch every series with recent values."""

    def for_projection(self) -> Self:
        """Less what only the stock's decision reads, so that a change there projects nothing."""
        own = ("run", "ensemble", "overrule", "index", *Procedure.model_fields)
        return self.model_copy(update={key: type(self).model_fields[key].default for key in own})


AssumptionName = Literal[
    "no_species_interactions",
    "no_environmental_effects",
    "immediate_response",
    "constant_catchability",
    "single_stock",
    "simultaneous_mortality",
    "constant_efficiency",
    "accurate_statistics",
]


class Verdict(Settings):
    """The assessor's own judgement of an assumption."""

    verdict: Literal["met", "doubtful", "violated", "unknown"]
    """Whether it holds for this stock."""
    reason: str = ""
    """Why."""
