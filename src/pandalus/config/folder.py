"""Which files of a folder are settings files, and which only look like one."""

import re
from collections.abc import Iterable
from pathlib import Path

_SUFFIXES = (".yaml", ".yml")
_STOCK_KEY = re.compile(rb"^[ {]*[\"']?(runs|series|lengths)[\"']? *:", re.MULTILINE)
# Editors' and the system's own files, and copies that are plainly put aside.
_PUT_ASIDE = re.compile(r"^[.~#]|(~|\.(bak|orig|old|swp))$", re.IGNORECASE)
_LOOKED_AT_BYTES = 100_000


def yaml_files(folder: Path) -> list[Path]:
    return [
        path
        for path in sorted(folder.glob("*"))
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~"))
    ]


def left_out(folder: Path, assessed: Iterable[Path]) -> list[str]:
    """Return a line for each file in or just below the folder that looks like an unused stock."""
    found, lines = set(yaml_files(folder)), []
    for path in sorted({*folder.glob("*"), *folder.glob("[!.]*/*")} - set(assessed)):
        if path in found:
            lines.append(f"{path} is left out, as 'stocks' in config.yaml does not list it.")
        elif path.is_file() and not _PUT_ASIDE.search(path.name) and _looks_like_a_stock(path):
            lines.append(
                f"{path} looks like a stock file, and is left out. To assess it, save it as "
                f"{folder / path.name.split('.')[0]}.yaml."
            )
    return lines


def _looks_like_a_stock(path: Path) -> bool:
    if re.search(r"\.ya?ml\b", path.name, re.IGNORECASE):
        return True
    try:
        with path.open("rb") as file:
            # Without its null bytes, UTF-16 spells the key as UTF-8 does.
            return bool(_STOCK_KEY.search(file.read(_LOOKED_AT_BYTES).replace(b"\0", b"")))
    except OSError:
        return False
