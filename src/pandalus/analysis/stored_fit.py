"""A fit into tables and back, exactly, for the stages that follow it."""

from typing import Any

import numpy as np

from pandalus.config.run import RunSettings
from pandalus.engine.runtime import jax
from pandalus.estimation.types import Fit
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.results.store import Result, Table


def tables(fit: Fit) -> dict[str, Table]:
    """Return the tables that `restore` needs: the task's arrays, the covariance and any draws."""
    leaves = [np.ravel(leaf).astype(float) for leaf in jax.tree.leaves(fit.task)]
    stored = {
        "task": {"value": np.concatenate(leaves)},
        "covariance": theta_table(fit, fit.covariance),
    }
    return stored | ({"draws": theta_table(fit, fit.draws)} if len(fit.draws) else {})


def theta_table(fit: Fit, thetas: np.ndarray) -> Table:
    """Return a column for each parameter, on the scale of estimation."""
    return {
        f"{'log_' * parameter.logged}{parameter.name}": column
        for parameter, column in zip(fit.model.parameters, thetas.T, strict=True)
    }


def thetas_in(table: Table) -> np.ndarray:
    """Return the array of a `theta_table`, by [row, parameter]."""
    return np.column_stack(list(table.values())).astype(float)


def restore(settings: RunSettings, data: StockData, result: Result, **earlier_stages: Any) -> Fit:
    """Return the fit that a stored result holds. The model is built again, but not fitted."""
    model, task = registry.build(settings, data, **earlier_stages)
    leaves, structure = jax.tree.flatten(task)
    ends = np.cumsum([np.size(leaf) for leaf in leaves])
    parts = np.split(result.tables["task"]["value"], ends[:-1])
    leaves = [
        part.reshape(np.shape(leaf)).astype(np.asarray(leaf).dtype)
        for leaf, part in zip(leaves, parts, strict=True)
    ]
    summary = result.summary
    return Fit(
        model=model,
        task=jax.tree.unflatten(structure, leaves),
        objective=_number(summary["objective"]),
        status=summary["status"],
        warnings=tuple(summary["warnings"]),
        covariance=thetas_in(result.tables["covariance"]),
        convergence={name: _number(value) for name, value in summary["convergence"].items()},
        draws=thetas_in(result.tables["draws"]) if "draws" in result.tables else np.empty((0, 0)),
    )


def _number(value: float | None) -> float:
    return np.nan if value is None else value
