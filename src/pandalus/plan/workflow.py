"""The jobs of a working folder, and the state of its reports."""

import sys
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pandalus._errors import InputError
from pandalus.advice.cautions import stock_warnings
from pandalus.advice.record import checked_data
from pandalus.analysis.indicators import traffic_lights, warnings_of
from pandalus.config.load import load_stock
from pandalus.config.project import Project
from pandalus.plan.stocks import StockPlan, plan_stock
from pandalus.results import manifest, store
from pandalus.results.records import RECORD, Job, digest, is_current, read_record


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
        """Return the plan of these stocks, by default all. Bad input is kept in `problems`."""
        if unknown := [name for name in stocks or () if name not in project.stock_files]:
            known = ", ".join(project.stock_files)
            raise InputError(
                f"there is no stock {name!r}. The stocks are: {known}." for name in unknown
            )
        workflow = cls(project, list(dict.fromkeys(stocks or project.stock_files)))
        for name, path in project.stock_files.items():
            try:
                if check_data:
                    data = checked_data(stock := load_stock(path))
                    lights = traffic_lights(stock, data)
                    workflow.warnings[name] = (*stock_warnings(stock, data), *warnings_of(lights))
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

    def studies(self) -> dict[str, Job]:
        """The report of each study that has been run, as today's settings would have it."""
        found = {}
        for folder, stage in self._stored_reports().items():
            if stage == "study_report":
                from pandalus.plan.studies import plan_study

                with suppress(InputError):
                    found[folder.name] = plan_study(self.project, folder.name, check=False).report
        return found

    def finished_studies(self) -> dict[str, Job]:
        """Return the report's job of each study that is wholly up to date."""
        return {
            name: report
            for name, report in self.studies().items()
            if all(is_current(self.project.root, job) for job in report.with_needs())
        }

    def audited_jobs(self, recorded: Container[str] = ()) -> dict[str, Job]:
        """Those of every stock, and of the studies that are finished or whose report is named."""
        studies = [report for report in self.studies().values() if report.folder in recorded]
        studies += self.finished_studies().values()
        jobs = [job for plan in self.plans.values() for job in plan.jobs.values()]
        jobs += [job for report in studies for job in report.with_needs()]
        return {job.folder: job for job in jobs}

    @property
    def key(self) -> str:
        """Of the index page and the manifest."""
        reports = [plan.report for plan in self.plans.values()]
        keys = [report.key for report in (*reports, *self.finished_studies().values())]
        return digest([self.project.settings.title, keys, list(self.problems)])

    def manifest(self) -> dict[str, Any]:
        """Return the record of the build's inputs, software and results."""
        stocks = [plan.stock for plan in self.plans.values()]
        return manifest.describe(self.project, stocks, self.audited_jobs().values(), self.key)

    def withdraw_old_reports(self, *studies: str) -> None:
        """Moves aside each report that is not current, so that a failure leaves nothing stale."""
        reports, aside = self.project.reports, self.project.reports / ".superseded"
        planned = {name: plan.report for name, plan in self.plans.items()} | self.studies()
        for name in {*self.selected, *studies, *(folder.name for folder in self._stored_reports())}:
            if name in planned and is_current(self.project.root, planned[name]):
                continue
            # The folder goes too: its source may hold a scientist's edits.
            sheets = filter(store.is_advice_sheet, reports.glob(f"{store.ADVICE}/{name}.*"))
            for old in (*reports.glob(f"{name}.*"), *sheets, *store.own_entries(reports / name)):
                new = aside / old.relative_to(reports)
                new.parent.mkdir(parents=True, exist_ok=True)
                store.remove(new)
                old.replace(new)
            with suppress(OSError):
                (reports / name).rmdir()

    def _stored_reports(self) -> dict[Path, str]:
        """Each report's folder, with the stage that made it."""
        return {
            path.parent: record["stage"]
            for path in sorted(self.project.reports.glob(f"[!.]*/{RECORD}"))
            if (record := read_record(self.project.root, f"results/reports/{path.parent.name}"))
        }

    def print_problems(self) -> None:
        for name in self.refused:
            print(f"{name}: bad input, so nothing is fitted for it.", file=sys.stderr)
            print(*(f"  {problem}" for problem in self.problems[name]), sep="\n", file=sys.stderr)
