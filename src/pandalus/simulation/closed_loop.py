"""One batch of a closed-loop study, whose managers fit their runs again in every year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pandalus._progress import Progress
from pandalus.advice import rules
from pandalus.config.decision import Procedure
from pandalus.config.run import RunSettings
from pandalus.config.study import AssessedRule, ClosedLoopStudy
from pandalus.engine.batch import take
from pandalus.estimation.streams import Stream
from pandalus.models import registry
from pandalus.results.store import Result
from pandalus.simulation import performance
from pandalus.simulation.assessor import Assessor, bare_rule_catches
from pandalus.simulation.index_rule import as_procedure
from pandalus.simulation.loop import perfect_catch, run_loop
from pandalus.simulation.monitoring import FittedTruth, Monitoring
from pandalus.simulation.operating_model import OperatingModel
from pandalus.simulation.procedure_manager import Observed, ProcedureManager
from pandalus.simulation.refits import Assessments
from pandalus.simulation.series import series_fitted


class Managers:
    """Every rule, each acting on its own rows of the operating model."""

    def __init__(
        self,
        study: ClosedLoopStudy,
        truth: FittedTruth,
        runs: Mapping[str, RunSettings],
        world: OperatingModel,
        stream: Stream,
        seed: int,
        replicates: range,
    ) -> None:
        self._study, self._runs, self._world = study, runs, world
        self._settings = truth.settings
        self._rows = {name: world.rule == at for at, name in enumerate(study.rule_names)}
        refitted = study.refitted_by_rule
        self._run_rows = {
            run: np.any([self._rows[name] for name in refitted if refitted[name] == run], axis=0)
            for run in runs
        }
        real = world.real.through(int(truth.years[-1]))
        self._assessors = {
            name: Assessor(run, real, int(self._run_rows[name].sum()), stream.child(name))
            for name, run in runs.items()
        }
        catch = truth.fit.data["catch"][np.isin(truth.fit.model.years, truth.years)]
        self._procedures = study.procedures | {
            name: as_procedure(
                rule, truth.years, truth.real(truth.stock.series[rule.series].values), catch
            )
            for name, rule in study.index_rules.items()
        }
        self._managers = {
            name: ProcedureManager(procedure, truth.settings, runs, study.interim_year)
            for name, procedure in self._procedures.items()
        }
        self._truth, self._seed, self._stream, self._replicates = truth, seed, stream, replicates
        self.advice = np.full(len(world.rule), catch[-1])
        """The latest, in the unit of the rule's assessment, or else of the operating model."""
        self._columns = {name: registry.abilities(run).catch_column for name, run in runs.items()}
        for name, column in self._columns.items():
            reported = real.catch if column is None else real.columns[column]
            self.advice[self._run_rows[name]] = reported[np.isfinite(reported)][-1]
        self.refits = np.zeros(len(world.rule), dtype=int)
        self.failures = np.zeros(len(world.rule), dtype=int)

    def _rules_of(self, run: str | None) -> dict[str, AssessedRule]:
        return {name: rule for name, rule in self._study.rules.items() if rule.refitted_run == run}

    def catch_for(self, at: int) -> np.ndarray:
        """Return each row's advice after `at` years, in the operating model's unit."""
        study, standing = self._study, self.advice.copy()
        if at % study.assessment_interval == 0:
            for run in self._runs:
                self._by_assessment(run, at)
            for name in self._managers.keys() - study.refitted_by_rule.keys():
                rows = np.flatnonzero(self._rows[name]).tolist()
                self.advice[rows] = self._by_procedure(name, rows, at)
            for name, rule in self._rules_of(None).items():
                rows = self._rows[name]
                perfect = perfect_catch(self._world, at, self._bare(rule), self.advice)
                self.advice[rows] = standing[rows] = perfect[rows]
        catch = standing if study.interim_year else self.advice.copy()
        units = self._world.own_catch_per_unit(at) if self._runs else {}
        for name, rows in self._run_rows.items():
            catch[rows] *= units[self._columns[name]][rows]
        return catch

    def _by_procedure(
        self, name: str, rows: list[int], at: int, made: Assessments | None = None
    ) -> np.ndarray:
        """`made` are the refits of those rows, if the procedure has a run."""
        manager, run = self._managers[name], self._procedures[name].assessment
        observed = [self._observed(name, row, at) for row in rows]
        refitted = (self._assessors[run].model, made) if run and made else None
        if at or name not in self._study.procedures:
            return manager.catches(observed, refitted)
        # Every replicate starts from the real data, so the first advice is the stock's own.
        manager.remember(refitted)
        stock_id, previous = self._study.operating_model.stock, observed[0].previous
        first = manager.real_advice(stock_id, self._truth.stock, previous, self._seed)
        return np.full(len(rows), first)

    def _observed(self, name: str, row: int, at: int) -> Observed:
        procedure, data = self._procedures[name], self._world.data(row)
        catch = self._world.taken[row]
        if procedure.assessment:
            column = self._columns[procedure.assessment]
            catch = data.catch if column is None else data.columns[column]
        if not procedure.index:
            kept = series_fitted(self._runs[self._study.refitted_by_rule[name]], self._settings)
            data = replace(data, series={series: data.series[series] for series in kept})
        stream = self._stream.child("trials", self._replicates[self._world.replicate[row]], at)
        return Observed(data, catch, self.advice[row], stream)

    def _bare(self, rule: AssessedRule) -> rules.Rule:
        """With the limit of the stock file, and nothing else of its advice."""
        limit = rules.advice_rule(self._settings.advice).references.limit
        bare = rules.filled_in(rule, Procedure())
        return replace(bare, references=replace(bare.references, limit=limit))

    def _by_assessment(self, run: str, at: int) -> None:
        assessor, rows = self._assessors[run], np.flatnonzero(self._run_rows[run])
        made = assessor.assess([self._world.data(row) for row in rows.tolist()])
        new = np.full(len(rows), np.nan)
        for name, assessed in self._rules_of(run).items():
            if (good := self._rows[name][rows] & made.usable).any():
                rule, previous = self._bare(assessed), self.advice[rows[good]]
                interim = previous if self._study.interim_year else None
                catch, is_low = bare_rule_catches(assessor.model, take(made, good), rule, interim)
                steadied = rule.steadied(catch, previous, is_low)
                new[good] = previous if at % assessed.stands_for else steadied
        for name, procedure in self._study.procedures.items():
            if procedure.assessment == run:
                own = np.flatnonzero(self._rows[name][rows])
                new[own] = self._by_procedure(name, rows[own].tolist(), at, take(made, own))
        failed = ~np.isfinite(new)
        self.advice[rows] = np.where(failed, self._study.fallback * self.advice[rows], new)
        self.refits[rows] += 1
        self.failures[rows] += failed | ~made.usable


def run_batch(
    study: ClosedLoopStudy,
    truth: FittedTruth,
    draws: np.ndarray,
    runs: Mapping[str, RunSettings],
    seed: int,
    replicates: range,
) -> Result:
    """Return the tables of `performance.batch_tables`, for these replicates of a loop.

    `draws` are the operating model's possible parameters; `runs` are those that rules refit.
    """
    stream = Stream(seed).child("closed loop", str(study.operating_model))
    monitoring = Monitoring.of(truth, list(runs.values()), study.followed_series)
    world = OperatingModel(study, monitoring, draws, stream, replicates)
    managers = Managers(study, truth, runs, world, stream, seed, replicates)

    advice, catch, f, size = run_loop(world, managers, study.years, Progress("years", study.years))
    paths = performance.Paths(
        scenario=np.array(list(study.scenarios))[world.scenario],
        rule=np.array(study.rule_names)[world.rule],
        replicate=np.array(replicates)[world.replicate],
        years=world.years,
        closed=advice <= 0,
        catch=catch,
        f=f,
        size=size,
        size_reference=world.scale.size_reference,
        blim=world.blim,
        refits=managers.refits,
        failures=managers.failures,
    )
    terms, random = world.model.terms, study.process_error and world.model.shock_count > 0
    about = {"size": terms.size, "has_msy": terms.has_msy, "random_years": random}
    return Result(about, performance.batch_tables(paths))
