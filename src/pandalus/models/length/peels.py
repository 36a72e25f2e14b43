"""Quick peels, for the revisions of year classes. Each search starts where the last one ended.

The retrospective analysis does not use them: it searches afresh, as an assessor would have.
"""

from collections.abc import Iterator

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.models.length import search
from pandalus.models.length.structure import Structure


def optima(structure: Structure, task: Task, count: int) -> Iterator[np.ndarray | None]:
    """Yield theta without the last 1, 2, ... years of observations, or None if the search fails."""
    for years in range(1, count + 1):
        end = search.descend(structure, task._replace(data=_earlier(task.data, years)))
        if end.converged:
            task = task._replace(start=end.theta)
        yield end.theta if end.converged else None


def _earlier(data: Data, years: int) -> Data:
    """A source that runs ahead of the catch today does so in the peel too."""
    last, by_year = int(data["last"]), data["by_year"]
    position = np.arange(len(data["catch"]))

    def kept(is_there: np.ndarray) -> np.ndarray:
        """Both are by [year, ...]."""
        year = position.reshape(-1, *[1] * (is_there.ndim - 1))
        return year <= last + is_there[last + 1] - years

    def of_sample(sample: Data) -> Data:
        is_kept = kept(sample["size"] > 0)
        return sample | {key: sample[key] * is_kept for key in ("size", "sexed") if key in sample}

    observed = data["observed"].T
    return data | {
        "observed": np.where(kept(np.isfinite(observed)), observed, np.nan).T,
        "by_year": by_year
        | {
            "samples": tuple(map(of_sample, by_year["samples"])),
            "has_catch": by_year["has_catch"] * (position <= last - years),
        },
    }
