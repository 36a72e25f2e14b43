"""Settings of a run of the length model."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from pandalus.config.base import (
    Fraction,
    Identifier,
    NonNegative,
    Period,
    Positive,
    Probability,
    Replicates,
    Settings,
)
from pandalus.config.fleets import Season
from pandalus.config.prior import Prior
from pandalus.config.run import BiomassRunSettings


def _form(value: object) -> str:
    return (
        "prior"
        if isinstance(value, dict | Prior)
        else "word"
        if isinstance(value, str)
        else "number"
    )


Value = Annotated[
    Annotated[Positive, Tag("number")]
    | Annotated[Prior, Tag("prior")]
    | Annotated[Literal["estimated"], Tag("word")],
    Discriminator(_form),
]
"""A number fixes it. With a prior, or `estimated`, it is estimated."""
Effect = float | Literal["estimated"]
Cv = Annotated[float, Field(ge=0, le=2)]
Curve = Identifier | Annotated[dict[NonNegative, Positive], Field(min_length=2)]


class WeightAtLength(Settings):
    """W = a L^b, in grams from mm."""

    coefficient: Annotated[float, Field(gt=1e-6, lt=0.1)]
    """The a. It is near 0.0006 for northern shrimp."""
    exponent: Annotated[float, Field(ge=2, le=4)]
    """The b."""


class Maturity(Settings):
    """The share of females that are mature, as a logistic curve."""

    l50: Positive
    """The length at which half are, in mm."""
    width: Positive
    """From a quarter to three quarters, in mm."""


class LengthGrowth(Settings):
    """Von Bertalanffy growth. Each value is a number, a prior or `estimated`."""

    asymptotic_length: Value = "estimated"
    """In mm."""
    rate: Value = "estimated"
    """K, per year."""
    spread: Value = "estimated"
    """The variance of a growth increment over its mean, in mm."""
    seasonal: bool = False
    """Whether each step of the year has its own share of the year's growth."""


class SexChange(Settings):
    """Sex change, as a logistic curve of length."""

    form: Literal["transition", "ogive"] = "transition"
    """Whether the curve is the yearly chance that a male changes, or the share of females."""
    l50: Value = "estimated"
    """The length at which it is a half, in mm."""
    width: Value = "estimated"
    """From a quarter to three quarters, in mm."""
    yearly_sd: Annotated[float, Field(ge=0, le=1)] = 0.0
    """SD of the log of each year's L50. With 0 it is constant."""
    step: Season | None = None
    """The step at whose start males change. By default they change throughout the year."""

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if self.step and self.form == "ogive":
            raise ValueError("an ogive holds all year. Remove 'step', or use 'form: transition'")
        return self


class NaturalMortality(Settings):
    """M per year: `value`, or a block's own, times each of the factors that are named."""

    value: Value
    """A number, a prior or `estimated`."""
    by_length: Curve | None = None
    """Factors by length: a name under `at_length`, or lengths in mm each with its factor."""
    blocks: Annotated[list[Period], Field(max_length=20)] = []
    """Periods, as [first year, last year], that each have an estimated M."""
    block_prior: Prior | None = None
    """The prior of each block's M. By default `value`, with a CV of 0.3."""
    by_sex: bool = False
    """Whether males and females each have their own M in a block."""
    multiplier: Identifier | None = None
    """One of `columns`: yearly factors, used as they are."""
    predators: Identifier | None = None
    """One of `columns`: an index of predators. The factor is a power of it, over its mean."""
    predator_effect: Effect = "estimated"
    """That power. With 1, M is in proportion to the predators."""

    @model_validator(mode="after")
    def _check_blocks(self) -> Self:
        blocks = sorted(self.blocks)
        for before, after in pairwise(blocks):
            if after[0] <= before[1]:
                raise ValueError(f"two blocks hold {after[0]}. Let each year be in one at most")
        if not blocks and (self.by_sex or self.block_prior):
            raise ValueError("'by_sex' and 'block_prior' are of blocks. Name the 'blocks'")
        return self


def _as_mortality(given: Any) -> Any:
    is_value = not isinstance(given, dict | NaturalMortality) or (
        isinstance(given, dict) and given and given.keys() <= Prior.model_fields.keys()
    )
    return {"value": given} if is_value else given


class Recruitment(Settings):
    """Recruits enter as males, once a year."""

    steepness: Annotated[float, Field(gt=0.2, lt=1)] | None = None
    """Of a Beverton-Holt curve. Without it, recruits vary about a mean whatever the spawners."""
    lag: Annotated[int, Field(ge=1, le=4)] = 1
    """Years from the spawners to their recruits."""
    sd: Annotated[float, Field(ge=0, le=3)] = 0.6
    """SD of the log of the yearly deviations. With 0 there are none."""
    autocorrelation: Annotated[float, Field(ge=0, le=0.95)] = 0.0
    """Of one year's deviation with the next."""
    covariate: Identifier | None = None
    """One of `columns`, such as temperature, in the year of recruitment. It is standardised."""
    effect: Effect = "estimated"
    """The change in log recruits for one SD of the covariate."""
    step: Season = 1
    """The step at whose start they enter."""
    length: Value = "estimated"
    """Their mean length, in mm."""
    length_sd: Value = "estimated"
    """The SD of their lengths, in mm."""
    age: Annotated[float, Field(gt=0, le=5)] | None = None
    """In place of `length`: their age since length 0, which puts them on the growth curve."""

    @model_validator(mode="after")
    def _check_age(self) -> Self:
        if self.age and self.length != "estimated":
            raise ValueError("'age' and 'length' each set the recruits' length. Keep one")
        return self


class Start(Settings):
    """The stock before the first year."""

    kind: Literal["fished", "steady_catch", "unfished"] = "fished"
    """It has settled under an estimated F, under the first five years' mean catch, or unfished."""
    extra_mortality: Annotated[float, Field(ge=0, le=3)] = 0.0
    """Added to M before the first year, for a stock known to have been depleted."""
    shape: Identifier | None = None
    """In place of those, a name under `at_length`: its shares by length. The total is estimated."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.shape and (self.kind != "fished" or self.extra_mortality):
            raise ValueError("a 'shape' is the whole start. Remove it, or the other settings")
        return self


class Selectivity(Settings):
    """The share of each length that a gear takes. Its highest is 1."""

    form: Literal["logistic", "dome", "flat"] = "logistic"
    """A dome rises as a logistic curve and falls as another."""
    l50: Value = "estimated"
    """The length at which the rise is half done, in mm."""
    width: Value = "estimated"
    """From a quarter to three quarters of the rise, in mm."""
    span: Value = "estimated"
    """For a dome: from `l50` to the length at which the fall is half done, in mm."""
    falling_width: Value = "estimated"
    """For a dome: the width of the fall, in mm."""

    @property
    def values(self) -> dict[str, Any]:
        count = {"flat": 0, "logistic": 2, "dome": 4}[self.form]
        names = ("l50", "width", "span", "falling_width")[:count]
        return {name: getattr(self, name) for name in names}

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        for name, value in self:
            if name not in ("form", *self.values) and value != "estimated":
                raise ValueError(f"a {self.form} selectivity has no {name!r}. Remove it")
        return self


class Gear(Settings):
    """What fleets and surveys share."""

    selectivity: Selectivity = Selectivity()
    """Without lengths it must be given, by numbers or priors."""
    length_weight: NonNegative = 1.0
    """Multiplies its sample sizes. With 0 its lengths are left out."""


class FleetModel(Gear):
    """How a run treats a fleet."""

    male_factor: Value = 1.0
    """How readily it takes a male, beside a female of the same length."""
    catch_cv: Cv = 0.0
    """CV of its yearly catch. With 0 the catch is exact."""


class SurveyModel(Gear):
    """How a run treats a survey."""

    catchability: Value = "estimated"
    """The share of shrimp that its series count. A prior on it can set the stock's scale."""
    catchability_length: Positive | None = None
    """The length in mm that this share is of. By default the mean of the females in its samples,
    or else their upper quartile: a curve's plateau may lie where there are no shrimp."""
    extra_cv: Cv | Literal["estimated"] | None = None
    """Added in quadrature to the yearly CVs. By default 0, or estimated if a series has no CVs."""


class ReferencePoints(Settings):
    """What status is judged against."""

    basis: Literal["msy", "per_recruit"] | None = None
    """By default MSY where there is a stock-recruit curve and no `spawning_ratio` is set."""
    spawning_ratio: Probability | None = None
    """The share of unfished spawners per recruit that the reference F leaves. By default 0.4."""
    years: Period | None = None
    """The years whose mean M, sex change and recruits they use. By default all that are in no
    block of M."""


class LengthRunSettings(BiomassRunSettings):
    """The integrated length model, fitted to the stock's `fleets` and `surveys`."""

    model: Literal["length"]
    """The model to fit."""
    trials: Replicates = 1000
    """Draws from the normal approximation. With 0 there are no intervals and no risks."""
    steps: Season | None = None
    """Equal steps in a year. By default the stock's `seasons`, which it must divide or multiply."""
    classes: tuple[NonNegative, Positive] | None = None
    """The lowest and the highest edge of the length classes, in mm. By default the samples' own."""
    class_width: Positive | None = None
    """In mm. By default that of the samples with the widest classes."""
    weight: WeightAtLength | Identifier
    """Grams at length: a power curve, or a name under `at_length`."""
    natural_mortality: Annotated[
        NaturalMortality,
        BeforeValidator(_as_mortality, json_schema_input_type=Value | NaturalMortality),
    ]
    """M. A number or a prior alone stands for its `value`."""
    growth: LengthGrowth = LengthGrowth()
    """Growth."""
    sex_change: SexChange = SexChange()
    """Sex change."""
    maturity: Maturity | None = None
    """With it, only mature females are spawners, for recruits and for F30% and the like."""
    spawning_time: Fraction = 0.0
    """The time of year of `female_biomass`, and of spawning, from 0 to 1."""
    recruitment: Recruitment = Recruitment()
    """Recruitment."""
    start: Start = Start()
    """How the stock is taken to have stood when the data begin."""
    fleets: dict[Identifier, FleetModel] = {}
    """Settings for any of the stock's fleets."""
    surveys: dict[Identifier, SurveyModel] = {}
    """Settings for any of the stock's surveys."""
    weighting: Literal["given", "francis"] = "given"
    """Whether sample sizes are used as given, or scaled by Francis's (2011) method TA1.8."""
    least_share: Annotated[float, Field(ge=1e-8, le=0.01)] = 1e-4
    """Added to every observed and expected share, so that one stray shrimp decides nothing."""
    max_f: Annotated[float, Field(ge=0.5, le=4)] = 3.0
    """The fully selected F in one step beyond which the catch starts to fall short."""
    recent_years: Annotated[int, Field(ge=1, le=20)] = 3
    """The last years, whose M and mix of fleets and seasons a projection assumes."""
    reference_points: ReferencePoints = ReferencePoints()
    """Reference points."""

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if self.reference_points.basis == "msy" and self.recruitment.steepness is None:
            raise ValueError(
                "MSY needs a stock-recruit curve. Give recruitment.steepness, or use per_recruit"
            )
        if self.classes and self.classes[0] >= self.classes[1]:
            raise ValueError("write 'classes' as [lowest edge, highest edge]")
        return self

    @property
    def uses_msy(self) -> bool:
        points = self.reference_points
        by_default = self.recruitment.steepness is not None and points.spawning_ratio is None
        return points.basis == "msy" if points.basis else by_default

    @property
    def columns_by_length(self) -> list[str]:
        curves = (self.weight, self.natural_mortality.by_length, self.start.shape)
        return [curve for curve in curves if isinstance(curve, str)]

    def fleet(self, name: str) -> FleetModel:
        return self.fleets.get(name, FleetModel())

    def survey(self, name: str) -> SurveyModel:
        return self.surveys.get(name, SurveyModel())


SETTINGS = LengthRunSettings
