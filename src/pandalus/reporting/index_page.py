"""The page that lists every stock. It needs no renderer, so that it can report a failed one."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from pandalus._resources import BUNDLED
from pandalus._version import __version__

_FILE_NAMES = {"html": "Web page", "pdf": "PDF", "docx": "Word", "xlsx": "Tables (Excel)"}


class Entry(NamedTuple):
    id: str
    title: str
    status: str
    sentences: Sequence[str]
    files: Sequence[str] = ()
    """Empty if the stock has no current report."""
    build: str = ""
    sheets: Sequence[str] = ()
    """The advice sheet in each format."""


def index_page(title: str, entries: Sequence[Entry], studies: Sequence[str], build: str) -> str:
    body = "".join(map(_entry, entries))
    if studies:
        links = "".join(
            f'<li><a href="{escape(study)}.html">{escape(study)}</a></li>' for study in studies
        )
        body += f"<h2>Simulation studies</h2><ul>{links}</ul>"
    style = (BUNDLED / "reports" / "theme.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style></head>\n"
        f'<body class="pandoc"><main><h1 class="title">{escape(title)}</h1>\n{body}'
        f"<footer>pandalus {__version__}, build {build}</footer></main></body></html>\n"
    )


def _entry(entry: Entry) -> str:
    kind = "note" if entry.files else "important"
    sentences = [escape(sentence) for sentence in entry.sentences]
    if not entry.files:
        sentences.insert(0, f"Status: {escape(entry.status.replace('_', ' '))}")
    first, *rest = sentences
    text = f"<p><strong>{first}</strong></p>" + "".join(f"<p>{sentence}</p>" for sentence in rest)
    lines = [f"<strong>Advice sheet:</strong> {_links(entry.sheets)}"] * bool(entry.sheets)
    lines += [f"Report: {_links(entry.files)} · build {escape(entry.build)}"] * bool(entry.files)
    links = f"<p>{'<br>'.join(lines)}</p>" * bool(lines)
    return f'<h2>{escape(entry.title)}</h2>{links}<div class="callout-{kind}">{text}</div>\n'


def _links(files: Sequence[str]) -> str:
    return " · ".join(
        f'<a href="{escape(name)}">{_FILE_NAMES[name.rpartition(".")[2]]}</a>' for name in files
    )
