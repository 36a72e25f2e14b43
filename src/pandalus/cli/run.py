"""`pandalus run`."""

import sys
import textwrap
from argparse import Namespace

from pandalus.cli.snakemake import is_only_looking, run_snakemake
from pandalus.config.project import load_project
from pandalus.stages.index import entries
from pandalus.stages.workflow import Workflow


def command(options: Namespace) -> int:
    workflow = Workflow.of(load_project(options.folder), options.stock)
    # The sign keeps Snakemake from reading a name such as 2024 as a number.
    settings = [f"stocks=={','.join(options.stock)}"] if options.stock else []
    code = run_snakemake(options, settings)
    if not is_only_looking(options):
        _print_outcome(workflow)
    return 2 if workflow.refused else min(abs(code), 1)


def _print_outcome(workflow: Workflow) -> None:
    reports = workflow.project.reports
    for entry in entries(workflow):
        if entry.id in workflow.selected:
            to = sys.stdout if entry.files else sys.stderr
            print(f"\n{entry.title}: {entry.status.replace('_', ' ')}", file=to)
            for sentence in entry.sentences:
                wrapped = textwrap.fill(sentence, 98) if entry.files else sentence
                print(textwrap.indent(wrapped, "  "), file=to)
            if entry.files:
                print(f"  Report: {reports / entry.files[0]}", file=to)
    print(f"\nAll reports: {reports / 'index.html'}")
