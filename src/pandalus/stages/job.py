"""What every stage does around its work: find its job, keep a log, and store the result whole."""

import errno
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from pandalus._errors import InputError, PandalusError
from pandalus.config.load import StockFile
from pandalus.config.project import Project, load_project
from pandalus.results import records, store
from pandalus.results.records import Job
from pandalus.stages.plan import StockPlan, plan_stock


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
        context = Context(project, plan, plan.jobs[folder])
        return perform(project, context.job, lambda: work(context))

    run_logged(start)


def perform(project: Project, job: Job, work: Callable[[], store.Result]) -> str:
    """Does a job and records it. Gives a word on how it went."""
    for need in job.needs:
        if (records.read_record(project.root, need.folder) or {}).get("key") != need.key:
            raise PandalusError(
                f"{need.folder} is out of date: settings or data were changed during the run. "
                "Run the same command again."
            )
    result, folder = work(), project.root / job.folder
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
    return result.summary.get("status", "done")


def run_logged(start: Callable[[Project, str], str]) -> NoReturn:
    """Calls `start` with the project and the job's folder. A traceback goes to the log only."""
    folder, began = sys.argv[1], time.monotonic()
    log, details, code = Path(Job("", folder, "").log), "", 0
    try:
        line = f"{start(load_project(Path()), folder)} ({time.monotonic() - began:.0f} s)"
    except PandalusError as error:
        line, code = str(error), 2 if isinstance(error, InputError) else 1
    except Exception as error:
        line, details, code = f"{_explain(error)} See {log}.", traceback.format_exc(), 1
    print(f"{folder.removeprefix('results/')}: {line}", file=sys.stderr)
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(f"{line}\n{details}", encoding="utf-8")
    except OSError:
        pass  # The disk may be full, and the line above has said what matters.
    sys.exit(code)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "The disk is full. Free some space, then run the same command again."
    if isinstance(error, PermissionError):
        return f"{error.filename} cannot be written. Close any program that has it open."
    return f"It failed with {type(error).__name__}: {error}."
