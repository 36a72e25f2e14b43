"""A report under construction: Quarto text, with its figures and tables."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from pandalus._errors import InputError
from pandalus.reporting import numbers, plotting
from pandalus.reporting.rewording import Rewording

_WORD_JOINER = "\N{WORD JOINER}"
_PAGE_WIDTH = 100
"""In a table's characters."""
_SHORT_TEXT = 28
_YEAR_HEADERS = ("Year", "Advice for", "Rebuilt by", "First year", "Last year")
LOGO_INCHES = 0.5
_LOGO_PIXELS = (1800, 300)
SIGNS = {"good": "✓", "fair": "◆", "poor": "✗", "unknown": "?"}
"""A rated cell has its sign as well as its colour."""
_PAGE_BREAK = (
    "```{=typst}\n#pagebreak(weak: true)\n```\n\n"
    '```{=openxml}\n<w:p><w:r><w:br w:type="page"/></w:r></w:p>\n```'
)
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_CODE_CELL = re.compile(
    r"^(?P<fence>(?:[^\S\n]|>)*```+\s*)\{+(?P<language>[A-Za-z]\w*).*", re.MULTILINE
)
_SETTINGS = re.compile(r"\n\n---\n[\w-]+:.*\n(?:.+\n)*?(?:---|\.\.\.)(?=\n)")
_THREE_DASHES = re.compile(r"^(?:[^\S\n]|>)*---(?=\s*$)", re.MULTILINE)


def escape(text: object) -> str:
    """Text that stays text in Markdown. Put a user's words through this before `Document.text`."""
    one_line = re.sub(r"[\x00-\x20\x7f]+", " ", str(text)).strip(" ")
    # Quarto expands {{< shortcodes >}} even when they are escaped.
    one_line = re.sub(r"\{(?=\{)", "{" + _WORD_JOINER, one_line)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", one_line)


def _inert(markdown: str) -> str:
    """Markdown in which a renderer finds nothing to run. Code and shortcodes are printed."""
    text = re.sub("\r\n?|[\u2028\u2029]", "\n", markdown.replace("\ufeff", ""))
    # Quarto removes comments before it looks for settings, so one could hide any of what follows.
    while (shorter := _COMMENT.sub("", text)) != text:
        text = shorter
    text = _CODE_CELL.sub(r"\g<fence>\g<language>", text)
    # Settings could name filters. Four dashes are still a rule or an underline, but open none.
    text = _THREE_DASHES.sub(r"\g<0>-", _SETTINGS.sub("\n\n", text))
    text = re.sub(r"\{\{<\s*pagebreak\s*>\}\}", f"\n\n{_PAGE_BREAK}\n\n", text)
    return re.sub(r"\{\{(?=<)", "{" + _WORD_JOINER + "{", text)


@dataclass(frozen=True)
class Column:
    """A table's column. Exports keep the values; pages print `show` of each number."""

    header: str
    values: Sequence[Any] | np.ndarray
    show: Callable[[Any], str] = numbers.number
    texts: Sequence[str] = ()
    """What pages print in place of that, where it depends on more than the value."""
    ratings: Sequence[str] = ()
    """For each cell, a key of `SIGNS`, which colours it, or an empty string."""

    @property
    def cells(self) -> list[Any]:
        return [item.item() if isinstance(item, np.generic) else item for item in self.values]

    def printed(self) -> list[str]:
        if self.texts:
            return list(self.texts)
        return [cell if isinstance(cell, str) else self.show(cell) for cell in self.cells]


@dataclass(frozen=True)
class ReportTable:
    caption: str
    columns: Sequence[Column]


def _cell(text: str, rating: str) -> str:
    if not rating:
        return escape(text)
    marked = f"{SIGNS[rating]}\N{NO-BREAK SPACE}{text}"
    return f"[{escape(marked)}]{{.rated-{rating}}}"


def _widths(headers: Sequence[str], columns: Sequence[Sequence[str]]) -> list[int]:
    """Room for each word and short cell. Any left goes to long cells, and then to headers."""

    def room(texts: Iterable[str]) -> int:
        # In Word, a percent sign is as wide as two digits.
        return max((len(text) + text.count("%") for text in texts), default=0) + 2

    least = [
        max(
            room(header.split(" ")) + 1,
            room(" ".join(cells).split(" ")),
            min(room(cells), _SHORT_TEXT),
        )
        for header, cells in zip(headers, columns, strict=True)
    ]
    widths = np.array(least, float)
    for wanted in (
        [min(room(cells), _PAGE_WIDTH) for cells in columns],
        [room([header]) for header in headers],
        [_PAGE_WIDTH] * len(columns),
    ):
        lacking, spare = np.maximum(wanted - widths, 0), max(_PAGE_WIDTH - widths.sum(), 0)
        widths += lacking * min(spare / max(lacking.sum(), 1), 1)
    return widths.round().astype(int).tolist()


@dataclass
class Document:
    """Every string is plain text, and is escaped here, but for the Markdown of `text`."""

    title: str
    subtitle: str
    folder: Path
    """Where figures are written, and the source will be."""
    rewording: Rewording = field(default_factory=Rewording)
    word_template: Path | None = None
    tables: dict[str, ReportTable] = field(default_factory=dict)
    for_export: dict[str, ReportTable] = field(default_factory=dict)
    """Tables that no page prints."""
    _blocks: list[str] = field(default_factory=list)
    _labels: set[str] = field(default_factory=set)

    def heading(self, level: int, title: str) -> None:
        self._blocks.append(f"{'#' * level} {self._said(title)}")

    def text(self, markdown: str) -> None:
        """Markdown, with `$maths$` and the references that `figure` and `table` give."""
        self._blocks.append(_inert(markdown))

    def paragraph(self, *sentences: str) -> None:
        self._blocks.append(self._said(" ".join(filter(None, sentences))))

    def bullets(self, items: Sequence[str]) -> None:
        self._blocks.append("\n".join(f"- {self._said(item)}" for item in items))

    def headline(self, sentence: str) -> None:
        self._blocks.append(f"::: {{.callout-headline}}\n{self._said(sentence)}\n:::")

    def equation(self, tex: str) -> None:
        self._blocks.append(f"$${tex}$$")

    def callout(
        self, kind: Literal["note", "warning", "important"], title: str, items: Sequence[str]
    ) -> None:
        lead = "- " if len(items) > 1 else ""
        body = "\n".join(lead + self._said(item) for item in items)
        self._blocks.append(f"::: {{.callout-{kind}}}\n## {self._said(title)}\n\n{body}\n:::")

    def page_break(self) -> None:
        self._blocks.append(_PAGE_BREAK)

    @contextmanager
    def figure(
        self, name: str, caption: str, alt: str = "", height: float = 3.0
    ) -> Iterator[Figure]:
        """Yields a page-wide figure to draw on, `height` inches tall. `alt` says what it shows."""
        label = self._label("fig", name)
        with plotting.style():
            figure = plotting.new_figure(height)
            yield figure
            plotting.reword(figure, self.rewording)
            plotting.save(figure, self.folder / "figures" / f"{label}.png")
        description = (
            re.sub(r"[\s\"\\{}<>]+", " ", self.rewording(alt or caption))
            .strip()
            .replace("&", "&amp;")
        )
        self._blocks.append(
            f'![{self._said(caption)}](figures/{label}.png){{#{label} fig-alt="{description}" '
            "width=100%}"
        )

    def table(self, name: str, caption: str, columns: Sequence[Column]) -> str:
        """Adds a table, also to the exports, and gives the reference to it."""
        label = self._label("tbl", name)
        self.tables[label.removeprefix("tbl-").replace("-", "_")] = ReportTable(caption, columns)
        printed = [self._cells(column) for column in columns]
        columns = [replace(column, header=self.rewording(column.header)) for column in columns]
        signed = [
            [f"++{cell}" for cell in cells] if column.ratings else cells
            for column, cells in zip(columns, printed, strict=True)
        ]
        widths = _widths([column.header for column in columns], signed)
        rules, after_number = [], False
        for column, cells, width in zip(columns, printed, widths, strict=True):
            is_text = all(isinstance(cell, str) for cell in column.cells)
            # Short text that follows numbers is set to the right too, or it would touch them.
            is_short = max(map(len, cells), default=0) <= _SHORT_TEXT
            after_number = not is_text or (after_number and is_short)
            # The dashes set the relative widths.
            rules.append("-" * 3 * width + ":" if after_number else ":" + "-" * 3 * width)
        marked = [
            [escape(column.header), *map(_cell, cells, column.ratings or [""] * len(cells))]
            for column, cells in zip(columns, printed, strict=True)
        ]
        lines = [f"| {' | '.join(row)} |" for row in zip(*marked, strict=True)]
        lines.insert(1, "|" + "|".join(rules) + "|")
        self._blocks.append("\n".join(lines) + f"\n\n: {self._said(caption)} {{#{label}}}")
        return f"@{label}"

    def source(self, metadata: Mapping[str, str]) -> str:
        fields = {"title": self.title, "subtitle": self.rewording(self.subtitle), **metadata}
        quoted = {key: escape(value).replace("'", "''") for key, value in fields.items()}
        head = "".join(f"{key}: '{value}'\n" for key, value in quoted.items())
        return f"---\n{head}---\n\n" + "\n\n".join(filter(None, self._blocks)) + "\n"

    def logo(self, path: Path) -> None:
        """Adds an image, a line or two high, with no caption."""
        try:
            image = Image.open(path).convert("RGBA")
        except (OSError, Image.DecompressionBombError):
            raise InputError(
                f"{path} cannot be read as an image. Save the logo as a PNG."
            ) from None
        image.thumbnail(_LOGO_PIXELS)
        (self.folder / "figures").mkdir(parents=True, exist_ok=True)
        image.save(self.folder / "figures" / "logo.png")
        inches = LOGO_INCHES * min(image.width / image.height, _LOGO_PIXELS[0] / _LOGO_PIXELS[1])
        self._blocks.append(f'![](figures/logo.png){{width={inches:.2f}in fig-alt="Logo"}}')

    def _said(self, text: str) -> str:
        return escape(self.rewording(text))

    def _cells(self, column: Column) -> list[str]:
        """A count of four digits is no year."""
        is_text = not column.texts and all(isinstance(cell, str) for cell in column.cells)
        if is_text or column.header in _YEAR_HEADERS:
            return [self.rewording(cell) for cell in column.printed()]
        return column.printed()

    def _label(self, kind: str, name: str) -> str:
        stem = f"{kind}-{re.sub(r'[^a-z0-9]+', '-', name.lower()).strip('-')}"
        label, count = stem, 1
        while label in self._labels:
            count += 1
            label = f"{stem}-{count}"
        self._labels.add(label)
        return label
