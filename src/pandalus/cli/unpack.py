"""`pandalus unpack`."""

import shutil
import sys
from argparse import Namespace

from pandalus._errors import InputError, PandalusError
from pandalus._resources import BUNDLED
from pandalus.cli.verify import print_findings
from pandalus.results import store
from pandalus.results.archive import open_archive


def command(options: Namespace) -> int:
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
    shutil.copyfile(BUNDLED / "Snakefile", folder / "Snakefile")
    for profiles in ("profiles", "workflow/profiles"):
        shutil.copytree(BUNDLED / profiles, folder / profiles, dirs_exist_ok=True)
    if archive.moved:
        print(
            "Inputs from outside the folder are now under relocated/, and the settings point "
            "there. The next run remakes what rests on them.",
            file=sys.stderr,
        )
    print(f'Unpacked {archive.label}. Next: pandalus run -C "{folder}"', file=sys.stderr)
    return 0
