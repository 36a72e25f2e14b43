"""`pandalus run`."""

import sys
import textwrap
from argparse import Namespace

from pandalus._progress import working_on
from pandalus.cli.snakemake import is_only_looking, run_snakemake
from pandalus.config.folder import left_out
from pandalus.config.project import load_project
from pandalus.plan.lock import hold_folder
from pandalus.plan.workflow import Workflow
from pandalus.results import manifest
from pandalus.results.foreign_code import is_edited
from pandalus.stages.index import entries

_REFUSED = 2
"""The exit code for bad input. Snakemake gives it too, for a bad option or setting."""


def command(options: Namespace) -> int:
    """Builds what is out of date, and returns the exit code."""
    project = load_project(options.folder)
    for line in left_out(project.root / "config" / "stocks", project.stock_files.values()):
        print(f"warning: {line}", file=sys.stderr)
    with working_on("Checking the data"):
        workflow = Workflow.of(project, options.stock)
    for name in workflow.selected:
        for warning in workflow.warnings.get(name, ()):
            print(f"warning: {name}: {warning}", file=sys.stderr)
    if not (options.snakemake or options.profile) and _is_up_to_date(workflow):
        print("Nothing to be done: every result is up to date.", file=sys.stderr)
        code = 0
    else:
        code = run_snakemake(options, {"stocks": ",".join(options.stock)} if options.stock else {})
    if code == _REFUSED:
        return code
    if not is_only_looking(options):
        if overrides := manifest.stored_overrides(project.root):
            workflow = Workflow.of(load_project(project.root, overrides), options.stock)
        _print_outcome(workflow)
    return _REFUSED if workflow.refused else min(abs(code), 1)


def _is_up_to_date(workflow: Workflow) -> bool:
    """The records say so far sooner than Snakemake can start. Only it knows a user's own rules."""
    project = workflow.project
    if workflow.refused or is_edited(project.root / "Snakefile"):
        return False
    with hold_folder(project):
        document = workflow.manifest()
        needed = {job.folder for report in workflow.reports for job in report.with_needs()}
        return needed <= document["jobs"].keys() and manifest.is_stored(project, document)


def _print_outcome(workflow: Workflow) -> None:
    reports = workflow.project.reports
    for entry in entries(workflow):
        if entry.id in workflow.selected:
            to = sys.stdout if entry.files else sys.stderr
            print(f"\n{entry.title}: {entry.status.replace('_', ' ') or 'no model run'}", file=to)
            for sentence in entry.sentences:
                wrapped = textwrap.fill(sentence, 98) if entry.files else sentence
                print(textwrap.indent(wrapped, "  "), file=to)
            if entry.sheets:
                print(f"  Advice sheet: {reports / entry.sheets[0]}", file=to)
            if entry.files:
                print(f"  Report: {reports / entry.files[0]}", file=to)
    page = reports / "index.html"
    if page.is_file() and workflow.key[:12] in page.read_text(encoding="utf-8"):
        print(f"\nAll reports: {page}")
    elif page.is_file():
        print(f"\n{page} is out of date, and may show old advice.", file=sys.stderr)
