"""An evaluation's replicates: first those that compare and tune the rules, then fresh ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pandalus._progress import Progress
from pandalus.advice.procedure import Advice
from pandalus.config.assessment import AdviceSettings
from pandalus.config.evaluation import (
    ADVICE,
    BASE,
    NO_FISHING,
    PERFECT,
    TUNED,
    EvaluationSettings,
    RobustnessTrial,
)
from pandalus.estimation.streams import Stream
from pandalus.results.store import Result, Table
from pandalus.simulation.evaluation import variants
from pandalus.simulation.evaluation.futures import Futures
from pandalus.simulation.evaluation.managers import Managers, Today, index_model_of
from pandalus.simulation.evaluation.surveys import Records, Survey, running_surveys
from pandalus.simulation.evaluation.truths import Truth, truths_of
from pandalus.simulation.evaluation.variants import Variant
from pandalus.simulation.loop import run_loop
from pandalus.simulation.tables import joined


class Row(NamedTuple):
    trial: str
    rule: str
    replicate: int


@dataclass(frozen=True)
class Evaluation:
    """All that a stock's batches share."""

    advice: Advice
    settings: EvaluationSettings

    @cached_property
    def truths(self) -> list[Truth]:
        """The replicates go to each in turn."""
        return truths_of(self.advice, index_model_of(self.advice))

    @cached_property
    def surveys(self) -> list[Survey]:
        return running_surveys(self.advice, self.settings.years)

    @cached_property
    def today(self) -> Today:
        return Today(self.advice, max(0, *(-survey.lead for survey in self.surveys)))

    @cached_property
    def listed(self) -> dict[str, AdviceSettings]:
        return variants.listed_procedures(self.advice, self.settings)

    @cached_property
    def grid(self) -> dict[Variant, AdviceSettings]:
        return variants.grid(self.advice, self.settings)

    def progress(self, batch_count: int) -> Progress:
        """Return a counter for so many batches."""
        return Progress("simulated years", batch_count * len(self.truths) * self.settings.years)

    def compare(self, replicates: range, progress: Progress) -> Result:
        """Return the paths of every listed rule, and of the variants that tuning tries."""
        procedures = self.listed | {variant.name: own for variant, own in self.grid.items()}
        names = (*procedures, NO_FISHING, PERFECT)
        rows = [Row(BASE, name, replicate) for name in names for replicate in replicates]
        return self._paths("compare", procedures, rows, progress)

    def check(self, tuned: Variant | None, replicates: range, progress: Progress) -> Result:
        """Return fresh paths: of the tuned rule, and of it and the advice in every trial."""
        procedures, rows = {ADVICE: self.advice.settings}, []
        if tuned:
            lines = variants.lines_for(self.advice, tuned)
            procedures[TUNED] = self.advice.settings.with_keys(lines)
            rows += [Row(BASE, name, at) for name in (TUNED, NO_FISHING) for at in replicates]
        rows += [
            Row(trial, name, replicate)
            for trial in self.settings.robustness
            for name in (*procedures, NO_FISHING)
            for replicate in replicates
            if replicate < self.settings.trial_replicates
        ]
        return self._paths("check", procedures, rows, progress)

    def _paths(
        self,
        purpose: str,
        procedures: Mapping[str, AdviceSettings],
        rows: Sequence[Row],
        progress: Progress,
    ) -> Result:
        stream = Stream(self.advice.seed).child(self.advice.stock.id, "evaluation", purpose)
        tables = []
        for number, truth in enumerate(self.truths):
            if own := [row for row in rows if row.replicate % len(self.truths) == number]:
                tables.append(self._of_truth(truth, procedures, own, stream, progress))
            else:
                progress.advance(self.settings.years)
        return Result({}, {"paths": joined(tables)} if tables else {})

    def _of_truth(
        self,
        truth: Truth,
        procedures: Mapping[str, AdviceSettings],
        rows: Sequence[Row],
        stream: Stream,
        progress: Progress,
    ) -> Table:
        """By row and year, with a year 0 that holds the stock at the start."""
        settings, first_year = self.settings, self.advice.decision.period.year
        trial_names, names, replicates = zip(*rows, strict=True)
        trials = {BASE: RobustnessTrial()} | settings.robustness
        futures = Futures(
            settings, truth, stream, replicates, [trials[name] for name in trial_names]
        )
        stocks, yardsticks = truth.stocks(futures.picks, futures.future()), futures.yardsticks
        readings = [truth.reading(survey, futures.picks) for survey in self.surveys]
        errors = [
            futures.errors(survey, reading, first_year)
            for survey, reading in zip(self.surveys, readings, strict=True)
        ]
        records = Records(self.advice, stocks, self.surveys, readings, errors, futures.reported)
        managers = Managers(self.today, procedures, names, stocks, records, yardsticks.rule)

        start, blank = stocks.size_now(0), np.full(len(rows), np.nan)
        course = run_loop(stocks, managers, settings.years, progress)
        size = np.column_stack([start, course.size])
        yearly = {
            "quota": np.column_stack([blank, course.advice]),
            "catch": np.column_stack([blank, course.catch * futures.reported[:, :-1]]),
            "over_blim": size / yardsticks.blim[:, None],
            "over_target": size / yardsticks.target[:, None],
        }
        keys = {"trial": trial_names, "rule": names, "replicate": replicates}
        table = {key: np.repeat(values, settings.years + 1) for key, values in keys.items()}
        table["elapsed"] = np.tile(np.arange(settings.years + 1), len(rows))
        return table | {key: values.ravel() for key, values in yearly.items()}
