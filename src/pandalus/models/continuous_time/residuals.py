"""One-step-ahead residuals (Thygesen et al. 2017), and SPiCT's tests of them."""

from dataclasses import replace

import numpy as np
from scipy import special

from pandalus.models.continuous_time.laplace import Laplace, NoOptimum

TESTS = ("zero_mean", "shapiro", "box")
_LAGS = 4


def one_step_ahead(point: Laplace) -> np.ndarray:
    """Return each observation's standardised residual, given all earlier ones.

    It is NaN in the first year, and where no optimum is found.
    """
    problem, records = point.problem, point.problem.records
    is_effort = records.row > len(problem.structure.indices)
    known = records.end - np.select([records.row == 0, is_effort], [1e-4, 1e-5])
    included = records.time < problem.grid.origin + 1 - 1e-9
    found = np.full(len(known), np.nan)

    def so_far() -> Laplace | None:
        part = replace(problem, records=records.where(included), least_nodes=0)
        nearest = before if before and len(part.records.row) > 4 else point
        for neighbour in (nearest, point):
            try:
                return Laplace(part, point.theta, neighbour.guess_for(part), tolerance=1e-6)
            except NoOptimum:
                continue
        return None

    before: Laplace | None = None
    before = so_far()
    for at in np.lexsort((records.row, known)):
        if not included[at]:
            included[at] = True
            after = so_far()
            if before and after:
                slope = after.observation_gradient[included[:at].sum()]
                found[at] = _standardised(after.objective - before.objective, slope)
            before = after
    return found


def _standardised(rise: float, slope: float) -> float:
    """Under the one normal density with this value and slope. W(exp x) is Wright's omega."""
    if slope == 0:
        return 0.0
    argument = 2 * (np.log(abs(slope)) + rise) - np.log(2 * np.pi)
    return float(np.sign(slope) * np.sqrt(special.wrightomega(argument)))


def p_values(residuals: np.ndarray) -> dict[str, float]:
    """Return the p-value of each of `TESTS`. NaN where the series is too short."""
    # It takes most of a second to import, and a fit does not need it.
    from scipy import stats

    count, found = len(residuals), dict.fromkeys(TESTS, np.nan)
    if count >= 3:
        found["zero_mean"] = stats.ttest_1samp(residuals, 0.0).pvalue
        found["shapiro"] = stats.shapiro(residuals).pvalue
    if count > _LAGS:
        centred, lags = residuals - residuals.mean(), np.arange(1, _LAGS + 1)
        correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (
            centred @ centred
        )
        # SPiCT's output says Ljung-Box, but its p-values are those of Box and Pierce's statistic.
        found["box"] = special.chdtrc(_LAGS - 1, count * correlations @ correlations)
    return found
