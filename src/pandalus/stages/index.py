"""Every stock's state in; the index page and the manifest out. It also runs after a failure."""

import sys
from pathlib import Path

from pandalus._faults import explain
from pandalus.plan.workflow import Workflow
from pandalus.reporting.index_page import Entry, index_page
from pandalus.results import manifest, records, store
from pandalus.stages.job import job_project


def entries(workflow: Workflow) -> list[Entry]:
    """Return the entries of the index page."""
    root, found = workflow.project.root, []
    for name in workflow.project.stock_files:
        if name in workflow.problems:
            found.append(Entry(name, name, "bad input", workflow.problems[name]))
            continue
        plan = workflow.plans[name]
        waiting = [job for job in plan.jobs.values() if not records.is_current(root, job)]
        if waiting:
            failed = {job: why for job in waiting if (why := _failure(root, job))}
            job, why = next(iter(failed.items()), (waiting[0], "Run 'pandalus run'."))
            reason = f"No current report: {job.folder} has not been made. {why}"
            found.append(Entry(name, plan.stock.settings.name, "not assessed", [reason]))
        else:
            summary = store.read_json(root / plan.report.target)
            made = [path.removeprefix("results/reports/") for path in plan.report.beside]
            sheets = [path for path in made if path.startswith(f"{store.ADVICE}/")]
            found.append(
                Entry(
                    name,
                    summary["title"],
                    summary["status"],
                    summary["sentences"],
                    [path for path in made if path not in sheets],
                    summary["build"],
                    sheets,
                )
            )
    return found


def _failure(root: Path, job: records.Job) -> str | None:
    log = root / job.log
    if log.is_file() and not (root / job.target).exists():
        line = log.read_text(encoding="utf-8", errors="replace").partition("\n")[0]
        if line and not line.endswith(" s)"):
            return line
    return None


def write_index(workflow: Workflow) -> None:
    project, studies = workflow.project, list(workflow.finished_studies())
    page = index_page(project.settings.title, entries(workflow), studies, workflow.key[:12])
    try:
        store.replace_text(project.root / manifest.INDEX_PAGE, page)
        manifest.write(project, workflow.manifest())
    except OSError as error:
        # No page is better than one that shows old results as current.
        (project.root / manifest.INDEX_PAGE).unlink(missing_ok=True)
        sys.exit(explain(error))


if __name__ == "__main__":
    write_index(Workflow.of(job_project()))
