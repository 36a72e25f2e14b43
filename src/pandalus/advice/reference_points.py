"""Reference points: from how a stock file states them to amounts on a model's scale."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config import policy
from pandalus.config.rules import Share

Level = float | Share
"""A stock size: an amount, or a share of another size."""


def share_of(constant: policy.ShareOf, period: tuple[int, int] | None = None) -> Share:
    """Return a constant of policy as a stock file would state it."""
    return Share(share=constant[0], of=constant[1], period=period)


@dataclass(frozen=True)
class Scale:
    """What reference points can be shares of. Each array has a value for each draw."""

    size_reference: np.ndarray
    """Bmsy, or its stand-in."""
    f_reference: np.ndarray
    """Fmsy, or its stand-in."""
    unfished: np.ndarray | None
    years: np.ndarray
    sizes: np.ndarray
    """By [draw, year], NaN where unknown."""
    has_msy: bool

    def amount(self, level: Level) -> np.ndarray:
        """Return a stock size for each draw, in the unit of `sizes`."""
        if not isinstance(level, Share):
            return np.full(len(self.size_reference), level)
        if level.of in ("bmsy", "reference"):
            return level.share * self.size_reference
        if level.of == "unfished":
            if self.unfished is None:
                raise InputError(NO_UNFISHED_SIZE)
            return level.share * self.unfished
        return level.share * _STATISTICS[level.of](self._sizes_within(level.period))

    def _sizes_within(self, period: tuple[int, int] | None) -> np.ndarray:
        known = np.isfinite(self.sizes).any(axis=0)
        first, last = period or (-np.inf, np.inf)
        if not (within := known & (self.years >= first) & (self.years <= last)).any():
            raise InputError(
                f"a reference point is taken over {first} to {last}, when the stock's size is not "
                f"known. Choose years from {self.years[known][0]} to {self.years[known][-1]}."
            )
        return self.sizes[:, within]


NO_UNFISHED_SIZE = (
    "a reference point is a share of the unfished stock, which neither an index nor a model "
    "without a stock-recruit curve can tell. Give an amount, or another 'of'."
)


def _geometric_mean(sizes: np.ndarray) -> np.ndarray:
    # One true zero would make every reference point zero, so only positive values count.
    return np.exp(np.nanmean(np.log(np.where(sizes > 0, sizes, np.nan)), axis=1))


_STATISTICS = {
    "highest": lambda sizes: np.nanmax(sizes, axis=1),
    "three_highest": lambda sizes: np.nanmean(-np.sort(-sizes, axis=1)[:, :3], axis=1),
    "lowest": lambda sizes: np.nanmin(sizes, axis=1),
    "mean": lambda sizes: np.nanmean(sizes, axis=1),
    "geometric_mean": _geometric_mean,
}


class Amounts(NamedTuple):
    """The reference points, with a value for each draw."""

    limit: np.ndarray
    trigger: np.ndarray
    f: np.ndarray
    """What fishing pressure is judged against: Fmsy, unless the stock file fixes another."""


class Misfit(NamedTuple):
    """A fixed reference point that does not suit the scale that it is used on."""

    point: str
    amount: float
    ratio: float
    """To Bmsy or Fmsy, or to their stand-ins."""


@dataclass(frozen=True)
class References:
    """The reference points as they were stated."""

    limit: Level | None
    """With None, the default for a model with or without an MSY."""
    trigger: Level
    f: float | None = None
    raises_trigger: bool = False
    """Whether a trigger at or below the limit is raised above it."""

    def limit_on(self, has_msy: bool) -> Level:
        """Return the stated limit, or the default for a model with or without MSY."""
        default = policy.MSY_LIMIT if has_msy else policy.LIMIT_WITHOUT_MSY
        return share_of(default) if self.limit is None else self.limit

    def on(self, scale: Scale) -> Amounts:
        """Return each draw's limit and trigger, in the model's unit of size, and its F."""
        limit, trigger = scale.amount(self.limit_on(scale.has_msy)), scale.amount(self.trigger)
        if self.raises_trigger:
            trigger = np.where(trigger > limit, trigger, policy.TRIGGER_OVER_BLIM * limit)
        f = scale.f_reference if self.f is None else np.full(len(limit), self.f)
        return Amounts(limit, trigger, f)

    def misfits(
        self, size_reference: float, f_reference: float, suitable: dict[str, tuple[float, float]]
    ) -> Iterator[Misfit]:
        """Yield each stated amount whose ratio to the model's reference is not `suitable`."""
        for point, (lowest, highest) in suitable.items():
            amount = getattr(self, point)
            base = f_reference if point == "f" else size_reference
            if isinstance(amount, float) and base > 0 and not lowest <= amount / base <= highest:
                yield Misfit(point, amount, amount / base)
