"""Settings of a stock's decision: the gates on its runs, its index rule and the safeguards."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from pandalus.config.base import (
    Fraction,
    Identifier,
    NonNegative,
    Period,
    Positive,
    Range,
    Settings,
)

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


class GateSettings(Settings):
    """What a run must show to be accepted. Each key is the name of its gate."""

    growth_rate: Range = (0.05, 1.5)
    """Plausible values of r, per year."""
    catchability: Range = (0.1, 3.0)
    """Plausible values of a swept-area survey over the stock that it measures. The lower one
    holds only for a series with `swept_area: true`."""
    stock_size: Range = (0.01, 1.5)
    """Plausible values of the mean F in years with fishing, which sets size against catches."""
    landings: Factor = 1.25
    """The largest factor between the modelled and the landed catch."""
    newest_index: Positive = 3.0
    """How far the newest index values may lie from the fit, in standard errors."""
    prior_scale: Fraction = 0.25
    """A prior sets the scale if the stock's size follows more than this share of a change in it."""
    contrast: Factor = 1.3
    """The five-year mean of some index must both fall and rise by this factor."""
    intervals: Factor = 3.0
    """The largest ratio of the 80% limits of relative stock size, and of relative F."""
    retrospective: Factor = 1.3
    """The largest mean factor by which later data revise relative stock size or relative F. It is
    squared where a safeguard would cap the catch even after correcting for the pattern."""


class Safeguards(Settings):
    """Limits on the advice, whatever its basis. `null` turns one off."""

    max_rise: NonNegative | None = 0.2
    """The largest rise over `last_advice`, or else the interim catch, or else the last catch."""
    reopening: Positive = 0.25
    """Where that catch is 0: the most to advise, as a share of the mean catch of fished years."""
    blim_risk: bool = True
    """Whether a model's advice is lowered until its risk is within `advice.blim_risk`."""
    low_index: Fraction | None = 0.67
    """No rise while an index is below this share of its long-term mean."""
    falling_index: Fraction | None = 0.25
    """No rise while an index has fallen steadily by this share, over five or ten years."""
    collapse: Range | None = (0.2, 0.5)
    """Two shares of an index's long-term mean. Below the higher the advice is cut, and at the
    lower the fishery closes."""

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if self.max_rise is not None and self.max_rise > 5:
            raise ValueError("max_rise is a fraction. Write 0.2 for 20%")
        if self.reopening > 1 or (self.collapse and self.collapse[1] > 1):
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
    "chr": _OF_ICES | _BY_LENGTH | _BY_RATIO,
}


class IndexRuleSettings(Settings):
    """A rule that turns an index into a catch, with no model."""

    kind: Literal["zones", "iceland", "rfb", "rb", "chr"] = "zones"
    """Limit and upper reference zones, Iceland's rule, or one of ICES's three."""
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
    the mean of its three highest values (iceland), or 1.4 times its lowest (ICES's rules)."""
    limit: NonNegative | None = None
    """The index below which the fishery closes. By default 20% of its mean for zones."""
    critical_share: Fraction = 0.0
    """For zones: the share of the harvest ratio that is kept below the limit. Above 0, the catch
    and not the ratio is a straight line from limit to trigger, as in the Gulf of St. Lawrence."""
    max_change: Annotated[float, Field(gt=0, le=1)] | None = None
    """Above the trigger, the largest yearly change. ICES's rules allow −30% to +20% by default."""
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

    basis: Literal["model", "index_rule"] = "model"
    """`index_rule` takes the advice from the index rule even where a run is accepted."""
    gates: GateSettings = GateSettings()
    """The thresholds at which a run is not accepted."""
    index_rule: IndexRuleSettings = IndexRuleSettings()
    """The rule that gives the advice when no run does."""
    safeguards: Safeguards = Safeguards()
    """Limits on the advice."""
