"""A stock's hand-written Quarto fragment, and the files that it draws on."""

import re
from pathlib import Path

from pandalus._errors import InputError
from pandalus.config.yaml_file import decode

IMAGE = re.compile(r"(?P<lead>!\[[^\]]*\]\()(?P<file>[^)\"]*[^)\"\s])")
_INCLUDE = re.compile(r"\{\{<\s*include\s+\"?(?P<file>.+?)\"?\s*>\}\}")
_FRONT_MATTER = re.compile(r"\A---\n.*?\n---\n", re.DOTALL)
_MOST_FILES = 100


def expanded(path: Path) -> tuple[str, list[Path]]:
    """Return the text with its includes in place, and every file read or shown.

    As in Quarto, all paths are relative to the outermost file.
    """
    files: list[Path] = []

    def read(file: Path) -> str:
        files.append(file)
        if len(files) > _MOST_FILES:
            raise InputError(f"{path}: includes over {_MOST_FILES} files. Does one include itself?")
        if not file.is_file():
            raise InputError(f"{path}: {file.name} does not exist. Correct its path.")
        text = _FRONT_MATTER.sub("", decode(file.read_bytes(), file).replace("\r\n", "\n"))
        return _INCLUDE.sub(lambda match: read(path.parent / match["file"]), text)

    text = read(path)
    for match in IMAGE.finditer(text):
        files.append(path.parent / match["file"])
        if not files[-1].is_file():
            raise InputError(f"{path}: the image {match['file']} does not exist. Correct its path.")
    return text, files
