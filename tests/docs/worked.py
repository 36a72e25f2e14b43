"""Follows a page of the manual as a reader would: its files are saved, and its commands typed."""

import shlex
import shutil
import subprocess
import sys

from manual import blocks
from workflow.folders import append, edit, pandalus


def commands(content):
    return filter(None, (shlex.split(line, comments=True) for line in content.splitlines()))


def follow(page, folder, formats="[html]", stock_extra=""):
    """Yield the working folder after each `pandalus run`. `stock_extra` begins each stock file."""
    for language, place, content in blocks(page):
        how, _, name = place.partition("=")
        if how == "file":
            extra = stock_extra * name.endswith(".yaml")
            (folder / name).write_text(extra + content, encoding="utf-8")
        elif how == "append":
            append(folder / name, content)
        elif how == "replace":
            (path,) = (folder / "config/stocks").glob("*.yaml")
            lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
            edit(path, next(line for line in lines if line.strip().startswith(name)), content)
        for program, *arguments in commands(content) if language == "sh" else ():
            if program == "cd":
                folder /= arguments[0]
                edit(folder / "config/config.yaml", "[html, pdf, docx]", formats)
            elif program == "python":
                subprocess.run([sys.executable, *arguments], cwd=folder, check=True)
            elif program == "cp":
                shutil.copytree(*(folder / path for path in arguments[1:]))
            else:
                assert program == "pandalus"
                pandalus(folder, *arguments)
                if arguments[0] == "run":
                    yield folder
