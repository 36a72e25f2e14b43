"""Several stages of one stock in one process, which starts Python and traces each model once."""

import sys
from importlib import import_module
from pathlib import Path

from pandalus.results.records import Job
from pandalus.results.store import Result
from pandalus.stages.job import Context, run_stage


def assess(context: Context) -> Result:
    """Return the result of whichever stage the job is."""
    stage = context.job.stage
    return getattr(import_module(f"pandalus.stages.{stage}"), stage)(context)


if __name__ == "__main__":
    # As Snakemake does for a stage's own rule, so that a failure leaves no old result standing.
    for job in (Job("", folder, "") for folder in sys.argv[1:]):
        Path(job.target).unlink(missing_ok=True)
        Path(job.log).unlink(missing_ok=True)
    run_stage(assess)
