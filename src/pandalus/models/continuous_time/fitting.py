"""Where the searches start, which one wins, and the verdict on it."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from pandalus.estimation.verdict import UNDETERMINED_SE, Finding
from pandalus.models.continuous_time import search
from pandalus.models.continuous_time.estimate import Estimate
from pandalus.models.continuous_time.laplace import Laplace, NoOptimum
from pandalus.models.continuous_time.problem import Problem
from pandalus.models.continuous_time.search import Found
from pandalus.models.continuous_time.structure import LOG_N, Records, Structure

AGREEMENT = 0.01
"""Searches that end this close in the objective have found the same optimum."""
# Shifts of log m, log K, log n and the log SDs of biomass, F and the catch, from the first start.
SHIFTS = ((0.3, 1.2, 0.0, -0.7, 0.0, -1.0), (0.3, -0.5, 0.0, 0.0, -0.7, 0.0))
MORE_SHIFTS = (
    (-0.5, 2.0, 0.0, 0.0, 0.5, -1.5),
    (1.0, 0.5, 0.6, -1.5, 0.0, 0.0),
    (0.0, 0.5, -0.5, -1.5, -1.0, -1.5),
    (0.7, 1.5, 0.0, 0.5, -1.5, 0.5),
)
_REMEDY = "Fix the exponent at 2, or add priors that you can defend, on r or b1_over_k first."


def default_start(
    structure: Structure, records: Records, given: Mapping[str, float] = {}
) -> np.ndarray:
    """Return SPiCT's starting theta, but with each catchability putting its series at K/2."""
    rates = records.value / np.where(records.duration > 0, records.duration, 1)
    catches = rates[records.row == 0]
    values = {"m": catches.mean(), "k": 4 * catches.max(), "exponent": 2.0}
    values |= {"predation": 0.1, "half_saturation": 0.3, **given}
    m, k = values["m"], values["k"]
    for row, name in enumerate(structure.series[1:], start=1):
        if (own := rates[records.row == row]).size:
            typical = np.exp(np.log(own).mean())
            q = typical / (k / 2) if name in structure.indices else (2 * m / k) / typical
            values.setdefault(f"q_{name}", q)
    return np.array(
        [
            np.log(values.get(name, 0.2)) if structure.is_logged(name) else values.get(name, 0.0)
            for name in structure.parameters
        ]
    )


def shifted(
    structure: Structure, start: np.ndarray, free: np.ndarray, shifts: Iterable[tuple[float, ...]]
) -> list[np.ndarray]:
    """Return a start for each shift of the logs of m, K, n and the first three SDs."""
    moved = structure.positions(("m", "k", "exponent", "process_sd", "f_sd", "sd_catch"))
    catchabilities = [structure.at[f"q_{name}"] for name in structure.series[1:]]
    found = []
    for shift in shifts:
        move = np.zeros(len(start))
        move[moved], move[catchabilities] = shift, -shift[1] * free[1]
        found.append(start + move * free)
    return found


def searches(
    problem: Problem, starts: Iterable[np.ndarray], free: np.ndarray, known: Iterable[Found] = ()
) -> list[Found]:
    """Return the `known` ends, then a search's from each start at which the states are found."""
    found = list(known)
    for start in starts:
        try:
            point = Laplace(problem, start, search.first_guess(problem, start), tolerance=1e-2)
        except NoOptimum:
            continue
        optima = tuple(end.point for end in found if end.converged)
        found.append(search.descend(point, free, known=optima))
    return found


def best_of(found: list[Found]) -> Found:
    """Return the lowest end that converged, or the first of several that agree."""
    kept = [end for end in found if end.converged] or found
    lowest = min(end.point.objective for end in kept)
    return next(end for end in kept if end.point.objective < lowest + 1e-4)


def findings(estimate: Estimate, found: list[Found]) -> Iterator[Finding]:
    """Yield what is wrong with the fit, each with the status that it implies."""
    best, structure = best_of(found), estimate.point.problem.structure
    if not best.converged:
        yield Finding("failed", f"No start converged on a fit. {_REMEDY}")
        return
    if not np.isfinite(estimate.covariance).all():
        yield Finding(
            "failed", f"The fit has no standard errors: it is not at a minimum. {_REMEDY}"
        )
        return
    errors = dict(zip(structure.parameters, np.sqrt(np.diag(estimate.covariance)), strict=True))
    vague = [name for name, error in errors.items() if error >= UNDETERMINED_SE]
    vague = list(filter(structure.is_logged, vague))
    for essential in (True, False):
        if names := [name for name in vague if (name in ("m", "k")) == essential]:
            yield Finding(
                "not_identified" if essential else "converged",
                f"The data do not determine {', '.join(names)}: the 95% limits are more than a "
                f"factor of 100 apart. {_REMEDY if essential else 'A prior would narrow them.'}",
            )
    yield from _reference_findings(estimate)
    first = found[0]
    if first.converged and first.point.objective > best.point.objective + AGREEMENT:
        yield Finding(
            "converged",
            f"The objective has more than one minimum. The first start ended at "
            f"{first.point.objective:.4f}, where SPiCT may end too. These results are for the "
            f"lowest, {best.point.objective:.4f}.",
        )


def _reference_findings(estimate: Estimate) -> Iterator[Finding]:
    values = {name: quantity.value for name, quantity in estimate.constants.items()}
    exponent, fmsy = np.exp(estimate.point.theta[LOG_N]), values["fmsy_deterministic"]
    shares = [values[name] / values[f"{name}_deterministic"] for name in ("msy", "bmsy", "fmsy")]
    if estimate.point.problem.structure.deterministic_points:
        yield Finding(
            "converged",
            "The exponent n starts or is fixed below 1, where the stochastic reference points were "
            "not derived to hold. As in SPiCT, the deterministic ones take their place.",
        )
    elif fmsy >= 2:
        yield Finding(
            "not_identified",
            f"Fmsy comes out at {fmsy:.3g} a year, and the stochastic reference points hold only "
            f"below 2. {_REMEDY}",
        )
    elif not np.isfinite(shares).all():
        yield Finding(
            "not_identified",
            "The stochastic reference points are not positive: the noise in biomass outweighs its "
            "growth. Add priors that you can defend, on r or process_sd.",
        )
    elif exponent < 1:
        yield Finding(
            "converged",
            f"The exponent n is {exponent:.3g}, below 1, where the stochastic reference points "
            "were not derived to hold. They are used all the same, as in SPiCT, and differ from "
            f"the deterministic ones by up to {np.abs(np.subtract(shares, 1)).max():.1%}.",
        )


def convergence(found: list[Found], curvature: np.ndarray, free: np.ndarray) -> dict[str, float]:
    """Return the figures that the checklist judges convergence by."""
    best, smallest = best_of(found).point, np.nan
    if np.isfinite(curvature).all():
        scale = np.sqrt(np.maximum(np.abs(np.diag(curvature)), 1e-30))
        smallest = np.linalg.eigvalsh(curvature / np.outer(scale, scale))[0]
    gradient = best.gradient * free
    agreeing = [end.converged and end.point.objective < best.objective + AGREEMENT for end in found]
    return {
        "gradient": float(np.sqrt(gradient @ search.covariance(curvature, free) @ gradient)),
        "smallest_eigenvalue": float(smallest),
        "on_bounds": 0,
        "starts": 1 + len(SHIFTS),
        "agreeing_starts": sum(agreeing),
    }
