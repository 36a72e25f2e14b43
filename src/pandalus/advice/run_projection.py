"""A fitted run's forecast: its estimate and its trials, carried forward by its model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any, NamedTuple, Self

import numpy as np

from pandalus.advice import quota_years
from pandalus.advice.forecast import NextValue, Period
from pandalus.advice.projection import Opening, Projection, Step
from pandalus.advice.reference_points import Scale
from pandalus.advice.rules import Rule
from pandalus.analysis import intervals, stepping
from pandalus.config import policy
from pandalus.engine.batch import repeat, take
from pandalus.estimation.model import Model
from pandalus.estimation.protocols import OwnForecast
from pandalus.estimation.types import Conditions, Description, Fit
from pandalus.results.store import Result

_BY_TRIAL = ("state", "estimates", "yearly", "recent_f", "f_per_effort", "shocks")


def scale_of(model: Model, described: Description) -> Scale:
    """Return the scale of each fit in a batch."""
    terms, estimates = model.terms, described.estimates
    return Scale(
        size_reference=estimates[terms.size_reference],
        f_reference=estimates[terms.f_reference],
        unfished=estimates[terms.unfished] if terms.unfished else None,
        years=np.array(model.years),
        sizes=described.yearly[terms.size],
        has_msy=terms.has_msy,
    )


def scale_rows(scale: Scale, rows: np.ndarray) -> Scale:
    """Return the scale of the draws at these positions."""
    by_draw = ("size_reference", "f_reference", "unfished", "sizes")
    return replace(scale, **{name: take(getattr(scale, name), rows) for name in by_draw})


class LeadIn(NamedTuple):
    """The seasons from the last new year to a quota year that starts after it."""

    years: quota_years.QuotaYears
    offset: float
    """Their length, in years."""
    f: np.ndarray
    """By trial, like the next."""
    size_factors: np.ndarray


@dataclass(frozen=True, kw_only=True)
class RunProjection(Projection):
    """The first element of each array is the estimate's, and the rest are the trials'."""

    fit: Fit
    estimates: dict[str, np.ndarray]
    yearly: dict[str, np.ndarray]
    shocks: np.ndarray
    """By [trial, year, shock]."""
    assumptions: tuple[str, ...]
    lead_in: LeadIn | None = None
    recruitment: float = 1.0
    """Multiplies the recruits that come after the data."""

    @property
    def period(self) -> Period:
        return Period.of_year(self.advice_year, self.lead_in.offset if self.lead_in else 0.0)

    @cached_property
    def before_advice(self) -> tuple[list[Step], Opening]:
        steps, (state, elapsed) = self._through_the_interim()
        if lead := self.lead_in:
            state = quota_years.Begun(state, lead.f, self.shocks[:, elapsed], lead.size_factors)
        return steps, Opening(state, elapsed)

    @property
    def trial_count(self) -> int:
        return len(self.shocks) - 1

    @property
    def interim_years(self) -> float:
        return self.period.start - self.first_year if self.lead_in else 1.0

    @property
    def is_sampled(self) -> bool:
        """Whether a rule's catch depends on the random numbers."""
        return self.trial_count > 0

    @property
    def has_percentiles(self) -> bool:
        return self.trial_count > 0

    @property
    def size_now(self) -> np.ndarray:
        """The latest that the fit estimates."""
        return self.estimates[self.fit.model.terms.size_ratio] * self.scale.size_reference

    @cached_property
    def reported_scale(self) -> Scale:
        """At the fit's own estimates, which a reader can check."""
        return scale_of(self.fit.model, repeat(self.fit.model.point(self.fit), 1))

    @property
    def is_bias_corrected(self) -> bool:
        """The correction needs an estimate that lies amid its trials, which recruits upset."""
        return self.fit.corrects_bias and self.fit.model.centres_on_estimate

    def own_results(self, rules: dict[str, Rule]) -> Result | None:
        """Return what is stored of another program's conventions, where the model follows any."""
        return None

    def with_trials(self, trials: np.ndarray) -> Self:
        """Return the forecast from only these trials, counted from 0."""
        rows = np.append(0, trials + 1)
        interim = tuple((f[rows] if np.ndim(f) else f, catch) for f, catch in self.interim)
        kept = {name: take(getattr(self, name), rows) for name in _BY_TRIAL}
        if lead := self.lead_in:
            kept["lead_in"] = lead._replace(f=lead.f[rows], size_factors=lead.size_factors[rows])
        return replace(self, scale=scale_rows(self.scale, rows), interim=interim, **kept)

    def advance(self, opening: Opening, f: Any, catch: float) -> tuple[Step, Opening]:
        state, f, taken = self._year(opening, f, catch)
        later = Opening(state, opening.elapsed + 1)
        year, after = self.first_year + opening.elapsed, self.size(later)
        return Step(
            year, catch, taken.catch, f, taken.size, after, taken.details, taken.fitted
        ), later

    def size(self, opening: Opening) -> np.ndarray:
        return self._year(opening).outcome.size

    def catch_at(self, opening: Opening, f: np.ndarray) -> np.ndarray:
        return self._year(opening, f).outcome.catch

    def quantiles(self, values: np.ndarray, probabilities: Sequence[float]) -> np.ndarray:
        estimate = values[0] if self.is_bias_corrected else None
        return intervals.quantiles(values[1:], probabilities, estimate)

    def chance_below(self, values: np.ndarray, limit: float) -> float:
        if len(values) == 1:
            return np.nan
        estimate = values[0] if self.is_bias_corrected else None
        return intervals.chance_below(values[1:], limit, estimate)

    def share(self, happens: np.ndarray) -> float:
        return float(happens[1:].mean()) if len(happens) > 1 else np.nan

    def centre(self, values: np.ndarray) -> float:
        """Return the projected estimate or, where the future is random, the median."""
        alone = self.is_bias_corrected or len(values) == 1
        return float(values[0] if alone else np.median(values[1:]))

    def next_index(self, catch: float, level: float) -> dict[str, NextValue]:
        """Return each running series' next value, if this catch is taken.

        The spread of the stock's course and the series' own scatter are taken as lognormal.
        """
        model, observed = self.fit.model, self.fit.data["observed"]
        steps = {
            step.year: step for step in (*self.before_advice[0], *self.under_quotas([catch] * 2))
        }
        z, sds, found = NormalDist().inv_cdf((1 + level) / 2), model.observation_sd(self.fit), {}
        for row, name in enumerate(model.series):
            seen = np.flatnonzero(np.isfinite(observed[row]))
            if name not in model.indices or not len(seen):
                continue
            newest = model.years[seen[-1]]
            step = steps.get(max(newest + 1, self.first_year))
            if newest < self.first_year - 1 - policy.STALE_AFTER or not step or step.fitted is None:
                continue
            expected = step.fitted[:, row]
            median = self.centre(expected)
            limits = self.quantiles(expected, [(1 - level) / 2, (1 + level) / 2])
            with np.errstate(divide="ignore", invalid="ignore"):
                reach = np.hypot(np.log(limits / median), z * np.median(sds[row, seen[-5:]]))
            if np.isfinite(reach).all():
                lower, upper = median * np.exp([-reach[0], reach[1]])
                found[name] = NextValue(step.year, lower, median, upper)
        return found

    def _year(self, opening: Opening, f: Any = 0.0, catch: float = np.nan) -> stepping.Year:
        model, elapsed = self.fit.model, opening.elapsed
        if self.lead_in and isinstance(opening.state, quota_years.Begun):
            model, elapsed = self.lead_in.years, elapsed + 1
        return stepping.advance(model, opening.state, self.conditions(elapsed), f, catch)

    def conditions(self, years: int | slice) -> Conditions:
        """Return those of a year or of several, counted from `first_year`."""
        return Conditions(self.shocks[:, years], np.arange(len(self.shocks)) > 0, self.recruitment)


@dataclass(frozen=True, kw_only=True)
class OwnProjection(RunProjection):
    """The period and a rule's first catch follow another program's method. Risks use the trials."""

    own: OwnForecast

    @property
    def period(self) -> Period:
        return Period(self.own.start, self.own.end)

    @property
    def interim_years(self) -> float:
        return self.own.interim_years

    @property
    def is_sampled(self) -> bool:
        return not self.own.stock and super().is_sampled

    @property
    def has_percentiles(self) -> bool:
        return bool(self.own.stock) or super().has_percentiles

    def rule_catches(self, rule: Rule, probabilities: Sequence[float]) -> np.ndarray:
        catches = own_catches(self.own, rule, probabilities)
        return catches if np.isfinite(catches).all() else super().rule_catches(rule, probabilities)

    def own_results(self, rules: dict[str, Rule]) -> Result:
        own, catches = self.own, {}
        for name, rule in rules.items():
            yearly = own_catches(own, rule, [rule.quantile])[0]
            catches[name] = yearly * (own.end - own.start) if np.isfinite(yearly) else None
        summary: dict[str, Any] = {"year": self.advice_year, "start": own.start, "end": own.end}
        summary |= {"interim_catches": own.interim_catches, "interim_years": own.interim_years}
        steps = own.steps(_own_f(own, next(iter(rules.values()))))
        summary |= {"assumptions": own.assumptions, "catches": catches, "steps": steps}
        return Result(summary, own.tables())


def own_catches(own: OwnForecast, rule: Rule, probabilities: Sequence[float]) -> np.ndarray:
    """Return quantiles of a rule's yearly catch by a model's own method. NaN where it has none."""
    if rule.settings.catch is not None and not rule.settings.closes_below_blim:
        return np.full(len(probabilities), rule.settings.catch)
    return own.catches(_own_f(own, rule), probabilities) / (own.end - own.start)


def _own_f(own: OwnForecast, rule: Rule) -> float:
    """NaN for a rule that sets no F, or where the model's own method has failed."""
    if not own.stock or rule.settings.catch is not None or rule.sets_harvest_rate:
        return np.nan
    stock = own.stock
    bmsy, fmsy, unfished, size = np.array([[stock.bmsy, stock.fmsy, stock.unfished, stock.size]]).T
    if not bmsy[0] * fmsy[0] > 0:
        return np.nan
    rule = replace(rule if own.closes_below_blim else rule.without_closure(), zero_at=own.zero_at)
    scale = Scale(bmsy, fmsy, unfished, stock.years, stock.sizes[None], has_msy=True)
    return float(rule.pressure(size, scale)[0])
