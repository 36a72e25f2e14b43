"""`pandalus study`."""

from argparse import Namespace

from pandalus.cli.snakemake import is_only_looking, run_snakemake
from pandalus.config.project import load_project
from pandalus.plan.studies import plan_study


def command(options: Namespace) -> int:
    project = load_project(options.folder)
    plan = plan_study(project, options.name)
    code = run_snakemake(options, {"study": options.name}, ["study"])
    if not code and not is_only_looking(options):
        print(f"Results: {project.root / plan.summary.target}")
        print(f"Report: {project.root / plan.report.beside[0]}")
    return min(abs(code), 1)
