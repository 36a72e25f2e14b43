"""The recruitment that a projection assumes."""

import numpy as np


def recent_pool(recruits: np.ndarray, count: int) -> np.ndarray:
    """Return each trial's recruits to draw from, in rising order, from those by [trial, year].

    Their geometric mean is that of the last `count` years. A few years would understate the
    spread, so it is that of all years about the mean of the `count` years before each.
    """
    logs = np.log(recruits)
    means = [logs[:, max(end - count, 0) : end].mean(axis=1) for end in range(1, logs.shape[1] + 1)]
    surprises = logs - np.column_stack([means[0], *means[:-1]])
    surprises -= surprises.mean(axis=1, keepdims=True)
    return np.sort(np.exp(means[-1][:, None] + surprises), axis=1)


def in_words(recruits: np.ndarray, years: np.ndarray, count: int | None) -> str:
    """Return a sentence on the assumed recruitment. `count` is of recent years, or None for all."""
    if count is None:
        return f"Recruitment is drawn from all years, {years[0]}-{years[-1]}."
    logs, recent = np.log(recruits), years[-count:]
    span = f"{recent[0]}-{recent[-1]}" if len(recent) > 1 else recent[0]
    return (
        f"Recruitment stays at its recent level, that of {span}, which is "
        f"{np.exp(logs[-count:].mean() - logs.mean()):.0%} of the long-term geometric mean. It "
        "varies from year to year as it has in the past."
    )
