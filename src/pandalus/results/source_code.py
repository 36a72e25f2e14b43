"""A hash of the code that a stage runs, found by following its imports."""

import hashlib
import re
from functools import cache
from pathlib import Path

from pandalus._resources import PACKAGE

_IMPORT = re.compile(r"^\s*from (pandalus[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# These name every model and every stage, or keep house. They compute nothing themselves.
_NOT_FOLLOWED = {
    "pandalus",
    "pandalus._progress",
    "pandalus.config.registry",
    "pandalus.engine.compile_cache",
    "pandalus.engine.traces",
    "pandalus.stages.job",
    "pandalus.plan.stocks",
}


@cache
def code_digest(*roots: str) -> str:
    """Return the SHA-256 of these modules, and of all of ours that they import."""
    return hashlib.sha256("\0".join(map(_text, modules_behind(*roots))).encode()).hexdigest()


def modules_behind(*roots: str) -> list[str]:
    """These modules and all that they import. `pandalus.x.*` stands for all of a package."""
    waiting = [module for root in roots for module in _expand(root)]
    found = set()
    while waiting:
        if (module := waiting.pop()) not in found and module not in _NOT_FOLLOWED and _text(module):
            found.add(module)
            waiting += _imports(module)
    return sorted(found)


def _path(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:])


def _expand(root: str) -> list[str]:
    if not root.endswith(".*"):
        return [root]
    # A model's report section changes no result.
    stems = [path.stem for path in _path(root[:-2]).glob("*.py")]
    return [f"{root[:-2]}.{stem}" for stem in stems if not stem.startswith("report")]


@cache
def _text(module: str) -> str:
    for path in (_path(module).with_suffix(".py"), _path(module) / "__init__.py"):
        if path.is_file():
            return path.read_text(encoding="utf-8")
    return ""


@cache
def _imports(module: str) -> list[str]:
    return [
        name
        for package, names in _IMPORT.findall(_text(module))
        for name in (
            package,
            *(f"{package}.{member}" for member in re.findall(r"\b[a-z_]\w*", names)),
        )
    ]
