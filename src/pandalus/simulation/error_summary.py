"""From the replicates of experiments to typical errors, with their Monte Carlo errors."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pandalus.config.run import RunSettings
from pandalus.config.study import Experiment
from pandalus.results.store import Result, Table, from_rows
from pandalus.simulation import monte_carlo
from pandalus.simulation.tables import joined, labelled, rows_where
from pandalus.simulation.truth import QUANTITIES

MISLEADING_CORRELATION = 0.8
"""A trend misleads if the logs of estimated and true stock size correlate less than this."""

Part = tuple[Experiment, Mapping[str, RunSettings], Sequence[Result]]


def summarise(parts: Iterable[Part]) -> Result:
    """Return the usable fits' errors, and the share that failed, by experiment, run and CV."""
    errors, cells, contrast, replicates, examples = [], [], [], [], []
    for experiment, runs, batches in parts:
        scores = joined([batch.tables["replicates"] for batch in batches])
        shown = [batch.tables["examples"] for batch in batches if "examples" in batch.tables]
        for name, run in runs.items():
            for cv in experiment.levels:
                labels = {"experiment": experiment.name, "model": run.model}
                cell = labels | {"run": name, "truth": str(experiment.truth), "cv": cv}
                own = _of_cell(scores, name, cv)
                good = rows_where(own, own["usable"])
                failed = monte_carlo.mean("failed_share", ~own["usable"])
                errors += [cell | row | failed for row in _errors(own, good)]
                cells.append(cell | {"replicates": len(own["usable"])} | failed | _trend(good))
                contrast += [cell | row for row in _by_contrast(own)]
                replicates.append(labelled(own, **labels))
                examples += [
                    labelled(_of_cell(batch_examples, name, cv), **labels)
                    for batch_examples in shown
                ]
    summary = {"errors": errors, "trends": cells, "contrast": contrast}
    tables = {name: _table(rows) for name, rows in summary.items() if rows}
    tables["replicates"] = joined(replicates)
    return Result(summary, tables | ({"examples": joined(examples)} if examples else {}))


def _table(rows: list[dict[str, Any]]) -> Table:
    return from_rows([row | {"cv": np.nan if row["cv"] is None else row["cv"]} for row in rows])


def _of_cell(table: Table, run: str, cv: float | None) -> Table:
    return rows_where(table, (table["run"] == run) & (cv is None or table["cv"] == cv))


def _errors(own: Table, good: Table) -> Iterator[dict[str, Any]]:
    for name in QUANTITIES:
        if np.isfinite(own[f"error_{name}"]).any():
            error = good[f"error_{name}"]
            yield {
                "quantity": name,
                **monte_carlo.median("relative_error", error),
                **monte_carlo.median("bias", good[f"bias_{name}"]),
                **monte_carlo.mean("mean_relative_error", error),
                **monte_carlo.mean("share_above_10", error > 0.10),
                **monte_carlo.mean("share_above_25", error > 0.25),
                **monte_carlo.mean("share_above_50", error > 0.50),
                **monte_carlo.median("relative_error_with_failed", own[f"error_{name}"]),
            }


def _trend(good: Table) -> dict[str, float]:
    correlation = good["correlation"]
    misleading = monte_carlo.mean("misleading_share", ~(correlation >= MISLEADING_CORRELATION))
    return monte_carlo.median("correlation", correlation) | misleading


def _by_contrast(own: Table) -> Iterator[dict[str, Any]]:
    """The error in stock size, in each third of the replicates by the CV of their index."""
    size = "error_abundance" if np.isfinite(own["error_abundance"]).any() else "error_biomass"
    thirds = np.array_split(np.argsort(own["contrast"], kind="stable"), 3)
    for name, rows in zip(("low", "middle", "high"), thirds, strict=True):
        if len(rows):
            third = rows_where(own, rows)
            yield {
                "third": name,
                "contrast": float(np.median(third["contrast"])),
                **monte_carlo.median("relative_error", third[size][third["usable"]]),
                **monte_carlo.median("q_error", third["error_q"][third["usable"]]),
                **monte_carlo.mean("failed_share", ~third["usable"]),
            }
