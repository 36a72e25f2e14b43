"""The settings of a study that have no effect. It imports no JAX."""

from collections.abc import Mapping

from pandalus.advice.idle_settings import of_harvest_rule, of_procedure
from pandalus.config.idle import Idle, all_of, under, warnings_about
from pandalus.config.load import StockFile
from pandalus.config.study import ClosedLoopStudy, CoverageStudy, ExperimentStudy, StudyFile
from pandalus.models import registry
from pandalus.simulation.checks import changed_run


def study_warnings(study: StudyFile, stocks: Mapping[str, StockFile]) -> list[str]:
    """Return a warning for each such setting. `stocks` are those that the study names."""
    settings, found = study.settings, list[tuple[str, str]]()
    if isinstance(settings, ExperimentStudy):
        found += _of_experiments(settings)
    elif isinstance(settings, CoverageStudy):
        found += _of_coverage(settings, stocks)
    elif isinstance(settings, ClosedLoopStudy):
        found += _of_closed_loop(settings)
    for name, procedure in getattr(settings, "procedures", {}).items():
        found += under(f"procedures.{name}", of_procedure(procedure))
    return warnings_about(study.document, found)


def _of_experiments(study: ExperimentStudy) -> Idle:
    fitted = {name for own in study.experiments if isinstance(own.truth, str) for name in own.fit}
    for name in study.runs:
        if name not in fitted:
            yield f"runs.{name}", "no experiment on one of the paper's stocks fits it"
        yield f"runs.{name}.trials", "an experiment scores estimates, and not their intervals"


def _of_coverage(study: CoverageStudy, stocks: Mapping[str, StockFile]) -> Idle:
    for name, case in study.cases.items():
        run = changed_run(case, stocks[case.stock])
        if registry.abilities(run).has_priors:
            yield f"cases.{name}.changes.trials", "the run's intervals come from its draws"
        if getattr(run, "inference", None) == "fast":
            yield f"cases.{name}.changes.chains", "the fast mode runs no chains"


def _of_closed_loop(study: ClosedLoopStudy) -> Idle:
    if not study.refitted_runs:
        yield "fallback", "no rule refits a run"
    for name, rule in study.rules.items():
        yield from under(f"rules.{name}", of_harvest_rule(rule))
    for name, procedure in study.procedures.items():
        yield from under(f"procedures.{name}.rule", of_harvest_rule(procedure.rule))
        if not procedure.assessment:
            keys = "gates rule" if procedure.index_rule else "gates"
            yield from under(f"procedures.{name}", all_of(keys, "it has no 'assessment'"))
