"""`pandalus init`."""

import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from pandalus._errors import InputError
from pandalus.cli.frame import WORKFLOW, bundled_files, furnish


def command(options: Namespace) -> int:
    """Makes a working folder or drafts a stock file, and returns the exit code."""
    folder, source = options.folder, options.source
    if options.ctl and not source:
        raise InputError("--ctl goes with an ASPIC input. Name that with --from.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a new folder.")
    is_working_folder = (folder / "config" / "config.yaml").is_file()
    own = ["config/config.yaml"] if source or options.empty else ["config", "data"]
    files = [] if source and is_working_folder else bundled_files(*WORKFLOW, *own)
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(
            f"{folder / taken[0]} exists already, and init overwrites nothing. Name a new folder."
        )

    if source:
        from pandalus.inputs.draft.stock_file import draft_stock

        # A trial first, so that a file that cannot be read leaves no folder behind.
        with tempfile.TemporaryDirectory() as scratch:
            draft_stock(source, Path(scratch), options.ctl)
        drafted = draft_stock(source, folder, options.ctl)
        print(f"Drafted {drafted}. Read it: its comments say what was guessed.", file=sys.stderr)
    furnish(folder, files)
    step = f'pandalus {"check" if source else "run"} -C "{folder}"'
    if options.empty and not source:
        for name in ("config/stocks", "data"):
            (folder / name).mkdir(parents=True, exist_ok=True)
        step = f'add a stock file to config/stocks, or: pandalus init "{folder}" --from FILE'
    print(f"Next: {step}", file=sys.stderr)
    return 0
