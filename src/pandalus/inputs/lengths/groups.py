"""Length files that hold several fleets, areas or stocks."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from pandalus._errors import InputError
from pandalus.config.table import Labels
from pandalus.inputs.findings import listing, quoted
from pandalus.inputs.lengths.seasons import When
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import Cell, as_text, key, parse_number, words
from pandalus.inputs.tables.table import Table


def keep_chosen(table: Table, where: Labels) -> None:
    """Leaves the table with the rows that `where` chooses."""
    for header in where:
        _fill_down(table, table.column(header))
    for header, labels in where.items():
        table.rows = table.choose(table.rows, header, labels)
        if len(labels) > 1:
            table.findings.notes.append(f"{table.name}: added up the rows for {listing(labels)}.")


def _fill_down(table: Table, column: int) -> None:
    """A label may stand on the first of its rows only, or in a merged cell."""
    label: Cell = ""
    for at, row in enumerate(table.rows):
        if row.at(column) != "":
            label = row.at(column)
        elif label != "":
            table.rows[at] = row.with_cell(column, label)
            name = quoted(table.headers[column])
            table.findings.notes.append(
                f"{table.name}: a blank under {name} is the label above it."
            )


def _splits_seasons(header: Cell, by_sample: dict[When, set[str]]) -> bool:
    """Whether dated samples with different labels would be added up, where the labels come again.

    A haul's number or a day of the month may do that too, and names no group."""
    labels = set().union(*by_sample.values())
    if any(len(own) > 1 for own in by_sample.values()) or len(labels) > len(by_sample) / 2:
        return False
    by_season: dict[tuple[int, int], set[str]] = defaultdict(set)
    for when, own in by_sample.items():
        by_season[when.year, when.season] |= own
    is_split = any(len(own) > 1 for own in by_season.values())
    return is_split and vocabulary.OF_A_SAMPLE.isdisjoint(words(header))


def pooling_refused(table: Table, column: int, labels: list[Cell], where: str = "") -> InputError:
    choice = f"where: {{{as_text(table.headers[column])}: {as_text(labels[0])}}}"
    return InputError(
        f"{table.column_name(column)}: the rows are of {listing(labels, 8)}, and are never pooled "
        f"unasked. Choose one with {quoted(choice)}{where}, or list several there to add them up."
    )


def check_not_pooled(table: Table, known: Collection[int], samples: Sequence[When | None]) -> None:
    """Refuses labels that tell rows apart: under a header such as `fleet`, or within one sample."""
    for at, header in enumerate(table.headers):
        if at in known or table.holds_times(at) or not vocabulary.REMARKS.isdisjoint(words(header)):
            continue
        labels: dict[str, Cell] = {}
        by_sample = defaultdict(set)
        for row, sample in zip(table.rows, samples, strict=True):
            if sample is not None and not table.is_blank(cell := row.at(at)):
                labels.setdefault(key(cell), cell)
                by_sample[sample].add(key(cell))
        if len(labels) < 2:
            continue
        is_text = not any(map(parse_number, labels.values()))
        is_full = not any(table.is_blank(row.at(at)) for row in table.rows)
        splits_samples = is_text and is_full and any(len(own) > 1 for own in by_sample.values())
        # A survey's column may hold the name of each year's cruise.
        is_cruise = "survey" in words(header) and len(labels) == len(by_sample) > 2
        is_group = vocabulary.names_a_group(words(header)) and not is_cruise
        if splits_samples or is_group or (is_full and _splits_seasons(header, by_sample)):
            if header == "":
                raise InputError(
                    f"{table.name}, column {at + 1}: tells apart {listing(labels.values(), 8)}, "
                    "but has no header. Give it one, and choose rows with 'where'."
                )
            raise pooling_refused(table, at, [*labels.values()], " beside the 'file'")
        if is_text and is_full and len(labels) <= len(by_sample) / 2:
            table.findings.warnings.append(
                f"{table.column_name(at)}: the samples are of {listing(labels.values(), 8)}, and "
                "were read as one series. If they are not, choose with 'where'."
            )


def check_one_source(table: Table) -> None:
    """Rows of several fleets or areas are refused even where their years do not overlap."""
    for at, header in enumerate(table.headers):
        if at in table.used or not vocabulary.names_a_group(words(header)):
            continue
        labels = {key(row.at(at)): row.at(at) for row in table.rows if row.at(at) != ""}
        # A survey's column may hold the name of each year's cruise.
        is_cruise = "survey" in words(header) and len(labels) == len({*map(table.year, table.rows)})
        if len(labels) > 1 and not is_cruise:
            raise pooling_refused(table, at, [*labels.values()])
