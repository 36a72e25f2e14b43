"""What one cell says: a name, a number or nothing."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

Cell = str | float
"""Trimmed text, or a number that the file stores as a number. An empty cell is ''."""

MISSING_MARKS = frozenset(
    {"", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…", "?", "*", "\\n", "<na>"}
    | {"na", "n/a", "n.a.", "n.a", "nan", "null", "none", "missing", "no data"}
    | {"nd", "n.d.", "n/d", "s.o.", "#n/a", "#na", "#n/d", "#i/t", "#nv", "#div/0!"}
)

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad\x1a"))
_LETTERS = str.maketrans({"ð": "d", "þ": "th", "æ": "ae", "ø": "o", "œ": "oe"})
FOOTNOTE = re.compile(r"\s*(?:[*†‡⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ⁽⁾]+|\[\w\]|\([a-z]\))$")
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ \xa0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?", re.ASCII)
_WITH_POINT = re.compile(
    r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)", re.ASCII
)
_SWAP_MARKS = str.maketrans(".,", ",.")


class Uncalculated(str):
    """Stands for a workbook's formula that has no true result. Its text is the cell's address."""

    @property
    def complaint(self) -> str:
        return (
            f"cell {self} is an uncalculated formula: the program that wrote the workbook stored "
            "no true result. Open the workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in "
            "LibreOffice), and save it."
        )


def trimmed(text: str) -> str:
    """Return text without invisible characters, or spaces at its ends."""
    is_plain = text.isascii() and text.isprintable()
    return (text if is_plain else text.translate(_INVISIBLE)).strip()


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@lru_cache(maxsize=4096)
def key(cell: Cell) -> str:
    """Return a name without case, accents, spaces or punctuation: `Catch (t)` is `catcht`."""
    text = as_text(cell)
    if (number := parse_number(text)) is not None:
        return as_text(number.either)
    letters = unicodedata.normalize("NFKD", FOOTNOTE.sub("", text[:500]).casefold())
    return "".join(c for c in letters.translate(_LETTERS) if c.isalnum() or c in "+%<>♂♀") or text


def words(cell: Cell) -> list[str]:
    """Return the `key` of each word. A capital after a small letter starts a new word."""
    text = unicodedata.normalize("NFC", as_text(cell)[:500])
    return [key(word) for word in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))]


def is_missing(cell: Cell) -> bool:
    return cell.casefold() in MISSING_MARKS if isinstance(cell, str) else cell != cell


@dataclass(frozen=True)
class Number:
    """A cell's value under each decimal mark, or None where it cannot be read so."""

    point: float | None
    comma: float | None
    remark: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves, if any."""
        return "point" if self.comma is None else "comma" if self.point is None else None

    @property
    def ambiguous(self) -> bool:
        return self.mark is None and self.point != self.comma

    @property
    def either(self) -> float:
        """With any lone mark read as the decimal one."""
        return min((value for value in (self.point, self.comma) if value is not None), key=abs)


@lru_cache(maxsize=65536)
def parse_number(cell: Cell) -> Number | None:
    """Return a cell's value with a point and with a comma as the decimal mark, or None."""
    if not isinstance(cell, str):
        return Number(cell, cell)
    if len(cell) > 400:
        return None
    text, remark, divisor = cell.lower().lstrip("'"), "", 1
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if (bare := FOOTNOTE.sub("", text)) != text:
        # 10³ is a power, not a footnote.
        if bare.endswith("10") and (bare == "10" or not bare[:-2].isdigit()) and text[-1] != "*":
            return None
        text, remark = bare, "footnote marks were left off"
    if text.endswith("%"):
        text, remark, divisor = text[:-1].rstrip(), "percentages were read as fractions", 100
    text = text.replace("−", "-").replace("–", "-")
    spaced = _SPACED.fullmatch(text)
    if spaced:
        text = re.sub(r"[^\d.,+-]", "", text)

    def read(digits: str) -> float | None:
        if not _WITH_POINT.fullmatch(digits):
            return None
        return float(digits.replace(",", "").replace("d", "e")) / divisor

    point, comma = read(text), read(text.translate(_SWAP_MARKS))
    return None if point is None and comma is None else Number(point, comma, remark)
