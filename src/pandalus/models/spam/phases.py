"""Both phases of the fit, and the covariance that carries the first into the second."""

from dataclasses import replace

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.estimation import quasi_newton
from pandalus.estimation.model import Model
from pandalus.estimation.quasi_newton import Minimum
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.estimation.verdict import Finding, best_of, judge, optima_of
from pandalus.models.growth import fitting, samples
from pandalus.models.growth.mixture import Mixtures
from pandalus.models.spam import history, search
from pandalus.models.spam.structure import SCALE_REMEDY, Structure

_LADDER = (100, 1000, 3000, 10000, 30000)
_AGREEMENT = 2.0
# Less fishing than this is lost in the yearly variation of natural mortality.
_LEAST_F_OVER_M = 0.1
_REFIT_TOLERANCE = 1e-4


def mixtures(structure: Structure, data: Data) -> Mixtures:
    """Return the length samples as phase 1 takes them."""
    catch, survey = data["frequencies"][:, :-1], data["frequencies"][:, -1:]
    shares = np.stack([catch, survey * data["survey_season"][..., None]])[:, :-1]
    return samples.mixtures(
        shares,
        structure.calendar.starts,
        structure.ages,
        np.array(structure.midpoints),
        structure.asymptotic_length,
    )


def _refit_growth(structure: Structure, task: Task) -> tuple[Task, Minimum]:
    """Phase 2's task, and phase 1's optimum."""
    at, start = structure.at["growth"], task.start.copy()
    growth = fitting.refine(
        mixtures(structure, task.data), start[at], task.lower[at], task.upper[at]
    )
    start[at] = growth.theta
    return search.second_phase(structure, task._replace(start=start)), growth


def refit(structure: Structure, task: Task) -> Minimum:
    """Return the optimum of both phases, from the task's start.

    New data have their own rough optima, and the nearest would understate the spread.
    """
    second, growth = (task, None) if structure.joint_growth else _refit_growth(structure, task)
    near = search.climb(structure, second, _LADDER[1:] if task.data["resampled"] else ())
    end = search.polish(structure, second, near, _REFIT_TOLERANCE)
    return end._replace(converged=end.converged and (growth is None or growth.converged))


def estimate(
    model: Model, structure: Structure, task: Task, stream: Stream, starts: int, sweeps: int
) -> Fit:
    """Return the best fit, once `starts` starts agree or twice as many have been made."""
    second, growth = _refit_growth(structure, task)
    ends: list[Minimum] = []
    for number, generator in enumerate(stream.generators(range(2 * starts))):
        begun = search.scattered(structure, second, generator) if number else second
        near = search.hop(
            structure, second, search.climb(structure, begun, _LADDER), generator, sweeps
        )
        ends.append(search.polish(structure, second, near, 1e-8))
        values = np.array([end.value for end in ends if end.converged])
        if (values < values.min(initial=np.inf) + _AGREEMENT).sum() == starts:
            break
    optima = optima_of(ends)
    theta = optima.theta[best_of(optima)]

    at = structure.at["growth"]
    first = fitting.Search(
        growth.theta, task.lower[at], task.upper[at], growth.value, growth.converged
    )
    inner = fitting.inside(first.theta, first.lower, first.upper)
    growth_covariance = fitting.covariance(mixtures(structure, task.data), growth.theta, inner)
    status, warnings = fitting.verdict(
        first, np.sqrt(np.diag(growth_covariance)), structure.blocks["growth"]
    )
    findings = [Finding(status, warning) for warning in warnings]
    findings += _data_findings(structure, task.data)
    findings += _scale_findings(structure, task._replace(start=theta))

    function = search.conditional(structure, task.data)
    hessian = search.hessian(structure, task._replace(start=theta))
    at_best = second._replace(start=theta)
    fit = judge(model, at_best, optima, function(theta)[1], hessian, findings, _AGREEMENT)

    covariance = fit.covariance
    if not structure.joint_growth:
        # Phase 2's optimum moves with growth, by the implicit function theorem.
        response = -covariance @ hessian[:, at]
        response[at] = np.eye(at.stop)
        covariance = covariance + response @ growth_covariance @ response.T
    for_refits, varied = np.eye(structure.size), second.lower < second.upper
    block = np.ix_(varied, varied)
    for_refits[block] = quasi_newton.positive(np.nan_to_num(hessian[block]))
    settled = task._replace(start=theta, data=task.data | {"curvature": for_refits})
    return replace(fit, task=settled, covariance=covariance)


def _scale_findings(structure: Structure, task: Task) -> list[Finding]:
    """Only the mark that catches leave on a stock tells its size, whatever the curvature says."""
    scales = structure.mask("survey_catchability") | structure.mask("first_catchability")
    years = history.computed(structure, task.start, task.data).years
    fished = slice(int(task.data["last"]) + 1)
    highest = (years.f[fished] @ structure.calendar.durations).max()
    is_assumed = (task.lower == task.upper)[scales].any()
    if is_assumed or highest > _LEAST_F_OVER_M * years.m[fished].mean():
        return []
    message = (
        "The data do not determine the stock's size: the fit makes it so large that F never "
        f"exceeds {highest:.2g}, and the catches leave no mark on it. {SCALE_REMEDY}"
    )
    return [Finding("not_identified", message)]


def _data_findings(structure: Structure, data: Data) -> list[Finding]:
    findings, last = [], int(data["last"])
    fished = data["effort"][:, [season for season, _ in structure.catch_rows]].T > 0
    expected = np.vstack([np.ones((2, fished.shape[1]), dtype=bool), fished])
    if count := int((data["zero"] & expected)[:, : last + 1].sum()):
        findings.append(
            f"Totals of 0 in the survey or in an open season ({count} in all) are left out, since "
            "the gamma likelihood has no room for them."
        )
    if np.isfinite(data["observed"][:, last + 1]).any():
        findings.append(
            f"The survey of {structure.years[last + 1]} is fitted with recent effort assumed for "
            "the seasons before it."
        )
    if not data["recruits_known"][last]:
        findings.append(
            f"No survey length sample shows the recruits of {structure.years[last]}, so they are "
            "taken to be the geometric mean of earlier years."
        )
    return [Finding("converged", message) for message in findings]
