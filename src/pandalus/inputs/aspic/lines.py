"""The lines of an ASPIC file, on which position decides meaning."""

import math
import re
from collections.abc import Collection
from pathlib import Path

from pandalus._errors import InputError
from pandalus.inputs.findings import Findings, quoted
from pandalus.inputs.limits import LARGEST, SMALLEST
from pandalus.inputs.sources import read_bytes
from pandalus.inputs.tables.cells import trimmed
from pandalus.inputs.tables.text_file import decode

_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_QUOTES = "\"'“”„‘’"


def to_number(word: str) -> float | None:
    """Return a number as Fortran writes it. None if it is not one, or is absurd in size."""
    word = word.replace("−", "-")
    if not _NUMBER.fullmatch(word):
        return None
    value = float(word.lower().replace("d", "e"))
    return value if value == 0 or SMALLEST <= abs(value) <= LARGEST else None


class Lines:
    """Reads one line at a time. A fault stops it, as every later line would be misplaced."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.name, self.findings = path.name, findings
        lines, _ = decode(read_bytes(path, self.name), self.name)
        numbered = ((number, trimmed(line)) for number, line in enumerate(lines, 1))
        self.rest = [(n, line) for n, line in numbered if line and line[0] != "#"][::-1]
        self.number, self.line, self.what = 0, "", ""
        self._words: list[str] = []

    @property
    def place(self) -> str:
        return f"{self.name}, line {self.number}"

    def refusal(self, message: str) -> InputError:
        """Return the error to raise for the present line, with the problems found before it."""
        return InputError([*self.findings.problems, f"{self.place} ({self.what}): {message}"])

    def peek(self) -> list[str]:
        """Return the words of the next line, without moving on."""
        return _split(self.rest[-1][1]) if self.rest else []

    def starts_with(self, words: Collection[str]) -> bool:
        return bool(self.peek()) and self.peek()[0].upper() in words

    def next(self, what: str) -> "Lines":
        """Move to the next line, which should hold `what`, and return self."""
        self.what = what
        if not self.rest:
            raise InputError(
                [
                    *self.findings.problems,
                    f"{self.name}: ends after line {self.number}, before {what}. Check that it is "
                    "whole, and that its counts of series and years are right.",
                ]
            )
        self.number, self.line = self.rest.pop()
        self._words = _split(self.line)[::-1]
        return self

    def title(self, what: str) -> str:
        """Return the next line as text, without its quotes or comment."""
        line = self.next(what).line
        found = re.match(r"([\"'])(.*)\1", re.sub(r"(?<=[\"'])\s*#.*", "", line))
        text = found[2] if found else line.partition("##")[0].strip(_QUOTES + " \t")
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())

    def word(self, allowed: Collection[str], unsupported: dict[str, str] | None = None) -> str:
        """Return the line's next word in capitals, or refuse it if it is not `allowed`."""
        word = self._words.pop().upper() if self._words else ""
        if unsupported and word in unsupported:
            raise self.refusal(f"{word} is not supported. {unsupported[word]}")
        if word not in allowed:
            found = quoted(word) if word else "nothing"
            raise self.refusal(f"found {found}. Write one of {', '.join(allowed)}.")
        return word

    def values(self, count: int, optional: int = 0, lowest: float = -math.inf) -> list[float]:
        """Return the line's next `count` numbers, and up to `optional` more."""
        values: list[float] = []
        while self._words and len(values) < count + optional:
            if (value := to_number(self._words[-1])) is None:
                break
            values.append(value)
            self._words.pop()
        if len(values) < count:
            raise self.refusal(
                f"needs {count} number{'s' * (count > 1)} here, but the line is "
                f"{quoted(self.line)}. Correct it, or look above for a missing or extra line."
            )
        if values and min(values) < lowest:
            limit = "above 0" if lowest == SMALLEST else f"{lowest:g} or more"
            raise self.refusal(f"{min(values):g} is too low. Write a value that is {limit}.")
        return values

    def last_values(self, count: int, optional: int = 0, lowest: float = -math.inf) -> list[float]:
        """Return the values that end a line. ASPIC passes over whatever follows them."""
        values = self.values(count, optional, lowest)
        if self._words and to_number(self._words[-1]) is not None:
            if re.search(r"(?<![\d.])\d+,\d", self.line.partition("#")[0]):
                raise self.refusal(
                    "ASPIC takes a comma as a separator. Write decimals with a point."
                )
            self.findings.notes.append(
                f"{self.name}: as in ASPIC, extra numbers after {self.what} were skipped."
            )
        return values

    def whole(self, value: float, lowest: int, highest: int) -> int:
        """Return a value as an integer, or refuse it if it is not one within the range."""
        if value != int(value) or not lowest <= value <= highest:
            raise self.refusal(f"found {value:g}. Write a whole number from {lowest} to {highest}.")
        return int(value)

    def leftover(self) -> str:
        return " ".join(reversed(self._words))


def _split(line: str) -> list[str]:
    words = (word.strip(_QUOTES) for word in re.split(r"[\s,]+", re.split("[#!]", line)[0]))
    return [word for word in words if word]
