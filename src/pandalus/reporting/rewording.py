"""Puts the product's sentences into a stock's own words: its fishing years and its terms.

Every page passes its text through here once, so no sentence has to know of either.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pandalus.config.stock import StockSettings

# A number in a name, such as an archive's, or in a setting as it was written, stays as it is.
_NAMED = r"(?<![A-Za-z]-)(?<!archive )(?<!year: )"
_YEAR = _NAMED + r"(?<![\w.,/])(?P<year>\d{4})(?![\w/]|[.,]\d|-\d\d-)"
# A cited year follows a name, as in "Efron 1981" or "et al. (2015)". These words start sentences.
_NO_NAMES = "In|From|For|Since|By|Until|After|Before|The|Of|To|F"
_CITED = rf"\b(?!(?:{_NO_NAMES})\b)(?:[A-Z][\w'’-]+|al\.) \(?\d{{4}}"
_FURTHEST_YEAR = 150
"""Past the data. No projection runs longer."""
_OWN_TEXT = {
    "name",
    "source",
    "label",
    "note",
    "comments",
    "reason",
    "file",
    "data",
    "overrule",
    "assessor",
}


def fishing_year(year: int) -> str:
    return f"{year}/{(year + 1) % 100:02}"


@dataclass(frozen=True)
class Rewording:
    years: range = range(0)
    """Those that are fishing years. Empty if the stock's years are calendar years."""
    terms: tuple[tuple[str, str], ...] = ()
    """Each of the product's words or headings, with what takes its place."""
    verbatim: tuple[str, ...] = ()
    """The user's own texts, which stay as they were written."""

    @classmethod
    def of(cls, stock: StockSettings, first_year: int, last_year: int) -> "Rewording":
        if not (stock.has_fishing_years or stock.sheet.terms):
            return cls()
        years = range(first_year - 1, last_year + _FURTHEST_YEAR * stock.has_fishing_years)
        own = _own_texts(stock.model_dump(mode="json", exclude_defaults=True))
        # A sheet prints a text with no full stop, or a line of it at a time.
        lines = {line.strip().rstrip(".") for text in own for line in text.splitlines()}
        verbatim = sorted((line for line in lines if len(line) > 3), key=len, reverse=True)
        terms = sorted(stock.sheet.terms.items(), key=lambda pair: -len(pair[0]))
        return cls(years if stock.has_fishing_years else range(0), tuple(terms), tuple(verbatim))

    def __call__(self, text: str) -> str:
        if not (self.years or self.terms):
            return text
        return self._pattern.sub(self._replaced, text)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        kept = "|".join([*map(re.escape, self.verbatim), _CITED])
        # A term is also found where it starts a sentence or a heading.
        terms = "|".join(f"(?i:{re.escape(old[0])}){re.escape(old[1:])}" for old, _ in self.terms)
        return re.compile(rf"(?<!\w)(?P<term>{terms or '(?!)'})(?!\w)|{kept}|{_YEAR}")

    def _replaced(self, found: re.Match[str]) -> str:
        if found["year"] and int(found["year"]) in self.years:
            return fishing_year(int(found["year"]))
        if not (term := found["term"]):
            return found[0]
        old, new = next(pair for pair in self.terms if pair[0].lower() == term.lower())
        return new[:1].upper() + new[1:] if term[0].isupper() and old[0].islower() else new


def _own_texts(settings: Any, is_own: bool = False) -> Iterator[str]:
    if isinstance(settings, Mapping):
        for key, value in settings.items():
            yield from _own_texts(
                value, key in _OWN_TEXT or (is_own and isinstance(value, dict | str))
            )
    elif is_own and isinstance(settings, str):
        yield settings
