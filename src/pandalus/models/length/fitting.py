"""From a search of the length model to a fit with an honest status."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pandalus.engine.batch import Task
from pandalus.engine.threads import side_by_side
from pandalus.estimation.model import Model
from pandalus.estimation.quasi_newton import Minimum
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.estimation.verdict import Finding, best_of, judge, optima_of
from pandalus.inputs.findings import spans
from pandalus.models.length import curvature, description, reference, samples, search
from pandalus.models.length.history import Reconstruction
from pandalus.models.length.parameters import SCALE_REMEDY, VAGUE_LOG_SD
from pandalus.models.length.structure import Structure

NOTED_SHORTFALL, GRAVE_SHORTFALL = 0.01, 0.1
_REWEIGHTINGS, _SETTLED_WEIGHTS = 12, 0.02
_MUCH_LARGER = 10.0
# Half the 95% point of chi-squared with one degree of freedom.
_SIGNIFICANT_RISE = 1.92
_LEAST_RESILIENCE, _LITTLE_LEARNT = 0.05, 0.8
# At this, one year's growth of 6 mm has an SD of over 2 mm.
_BLURRING_SPREAD = 0.75


def estimate(model: Model, structure: Structure, task: Task, stream: Stream, starts: int) -> Fit:
    """Return the best fit from this many starts, with its samples reweighted if the run asks."""
    guesses = search.starts(structure, task, starts, stream.child("starts").generator())
    tasks = [task._replace(start=theta) for theta in guesses]
    curvature.load(structure, task.start, task.data)
    ends = side_by_side(partial(search.descend, structure, is_rough=True), tasks)
    optima = optima_of(ends)
    end = search.descend(structure, task._replace(start=ends[best := best_of(optima)].theta))
    task, findings = task._replace(start=end.theta), list[Finding]()
    optima.objective[best] = end.value
    if model.reweights and end.converged:
        task, end, findings = _reweighted(structure, task, end)
        # The starts are still compared under the weights that they had.
        optima.objective[:] += end.value - optima.objective[best]
    optima.converged[:] &= end.converged
    gradient, hessian = search.exact(structure, task.start, task.data)
    if end.converged:
        past = description.computed(structure, task.start, task.data)
        findings += [*_untaken(model, task, past), *_references(model, structure, task, past)]
        findings += _blurred(past)
        findings += _unbounded_scale(structure, task, end)
    fit = judge(model, _without_unseen(structure, task), optima, gradient, hessian, findings)
    constants = task.data["constants"] | {"future_sex_change_sd": _sex_change_sd(structure, task)}
    data = task.data | {"estimate": task.start, "constants": constants}
    warnings = (*fit.warnings, *_left_to_priors(structure, fit))
    return replace(fit, task=task._replace(data=data), warnings=warnings)


def _sex_change_sd(structure: Structure, task: Task) -> np.ndarray:
    """The future varies as the fitted years do: the SD in the settings may only have freed them."""
    given = task.data["constants"]["sex_change_sd"]
    if not given:
        return given
    shocks = structure.split(task.start)[1][:, structure.yearly.index("sex_change_deviation")]
    return given * min(shocks[task.data["recruits_known"] > 0].std(ddof=1), 1.0)


def _left_to_priors(structure: Structure, fit: Fit) -> Iterator[str]:
    precisions, count = fit.data["constants"]["prior_precision"], len(structure.constant)
    errors = np.sqrt(np.abs(np.diag(fit.covariance)[:count]))
    vague = [
        str(parameter)
        for parameter, precision, error in zip(
            fit.model.parameters, precisions, errors, strict=False
        )
        if parameter.logged
        and precision == VAGUE_LOG_SD**-2
        and error > _LITTLE_LEARNT * VAGUE_LOG_SD
    ]
    if vague and fit.status in ("converged", "at_bound"):
        yield (
            f"The data say little of {', '.join(vague)}, so a vague prior holds "
            f"{'them' if vague[1:] else 'it'}. Give a value or a prior that you can defend."
        )


def _without_unseen(structure: Structure, task: Task) -> Task:
    """A survey that has no value yet, as in a peel, has no catchability to determine."""
    seen = np.isfinite(task.data["observed"]).any(axis=1)
    active = {
        structure.surveys[at].name
        for (at, _), own in zip(structure.series, seen, strict=True)
        if own
    }
    lower, upper = task.lower.copy(), task.upper.copy()
    for at, (name, _) in enumerate(structure.constant):
        if name.startswith("catchability:") and name.partition(":")[2] not in active:
            lower[at] = upper[at] = task.start[at]
    return task._replace(lower=lower, upper=upper)


def _reweighted(
    structure: Structure, task: Task, end: Minimum
) -> tuple[Task, Minimum, list[Finding]]:
    for _ in range(_REWEIGHTINGS):
        past = description.computed(structure, task.start, task.data)
        data, change = samples.reweighted(structure, task.data, past)
        if change < _SETTLED_WEIGHTS:
            return task, end, []
        end = search.descend(structure, task._replace(data=data))
        task = task._replace(data=data, start=end.theta)
    message = (
        f"The weights of the length samples had not settled after {_REWEIGHTINGS} rounds. Set each "
        "source's 'length_weight' by hand, and see how far the results depend on it."
    )
    return task, end, [Finding("converged", message)]


def shortfalls(task: Task, past: Reconstruction) -> np.ndarray:
    """Return the share of the catch that the stock did not give, by [year, fleet]."""
    wanted, taken = past.years.wanted, past.years.expected.catches
    return (
        task.data["by_year"]["has_catch"][:, None] * (wanted - taken) / np.maximum(wanted, 1e-300)
    )


def _untaken(model: Model, task: Task, past: Reconstruction) -> Iterator[Finding]:
    short = shortfalls(task, past).max(axis=1)
    if (worst := short.max()) > NOTED_SHORTFALL:
        years = spans(np.array(model.years)[short > NOTED_SHORTFALL].tolist())
        yield Finding(
            "at_bound" if worst > GRAVE_SHORTFALL else "converged",
            f"The stock could not give the whole catch of {years}: up to {worst:.0%} of it was not "
            "taken, with F at its limit. Check those catches and their unit, the selectivity, any "
            "prior on catchability, and 'max_f'.",
        )


def _references(
    model: Model, structure: Structure, task: Task, past: Reconstruction
) -> Iterator[Finding]:
    found = model.describe_one(task.start, task.data).estimates
    least = _LEAST_RESILIENCE * past.years.before.unfished_spawners[0]
    if structure.has_curve and found[model.terms.size_reference] < least:
        yield Finding(
            "not_identified",
            "With the biology and the F of its reference points, the stock can hardly replace "
            "itself, so they mean nothing. Change 'reference_points', or the steepness.",
        )
    elif found[model.terms.f_reference] > 0.99 * reference.HIGHEST_F:
        yield Finding(
            "at_bound",
            f"The reference F is at its limit of {reference.HIGHEST_F:g}, since the fishery takes "
            "few females before they spawn. Check the selectivity and the sex change, or raise "
            "reference_points.spawning_ratio.",
        )


def _blurred(past: Reconstruction) -> Iterator[Finding]:
    if (spread := past.values["growth_spread"]) > _BLURRING_SPREAD:
        yield Finding(
            "converged",
            f"Growth is so variable (a spread of {spread:.2g} mm) that year classes run together, "
            "so K and the recruits may be those of the wrong ages. Give growth.spread or "
            "recruitment.age a value, and see whether the results hold.",
        )


def _unbounded_scale(structure: Structure, task: Task, end: Minimum) -> list[Finding]:
    """Catches bound a stock only from below, so the curvature at the optimum can mislead."""
    far = search.descend(structure, search.enlarged(structure, task, _MUCH_LARGER), is_rough=True)
    if far.value > end.value + _SIGNIFICANT_RISE:
        return []
    message = f"A stock {_MUCH_LARGER:g} times as large fits about as well. {SCALE_REMEDY}"
    return [Finding("not_identified", message)]
