"""Carries draws of a stock forward, under a catch option or a harvest rule.

It knows no model. A subclass says how its draws take a step, and how they are summarised.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pandalus.advice.forecast import NextValue, Outcome, Period, Status, rule_catch, spans_a_year
from pandalus.advice.reference_points import References, Scale
from pandalus.advice.rules import Rule
from pandalus.config.assessment import AdviceSettings, Fishing

# So that fishing exactly at Fmsy does not count as above it, nor rounding as a shortfall.
ROUNDING = 1e-6


class Opening(NamedTuple):
    """The draws at the start of a projected year."""

    state: Any
    elapsed: int
    """Years since the projection began. It picks the year's random numbers."""


class Step(NamedTuple):
    """A projected year. Each array has a value for each draw."""

    year: int
    wanted: float
    """The catch asked for; NaN where an F was."""
    catch: np.ndarray
    f: np.ndarray
    size: np.ndarray
    size_after: np.ndarray
    details: dict[str, np.ndarray]
    fitted: np.ndarray | None = None
    """The expected value of each series, by [draw, series]."""


Policy = Callable[[int, Opening, float], tuple[Any, float]]
"""From the years since advice began, the year's opening and the last catch, to an F and a catch,
the catch being NaN where the F holds."""


@dataclass(frozen=True, kw_only=True)
class Projection(ABC):
    """Every catch option meets the same good and bad years."""

    first_year: int
    state: Any
    """At the start of `first_year`."""
    interim: tuple[tuple[Any, float], ...] = ()
    """The F and the catch, as a `Policy` gives them, of each year before the advice's."""
    scale: Scale
    recent_f: np.ndarray
    f_per_effort: np.ndarray | None = None

    @abstractmethod
    def advance(self, opening: Opening, f: Any, catch: float) -> tuple[Step, Opening]:
        """Return a year that takes `catch` or, if that is NaN, fishes at `f`."""

    @abstractmethod
    def size(self, opening: Opening) -> np.ndarray:
        """Return each draw's stock size at a year's opening, in the model's unit."""

    @abstractmethod
    def catch_at(self, opening: Opening, f: np.ndarray) -> np.ndarray:
        """Return each draw's catch in the year, at this F."""

    @abstractmethod
    def quantiles(self, values: np.ndarray, probabilities: Sequence[float]) -> np.ndarray:
        """Return quantiles of a value that each draw has. NaN with only an estimate."""

    @abstractmethod
    def chance_below(self, values: np.ndarray, limit: float) -> float:
        """Return the probability of a value under the limit: the inverse of `quantiles`."""

    @abstractmethod
    def share(self, happens: np.ndarray) -> float:
        """Return the plain share of the draws in which something happens."""

    @abstractmethod
    def centre(self, values: np.ndarray) -> float:
        """Return the one figure that is reported for a value that each draw has."""

    @abstractmethod
    def next_index(self, catch: float, level: float) -> dict[str, NextValue]: ...

    @property
    def advice_year(self) -> int:
        return self.first_year + len(self.interim)

    @property
    def period(self) -> Period:
        return Period.of_year(self.advice_year)

    @cached_property
    def before_advice(self) -> tuple[list[Step], Opening]:
        """The interim years, and the opening of the advice year."""
        return self._through_the_interim()

    @property
    def interim_years(self) -> float:
        """The span that `advice.interim_catch` is taken over."""
        return 1.0

    def previous_catch(self, settings: AdviceSettings, last_catch: float) -> float:
        """Return the yearly catch that a rule's change is measured from."""
        if settings.last_advice is not None:
            return settings.last_advice
        interim = settings.interim_catch
        is_usable = interim is not None and spans_a_year(self.interim_years)
        return (interim or 0.0) / self.interim_years if is_usable else float(last_catch)

    def _through_the_interim(self) -> tuple[list[Step], Opening]:
        steps, opening = [], Opening(self.state, 0)
        for f, catch in self.interim:
            step, opening = self.advance(opening, f, catch)
            steps.append(step)
        return steps, opening

    @property
    def central_scale(self) -> Scale:
        """The centre of the draws' scales, as a scale of one draw."""
        scale = self.scale

        def centre(values: np.ndarray) -> np.ndarray:
            return np.array([self.centre(values) if np.isfinite(values).any() else np.nan])

        sizes = np.array([centre(year) for year in scale.sizes.T]).T
        unfished = None if scale.unfished is None else centre(scale.unfished)
        references = centre(scale.size_reference), centre(scale.f_reference)
        return Scale(*references, unfished, scale.years, sizes, scale.has_msy)

    @cached_property
    def opening_size(self) -> np.ndarray:
        return self.size(self.before_advice[1])

    def rule_catches(self, rule: Rule, probabilities: Sequence[float]) -> np.ndarray:
        return self._rule_catches(rule, self.before_advice[1], self.opening_size, probabilities)

    def status(self, references: References) -> Status:
        amounts = references.on(self.scale)
        ratios = self.opening_size / amounts.limit, self.opening_size / amounts.trigger
        return Status(*map(self.centre, ratios), *(self.chance_below(ratio, 1) for ratio in ratios))

    def outcome(self, catches: Sequence[float], references: References) -> Outcome:
        by_year = [self.consequences(step, references) for step in self.under_quotas(catches)]
        return Outcome(*np.array(by_year).T)

    def consequences(self, step: Step, references: References) -> Outcome:
        """Return one year's outcome, with a number in place of each array."""
        amounts = references.on(self.scale)
        with np.errstate(divide="ignore", invalid="ignore"):
            f_ratio, change = step.f / amounts.f, step.size_after / step.size - 1
        bases = self.scale.size_reference, amounts.trigger, amounts.limit
        over_reference, over_trigger, over_limit = (step.size_after / base for base in bases)
        centres = map(self.centre, (f_ratio, over_reference, over_trigger, over_limit, change))
        risks = (
            self.chance_below(ratio, 1) for ratio in (over_limit, over_trigger, over_reference)
        )
        too_hard = 1 - self.chance_below(f_ratio, 1 + ROUNDING)
        return Outcome(*np.array([*centres, *risks, too_hard]))

    def under_quotas(self, catches: Sequence[float]) -> list[Step]:
        """Return the years from the advice's on, each with one catch taken from every draw."""
        steps, opening = [], self.before_advice[1]
        for catch in catches:
            step, opening = self.advance(opening, 0.0, catch)
            steps.append(step)
        return steps

    def run(self, policy: Policy, previous: float, years: int) -> Iterator[Step]:
        """Yield the interim years, and then so many under the policy."""
        steps, opening = self.before_advice
        yield from steps
        for elapsed in range(years):
            f, wanted = policy(elapsed, opening, previous)
            step, opening = self.advance(opening, f, wanted)
            previous = self.centre(step.catch) if np.isnan(wanted) else wanted
            yield step

    def following(self, schedule: list[Fishing], references: References) -> Policy:
        """Return the policy that fishes by a schedule. Its last entry goes on."""
        units: dict[str, Any] = {
            "f": 1.0,
            "fmsy": references.on(self.scale).f,
            "recent_f": self.recent_f,
            "effort": self.f_per_effort,
        }

        def policy(elapsed: int, *_: Any) -> tuple[Any, float]:
            fishing = schedule[min(elapsed, len(schedule) - 1)]
            value = fishing.values[min(elapsed, len(fishing.values) - 1)]
            if fishing.basis == "catch":
                return 0.0, value
            return value * units[fishing.basis], np.nan

        return policy

    def applying(self, rule: Rule) -> Policy:
        """Return the policy that follows a harvest rule.

        It sets one catch a year for all draws, as managers would, not knowing which is true.
        """
        trigger = rule.references.on(self.scale).trigger

        def policy(elapsed: int, opening: Opening, previous: float) -> tuple[Any, float]:
            if not elapsed:
                return 0.0, rule_catch(self, rule, previous).catch
            if elapsed % rule.settings.stands_for:
                return 0.0, previous
            size = self.size(opening)
            free = self._rule_catches(rule, opening, size, [rule.quantile])[0]
            is_low = np.array(self.centre(size / trigger) < 1)
            return 0.0, float(rule.steadied(free, np.array(previous), is_low))

        return policy

    def _rule_catches(
        self, rule: Rule, opening: Opening, size: np.ndarray, probabilities: Sequence[float]
    ) -> np.ndarray:
        if rule.settings.catch is not None:
            is_below = size < rule.references.on(self.scale).limit
            catches = rule.settings.catch * ~(is_below & bool(rule.settings.closes_below_blim))
        elif rule.sets_harvest_rate:
            catches = rule.pressure(size, self.scale) * size
        else:
            catches = self.catch_at(opening, rule.pressure(size, self.scale))
        if len(catches) == 1:
            return np.repeat(catches, len(probabilities))
        if not rule.is_at_estimate:
            return self.quantiles(catches, probabilities)
        # A bootstrap that is corrected for bias has its median away from the estimate.
        *quantiles, median = self.quantiles(catches, [*probabilities, 0.5])
        shape = np.array(quantiles) / median if median > 0 else np.ones(len(quantiles))
        return self.centre(catches) * shape
