"""The jobs that assess a stock, and what each needs. The Snakefile imports this: keep it light."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pandalus._errors import InputError, PandalusError
from pandalus._resources import BUNDLED
from pandalus.config.data import DataSettings
from pandalus.config.evaluation import CHECK_FOLDER, COMPARE_FOLDER, SUMMARY_FOLDER
from pandalus.config.load import StockFile, load_stock
from pandalus.config.project import Project
from pandalus.config.registry import MODELS
from pandalus.inputs.annual.indicators import indicator_files
from pandalus.inputs.ingest import data_files
from pandalus.models.growth.settings import GrowthSettings
from pandalus.results import manifest
from pandalus.results.archive import open_archive
from pandalus.results.records import Job, digest, file_digest
from pandalus.results.source_code import code_digest

WORDS_ONLY = {"label", "note"}
# Only the report reads these, or they reach the advice through the jobs before it. Any other
# setting of a stock, and so any new one, makes the advice again.
_NOT_FOR_ADVICE = {
    *("name", "source", "simulated", "truth", "text", "sheet", "assumptions", "evaluation"),
    *("runs", "sensitivities", *DataSettings.model_fields.keys() - {"series", "year_starts"}),
}


@dataclass(frozen=True)
class StockPlan:
    stock: StockFile
    jobs: dict[str, Job] = field(default_factory=dict)
    """By folder, each after those that it needs."""

    def job(self, *parts: str) -> Job:
        """`job("data")`, or `job(run, stage)`."""
        return self.jobs["/".join(("results", self.stock.id, *parts))]

    @property
    def report(self) -> Job:
        return self.jobs[f"results/reports/{self.stock.id}"]


def plan_stock(project: Project, name: str) -> StockPlan:
    """Return every job of a stock, from reading its data to its report."""
    stock = load_stock(project.stock_files[name])
    data = Job(
        "ingest",
        f"results/{name}/data",
        code_digest("pandalus.stages.ingest"),
        _data_settings(stock),
        hashed(project, data_files(stock.settings, stock.path)),
    )
    return plan_from_data(project, stock, data)


def plan_from_data(project: Project, stock: StockFile, data: Job) -> StockPlan:
    """Return the plan of every job that follows from the one that stores the stock's data."""
    name = stock.id
    jobs = [data, *(job for run in stock.runs for job in _run_jobs(project, stock, run, data))]
    jobs.append(advice := _advice_job(project, stock, jobs))
    if project.settings.previous:
        jobs.append(_update_job(project, stock, jobs))
    jobs += _hindsight_jobs(project, stock, data)
    jobs += _evaluation_jobs(stock, advice)
    # A stock that was made in Python has no file of its own.
    own_files = [path for path in stock.report_files if path != stock.path or path.is_file()]
    own = {"source": stock.settings.source}
    report = report_job(project, name, "report", own, hashed(project, own_files), tuple(jobs))
    sheets = (f"results/reports/advice/{name}.{suffix}" for suffix in project.settings.formats)
    jobs.append(replace(report, beside=(*report.beside, *sheets)))
    return StockPlan(stock, {job.folder: job for job in jobs})


def report_job(
    project: Project,
    name: str,
    stage: str,
    settings: dict[str, Any],
    inputs: dict[str, str],
    needs: tuple[Job, ...],
) -> Job:
    """For a stock or a study. `stage` is the module of `pandalus.stages` that writes it."""
    sources = [file_digest(path) for path in sorted((BUNDLED / "reports").iterdir())]
    code = code_digest(
        f"pandalus.stages.{stage}", *(f"pandalus.models.{model}.report" for model in MODELS)
    )
    return Job(
        stage,
        f"results/reports/{name}",
        digest([code, sources]),
        project.settings.model_dump(include={"seed", "formats", "renderer"}) | settings,
        inputs,
        needs,
        tuple(f"results/reports/{name}.{suffix}" for suffix in (*project.settings.formats, "xlsx")),
    )


def hashed(project: Project, paths: list[Path]) -> dict[str, str]:
    """Return each file's digest, by its path from the working folder."""
    try:
        return {_relative(path, project.root): file_digest(path) for path in paths}
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot be read ({error.strerror}). Check the path."
        ) from None


def _relative(path: Path, root: Path) -> str:
    try:
        return Path(os.path.relpath(path, root)).as_posix()
    except ValueError:  # On Windows, a file on another drive.
        return path.as_posix()


def _data_settings(stock: StockFile) -> dict[str, Any]:
    return stock.settings.model_dump(
        mode="json",
        include=set(DataSettings.model_fields),
        exclude={"series": {"__all__": {"label", "swept_area"}}},
    )


def stage_code(stage: str, models: Iterable[str]) -> str:
    """Return a digest of the source that a stage runs with these models."""
    return code_digest(
        f"pandalus.stages.{stage}", *sorted({f"pandalus.models.{model}.*" for model in models})
    )


def _advice_job(project: Project, stock: StockFile, jobs: list[Job]) -> Job:
    """It reads the named runs, and no sensitivity. Its reasons quote their labels."""
    runs, resolved = stock.settings.runs, manifest.resolved(stock)
    return Job(
        "advice",
        f"results/{stock.id}/advice",
        stage_code("advice", (run.model for run in runs.values())),
        {key: value for key, value in resolved.items() if key not in _NOT_FOR_ADVICE}
        | {
            "seed": project.settings.seed,
            "labels": {name: run.label for name, run in runs.items()},
            "past_advice": resolved["sheet"]["past_advice"],
        },
        hashed(project, indicator_files(stock.settings, stock.path)),
        tuple(job for job in jobs if job.stage != "trials" and job.run in ("", *runs)),
    )


def _hindsight_jobs(project: Project, stock: StockFile, data: Job) -> Iterator[Job]:
    deciding = stock.settings.for_the_figure()
    keys = {"runs", "advice", "diagnostics", "series", "interval", "year_starts"}
    own = deciding.model_dump(mode="json", include=keys) | {"seed": project.settings.seed}
    for back, name in stock.settings.hindsight_folders.items():
        code = stage_code("hindsight", (run.model for run in deciding.runs.values()))
        folder = f"results/{stock.id}/{name}"
        yield Job("hindsight", folder, code, own | {"years_back": back}, {}, (data,))


def _evaluation_jobs(stock: StockFile, advice: Job) -> list[Job]:
    """More replicates keep the first batches. The checks follow from all of those."""
    if not (settings := stock.settings.evaluation):
        return []
    code = stage_code("evaluation", (run.model for run in stock.settings.runs.values()))
    whole = settings.model_dump(mode="json")
    # These only score the first batches, or belong to the checks.
    later = {"replicates", "batch_size", "risk", "window", "trials"}
    simulated = {key: value for key, value in whole.items() if key not in later}

    def job(part: str, batch: range | None, own: dict[str, Any], needs: list[Job]) -> Job:
        span = {"span": [batch.start, batch.stop]} if batch else {}
        name = f"{part}-{batch.start}-{batch.stop - 1}" if batch else part
        folder, own = f"results/{stock.id}/{name}", own | span | {"part": part}
        return Job("evaluation", folder, code, own, {}, (*advice.needs, advice, *needs))

    first = [job(COMPARE_FOLDER, batch, simulated, []) for batch in settings.batches]
    checks = [job(CHECK_FOLDER, batch, whole, first) for batch in settings.check_batches]
    return [*first, *checks, job(SUMMARY_FOLDER, None, whole, first + checks)]


def _update_job(project: Project, stock: StockFile, jobs: list[Job]) -> Job:
    path, run = previous_archive(project), stock.settings.advice_run
    try:
        with open_archive(path) as archive:
            then = archive.manifest()["stocks"].get(stock.id, {}).get("settings", {})
    except PandalusError as error:
        raise InputError(f"{manifest.CONFIG}: previous: {error}") from None
    models = [run_settings.model for run_settings in stock.settings.runs.values()]
    used = [f"results/{stock.id}/{run}/{stage}" for stage in ("fit", "uncertainty", "projection")]
    return Job(
        "update",
        f"results/{stock.id}/update",
        stage_code(
            "update",
            [*models, *(stored_run["model"] for stored_run in then.get("runs", {}).values())],
        ),
        {"seed": project.settings.seed, "stock": manifest.resolved(stock) | {"sheet": None}},
        hashed(project, [path]),
        (*(job for job in jobs if not job.run), *(job for job in jobs if job.folder in used)),
    )


def previous_archive(project: Project) -> Path:
    """Return the path of the archive that `previous` names."""
    return project.root / (project.settings.previous or "").replace("\\", "/")


def _run_jobs(project: Project, stock: StockFile, run: str, data: Job) -> Iterator[Job]:
    settings, stages, seed = stock.runs[run], stock.stages(run), project.settings.seed

    def job(stage: str, own: dict[str, Any], *needs: Job, model: str = "", part: str = "") -> Job:
        code = stage_code(stage, [model or settings.model])
        return Job(stage, f"results/{stock.id}/{run}/{stage}{part}", code, own, {}, needs)

    resolved = settings.model_dump(mode="json", exclude=WORDS_ONLY | {"trials"})
    earlier = [data]
    if "growth" in stages:
        keys = GrowthSettings.model_fields.keys() - {"model"}
        own = {key: value for key, value in resolved.items() if key in keys}
        earlier.append(job("growth", own, data, model="growth"))
        yield earlier[-1]
    if "fit" not in stages:
        return
    yield (fit := job("fit", resolved | {"seed": seed}, *earlier))
    if "uncertainty" not in stages:
        return
    # A bootstrap that is too large for one job is split.
    total, size = settings.trials, settings.trials_per_job
    batches = [
        job("trials", {"first": first, "stop": min(first + size, total)}, fit, part=f"/{at}")
        for at, first in enumerate(range(0, total, size) if total > size else ())
    ]
    yield from batches
    level = {"interval": stock.settings.interval}
    yield (spread := job("uncertainty", level | {"trials": settings.trials}, fit, *batches))
    yield job("projection", level | stock.advice_for(run).model_dump(mode="json"), fit, spread)
    limits = stock.settings.diagnostics.model_dump(mode="json")
    limits["self_test"] = run == stock.settings.advice_run
    tests = job("diagnostics", limits, fit, spread)
    yield replace(tests, inputs=hashed(project, [stock.truth_file] if stock.truth_file else []))
