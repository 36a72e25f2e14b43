"""`pandalus check`."""

import sys
from argparse import Namespace

from pandalus._errors import InputError
from pandalus._progress import working_on
from pandalus.config.folder import left_out
from pandalus.config.project import Project, load_project
from pandalus.plan.studies import plan_study, study_files
from pandalus.plan.workflow import Workflow
from pandalus.results.foreign_code import is_ours


def command(options: Namespace) -> int:
    """Checks the settings and data without fitting, and returns the exit code."""
    project = load_project(options.folder)
    for line in left_out(project.root / "config" / "stocks", project.stock_files.values()):
        print(f"warning: {line}", file=sys.stderr)
    with working_on("Checking the data"):
        workflow = Workflow.of(project, options.stock)
    for name in workflow.selected:
        if name in workflow.plans:
            count = len(workflow.plans[name].stock.runs)
            print(f"{name}: fine, {count} run{'s' * (count != 1)}.", file=sys.stderr)
            for warning in workflow.warnings[name]:
                print(f"  warning: {warning}", file=sys.stderr)
    problems = [line for name in workflow.refused for line in workflow.problems[name]]
    if not options.stock:
        problems += _study_problems(project)
    if problems:
        raise InputError(dict.fromkeys(problems))
    return 0


def _study_problems(project: Project) -> list[str]:
    problems = []
    try:
        files = study_files(project)
    except InputError as error:
        return error.problems
    for name, path in files.items():
        try:
            warnings = plan_study(project, name).warnings
            print(f"study {name}: fine.", *warnings, sep="\n  warning: ", file=sys.stderr)
        except InputError as error:
            # An example that has lost its stock must not fail the check of the user's own.
            if is_ours(f"config/studies/{path.name}", path.read_bytes()):
                print(f"warning: the example study {name} cannot be run here.", file=sys.stderr)
            else:
                problems += error.problems
    return problems
