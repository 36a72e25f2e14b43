"""Stock assessment of northern shrimp.

The names in `__all__` are the Python API. Every module and subpackage is private, and may change.
"""

import sys

# `python -m pandalus` puts the current folder first on the path, and that holds data, not code.
if sys.argv[:1] == ["-m"] and not sys.flags.safe_path:
    _module = sys.orig_argv[-len(sys.argv)]
    if _module.removeprefix("-m").partition(".")[0] == "pandalus":
        del sys.path[0]

from typing import TYPE_CHECKING, Any

from pandalus._errors import InputError, PandalusError
from pandalus._version import __version__

if TYPE_CHECKING:
    from pandalus._api import (
        Result,
        Stock,
        advise,
        bootstrap,
        compare,
        diagnose,
        evaluate,
        fit,
        hindsight,
        load_stock,
        make_stock,
        plot,
        project,
        read_results,
        report,
        show_progress,
    )

__all__ = [
    "InputError",
    "PandalusError",
    "Result",
    "Stock",
    "__version__",
    "advise",
    "bootstrap",
    "compare",
    "diagnose",
    "evaluate",
    "fit",
    "hindsight",
    "load_stock",
    "make_stock",
    "plot",
    "project",
    "read_results",
    "report",
    "show_progress",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `pandalus --help` starts at once.
    if name in __all__:
        from pandalus import _api

        return getattr(_api, name)
    raise AttributeError(f"module 'pandalus' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
