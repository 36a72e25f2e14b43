"""Ranks the runs of a stock that fit the same observations."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any


def rises(fits: Mapping[str, Mapping[str, Any]]) -> list[dict[str, float]]:
    """From fits' summaries by run, to each comparable set's AICs above its lowest."""
    sets: dict[str, dict[str, float]] = defaultdict(dict)
    for run, summary in fits.items():
        if summary["aic"] is not None and summary["status"] != "failed":
            sets[summary["aic_group"]][run] = summary["aic"]
    return [
        {run: aic - min(aics.values()) for run, aic in aics.items()}
        for aics in sets.values()
        if len(aics) > 1
    ]
