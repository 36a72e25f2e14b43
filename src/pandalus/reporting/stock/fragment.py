"""The assessor's own text, which goes into the report as written."""

import re
import shutil
from pathlib import Path

from pandalus.config.fragment import IMAGE, expanded


def read_fragment(path: Path, folder: Path) -> str:
    """Its images are copied into `folder`, so that the source there renders by itself."""
    copied: list[Path] = []

    def copy(match: re.Match[str]) -> str:
        source = path.parent / match["file"]
        copied.append(source)
        name = f"figures/own-{len(copied)}{source.suffix}"
        (folder / "figures").mkdir(exist_ok=True)
        shutil.copyfile(source, folder / name)
        return f"{match['lead']}{name}"

    text = IMAGE.sub(copy, expanded(path)[0])
    return text if text.lstrip().startswith("# ") else f"# Assessor's notes\n\n{text}"
