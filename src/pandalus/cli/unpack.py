"""`pandalus unpack`."""

import sys
from argparse import Namespace

from pandalus._errors import InputError, PandalusError
from pandalus.cli.frame import WORKFLOW, bundled_files, furnish
from pandalus.cli.verify import as_options, print_findings
from pandalus.results import foreign_code, manifest, store
from pandalus.results.archive import open_archive


def command(options: Namespace) -> int:
    """Makes an archive into a working folder, and returns the exit code."""
    folder = options.folder
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} exists already, and nothing is overwritten. Name a new folder.")
    with open_archive(options.archive) as archive:
        if findings := archive.findings():
            print_findings(findings)
            raise PandalusError("Nothing was unpacked, since the archive is damaged.")
        # An empty folder that exists may be someone's current folder, so it is filled in place.
        if folder.exists():
            archive.unpack(folder)
        else:
            with store.replacing(folder) as draft:
                draft.mkdir()
                archive.unpack(draft)
        lacking = [name for name in archive.abridged if not archive.restore(name, folder)]
        overrides = manifest.moved_overrides(archive.manifest(), archive.moved)
    furnish(folder, bundled_files(*WORKFLOW))
    for name in lacking:
        print(
            f"The original of {name} is not beside this archive, which holds it only in part. "
            "Copy it in, or else the next run remakes what rests on it.",
            file=sys.stderr,
        )
    if archive.moved:
        print(
            "Inputs from outside the folder are now under relocated/, and the settings point "
            "there. The next run remakes what rests on them.",
            file=sys.stderr,
        )
    if foreign := list(foreign_code.described(folder, archive.files)):
        print(
            "warning: the archive holds code that is not pandalus's own. None of it has been run. "
            "Read each file before you run or render anything in this folder, or remove it:",
            *(f"  {line}" for line in foreign),
            sep="\n",
            file=sys.stderr,
        )
    again = f" -- {as_options(overrides)}" if overrides else ""
    print(f'Unpacked {archive.label}. Next: pandalus run -C "{folder}"{again}', file=sys.stderr)
    return 0
