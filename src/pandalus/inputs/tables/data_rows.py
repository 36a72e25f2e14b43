"""Tells the rows of data from the units, totals and notes among them."""

import re

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs.findings import Findings, quoted, spans
from pandalus.inputs.tables import text_file, vocabulary
from pandalus.inputs.tables.cells import Uncalculated, as_text, is_missing, parse_number, words
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.header import Header
from pandalus.inputs.tables.no_table import YEAR_FORMS
from pandalus.inputs.tables.times import is_number, names_time, names_year, parse_time

_PATIENCE = 10_000


def data_rows(
    header: Header, other_times: list[int], source: TableFile, findings: Findings, seasonal: bool
) -> list[Row]:
    """Return the rows of data under a header, and note those that were skipped.

    A row with no year is kept if it has one in `other_times`: blocks may differ in length.
    """
    grid, at = header.grid, header.year
    top, body = grid.rows[header.index], grid.rows[header.index + 1 :]
    unit = "column" if grid.turned else "row"
    if grid.turned:
        findings.notes.append(f"{grid.name}: the years run across.")
    if source.skip_rows:
        findings.notes.append(f"{grid.name}: left out rows {spans(source.skip_rows)}, as set.")
    if not names_year(header.cells[at]):
        findings.notes.append(f"{grid.name}: the years are under {quoted(header.cells[at])}.")
    skipped, rows, filled = [*grid.rows[: header.index], *grid.comments], list[Row](), []
    if grid.separator == "space" and not grid.turned:
        body = _aligned(header, body, findings)
    before = len(findings.problems)
    for position, row in enumerate(body):
        if parse_time(year := grid.merged.get((row.number, at + 1), "")):
            row = row.with_cell(at, year)
        label = row.at(at)
        if len(findings.problems) > before and position > _PATIENCE:
            raise InputError(f"{grid.name}: was not read past row {row.number}. Mend those above.")
        if parse_time(label) and not _is_dated_note(row, at):
            rows.append(row)
        elif isinstance(label, Uncalculated) and len(row.filled) > 1:
            findings.problem(f"{grid.name}: {label.complaint}", "formulas", most=5)
        elif not seasonal and any(parse_time(row.at(other)) for other in other_times):
            rows.append(row)
        elif row.cells == top.cells or _is_summary(row, at):
            skipped.append(row)
        elif (
            rows
            and not any(map(parse_number, row.cells[: at + 1]))
            and any(
                parse_time(later.at(n))
                for later in body[position + 1 : position + 3]
                for n, cell in enumerate(row.cells)
                if names_year(cell) or _heads_times(row, n)
            )
        ):
            findings.warnings.append(
                f"{grid.name}: another table starts at {unit} {row.number}. It was not read."
            )
            break
        elif _is_text(row, at, grid.separator):
            skipped.append(row)
        elif label == "" and grid.turned and rows and not seasonal:
            # A row under the table may be longer. A value that is wanted here is refused later.
            rows.append(row)
        elif label == "" and seasonal and rows:
            rows.append(row.with_cell(at, rows[-1].at(at)))
            filled.append(row.number)
        else:
            findings.problem(
                f"{grid.name}, {unit} {row.number}, under {quoted(header.cells[at])}: "
                + (f"{quoted(label)} is not a year" if label != "" else "the year is blank")
                + f". Write it as {YEAR_FORMS}, or leave the row out with "
                f"'skip_rows: [{row.number}]'.",
                f"{grid.name} years",
            )
    skipped.sort(key=lambda row: row.number)
    for row in skipped[:20]:
        text = quoted(" ".join(map(as_text, row.filled)))
        findings.notes.append(f"{grid.name}: skipped {unit} {row.number}, {text}.")
    if skipped[20:]:
        findings.notes.append(f"{grid.name}: also skipped {spans(r.number for r in skipped[20:])}.")
    if filled:
        findings.notes.append(f"{grid.name}: rows {spans(filled)} take the year above them.")
    _check_widths(header, rows, findings)
    return rows


def _is_dated_note(row: Row, year: int) -> bool:
    """Such as `2012 provisional`, or `May 2013` alone under a table."""
    has_words = any(map(str.isalpha, as_text(row.at(year))))
    others = [cell for at, cell in enumerate(row.cells) if at != year]
    return has_words and not any(parse_number(c) or isinstance(c, Uncalculated) for c in others)


def _heads_times(row: Row, column: int) -> bool:
    """A short header among others, and not a note that speaks of a year."""
    filled = row.filled
    is_short = all(len(words(cell)) <= 3 and not parse_number(cell) for cell in filled)
    return len(filled) > 1 and is_short and names_time(row.at(column))


def _is_summary(row: Row, year: int) -> bool:
    labels = [word for cell in row.cells[: year + 2] for word in words(cell)[:2]]
    return not vocabulary.SUMMARY_ROW.isdisjoint(labels)


def _is_text(row: Row, year: int, separator: str | None) -> bool:
    """A note or a row of units, even one that the separator happened to cut at a number."""
    label = as_text(row.at(year))
    filled = row.filled
    numeric = [parse_number(cell) is not None for cell in filled]
    if re.match(r"[12]\d{3}(/\d+)?\s*[;,\t|]\s*\d", label):
        return False
    if not any(numeric):
        return True
    text = " ".join(map(as_text, filled))
    wordy = sum(map(str.isalpha, text)) > 2 * sum(map(str.isdigit, text))
    if label == "" or (separator != "space" and sum(map(str.isdigit, label[:5])) > 2):
        return wordy and not any(numeric[1:]) and len(as_text(filled[0])) == 1
    return wordy


def _aligned(header: Header, body: list[Row], findings: Findings) -> list[Row]:
    """Spaces do not mark a blank, so in a short row only position says what a value is."""
    data = [row for row in body if any(parse_time(cell) for cell in row.cells[: header.year + 1])]
    data = [row for row in data if not _is_summary(row, header.year)]
    ragged = [row for row in data if len(row.cells) != len(header.cells)]
    if not ragged:
        return body
    top = Row(header.grid.rows[header.index].number, header.cells)
    if aligned := text_file.align(header.grid, top, data):
        by_number = {row.number: row for row in aligned}
        return [by_number.get(row.number, row) for row in body]
    raise InputError(
        f"{header.grid.name}, rows {spans(row.number for row in ragged)}: the values do not line "
        f"up with the {len(header.cells)} headers. Write NA for each blank, or save it as CSV."
    )


def _check_widths(header: Header, rows: list[Row], findings: Findings) -> None:
    grid = header.grid
    width = max(at for at, cell in enumerate(header.cells) if cell != "" or at == header.year) + 1
    delimited = grid.separator and not grid.turned
    unheaded = [at for at in range(width) if header.cells[at] == "" and at != header.year]
    beyond, short = [], []
    for position, row in enumerate(rows):
        extra = [cell for cell in row.cells[width:] if cell != ""]
        shifted = len(row.cells) > len(header.cells) and (
            any(map(is_number, extra))
            or (grid.separator == "," and _has_cut_number(header, rows, position))
        )
        if delimited and shifted:
            findings.problem(
                f"{grid.name}, row {row.number}: has {len(row.cells)} cells under "
                f"{len(header.cells)} headers. Put quotation marks round a value that contains "
                "the separator, or add the missing header."
                + (" If the row is right, remove the commas at its end." if not extra else ""),
                f"{grid.name} widths",
            )
        elif extra or any(row.at(at) != "" for at in unheaded):
            beyond.append(row.number)
        if delimited and len(row.cells) < width:
            short.append(row.number)
    if beyond:
        findings.notes.append(f"{grid.name}: skipped cells with no header in rows {spans(beyond)}.")
    if short:
        findings.warnings.append(
            f"{grid.name}: rows {spans(short)} have fewer cells than there are headers. "
            "The last columns were taken as blank: check that no cell is missing further left."
        )


def _has_cut_number(header: Header, rows: list[Row], position: int) -> bool:
    """Whether a row's empty last cells were pushed out by a comma in a number, or only pad it.

    The digits after such a comma land in the next column, where they are out of scale."""
    row = rows[position]
    spare = len(row.cells) - max(len(header.cells), min(len(line.cells) for line in rows[:50]))
    whole = [as_text(cell).isdecimal() and at != header.year for at, cell in enumerate(row.cells)]
    tails = [at for at in range(1, len(whole)) if whole[at - 1] and whole[at]]
    if not 0 < spare <= len(tails):
        return False
    near = rows[max(0, position - 3) : position] + rows[position + 1 : position + 4]

    def is_odd(at: int) -> bool:
        usual = [abs(parsed.either) for other in near if (parsed := parse_number(other.at(at)))]
        value = parse_number(row.at(at))
        return bool(value and usual and not min(usual) / 3 <= value.either <= 3 * max(usual))

    def is_alone(at: int) -> bool:
        return bool(near) and all(is_missing(other.at(at)) for other in near)

    return any(is_odd(at) or is_alone(at) for at in tails)
