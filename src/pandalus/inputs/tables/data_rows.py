"""Tells the rows of data from the units, totals and notes among them."""

import re

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs.findings import Findings, quoted, spans
from pandalus.inputs.tables import text_file, vocabulary
from pandalus.inputs.tables.cells import as_text, is_missing, parse_number, parse_year, words
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.header import Header, is_number, names_year

_PATIENCE = 10_000


def data_rows(header: Header, source: TableFile, findings: Findings, seasonal: bool) -> list[Row]:
    grid, at = header.grid, header.year
    top, body = grid.rows[header.index], grid.rows[header.index + 1 :]
    unit = "column" if grid.turned else "row"
    if grid.turned:
        findings.notes.append(f"{grid.name}: the years run across.")
    if source.skip_rows:
        findings.notes.append(f"{grid.name}: left out rows {spans(source.skip_rows)}, as set.")
    if not names_year(header.cells[at]):
        findings.notes.append(f"{grid.name}: the years are under {quoted(header.cells[at])}.")
    skipped, rows, filled = list(grid.rows[: header.index]), list[Row](), []
    if grid.separator == "space" and not grid.turned:
        body = _aligned(header, body, findings)
    before = len(findings.problems)
    for position, row in enumerate(body):
        label = row.at(at)
        first = next((cell for cell in row.cells if cell != ""), "")
        if len(findings.problems) > before and position > _PATIENCE:
            raise InputError(f"{grid.name}: was not read past row {row.number}. Mend those above.")
        if isinstance(first, str) and first.startswith(("#", "//")) and not is_missing(first):
            skipped.append(row)
        elif parse_year(label) and not (
            as_text(label)[-1].isalpha() and not any(map(parse_number, row.cells))
        ):
            rows.append(row)
        elif row.cells == top.cells or _is_summary(row, at):
            skipped.append(row)
        elif (
            rows
            and any(map(names_year, row.cells))
            and any(
                parse_year(one.at(n))
                for one in body[position + 1 : position + 3]
                for n, cell in enumerate(row.cells)
                if names_year(cell)
            )
        ):
            findings.warnings.append(
                f"{grid.name}: another table starts at {unit} {row.number}. It was not read."
            )
            break
        elif _is_text(row, at, grid.separator):
            skipped.append(row)
        elif label == "" and seasonal and rows:
            cells = [row.at(n) for n in range(max(at + 1, len(row.cells)))]
            cells[at] = rows[-1].at(at)
            rows.append(Row(row.number, cells))
            filled.append(row.number)
        else:
            findings.problem(
                f"{grid.name}, {unit} {row.number}, under {quoted(header.cells[at])}: "
                + (f"{quoted(label)} is not a year" if label != "" else "the year is blank")
                + f". Write it as 2011 or 2011/12, or leave the row out with "
                f"'skip_rows: [{row.number}]'.",
                f"{grid.name} years",
            )
    for row in skipped[:20]:
        text = quoted(" ".join(as_text(cell) for cell in row.cells if cell != ""))
        findings.notes.append(f"{grid.name}: skipped {unit} {row.number}, {text}.")
    if skipped[20:]:
        findings.notes.append(f"{grid.name}: also skipped {spans(r.number for r in skipped[20:])}.")
    if filled:
        findings.notes.append(f"{grid.name}: rows {spans(filled)} take the year above them.")
    _check_widths(header, rows, findings)
    return rows


def _is_summary(row: Row, year: int) -> bool:
    labels = [word for cell in row.cells[: year + 2] for word in words(cell)[:2]]
    return not vocabulary.SUMMARY_ROW.isdisjoint(labels)


def _is_text(row: Row, year: int, separator: str | None) -> bool:
    """A note or a row of units, even one that the separator happened to cut at a number."""
    label = as_text(row.at(year))
    filled = [cell for cell in row.cells if cell != ""]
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
    data = [row for row in body if any(parse_year(cell) for cell in row.cells[: header.year + 1])]
    data = [row for row in data if not _is_summary(row, header.year) and row.cells[0] != "#"]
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
    for row in rows:
        extra = [cell for cell in row.cells[width:] if cell != ""]
        shifted = len(row.cells) > len(header.cells) and (
            any(map(is_number, extra)) or _is_wider(row, rows, len(header.cells))
        )
        if delimited and shifted:
            findings.problem(
                f"{grid.name}, row {row.number}: has {len(row.cells)} cells under "
                f"{len(header.cells)} headers. Put quotation marks round a value that contains "
                "the separator, or add the missing header.",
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


def _is_wider(row: Row, rows: list[Row], width: int) -> bool:
    """A decimal comma can push a blank last cell out of its row, and leave no other trace."""
    usual = min(len(one.cells) for one in rows[:50])
    return row.cells[-1] == "" and len(row.cells) > max(usual, width)
