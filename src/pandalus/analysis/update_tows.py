"""Which of a survey's earlier tows were corrected, added or withdrawn since last time."""

import math
from collections import Counter

from pandalus.results.store import Result, Table, from_rows

_COLUMNS = ("series", "year", "tow", "change", "old", "new")
_COMPARED = {"value": "catch", "swept_area": "area swept", "stratum": "stratum"}
_Key = tuple[str, int, str, int]


def tow_changes(old: Result, new: Result) -> Table | None:
    """Return a row for each change, from two results of `ingest`. None if there is no change.

    `old` and `new` are text, since a stratum is. Tows of a new year or series are no revision."""
    then, now = old.tables.get("survey_tows"), new.tables.get("survey_tows")
    if not then or not now:
        return None
    ends = {name: then["year"][then["series"] == name].max() for name in set(then["series"])}
    before, after, still, rows = _positions(then), _positions(now), set(now["series"]), []
    for key in before | after:
        series, year = key[:2]
        if series not in still or year > ends.get(series, 0):
            continue
        first, second = before.get(key), after.get(key)
        if first is None:
            value = _text(now["value"][after[key]])
            rows.append((series, year, now["tow"][after[key]], "added", "", value))
        elif second is None:
            value = _text(then["value"][first])
            rows.append((series, year, then["tow"][first], "withdrawn", value, ""))
        else:
            for column, what in _COMPARED.items():
                pair = _text(then[column][first]), _text(now[column][second])
                rows += [(series, year, now["tow"][second], what, *pair)] * (pair[0] != pair[1])
    return from_rows([dict(zip(_COLUMNS, row, strict=True)) for row in rows]) if rows else None


def _positions(tows: Table) -> dict[_Key, int]:
    """A tow with no name is known by its order in its stratum, since its row may have moved."""
    seen, found = Counter[tuple[str, int, str]](), {}
    columns = (tows[name].tolist() for name in ("series", "year", "tow", "row", "stratum"))
    for at, (series, year, name, row, stratum) in enumerate(zip(*columns, strict=True)):
        group = (series, year, stratum if name == f"row {row}" else name)
        seen[group] += 1
        found[(*group, seen[group])] = at
    return found


def _text(value: str | float) -> str:
    return value if isinstance(value, str) else "" if math.isnan(value) else f"{value:.10g}"
