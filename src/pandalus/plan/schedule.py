"""Tells Snakemake which jobs are out of date, and which stages are to share a process."""

import math
import os
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pandalus._errors import PandalusError
from pandalus.plan.lock import hold_folder
from pandalus.plan.stocks import StockPlan
from pandalus.plan.workflow import Workflow
from pandalus.results import manifest, store
from pandalus.results.records import Job, is_current

_LONG_AGO = 1e9
_CLOCK_SLACK = 600
"""Seconds by which a file server's clock may differ from ours."""
_MOST_RUNS = 8
"""In one process. This bounds its memory, and the length of its command."""


@dataclass
class Schedule:
    """Snakemake knows its targets and its executor only once the rules are read, so all is lazy."""

    plan: Workflow
    snakemake: Any
    """The `workflow` of the Snakefile."""
    is_edited: bool
    """Whether the Snakefile may have rules of the user's own."""

    @property
    def is_cleaning(self) -> bool:
        """Snakemake has no setting that says so."""
        return any(word.startswith("--delete-a") for word in sys.argv)

    def inputs(self, name: str) -> list[str]:
        """Of a job's folder, or of an `assess` job's marker: what it needs, and its ticket."""
        jobs = self.shared.get(name) or [self.plan.jobs[name]]
        needs = [
            self._made_by.get(needed.folder, needed.target) for job in jobs for needed in job.needs
        ]
        # Snakemake deletes only the files that it has been told of.
        stored = store.own_files(Path(name)) if self.is_cleaning else []
        others = [path.as_posix() for path in stored if path.name != store.SUMMARY]
        return [
            *dict.fromkeys(needed for needed in needs if needed != name),
            *others,
            self.ticket(name),
        ]

    def ticket(self, name: str) -> str:
        """A file that is new if the job is stale, and as old as can be if it is not.

        Snakemake's own triggers need its metadata, which a copied folder may lack, and do not
        see a changed value in a file whose time is unchanged. The job's record settles both.
        """
        return self._tickets[name] if self.snakemake.is_main_process else _ticket_path(name)

    def ignores_times(self, name: str) -> bool:
        """File times must not rerun a current job, unless to pass on a rerun that was forced."""
        if not (self.snakemake.is_main_process and self._settled.get(name)):
            return False
        asked = self.snakemake.dag_settings
        forced = {*asked.forcerun, *(asked.targets if asked.forcetargets else ())}
        names = {Path(os.path.relpath(path)).as_posix() for path in forced}
        jobs = self.plan.jobs[name].with_needs() if names else []
        return not any(names & {job.stage, job.target, *job.beside} for job in jobs)

    @cached_property
    def shared(self) -> dict[str, list[Job]]:
        """The stages of each `assess` job, by the file that marks it as done."""
        if not self._may_share():
            return {}
        is_forced = self.snakemake.dag_settings.forceall
        plans = [self.plan.plans[name] for name in self.plan.selected if name in self.plan.plans]
        due = [
            (
                plan,
                [job for job in plan.jobs.values() if is_forced or not self._settled[job.folder]],
            )
            for plan in plans
        ]
        busy = sum(len(jobs) > 1 for _, jobs in due) or 1
        cores = math.ceil((self.snakemake.resource_settings.cores or 1) / busy)
        return {
            f".snakemake/assessed/{plan.stock.id}/{part}": group
            for plan, jobs in due
            for part, group in share_out(plan, jobs, cores).items()
            if len(group) > 1
        }

    def _may_share(self) -> bool:
        """Each stage is its own job wherever a user or a cluster may care which job does it."""
        snakemake = self.snakemake
        if self.is_edited or not snakemake.is_main_process or not snakemake.executor_plugin:
            return False
        asked, limits = snakemake.dag_settings, snakemake.resource_settings
        named = {
            *asked.targets, *asked.forcerun, *asked.until, *asked.omit_from,
            *snakemake.scheduling_settings.prioritytargets,
            *limits.overwrite_threads, *limits.overwrite_resources,
        }  # fmt: skip
        # A dry run has an executor of its own, and shows a cluster only by its limit on jobs.
        is_local = not limits.nodes if snakemake.dryrun else snakemake.local_exec
        is_whole = not (asked.allowed_rules or asked.batch)
        return is_local and is_whole and named <= {"all", "index", "report", manifest.INDEX_PAGE}

    @cached_property
    def _made_by(self) -> dict[str, str]:
        return {job.folder: marker for marker, jobs in self.shared.items() for job in jobs}

    @cached_property
    def _settled(self) -> dict[str, bool]:
        """Whether each job, and all before it, is current. A run first takes the folder's lock."""
        project, snakemake = self.plan.project, self.snakemake
        if (snakemake.executor_plugin or self.is_cleaning) and not snakemake.output_settings.dryrun:
            try:
                self._lock = hold_folder(project)
            except PandalusError as error:
                sys.exit(str(error))
        settled: dict[str, bool] = {}
        for folder, job in self.plan.jobs.items():
            follows = all(settled[need.folder] for need in job.needs)
            settled[folder] = follows and is_current(project.root, job)
        if snakemake.touch and not all(settled[report.folder] for report in self.plan.reports):
            sys.exit(
                "--touch cannot make a result current: hashes decide that, and not file times. "
                "'pandalus verify' says what is out of date."
            )
        return settled

    @cached_property
    def _tickets(self) -> dict[str, str]:
        """All at once, since Snakemake lists a folder only the first time that it looks there."""
        current = self._settled | dict.fromkeys(self.shared, False)
        current["index"] = manifest.is_stored(self.plan.project, self.plan.manifest())
        outputs = {folder: [job.target, *job.beside] for folder, job in self.plan.jobs.items()}
        outputs["index"] = [manifest.MANIFEST, manifest.INDEX_PAGE]
        for name, is_so in current.items():
            path = Path(_ticket_path(name))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("" if is_so else str(time.time_ns()), encoding="utf-8")
            # A stale output from a clock that was ahead would look newer than its ticket.
            for old in [path] if is_so else _recent(outputs.get(name, [name])):
                os.utime(old, (_LONG_AGO, _LONG_AGO))
        return {name: _ticket_path(name) for name in current}


def share_out(plan: StockPlan, due: list[Job], cores: int) -> dict[str, list[Job]]:
    """A stock's stages in groups: the runs of each model together, in up to `cores` groups."""
    by_model = defaultdict(list)
    for run in dict.fromkeys(job.run for job in due if job.run):
        by_model[plan.stock.runs[run].model].append(run)
    part = {
        run: f"{model}-{1 + at % max(cores, math.ceil(len(runs) / _MOST_RUNS))}"
        for model, runs in by_model.items()
        for at, run in enumerate(runs)
    }
    # Batches of trials or replicates stay jobs of their own, so that every core can take some.
    batches = {job for job in due if job.stage in ("trials", "evaluation")}
    stages = [job for job in due if job not in batches and not job.beside]
    groups = defaultdict(list)
    for job in stages:
        if job.stage == "hindsight":
            groups[f"hindsight-{1 + job.settings['years_back'] % cores}"].append(job)
        elif job.run:
            groups[part[job.run] + "-after-trials" * bool(batches & {*job.with_needs()})].append(
                job
            )
    # The stock's own stages come before or after all of its runs.
    return groups if len(groups) > 1 else {"all": stages}


def _ticket_path(name: str) -> str:
    return f".snakemake/tickets/{name.removeprefix('.snakemake/')}.ticket"


def _recent(names: list[str]) -> Iterator[Path]:
    since = time.time() - _CLOCK_SLACK
    return (path for path in map(Path, names) if path.exists() and path.stat().st_mtime > since)
