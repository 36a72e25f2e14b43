"""Settings of the analyses that follow a fit: intervals, diagnostics and advice."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Field, Tag, model_validator

from pandalus.config import policy
from pandalus.config.base import (
    Fraction,
    Identifier,
    NonNegative,
    Positive,
    Probability,
    Replicates,
    Settings,
)
from pandalus.config.data import Month
from pandalus.config.decision import GateName, Procedure, WrittenReason, check_rules
from pandalus.config.rebuilding import RebuildingSettings
from pandalus.config.rules import HarvestRule, Limit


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
    profiles: bool = True
    """Whether to make likelihood profiles. They are slow for the length model."""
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


class InYear(Settings):
    """An update within the quota year. The advice is then the revised figure for all of it."""

    year: int
    """The quota year that is under way, by the year in which it began."""
    quota: NonNegative
    """The quota in force."""
    catch_so_far: NonNegative
    """All that has been caught since that year began, with any discards."""


_DEFAULT_RULES = {"hockey_stick": HarvestRule()}


class AdviceSettings(Procedure):
    """Projections and catch advice."""

    run: Identifier | None = None
    """The run that carries the advice. By default `base`, or else the first run."""
    years: Annotated[int, Field(ge=1, le=100)] = 5
    """Years to project, after any interim year."""
    interim_catch: NonNegative | None = None
    """The catch assumed for the year after the data. Advice is then for the year after that."""
    quota_year_starts: Month | None = None
    """The month in which the quota year starts, if the data's years start in another. The advice
    is for the first that starts after the last catch, and `interim_catch` is taken until then."""
    in_year: InYear | None = None
    """Revises the figure of the quota year that is under way."""
    options: Annotated[list[Option], Field(max_length=50)] | None = None
    """Rows of the catch-options table. By default no fishing, recent levels and shares of Fmsy."""
    rules: Annotated[dict[Identifier, HarvestRule], Field(min_length=1, max_length=20)] = (
        _DEFAULT_RULES
    )
    """Harvest rules, by name. The first gives the advice."""
    last_advice: NonNegative | None = None
    """The catch that caps on change start from. By default the interim catch, or the last catch."""
    last_advice_from: int | None = None
    """For a rule whose figure stands for several years: the first year that `last_advice` was
    for. Until those years are over, the advice is that figure."""
    blim: Limit | None = None
    """By default 0.3 Bmsy; for a model with no MSY, 15% of the highest stock size."""
    recent_years: Annotated[int, Field(ge=1, le=20)] = 3
    """Years over which recent F, recent catch and recent recruitment are taken."""
    recruitment: Literal["recent", "all"] = "recent"
    """The years whose recruitment a projection assumes, in a model that has recruits."""
    risk: Annotated[float, Field(gt=0, le=0.5)] = 0.10
    """The accepted chance that a precautionary target is above the true MSY or Fmsy."""
    blim_risk: Probability = policy.BLIM_RISK
    """The accepted risk of being below Blim at the end of the advice year."""
    rebuilding: RebuildingSettings | None = None
    """A target, for which the highest constant catch and the highest F are found."""
    ensemble: dict[Identifier, Positive] = {}
    """Runs, each with its weight. The advice pools the draws of those that are accepted."""
    overrule: dict[Identifier, dict[GateName, WrittenReason]] = {}
    """By run and then by gate, your reason for setting that gate aside. The report prints it."""
    index: Annotated[list[Identifier], Field(min_length=1, max_length=20)] | None = None
    """The series for the index rule and the safeguards. By default the rule takes the surveys,
    or failing those the catch rates, and the safeguards watch every series with recent values."""

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        check_rules(self, self.rules, self.blim)
        if self.agreed and self.agreed.framework == "own" and not self.states_a_rule:
            raise ValueError(
                "the framework 'own' brings no rule. State yours under 'rules', or under "
                "'index_rule'"
            )
        if self.last_advice_from is not None and self.last_advice is None:
            raise ValueError("last_advice_from is the year of last_advice. Give that too")
        if self.in_year and self.interim_catch is not None:
            raise ValueError(
                "'in_year' revises the year that is under way, and 'interim_catch' advises for "
                "the one after it. Keep one of them"
            )
        return self

    @property
    def quota_offset(self) -> float:
        """Of the settings from `StockSettings.advice_in_data_years`: how long after the data's
        year the quota year starts, in years."""
        return get_args(Month).index(self.quota_year_starts or "January") / 12

    @property
    def catch_of_the_coming_year(self) -> float | None:
        """Of those settings: what is expected in the whole of the data's year after the last."""
        if self.quota_offset:
            return None
        in_year = self.in_year
        return max(in_year.quota, in_year.catch_so_far) if in_year else self.interim_catch

    @property
    def states_harvest_rule(self) -> bool:
        return self.rules != _DEFAULT_RULES

    @property
    def states_a_rule(self) -> bool:
        return self.states_harvest_rule or self.index_rule is not None

    def for_projection(self, run: str = "") -> Self:
        """Return the settings less those that only the decision reads.

        A change in those then projects nothing again.
        """
        own = {"run", "ensemble", "overrule", "index", "last_advice_from", *Procedure.model_fields}
        own = own - {"agreed", "reference_points"} | {"rebuilding"}
        changes = {key: type(self).model_fields[key].default for key in own}
        if self.agreed:
            changes["agreed"] = self.agreed.model_copy(update={"source": ""})
        if "status" in self.overrule.get(run, {}):
            changes["overrule"] = {run: {"status": "overruled"}}
        # Projections read no index rule, but the agreement needs some rule to be stated.
        if self.agreed and self.agreed.framework == "own" and not self.states_harvest_rule:
            changes["agreed"] = None
        return self.model_copy(update=changes)

    @property
    def projects_at_bound(self) -> bool:
        """Of the settings from `for_projection`: whether a fit on a bound may give the advice."""
        return bool(self.agreed or self.overrule)

    def with_keys(self, changes: Mapping[str, Any]) -> Self:
        """Return these settings with some keys replaced, as they would be in a stock file."""
        return self.model_validate(self.model_dump(exclude_unset=True) | dict(changes))

    def without_agreement(self) -> Self:
        """Return the default procedure's settings, with the same runs and previous catch."""
        own = {"rules", "blim", "blim_risk", "last_advice_from", *Procedure.model_fields}
        own -= {"gates", "index_model"}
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
