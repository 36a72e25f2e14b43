"""The chance of rebuilding, by catch and year."""

from functools import partial

import numpy as np

from pandalus.reporting import numbers
from pandalus.reporting.advice.rebuilding import target_name
from pandalus.reporting.document import SIGNS, Column, Document
from pandalus.reporting.sheet.view import AdviceView

_MOST_YEARS = 7


def write(document: Document, advice: AdviceView) -> None:
    """Writes nothing unless the stock file has a rebuilding target."""
    if not advice["topics"].get("rebuilding"):
        return
    plan = advice["rebuilding"]
    document.heading(1, "Rebuilding")
    document.paragraph(*advice["topics"]["rebuilding"])
    if plan["unsolved"]:
        return
    table, wanted = advice.table("rebuilding"), plan["probability"]
    last = table[table["year"] == plan["year"]]
    columns = [
        Column("Option", [numbers.capitalised(name) or "Other" for name in last["option"]]),
        Column(advice.catch.heading, (last["catch"] / advice.catch.scale).tolist()),
    ]
    # The deadline is always among the years that are shown.
    step = int(np.ceil(plan["years"] / _MOST_YEARS))
    for year in range(plan["year"], advice["year"], -step)[::-1]:
        chances = table[table["year"] == year]["probability"].tolist()
        ratings = ["good" * (chance >= wanted) for chance in chances]
        columns.append(Column(str(year), chances, partial(_chance, wanted), ratings=ratings))
    target = target_name(plan["to"], advice.stock.file.settings, plan["has_msy"])
    kind = "quota " * bool(advice.years.offset and advice.years.is_modelled)
    document.table(
        "rebuilding",
        f"The probability that the stock is at {target} or above at the start of a {kind}year, "
        f"if the same catch is taken every year from {advice.year_name}. "
        f"{SIGNS['good']} marks "
        f"{100 * wanted:g}% or more.",
        columns,
    )


def _chance(wanted: float, chance: float) -> str:
    """One that falls short is never rounded up to the wanted probability."""
    is_short = chance < wanted <= round(chance, 2)
    return numbers.risk(np.floor(100 * chance) / 100 if is_short else chance)
