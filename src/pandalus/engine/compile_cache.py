"""Where compiled code is kept between processes, since compiling costs more than fitting.

JAX's own cache writes in place and never rewrites, so a kill or a full disk spoils an entry for
good, and it does not always notice a changed byte. So JAX is only lent its entries, one at a time.
Here they are written whole and checked when read, with no lock, and no failure stops a job.
"""

import hashlib
import os
import platform
import shutil
import tempfile
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from pandalus.engine.runtime import jax

_CHECK_BYTES = hashlib.sha256().digest_size
_KEPT_SECONDS = 90 * 24 * 3600
_CPU_FIELDS = ("model name", "flags", "Features", "CPU implementer", "CPU part", "cpu\t")
_LEAST_SECONDS = "jax_persistent_cache_min_compile_time_secs"


class CompiledCode:
    def __init__(self, folder: Path) -> None:
        self._path = folder

    def get(self, key: str) -> bytes | None:
        """Return the entry, or None if it is missing or spoiled."""
        try:
            content = (self._path / key).read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(self._path / key)
        check, value = content[:_CHECK_BYTES], content[_CHECK_BYTES:]
        return value if hashlib.sha256(value).digest() == check else None

    def put(self, key: str, value: bytes) -> None:
        """Keeps the entry whole, or not at all."""
        draft = self._path / f".{uuid.uuid4().hex}.partial"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(value).digest() + value)
                draft.replace(self._path / key)
            finally:
                draft.unlink(missing_ok=True)

    def drop_unused(self) -> None:
        """Every upgrade leaves entries that nothing will ask for again."""
        for entry in self._path.glob("*"):
            with suppress(OSError):
                if entry.stat().st_mtime < time.time() - _KEPT_SECONDS:
                    (shutil.rmtree if entry.is_dir() else os.unlink)(entry)

    @contextmanager
    def lent_to_jax(self, lowered: jax.stages.Lowered) -> Iterator[None]:
        """Within, JAX's cache holds what it last wrote for this program.

        JAX decides by a key of its own whether that entry serves, so ours cannot mislead it.
        """
        desk = _desk()
        key = hashlib.sha256(f"{jax.__version__}{lowered.as_text()}".encode()).hexdigest()
        name, _, content = (self.get(key) or b"").partition(b"\0")
        try:
            desk.mkdir(mode=0o700, parents=True, exist_ok=True)
            if name:
                (desk / name.decode()).write_bytes(content)
            jax.config.update("jax_compilation_cache_dir", str(desk))
            # Otherwise the folder's name is part of JAX's key.
            jax.config.update("jax_persistent_cache_enable_xla_caches", "none")
            jax.config.update(_LEAST_SECONDS, 0.0)
            with warnings.catch_warnings():
                # JAX only warns of an entry that it wrote in part, which must not be kept.
                warnings.filterwarnings("error", ".*persistent compilation cache")
                yield
            for entry in desk.iterdir():
                if entry.name != name.decode():
                    self.put(key, entry.name.encode() + b"\0" + entry.read_bytes())
                    self.drop_unused()
        finally:
            jax.config.update(_LEAST_SECONDS, float("inf"))
            shutil.rmtree(desk, ignore_errors=True)


@cache
def _desk() -> Path:
    """JAX takes one folder for the life of a process."""
    if (folder := cache_folder()) is None:
        raise FileNotFoundError
    return folder / f".{uuid.uuid4().hex}"


def cache_folder() -> Path | None:
    """The user's own, or a temporary one if that cannot be written.

    Whoever can write here can run code as the user. So it never depends on the working folder,
    which may have come from a stranger.
    """
    name = f"compiled-{processor_name()}"
    with suppress(OSError, RuntimeError):
        place = Path(os.environ.get("PANDALUS_CACHE") or user_cache_path("pandalus")).expanduser()
        folder = (place if place.is_absolute() else Path.home() / place) / name
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    with suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir()) / f"pandalus-{os.getuid()}-{name}"
        # Python's last resort for temporary files is the working folder.
        if Path.cwd() not in folder.parents:
            folder.mkdir(mode=0o700, exist_ok=True)
            if (found := folder.lstat()).st_uid == os.getuid() and not found.st_mode & 0o077:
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
