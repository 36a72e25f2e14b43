"""Settings of harvest rules, their reference points, and the agreement that they rest on."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from pandalus.config import policy
from pandalus.config.base import Fraction, NonNegative, Period, Positive, Probability, Settings

_OVER_YEARS = ("highest", "three_highest", "lowest", "mean", "geometric_mean")
Years = Annotated[int, Field(ge=1, le=10)]


class Limit(Settings):
    """The limit reference point, Blim."""

    share: Probability
    """Blim as a share of `of`."""
    of: Literal["reference", "highest"] = "reference"
    """Bmsy (or the reference period's stock size), or the highest estimated stock size."""


class Share(Settings):
    """A stock size, as a share of another."""

    share: Annotated[float, Field(gt=0, le=policy.LARGEST_TRIGGER_SHARE)]
    """The share. Write 0.3 for 30%."""
    of: policy.Statistic = "bmsy"
    """`bmsy` or `reference` is Bmsy, or what stands in for it. `unfished` is the stock with no
    fishing. The rest are statistics of the run's stock size, or of the index if the rule acts on
    one. `three_highest` is the mean of the three highest values."""
    period: Period | None = None
    """The first and last year of such a statistic. By default, all."""

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        if self.period and self.of not in _OVER_YEARS:
            raise ValueError(
                f"{self.of} is not taken over years. Remove the period, or set 'of' to one of "
                f"{', '.join(_OVER_YEARS)}"
            )
        return self


def _level_form(value: object) -> str:
    return "a share" if isinstance(value, dict | Share) else "an amount"


def _point_form(value: object) -> str:
    return "a name" if isinstance(value, str) and value.isalpha() else _level_form(value)


Level = Annotated[
    Annotated[Positive, Tag("an amount")] | Annotated[Share, Tag("a share")],
    Discriminator(_level_form),
]
PointSize = Annotated[
    Annotated[NonNegative, Tag("an amount")]
    | Annotated[Share, Tag("a share")]
    | Annotated[Literal["limit", "trigger"], Tag("a name")],
    Discriminator(_point_form),
]


class ReferencePoints(Settings):
    """What status, risks, plots and the rule are all judged against. An amount is in the unit of
    the run's stock size or, if the rule acts on an index, in the unit of that index."""

    limit: Level | None = None
    """Blim, or the limit reference point: an amount, or a share."""
    trigger: Level | None = None
    """Btrigger, or the upper stock reference: an amount, or a share."""
    f: Positive | None = None
    """The target F, in place of Fmsy. For an index, the target catch for each unit of it."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        limit, trigger = self.limit, self.trigger
        if isinstance(limit, Share) and isinstance(trigger, Share):
            if (limit.of, limit.period) != (trigger.of, trigger.period):
                return self
            limit, trigger = limit.share, trigger.share
        if isinstance(limit, float) and isinstance(trigger, float) and limit > trigger:
            raise ValueError("limit is above trigger. Swap them")
        return self

    @property
    def has_amounts(self) -> bool:
        return any(isinstance(point, float) for point in (self.limit, self.trigger, self.f))


class RulePoint(Settings):
    """A corner of a rule's line. Give `size` and exactly one other key."""

    size: PointSize
    """The stock size: an amount, a share, or `limit` or `trigger`."""
    share: NonNegative | None = None
    """The share of the rule's target to fish at."""
    f: NonNegative | None = None
    """The fishing mortality."""
    harvest_rate: NonNegative | None = None
    """The catch over the stock size at the start of the year."""

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if len(self.model_dump(exclude={"size"}, exclude_none=True)) != 1:
            raise ValueError("give 'size', and exactly one of share, f and harvest_rate")
        return self

    @property
    def measure(self) -> str:
        return next(key for key in ("share", "f", "harvest_rate") if getattr(self, key) is not None)

    @property
    def value(self) -> float:
        return getattr(self, self.measure)


class HarvestRule(Settings):
    """A rule that turns an assessment into a catch. Under `agreed`, what is left out is as in the
    framework, and not as below."""

    kind: Literal["hockey_stick", "line", "constant_f", "constant_catch"] | None = None
    """By default the hockey stick, which lowers F in proportion below Btrigger. A `line` joins
    its `points`."""
    points: Annotated[list[RulePoint], Field(min_length=1, max_length=20)] | None = None
    """The corners of a line, from the smallest stock to the largest. It is level beyond them, and
    two at one size make a step. By default, no fishing at the limit and the target at the
    trigger."""
    fmsy: NonNegative | None = None
    """The target F, as a multiple of Fmsy (or of the reference F). By default 1."""
    f: NonNegative | None = None
    """The target F itself, in place of `fmsy`."""
    harvest_rate: NonNegative | None = None
    """The target as the catch over the stock size at the start of the year, in place of an F."""
    catch: NonNegative | None = None
    """The catch of a `constant_catch` rule."""
    trigger: Positive | None = None
    """Btrigger, as a share of Bmsy (or of the reference period's stock size). By default 0.5."""
    closes_below_blim: bool | None = None
    """Whether there is no catch below Blim. By default only for the hockey stick."""
    percentile: Annotated[float, Field(gt=0, lt=100)] | None = None
    """Percentile of the predicted catch to advise: by default 35 for the hockey stick, else 50."""
    max_change: Positive | tuple[Fraction, NonNegative] | None = None
    """Cap on the yearly change in catch, as a fraction, or the largest cut and the largest rise."""
    caps_below_trigger: bool = False
    """Whether that cap and the dead band also hold below Btrigger. They never delay a closure."""
    min_change: Fraction = 0.0
    """A dead band: the advice stays as it was if it would change by less than this share."""
    min_catch: NonNegative = 0.0
    """A floor on the catch, unless the rule closes the fishery."""
    max_catch: Positive | None = None
    """A ceiling on the catch."""
    stands_for: Years = 1
    """The years for which each figure stands. See `last_advice_from`."""

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if (self.kind == "constant_catch") != (self.catch is not None):
            raise ValueError("'catch' and 'kind: constant_catch' go together. Give both or neither")
        if self.percentile is not None and self.percentile < 1:
            raise ValueError("percentile runs from 1 to 99. Write 35, not 0.35")
        if self.max_change is not None and max(self.cut_and_rise[0], self.cut_and_rise[1] / 5) > 1:
            raise ValueError("max_change is a fraction. Write 0.2 for 20%")
        if self.trigger and self.trigger > policy.LARGEST_TRIGGER_SHARE:
            raise ValueError(
                f"trigger is a share of Bmsy, which {self.trigger:g} cannot be. Give an amount "
                "such as tonnes as advice.reference_points.trigger"
            )
        if self.harvest_rate is not None and (self.f, self.fmsy) != (None, None):
            raise ValueError("harvest_rate takes the place of f and fmsy. Keep one target")
        if self.max_catch and self.min_catch > self.max_catch:
            raise ValueError("min_catch is above max_catch. Swap them")
        return self

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if not self.points:
            return self
        if self.kind not in (None, "line"):
            raise ValueError(f"a {self.kind} rule has no points. Set 'kind: line', or remove them")
        if len({point.measure for point in self.points}) > 1:
            raise ValueError("the points mix share, f and harvest_rate. Give all in one of them")
        amounts = [point.size for point in self.points if isinstance(point.size, float)]
        names = [point.size for point in self.points if isinstance(point.size, str)]
        shares = [point.size for point in self.points if isinstance(point.size, Share)]
        alike = [size.share for size in shares if size.of == shares[0].of]
        if amounts != sorted(amounts) or names != sorted(names) or alike != sorted(alike):
            raise ValueError("the points are out of order. List them from the smallest stock up")
        return self

    @property
    def cut_and_rise(self) -> tuple[float, float]:
        """The largest changes from the previous catch, as fractions of it."""
        if isinstance(self.max_change, tuple):
            return self.max_change
        return (self.max_change, self.max_change) if self.max_change else (1.0, float("inf"))


class Agreed(Settings):
    """A rule that has been agreed. The figure is then that rule's, and no default limit acts."""

    framework: Literal["ices", "nafo", "dfo", "iceland", "own"]
    """Whose rule, reference points and terms apply where the stock file states none. `own` brings
    none."""
    source: str = ""
    """Who agreed it, and where it is written. The sheet prints this."""
