"""An evaluation's batches as one stored result: numbers and facts. `reporting` adds the words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pandalus._errors import InputError
from pandalus.advice.procedure import Advice
from pandalus.config import policy
from pandalus.config.evaluation import ADVICE, BASE, NO_FISHING, PERFECT, TUNED, EvaluationSettings
from pandalus.config.rebuilding import RebuildingSettings
from pandalus.results.store import Result, Table, from_rows, plain
from pandalus.simulation.evaluation import scores, tuning, variants
from pandalus.simulation.evaluation.batches import Evaluation
from pandalus.simulation.evaluation.scores import Paths, Span
from pandalus.simulation.evaluation.tuning import Choice, Goal

_SAMPLE_PATHS = 5


def evaluated(advice: Advice, settings: EvaluationSettings) -> Result:
    """Return the whole evaluation, from the batches that the workflow would run one by one."""
    evaluation = prepared(advice, settings)
    progress = evaluation.progress(len(settings.batches) + len(settings.check_batches))
    first = [evaluation.compare(batch, progress) for batch in settings.batches]
    compared = Compared(evaluation, first)
    tuned = compared.choice and compared.choice.variant
    return compared.summary(
        [evaluation.check(tuned, batch, progress) for batch in settings.check_batches]
    )


def prepared(advice: Advice, settings: EvaluationSettings) -> Evaluation:
    """Return the evaluation, having raised whatever would stop it later."""
    advice = advice.by_the_data_years()
    evaluation, plan = Evaluation(advice, settings), advice.settings.rebuilding
    if len(evaluation.truths) > settings.trial_replicates:
        raise InputError(
            f"{advice.stock.path}: evaluation.replicates is too few for {len(evaluation.truths)} "
            f"truths. Give {2 * len(evaluation.truths)} or more."
        )
    first_year = advice.decision.period.year
    if (
        settings.tune == "rebuilding"
        and plan
        and not 1 <= plan.years_from(first_year) <= settings.years
    ):
        raise InputError(
            f"{advice.stock.path}: advice.rebuilding ends outside the years that are simulated, "
            f"{first_year + 1} to {first_year + settings.years}. Change it, or evaluation.years."
        )
    return evaluation


@dataclass(frozen=True)
class Compared:
    """The first replicates, and what is chosen from them."""

    evaluation: Evaluation
    batches: Sequence[Result]

    @cached_property
    def paths(self) -> dict[str, Paths]:
        found = scores.paths_in(self.batches, self._settings.years)
        return {rule: paths for (_, rule), paths in found.items()}

    @cached_property
    def safe_window(self) -> Span | None:
        return scores.risk_window(self.paths[NO_FISHING], self._settings.risk)

    @property
    def window(self) -> Span:
        return self._settings.window or self.safe_window or (1, self._settings.years)

    @property
    def goal(self) -> Goal:
        if self._settings.tune != "rebuilding":
            return Goal(self.window, self._settings.risk)
        years = self._plan.years_from(self._first_year)
        return Goal((years, years), 1 - self._plan.probability, is_rebuilding=True)

    @cached_property
    def choice(self) -> Choice | None:
        return tuning.best(
            {variant: self.paths[variant.name] for variant in self.evaluation.grid}, self.goal
        )

    def summary(self, checks: Sequence[Result]) -> Result:
        """Return the stored result, given the batches of fresh replicates."""
        evaluation, settings, advice = self.evaluation, self._settings, self.evaluation.advice
        fresh, unfished = scores.paths_in(checks, settings.years), self.paths[NO_FISHING]
        listed = {name: self.paths[name] for name in (*evaluation.listed, PERFECT, NO_FISHING)}
        rules = {
            name: self._in_full(paths, unfished, self.window) for name, paths in listed.items()
        }
        trials = {
            trial: {
                rule: self._scores(fresh[trial, rule], fresh[trial, NO_FISHING])
                for rule in (ADVICE, TUNED, NO_FISHING)
                if (trial, rule) in fresh
            }
            for trial in settings.robustness
        }
        tuned = self._tuned(fresh)
        shown = listed | ({TUNED: fresh[BASE, TUNED]} if self.choice else {})
        summary = {
            "rules": rules,
            "tuned": tuned,
            "trials": trials,
            "trial_settings": {
                name: trial.model_dump() for name, trial in settings.robustness.items()
            },
            "year": self._first_year,
            "years": settings.years,
            "replicates": settings.replicates,
            "trial_replicates": settings.trial_replicates,
            "unit": advice.unit,
            "basis": advice.decision.basis,
            "followed_runs": list(advice.decision.weights),
            "truths": [truth.name for truth in evaluation.truths],
            "has_msy": all(truth.scale.has_msy for truth in evaluation.truths),
            "accepted_risk": settings.risk,
            "risk_now": unfished.risks[0],
            "window": self.window,
            "is_window_stated": settings.window is not None,
            "first_safe_year": self.safe_window and self.safe_window[0],
            "terms": self._terms,
            "target": self._plan.model_dump(include={"to", "probability"}),
            "delay": self._first_year - int(advice.situation.history.years[-1]) - 1,
            "holds_lengths": advice.situation.lengths is not None,
        }
        tables = {"yearly": self._yearly(shown), "paths": self._samples(shown)}
        return Result(plain(summary), tables | ({"tuning": self._tried()} if tuned else {}))

    @property
    def _settings(self) -> EvaluationSettings:
        return self.evaluation.settings

    @property
    def _first_year(self) -> int:
        return self.evaluation.advice.decision.period.year

    @property
    def _plan(self) -> RebuildingSettings:
        usual = RebuildingSettings(probability=policy.REBUILT_WITHOUT_A_PLAN)
        return self.evaluation.advice.settings.rebuilding or usual

    @property
    def _terms(self) -> dict[str, Span]:
        last, (short, medium) = self._settings.years, policy.TERMS
        spans = {"short": (1, short), "medium": (short + 1, medium), "long": (medium + 1, last)}
        return {name: (a, min(b, last)) for name, (a, b) in spans.items() if a <= last}

    def _scores(
        self, paths: Paths, unfished: Paths, window: Span | None = None
    ) -> dict[str, float]:
        found = scores.scored(paths, unfished, (1, self._settings.years), window or self.window)
        return found | scores.time_to_rebuild(paths, self._plan.probability)

    def _in_full(self, paths: Paths, unfished: Paths, window: Span) -> dict[str, Any]:
        truths = self.evaluation.truths
        of_truth = {truth.name: slice(at, None, len(truths)) for at, truth in enumerate(truths)}
        terms = {
            name: scores.scored(paths, unfished, term, term) for name, term in self._terms.items()
        }
        by_truth = {
            name: self._scores(paths.only(own), unfished.only(own), window)
            for name, own in of_truth.items()
        }
        return self._scores(paths, unfished, window) | {"terms": terms, "by_truth": by_truth}

    def _tuned(self, fresh: dict[tuple[str, str], Paths]) -> dict[str, Any] | None:
        """Its scores are those of the fresh replicates."""
        if self._settings.tune == "none":
            return None
        goal, advice = self.goal, self.evaluation.advice
        about: dict[str, Any] = {
            "goal": self._settings.tune,
            "goal_year": self._first_year + goal.window[1] if goal.is_rebuilding else None,
            "unfished_failure": goal.failures(self.paths[NO_FISHING]).max(),
            "unfished_meets_goal": goal.is_met(goal.failures(self.paths[NO_FISHING]).max()),
            "has_trigger": variants.has_trigger(advice),
        }
        if not self.choice:
            return dict.fromkeys(("multiplier", "risk", "mean_catch", "lines")) | about
        variant, paths = self.choice.variant, fresh[BASE, TUNED]
        lines, unfished = variants.lines_for(advice, variant), fresh[BASE, NO_FISHING]
        # A low stock's window opens just as no fishing meets the risk, which is partly luck. So
        # the fresh replicates find their own, or half the time even no fishing would fail.
        window = self._settings.window or scores.risk_window(unfished, self._settings.risk)
        window = max(window or self.window, self.window)
        goal = goal if goal.is_rebuilding else replace(goal, window=window)
        return {
            "multiplier": variant.multiplier,
            "trigger": variant.trigger if self._settings.tune_trigger else None,
            **self._in_full(paths, unfished, window),
            "window": window,
            **about,
            "failure_in_tuning": self.choice.failure,
            "failure": goal.failures(paths).max(),
            "meets_goal": goal.is_met(goal.failures(paths).max()),
            "is_confirmed": goal.is_confirmed(paths),
            "is_highest_tried": variant.multiplier == max(policy.TUNED_MULTIPLIERS),
            "catch": self.evaluation.today.decision(advice.settings.with_keys(lines)).catch,
            "advised_catch": advice.decision.catch,
            "lines": {"advice": lines},
        }

    def _tried(self) -> Table:
        return from_rows(
            [
                variant._asdict()
                | self._scores(self.paths[variant.name], self.paths[NO_FISHING])
                | {"failure": self.goal.failures(self.paths[variant.name]).max()}
                for variant in self.evaluation.grid
            ]
        )

    def _yearly(self, shown: dict[str, Paths]) -> Table:
        """Each year has its own catch, and the stock at its end."""
        rows = []
        for name, paths in shown.items():
            risks, rebuilt = paths.risks, paths.rebuilt
            for at in range(1, self._settings.years + 1):
                row = {"rule": name, "year": self._first_year + at - 1}
                row |= {"risk": risks[at], "probability_rebuilt": rebuilt[at]}
                for key in ("catch", "over_blim"):
                    limits = np.quantile(getattr(paths, key)[:, at], (0.1, 0.5, 0.9))
                    row |= dict(zip((f"{key}_lower", key, f"{key}_upper"), limits, strict=True))
                rows.append(row)
        return from_rows(rows)

    def _samples(self, shown: dict[str, Paths]) -> Table:
        return from_rows(
            [
                {"rule": name, "replicate": replicate, "year": self._first_year + at - 1}
                | {"catch": paths.catch[replicate, at], "over_blim": paths.over_blim[replicate, at]}
                for name, paths in shown.items()
                for replicate in range(min(_SAMPLE_PATHS, self._settings.replicates))
                for at in range(1, self._settings.years + 1)
            ]
        )
