"""One catch figure for a stock. `decide` is the only place where it is put together.

It is a pure function: it reads no file, fits no run and writes no sentence. The workflow, the API,
hindsight, the yearly bridge and the studies all call it. docs/decision.md explains its steps.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pandalus._errors import InputError
from pandalus.advice import gates, rules, safeguards
from pandalus.advice.forecast import Forecast, Period, RuleCatch, rule_catch
from pandalus.advice.history import History
from pandalus.advice.length_indicator import LengthIndicator
from pandalus.advice.on_index import IndexRuling, rule_on_index, uses_index_rule
from pandalus.advice.pool import WithOwnReferences, pooled
from pandalus.config import policy
from pandalus.config.assessment import AdviceSettings

Basis = Literal["ensemble", "model", "index_model", "index_rule", "none"]


@dataclass(frozen=True)
class Situation:
    """All that is known of a stock without a run. Catches are yearly, and share one unit."""

    period: Period
    """That of the advice, unless the runs that carry it have another."""
    history: History
    previous: float
    """The catch that a change is measured from."""
    index_model: Callable[[int], Forecast | None] = lambda year: None
    """Its forecast for a year's advice; None if it cannot use the data. Asked only when needed."""
    lengths: LengthIndicator | None = None


@dataclass(frozen=True)
class Candidate:
    evidence: gates.Evidence
    forecast: Forecast | None = None
    """None for a run that has no catch to give, or is not named to carry the advice."""


@dataclass(frozen=True)
class Verdict:
    accepted: bool
    weight: float
    """1 for a run that is well clear of every gate, falling to 0 as it nears rejection."""
    failures: tuple[gates.Finding, ...]
    overruled: tuple[str, ...]
    """The gates among those that the assessor has set aside."""
    nearest: gates.Finding | None
    """What lowers the weight of an accepted run."""
    unjudged: tuple[str, ...]
    scale_prior: str | None


@dataclass(frozen=True)
class Figure:
    """One basis's catch, from its rule through its limits."""

    basis: Basis
    by_rule: RuleCatch
    catch: float
    ceilings: tuple[safeguards.Ceiling, ...]
    stands_until: int
    """The last year that it is for."""
    is_standing: bool
    """Whether the last advice still stands, so that the rule was not applied again."""
    forecast: Forecast | None = None
    rule: rules.Rule | None = None
    on_index: IndexRuling | None = None


@dataclass(frozen=True)
class Decision:
    period: Period
    catch: float | None
    verdicts: dict[str, Verdict]
    weights: dict[str, float]
    """Of the runs that the advice rests on. They sum to 1."""
    figure: Figure | None
    """That of the basis."""
    fallback: Figure | None = None
    """What the figure passes to as the runs near rejection, if it has any weight."""
    run_weight: float = 1.0
    """The share of the catch that is `figure`'s, the rest being the fallback's."""
    is_agreed: bool = False
    """Whether the catch is an agreed rule's."""
    default_catch: float | None = None
    """Beside an agreed rule's catch: that of our own procedure."""

    @property
    def basis(self) -> Basis:
        return self.figure.basis if self.figure else "none"

    @property
    def forecast(self) -> Forecast | None:
        """That of every model with a part in the figure, by its weight. Risks are stated by it."""
        own, fallback = self.figure.forecast if self.figure else None, self.fallback
        if not (own and fallback and fallback.forecast and fallback.rule):
            return own
        other = WithOwnReferences(fallback.forecast, fallback.rule.references)
        return pooled([own, other], [self.run_weight, 1 - self.run_weight])

    @property
    def default_is_much_lower(self) -> bool:
        if not self.catch or self.default_catch is None:
            return False
        return self.default_catch <= (1 - policy.MUCH_LOWER) * self.catch


def decide(
    settings: AdviceSettings,
    situation: Situation,
    candidates: Mapping[str, Candidate],
    compares: bool = True,
) -> Decision:
    """Return the stock's catch, and how it came about.

    `settings.run` names the run that carries the advice, and is None only if there is no run.
    `compares` asks for our own procedure's catch beside that of an agreed rule.
    """
    verdicts = {
        name: _verdict(settings, situation, name, candidate)
        for name, candidate in candidates.items()
    }
    weights, run_weight = _weights(settings, verdicts, candidates)
    if weights:
        forecast = _forecast_of(weights, candidates)
        situation = replace(situation, period=forecast.period)
        basis: Basis = "model" if len(weights) == 1 else "ensemble"
        figure = _by_forecast(basis, forecast, rules.advice_rule(settings), settings, situation)
        decision = Decision(situation.period, figure.catch, verdicts, weights, figure)
        if run_weight < 1 and (fallback := _without_runs(settings, situation)):
            catch = run_weight * figure.catch + (1 - run_weight) * fallback.catch
            decision = replace(decision, catch=catch, fallback=fallback, run_weight=run_weight)
    elif settings.agreed and settings.basis == "model" and not uses_index_rule(settings):
        # The agreed rule needs its run. Without it, our own procedure is all that there is.
        return decide(settings.without_agreement(), situation, candidates)
    else:
        alone = _without_runs(settings, situation)
        decision = Decision(situation.period, alone.catch if alone else None, verdicts, {}, alone)
    if not settings.agreed or decision.catch is None:
        return decision
    default = (
        decide(settings.without_agreement(), situation, candidates).catch if compares else None
    )
    return replace(decision, is_agreed=True, default_catch=default)


def _verdict(
    settings: AdviceSettings, situation: Situation, name: str, candidate: Candidate
) -> Verdict:
    """Judge a run by its worst finding that is not overruled. An agreed rule's runs all count."""

    def limited(catch: float) -> float:
        return safeguards.applied(catch, settings, situation.history, situation.previous)[0]

    evidence = candidate.evidence
    found = gates.findings(evidence, settings.gates, limited)
    failures = tuple(finding for finding in found if finding.fails)
    # A fit with no estimates has no catch to give, whatever is said for it.
    has_catch = evidence.status in ("converged", "at_bound")
    set_aside = settings.overrule.get(name, {}) if has_catch else {}
    held = [finding for finding in found if finding.gate not in set_aside]
    nearest = max(held, key=lambda finding: finding.severity, default=None)
    accepted = not (nearest and nearest.fails)
    weight = nearest.weight(settings.gates.taper) if nearest else 1.0
    if settings.agreed and name in (settings.run, *settings.ensemble):
        accepted = candidate.forecast is not None and evidence.catch is not None
        weight = float(accepted)
    return Verdict(
        accepted=accepted,
        weight=weight,
        failures=failures,
        overruled=tuple(
            dict.fromkeys(failure.gate for failure in failures if failure.gate in set_aside)
        ),
        nearest=nearest if accepted and weight < 1 else None,
        unjudged=gates.unjudged(evidence),
        scale_prior=gates.scale_prior(evidence, settings.gates),
    )


def _weights(
    settings: AdviceSettings, verdicts: dict[str, Verdict], candidates: Mapping[str, Candidate]
) -> tuple[dict[str, float], float]:
    """Return each accepted run's share among the runs, and their weight against the fallback.

    Groups of runs claim the weight in turn: the ensemble, and then the advice run if it is no
    member. A group claims as much of what is left as its soundest member's gates allow.
    """
    groups = []
    if settings.basis == "model":
        groups.append(settings.ensemble)
        if settings.run and settings.run not in settings.ensemble:
            groups.append({settings.run: 1.0})
    weights: dict[str, float] = {}
    unclaimed = 1.0
    for stated in groups:
        by_gates = {
            name: verdicts[name].weight
            for name in stated
            if name in verdicts and verdicts[name].weight and candidates[name].forecast
        }
        claimed = unclaimed * max(by_gates.values(), default=0.0)
        if claimed:
            within = {name: stated[name] * weight for name, weight in by_gates.items()}
            weights |= {name: claimed * own / sum(within.values()) for name, own in within.items()}
            unclaimed -= claimed
    return {name: own / sum(weights.values()) for name, own in weights.items()}, 1 - unclaimed


def _forecast_of(weights: dict[str, float], candidates: Mapping[str, Candidate]) -> Forecast:
    members = {name: forecast for name in weights if (forecast := candidates[name].forecast)}
    (first, leader), *others = members.items()
    for name, member in others:
        ours, theirs = leader.period, member.period
        if not np.allclose((ours.start, ours.end), (theirs.start, theirs.end), rtol=0, atol=0.01):
            raise InputError(
                f"advice.ensemble cannot pool the run {first!r}, which advises for {ours.start:g} "
                f"to {ours.end:g}, with {name!r}, which advises for {theirs.start:g} to "
                f"{theirs.end:g}. Give them one management_interval or an interim_catch, or leave "
                "one out."
            )
    return pooled(list(members.values()), list(weights.values()))


def _without_runs(settings: AdviceSettings, situation: Situation) -> Figure | None:
    """Return the index model's figure, or else an index rule's. None with no index or no catch."""
    history = situation.history
    if not (history.index and len(history.years)):
        return None
    if not uses_index_rule(settings) and (model := situation.index_model(situation.period.year)):
        rule = rules.index_model_rule(settings)
        return _by_forecast("index_model", model, rule, settings, situation)
    on_index = rule_on_index(settings, history, situation.previous, situation.lengths)
    by_rule = RuleCatch(on_index.ruling.catch, on_index.ruling.before_stability)
    figure = _limited("index_rule", by_rule, on_index.stands_for, settings, situation)
    return replace(figure, on_index=on_index, rule=on_index.rule)


def _by_forecast(
    basis: Basis,
    forecast: Forecast,
    rule: rules.Rule,
    settings: AdviceSettings,
    situation: Situation,
) -> Figure:
    def is_too_risky(catch: float) -> bool:
        return forecast.outcome([catch], rule.references).risk_below_blim[0] > settings.blim_risk

    # The index model's doubt is mostly its priors', and would close healthy fisheries. Its rule
    # takes a low percentile of the catch instead.
    risk = None if basis == "index_model" else is_too_risky
    by_rule = rule_catch(forecast, rule, situation.previous)
    figure = _limited(basis, by_rule, rule.settings.stands_for, settings, situation, risk)
    return replace(figure, forecast=forecast, rule=rule)


def _limited(
    basis: Basis,
    by_rule: RuleCatch,
    stands_for: int,
    settings: AdviceSettings,
    situation: Situation,
    is_too_risky: Callable[[float], bool] | None = None,
) -> Figure:
    """Apply the limits to the rule's catch, or to the last advice while that still stands."""
    year, since = situation.period.year, settings.last_advice_from
    is_standing = since is not None and since <= year < since + stands_for and stands_for > 1
    if is_standing and since is not None:
        year, by_rule = since, RuleCatch(situation.previous, situation.previous)
    catch, ceilings = safeguards.applied(
        by_rule.catch, settings, situation.history, situation.previous, is_too_risky
    )
    return Figure(basis, by_rule, catch, ceilings, year + stands_for - 1, is_standing)
