"""The stocks that the data allow: draws from each accepted run, and from the index model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.advice import rules
from pandalus.advice.history import Index
from pandalus.advice.index_model.record import sampling_variances
from pandalus.advice.index_projection import IndexProjection
from pandalus.advice.procedure import Advice
from pandalus.advice.rebuilding import on_another_scale, target_on
from pandalus.advice.reference_points import References, Scale, share_of
from pandalus.advice.run_projection import RunProjection, scale_rows
from pandalus.analysis.stepping import Year
from pandalus.analysis.uncertainty import forecast_draws
from pandalus.config import policy
from pandalus.config.decision import Procedure
from pandalus.config.rules import HarvestRule
from pandalus.engine.batch import take
from pandalus.models import registry
from pandalus.simulation.evaluation.surveys import Reading, Survey
from pandalus.simulation.monitoring import FittedTruth, Measures, measures_of_year
from pandalus.simulation.series import MEASURE_OF_KIND
from pandalus.simulation.true_stocks import Future, IndexStocks, RunStocks, TrueStocks

INDEX_MODEL = "index model"
"""Its name among the truths. No run's name has a space."""


class Yardsticks(NamedTuple):
    """What a truth's stocks are judged by. They stay as they are today, in every trial."""

    blim: np.ndarray
    trigger: np.ndarray
    target: np.ndarray
    """Of rebuilding. Each is by row, in the unit of the truth's stock size."""
    rule: rules.Rule
    """That of the perfect manager."""


@dataclass(frozen=True)
class Truth(ABC):
    """A source of true stocks. `picks` are positions among its draws, one for each row."""

    name: str
    advice: Advice

    @property
    @abstractmethod
    def scale(self) -> Scale: ...

    @property
    @abstractmethod
    def shock_count(self) -> int: ...

    @property
    def has_recruits(self) -> bool:
        return False

    @property
    def has_free_recruits(self) -> bool:
        """Whether its model draws recruits whatever the stock's size."""
        return False

    @abstractmethod
    def pick(self, generator: np.random.Generator) -> int:
        """Return the position of a random draw, to be a replicate's true stock."""

    @abstractmethod
    def stocks(self, picks: np.ndarray, future: Future) -> TrueStocks:
        """Return these draws at the start of the advice year."""

    @abstractmethod
    def reading(self, survey: Survey, picks: np.ndarray) -> Reading:
        """Return how a survey measures the stocks at the positions `picks`."""

    @abstractmethod
    def _rule(self) -> rules.Rule:
        """The stock's harvest rule, with reference points that suit this truth's scale."""

    def yardsticks(self, picks: np.ndarray) -> Yardsticks:
        """Return the reference points of the stocks at `picks`, and the perfect rule."""
        advice, scale = self.advice, scale_rows(self.scale, picks)
        settings, figure = advice.settings, advice.decision.figure
        to = settings.rebuilding.to if settings.rebuilding else "bmsy"
        # The stock file's reference points are then amounts of the index, or shares of one.
        if figure and figure.on_index and not (settings.run and settings.basis == "model"):
            return self._by_the_index(scale, figure.on_index.limit, figure.on_index.trigger)
        own = to if self.name in advice.decision.weights else on_another_scale(advice, to)
        if own is None:
            raise InputError(
                "advice.rebuilding.to is an amount on the scale of a run that is not accepted, so "
                "it cannot be evaluated. Give bmsy, blim, trigger or a share."
            )
        rule = self._rule()
        amounts = rule.references.on(scale)
        target = target_on(own, rule.references, scale)
        return Yardsticks(amounts.limit, amounts.trigger, target, rule)

    def _by_the_index(self, scale: Scale, limit: float, trigger: float) -> Yardsticks:
        """A limit that the user or an agency has set on the index is put on the truth's scale."""
        settings, index = self.advice.settings, self.advice.situation.history.index
        assert index is not None
        rule = rules.filled_in(HarvestRule(), Procedure())
        blim, upper, _ = rule.references.on(scale)
        per_unit = 1 / _against(index, scale.years, scale.sizes)[0]
        own_limit = settings.index_rule and settings.index_rule.limit
        if limit and (settings.agreed or settings.reference_points.limit or own_limit):
            blim, upper = limit * per_unit, max(trigger, limit) * per_unit
        to = settings.rebuilding.to if settings.rebuilding else "bmsy"
        if isinstance(to, float):
            return Yardsticks(blim, upper, to * per_unit, rule)
        named = {"blim": blim, "trigger": upper}.get(to) if isinstance(to, str) else None
        target = target_on(to, rule.references, scale) if named is None else named
        return Yardsticks(blim, upper, target, rule)


@dataclass(frozen=True)
class IndexTruth(Truth):
    model: IndexProjection

    @property
    def scale(self) -> Scale:
        return self.model.scale

    @property
    def shock_count(self) -> int:
        return 2

    def pick(self, generator: np.random.Generator) -> int:
        weights = self.model.state.weights
        return int(generator.choice(len(weights), p=weights))

    def stocks(self, picks: np.ndarray, future: Future) -> TrueStocks:
        draws = self.model.state
        picked = replace(_rows(draws, picks), dynamics=_rows(draws.dynamics, picks))
        return IndexStocks(picked, scale_rows(self.scale, picks), future)

    def reading(self, survey: Survey, picks: np.ndarray) -> Reading:
        posterior, record = self.model.posterior, self.model.posterior.record
        names = [series.name for series in record.series]
        if is_fitted := survey.index.name in names:
            number = names.index(survey.index.name)
            catchability = posterior.catchability(survey.index.name)[picks]
            sampling = np.median(sampling_variances(record.series[number])[-5:])
            log_sd = np.sqrt(posterior.parameters.index_sd[number, picks] ** 2 + sampling)
        else:
            catchability, log_sd = _against(survey.index, record.years, self.scale.sizes[picks])

        def expected(year: Year) -> np.ndarray:
            start, end = year.outcome.size, year.outcome.details["size_after"]
            return catchability * start * (end / start) ** survey.timing

        return Reading(expected, log_sd, can_fail=is_fitted)

    def _rule(self) -> rules.Rule:
        settings = self.advice.settings
        if settings.run and settings.basis == "model" and not settings.reference_points.has_amounts:
            # Shares mean the same in every model, so all the truths have one Blim.
            stated = rules.advice_rule(settings).references
            rule = rules.index_model_rule(settings)
            return replace(rule, references=replace(rule.references, limit=stated.limit))
        return rules.index_model_rule(settings)


@dataclass(frozen=True)
class RunTruth(Truth):
    forecast: RunProjection

    @property
    def scale(self) -> Scale:
        return self.forecast.scale

    @property
    def shock_count(self) -> int:
        return self.forecast.fit.model.shock_count

    @property
    def has_recruits(self) -> bool:
        abilities = registry.abilities(self.advice.stock.runs[self.name])
        return self.has_free_recruits or abilities.needs_lengths

    @property
    def has_free_recruits(self) -> bool:
        return "recruits" in registry.abilities(self.advice.stock.runs[self.name]).measures

    def pick(self, generator: np.random.Generator) -> int:
        """Return a random trial's position. The estimate, at 0, serves if there are none."""
        count = self.forecast.trial_count
        return 1 + int(generator.integers(count)) if count else 0

    def stocks(self, picks: np.ndarray, future: Future) -> TrueStocks:
        states = take(self.forecast.before_advice[1].state, picks)
        return RunStocks(self.forecast.fit.model, states, scale_rows(self.scale, picks), future)

    def reading(self, survey: Survey, picks: np.ndarray) -> Reading:
        years, past = self._past
        keys, model = self._followed(survey.index), self.forecast.fit.model
        followed = np.sum([past[key][picks] for key in keys], axis=0)
        catchability, log_sd = _against(survey.index, years, followed)

        def expected(year: Year) -> np.ndarray:
            measures = measures_of_year(model, year.outcome, year.f)
            return catchability * np.sum([measures[key] for key in keys], axis=0)

        return Reading(expected, log_sd)

    @cached_property
    def _past(self) -> tuple[np.ndarray, Measures]:
        stock, fit = self.advice.stock, self.forecast.fit
        fitted = FittedTruth(stock.settings, stock.runs[self.name], self.advice.data, fit)
        thetas = np.vstack([fit.theta, *forecast_draws(self.advice.runs[self.name].uncertainty)])
        return np.append(fitted.years, fitted.years[-1] + 1), fitted.history(thetas)

    def _followed(self, index: Index) -> list[str]:
        """The truth's own fit of the index, or else the measure that its kind stands for."""
        series = self.advice.data.series
        kinds = [series[name].kind if name in series else "index" for name in index.series]
        choices = (
            [f"series:{name}" for name in index.series],
            # Catch over F has no value in a closed year.
            [MEASURE_OF_KIND[kind].replace("catch_rate", "biomass") for kind in kinds],
            ["biomass"],
            ["recruits", "postrecruits"],
        )
        return next(keys for keys in choices if all(key in self._past[1] for key in keys))

    def _rule(self) -> rules.Rule:
        rule = rules.advice_rule(self.advice.settings)
        if self.name in self.advice.decision.weights:
            return rule
        limit, trigger = (
            level and on_another_scale(self.advice, level)
            for level in (rule.references.limit, rule.references.trigger)
        )
        assert not isinstance(limit, str) and not isinstance(trigger, str)
        usual = share_of(policy.TRIGGER)
        references = References(limit, trigger or usual, None, rule.references.raises_trigger)
        return replace(rule, references=references)


def truths_of(advice: Advice, model: IndexProjection) -> list[Truth]:
    """Return each accepted run that advises in the stock's unit and year, and the index model."""
    found: list[Truth] = []
    for name, verdict in advice.decision.verdicts.items():
        if verdict.accepted and advice.stock.shares_advice(name):
            forecast = advice.contenders[name].forecast or advice.run_forecast(name)
            if forecast and forecast.advice_year == model.advice_year:
                found.append(RunTruth(name, advice, forecast))
    return [*found, IndexTruth(INDEX_MODEL, advice, model)]


def _against(index: Index, years: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By row of `sizes`: the index for each unit of them, and the SD of its log about that."""
    _, here, there = np.intersect1d(index.years, years, return_indices=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.log(index.values[here] / sizes[:, there])
    ratios = ratios[:, np.isfinite(ratios).all(axis=0)]
    if not ratios.shape[1]:
        raise InputError(
            f"{index.name} has no value above zero in the years that are modelled, so it cannot "
            "be simulated. Name the other series under advice.index."
        )
    if ratios.shape[1] < policy.FEWEST_IN_TREND:
        return np.exp(ratios.mean(axis=1)), np.full(len(ratios), policy.NEW_INDEX_SD)
    return np.exp(ratios.mean(axis=1)), ratios.std(axis=1, ddof=1)


def _rows(by_draw: Any, picks: np.ndarray) -> Any:
    """A dataclass with only these rows of its arrays."""
    parts = {field.name: getattr(by_draw, field.name) for field in fields(by_draw)}
    return replace(
        by_draw, **{key: values[picks] for key, values in parts.items() if np.ndim(values)}
    )
