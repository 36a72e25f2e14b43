"""From the advice that simulated stocks were given to the scores of each procedure."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from pandalus.results.store import Result, Table, from_rows
from pandalus.simulation import monte_carlo
from pandalus.simulation.tables import joined, matching, rows_where

HEALTHY = 0.8
"""Above this share of Bmsy."""
ALL = "all"


def summarise(batches: Iterable[Result]) -> Result:
    """Return scores by truth, procedure and history, and how often each gate and limit acted."""
    stocks = joined([batch.tables["stocks"] for batch in batches])
    scores, acted = [], []
    for truth, procedure in dict.fromkeys(zip(stocks["truth"], stocks["procedure"], strict=True)):
        own = matching(stocks, truth=truth, procedure=procedure)
        about = {"truth": str(truth), "procedure": str(procedure)}
        for history in (ALL, *dict.fromkeys(own["history"])):
            part = rows_where(own, (own["history"] == history) | (history == ALL))
            scores.append(about | {"history": str(history)} | score(part))
        for column, kind in (("failed_gates", "gate"), ("limited_by", "safeguard")):
            counts = Counter(" ".join(own[column]).split())
            acted += [
                about | {"kind": kind, "name": name, "share": count / len(own[column])}
                for name, count in counts.most_common()
            ]
    return Result(
        {"scores": scores, "acted": acted}, {"scores": from_rows(scores), "stocks": stocks}
    )


def score(stocks: Table) -> dict[str, Any]:
    """A stock with no figure counts in none of the scores but the first."""
    given = rows_where(stocks, np.isfinite(stocks["catch"]))
    share, healthy = given["catch"] / given["ideal"], given["b_over_bmsy"] > HEALTHY
    stated = np.isfinite(given["stated_risk"])
    return {
        "stocks": len(stocks["catch"]),
        "healthy": int(healthy.sum()),
        **monte_carlo.mean("with_figure", np.isfinite(stocks["catch"])),
        **monte_carlo.mean("by_model", stocks["basis"] == "model"),
        **monte_carlo.mean("above_twice", share > 2),
        **monte_carlo.mean("above_one_and_a_half", share > 1.5),
        **monte_carlo.mean("healthy_closed", share[healthy] < 0.1),
        **monte_carlo.mean("healthy_share", np.minimum(share[healthy], 1)),
        **monte_carlo.mean("stated_risk", given["stated_risk"][stated]),
        **monte_carlo.mean("true_risk", given["ends_below_blim"][stated]),
    }
