"""What every stage does around its work: find its job, keep a log, and store the result whole."""

import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import psutil

from pandalus._errors import InputError, PandalusError
from pandalus._faults import explain, full_disk
from pandalus._garbage import collect_seldom
from pandalus._progress import Progress
from pandalus.config.load import StockFile
from pandalus.config.project import OVERRIDES, Project, load_project
from pandalus.engine.blas import one_blas_thread
from pandalus.plan.stocks import StockPlan, plan_stock
from pandalus.results import records, store
from pandalus.results.records import Job

_CHANGED = "{} was changed, or is out of date, since the run began. Run the same command again."


@dataclass(frozen=True)
class Context:
    project: Project
    plan: StockPlan
    job: Job

    @property
    def stock(self) -> StockFile:
        return self.plan.stock

    @property
    def run(self) -> str:
        return self.job.run

    def read(self, *parts: str) -> store.Result:
        """`read("data")`, or `read(run, stage)`."""
        return store.read(self.project.root / self.plan.job(*parts).folder)


def job_project() -> Project:
    """The working folder of a job, with the settings that Snakemake was given."""
    return load_project(Path(), json.loads(os.environ.get(OVERRIDES, "{}")))


def run_stage(work: Callable[[Context], store.Result]) -> NoReturn:
    """The whole of `python -m pandalus.stages.<stage> FOLDER...`, for a stock's stages."""

    def start(project: Project, folder: str) -> str:
        parts = folder.split("/")
        plan = plan_stock(project, parts[2] if parts[1] == "reports" else parts[1])
        if folder not in plan.jobs:
            raise PandalusError(_CHANGED.format(folder))
        context = Context(project, plan, plan.jobs[folder])
        return perform(project, context.job, lambda: work(context))

    run_logged(start)


def perform(project: Project, job: Job, work: Callable[[], store.Result]) -> str:
    """Does a job and records it. Gives a word on how it went."""
    for need in job.needs:
        if not (project.root / need.target).exists():
            raise PandalusError(f"It needs {need.folder}, which has not been made.")
        if not records.is_current(project.root, need):
            raise PandalusError(_CHANGED.format(need.folder))
    with one_blas_thread():
        result, folder = work(), project.root / job.folder
    for name, expected in job.inputs.items():
        if records.file_digest(project.root / name) != expected:
            raise PandalusError(_CHANGED.format(name))
    if job.beside:
        # A report has put its own folder in place. The record, written last, makes it current.
        store.replace_text(folder / store.SUMMARY, store.to_json(result.summary))
        records.write_record(project.root, job, folder)
    else:
        with store.replacing(folder) as draft:
            draft.mkdir()
            store.write_into(draft, result)
            records.write_record(project.root, job, draft)
    return result.summary["status"] if job.stage in ("growth", "fit") else "done"


def run_logged(start: Callable[[Project, str], str]) -> NoReturn:
    """Calls `start` with the project and each folder, or its summary, that the command names."""
    # Snakemake says by the one what the job was given, and Typst reads the other.
    os.environ.setdefault("RAYON_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "0"))
    collect_seldom()
    codes = [_logged(start, name.removesuffix(f"/{store.SUMMARY}")) for name in sys.argv[1:]]
    sys.exit(max(codes))


def _logged(start: Callable[[Project, str], str], folder: str) -> int:
    """Gives an exit code. A traceback goes to the log only."""
    began, cpu_before = time.monotonic(), _cpu_seconds()
    log, details, code = Path(Job("", folder, "").log), "", 0
    Progress.job, Progress.is_shown = folder.removeprefix("results/"), True
    try:
        line = f"{start(job_project(), folder)} ({time.monotonic() - began:.0f} s)"
    except PandalusError as error:
        line, code = str(error), 2 if isinstance(error, InputError) else 1
    except Exception as error:
        line, details, code = f"{explain(error)} See {log}.", traceback.format_exc(), 1
    if code == 1 and (full := full_disk(Path())):
        line, details = full, f"{line}\n{details}"
    print(f"{Progress.job}: {line}", file=sys.stderr)
    # What a cluster's limits can be set from.
    used = f"{_cpu_seconds() - cpu_before:.1f} s of CPU and at most {_peak_bytes() / 1e6:.0f} MB"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(f"{line}\nUsed {used}.\n{details}", encoding="utf-8")
    except OSError:
        pass  # The disk may be full, and the line above has said what matters.
    return code


def _cpu_seconds() -> float:
    return sum(psutil.Process().cpu_times()[:4])


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage

    peak = max(getrusage(who).ru_maxrss for who in (RUSAGE_SELF, RUSAGE_CHILDREN))
    return peak * (1 if sys.platform == "darwin" else 1024)
