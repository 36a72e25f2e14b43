"""A persistent cache of compiled code, since compiling costs more than fitting.

JAX's own cache writes in place and never rewrites, so a kill or a full disk spoils an entry for
good. This one writes whole entries, checks what it reads, needs no lock, and never fails a job.
"""

import hashlib
import os
import platform
import time
import uuid
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_CHECK_BYTES = hashlib.sha256().digest_size
_KEPT_SECONDS = 90 * 24 * 3600
_CPU_FIELDS = ("model name", "flags", "Features", "CPU implementer", "CPU part", "cpu\t")


class CompiledCode:
    def __init__(self, folder: Path) -> None:
        self._path = folder

    def get(self, key: str) -> bytes | None:
        try:
            content = (self._path / key).read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(self._path / key)
        check, value = content[:_CHECK_BYTES], content[_CHECK_BYTES:]
        return value if hashlib.sha256(value).digest() == check else None

    def put(self, key: str, value: bytes) -> None:
        draft = self._path / f".{uuid.uuid4().hex}.partial"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(value).digest() + value)
                draft.replace(self._path / key)
            finally:
                draft.unlink(missing_ok=True)

    def drop_unused(self) -> None:
        """Every upgrade leaves entries that nothing will ask for again."""
        with suppress(OSError):
            for entry in self._path.iterdir():
                if entry.stat().st_mtime < time.time() - _KEPT_SECONDS:
                    entry.unlink()


def cache_folder() -> Path | None:
    """The user's own or, where the home folder is read-only, the working folder's."""
    places = [Path(os.environ.get("PANDALUS_CACHE") or user_cache_path("pandalus"))]
    if Path(".snakemake").is_dir():
        places.append(Path(".snakemake"))
    for place in places:
        folder = place.absolute() / f"compiled-{processor_name()}"
        with suppress(OSError):
            # Whoever can write here can run code as the user.
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def processor_name(cpu_info: Path = Path("/proc/cpuinfo")) -> str:
    """Code compiled for one node of a cluster may use instructions that another lacks."""
    try:
        lines = cpu_info.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        lines = []
    found = sorted({line for line in lines if line.startswith(_CPU_FIELDS)})
    described = [platform.machine(), *(found or [platform.processor(), platform.node()])]
    return hashlib.sha256("\n".join(described).encode()).hexdigest()[:12]
