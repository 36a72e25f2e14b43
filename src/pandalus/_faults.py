"""What to tell a user of a failure that is not about their input."""

import errno
import shutil
import tempfile
from pathlib import Path

DISK_FULL = "The disk is full. Free some space, then run the same command again."
# A failed job clears its draft away, so a full disk has a little room again afterwards.
_FEW_BYTES = 5_000_000


def explain(error: Exception) -> str:
    if isinstance(error, OSError):
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return DISK_FULL
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            return (
                f"{error.filename} cannot be written. Close any program that has it open, and "
                "check that you may write there."
            )
    if isinstance(error, MemoryError):
        return "It ran out of memory. Use fewer cores or, on a cluster, raise the rule's mem_mb."
    return f"It failed with {type(error).__name__}: {error}."


def full_disk(root: Path) -> str | None:
    """Snakemake and the renderers fail in words of their own on a full disk."""
    for folder in (root, root / "results", Path(tempfile.gettempdir())):
        if folder.is_dir() and shutil.disk_usage(folder).free < _FEW_BYTES:
            return f"{folder.resolve()}: {DISK_FULL}"
    return None
