"""From the replicates of a coverage study to the share of intervals that hold the truth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pandalus.results.store import Result, Table, from_rows
from pandalus.simulation import monte_carlo
from pandalus.simulation.tables import joined, labelled, matching, rows_where

# An interval of a fixed value holds it, though rounding may say otherwise.
_ROUNDING = 1e-9


def summarise(level: float, cases: Mapping[str, Sequence[Result]]) -> Result:
    """Return how often the intervals held the truth, for each case and quantity."""
    rows, replicates = [], []
    for case, batches in cases.items():
        table = joined([batch.tables["replicates"] for batch in batches])
        replicates.append(labelled(table, case=case))
        for quantity in dict.fromkeys(table["quantity"]):
            own = matching(table, quantity=quantity)
            rows.append({"case": case, "quantity": str(quantity)} | _coverage(own, level))
    tables = {"coverage": from_rows(rows), "replicates": joined(replicates)}
    return Result({"level": level, "coverage": rows}, tables)


def _coverage(own: Table, level: float) -> dict[str, Any]:
    given = rows_where(own, np.isfinite(own["lower"] + own["upper"]))
    truth, count = given["truth"], len(given["truth"])
    below, above = (
        truth < given["lower"] * (1 - _ROUNDING),
        truth > given["upper"] * (1 + _ROUNDING),
    )
    held = monte_carlo.mean("coverage", ~below & ~above)
    # Judged by the error that the share would have if the level were right.
    tolerance = 1.96 * np.sqrt(level * (1 - level) / max(count, 1))
    true = np.where(truth > 0, truth, np.nan)
    return {
        "intervals": count,
        **held,
        "as_stated": bool(abs(held["coverage"] - level) <= tolerance),
        **monte_carlo.mean("truth_below", below),
        **monte_carlo.mean("truth_above", above),
        **monte_carlo.median("relative_width", (given["upper"] - given["lower"]) / true),
        **monte_carlo.median("bias", given["estimate"] / true - 1),
        **monte_carlo.mean("failed_share", own["status"] != "converged"),
    }
