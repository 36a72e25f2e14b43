"""Times in forms that are not read, such as `Oct-08`, which may still say whose years are meant."""

import re
from datetime import date, timedelta

from pandalus._errors import InputError
from pandalus.inputs.findings import quoted
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import Cell, as_text, words
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.times import header_words, names_time

_DAY_ZERO = date(1899, 12, 30)
"""Of a spreadsheet, whose dates are counts of days once their format is lost."""
_TWO_DIGITS = re.compile(r"'?\d\d?")
_SHORT_SPLIT = re.compile(r"(\d\d)[-/](\d\d)")
_SHORT_DATE = re.compile(r"(\d\d?)[-/.]\d\d?[-/.](\d\d)")


def check_loose_times(table: Table, column: int, rows: list[Row]) -> None:
    """Refuses values that stand beside such a column, where it differs from the table's years."""
    filled = [row for row in rows if not table.is_blank(row.at(column))]
    for at in (column - 1, column + 1):
        if not 0 <= at < len(table.headers) or table.holds_times(at):
            continue
        header = table.headers[at]
        if not vocabulary.OTHER_TIME.isdisjoint(header_words(header)):
            continue
        # Times that follow one column may lead the next.
        if at > column and any(cell != "" for cell in table.headers[at + 1 :]):
            continue
        # `Survey yr` holds years, but `day of year` and `year effect` do not.
        rest = {word for word in header_words(header) if not word.isdigit()} - {"of"}
        rest -= {*header_words(table.headers[column]), "survey"}
        is_year = bool(rest) and rest <= vocabulary.YEAR
        years = [_two_digit_years(row.at(at), header, is_year) for row in filled]
        if len(filled) < 2 or not all(years) or 2 * len(set(years)) <= len(filled):
            continue
        own = [table.year(row) % 100 for row in filled]
        slack = range(1 + table.has_fishing_years)
        odd = [
            row
            for row, year, found in zip(filled, own, years, strict=True)
            if not any((year + step) % 100 in found for step in slack)
        ]
        is_count = [as_text(row.at(at)) for row in table.rows[:2]] in (["0", "1"], ["1", "2"])
        if odd and not is_count:
            raise InputError(
                f"{table.place(odd[0], at)}: {quoted(odd[0].at(at))} looks like a time in another "
                f"year than its row's, and {quoted(table.headers[column])} may belong to either. "
                "Write such times with four-digit years, as 2011 or 2011-10-15. Or, if the row's "
                f"year is right, set 'year: {as_text(table.headers[table.year_column])}' beside "
                "its 'column'."
            )


def _two_digit_years(cell: Cell, header: Cell, is_year: bool) -> frozenset[int]:
    """The years that a cell may stand for, less their century. A bare number needs its header."""
    text, own = as_text(cell), header_words(header)
    found: list[int | str] = []
    if short := _SHORT_DATE.fullmatch(text):
        found = [*short.groups()]
    elif (split := _SHORT_SPLIT.fullmatch(text)) and (int(split[2]) - int(split[1])) % 100 == 1:
        found = [*split.groups()]
    elif text.isdecimal() or _TWO_DIGITS.fullmatch(text):
        if names_time(header) and re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])", text):
            found = [text[:4]]
        elif len(text) == 5 and names_time(header) and not vocabulary.DATE.isdisjoint(own):
            found = [(_DAY_ZERO + timedelta(int(text))).year]
        elif is_year and _TWO_DIGITS.fullmatch(text):
            found = [text.lstrip("'")]
    elif any(word in vocabulary.MONTHS or word in vocabulary.SEASONS for word in words(cell)):
        found = re.findall(r"(?<!\d)((?:19|20)?\d\d)$", text)
    elif names_time(header):
        found = re.findall(r"(?<![\d.,])((?:19|20)\d\d)(?![\d.,])", text)
    return frozenset(int(year) % 100 for year in found)
