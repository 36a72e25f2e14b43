"""Catches under a multiple of F, and the fractile rules (ICES WKLIFE; Mildenberger et al. 2022)."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pandalus.models.continuous_time import search
from pandalus.models.continuous_time.estimate import Estimate, Interval, Quantity
from pandalus.models.continuous_time.records import catch_end
from pandalus.models.continuous_time.structure import B, F

_LEAST_MULTIPLIER = 1e-8


class Rule(NamedTuple):
    """Fractiles, and thresholds as shares of Bmsy. The defaults are fishing at Fmsy."""

    catch_fractile: float = 0.5
    b_fractile: float = 0.5
    f_fractile: float = 0.5
    trigger: float | None = None
    zero: float = 0.0
    limit: float = 0.0
    fmsy: float = 1.0
    """The target, as a multiple of Fmsy."""


ICES = Rule(0.35, trigger=0.5, limit=0.3)
ALL_FRACTILES = Rule(0.35, 0.35, 0.35, trigger=0.5)


@dataclass(frozen=True, eq=False)
class Forecast:
    estimate: Estimate
    interval: Interval
    references: str = ""
    """The suffix of the reference points that the rules use."""

    def with_interim_catch(self, catch: float, sd_factor: float, free: np.ndarray) -> "Forecast":
        """Return the forecast given one more catch, from the last to the interval.

        Theta is not refitted.
        """
        point = self.estimate.point
        history, end = point.problem.history, float(point.problem.grid.time(self.first))
        history = history.with_catch(catch_end(history), end, catch, sd_factor)
        point = point.applied_to(point.problem.with_history(history))
        if catch == 0:
            return replace(self, estimate=replace(self.estimate, point=point))
        covariance = search.covariance(search.hessian(point, free), free)
        return replace(self, estimate=replace(self.estimate, point=point, covariance=covariance))

    @cached_property
    def first(self) -> int:
        return int(self.estimate.point.problem.grid.nearest(self.interval.start))

    @cached_property
    def nodes(self) -> np.ndarray:
        return np.arange(
            self.first, int(self.estimate.point.problem.grid.nearest(self.interval.end))
        )

    def biomass_ratio(self, node: int, estimate: Estimate | None = None) -> tuple[float, float]:
        """Return B/Bmsy at a node, and the SD of its log."""
        ratio = (estimate or self.estimate).state(B, node).over(self.constant("bmsy"))
        return ratio.value, (estimate or self.estimate).sd(ratio)

    def multiplier(self, rule: Rule) -> float:
        """Return a rule's F over that at the interval's start. NaN with no reference points."""
        estimate, fmsy = self.estimate, self.constant("fmsy")
        ratio, sd = self.biomass_ratio(self.first)
        ratio *= np.exp(NormalDist().inv_cdf(rule.b_fractile) * sd)
        f_sd = estimate.sd(estimate.season_free_f(self.first).over(fmsy))
        share = rule.fmsy * np.exp(NormalDist().inv_cdf(rule.f_fractile) * f_sd)
        if rule.trigger is not None:
            share *= np.clip((ratio - rule.zero) / (rule.trigger - rule.zero), 0, 1)
        if ratio < rule.limit:
            return 0.0
        return float(share * fmsy.value / estimate.state(F, self.first).value)

    def scaled(self, multiplier: float) -> Estimate:
        """Return the estimate with F multiplied by a known factor as the interval starts."""
        point = self.estimate.point
        change = np.log(max(multiplier, _LEAST_MULTIPLIER))
        problem = replace(point.problem, f_steps=point.problem.f_steps | {self.first: change})
        return replace(self.estimate, point=point.applied_to(problem))

    def catch(self, multiplier: float, fractile: float = 0.5) -> float:
        """Return a fractile of the catch over the whole interval, with F so multiplied."""
        if not multiplier > 0:
            return multiplier
        scaled = self.scaled(multiplier)
        catch = scaled.catch(self.nodes)
        return catch.value * float(np.exp(NormalDist().inv_cdf(fractile) * scaled.sd(catch)))

    def advise(self, rule: Rule) -> float:
        """Return the rule's catch over the whole interval."""
        return self.catch(self.multiplier(rule), rule.catch_fractile)

    def multiplier_for(self, catch: float) -> float:
        """Return the multiplier of F whose median catch is this one. NaN if there is none."""
        if not catch > 0:
            return catch
        highest = np.log(self.estimate.point.problem.grid.step**-1 / 2)
        highest -= self.estimate.state(F, self.first).log
        at, slope = 0.0, 1.0
        miss = np.log(self.estimate.catch(self.nodes).value / catch)
        for _ in range(30):
            if abs(miss) < 1e-7:
                return float(np.exp(at))
            if (move := min(at - miss / slope, highest) - at) == 0 or slope <= 0:
                break
            after = np.log(self.scaled(np.exp(at + move)).catch(self.nodes).value / catch)
            at, slope, miss = at + move, (after - miss) / move, after
        return np.nan

    def constant(self, name: str) -> Quantity:
        """Return `bmsy`, `fmsy` or `msy`, of the kind that this forecast uses."""
        return self.estimate.constants[name + self.references]
