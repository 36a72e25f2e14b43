"""A draft's `where`, for a table that has rows for several fleets, areas or seasons."""

from typing import Any

from pandalus.inputs.annual.by_time import is_measured
from pandalus.inputs.draft.guesses import Guesses, identifier
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import as_text, key, words
from pandalus.inputs.tables.grid import Row
from pandalus.inputs.tables.row_times import part_column
from pandalus.inputs.tables.table import Table

_QUARTERS = {f"{letter}{number}" for letter in ("", "q", "k") for number in range(1, 5)}


def season_column(table: Table) -> int | None:
    """Return the position of a column of seasons. A fishing season such as 2011/12 is a year."""
    for at, header in enumerate(table.headers):
        if key(header) in vocabulary.LENGTH_ROLES["season"] and not table.holds_times(at):
            return at
    return None


def quarter_header(table: Table) -> str | None:
    """Return the header of a column of seasons that are numbered 1 to 4."""
    at = season_column(table)
    if at is None or part_column(table) or not {key(r.at(at)) for r in table.rows} <= _QUARTERS:
        return None
    return as_text(table.headers[at])


def with_groups(table: Table, found: Guesses) -> None:
    """Makes the catch the sum over the groups, and gives each group its own series."""
    groups = _group_columns(table, {series["column"] for series in found.series.values()})
    if not groups:
        return
    catch = found.catch.get("column")
    if catch and (where := _whole(table, groups, rows_with_values(table, catch))):
        found.catch["where"] = where
    series, surveys, found.series, found.surveys = found.series, found.surveys, {}, []
    for name, settings in series.items():
        rows = rows_with_values(table, settings["column"])
        labelled = dict.fromkeys(tuple(as_text(row.at(at)) for at in groups) for row in rows)
        for labels in labelled if _repeats_times(table, rows) or len(labelled) == 1 else [()]:
            own = settings | _of_group(table, groups, labels)
            is_fleets = settings["kind"] == "effort" and catch and labels
            own |= {"catch": catch} if is_fleets else {}
            own_name = name
            if labels and len(labelled) > 1:
                own_name = identifier(" ".join((name, *labels)), name)
                own["label"] += f", {', '.join(labels)}"
            while own_name in found.series:
                own_name += "_"
            found.series[own_name] = own
            found.surveys += [own_name] * (name in surveys)


def _group_columns(table: Table, measured: set[str]) -> list[int]:
    """Those whose labels tell apart the rows of one time. A `survey` may hold values instead."""
    if not _repeats_times(table, table.rows):
        return []
    seasons = None if quarter_header(table) or part_column(table) else season_column(table)
    return [
        at
        for at, header in enumerate(table.headers)
        for labels in [{as_text(row.at(at)) for row in table.rows}]
        if (vocabulary.names_a_group(words(header)) or at == seasons)
        and as_text(header) not in measured
        and 1 < len(labels) <= len(table.rows) / 2
        and not any(map(is_measured, labels))
    ]


def _repeats_times(table: Table, rows: list[Row]) -> bool:
    columns = [table.year_column]
    if part := part_column(table):
        columns.append(part[1])
    elif header := quarter_header(table):
        columns += table.matching(header)
    return len({tuple(row.at(at) for at in columns) for row in rows}) < len(rows)


def rows_with_values(table: Table, header: str) -> list[Row]:
    """Return the rows that are not blank under the header."""
    return [row for row in table.rows if not table.is_blank(row.at(table.matching(header)[0]))]


def _whole(table: Table, groups: list[int], rows: list[Row]) -> dict[str, str | list[str]]:
    """Every label or, where the table has rows of totals, just theirs."""
    where: dict[str, str | list[str]] = {}
    for at in groups:
        labels = list(dict.fromkeys(as_text(row.at(at)) for row in rows))
        totals = [label for label in labels if vocabulary.TOTALS.intersection(words(label))]
        labels = totals[:1] or labels
        where[as_text(table.headers[at])] = labels if len(labels) > 1 else labels[0]
    return where


def _of_group(table: Table, groups: list[int], labels: tuple[str, ...]) -> dict[str, Any]:
    headers = (as_text(table.headers[at]) for at in groups)
    return {"where": dict(zip(headers, labels, strict=True))} if labels else {}
