"""What is wrong with a study, given the stocks that it names. It imports no JAX."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import ValidationError

from pandalus.config.load import StockFile
from pandalus.config.run import RunSettings
from pandalus.config.study import (
    MAX_JOBS,
    ClosedLoopStudy,
    CoverageCase,
    CoverageStudy,
    Experiment,
    ExperimentStudy,
    FittedRun,
    StudyFile,
)
from pandalus.config.yaml_file import Place
from pandalus.estimation.streams import Stream
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.simulation import paper_stocks
from pandalus.simulation.series import MEASURE_OF_KIND, has_lapsed, series_fitted

Problems = Iterator[tuple[Place, str]]


def changed_run(case: CoverageCase, stock: StockFile) -> RunSettings:
    """Return the settings of the case's run, with the case's changes."""
    run = stock.runs[case.run]
    return type(run).model_validate(run.model_dump(exclude_unset=True) | case.changes)


def problems(
    study: StudyFile, stocks: Mapping[str, StockFile], data_of: Callable[[StockFile], StockData]
) -> list[str]:
    """Return every problem in a study's settings, as messages. Nothing is simulated."""
    settings, checks = study.settings, _Checks(stocks, data_of)
    found: list[tuple[Place, str]] = []
    parts = 1
    if isinstance(settings, ExperimentStudy):
        parts = len(settings.experiments)
        for at, experiment in enumerate(settings.experiments):
            found += checks.experiment(("experiments", at), experiment, settings.runs)
    elif isinstance(settings, CoverageStudy):
        parts = len(settings.cases)
        for name, case in settings.cases.items():
            found += checks.coverage(("cases", name), case)
    elif isinstance(settings, ClosedLoopStudy):
        found += checks.closed_loop(settings)
    if (jobs := parts * len(settings.batches)) > MAX_JOBS:
        message = f"the study would need {jobs:,} jobs, and may have {MAX_JOBS:,}. Raise it."
        found.append((("batch_size",), message))
    return [study.document.problem(place, message) for place, message in found]


def _no_such(what: str, name: str, known: Sequence[str] | Mapping[str, object]) -> str:
    return f"there is no {what} {name!r}. The choices are: {', '.join(known) or 'none'}."


def _counts_own_catch(run: RunSettings) -> bool:
    able = registry.abilities(run)
    return able.catch_column is None and able.catch_measure == "catch_number"


@dataclass(frozen=True)
class _Checks:
    stocks: Mapping[str, StockFile]
    data_of: Callable[[StockFile], StockData]

    def _named(self, place: Place, named: FittedRun) -> Problems:
        if (stock := self.stocks.get(named.stock)) is None:
            yield (*place, "stock"), _no_such("stock", named.stock, self.stocks)
            return
        fitted = [name for name in stock.runs if "fit" in stock.stages(name)]
        if named.run not in fitted:
            yield (*place, "run"), _no_such("fitted run", named.run, fitted)

    def _fitted_to(self, place: Place, truth: FittedRun, names: Sequence[str]) -> Problems:
        """Whether the truth can give these runs their data."""
        stock, catches = self.stocks[truth.stock], dict[str | None, str]()
        offered = registry.abilities(stock.runs[truth.run]).measures
        for name in names:
            if (run := stock.runs.get(name)) is None:
                yield place, _no_such("run", name, stock.runs)
                continue
            able = registry.abilities(run)
            column, measure = able.catch_column, able.catch_measure
            if able.needs_lengths:
                fix = "Use it as the truth, or test it in a study of kind coverage."
                yield place, f"run {name} needs length samples, which are not simulated. {fix}"
            elif not offered >= {measure, *(MEASURE_OF_KIND[kind] for kind in able.series_kinds)}:
                lacking = "weights" if measure == "catch_weight" else "numbers of recruits"
                fix = "Choose another truth, or give it body_weight or mean_weights if it has none."
                yield place, f"run {name} needs {lacking}, which {truth} does not have. {fix}"
            elif catches.setdefault(column, measure) != measure:
                fix = f"Give run {name} a catch column of its own, or fit it in a separate study."
                yield place, f"one run takes the catch as a weight, and another as numbers. {fix}"

    def experiment(
        self, place: Place, experiment: Experiment, runs: Mapping[str, RunSettings]
    ) -> Problems:
        if isinstance(experiment.truth, FittedRun):
            found = list(self._named((*place, "truth"), experiment.truth))
            yield from found or self._fitted_to((*place, "fit"), experiment.truth, experiment.fit)
            return
        stock, truth = paper_stocks.sample(experiment, experiment.levels[0], Stream(0))
        for name in experiment.fit:
            if (run := runs.get(name)) is None:
                yield (*place, "fit"), _no_such("run of the study's own called", name, runs)
            elif reasons := registry.problems(run, stock):
                for reason in reasons:
                    yield ("runs", name), f"on {experiment.truth}, {reason}"
            elif "biomass" in truth.yearly and _counts_own_catch(run):
                fix = "Add 'catch: catch_number'."
                yield ("runs", name), f"the catch of {experiment.truth} is a weight. {fix}"

    def coverage(self, place: Place, case: CoverageCase) -> Problems:
        if found := list(self._named(place, case)):
            yield from found
            return
        try:
            run = changed_run(case, self.stocks[case.stock])
        except ValidationError as error:
            for detail in error.errors():
                foreign = detail["type"] == "extra_forbidden"
                reason = "this run's model has no such setting" if foreign else detail["msg"]
                yield (*place, "changes", *detail["loc"][:1]), f"{reason}. Change or remove it."
            return
        if registry.abilities(run).has_priors:
            return
        if case.truth == "prior":
            yield (*place, "truth"), f"run {case.run} has no priors. Write 'truth: fit'."
        if run.trials < 10:
            yield place, "intervals need bootstrap trials. Add 'changes: {trials: 1000}'."

    def closed_loop(self, study: ClosedLoopStudy) -> Problems:
        truth = study.operating_model
        if found := list(self._named(("operating_model",), truth)):
            yield from found
            return
        stock = self.stocks[truth.stock]
        run, data = stock.runs[truth.run], self.data_of(stock)
        has_trials = run.trials or registry.abilities(run).has_priors
        if study.parameter_uncertainty and not (truth.run in stock.settings.runs and has_trials):
            fix = "Give it bootstrap trials, or set 'parameter_uncertainty: false'."
            yield ("operating_model", "run"), f"run {truth.run} has no uncertainty. {fix}"

        fished = data.years[np.isfinite(data.catch)]
        last = min(run.last_year or data.years[-1], fished[-1] if len(fished) else data.years[-1])
        going = {name for name in data.series if not has_lapsed(data, name, last)}
        watched = set(study.followed_series)
        refitted = {run: rule for rule, run in study.refitted_by_rule.items()}
        if found := list(self._fitted_to(("rules",), truth, list(refitted))):
            yield from found
            return
        for name, rule_name in refitted.items():
            place = ("rules" if rule_name in study.rules else "procedures", rule_name, "assessment")
            series = series_fitted(stock.runs[name], stock.settings)
            watched |= set(series)
            if stock.runs[name].last_year is not None:
                yield place, f"run {name} would see no new data. Remove its last_year."
            if not going & set(series):
                yield place, f"every series of run {name} has ended. Choose another run."
        yield from self._index_rules(study, stock, data, going)

        for name, scenario in study.scenarios.items():
            if scenario.sex_change_shift and not registry.abilities(run).has_sex_change:
                fix = "Remove it, or use a SPAM run as the operating model."
                yield ("scenarios", name, "sex_change_shift"), f"{truth} has no sex change. {fix}"
            for unused in sorted(scenario.creep.keys() - watched):
                message = _no_such("series that a rule uses called", unused, sorted(watched))
                yield ("scenarios", name, "creep"), message

    def _index_rules(
        self, study: ClosedLoopStudy, stock: StockFile, data: StockData, going: set[str]
    ) -> Problems:
        run = stock.runs[study.operating_model.run]
        indices = [
            name for name, series_data in data.series.items() if series_data.kind != "effort"
        ]
        followed: list[tuple[Place, str, tuple[int, int] | None]] = [
            (("index_rules", name, "series"), rule.series, rule.reference_period)
            for name, rule in study.index_rules.items()
        ]
        followed += [
            (("procedures", name, "index"), series, procedure.index_period)
            for name, procedure in study.procedures.items()
            for series in procedure.index or ()
        ]
        for place, name, period in followed:
            if name not in indices:
                yield place, _no_such("index", name, indices)
                continue
            series, seen = data.series[name], data.for_run(run).years
            first, last = period or (seen[0], seen[-1])
            within = (data.years >= max(first, seen[0])) & (data.years <= min(last, seen[-1]))
            if name not in going:
                yield place, f"series {name} has ended. Choose one that goes on."
            elif MEASURE_OF_KIND[series.kind] not in registry.abilities(run).measures:
                yield place, f"the operating model has no {series.kind}. Choose another series."
            elif not np.isfinite(series.values[within]).any():
                message = f"series {name} has no value from {first} to {last}. Change it."
                yield (*place[:2], "reference_period"), message
