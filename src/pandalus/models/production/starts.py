"""Starting points for the production model, in any unit and with no help from the user."""

from collections.abc import Sequence

import numpy as np

from pandalus.engine.batch import Task, concatenate, repeat, take
from pandalus.models.production.equations import (
    ANCHORED,
    BASIS,
    EXPONENT,
    FIRST,
    ProductionEquations,
)

SLACK_STIFFNESSES = (5.0, 70.0)
"""The weights that a constraint has before its full one."""

_CANDIDATES = 256
_STARTS = 16
_ANCHORED_DEPLETIONS = (1e-7, 2.0)


def spread_starts(
    model: ProductionEquations,
    task: Task,
    exponents: Sequence[float],
    generator: np.random.Generator,
) -> Task:
    """Return starts with the whole series run forward, and with several stretches run backward."""
    single = repeat(task, 1)
    variants = [take(variant, 0) for variant in (single, *split_variants(model, single))]
    if exponents:
        variants = [
            _bounded(variant, EXPONENT, *np.log([n, n])) for variant in variants for n in exponents
        ]
    return concatenate([_promising(model, variant, generator) for variant in variants])


def split_variants(model: ProductionEquations, tasks: Task) -> list[Task]:
    """Return the batch once for each way of running part of it backward, on the same paths."""
    free = (tasks.lower < tasks.upper)[:, [FIRST, *range(BASIS.start, BASIS.stop)]]
    # With known effort there is no knife edge; with nothing free the two parts cannot be joined.
    if model.on_effort or not free.any():
        return []
    described, last = model.describe_all(tasks.start, tasks.data), tasks.data["last"]
    depletion = described.yearly["biomass"] / described.estimates["k"][:, None]
    first, end, variants = 0 * last, 0 * last + len(model.years), []
    for stretch in ((first, end), (last // 3, end), (2 * last // 3, end), (first, last // 4 + 1)):
        positions = np.column_stack(stretch)
        variant = _bounded(tasks, model.stretch, positions, positions)
        anchored = depletion[np.arange(len(last)), np.minimum(stretch[1], last + 1)]
        variant.start[:, ANCHORED] = np.log(np.nan_to_num(anchored, nan=0.5))
        variants.append(_bounded(variant, ANCHORED, *np.log(_ANCHORED_DEPLETIONS)))
    return variants


def _bounded(task: Task, at: int | slice, low: np.ndarray, high: np.ndarray) -> Task:
    lower, upper = task.lower.copy(), task.upper.copy()
    lower[..., at], upper[..., at] = low, high
    return Task(task.data, np.clip(task.start, lower, upper), lower, upper)


def _promising(model: ProductionEquations, task: Task, generator: np.random.Generator) -> Task:
    """The best of many random points, and a few others so that no region goes untried."""

    def spread(low: float, high: float) -> np.ndarray:
        return generator.uniform(np.log(low), np.log(high), _CANDIDATES)

    msy, r = spread(0.2, 4.0) + np.log(task.data["catch"].max()), spread(0.04, 2.0)
    logs = {"msy": msy, "r": r, "fmsy": r - np.log(2), "k": msy - r + np.log(4)}
    theta = np.tile(task.start, (_CANDIDATES, 1))
    theta[:, FIRST], theta[:, ANCHORED] = spread(0.1, 1.5), spread(0.02, 0.9)
    theta[:, BASIS] = np.column_stack([logs[name] for name in model.basis])
    if not model.year.logistic:
        theta[:, EXPONENT] = spread(0.7, 3.0)
    # Clipping would pile the points on the corners of narrow bounds.
    anywhere = generator.uniform(task.lower, task.upper, theta.shape)
    theta = np.where((theta < task.lower) | (theta > task.upper), anywhere, theta)

    tasks = _with_catchability(model, repeat(task, _CANDIDATES)._replace(start=theta))
    slack = tasks.data | {"stiffness": np.full(_CANDIDATES, SLACK_STIFFNESSES[0])}
    values = model.local_all(tasks.start, slack)[0]
    ranked = np.argsort(np.nan_to_num(values, nan=np.inf), kind="stable")
    spaced = np.geomspace(1, _CANDIDATES / 3, _STARTS).astype(int) + np.arange(_STARTS) - 1
    return take(tasks, ranked[spaced])


def _with_catchability(model: ProductionEquations, tasks: Task) -> Task:
    """Each q at its closed form: the geometric mean of the index over the biomass."""
    theta, count = tasks.start.copy(), len(model.series)
    if model.on_effort:
        # F follows from q, so the first pass needs a q that the stock survives.
        theta[:, -count:] = tasks.lower[:, -count:]
    fitted = model.describe_all(theta, tasks.data).fitted
    with np.errstate(all="ignore"):
        misfit = np.log(tasks.data["observed"] / fitted)
    seen = np.isfinite(misfit)
    theta[:, -count:] += np.where(seen, misfit, 0).sum(axis=2) / np.maximum(seen.sum(axis=2), 1)
    return tasks._replace(start=np.clip(theta, tasks.lower, tasks.upper))
