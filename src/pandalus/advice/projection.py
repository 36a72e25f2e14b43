"""Carries the estimate and every trial forward, under a catch option or a harvest rule."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pandalus.advice import rules
from pandalus.analysis import intervals, stepping
from pandalus.analysis.summary import last_year
from pandalus.analysis.uncertainty import FEWEST_TRIALS
from pandalus.config.assessment import AdviceSettings, Fishing, HarvestRule
from pandalus.engine.batch import repeat, take
from pandalus.estimation.protocols import OwnAdvice
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions, Fit
from pandalus.results.store import Result

_BATCHES = 10


class Step(NamedTuple):
    """A projected year. The first element of each array is the estimate's; the rest are trials'."""

    year: int
    wanted: np.ndarray
    """The catch asked for; NaN where an F was."""
    catch: np.ndarray
    f: np.ndarray
    size: np.ndarray
    size_after: np.ndarray
    details: dict[str, np.ndarray]


class Opening(NamedTuple):
    """The start of a projected year."""

    states: Any
    conditions: Conditions


Policy = Callable[[int, Opening, float], tuple[Any, Any]]
"""From the years since advice began, the year's opening and the last catch, to an F and a catch,
the catch being NaN where the F holds."""


@dataclass(frozen=True)
class Projector:
    fit: Fit
    settings: AdviceSettings
    states: Any
    estimates: dict[str, np.ndarray]
    recent_f: np.ndarray
    blim: np.ndarray
    size_now: np.ndarray
    """The latest that the fit estimates."""
    shocks: np.ndarray
    """By [trial, year, shock]. Every option meets the same ones."""
    assumptions: tuple[str, ...]
    own: Result | None
    """Catch options by another program's conventions. They set the advice year and its catches."""

    @classmethod
    def of(
        cls, fit: Fit, draws: np.ndarray, settings: AdviceSettings, years: int, stream: Stream
    ) -> "Projector":
        model, last = fit.model, int(fit.data["last"])
        recruiting = settings.recent_years if settings.recruitment == "recent" else None
        states, described, assumptions = stepping.origin(fit, draws, stream, recruiting)
        recent = described.yearly["f"][:, max(last + 1 - settings.recent_years, 0) : last + 1]
        own = None
        if isinstance(model, OwnAdvice) and (own := model.own_advice(fit, settings)):
            states = model.informed(fit, draws, settings, states, stream.child("informed"))
            assumptions = (*assumptions, *own.summary.get("assumptions", ()))
        interim = max(own.summary["year"] - last_year(fit) - 1, 1) if own else 1
        shocks = np.zeros((1 + len(draws), years + 1 + interim, model.shock_count))
        if model.shock_count:
            for trial, generator in enumerate(stream.generators(range(len(draws))), start=1):
                shocks[trial] = generator.standard_normal(shocks.shape[1:])
        return cls(
            fit,
            settings,
            states,
            described.estimates,
            np.nanmean(recent, axis=1),
            rules.blim(model.terms, described, settings.blim),
            described.estimates[model.terms.size_ratio]
            * described.estimates[model.terms.size_reference],
            shocks,
            assumptions,
            own,
        )

    @property
    def size_reference(self) -> np.ndarray:
        return self.estimates[self.fit.model.terms.size_reference]

    @property
    def f_reference(self) -> np.ndarray:
        return self.estimates[self.fit.model.terms.f_reference]

    @cached_property
    def reported_limits(self) -> tuple[float, float]:
        """Blim and the reference size at the fit's own estimates, which a reader can check."""
        model = self.fit.model
        point = repeat(model.point(self.fit), 1)
        blim = rules.blim(model.terms, point, self.settings.blim)
        return float(blim[0]), float(point.estimates[model.terms.size_reference][0])

    @property
    def advice_year(self) -> int:
        if self.own:
            return self.own.summary["year"]
        return last_year(self.fit) + 1 + (self.settings.interim_catch is not None)

    @property
    def period(self) -> float:
        """In years: how long the run's own catch is for."""
        return self.own.summary["end"] - self.own.summary["start"] if self.own else 1.0

    @property
    def is_bias_corrected(self) -> bool:
        """The correction needs an estimate that lies amid its trials, which recruits upset."""
        return self.fit.corrects_bias and self.fit.model.centres_on_estimate

    def quantiles(self, values: np.ndarray, probabilities: tuple[float, ...]) -> np.ndarray:
        estimate = values[0] if self.is_bias_corrected else None
        return intervals.quantiles(values[1:], probabilities, estimate)

    def chance_below(self, values: np.ndarray, limit: float) -> float:
        if len(values) == 1:
            return np.nan
        return intervals.chance_below(
            values[1:], limit, values[0] if self.is_bias_corrected else None
        )

    def centre(self, values: np.ndarray) -> float:
        """The projected estimate or, where the future is random, the median."""
        alone = self.is_bias_corrected or len(values) == 1
        return float(values[0] if alone else np.median(values[1:]))

    @property
    def opening(self) -> Opening:
        """Of the advice year."""
        steps, states = self._interim
        return Opening(states, self._conditions(len(steps)))

    def run(self, policy: Policy) -> Iterator[Step]:
        steps, states = self._interim
        yield from steps
        last = float(self.fit.data["catch"][int(self.fit.data["last"])])
        given = (self.settings.last_advice, self.settings.interim_catch, last)
        previous = next(one for one in given if one is not None)
        for at in range(len(steps), self.shocks.shape[1] - 1):
            f, wanted = policy(at - len(steps), Opening(states, self._conditions(at)), previous)
            step, states = self._year(at, states, f, wanted)
            previous = self.centre(step.catch) if np.isnan(wanted) else wanted
            yield step

    def under_quota(self, catch: float) -> Step:
        """The advice year, with this one catch taken from every trial."""
        steps, states = self._interim
        return self._year(len(steps), states, 0.0, catch)[0]

    def risk_below_blim(self, catch: float) -> float:
        return self.chance_below(self.under_quota(catch).size_after / self.blim, 1)

    def following(self, schedule: list[Fishing]) -> Policy:
        def policy(elapsed: int, *_: Any) -> tuple[Any, Any]:
            fishing = schedule[min(elapsed, len(schedule) - 1)]
            value = fishing.values[min(elapsed, len(fishing.values) - 1)]
            if fishing.basis == "catch":
                return 0.0, value
            units: dict[str, Any] = {"f": 1.0, "fmsy": self.f_reference, "recent_f": self.recent_f}
            units["effort"] = self.estimates.get("f_per_effort")
            return value * units[fishing.basis], np.nan

        return policy

    def applying(self, rule: HarvestRule, name: str = "") -> Policy:
        """One catch a year for all trials, as managers would set it, not knowing which is true."""

        def policy(elapsed: int, opening: Opening, previous: float) -> tuple[Any, Any]:
            (catch,), ratio = self.rule_catches(rule, opening, (rule.quantile,))
            if (
                self.own
                and not elapsed
                and (own := self.own.summary["catches"].get(name)) is not None
            ):
                catch = own / self.period
            return 0.0, float(rules.capped(rule, *map(np.asarray, (catch, previous, ratio))))

        return policy

    def rule_catches(
        self, rule: HarvestRule, opening: Opening, probabilities: tuple[float, ...]
    ) -> tuple[np.ndarray, float]:
        """Quantiles of the catch that a rule asks of the trials, and the relative stock size."""
        size = self._size(*opening)
        ratio = self.centre(size / self.size_reference)
        if rule.catch is not None:
            return np.full(len(probabilities), rule.catch), ratio
        f = rules.target_f(rule, size, self.size_reference, self.f_reference, self.blim)
        catches = stepping.advance(self.fit.model, *opening, f).outcome.catch
        if len(catches) == 1:
            return np.repeat(catches, len(probabilities)), ratio
        return self.quantiles(catches, probabilities), ratio

    def monte_carlo_error(self, rule: HarvestRule) -> float | None:
        """Of the rule's first catch, from how far it differs between batches of the trials."""
        trials, catches = np.arange(1, len(self.shocks)), []
        if self.own or len(trials) < _BATCHES * FEWEST_TRIALS // 2:
            return None
        for batch in np.array_split(trials, _BATCHES):
            names = ("states", "estimates", "recent_f", "blim", "shocks")
            rows = np.append(0, batch)
            part = replace(self, **{name: take(getattr(self, name), rows) for name in names})
            steps = part.run(part.applying(rule))
            catches.append(next(one.wanted[0] for one in steps if one.year == self.advice_year))
        return float(np.std(catches, ddof=1) / np.sqrt(_BATCHES))

    @cached_property
    def _interim(self) -> tuple[list[Step], Any]:
        """The years before the advice year, and the states after them."""
        steps, states, given = [], self.states, self.settings.interim_catch
        catches = self.own.summary["interim_catches"] if self.own else [given] * (given is not None)
        for at, catch in enumerate(catches):
            # With no catch to assume, the last F goes on.
            fishing = (self.estimates["f_final"], np.nan) if catch is None else (0.0, catch)
            step, states = self._year(at, states, *fishing)
            steps.append(step)
        return steps, states

    def _year(self, at: int, states: Any, f: Any, wanted: float) -> tuple[Step, Any]:
        states, f, taken = stepping.advance(self.fit.model, states, self._conditions(at), f, wanted)
        after, asked = self._size(states, self._conditions(at + 1)), np.full(len(f), wanted)
        year = last_year(self.fit) + 1 + at
        return Step(year, asked, taken.catch, f, taken.size, after, taken.details), states

    def _conditions(self, at: int) -> Conditions:
        return Conditions(self.shocks[:, at], random=np.arange(len(self.shocks)) > 0)

    def _size(self, states: Any, conditions: Conditions) -> np.ndarray:
        return stepping.advance(self.fit.model, states, conditions).outcome.size
