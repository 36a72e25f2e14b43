"""Settings of a stock's decision: the gates on its runs, its index rule and the safeguards."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from pandalus.config import policy
from pandalus.config.base import (
    Fraction,
    Identifier,
    NonNegative,
    Period,
    Positive,
    Range,
    Settings,
)
from pandalus.config.index_model import IndexModelSettings
from pandalus.config.rules import Agreed, HarvestRule, Limit, ReferencePoints, Years

GateName = Literal[
    "status",
    "growth_rate",
    "catchability",
    "stock_size",
    "landings",
    "newest_index",
    "prior_scale",
    "contrast",
    "intervals",
    "retrospective",
]
WrittenReason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Factor = Annotated[float, Field(ge=1)]
Default = Literal["default"]


class GateSettings(Settings):
    """What a run must show to be accepted. Each key is the name of its gate."""

    growth_rate: Range = policy.PLAUSIBLE_GROWTH_RATE
    """Plausible values of r, per year."""
    catchability: Range = policy.PLAUSIBLE_CATCHABILITY
    """Plausible values of a swept-area survey over the stock that it measures. The lower one
    holds only for a series with `swept_area: true`."""
    stock_size: Range = policy.PLAUSIBLE_MEAN_F
    """Plausible values of the mean F in years with fishing, which sets size against catches."""
    landings: Factor = policy.LANDINGS_FACTOR
    """The largest factor between the modelled and the landed catch."""
    newest_index: Positive = policy.NEWEST_INDEX_ERRORS
    """How far the newest index values may lie from the fit, in standard errors."""
    prior_scale: Fraction = policy.PRIOR_SCALE_SHARE
    """A prior sets the scale if the stock's size follows more than this share of a change in it."""
    contrast: Factor = policy.CONTRAST_FACTOR
    """The five-year mean of some index must both fall and rise by this factor."""
    intervals: Factor = policy.INTERVAL_FACTOR
    """The largest ratio of the 80% limits of relative stock size, and of relative F."""
    retrospective: Factor = policy.RETROSPECTIVE_FACTOR
    """The largest mean factor by which later data revise relative stock size or relative F. It is
    squared where the stock's limits would hold the catch even after correcting for the pattern."""
    taper: Fraction = policy.TAPER
    """Over this last share of the way to a gate's limit, the figure passes by degrees from the
    run's to the one that would be given without it. With 0 it jumps at the limit."""


class Safeguards(Settings):
    """Limits on the advice. A value takes the place of the default limit of its kind, and `null`
    turns that off. Under an agreed rule, no default limit acts."""

    max_rise: NonNegative | Default | None = "default"
    """The largest rise over `last_advice`, or else the interim catch, or else the last catch.
    By default a rise goes part of the way to the rule's catch."""
    reopening: Positive | Default | None = "default"
    """Where that catch is 0: the most to advise, as a share of the mean catch of fished years.
    If only `max_rise` is set, it is 0.25. If both are, `max_rise` holds no catch below this."""
    blim_risk: bool | Default | None = "default"
    """Whether a run's catch is lowered until its risk is within `advice.blim_risk`."""
    low_index: Fraction | None = None
    """No rise while an index is below this share of its long-term mean."""
    falling_index: Fraction | None = None
    """No rise while an index has fallen steadily by this share, over five or ten years."""
    collapse: Range | Default | None = "default"
    """Two shares of an index's long-term mean. Below the higher the advice is cut, and at the
    lower the fishery closes. By default the newest index sets a smooth ceiling."""

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if isinstance(self.max_rise, float) and self.max_rise > 5:
            raise ValueError("max_rise is a fraction. Write 0.2 for 20%")
        shares = [self.reopening, *(self.collapse if isinstance(self.collapse, tuple) else ())]
        if any(isinstance(share, float) and share > 1 for share in shares):
            raise ValueError("reopening and collapse are shares, of at most 1. Write 0.2 for 20%")
        return self


_BY_RATIO = {"harvest_ratio", "recent_years"}
_OF_ICES = {"discard_rate", "discard_survival"}
_BY_LENGTH = {"mean_length", "first_capture_length", "asymptotic_length", "reference_length"}
_OWN_KEYS = {
    "zones": _BY_RATIO | {"limit", "critical_share", "min_change"},
    "iceland": _BY_RATIO | {"limit"},
    "rfb": _OF_ICES | _BY_LENGTH,
    "rb": _OF_ICES,
    "short_lived": _OF_ICES,
    "chr": _OF_ICES | _BY_LENGTH | _BY_RATIO,
}


class IndexRuleSettings(Settings):
    """A rule that turns an index into a catch, with no model."""

    kind: Literal["zones", "iceland", "rfb", "rb", "chr", "short_lived"] = "zones"
    """Limit and upper reference zones, Iceland's rule, or one of ICES's four. The frameworks
    `ices` and `iceland` bring `short_lived` and `iceland`."""
    reference_period: Period | None = None
    """The first and last year from which the defaults below are worked out. By default, all."""
    harvest_ratio: Positive | None = None
    """The target catch for each unit of the index. By default, that of the reference period."""
    multiplier: Positive | None = None
    """Multiplies the catch. By default 0.9 for rfb, 0.5 for rb and chr, and otherwise 1."""
    recent_years: Annotated[int, Field(ge=1, le=10)] | None = None
    """How many of the latest values are averaged. By default 2 for zones, and otherwise 1."""
    trigger: Positive | None = None
    """The index below which the harvest ratio falls. By default 60% of its mean (zones), 20% of
    the mean of its three highest values (iceland), or 1.4 times its lowest (rfb, rb and chr)."""
    limit: NonNegative | None = None
    """The index below which the fishery closes. By default 20% of its mean for zones."""
    critical_share: Fraction = 0.0
    """For zones: the share of the harvest ratio that is kept below the limit. Above 0, the catch
    and not the ratio is a straight line from limit to trigger, as in the Gulf of St. Lawrence."""
    max_change: Annotated[float, Field(gt=0, le=1)] | None = None
    """Above the trigger, the largest yearly change. By default rfb, rb and chr allow −30% to +20%,
    and short_lived 80% either way."""
    stands_for: Years | None = None
    """The years for which each figure stands: by default 2 for rfb and rb, and otherwise 1. See
    `last_advice_from`."""
    min_change: Fraction = 0.0
    """For zones: the advice stays as it was if it would change by less than this share."""
    mean_length: Identifier | None = None
    """For rfb and chr: one of `columns`, with the catch's mean length from the length at first
    capture upwards. By default it comes from the catch's length samples, if they hold all sexes."""
    first_capture_length: Positive | None = None
    """Lc, in mm. By default it comes from the last five years of length samples."""
    asymptotic_length: Positive | None = None
    """L∞, in mm. With Lc it gives the reference length."""
    reference_length: Positive | None = None
    """The mean length expected at Fmsy, in mm. By default 0.75 Lc + 0.25 L∞."""
    discard_rate: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """For ICES's rules: the share of the catch that is discarded."""
    discard_survival: Fraction = 0.0
    """The share of discards that survives. The rule then acts on the dead catch."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        given = self.model_dump(exclude_defaults=True).keys()
        if foreign := given & set().union(*_OWN_KEYS.values()) - _OWN_KEYS[self.kind]:
            raise ValueError(f"the {self.kind} rule has no use for {min(foreign)}. Remove it")
        if self.needs_lengths and not (self.reference_length or self.asymptotic_length):
            raise ValueError(
                f"the {self.kind} rule compares the catch's mean length with a reference. Give "
                "asymptotic_length or reference_length"
            )
        if self.mean_length and not (self.reference_length or self.first_capture_length):
            raise ValueError("with mean_length, give first_capture_length or reference_length")
        if self.limit and self.trigger and self.limit > self.trigger:
            raise ValueError("limit is above trigger. Swap them")
        return self

    @property
    def averaged_years(self) -> int:
        return self.recent_years or (2 if self.kind == "zones" else 1)

    @property
    def needs_lengths(self) -> bool:
        return self.kind == "rfb" or (self.kind == "chr" and self.harvest_ratio is None)


class Procedure(Settings):
    """How an assessment becomes advice."""

    agreed: Agreed | None = None
    """The agreement that sets the rule. With none, our own procedure sets the figure."""
    reference_points: ReferencePoints = ReferencePoints()
    """They take the place of `blim`, of a rule's `trigger` and `f`, and of an index rule's."""
    basis: Literal["model", "index_model", "index_rule"] = "model"
    """`index_model` or `index_rule` takes the advice from that, even where a run is accepted."""
    gates: GateSettings = GateSettings()
    """The thresholds at which a run is not accepted."""
    index_rule: IndexRuleSettings | None = None
    """A rule to give the advice when no run does, in place of the index model."""
    index_model: IndexModelSettings = IndexModelSettings()
    """The priors of the index model, which gives the advice when no run does."""
    safeguards: Safeguards = Safeguards()
    """Limits on the advice."""

    @model_validator(mode="before")
    @classmethod
    def _follow_the_framework(cls, given: Any) -> Any:
        """Fills in the two parts that depend on what else the stock file says."""
        if not (isinstance(given, dict) and isinstance(agreed := given.get("agreed"), dict)):
            return given
        name = str(agreed.get("framework")).casefold()
        kind = policy.FRAMEWORKS.get(name, policy.NO_FRAMEWORK).index_rule
        if kind and isinstance(given.get("index_rule"), dict):
            given = given | {"index_rule": {"kind": kind} | given["index_rule"]}
        names_a_run = any(given.get(key) for key in ("run", "ensemble", "rules", "assessment"))
        # Iceland advises by its survey, whatever models are fitted beside it.
        is_by_survey = name == "iceland" and (given.get("index_rule") or not names_a_run)
        states_only_that = given.get("index_rule") and not (given.get("rules") or given.get("rule"))
        if is_by_survey or (name == "own" and states_only_that):
            return {"basis": "index_rule"} | given
        return given

    @property
    def framework(self) -> policy.Framework:
        return policy.FRAMEWORKS[self.agreed.framework] if self.agreed else policy.NO_FRAMEWORK

    @property
    def limits_risk(self) -> bool:
        """Whether a run's catch is lowered until its risk below Blim is accepted."""
        stated = self.safeguards.blim_risk
        return not self.agreed if stated == "default" else bool(stated)

    @property
    def index_period(self) -> tuple[int, int] | None:
        """The index rule's reference period."""
        return self.index_rule.reference_period if self.index_rule else None


def check_rules(procedure: Procedure, rules: Mapping[str, HarvestRule], blim: Limit | None) -> None:
    """Refuses a reference point that is given in two places."""
    index_rule = procedure.index_rule or IndexRuleSettings()
    elsewhere: dict[str, Mapping[str, object]] = {
        "limit": {"blim": blim, "index_rule.limit": index_rule.limit},
        "trigger": {f"rules.{name}.trigger": rule.trigger for name, rule in rules.items()}
        | {"index_rule.trigger": index_rule.trigger},
        "f": {f"rules.{name}.f": rule.f for name, rule in rules.items()}
        | {"index_rule.harvest_ratio": index_rule.harvest_ratio},
    }
    for point, places in elsewhere.items():
        given = [place for place, value in places.items() if value is not None]
        if given and getattr(procedure.reference_points, point) is not None:
            raise ValueError(
                f"reference_points.{point} takes the place of {given[0]}. Keep one of them"
            )
