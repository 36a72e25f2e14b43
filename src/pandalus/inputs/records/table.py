"""A long table's columns as labels, numbers and years, with errors that name the row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs.findings import CORRECT_OR_DECLARE, Findings, listing, quoted
from pandalus.inputs.limits import LARGEST
from pandalus.inputs.tables.cells import Cell, Uncalculated, as_text, is_missing, key, parse_number
from pandalus.inputs.tables.comments import bare

_MOST_NAMED = 5
_LOOKED_AT = 2000
_PLAIN = re.compile(r"\d+(?:\.\d+)?", re.ASCII)
_WHOLE = re.compile(r"0*(\d+)(?:\.0+)?", re.ASCII)


class Column(NamedTuple):
    """Each distinct cell is kept, and later parsed, only once."""

    codes: np.ndarray
    """By row: a position in `cells`."""
    cells: list[Cell]


class Labels(NamedTuple):
    codes: np.ndarray
    """By row: a position in `names`, or -1 for a blank."""
    names: list[str]
    """As first written."""
    identities: list[tuple[str, ...]]
    """The same, spelled so that they can be matched with another file's."""


def find_columns(headers: Sequence[Cell], header: str) -> list[int]:
    """Return the positions of a header: as it is written or, failing that, loosely."""
    exact = [at for at, cell in enumerate(headers) if as_text(cell) == header.strip()]
    return exact or [at for at, cell in enumerate(headers) if key(cell) == key(header)]


def _identity(cell: Cell) -> str:
    """007 is 7, and A is a. Punctuation stays, since tow 1-23 is not tow 12-3."""
    text = as_text(cell).casefold()
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


@dataclass(frozen=True)
class RecordTable:
    name: str
    source: TableFile
    findings: Findings
    headers: list[Cell]
    columns: dict[int, Column]
    """By position: those that were asked for."""
    rows: np.ndarray
    """The rows' numbers, as an editor or a spreadsheet counts them."""
    year_column: int | None
    separator: str | None = None
    marks: frozenset[str] = frozenset()
    """The decimal marks that the file's first rows prove."""

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, header: str) -> bool:
        return bool(find_columns(self.headers, header))

    def headed(self, words: frozenset[str]) -> str | None:
        """Return the first header that is one of these words, as `cells.key` spells them."""
        return next((as_text(cell) for cell in self.headers if key(cell) in words), None)

    def column(self, header: str) -> Column:
        """Return the one column with this header, or refuse with the nearest name."""
        found = find_columns(self.headers, header)
        if len(found) > 1:
            raise InputError(
                f"{self.name}: columns {found[0] + 1} and {found[1] + 1} are each headed "
                f"{quoted(header)}. Rename one."
            )
        if not found:
            names = [as_text(cell) for cell in self.headers if cell != ""]
            hint = "".join(
                f" Did you mean {quoted(n)}?" for n in get_close_matches(header, names, 1)
            )
            raise InputError(
                f"{self.name}: has no column {quoted(header)}.{hint} Name one of {listing(names)}."
            )
        return self.columns[found[0]]

    def only(self, kept: np.ndarray) -> "RecordTable":
        """Return the rows that a mask keeps."""
        columns = {at: Column(codes[kept], cells) for at, (codes, cells) in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[kept])

    def with_cell(self, header: str, chosen: np.ndarray, cell: Cell) -> "RecordTable":
        """Return the table with this cell under the header, in the rows that a mask chooses."""
        codes, cells = self.column(header)
        changed = Column(np.where(chosen, len(cells), codes), [*cells, cell])
        return replace(
            self, columns=self.columns | {find_columns(self.headers, header)[0]: changed}
        )

    def place(self, at: int) -> str:
        """Return the file and row of a record, for a message."""
        return f"{self.name}, row {self.rows[at]}"

    def refuse(self, wrong: np.ndarray, header: str, message: str) -> None:
        """Raises an InputError that names the first wrong rows. `message` follows their cell."""
        codes, cells = self.column(header)
        problems = []
        for at in np.flatnonzero(wrong)[:_MOST_NAMED]:
            cell = cells[codes[at]]
            what = f"{quoted(cell) if cell != '' else 'a blank'} {message}"
            what = cell.complaint if isinstance(cell, Uncalculated) else what
            problems.append(f"{self.place(at)}, column {quoted(header)}: {what}")
        if (more := int(wrong.sum()) - _MOST_NAMED) > 0:
            problems.append(f"{self.name}: {more:,} more rows have the same fault.")
        if problems:
            raise InputError(problems)

    def is_blank(self, cell: Cell) -> bool:
        if is_missing(cell) or not self.source.missing:
            return is_missing(cell)
        return any(_same_code(cell, code) for code in self.source.missing)

    def matches(self, choice: Mapping[str, list[str]], setting: str = "") -> np.ndarray:
        """Return which rows have one of the labels under every header.

        If `setting` names the choice, a label that no row has is an error."""
        chosen = np.ones(len(self), bool)
        for header, labels in choice.items():
            codes, cells = self.column(header)
            keys = [key(cell) for cell in cells]
            if setting and (absent := [label for label in labels if key(label) not in keys]):
                raise InputError(
                    f"{self.name}, column {quoted(header)}: no row has {quoted(absent[0])}. Set "
                    f"'{setting}' to one of {listing(cells[:100])}."
                )
            chosen &= np.isin(keys, [key(label) for label in labels])[codes]
        return chosen

    def labels(self, *headers: str) -> Labels:
        """Return the distinct labels that these columns make together, in the order of the file."""
        parts, shown = [], []
        for header in headers:
            codes, cells = self.column(header)
            is_formula = np.array([isinstance(cell, Uncalculated) for cell in cells], bool)
            self.refuse(is_formula[codes], header, "")
            seen: dict[str, int] = {}
            same = [
                -1 if self.is_blank(cell) else seen.setdefault(_identity(cell), at)
                for at, cell in enumerate(cells)
            ]
            parts.append(np.array(same, int)[codes])
            shown.append(cells)
        is_blank = np.any([part < 0 for part in parts], axis=0)
        firsts, codes = distinct(*(part[~is_blank] for part in parts))
        every = np.full(len(self), -1)
        every[~is_blank] = codes
        written = [
            [as_text(cells[at]) for at in part[~is_blank][firsts].tolist()]
            for part, cells in zip(parts, shown, strict=True)
        ]
        combined = list(zip(*written, strict=True))
        identities = [tuple(map(_identity, label)) for label in combined]
        return Labels(every, [" ".join(label) for label in combined], identities)

    def names(self, headers: Sequence[str], what: str) -> Labels:
        """Return labels that every row must have. `what` is the thing that they name."""
        labels = self.labels(*headers)
        for header in headers if (labels.codes < 0).any() else ():
            self.refuse(self.labels(header).codes < 0, header, f"names no {what}. Enter it.")
        return labels

    def numbers(self, header: str) -> np.ndarray:
        """Return a column's numbers, with NaN for a missing value."""
        codes, cells = self.column(header)
        used = np.unique(codes).tolist()
        mark = self._decimal_mark([cells[at] for at in used[:_LOOKED_AT]])
        values, is_unclear = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
        for at in used:
            cell = cells[at]
            if self.is_blank(cell):
                continue
            if not isinstance(cell, str) or (mark == "point" and _PLAIN.fullmatch(cell)):
                values[at] = float(cell)
            elif (number := parse_number(bare(cell))) is None:
                values[at] = np.inf
            elif self.source.decimal or (number.ambiguous and mark):
                read = number.point if mark == "point" else number.comma
                values[at] = np.inf if read is None else read
            else:
                values[at], is_unclear[at] = number.either, number.ambiguous
        self.refuse(
            np.abs(values[codes]) > LARGEST, header, f"is not a number. {CORRECT_OR_DECLARE}"
        )
        self.refuse(
            is_unclear[codes],
            header,
            "may have a decimal mark, or one that groups thousands. Say which, with "
            "'decimal: point' or 'decimal: comma' beside the 'file'.",
        )
        return values[codes]

    def amounts(self, given: float | str, what: str, zero: str = "") -> np.ndarray:
        """Return a constant or a column, which must be above 0. `zero` adds to the fix."""
        if not isinstance(given, str):
            return np.full(len(self), given)
        values = self.numbers(given)
        self.refuse(~(values > 0), given, f"is no {what}, which must be above 0. Correct it{zero}.")
        return values

    def _decimal_mark(self, cells: list[Cell]) -> str | None:
        if self.source.decimal:
            return self.source.decimal
        marks = proved_marks(cells) or self.marks
        if not marks and self.separator == ",":
            return None if any("," in as_text(cell) for cell in cells) else "point"
        return next(iter(marks)) if len(marks) == 1 else None


def proved_marks(cells: Sequence[Cell]) -> frozenset[str]:
    """Return the decimal marks, `point` or `comma`, that any of these cells must have."""
    return frozenset(
        number.mark for cell in cells if (number := parse_number(cell)) and number.mark
    )


def _same_code(cell: Cell, code: str) -> bool:
    """-999.0 is the code -999."""
    text = as_text(cell).casefold()
    return code.casefold() in (text, re.sub(r"[.,]0+$", "", text))


def distinct(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row of each distinct combination of codes, and each row's combination."""
    combined = np.zeros(len(columns[0]), np.int64)
    for codes in columns:
        _, firsts, combined = np.unique(
            combined * (int(codes.max(initial=0)) + 1) + codes,
            return_index=True,
            return_inverse=True,
        )
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[combined]
