"""From a finished document to the files in `results/reports`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib

from pandalus._version import __version__
from pandalus.reporting import exports
from pandalus.reporting.document import Document
from pandalus.reporting.render import Renderer
from pandalus.results import store


@contextmanager
def publishing(
    target: Path,
    title: str,
    subtitle: str,
    build: str,
    formats: Sequence[str],
    renderer: Renderer,
    sheet: Callable[[Path], Document] | None = None,
) -> Iterator[Document]:
    """Yields a document to fill. It becomes `<target>.html` and the other formats, a workbook,
    and the folder `<target>` with the Quarto source, the figures and the tables as CSV.

    `sheet` makes the advice sheet in that folder. It becomes `advice/<target>.html` and the rest.
    """
    # Matplotlib reads a `matplotlibrc` in the working folder, which can have it run LaTeX.
    matplotlib.rcdefaults()
    with store.replacing(target) as folder:
        folder.mkdir()
        document = Document(title, subtitle, folder)
        yield document
        footer = f"pandalus {__version__}, build {build}, rendered by {renderer.name}"

        def rendered(content: Document, name: str, is_sheet: bool = False) -> dict[str, Path]:
            source = folder / f"{name}.qmd"
            metadata = {"build": footer} | ({"sheet": "yes"} if is_sheet else {})
            source.write_text(content.source(metadata), encoding="utf-8", newline="\n")
            return renderer.render(source, formats, footer, is_sheet, content.word_template)

        outputs = rendered(document, target.name)
        sheets = {}
        if sheet:
            sheets = rendered(written := sheet(folder), f"{target.name}-sheet", is_sheet=True)
            document.tables |= written.for_export
        exports.write_csv_files(document.tables, folder / "tables")
        outputs["xlsx"] = folder / f"{target.name}.xlsx"
        exports.write_workbook(document.tables, outputs["xlsx"], f"{title}, build {build}")
        for output in outputs.values():
            output.replace(target.with_name(output.name))
        for suffix, output in sheets.items():
            (target.parent / store.ADVICE).mkdir(exist_ok=True)
            output.replace(target.parent / store.ADVICE / f"{target.name}.{suffix}")
