"""What a cell says of time: a year, and perhaps a decimal part, a quarter, a month or a date."""

import calendar
import re
from functools import lru_cache
from typing import NamedTuple

from pandalus.inputs.limits import FIRST_YEAR, LAST_YEAR
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import FOOTNOTE, Cell, as_text, key, parse_number, words

_YEAR = r"(?P<year>[12]\d{3})"
_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_CLOCK = r"(?:[ t].*)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}[.,](?P<decimals>\d*[1-9]\d*)",
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
        rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}{_CLOCK}",
        rf"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/]{_YEAR}{_CLOCK}",
        r"(?P<year>(?:19|20)\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)",
        rf"{_YEAR}[-/m](?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_YEAR}[-/ _.]?[qk](?P<quarter>[1-4])",
        rf"[qk](?P<quarter>[1-4])[-/ _.]?{_YEAR}",
        rf"(?:(?P<day>\d\d?)\.?[- ])?{_NAME}[- ]{_YEAR}",
        rf"{_NAME} (?P<day>\d\d?),? {_YEAR}",
        rf"{_YEAR}[- ]{_NAME}",
        _YEAR,
    )
]
_WHOLE_YEAR = re.compile(
    r"(?P<year>[12][ ,.\xa0\u202f]?\d{3})"
    r"(?:[.,]0+|\.|\s*[-–/]\s*(?P<next>\d{4}|\d\d?)|(?P<date>[-/.]\d\d?[-/.]\d\d?(?:[ T].*)?))?"
    r"(?:\s*\([^\d()]*\)|\s*[a-z]| +[^\W\d]{2,}\.?)?",
    re.ASCII,
)
_DAY_FIRST = re.compile(r"\d\d?[-/.]\d\d?[-/.](\d{4})(?: [\d:]+)?", re.ASCII)


class Time(NamedTuple):
    year: int
    part: float | None = None
    """How much of the year has passed, if the cell says. Each month counts as a twelfth."""
    length: float = 0.0
    """Of the quarter or month that starts there."""
    is_decimal: bool = False
    is_date: bool = False
    is_split: bool = False
    """Whether it is a fishing year, such as 2011/12."""
    other_part: float | None = None
    """The other reading: 01/05/2013 with its month first, or 2005-06 as June."""
    order: str | None = None
    """`day_first` or `month_first`, where a date such as 31/05/2013 proves it."""

    @property
    def start(self) -> float:
        return self.year + (self.part or 0.0)

    @property
    def month(self) -> int:
        # A decimal year is rounded: 0.08 is February, not the end of January.
        return min(12, int(12 * (self.part or 0.0) + (0.05 if self.is_decimal else 1e-9)) + 1)

    def shares_a_year_with(self, other: "Time") -> bool:
        return -self.is_split <= self.year - other.year <= other.is_split


@lru_cache(maxsize=8192)
def parse_time(cell: Cell) -> Time | None:
    """Return the year and any part of it that a cell names. None if it names no time."""
    # R puts an X before a header that starts with a digit.
    text = FOOTNOTE.sub("", as_text(cell)[:100]).lstrip("'").lower().removeprefix("x")
    # NumPy writes every number so, years too.
    if re.fullmatch(r"[12]\.\d+e\+0*3", text):
        text = as_text(float(text))
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    time = _time(found.groupdict()) if found else None
    if not (year := parse_year(cell)):
        return time
    if year.is_split:
        return year._replace(other_part=time.part if time else None)
    return time or year


@lru_cache(maxsize=4096)
def parse_year(cell: Cell) -> Time | None:
    """Return the year alone that a cell names, even in a date. None if it names none."""
    text = FOOTNOTE.sub("", as_text(cell)[:100]).lstrip("'")
    if found := _DAY_FIRST.fullmatch(text):
        time = Time(int(found[1]), is_date=True)
    elif found := _WHOLE_YEAR.fullmatch(text):
        year = int(re.sub(r"\D", "", found["year"]))
        if found["next"] and not str(year + 1).endswith(found["next"]):
            return None
        time = Time(year, is_date=bool(found["date"]), is_split=bool(found["next"]))
    else:
        return None
    return time if FIRST_YEAR <= time.year <= LAST_YEAR else None


def _time(found: dict[str, str]) -> Time | None:
    year = int(found["year"])
    if decimals := found.get("decimals"):
        return Time(year, float(f"{year}.{decimals}") - year, is_decimal=True)
    if quarter := found.get("quarter"):
        return Time(year, (int(quarter) - 1) / 4, 1 / 4)
    if "first" in found:
        first, second = int(found["first"]), int(found["second"])
        day_first, month_first = _part(year, second, first), _part(year, first, second)
        if day_first is not None and month_first is not None:
            return Time(year, day_first, is_date=True, other_part=month_first)
        if day_first is not None:
            return Time(year, day_first, is_date=True, order="day_first")
        if month_first is not None:
            return Time(year, month_first, is_date=True, order="month_first")
        return None
    if len(found) == 1:
        return Time(year)
    month = int(found.get("month") or vocabulary.MONTHS.get(key(found["name"]), 0))
    if (part := _part(year, month, int(found.get("day") or 1))) is None:
        return None
    return Time(year, part, is_date=True) if found.get("day") else Time(year, part, 1 / 12)


def _part(year: int, month: int, day: int) -> float | None:
    days = calendar.monthrange(year, month)[1] if 1 <= month <= 12 else 0
    return (month - 1 + (day - 1) / days) / 12 if 1 <= day <= days else None


def is_number(cell: Cell) -> bool:
    return parse_number(cell) is not None or parse_time(cell) is not None


def names_year(header: Cell) -> bool:
    return key(header) in vocabulary.YEAR


def names_time(header: Cell) -> bool:
    """Return whether a header is of times. `Survey year` and `timeI1` are, and `t/yr` is not."""
    own = header_words(re.sub(r"(/ ?|\b(per|par|pr)[ ._]+)\w+|[(\[].*", "", as_text(header)))
    return not vocabulary.TIME.isdisjoint([*own, key(header)])


def header_words(header: Cell) -> list[str]:
    """Return a header's words: `timeI1` and `timei1` both give `time`, `i` and `1`."""
    parts = [part for word in words(header) for part in re.findall(r"\d+|\D+", word)]
    return [
        word for part in parts for word in re.sub(r"^(time|obs)([cie])$", r"\1 \2", part).split()
    ]
