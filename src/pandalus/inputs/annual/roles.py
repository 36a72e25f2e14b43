"""Refuses a column that the stock file gives two parts that no numbers can both play."""

from itertools import combinations

from pandalus.inputs.annual.values import COMPANIONS, Annual, Yearly
from pandalus.inputs.findings import Findings

# One index may be fitted in two ways, and a catch rate may be weighted by its effort or catch.
_COMPATIBLE = [
    {"index", "biomass"},
    {"index", "recruits"},
    {"index", "postrecruits"},
    {"weights", "effort"},
    {"weights", "catch"},
    {"tac", "catch"},
]
_WORDS = {"cv": "CV", "sd_factor": "SD factor", "tac": "TAC"}


def check_roles(annual: Annual, findings: Findings) -> None:
    """Record a problem for each column that is named in two roles that cannot go together."""
    uses: list[tuple[str, str, Yearly | None]] = [("catch", "", part) for part in annual.catches]
    uses += [("sd_factor", "", annual.catch_sd_factor), ("tac", "", annual.columns.get("tac"))]
    for name, series in annual.series.items():
        uses.append((series.settings.kind, name, series.values))
        uses += [(part, name, getattr(series, part)) for part in COMPANIONS]
    refused = set()
    present = [(role, owner, column) for role, owner, column in uses if column]
    for (role, owner, column), (other_role, other_owner, other) in combinations(present, 2):
        roles = {role, other_role}
        is_own_weight = roles == {"weights", "effort"} and owner == other_owner
        if len(roles) == 1 or (roles in _COMPATIBLE and not is_own_weight):
            continue
        if column.name not in refused and not column.cells.isdisjoint(other.cells):
            refused.add(column.name)
            part = next(
                (companion for companion in ("cv", "weights", "sd_factor") if companion in roles),
                None,
            )
            fix = f" One in another file is named as '{part}: {{column: HEADER, data: FILE}}'."
            findings.problem(
                f"{column.name}: is named both as {_use(role, owner)} and as "
                f"{_use(other_role, other_owner)}. Give each its own column.{fix * bool(part)}"
            )


def _use(role: str, owner: str) -> str:
    if role in (*COMPANIONS, "tac"):
        return f"the {_WORDS.get(role, role)}" + (f" of {owner!r}" if owner else "")
    return f"the series {owner!r} ({role})"
