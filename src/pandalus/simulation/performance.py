"""What a closed loop is judged by. A batch keeps only a few numbers for each replicate."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pandalus.config.study import ClosedLoopStudy
from pandalus.results.store import Result, Table, from_rows
from pandalus.simulation import monte_carlo
from pandalus.simulation.tables import joined, matching, rows_where

PATHS_KEPT = 200
"""Whole trajectories are stored for the first so many replicates."""
_OF_THE_MODEL = ("size", "has_msy", "random_years")
_MEANS = ("risk", "ever_below", "mean_catch", "years_closed", "mean_size", "relative_size")


class Paths(NamedTuple):
    """By row, or by [row, year]."""

    scenario: np.ndarray
    rule: np.ndarray
    replicate: np.ndarray
    years: np.ndarray
    closed: np.ndarray
    catch: np.ndarray
    f: np.ndarray
    size: np.ndarray
    """What each year's fishing leaves at the start of the next."""
    size_reference: np.ndarray
    blim: np.ndarray
    refits: np.ndarray
    failures: np.ndarray


def batch_tables(paths: Paths) -> dict[str, Table]:
    """Return each replicate's scores, the yearly counts below Blim, and the first few paths."""
    keys = {"scenario": paths.scenario, "rule": paths.rule, "replicate": paths.replicate}
    below, relative = paths.size < paths.blim[:, None], paths.size / paths.size_reference[:, None]

    def average(values: np.ndarray) -> np.ndarray:
        # NumPy's order of summation, and so its rounding, follows the layout in memory.
        return np.ascontiguousarray(values).mean(axis=1)

    caught = average(paths.catch)
    change = average(np.abs(np.diff(paths.catch)))
    replicates: Table = keys | {
        "risk": average(below),
        "ever_below": below.any(axis=1),
        "mean_catch": caught,
        "catch_variability": change / np.where(caught > 0, caught, np.nan),
        "years_closed": paths.closed.sum(axis=1),
        "mean_size": average(paths.size),
        "relative_size": average(relative),
        "refits": paths.refits,
        "failed_refits": paths.failures,
    }
    # The rows of a scenario and rule are adjacent.
    count = len(np.unique(paths.replicate))
    cells = {name: keys[name][::count] for name in ("scenario", "rule")}
    counts = below.reshape(-1, count, len(paths.years)).sum(axis=1)
    tables = {"replicates": replicates, "below": _by_year(cells, paths.years, {"count": counts})}
    if (kept := paths.replicate < PATHS_KEPT).any():
        yearly = {"catch": paths.catch, "f": paths.f, "relative_size": relative}
        tables["paths"] = _by_year(rows_where(keys, kept), paths.years, rows_where(yearly, kept))
    return tables


def _by_year(keys: Table, years: np.ndarray, values: Table) -> Table:
    long = {name: np.repeat(column, len(years)) for name, column in keys.items()}
    long["year"] = np.tile(years, len(keys["rule"]))
    return long | {name: column.ravel() for name, column in values.items()}


def summarise(study: ClosedLoopStudy, batches: Iterable[Result]) -> Result:
    """Return each rule's scores in each scenario, and its yearly quantiles, over all batches."""
    kept, paths, below = [], [], Table()
    for batch in batches:
        kept.append(batch.tables["replicates"])
        paths += [batch.tables["paths"]] if "paths" in batch.tables else []
        counted = batch.tables["below"]
        below = counted | {"count": counted["count"] + below.get("count", 0)}
    replicates, trajectories = joined(kept), joined(paths)

    rows, yearly, ordered = [], [], []
    for scenario in study.scenarios:
        first: Table = {}
        for rule in study.rule_names:
            cell = {"scenario": scenario, "rule": rule}
            own, counts, path = (
                matching(table, **cell) for table in (replicates, below, trajectories)
            )
            first = first or own
            risks = counts["count"] / study.replicates
            rows.append(cell | _performance(own, first, risks))
            yearly += _quantiles(cell, path, counts["year"], risks)
            ordered.append(own)
    summary = {key: batch.summary[key] for key in _OF_THE_MODEL} | {"performance": rows}
    tables = {"performance": from_rows(rows), "yearly": from_rows(yearly)}
    return Result(summary, tables | {"replicates": joined(ordered)})


def _performance(own: Table, first_rule: Table, risks: np.ndarray) -> dict[str, Any]:
    worst, refits = float(risks.max()), int(own["refits"].sum())
    found = {"highest_risk": worst}
    found["highest_risk_se"] = float(np.sqrt(worst * (1 - worst) / len(own["risk"])))
    for name in _MEANS:
        found |= monte_carlo.mean(name, own[name])
    found |= monte_carlo.median("catch_variability", own["catch_variability"])
    # Rules meet the same futures, so their difference is known better than either is.
    found |= monte_carlo.mean("catch_difference", own["mean_catch"] - first_rule["mean_catch"])
    shares = own["failed_refits"] / np.where(own["refits"] > 0, own["refits"], np.nan)
    found |= monte_carlo.mean("failed_share", shares)
    return found | {"refits": refits, "failed_refits": int(own["failed_refits"].sum())}


def _quantiles(
    cell: dict[str, str], paths: Table, years: np.ndarray, risks: np.ndarray
) -> list[dict[str, Any]]:
    rows = []
    for year, risk in zip(years, risks, strict=True):
        row = cell | {"year": int(year), "risk": risk}
        for name in ("catch", "relative_size", "f"):
            limits = np.quantile(paths[name][paths["year"] == year], (0.1, 0.5, 0.9))
            row |= dict(zip((f"{name}_lower", name, f"{name}_upper"), limits, strict=True))
        rows.append(row)
    return rows
