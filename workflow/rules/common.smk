import sys
from pathlib import Path

from pandalus._errors import PandalusError
from pandalus.config.base import IDENTIFIER_PATTERN
from pandalus.config.project import load_project
from pandalus.stages.index import write_index
from pandalus.plan.lock import hold_folder
from pandalus.plan.workflow import Workflow

PYTHON = sys.executable
IS_MAIN = workflow.is_main_process

try:
    STOCKS = (
        config["stocks"].removeprefix("=").split(",") if "stocks" in config else None
    )
    PLAN = Workflow.of(load_project(Path()), STOCKS, check_data=IS_MAIN)
    if IS_MAIN and not workflow.output_settings.dryrun:
        LOCK = hold_folder(PLAN.project)
except PandalusError as error:
    sys.exit(str(error))


wildcard_constraints:
    stock=rf"(?!(?:reports|studies|logs)/|index[./]){IDENTIFIER_PATTERN}",
    run=IDENTIFIER_PATTERN,
    batch=r"\d+",


def inputs_of(folder):
    def inputs(wildcards):
        job = folder.format(**wildcards)
        files = PLAN.inputs(job, IS_MAIN)
        is_forced = workflow.dag_settings.forcerun
        return (
            ancient(files)
            if IS_MAIN and not is_forced and PLAN.is_settled(job)
            else files
        )

    return inputs


def key_of(folder):
    """A hash of just this job's settings, inputs and code."""
    return lambda wildcards: PLAN.jobs[folder.format(**wildcards)].key
