"""The software and machine that a result was made with."""

import platform
import subprocess
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from pandalus._version import __version__

_PACKAGES = (
    "blackjax", "glum", "jax", "jaxlib", "matplotlib", "numpy", "pandas", "pyarrow", "pydantic",
    "pypandoc-binary", "python-calamine", "pyyaml", "scipy", "snakemake", "typst",
)  # fmt: skip


@cache
def environment(root: Path) -> dict[str, Any]:
    return {
        "pandalus": __version__,
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.release()} {platform.machine()}",
        "packages": {name: _version(name) for name in _PACKAGES},
        "git": _git(root),
    }


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _git(root: Path) -> dict[str, Any] | None:
    """Of the working folder. None if that is in no repository, or there is no git."""
    # A repository's settings can name a program as its file monitor, and a folder can pose as one.
    command = ["git", "-c", "core.fsmonitor=", "-c", "safe.bareRepository=explicit"]
    command += ["--no-optional-locks", "status", "--porcelain=v2", "--branch"]
    try:
        done = subprocess.run(command, cwd=root, capture_output=True, check=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return None
    lines = done.stdout.decode(errors="replace").splitlines()
    commit = next(line.split()[-1] for line in lines if line.startswith("# branch.oid"))
    return {"commit": commit, "dirty": any(not line.startswith("#") for line in lines)}
