"""The parts of SPiCT's acceptance checklist that the common one does not have."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pandalus.config.assessment import DiagnosticsSettings
from pandalus.estimation.hindcast import peel_errors
from pandalus.estimation.types import Check, graded
from pandalus.models.continuous_time import fitting, peeling, residuals
from pandalus.models.continuous_time.estimate import Estimate, without_errors
from pandalus.models.continuous_time.laplace import NoOptimum
from pandalus.models.continuous_time.priors import Priors
from pandalus.models.continuous_time.results import Z_95
from pandalus.models.continuous_time.search import Found
from pandalus.results.store import Result, Table, from_rows

_RATIOS = ("b_over_bmsy", "f_over_fmsy")
_LARGEST_SD = 1.0
# Half of chi-squared's 95% point with one degree of freedom.
_AS_LIKELY = 1.92
# Tests at 5%. Predation adds two parameters, and drift one that cannot be negative.
LEAST_GAIN = {"predation": 3.0, "drift": 1.35}
_MISSES = {
    "one_step_tests": "a test of the residuals fails",
    "largest_sd": "an SD is implausibly large",
    "magnitudes": "the limits of the status span over an order of magnitude",
    "peels_outside": "with fewer years of data, the status falls outside today's limits",
    "peels_one_sided": "new years of data have always revised the status the same way",
    "other_starts": "another start ends at a rival optimum",
    "predation": "the data show no effect of the predators",
    "drift": "the data show no drift in productivity",
    "covariates": "the data show no effect of a covariate",
}


def diagnose(
    estimate: Estimate, free: np.ndarray, limits: DiagnosticsSettings, peeled: Result, table: Table
) -> tuple[Result, list[Check]]:
    tests, starts = _tests(table), _other_starts(estimate, free)
    checks = [
        *_test_checks(tests, limits.significance),
        *_spread_checks(estimate),
        *_peel_checks(estimate, peeled.tables["retrospective"]),
        _start_check(starts),
    ]
    checks += _effect_checks(estimate, free)
    missed = [_MISSES[check.name] for check in checks if check.verdict != "pass"]
    remarks = [f"The run's own checklist notes that {'; '.join(missed)}."] if missed else []
    return Result({"remarks": remarks}, {"one_step_tests": tests, "other_starts": starts}), checks


def _effect_checks(estimate: Estimate, free: np.ndarray) -> Iterator[Check]:
    structure = estimate.point.problem.structure
    for name, title, is_on in (
        ("predation", "Predators", structure.predation),
        ("drift", "Drift", structure.persistence is not None),
    ):
        if is_on:
            gain, title = gain_from(name, estimate, free), f"{title}: gain in log-likelihood"
            least = LEAST_GAIN[name]
            yield Check(name, gain, graded(gain > least), title, f"above {least:g}")
    if structure.covariates:
        at = structure.positions(structure.effects)
        limits = Z_95 * np.sqrt(np.diag(estimate.covariance)[at])
        unclear = int((~(np.abs(estimate.point.theta[at]) > limits)).sum())
        title = "Covariates whose 95% limits include no effect"
        yield Check("covariates", unclear, graded(not unclear), title, "0")


def gain_from(part: str, estimate: Estimate, free: np.ndarray) -> float:
    """How much likelier the data are than with no `predation`, or no `drift`, its priors aside."""
    point, problem = estimate.point, estimate.point.problem
    if part == "predation":
        structure = replace(problem.structure, predation=False)
    else:
        structure = replace(problem.structure, persistence=None)
    kept = problem.structure.positions(structure.parameters)
    dropped = set(problem.structure.parameters) - set(structure.parameters)
    stated = {name: prior for name, prior in problem.priors.stated.items() if name not in dropped}
    priors = Priors(structure, stated, problem.priors.gamma)
    plain = replace(problem, structure=structure, priors=priors, least_nodes=0)
    if not (found := fitting.searches(plain, [point.theta[kept]], free[kept])):
        return np.nan
    return found[0].point.objective - (
        point.objective - point.prior + priors.local(point.theta[kept])[0]
    )


def _tests(table: Table) -> Table:
    rows = []
    for name in dict.fromkeys(table["series"]):
        own = table["tested"][(table["series"] == name) & np.isfinite(table["tested"])]
        rows.append({"series": name, "residuals": len(own)} | residuals.p_values(own))
    return from_rows(rows)


def _test_checks(tests: Table, level: float) -> Iterator[Check]:
    """SPiCT asks each test to pass, with no allowance for their number. So a miss is a caution."""
    values = np.concatenate([tests[name] for name in residuals.TESTS])
    missed = int((values < level).sum())
    title = f"SPiCT's residual tests that fail, of {np.isfinite(values).sum()}"
    yield Check("one_step_tests", missed, graded(not missed), title, "0")


def _spread_checks(estimate: Estimate) -> Iterator[Check]:
    point = estimate.point
    largest = float(np.exp(point.theta[point.problem.structure.is_sd].max()))
    title = "Largest SD of a process or an observation"
    yield Check("largest_sd", largest, graded(largest <= _LARGEST_SD), title, "at most 1")
    spans = []
    for name in _RATIOS[: 1 if point.problem.stays_closed else 2]:
        ratio = estimate.status[name]
        lower, upper = np.floor(
            (ratio.log + Z_95 * estimate.sd(ratio) * np.array([-1, 1])) / np.log(10)
        )
        spans.append(upper - lower)
    span, title = float(np.max(spans)), "Status: orders of magnitude that the 95% limits span"
    yield Check("magnitudes", span, graded(span <= 1, True), title, "at most 1")


def _peel_checks(estimate: Estimate, table: Table) -> Iterator[Check]:
    ends = (table["peel"] > 0) & (table["year"] == table["last_year"])
    if not ends.any():
        return
    grid, outside, one_sided = estimate.point.problem.grid, np.zeros(ends.sum(), bool), 0
    for name in _RATIOS:
        (state, over), errors = peeling.FOLLOWED[name], peel_errors(table, name)
        means = [estimate.mean((state,), grid.year(year)) for year in table["year"][ends]]
        sds = np.array([estimate.sd(mean.over(estimate.constants[str(over)])) for mean in means])
        outside |= np.abs(np.log1p(errors)) > Z_95 * sds
        errors = errors[np.isfinite(errors)]
        # Differences of a few percent are no drift, whatever their signs.
        one_sided += (
            len(errors) >= 4
            and abs(np.sign(errors).sum()) == len(errors)
            and abs(errors.mean()) > 0.05
        )
    title = "Peels that end outside the full fit's 95% limits"
    yield Check("peels_outside", int(outside.sum()), graded(not outside.any()), title, "0")
    title = "Status ratios that every peel moves the same way"
    yield Check("peels_one_sided", int(one_sided), graded(not one_sided), title, "0")


def _other_starts(estimate: Estimate, free: np.ndarray) -> Table:
    """The fit comes first."""
    problem = replace(estimate.point.problem, least_nodes=0)
    point = estimate.point.applied_to(problem)
    start = np.where(free, fitting.default_start(problem.structure, problem.records), point.theta)
    starts = fitting.shifted(
        problem.structure, start, free, (*fitting.SHIFTS, *fitting.MORE_SHIFTS)
    )
    rows = []
    for end in fitting.searches(problem, starts, free, [Found(point, True)]):
        try:
            ended = estimate if end.point is point else without_errors(end.point)
        except NoOptimum:
            continue
        values = ended.constants | ended.status
        rows.append(
            {"converged": end.converged, "objective": end.point.objective}
            | {name: values[name].value for name in ("msy", *_RATIOS)}
        )
    return from_rows(rows)


def _start_check(starts: Table) -> Check:
    rises = (starts["objective"] - starts["objective"][0])[starts["converged"]]
    rivals = int(((np.abs(rises) > fitting.AGREEMENT) & (rises < _AS_LIKELY)).sum())
    title = f"Other starts that end at a rival optimum, of {len(starts['objective']) - 1}"
    return Check("other_starts", rivals, graded(not rivals, rises.min() < -0.1), title, "0")
