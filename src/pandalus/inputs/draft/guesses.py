"""What a yearly table's columns probably hold, judged by their headers."""

import re
from dataclasses import dataclass, field
from typing import Any

from pandalus.config.base import check_identifier
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import Uncalculated, as_text, key, parse_number, words
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.time_columns import nearest_time_column, own_time_column

_UNITS = {
    **dict.fromkeys(("t", "tonn", "tonnes", "tons", "ton", "mt"), "t"),
    **dict.fromkeys(("h", "hr", "hrs", "hours", "klst", "timer", "heures"), "hours"),
    **{"kt": "kt", "kg": "kg", "khr": "thousand hours", "millions": "millions"},
}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
_SPICT_ROLES = {"obsc": "catch", "obsi": "index", "obse": "effort"}
_WHEN = vocabulary.TIME.union(*vocabulary.PARTS_OF_A_YEAR.values(), {"timing", "doy"}) - {"an"}


@dataclass
class Guesses:
    catch: dict[str, Any] = field(default_factory=dict)
    has_catches: bool = False
    """Whether any column is a catch, even if none is clearly the total."""
    has_catch_rate: bool = False
    tac: dict[str, str] = field(default_factory=dict)
    series: dict[str, dict[str, Any]] = field(default_factory=dict)
    surveys: list[str] = field(default_factory=list)
    """Those of the series that are indices, and no catch rates."""
    left: list[str] = field(default_factory=list)
    """Headers of numeric columns that were given no part."""


def identifier(text: str, fallback: str) -> str:
    """Return a name that a stock file accepts, made from any text, or else the fallback."""
    name = re.sub(r"[^a-z0-9_]", "", "_".join(words(text))).strip("_")[:50]
    try:
        return check_identifier(name)
    except ValueError:
        return fallback


def _role(header: str) -> str | None:
    if role := _SPICT_ROLES.get(key(header).rstrip("0123456789")):
        return role
    own = {*words(header), *(word.rstrip("0123456789") for word in words(header)), key(header)}
    if own & vocabulary.NOT_SHRIMP:
        return None
    own |= {"postrecruit"} if "postrecruit" in key(header) else set()
    role = next((r for r, usual in vocabulary.YEARLY_ROLES.items() if own & usual), None)
    if role in ("index", "cpue", "recruits", "postrecruits") and _says_when(header):
        return None
    is_rate = re.search(r"\b(kg|t|tonn\w*) ?/ ?(h|klst|t[io]|day|dag|jour)", header.lower())
    return "cpue" if is_rate and role in ("catch", "effort", None) else role


def _says_when(header: str) -> bool:
    """`Survey month` and `survey yr` do. `Recruits 1 year` and `kg per day` do not."""
    own = words(header)
    is_plain = not re.search(r"[\d/]", header) and {"per", "par", "pr"}.isdisjoint(own)
    return is_plain and not _WHEN.isdisjoint((own[0], own[-1]))


def _column(table: Table, header: str) -> dict[str, str]:
    row = table.below_headers
    below = as_text(row.at(table.matching(header)[0])) if row else ""
    bracketed = _BRACKETED.search(header) or _BRACKETED.fullmatch(below)
    unit = _UNITS.get(words(header)[-1], "") if len(words(header)) > 1 else ""
    unit = bracketed[1] if bracketed else unit or _UNITS.get(key(below), "")
    return {"column": header} | ({"unit": unit} if unit else {}) | _own_years(table, header)


def _own_years(table: Table, header: str) -> dict[str, str]:
    """Written out wherever the table's columns of years differ, so that the guess can be seen."""
    if not table.other_times:
        return {}
    column = table.matching(header)[0]
    found = own_time_column(table, column, table.rows, trusted=False)
    if found == table.year_column:
        return {}
    years = as_text(table.headers[nearest_time_column(table, column) if found is None else found])
    # Years that cannot be named are asked about when the stock is read.
    return {"year": years} if years and len(table.matching(years)) == 1 else {}


def guess(table: Table) -> Guesses:
    """Return the columns that seem to be the catch, the TAC and the series, and those left over."""
    by_role: dict[str | None, list[str]] = {}
    for at, cell in enumerate(table.headers):
        cells = (row.at(at) for row in table.rows)
        count = sum(bool(parse_number(text)) or isinstance(text, Uncalculated) for text in cells)
        # Under a table with years across, a row with one number is a constant.
        numeric = count > table.grid.turned
        if not table.holds_times(at) and cell != "" and numeric:
            role = None if at + 1 in table.grid.hidden_columns else _role(as_text(cell))
            by_role.setdefault(role, []).append(as_text(cell))
    found = Guesses()
    # Summing could count a catch twice, so of several only a plain total is taken.
    catches = by_role.get("catch", [])
    found.has_catches = bool(catches)
    totals = [header for header in catches if vocabulary.TOTALS & {*words(header)}]
    if len(chosen := totals or catches) == 1:
        found.catch = _column(table, chosen[0])
    if quotas := by_role.get("tac"):
        found.tac = _column(table, quotas[0])
    roles = ["cpue", "index", "recruits", "postrecruits"]
    # Effort gives the same information as a catch rate, which would then count twice.
    found.has_catch_rate = "cpue" in by_role
    if not found.has_catch_rate and len(by_role.get("effort", [])) == 1:
        roles.insert(0, "effort")
    for role in roles:
        for header in by_role.get(role, []):
            name = identifier(re.sub(r"[(\[].*", "", header), role)
            while name in found.series:
                name += "_"
            kind = "index" if role == "cpue" else role
            found.series[name] = _column(table, header) | {"kind": kind, "label": header}
            if role == "cpue":
                found.series[name]["catch_rate"] = True
            found.surveys += [name] * (role == "index")
    for header in by_role.get("cv", []):
        _attach_cv(header, list(found.series.values()))
    parts = [found.catch, found.tac, *found.series.values()]
    taken = {part.get(name) for part in parts for name in ("column", "cv")}
    found.left = [header for group in by_role.values() for header in group if header not in taken]
    return found


def _attach_cv(header: str, series: list[dict[str, str]]) -> None:
    stem = {*words(header)} - {"cv"} - vocabulary.PER_CENT
    owners = [
        entry for entry in series if stem <= {*words(entry["column"])} and entry["kind"] != "effort"
    ]
    if len(owners) == 1:
        owners[0]["cv"] = header
