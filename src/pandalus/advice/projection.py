"""Carries the estimate and every trial forward, under a catch option or a harvest rule."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pandalus.advice import rules
from pandalus.analysis import intervals, stepping
from pandalus.analysis.summary import last_year
from pandalus.analysis.uncertainty import FEWEST_TRIALS, describe_draws
from pandalus.config.assessment import AdviceSettings, Fishing, HarvestRule
from pandalus.engine.batch import take
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions, Fit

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


Policy = Callable[[int, Any, Conditions, float], tuple[Any, Any]]
"""From the years since advice began, the states, the year's conditions and the last catch, to an
F and a catch, the catch being NaN where the F holds."""


@dataclass(frozen=True)
class Projector:
    fit: Fit
    settings: AdviceSettings
    states: Any
    estimates: dict[str, np.ndarray]
    recent_f: np.ndarray
    blim: np.ndarray
    shocks: np.ndarray
    """By [trial, year, shock]. Every option meets the same ones."""

    @classmethod
    def of(
        cls, fit: Fit, draws: np.ndarray, settings: AdviceSettings, years: int, stream: Stream
    ) -> "Projector":
        model, last = fit.model, int(fit.data["last"])
        thetas = np.vstack([fit.theta, *draws])
        described = describe_draws(fit, thetas)
        recent = described.yearly["f"][:, max(last + 1 - settings.recent_years, 0) : last + 1]
        shocks = np.zeros((len(thetas), years + 2, model.shock_count))
        if model.shock_count:
            for trial, generator in enumerate(stream.generators(range(len(draws))), start=1):
                shocks[trial] = generator.standard_normal(shocks.shape[1:])
        return cls(
            fit,
            settings,
            stepping.states_of(fit, thetas),
            described.estimates,
            np.nanmean(recent, axis=1),
            rules.blim(model.terms, described, settings.blim),
            shocks,
        )

    @property
    def size_reference(self) -> np.ndarray:
        return self.estimates[self.fit.model.terms.size_reference]

    @property
    def f_reference(self) -> np.ndarray:
        return self.estimates[self.fit.model.terms.f_reference]

    @property
    def advice_year(self) -> int:
        return last_year(self.fit) + 1 + (self.settings.interim_catch is not None)

    @property
    def is_bias_corrected(self) -> bool:
        """The correction is for estimation error, and would misread random future years."""
        return self.fit.corrects_bias and not self.fit.model.shock_count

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

    def run(self, policy: Policy) -> Iterator[Step]:
        model, states, settings = self.fit.model, self.states, self.settings
        previous = float(self.fit.data["catch"][int(self.fit.data["last"])])
        for at in range(self.shocks.shape[1] - 1):
            year, conditions = last_year(self.fit) + 1 + at, self._conditions(at)
            if year == self.advice_year and settings.last_advice is not None:
                previous = settings.last_advice
            f: Any
            if settings.interim_catch is not None and year < self.advice_year:
                f, wanted = 0.0, settings.interim_catch
            else:
                f, wanted = policy(year - self.advice_year, states, conditions, previous)
            states, f, outcome = stepping.advance(model, states, conditions, f, wanted)
            after = self._size(states, self._conditions(at + 1))
            previous = self.centre(outcome.catch) if np.isnan(wanted) else wanted
            asked = np.full(len(f), wanted)
            yield Step(year, asked, outcome.catch, f, outcome.size, after, outcome.details)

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

    def applying(self, rule: HarvestRule) -> Policy:
        """One catch a year for all trials, as managers would set it, not knowing which is true."""

        def policy(_: int, states: Any, conditions: Conditions, previous: float) -> tuple[Any, Any]:
            size, catch = self._size(states, conditions), rule.catch
            if catch is None:
                f = rules.target_f(rule, size, self.size_reference, self.f_reference, self.blim)
                catches = stepping.advance(self.fit.model, states, conditions, f).outcome.catch
                catch = self.quantiles(catches, (rule.quantile,))[0] if len(f) > 1 else catches[0]
            ratio = self.centre(size / self.size_reference)
            return 0.0, float(rules.capped(rule, *map(np.asarray, (catch, previous, ratio))))

        return policy

    def monte_carlo_error(self, rule: HarvestRule) -> float | None:
        """Of the rule's first catch, from how far it differs between batches of the trials."""
        trials, catches = np.arange(1, len(self.shocks)), []
        if len(trials) < _BATCHES * FEWEST_TRIALS // 2:
            return None
        for batch in np.array_split(trials, _BATCHES):
            names = ("states", "estimates", "recent_f", "blim", "shocks")
            rows = np.append(0, batch)
            part = replace(self, **{name: take(getattr(self, name), rows) for name in names})
            steps = part.run(part.applying(rule))
            catches.append(next(one.wanted[0] for one in steps if one.year == self.advice_year))
        return float(np.std(catches, ddof=1) / np.sqrt(_BATCHES))

    def _conditions(self, at: int) -> Conditions:
        return Conditions(self.shocks[:, at], random=np.arange(len(self.shocks)) > 0)

    def _size(self, states: Any, conditions: Conditions) -> np.ndarray:
        return stepping.advance(self.fit.model, states, conditions).outcome.size
