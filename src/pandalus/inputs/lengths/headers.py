"""What each column of a seasonal table holds, told from its header."""

import math
import re
from dataclasses import dataclass

from pandalus._errors import InputError
from pandalus.config.lengths import LengthSettings
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.lengths.classes import Class, parse_class
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import (
    Cell,
    Uncalculated,
    as_text,
    is_missing,
    key,
    parse_number,
    words,
)
from pandalus.inputs.tables.table import Table

# What R, pandas and spreadsheets write in place of a missing header.
_PLACEHOLDER = re.compile(r"unnamed\W*\d*|x(\.\d+)?|na\.\d*|\.{3}\d+|(v|var|col|column) ?\d+")
_OPEN_CLASS = {"plus", "minus", "over", "under", "above", "below"}


@dataclass(frozen=True)
class Names:
    """What the user's words mean. Their own codes come before the usual ones."""

    headers: dict[str, str]
    stages: dict[str, str]
    seasons: dict[str, int]

    @classmethod
    def of(cls, settings: LengthSettings) -> "Names":
        """Return the usual words for headers, stages and seasons, with the stock file's own."""
        stages = {word: stage for stage, usual in vocabulary.STAGE_NAMES.items() for word in usual}
        stages |= {key(c): stage for stage, codes in settings.stage_codes.items() for c in codes}
        headers = {word: role for role, usual in vocabulary.LENGTH_ROLES.items() for word in usual}
        headers = {word: role for word, role in headers.items() if role not in settings.headers}
        headers |= {role: role for role in settings.headers}
        headers |= stages | {key(c): role for role, own in settings.headers.items() for c in own}
        order = {name: at for at, name in enumerate(settings.seasons)}
        seasons = {vocabulary.SEASON_NAMES.get(name, key(name)): at for name, at in order.items()}
        seasons |= {key(name): at for name, at in order.items()}
        seasons |= {key(c): order[n] for n, codes in settings.season_codes.items() for c in codes}
        return cls(headers, stages, seasons)

    def role(self, header: Cell) -> str | None:
        bare = re.sub(r"\((mm|h|hr|hours|n)\)$", "", as_text(header), flags=re.IGNORECASE)
        return self.headers.get(key(header)) or self.headers.get(key(bare))


def column_roles(table: Table, names: Names) -> tuple[dict[str, int], dict[int, Class]]:
    """Return the column of each role, and the length class of each column headed by one."""
    roles: dict[str, int] = {}
    classes: dict[int, Class] = {}
    for at, header in enumerate(table.headers):
        if isinstance(header, Uncalculated):
            raise InputError(f"{table.name}: {header.complaint}")
        if table.holds_times(at) and not (names.role(header) and at != table.year_column):
            continue
        if role := names.role(header):
            if roles.setdefault(role, at) != at:
                raise InputError(
                    f"{table.name}: {listing([table.headers[roles[role]], header])} both hold "
                    f"'{role}'. Rename one."
                )
        elif length := parse_class(header):
            classes[at] = length
    for at, header in enumerate(table.headers):
        text = as_text(header)
        if classes and at not in (*classes, *roles.values()) and re.match(r"[<>≤≥]? ?\d", text):
            raise InputError(
                f"{table.name}, column {quoted(header)}: this is not a length class. Head it with "
                "one length or a range, as wide as the others."
            )
    table.used.update(roles.values())
    known = {table.year_column, *table.other_times, *classes, *table.used}
    _check_unheaded(table, known, classes)
    if unknown := [
        header
        for at, header in enumerate(table.headers)
        if at not in known and header != "" and table.has_numbers(at)
    ]:
        table.findings.warnings.append(
            f"{table.name}: the numbers under {listing(unknown)} were not used. If they are "
            "needed, say what they are under 'stage_codes' or 'headers'."
        )
    if "length" in roles and not roles.keys() & {"number", *vocabulary.STAGE_NAMES}:
        missing = "of numbers at length. Name it with 'headers: {number: HEADER}'"
    elif "number" in roles and not roles.keys() & {"length", "stage"}:
        missing = (
            "that says what its numbers count. Name it under 'headers', as length or stage, or "
            "name the numbers as measured"
        )
    elif not classes and not roles.keys() - {"season", "stage"}:
        missing = "of lengths, totals or effort. Name them under 'headers' and 'stage_codes'"
    else:
        return roles, classes
    raise InputError(
        f"{table.name}: has no column {missing}. Its columns are {listing(table.headers)}."
    )


def _check_unheaded(table: Table, known: set[int], classes: dict[int, Class]) -> None:
    """Numbers among or beside the data, with no header that says what they are, may be a class."""
    last = max(known)
    for at in range(last + 2):
        header = table.headers[at] if at < len(table.headers) else ""
        if at in known or not table.has_numbers(at):
            continue
        is_blank = is_missing(header) or _PLACEHOLDER.fullmatch(as_text(header).lower())
        is_beside = not classes.keys().isdisjoint((at - 1, at + 1))
        is_class = {at - 1, at + 1} <= classes.keys() or (
            is_beside and _OPEN_CLASS & {*words(header)}
        )
        numbers = [number.either for row in table.rows if (number := parse_number(row.at(at)))]
        is_full = is_beside or 2 * len(numbers) > len(table.rows)
        if not (is_class or (is_blank and is_full)) or _is_derived(table, at, numbers, classes):
            continue
        unit = "row" if table.grid.turned else "column"
        near = as_text(table.headers[at + 1 if at < last else at - 1])
        what = "no header" if header == "" else f"the header {quoted(header)}"
        where = f"{unit} {at + 1}" + " of the table" * table.grid.turned
        raise InputError(
            f"{table.name}, {where}, {'before' if at < last else 'after'} {quoted(near)}: has "
            f"numbers, but {what}. If they are a length class or other data, give them that "
            f"header. If not, delete the {unit}."
        )


def _is_derived(table: Table, column: int, numbers: list[float], classes: dict[int, Class]) -> bool:
    """Row numbers, as R and pandas write them, and each row's total, hold nothing new."""
    if column == 0 and not classes.keys() & {1}:
        return all(number.is_integer() for number in numbers) and len(set(numbers)) == len(numbers)
    cells = ([parse_number(row.at(at)) for at in classes] for row in table.rows)
    sums = [sum(number.either for number in row if number) for row in cells]
    return len(sums) == len(numbers) and all(
        math.isclose(number, total, rel_tol=1e-3)
        for number, total in zip(numbers, sums, strict=True)
    )
