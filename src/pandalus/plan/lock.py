"""One run at a time in a working folder."""

import os
import platform
from contextlib import suppress

from filelock import FileLock, Timeout

from pandalus._errors import PandalusError
from pandalus._faults import explain
from pandalus.config.project import Project
from pandalus.results.store import remove_drafts

_PATIENCE_SECONDS = 1
"""A run that was just killed takes a moment to end its jobs."""


def hold_folder(project: Project) -> FileLock:
    """Keep the result for as long as the folder is in use. The system frees it if we are killed."""
    path = project.root / ".snakemake" / "pandalus.lock"
    lock, holder = FileLock(path, thread_local=False), path.with_suffix(".holder")
    try:
        path.parent.mkdir(exist_ok=True)
        lock.acquire(timeout=_PATIENCE_SECONDS)
    except Timeout:
        who = holder.read_text("utf-8") if holder.is_file() else "an unknown process"
        raise PandalusError(
            f"Another pandalus run is at work in {project.root.resolve()}, as {who}. "
            "Wait for it to end, then run the same command again."
        ) from None
    except OSError as error:
        raise PandalusError(explain(error)) from None
    with suppress(OSError):
        holder.write_text(f"process {os.getpid()} on {platform.node()}", "utf-8")
    remove_drafts(project.results)
    remove_drafts(project.root / "archives")
    return lock
