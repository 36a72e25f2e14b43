"""What befalls the rows of a loop: their luck, and their trials of robustness.

A replicate has the same draw and the same random numbers under every rule and trial.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandalus.advice.index_model.kalman import FREEDOM
from pandalus.advice.run_projection import scale_rows
from pandalus.analysis.stepping import Year
from pandalus.config import policy
from pandalus.config.evaluation import EvaluationSettings, RobustnessTrial
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions
from pandalus.simulation import noise
from pandalus.simulation.evaluation.surveys import Reading, Survey
from pandalus.simulation.evaluation.truths import Truth, Yardsticks
from pandalus.simulation.true_stocks import Future


@dataclass(frozen=True)
class Futures:
    settings: EvaluationSettings
    truth: Truth
    stream: Stream
    replicates: Sequence[int]
    trials: Sequence[RobustnessTrial]
    """Both are by row."""

    @cached_property
    def picks(self) -> np.ndarray:
        """Each row's position among the truth's draws."""
        generators = self.stream.child("draw").generators(self._distinct[0])
        return np.array([self.truth.pick(generator) for generator in generators])[self._distinct[1]]

    @cached_property
    def yardsticks(self) -> Yardsticks:
        return self.truth.yardsticks(self.picks)

    @cached_property
    def reported(self) -> np.ndarray:
        """The share of the catch that is reported, by [row, year]."""
        return 1 / (1 + self._by_year("unreported"))

    def future(self) -> Future:
        """Return each row's yearly conditions, and its catch as a multiple of the quota."""
        shocks = self._normals("process", self.settings.years + 1, self.truth.shock_count)
        recruitment, mortality = self._by_year("productivity"), self._by_year("extra_mortality")
        if self.truth.has_recruits:
            recruitment = recruitment * self._by_year("recruits")
        else:
            mortality = mortality - np.log1p(
                -policy.RECRUITS_SHARE * (1 - self._by_year("recruits"))
            )

        def conditions(at: int, past: list[Year]) -> Conditions:
            recruits = recruitment[:, at] * self._spawner_effect(at, past)
            return Conditions(shocks[:, at], 1.0, recruits, mortality[:, at])

        normals = self._normals("implementation", self.settings.years + 1)
        overshoot = noise.mean_one(self.settings.implementation_cv, normals) / self.reported
        return Future(conditions, overshoot, policy.HIGHEST_F)

    def errors(self, survey: Survey, reading: Reading, first_year: int) -> np.ndarray:
        """Return what multiplies a survey's values, by [row, its years]. NaN is a missed year."""
        from scipy.special import ndtr, stdtrit

        normals = self._normals(f"index {survey.index.name}", len(survey.years))
        scores = noise.autocorrelated(policy.SURVEY_AUTOCORRELATION, normals.T).T
        if reading.can_fail:
            scores = np.clip(stdtrit(FREEDOM, ndtr(scores)), *policy.WORST_SURVEY_ERRORS)
        at, has_begun = np.maximum(survey.years - first_year, 0), survey.years >= first_year
        drift = np.cumprod(1 + self._by_year("index_drift") / 100, axis=1)[:, at] ** has_begun
        chance = ndtr(self._normals("missed", self.settings.years + 1))
        is_missed = (chance < self._by_year("missed_surveys"))[:, at] & has_begun
        errors = drift * np.exp(reading.log_sd[:, None] * scores)
        return errors if survey.is_catch_rate else np.where(is_missed, np.nan, errors)

    def _spawner_effect(self, at: int, past: list[Year]) -> np.ndarray | float:
        """A hockey stick: below its breakpoint, recruitment is in proportion to the stock."""
        if not self.truth.has_free_recruits or self.settings.recruits_fall_below == "never":
            return 1.0
        estimated, breakpoint_, usual = self._spawners
        spawned = at - self.settings.recruit_lag
        size = past[spawned].outcome.size if spawned >= 0 else estimated[:, spawned]
        return np.minimum(size / breakpoint_, 1) / usual

    @cached_property
    def _spawners(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Past stock sizes, the breakpoint, and its effect on the recruits that are drawn from."""
        advice, lag = self.truth.advice, self.settings.recruit_lag
        scale = scale_rows(self.truth.scale, self.picks)
        known = np.isfinite(scale.sizes).all(axis=0) & (scale.years < advice.decision.period.year)
        sizes = np.pad(scale.sizes[:, known], ((0, 0), (lag, 0)), mode="edge")
        points = {"blim": self.yardsticks.blim, "trigger": self.yardsticks.trigger}
        breakpoint_ = points.get(self.settings.recruits_fall_below, sizes.min(axis=1))
        # Those recruits already show what their parents' size did, which must not count twice.
        effects = np.minimum(sizes[:, :-lag] / breakpoint_[:, None], 1)
        first = -advice.settings.recent_years if advice.settings.recruitment == "recent" else 0
        return sizes, breakpoint_, np.exp(np.log(effects[:, first:]).mean(axis=1))

    @cached_property
    def _distinct(self) -> tuple[list[int], np.ndarray]:
        numbers, rows = np.unique(self.replicates, return_inverse=True)
        return numbers.tolist(), rows

    def _normals(self, name: str, *shape: int) -> np.ndarray:
        generators = self.stream.child(name).generators(self._distinct[0])
        return np.stack([generator.standard_normal(shape) for generator in generators])[
            self._distinct[1]
        ]

    def _by_year(self, key: str) -> np.ndarray:
        """A key of the rows' trials by [row, year], with one more year to measure the last."""
        years = np.arange(1, self.settings.years + 2)
        spans = np.array([trial.years or (1, years[-1]) for trial in self.trials])
        acts = (years >= spans[:, :1]) & (years <= spans[:, 1:])
        values = np.array([getattr(trial, key) for trial in self.trials])
        return np.where(acts, values[:, None], getattr(RobustnessTrial(), key))
