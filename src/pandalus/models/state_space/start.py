"""A first guess at theta, and its bounds, from the data and the priors."""

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.models.state_space.structure import Structure

# Bounds only stop a wild step. The priors keep every optimum far inside them.
_ROOM = 20.0
_HIGHEST_FIRST_HARVEST = 0.6


def task_for(structure: Structure, data: Data) -> Task:
    """Return a task whose states follow the indices, in a stock that can give every catch."""
    guess = dict(zip(structure.prior_names, data["prior_mean"], strict=True))
    fixed = dict(zip(structure.prior_names, data["fixed"], strict=True))
    logs, active = np.log(data["observed"]), structure.active(data)
    seen = np.isfinite(logs)
    path = _trend(logs, seen)
    path += min(guess["b1_over_k"] - path[0], -path.max())
    path = (path + np.append(path[1:], path[-1]) + np.append(path[0], path[:-1])) / 3

    needed = np.log(np.max(data["catch"] / np.exp(path)) / _HIGHEST_FIRST_HARVEST + 1e-300)
    if not fixed["k"]:
        rise = max(needed - guess["k"], 0.0)
        guess["k"] += rise
        guess["msy"] += 0.0 if fixed["msy"] else rise
    for name, row, present in zip(structure.series, logs, seen, strict=True):
        if not present.any():
            fixed[f"q_{name}"] = fixed[f"sd_{name}"] = True
        elif not fixed[f"q_{name}"]:
            guess[f"q_{name}"] = np.mean((row - path)[present]) - guess["k"]

    errors = [np.zeros(structure.year_count)] * structure.catch_error
    start = np.concatenate(
        [[guess[name] for name in structure.constants], *errors, path[1:] * active]
    )
    free = np.concatenate(
        [
            [not fixed[name] for name in structure.constants],
            *[data["catch"][:-1] > 0] * structure.catch_error,
            active,
        ]
    )
    return Task(data, start, start - _ROOM * free, start + _ROOM * free)


def _trend(logs: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """The year effects of the log indices, which may overlap little, joined over the gaps."""
    years, values = np.flatnonzero(seen.any(axis=0)), np.where(seen, logs, 0.0)
    trend = np.zeros(logs.shape[1])
    if not len(years):
        return trend
    for _ in range(8):
        levels = (seen * (values - trend)).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
        departures = (seen * (values - levels[:, None])).sum(axis=0)
        trend[years] = departures[years] / seen.sum(axis=0)[years]
    return np.interp(np.arange(len(trend)), years, trend[years])
