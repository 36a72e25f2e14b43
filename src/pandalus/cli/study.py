"""`pandalus study`."""

import sys
from argparse import Namespace

from pandalus.cli.snakemake import is_only_looking, run_snakemake
from pandalus.config.project import load_project
from pandalus.plan.studies import plan_study
from pandalus.results.manifest import stored_overrides


def command(options: Namespace) -> int:
    """Runs a study, and returns the exit code."""
    root = options.folder
    # This refuses bad input before Snakemake starts.
    for warning in plan_study(load_project(root), options.name).warnings:
        print(f"warning: {warning}", file=sys.stderr)
    code = run_snakemake(options, {"study": options.name}, ["study"])
    if not code and not is_only_looking(options):
        plan = plan_study(load_project(root, stored_overrides(root)), options.name, check=False)
        print(f"Results: {root / plan.summary.target}")
        print(f"Report: {root / plan.report.beside[0]}")
    return code if code == 2 else min(abs(code), 1)
