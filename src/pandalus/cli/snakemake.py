"""Calls Snakemake in a working folder."""

import os
import re
import shutil
import subprocess
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread

import yaml

from pandalus._errors import PandalusError
from pandalus._faults import full_disk
from pandalus._resources import BUNDLED
from pandalus.cli.console import brief
from pandalus.cli.profile import default_profile
from pandalus.results import store
from pandalus.results.foreign_code import is_edited

# Options with which Snakemake runs no job, and those that ask it to say more or less as it works.
# Letters may be run together, but after one that takes a value, as in -call, the rest is that.
_SWITCHES = "-[afFknptlSD]*"
_LOOKING = re.compile(
    rf"{_SWITCHES}[nlSDhv].*"
    r"|--(dry.*|dag|d3dag|rulegraph|filegraph|(detailed-)?summary|list.*|lint|help|version"
    r"|report(er)?|delete-.*|cleanup-.*|unlock|print-compilation|archive|containerize)"
)
_TALKING = re.compile(rf"{_SWITCHES}[pq].*|--(printshellcmds|verbose|debug.*|quiet)")
_ELSEWHERE = re.compile(rf"{_SWITCHES}e.*|--(executor|profile)")
_LAST_WORDS_SECONDS = 5
# pandalus is imported before Snakemake puts the Snakefile's folder on the path.
# Python would search all of Snakemake for garbage as it ends, for a third of a second.
_SNAKEMAKE = (
    "import atexit, gc, sys, pandalus.cli.lifeline; atexit.register(gc.freeze); "
    "pandalus.cli.lifeline.end_with({pid}, {may_have_queued_jobs}); "
    "sys.argv[0] = 'snakemake'; import snakemake.__main__"
)


def is_only_looking(options: Namespace) -> bool:
    """Return whether Snakemake's options, such as a dry run, make it build nothing."""
    return _has_option(options, _LOOKING) and "--report-after-run" not in options.snakemake


def _has_option(options: Namespace, pattern: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(word.partition("=")[0]) for word in options.snakemake)


def run_snakemake(options: Namespace, settings: dict[str, str], targets: Sequence[str] = ()) -> int:
    """`settings` are for the Snakefile."""
    if not is_only_looking(options):
        _refuse_read_only(options.folder / "results", options.folder / "results" / "reports")
    # Snakemake would import plugins from here. Only a cluster with no shared disk puts any there.
    store.remove(options.folder / ".snakemake" / "pip-deployments")
    snakefile = "Snakefile" if is_edited(options.folder / "Snakefile") else BUNDLED / "Snakefile"
    may_queue = bool(options.profile) or _has_option(options, _ELSEWHERE)
    program = _SNAKEMAKE.format(pid=os.getpid(), may_have_queued_jobs=may_queue)
    command = [sys.executable, "-P", "-c", program, *targets]
    command += ["--snakefile", str(snakefile)]
    if options.profile:
        command += ["--profile", _profile(options)]
    if options.profile == "slurm" and not _has_accounting():
        command += ["--slurm-status-command", "squeue"]
    profile = default_profile(options.folder)
    if options.cores or not (options.profile or "cores" in profile):
        command += ["--cores", str(options.cores or "all")]
    is_brief = not (is_only_looking(options) or _has_option(options, _TALKING))
    if is_brief:
        # A local job prints a line of its own. Why a cluster's job ended, only Snakemake can say.
        command += ["--nocolor", "--quiet", *["rules"] * (not options.profile), "host", "reason"]
    # The second sign keeps Snakemake from reading a name such as 007 as a number.
    ours, words = [f"{key}=={value}" for key, value in settings.items()], _split(options.snakemake)
    # Snakemake heeds only the last --config.
    if given := [at + 1 for at, word in enumerate(words) if word in ("--config", "-C")]:
        words[given[-1] : given[-1]] = ours
    elif ours:
        command += ["--config", *ours]
    with TemporaryDirectory() as scratch:
        (Path(scratch) / "config.yaml").write_text(yaml.safe_dump(profile), encoding="utf-8")
        command += ["--workflow-profile", scratch, *words]
        if is_brief:
            code = _run_briefly(command, options)
        else:
            code = subprocess.call(command, cwd=options.folder, env=_environment())
    if code and (full := full_disk(options.folder)):
        print(f"error: {full}", file=sys.stderr)
    elif code < 0:
        print("error: The run was killed. The same command finishes it.", file=sys.stderr)
    elif code == 1 and not is_only_looking(options):
        _refuse_read_only(*(options.folder / "results").glob("**/"))
    return code


def _refuse_read_only(*folders: Path) -> None:
    for folder in folders:
        if folder.is_dir() and not os.access(folder, os.W_OK):
            raise PandalusError(
                f"{folder.resolve()} is read-only, so the results cannot be rebuilt. The reports "
                "there are out of date, and may show old advice. Make it writable, then run the "
                "same command again."
            )


def _split(words: list[str]) -> list[str]:
    """`--config=seed=2` or `-Cseed=2` as two words."""
    joint = re.compile(r"(?<=^--config)=|(?<=^-C)(?=.)")
    return [part for word in words for part in joint.split(word)]


def _environment() -> dict[str, str]:
    """An empty or relative entry of PYTHONPATH would come to mean the working folder."""
    places = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(str(Path(place).absolute()) for place in places)
    }


def _run_briefly(command: list[str], options: Namespace) -> int:
    muted = Event()
    process = subprocess.Popen(
        command,
        cwd=options.folder,
        # Unbuffered, Python writes a line and its end apart, and another job can come between.
        env=_environment() | {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": ""},
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )

    def relay() -> None:
        assert process.stderr is not None
        with process.stderr as lines:
            for line in brief(lines):
                # A job may answer an interruption before this process hears of it.
                if muted.wait(2 if "Traceback" in line else 0):
                    continue
                # Were the pipe left to fill, for a full disk or a closed terminal, jobs would hang.
                with suppress(OSError):
                    print(line, file=sys.stderr, flush=True)

    reader = Thread(target=relay, daemon=True)
    reader.start()
    try:
        return process.wait()
    except KeyboardInterrupt:
        if not options.profile:
            muted.set()  # Each local job now prints a traceback of the interruption.
        process.wait()  # Snakemake was interrupted too, and is cancelling its jobs.
        raise
    finally:
        # The jobs of a killed Snakemake may hold the pipe open for long after it.
        reader.join(_LAST_WORDS_SECONDS)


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
