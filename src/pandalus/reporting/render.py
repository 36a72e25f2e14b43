"""Turns a report's source into HTML, PDF and Word: by Quarto, or by Pandoc and Typst."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from pandalus._errors import PandalusError
from pandalus._resources import BUNDLED
from pandalus.reporting.word_style import restyle
from pandalus.reporting.word_template import take_on

_SOURCES = BUNDLED / "reports"
_OLDEST_QUARTO = (1, 7)
_COMPLAINT = re.compile(r"unable to resolve|could not fetch|could not convert", re.IGNORECASE)


@dataclass(frozen=True)
class Renderer:
    name: str
    """With its version, as the report states it."""
    quarto: str | None = None

    def render(
        self,
        source: Path,
        formats: Sequence[str],
        footer: str,
        is_sheet: bool = False,
        word_template: Path | None = None,
    ) -> dict[str, Path]:
        """Writes each format beside the source, whose folder also gets what renders it again."""
        for resource in _SOURCES.iterdir():
            shutil.copyfile(resource, source.with_name(resource.name))
        outputs = {}
        for suffix in formats:
            outputs[suffix] = source.with_suffix(f".{suffix}")
            if self.quarto:
                _by_quarto(self.quarto, source, suffix)
            else:
                _by_pandoc(source, suffix)
            if suffix == "docx":
                restyle(outputs[suffix], footer, is_sheet)
                if word_template:
                    take_on(outputs[suffix], word_template, footer)
        return outputs


def find_renderer(choice: str = "auto") -> Renderer:
    quarto = None if choice == "pandoc" else shutil.which("quarto")
    if quarto:
        said = subprocess.run([quarto, "--version"], capture_output=True, text=True, check=False)
        found = re.match(r"(\d+)\.(\d+)\S*", said.stdout)
        if found and (int(found[1]), int(found[2])) >= _OLDEST_QUARTO:
            return Renderer(f"Quarto {found[0]}", quarto)
    if choice == "quarto":
        raise PandalusError(
            "Quarto {}.{} or later was not found. Install it, activate the conda environment "
            "that has it, or set 'renderer: auto'.".format(*_OLDEST_QUARTO)
        )
    return Renderer(
        f"Pandoc {_run([_pandoc(), '-v'], Path.cwd()).split()[1]} and Typst {version('typst')}"
    )


def _pandoc() -> str:
    import pypandoc

    return str(Path(pypandoc.__file__).parent / "files" / "pandoc")


def _by_pandoc(source: Path, suffix: str) -> None:
    target = source.with_suffix(".typ" if suffix == "pdf" else f".{suffix}")
    options = {
        "html": ["--template=page.html", "--toc", "--toc-depth=2", "--mathml"],
        "pdf": ["--template=page.typ", "--to=typst"],
        "docx": [],
    }[suffix]
    command = [_pandoc(), source.name, "--from=markdown", "--standalone"]
    filters = ["--lua-filter=resources.lua", "--lua-filter=quarto.lua"]
    _run([*command, *filters, *options, f"--output={target.name}"], source.parent)
    if suffix == "pdf":
        import typst

        try:
            typst.compile(str(target), str(source.with_suffix(".pdf")), ignore_system_fonts=True)
        except typst.TypstError as error:
            raise PandalusError(f"Typst could not make the PDF of {source.name}: {error}") from None
        target.unlink()


def _by_quarto(quarto: str, source: Path, suffix: str) -> None:
    # Quarto keeps state beside the source and in the home folder, where cluster jobs would collide.
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(source.parent, Path(scratch) / "report"))
        private = dict.fromkeys(("XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"), scratch)
        to = "typst" if suffix == "pdf" else suffix
        command = [quarto, "render", source.name, "--to", to, "--no-execute"]
        _run(command, folder, private | {"TYPST_IGNORE_SYSTEM_FONTS": "true", "NO_COLOR": "1"})
        name = source.with_suffix(f".{suffix}").name
        shutil.move(folder / name, source.with_name(name))


def _run(command: list[str], folder: Path, environment: dict[str, str] | None = None) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | (environment or {}),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    # Both renderers exit with 0 on a missing image or an unresolved reference.
    if done.returncode or _COMPLAINT.search(done.stderr):
        raise PandalusError(
            f"{Path(command[0]).name} could not render the report. If the stock has a text "
            f"fragment, check that first.\n{done.stderr.strip()}"
        )
    return done.stdout
