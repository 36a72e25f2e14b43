"""Calls Snakemake in a working folder."""

import subprocess
import sys
from argparse import Namespace
from collections.abc import Sequence

from pandalus._errors import InputError
from pandalus._resources import BUNDLED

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
    command += ["--workflow-profile", str(BUNDLED / "workflow" / "profiles" / "default")]
    if settings:
        command += ["--config", *settings]
    if options.profile:
        shipped = options.folder / "workflow" / "profiles" / options.profile
        command += ["--profile", str(shipped.resolve()) if shipped.is_dir() else options.profile]
    if options.cores or not options.profile:
        command += ["--cores", str(options.cores or "all")]
    if not is_only_looking(options):
        # Each job prints a line of its own.
        command += ["--quiet", "rules", "host", "reason", "--nocolor"]
    return subprocess.run(
        [*command, *options.snakemake], cwd=options.folder, check=False
    ).returncode
