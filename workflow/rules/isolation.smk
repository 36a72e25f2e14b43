# The working folder holds data, so nothing is imported from it. This precedes our own imports.
import os
import sys

sys.path[:] = [
    place
    for place in sys.path
    if os.path.isabs(place)
    and os.path.realpath(place) not in map(os.path.realpath, (".", workflow.basedir))
]
# On a cluster, and for a `run:` rule, Snakemake starts `python -m snakemake` in the folder.
os.environ.update(PYTHONSAFEPATH="1")
# Windows would look for a program, such as git, in the folder first.
os.environ.update(NoDefaultCurrentDirectoryInExePath="1")

from pathlib import Path

from pandalus.results.foreign_code import is_edited

IS_EDITED = is_edited(Path(workflow.main_snakefile))
if IS_EDITED and os.name == "posix":
    # The scripts of the user's own rules still find the modules beside them.
    prefix = getattr(shell, "_process_prefix", None) or "set -euo pipefail; "
    shell.prefix("unset PYTHONSAFEPATH; {prefix}")
