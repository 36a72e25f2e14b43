"""The files that every working folder has, whatever its stocks."""

import shutil
from pathlib import Path

from pandalus._resources import BUNDLED

WORKFLOW = ("Snakefile", "profiles", "workflow/profiles")


def bundled_files(*names: str) -> list[Path]:
    """The shipped files of these names, or under them."""
    paths = {path for name in names for path in (BUNDLED / name, *(BUNDLED / name).rglob("*"))}
    found = (path.relative_to(BUNDLED) for path in paths if path.is_file())
    return sorted(path for path in found if "downloads" not in path.parts)


def furnish(folder: Path, files: list[Path]) -> None:
    """Overwrites nothing."""
    for name in (name for name in files if not (folder / name).exists()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(BUNDLED / name, folder / name)
    if not (ignored := folder / ".gitignore").exists():
        ignored.write_text("/results/\n.snakemake/\n", encoding="utf-8")
