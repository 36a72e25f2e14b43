"""One run at a time in a working folder."""

from filelock import FileLock, Timeout

from pandalus._errors import PandalusError
from pandalus._faults import explain
from pandalus.config.project import Project
from pandalus.results.store import remove_drafts


def hold_folder(project: Project) -> FileLock:
    """Keep the result for as long as the folder is in use. The system frees it if we are killed."""
    path = project.root / ".snakemake" / "pandalus.lock"
    lock = FileLock(path, thread_local=False)
    try:
        path.parent.mkdir(exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise PandalusError(
            f"Another pandalus run is at work in {project.root.resolve()}. Wait for it to end, "
            "then run the same command again."
        ) from None
    except OSError as error:
        raise PandalusError(explain(error)) from None
    remove_drafts(project.results)
    remove_drafts(project.root / "archives")
    return lock
