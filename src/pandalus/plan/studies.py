"""The jobs of a simulation study. The Snakefile imports this: keep it light."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pandalus._errors import InputError
from pandalus.config.load import load_stock
from pandalus.config.project import Project, settings_files
from pandalus.config.run import RunSettings
from pandalus.config.study import (
    ClosedLoopStudy,
    CoverageStudy,
    ExperimentStudy,
    FittedRun,
    ProcedureStudy,
    StudyFile,
    StudySettings,
    load_study,
)
from pandalus.models.validation import checked_data
from pandalus.plan.stocks import WORDS_ONLY, StockPlan, hashed, plan_stock, report_job, stage_code
from pandalus.results.records import Job
from pandalus.results.source_code import code_digest
from pandalus.simulation import checks
from pandalus.simulation.idle_settings import study_warnings

BATCHES = "results/studies/_batches"
_ABOUT_THE_WHOLE = {"title", "note", "replicates", "batch_size"}


class Part(NamedTuple):
    """What has batches of its own: an experiment, a case, or a closed loop."""

    name: str
    stock: StockPlan | None
    runs: dict[str, RunSettings]
    """Those that are fitted to simulated data."""
    settings: dict[str, Any]
    needs: tuple[Job, ...]


@dataclass(frozen=True)
class StudyPlan:
    study: StudyFile
    parts: list[Part]
    batches: dict[str, list[Job]]
    """By the name of the part."""
    summary: Job
    report: Job

    @property
    def warnings(self) -> list[str]:
        stocks = {part.stock.stock.id: part.stock.stock for part in self.parts if part.stock}
        return study_warnings(self.study, stocks)

    @property
    def jobs(self) -> dict[str, Job]:
        """By folder, with the stocks' jobs that the study needs."""
        return {job.folder: job for job in self.report.with_needs()}


def study_files(project: Project) -> dict[str, Path]:
    """Return each study's file, by the study's name."""
    return settings_files(project.root / "config" / "studies")


def plan_study(project: Project, name: str, check: bool = True) -> StudyPlan:
    """With `check`, all that is wrong with the study or its stocks is raised at once."""
    files = study_files(project)
    if name not in files:
        raise InputError(
            f"there is no study {name!r}. The studies in {project.root / 'config' / 'studies'} "
            f"are: {', '.join(files) or 'none'}."
        )
    study = load_study(files[name])
    named = dict.fromkeys(run.stock for run in _fitted_runs(study.settings))
    if check:
        _check(project, study, list(named))
    parts = list(_parts(study.settings, {stock: plan_stock(project, stock) for stock in named}))
    batches = {part.name: _batch_jobs(project, study, part) for part in parts}
    summary = Job(
        "study_summary",
        f"results/studies/{name}",
        code_digest("pandalus.stages.study_summary"),
        {"title": study.settings.title, "replicates": study.settings.replicates},
        needs=tuple(job for jobs in batches.values() for job in jobs),
    )
    report = report_job(
        project, name, "study_report", {}, hashed(project, [files[name]]), (summary,)
    )
    return StudyPlan(study, parts, batches, summary, report)


def _fitted_runs(settings: StudySettings) -> list[FittedRun]:
    if isinstance(settings, ExperimentStudy):
        return [
            experiment.truth
            for experiment in settings.experiments
            if isinstance(experiment.truth, FittedRun)
        ]
    if isinstance(settings, CoverageStudy):
        return list(settings.cases.values())
    return [settings.operating_model] if isinstance(settings, ClosedLoopStudy) else []


def _check(project: Project, study: StudyFile, named: list[str]) -> None:
    problems, stocks, data = [], {}, {}
    if study.id.lower() in map(str.lower, project.stock_files):
        problems.append(f"{study.document.path}: a stock has this name too. Rename the file.")
    for name, path in project.stock_files.items():
        try:
            stocks[name] = load_stock(path)
            if name in named:
                data[name] = checked_data(stocks[name])
        except InputError as error:
            if name in named:
                raise InputError([*problems, *error.problems]) from None
    if problems := problems + checks.problems(study, stocks, lambda stock: data[stock.id]):
        raise InputError(problems)


def _through(plan: StockPlan, run: str, last: str) -> tuple[Job, ...]:
    """The jobs of the data, and of a run's stages as far as `last`."""
    stages = plan.stock.stages(run)
    return (plan.job("data"), *(plan.job(run, stage) for stage in stages[: stages.index(last) + 1]))


def _parts(settings: StudySettings, plans: Mapping[str, StockPlan]) -> Iterator[Part]:
    if isinstance(settings, ExperimentStudy):
        for at, experiment in enumerate(settings.experiments, start=1):
            plan, known, needs = None, settings.runs, tuple[Job, ...]()
            if isinstance(truth := experiment.truth, FittedRun):
                plan = plans[truth.stock]
                known, needs = plan.stock.runs, _through(plan, truth.run, "fit")
            runs = {name: known[name] for name in experiment.fit}
            yield Part(f"experiment_{at}", plan, runs, experiment.model_dump(mode="json"), needs)
    elif isinstance(settings, CoverageStudy):
        for name, case in settings.cases.items():
            plan = plans[case.stock]
            needs = _through(plan, case.run, "fit") if case.truth == "fit" else (plan.job("data"),)
            own = case.model_dump(mode="json") | {"interval": settings.interval}
            yield Part(name, plan, {case.run: checks.changed_run(case, plan.stock)}, own, needs)
    elif isinstance(settings, ClosedLoopStudy):
        plan = plans[settings.operating_model.stock]
        last = "uncertainty" if settings.parameter_uncertainty else "fit"
        refitted = settings.refitted_runs
        own = settings.model_dump(mode="json", exclude=_ABOUT_THE_WHOLE)
        own |= plan.stock.settings.advice.model_dump(mode="json", include={"blim"})
        needs = _through(plan, settings.operating_model.run, last)
        yield Part("loop", plan, {name: plan.stock.runs[name] for name in refitted}, own, needs)
    elif isinstance(settings, ProcedureStudy):
        own = settings.model_dump(mode="json", exclude=_ABOUT_THE_WHOLE)
        yield Part("stocks", None, {"base": settings.run}, own, ())


def _batch_jobs(project: Project, study: StudyFile, part: Part) -> list[Job]:
    """A batch does not depend on the number of replicates, so raising that keeps those made."""
    code = stage_code("study_batch", (run.model for run in part.runs.values()))
    runs = {
        name: run.model_dump(mode="json", exclude=WORDS_ONLY) for name, run in part.runs.items()
    }
    settings = part.settings | {"runs": runs, "seed": project.settings.seed}
    return [
        Job(
            "study_batch",
            f"{BATCHES}/{study.id}/{part.name}/{batch.start}-{batch.stop - 1}",
            code,
            settings,
            needs=part.needs,
        )
        for batch in study.settings.batches
    ]
