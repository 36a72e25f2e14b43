"""A study's batches in; its summary and tables out."""

from collections.abc import Iterator

from pandalus.config.project import Project
from pandalus.config.study import ClosedLoopStudy, CoverageStudy, ExperimentStudy, ProcedureStudy
from pandalus.plan.studies import Part, StudyPlan, plan_study
from pandalus.results import store
from pandalus.results.store import Result
from pandalus.simulation import (
    coverage_summary,
    error_summary,
    performance,
    procedure_loop,
    procedure_scores,
)
from pandalus.stages.job import perform, run_logged


def summarise(project: Project, plan: StudyPlan) -> Result:
    def batches(part: Part) -> Iterator[Result]:
        return (store.read(project.root / job.folder) for job in plan.batches[part.name])

    settings = plan.study.settings
    if isinstance(settings, ExperimentStudy):
        pairs = zip(settings.experiments, plan.parts, strict=True)
        result = error_summary.summarise(
            (experiment, part.runs, list(batches(part))) for experiment, part in pairs
        )
    elif isinstance(settings, CoverageStudy):
        cases = {part.name: list(batches(part)) for part in plan.parts}
        result = coverage_summary.summarise(settings.interval, cases)
    elif isinstance(settings, ProcedureStudy):
        scoring = procedure_loop if settings.closed_loop else procedure_scores
        result = scoring.summarise(list(batches(plan.parts[0])))
    else:
        assert isinstance(settings, ClosedLoopStudy)
        result = performance.summarise(settings, batches(plan.parts[0]))
    head = settings.model_dump(include={"kind", "title", "replicates"})
    return Result(head | result.summary, result.tables)


def start(project: Project, folder: str) -> str:
    plan = plan_study(project, folder.rpartition("/")[2], check=False)
    return perform(project, plan.summary, lambda: summarise(project, plan))


if __name__ == "__main__":
    run_logged(start)
