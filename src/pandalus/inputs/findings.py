"""What reading turns up, gathered so that the user sees every problem at once."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pandalus._errors import InputError

CORRECT_OR_DECLARE = (
    "Correct it or, if it marks a missing value, list it under the file's 'missing'."
)
NEVER_ZERO = "A blank is never read as zero: enter the catch, or 0 if there was no fishing."


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dated: set[str] = field(default_factory=set)
    """The tables whose years were taken from calendar dates or months."""
    _counts: Counter[str] = field(default_factory=Counter)
    _hidden: int = 0

    def problem(self, message: str, kind: str = "", most: int = 20) -> None:
        """Problems of one `kind` are cut short, so that they do not bury the others."""
        self._counts[kind] += 1
        if not kind or self._counts[kind] <= most:
            self.problems.append(message)
        else:
            self._hidden += 1

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of an InputError raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def stop_on_problems(self) -> None:
        """Raise an InputError with every problem so far, if there are any."""
        if self.problems:
            more = f"... and {self._hidden} more of the same kind."
            raise InputError(self.problems + [more] * (self._hidden > 0))


def quoted(value: object, width: int = 60) -> str:
    """Return a user's text in quotes, cut to fit one line of a message."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    text = "".join(c if c.isprintable() else " " for c in text[: width + 1])
    return f"'{text[:width]}…'" if len(text) > width else f"'{text}'"


def listing(values: Iterable[object], most: int = 30) -> str:
    """Return the first values, quoted and joined by commas, and a count of the rest."""
    items = [quoted(value) for value in values]
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def spans(numbers: Iterable[int]) -> str:
    """Return whole numbers as ranges: 1, 2, 3, 7 as `1-3, 7`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    text = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs[:30])
    return text + (" and more" if len(runs) > 30 else "")
