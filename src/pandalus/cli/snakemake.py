"""Calls Snakemake in a working folder."""

import shutil
import subprocess
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib.util import find_spec

from pandalus._errors import InputError, PandalusError
from pandalus._resources import BUNDLED
from pandalus.stages.faults import full_disk

_LOOKING = {
    "-n",
    "--dry-run",
    "--dryrun",
    "--dag",
    "--rulegraph",
    "--summary",
    "--list",
    "--lint",
    "--help",
}


def is_only_looking(options: Namespace) -> bool:
    return bool(_LOOKING & set(options.snakemake))


def run_snakemake(options: Namespace, settings: Sequence[str], targets: Sequence[str] = ()) -> int:
    """`settings` are `key=value` pairs for the Snakefile."""
    if options.cores is not None and options.cores < 1:
        raise InputError("--cores must be 1 or more.")
    own = options.folder / "Snakefile"
    command = [sys.executable, "-m", "snakemake", *targets]
    command += ["--snakefile", "Snakefile" if own.is_file() else str(BUNDLED / "Snakefile")]
    command += ["--workflow-profile", str(BUNDLED / "profiles" / "default")]
    if settings:
        command += ["--config", *settings]
    if options.profile:
        command += ["--profile", _profile(options)]
    if options.profile == "slurm" and not _has_accounting():
        command += ["--slurm-status-command", "squeue"]
    if options.cores or not options.profile:
        command += ["--cores", str(options.cores or "all")]
    if not is_only_looking(options):
        # A local job prints a line of its own. Why a cluster's job ended, only Snakemake can say.
        command += ["--quiet", *([] if options.profile else ["rules"]), "host", "reason"]
        command += ["--nocolor"]
    done = subprocess.run([*command, *options.snakemake], cwd=options.folder, check=False)
    if done.returncode and (full := full_disk(options.folder)):
        print(f"error: {full}", file=sys.stderr)
    elif done.returncode < 0:
        print("error: The run was killed. The same command finishes it.", file=sys.stderr)
    return done.returncode


def _has_accounting() -> bool:
    """The plugin asks sacct how jobs ended, and waits for ever where Slurm keeps no accounts."""
    try:
        subprocess.run(["sacct", "--allocations"], capture_output=True, check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return False
    return True


def _profile(options: Namespace) -> str:
    """The working folder's, or else the shipped one, or else one that Snakemake knows."""
    if options.profile == "slurm":
        if not find_spec("snakemake_executor_plugin_slurm"):
            raise PandalusError(
                "Snakemake's Slurm plugin is not installed. Install pandalus with its 'slurm' "
                "extra, or: pip install snakemake-executor-plugin-slurm"
            )
        if not shutil.which("sbatch"):
            raise PandalusError("There is no sbatch here. Run this on the cluster's login node.")
    places = (
        root / "workflow" / "profiles" / options.profile for root in (options.folder, BUNDLED)
    )
    return next((str(place.resolve()) for place in places if place.is_dir()), options.profile)
