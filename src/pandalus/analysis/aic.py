"""Ranks the runs of a stock that fit the same observations."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any


def rises(fits: Mapping[str, Mapping[str, Any]]) -> list[dict[str, float]]:
    """Return, for each set of comparable runs, each run's AIC above the set's lowest.

    `fits` are the fits' summaries, by run.
    """
    sets: dict[str, dict[str, float]] = defaultdict(dict)
    for run, summary in fits.items():
        if summary["aic"] is not None and summary["status"] != "failed":
            sets[summary["aic_group"]][run] = summary["aic"]
    return [
        {run: aic - min(aics.values()) for run, aic in aics.items()}
        for aics in sets.values()
        if len(aics) > 1
    ]
