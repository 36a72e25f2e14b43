"""The manual's pages and code blocks, and the text of reports."""

import re
import shutil
import subprocess
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^ *```(\w*) ?([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    """Each block's language, the rest of its opening line, and its content."""
    return FENCE.findall((ROOT / page).read_text(encoding="utf-8"))


class _Shown(HTMLParser):
    def __init__(self):
        super().__init__()
        self.parts = []

    def handle_data(self, data):
        if not self.cdata_elem or self.cdata_elem == "title":
            self.parts.append(data)


def report_text(path, first_page=False):
    """What a reader sees, with each run of white space as one space."""
    if path.suffix == ".html":
        parser = _Shown()
        parser.feed(path.read_text(encoding="utf-8"))
        text = "".join(parser.parts)
    elif path.suffix == ".docx":
        with zipfile.ZipFile(path) as archive:
            body = ElementTree.fromstring(archive.read("word/document.xml"))
        text = " ".join("".join(one.itertext()) for one in body.findall(".//{*}p"))
    else:
        if not shutil.which("pdftotext"):
            pytest.skip("reading a PDF needs pdftotext, from poppler-utils")
        pages = ["-l", "1"] if first_page else []
        text = subprocess.check_output(["pdftotext", "-raw", *pages, path, "-"], encoding="utf-8")
    return " ".join(text.replace("\N{WORD JOINER}", "").split())
