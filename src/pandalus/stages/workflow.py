"""What the Snakefile needs to know of a working folder."""

import os
import shutil
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

from pandalus._errors import InputError
from pandalus.config.load import load_stock
from pandalus.config.project import Project
from pandalus.models.validation import checked_data
from pandalus.results.records import Job, digest, is_current
from pandalus.stages.plan import StockPlan, plan_stock


@dataclass
class Workflow:
    project: Project
    selected: list[str]
    """The stocks to rebuild."""
    plans: dict[str, StockPlan] = field(default_factory=dict)
    """Of every stock with good input, selected or not."""
    problems: dict[str, list[str]] = field(default_factory=dict)
    """Of every other stock."""
    warnings: dict[str, tuple[str, ...]] = field(default_factory=dict)
    jobs: dict[str, Job] = field(default_factory=dict)
    """By folder."""

    @classmethod
    def of(
        cls, project: Project, stocks: list[str] | None = None, check_data: bool = True
    ) -> "Workflow":
        if unknown := [name for name in stocks or () if name not in project.stock_files]:
            known = ", ".join(project.stock_files)
            raise InputError(
                f"there is no stock {name!r}. The stocks are: {known}." for name in unknown
            )
        workflow = cls(project, list(dict.fromkeys(stocks or project.stock_files)))
        for name, path in project.stock_files.items():
            try:
                if check_data:
                    workflow.warnings[name] = checked_data(load_stock(path)).warnings
                workflow.plans[name] = plan_stock(project, name)
                workflow.jobs |= workflow.plans[name].jobs
            except InputError as error:
                workflow.problems[name] = error.problems
        return workflow

    @property
    def reports(self) -> list[Job]:
        return [self.plans[name].report for name in self.selected if name in self.plans]

    @property
    def refused(self) -> list[str]:
        return [name for name in self.selected if name in self.problems]

    @property
    def key(self) -> str:
        """Of the index page and the manifest."""
        keys = [plan.report.key for plan in self.plans.values()]
        return digest([self.project.settings.title, keys, list(self.problems)])

    def inputs(self, folder: str, is_main_process: bool) -> list[str]:
        """A job's inputs: the jobs that it needs, and its ticket."""
        job = self.jobs[folder]
        is_stale = is_main_process and not is_current(self.project.root, job)
        return [
            *(need.target for need in job.needs),
            self.ticket(folder, is_stale, is_main_process),
        ]

    def ticket(self, name: str, is_stale: bool, is_main_process: bool) -> str:
        """A file that is new if the job is stale, and as old as can be if it is not.

        Snakemake's own triggers need its metadata, which a copied folder may lack, and do not
        see a changed value in a file whose time is unchanged. The job's record settles both.
        """
        path = self.project.root / ".snakemake" / "tickets" / f"{name}.ticket"
        if is_main_process:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(str(time.time_ns()) if is_stale else "", encoding="utf-8")
            if not is_stale:
                os.utime(path, (1e9, 1e9))
        return path.as_posix()

    def withdraw_old_reports(self) -> None:
        """Moves aside what the run is about to replace, so that a failure leaves nothing stale."""
        reports = self.project.reports
        for name in self.selected:
            if name not in self.plans or not is_current(self.project.root, self.plans[name].report):
                for old in reports.glob(f"{name}.*"):
                    (reports / ".superseded").mkdir(exist_ok=True)
                    shutil.move(old, reports / ".superseded" / old.name)

    def print_problems(self) -> None:
        for name in self.refused:
            print(f"{name}: bad input, so nothing is fitted for it.", file=sys.stderr)
            print(*(f"  {problem}" for problem in self.problems[name]), sep="\n", file=sys.stderr)
