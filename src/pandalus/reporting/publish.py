"""From a finished document to the files in `results/reports`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pandalus._version import __version__
from pandalus.reporting import exports
from pandalus.reporting.document import Document
from pandalus.reporting.render import Renderer
from pandalus.results import store


@contextmanager
def publishing(
    target: Path, title: str, subtitle: str, build: str, formats: Sequence[str], renderer: Renderer
) -> Iterator[Document]:
    """Yields a document to fill. It becomes `<target>.html` and the other formats, a workbook,
    and the folder `<target>` with the Quarto source, the figures and the tables as CSV."""
    with store.replacing(target) as folder:
        folder.mkdir()
        document = Document(title, subtitle, folder)
        yield document
        footer = f"pandalus {__version__}, build {build}, rendered by {renderer.name}"
        source = folder / f"{target.name}.qmd"
        source.write_text(document.source({"build": footer}), encoding="utf-8", newline="\n")
        outputs = renderer.render(source, formats, footer)
        exports.write_csv_files(document.tables, folder / "tables")
        outputs["xlsx"] = source.with_suffix(".xlsx")
        exports.write_workbook(document.tables, outputs["xlsx"], f"{title}, build {build}")
        for output in outputs.values():
            output.replace(target.with_name(output.name))
