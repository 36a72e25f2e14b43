"""From the end of a search to a fit with an honest status."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pandalus.engine.batch import Optima, Task
from pandalus.estimation.model import Model
from pandalus.estimation.quasi_newton import Minimum
from pandalus.estimation.solver import ON_BOUND, on_bounds
from pandalus.estimation.types import Fit, Parameter, Status

# A log standard error at which the 95% limits are a factor of 100 apart.
UNDETERMINED_SE = np.log(100) / (2 * 1.96)
_SEVERITY: tuple[Status, ...] = ("converged", "at_bound", "not_identified", "failed")


class Finding(NamedTuple):
    """A warning, and the status that it forces."""

    status: Status
    message: str


def summed_up(findings: Sequence[Finding]) -> tuple[Status, tuple[str, ...]]:
    """Return the worst status, and every warning with the worst first."""
    ranked = sorted(findings, key=lambda finding: -_SEVERITY.index(finding.status))
    return ranked[0].status if ranked else "converged", tuple(finding.message for finding in ranked)


def optima_of(ends: Sequence[Minimum]) -> Optima:
    """Return the ends of several searches as one batch."""
    return Optima(*(np.array([end[part] for end in ends]) for part in range(3)))


def best_of(optima: Optima) -> int:
    """Return the position of the lowest converged fit, or of the lowest if none converged."""
    return int(np.lexsort((optima.objective, ~optima.converged))[0])


def bound_finding(parameter: Parameter, value: float, side: str) -> Finding:
    """Return the status and warning for a parameter on its `lower` or `upper` bound.

    `value` is on the natural scale.
    """
    name, shown = str(parameter), f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    if parameter.may_rest_on_bound:
        return Finding("converged", f"{name} rests on its {side} bound, {shown}.")
    if parameter.user_bounded:
        return Finding(
            "at_bound",
            f"{name} ended on the {side} bound that the settings give it, {shown}, so the "
            "bound decides the result. Widen the bound, or fix the value as a stated assumption.",
        )
    return Finding(
        "not_identified" if parameter.essential else "at_bound",
        f"The data do not determine {name}: the fit goes on improving up to the {side} end of "
        f"the range searched, {shown}. {parameter.remedy}",
    )


def judge(
    model: Model,
    task: Task,
    optima: Optima,
    gradient: np.ndarray,
    hessian: np.ndarray,
    findings: Sequence[Finding] = (),
    agreement: float = 0.01,
) -> Fit:
    """Return the fit at `task.start`, the best of `optima`, with its status and covariance.

    The gradient and Hessian are those of the negative log-likelihood there. Starts agree when they
    end within `agreement` of the best negative log-likelihood.
    """
    theta, best = task.start, best_of(optima)
    bounded = on_bounds(theta, task.lower, task.upper)
    inner = (task.lower < task.upper) & ~bounded
    covariance, smallest_eigenvalue = _invert(hessian, inner)
    errors = np.sqrt(np.diag(covariance))

    found = list(findings)
    if not optima.converged[best] and all(finding.status != "failed" for finding in found):
        found.append(
            Finding(
                "failed",
                "No start converged on a fit. Check the data for errors, then fix a parameter "
                "or try a simpler model.",
            )
        )
    for position in np.flatnonzero(bounded):
        parameter, value = model.parameters[position], theta[position]
        side = "lower" if value - task.lower[position] < ON_BOUND else "upper"
        found.append(bound_finding(parameter, np.exp(value) if parameter.logged else value, side))
    if optima.converged[best]:
        found += _undetermined(model.parameters, errors, inner)

    levels = model.negative_log_likelihood(optima.objective, task.data)
    slope = gradient[inner]
    with np.errstate(invalid="ignore"):
        agreeing = optima.converged & (levels <= levels[best] + agreement)
        distance = np.sqrt(np.abs(slope @ covariance[np.ix_(inner, inner)] @ slope))
    status, warnings = summed_up(found)
    return Fit(
        model=model,
        task=task,
        objective=float(optima.objective[best]),
        status=status,
        warnings=warnings,
        covariance=covariance,
        convergence={
            "gradient": float(distance),
            "smallest_eigenvalue": smallest_eigenvalue,
            "on_bounds": int(bounded.sum()),
            "starts": len(optima.objective),
            "agreeing_starts": int(agreeing.sum()),
        },
    )


def _invert(hessian: np.ndarray, inner: np.ndarray) -> tuple[np.ndarray, float]:
    covariance = np.zeros_like(hessian)
    block = np.ix_(inner, inner)
    if not inner.any():
        return covariance, 1.0
    if not np.isfinite(hessian[block]).all():
        covariance[block] = np.nan
        return covariance, float("nan")
    scale = np.sqrt(np.maximum(np.abs(np.diag(hessian)[inner]), 1e-30))
    scales = np.outer(scale, scale)
    values, vectors = np.linalg.eigh((hessian[block] + hessian[block].T) / (2 * scales))
    # A flat or falling direction gets a vast variance, which names the parameters that lie in it.
    covariance[block] = (vectors / np.maximum(values, 1e-14)) @ vectors.T / scales
    return covariance, float(values[0])


def _undetermined(
    parameters: Sequence[Parameter], errors: np.ndarray, inner: np.ndarray
) -> list[Finding]:
    vague = [
        parameter
        for parameter, error, estimated in zip(parameters, errors, inner, strict=True)
        if estimated and parameter.logged and not error < UNDETERMINED_SE
    ]
    findings = []
    for essential in (True, False):
        if group := [parameter for parameter in vague if parameter.essential == essential]:
            findings.append(
                Finding(
                    "not_identified" if essential else "converged",
                    f"The data do not determine {', '.join(map(str, group))}: the 95% "
                    f"limits are more than a factor of 100 apart. {group[0].remedy}",
                )
            )
    return findings
