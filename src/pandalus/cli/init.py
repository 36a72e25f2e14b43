"""`pandalus init`."""

import shutil
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from pandalus._errors import InputError
from pandalus._resources import BUNDLED

_FRAME = ("Snakefile", "config/config.yaml", "profiles", "workflow/profiles")
_EXAMPLES = ("config", "data")


def command(options: Namespace) -> int:
    folder, source = options.folder, options.source
    if options.ctl and not source:
        raise InputError("--ctl goes with an ASPIC input. Name that with --from.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a new folder.")
    is_working_folder = (folder / "config" / "config.yaml").is_file()
    files = [] if source and is_working_folder else _files(_FRAME + (() if source else _EXAMPLES))
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(
            f"{folder / taken[0]} exists already, and init overwrites nothing. Name a new folder."
        )

    if source:
        from pandalus.inputs.draft import draft_stock

        # A trial first, so that a file that cannot be read leaves no folder behind.
        with tempfile.TemporaryDirectory() as scratch:
            draft_stock(source, Path(scratch), options.ctl)
        drafted = draft_stock(source, folder, options.ctl)
        print(f"Drafted {drafted}. Read it: its comments say what was guessed.", file=sys.stderr)
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(BUNDLED / name, folder / name)
    if not (ignored := folder / ".gitignore").exists():
        ignored.write_text("/results/\n.snakemake/\n", encoding="utf-8")
    print(f'Next: pandalus run -C "{folder}"', file=sys.stderr)
    return 0


def _files(names: tuple[str, ...]) -> list[Path]:
    paths = {path for name in names for path in (BUNDLED / name, *(BUNDLED / name).rglob("*"))}
    return sorted(
        path.relative_to(BUNDLED)
        for path in paths
        if path.is_file() and "downloads" not in path.relative_to(BUNDLED).parts
    )
