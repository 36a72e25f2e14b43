"""A study's settings, and the fit that is its truth, in; one batch of replicates out."""

from pandalus._errors import PandalusError
from pandalus.analysis.uncertainty import draws_in
from pandalus.config.project import Project
from pandalus.config.study import (
    ClosedLoopStudy,
    CoverageStudy,
    Experiment,
    ExperimentStudy,
    FittedRun,
    ProcedureStudy,
)
from pandalus.estimation.streams import Stream
from pandalus.models import registry
from pandalus.plan.studies import Part, plan_study
from pandalus.results.store import Result
from pandalus.simulation import (
    closed_loop,
    coverage,
    experiment,
    paper_stocks,
    procedure,
    procedure_loop,
)
from pandalus.simulation.fitted_stocks import FittedStock
from pandalus.simulation.monitoring import FittedTruth
from pandalus.stages.fitting import earlier_stages, restored_fit, stock_data
from pandalus.stages.job import Context, perform, run_logged


def _context(project: Project, part: Part, run: str) -> Context:
    assert part.stock is not None
    return Context(project, part.stock, part.stock.job(run, "fit"))


def _truth(project: Project, part: Part, named: FittedRun) -> FittedTruth:
    context = _context(project, part, named.run)
    fit, stock = restored_fit(context), context.stock
    if fit.status == "failed":
        raise PandalusError(f"The fit of {named} failed, so it cannot be the truth. Mend the run.")
    return FittedTruth(stock.settings, stock.runs[named.run], stock_data(context), fit)


def _experiment(project: Project, part: Part, settings: Experiment, replicates: range) -> Result:
    sample: experiment.Sampler = paper_stocks.sample
    if isinstance(settings.truth, FittedRun):
        truth = _truth(project, part, settings.truth)
        sample = FittedStock.of(truth, list(part.runs.values())).sample
    return experiment.run_batch(settings, part.runs, sample, project.settings.seed, replicates)


def _coverage(project: Project, part: Part, study: CoverageStudy, replicates: range) -> Result:
    case = study.cases[part.name]
    context, run = _context(project, part, case.run), part.runs[case.run]
    model, task = registry.build(run, stock_data(context), **earlier_stages(context))
    truth = _truth(project, part, case).fit if case.truth == "fit" else None
    stream = Stream(project.settings.seed).child("coverage", str(case), case.truth)
    return coverage.run_batch(model, task, truth, run.trials, study.interval, stream, replicates)


def _closed_loop(project: Project, part: Part, study: ClosedLoopStudy, replicates: range) -> Result:
    named = study.operating_model
    truth = _truth(project, part, named)
    draws = truth.fit.theta[None]
    if study.parameter_uncertainty:
        stored = _context(project, part, named.run).read(named.run, "uncertainty")
        if not len(draws := draws_in(stored)):
            raise PandalusError(
                f"{named} has no parameter uncertainty to draw from. {stored.summary['reason']} "
                "Choose another operating model, or set 'parameter_uncertainty: false'."
            )
    return closed_loop.run_batch(study, truth, draws, part.runs, project.settings.seed, replicates)


def start(project: Project, folder: str) -> str:
    name, part_name, span = folder.split("/")[-3:]
    plan = plan_study(project, name, check=False)
    settings, part = (
        plan.study.settings,
        next(candidate for candidate in plan.parts if candidate.name == part_name),
    )
    first, last = map(int, span.split("-"))

    def work() -> Result:
        replicates = range(first, last + 1)
        if isinstance(settings, ExperimentStudy):
            own = settings.experiments[plan.parts.index(part)]
            return _experiment(project, part, own, replicates)
        if isinstance(settings, CoverageStudy):
            return _coverage(project, part, settings, replicates)
        if isinstance(settings, ProcedureStudy):
            study = procedure_loop if settings.closed_loop else procedure
            return study.run_batch(settings, project.settings.seed, replicates)
        assert isinstance(settings, ClosedLoopStudy)
        return _closed_loop(project, part, settings, replicates)

    return perform(project, plan.jobs[folder], work)


if __name__ == "__main__":
    run_logged(start)
