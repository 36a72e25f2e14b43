"""`pandalus check`."""

import sys
from argparse import Namespace

from pandalus._errors import InputError
from pandalus.config.folder import left_out
from pandalus.config.project import load_project
from pandalus.plan.workflow import Workflow


def command(options: Namespace) -> int:
    project = load_project(options.folder)
    for line in left_out(project.root / "config" / "stocks", project.stock_files.values()):
        print(f"warning: {line}", file=sys.stderr)
    workflow = Workflow.of(project, options.stock)
    for name in workflow.selected:
        if name in workflow.plans:
            count = len(workflow.plans[name].stock.runs)
            print(f"{name}: fine, {count} run{'s' * (count != 1)}.", file=sys.stderr)
            for warning in workflow.warnings[name]:
                print(f"  warning: {warning}", file=sys.stderr)
    if workflow.refused:
        raise InputError(line for name in workflow.refused for line in workflow.problems[name])
    return 0
