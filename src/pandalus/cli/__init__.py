"""The commands. No science lives here, and each imports what it needs only when it is run."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from pandalus._errors import InputError, PandalusError
from pandalus._garbage import collect_seldom
from pandalus._progress import Progress
from pandalus.cli.arguments import parse


def main(arguments: Sequence[str] | None = None) -> int:
    """Return the exit code of a command: 0, 1 for a failure, or 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks a letter must not end the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    options = parse(list(sys.argv[1:] if arguments is None else arguments))
    collect_seldom()
    # All work keeps to one such thread (engine/blas.py), so the others need never start.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    Progress.is_shown = sys.stderr.isatty()
    try:
        if getattr(options, "cores", None) is not None and options.cores < 1:
            raise InputError("--cores must be 1 or more.")
        return import_module(f"pandalus.cli.{options.command}").command(options)
    except InputError as error:
        print(*(f"error: {problem}" for problem in error.problems), sep="\n", file=sys.stderr)
        return 2
    except (PandalusError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. The same command picks up where this stopped.", file=sys.stderr)
        return 1
