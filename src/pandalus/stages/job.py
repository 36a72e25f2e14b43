"""What every stage does around its work: find its job, keep a log, and store the result whole."""

import gc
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
from pandalus._progress import Progress
from pandalus.config.load import StockFile
from pandalus.config.project import Project, load_project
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
        return self.job.folder.split("/")[2]

    def read(self, *parts: str) -> store.Result:
        """`read("data")`, or `read(run, stage)`."""
        return store.read(self.project.root / self.plan.job(*parts).folder)


def run_stage(work: Callable[[Context], store.Result]) -> NoReturn:
    """The whole of `python -m pandalus.stages.<stage> <the job's folder>`, for a stock's stage."""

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
        if not records.is_current(project.root, need):
            raise PandalusError(_CHANGED.format(need.folder))
    with one_blas_thread():
        result, folder = work(), project.root / job.folder
    for name, expected in job.inputs.items():
        if records.file_digest(project.root / name) != expected:
            raise PandalusError(_CHANGED.format(name))
    if job.beside:
        # A report has put its own folder in place. The record, written last, makes it current.
        with store.replacing(folder / store.SUMMARY) as draft:
            draft.write_text(store.to_json(result.summary), encoding="utf-8", newline="\n")
        records.write_record(project.root, job, folder)
    else:
        with store.replacing(folder) as draft:
            draft.mkdir()
            store.write_into(draft, result)
            records.write_record(project.root, job, draft)
    return result.summary["status"] if job.stage in ("growth", "fit") else "done"


def run_logged(start: Callable[[Project, str], str]) -> NoReturn:
    """Calls `start` with the project and the job's folder. A traceback goes to the log only."""
    folder, began = sys.argv[1], time.monotonic()
    log, details, code = Path(Job("", folder, "").log), "", 0
    Progress.job = folder.removeprefix("results/")
    # Snakemake says by the one what the job was given, and Typst reads the other.
    os.environ.setdefault("RAYON_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "0"))
    try:
        line = f"{start(load_project(Path()), folder)} ({time.monotonic() - began:.0f} s)"
    except PandalusError as error:
        line, code = str(error), 2 if isinstance(error, InputError) else 1
    except Exception as error:
        line, details, code = f"{explain(error)} See {log}.", traceback.format_exc(), 1
    if code == 1 and (full := full_disk(Path())):
        line, details = full, f"{line}\n{details}"
    print(f"{Progress.job}: {line}", file=sys.stderr)
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(f"{line}\n{_usage()}\n{details}", encoding="utf-8")
    except OSError:
        pass  # The disk may be full, and the line above has said what matters.
    # Python would search all of JAX for garbage as it ends, which takes a fifth of a short job.
    gc.freeze()
    sys.exit(code)


def _usage() -> str:
    """What a cluster's limits can be set from."""
    process = psutil.Process()
    if sys.platform == "win32":
        peak = process.memory_info().peak_wset
    else:
        from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage

        peak = max(getrusage(who).ru_maxrss for who in (RUSAGE_SELF, RUSAGE_CHILDREN))
        peak *= 1 if sys.platform == "darwin" else 1024
    return f"Used {sum(process.cpu_times()[:4]):.1f} s of CPU and at most {peak / 1e6:.0f} MB."
