"""The variation that the production curve leaves unexplained, for projections.

The fit takes all scatter to be error in the indices. Residuals that persist from year to year show
that the stock itself left the curve. To first order they follow a linear mixed model, with a random
jump in log biomass at the end of each year. Given the jumps, the errors left are the independent
ones that the bootstrap covers. So each trial draws a history of jumps that could have left these
residuals, and is moved as far as a refit with those jumps would move it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pandalus.engine.batch import repeat, take
from pandalus.engine.runtime import jax
from pandalus.estimation import differences
from pandalus.estimation.types import Fit, Origin
from pandalus.models.production.dynamics import Curve
from pandalus.models.production.padding import PaddedEquations

# The process SD over that of an index of weight 1.
_RATIOS = np.geomspace(0.02, 3.0, 60)
# The median and log SD of the prior on the process SD. It gives no chance to a stock with none:
# thirty years seldom rule that out, and intervals that believed it held the truth a third of the
# time. The index model has the same prior.
_PRIOR_MEDIAN, _PRIOR_LOG_SD = 0.15, 0.45
# Good and bad years come in runs, since a year class lasts for several.
_AUTOCORRELATION = 0.3
# A first-order answer means nothing beyond this change in a log.
_FARTHEST = 3.0
_NOTICEABLE = 0.015


def sensitivities(model: PaddedEquations, fit: Fit) -> tuple[Any, Any]:
    """The slopes, in theta and then the log jumps, and the values of the residuals and results.

    Central differences need no new compilation, which would take longer than the whole fit.
    """
    shifts = differences.shifts(len(fit.theta) + len(model.years))
    moves, jumps = np.split(shifts, [len(fit.theta)], axis=1)
    found = model.courses(fit.theta + moves, repeat(fit.data, len(shifts)), np.exp(jumps))
    values = found.residuals, found.description[:2]
    return jax.tree.map(lambda state: differences.slopes(state).T, values), take(values, -1)


def _into_runs(years: int) -> np.ndarray:
    """The matrix that turns independent jumps into autocorrelated ones of the same SD."""
    apart = np.abs(np.arange(years)[:, None] - np.arange(years))
    return np.linalg.cholesky(_AUTOCORRELATION**apart)


@dataclass(frozen=True)
class Jumps:
    """What the residuals say of the jumps, by independent patterns of them over the years."""

    patterns: np.ndarray
    """By [pattern, year], before the jumps are made to come in runs."""
    sizes: np.ndarray
    """How much of each pattern shows in the residuals once the parameters have been refitted."""
    seen: np.ndarray
    """How much of it the residuals hold."""
    responses: Any
    """The change that it makes in the log of each estimate and yearly result."""
    variances: np.ndarray
    """Of an index of weight 1, at each of `_RATIOS`."""
    chances: np.ndarray
    """The posterior of `_RATIOS`, by restricted likelihood."""

    @classmethod
    def of(cls, model: PaddedEquations, fit: Fit) -> "Jumps":
        """Return what a fit's residuals say of yearly jumps in biomass, and of their SD."""
        (slopes, result_slopes), (residuals, results) = sensitivities(model, fit)
        by_theta, by_jump = np.split(np.nan_to_num(slopes), [len(fit.theta)], axis=1)
        refitted = -np.linalg.pinv(by_theta * fit.free)
        residuals = residuals + by_theta @ refitted @ residuals
        runs = _into_runs(by_jump.shape[1])
        left = (by_jump + by_theta @ refitted @ by_jump) @ runs
        shapes, sizes, patterns = np.linalg.svd(left, full_matrices=False)
        jumps = runs @ patterns.T
        moves = np.vstack([refitted @ by_jump @ jumps, jumps])
        with np.errstate(divide="ignore", invalid="ignore"):
            responses = jax.tree.map(
                lambda slope, value: np.nan_to_num(
                    slope @ moves / value[..., None], posinf=0, neginf=0
                ),
                result_slopes,
                results,
            )

        freedom = max(model.term_count(fit.data) - model.free_count(fit), 1)
        seen, added = residuals @ shapes, (_RATIOS[:, None] * sizes) ** 2
        squares = np.maximum(residuals @ residuals - added / (1 + added) @ seen**2, 1e-24)
        support = -0.5 * (np.log1p(added).sum(axis=1) + freedom * np.log(squares))
        process_sds = _RATIOS * np.sqrt(squares / freedom)
        support -= 0.5 * (np.log(process_sds / _PRIOR_MEDIAN) / _PRIOR_LOG_SD) ** 2
        chances = np.exp(support - support.max())
        return cls(patterns, sizes, seen, responses, squares / freedom, chances / chances.sum())

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.chances @ (_RATIOS**2 * self.variances)))

    def carried_into(self, origin: Origin, generator: np.random.Generator) -> Origin:
        """Return the origin with each trial moved by its own drawn jumps.

        The estimate gets the expected jumps.
        """
        stocks, described, _ = origin
        count, added = len(stocks.k), (_RATIOS[:, None] * self.sizes) ** 2
        means = -(_RATIOS[:, None] ** 2) * self.sizes * self.seen / (1 + added)
        picks = generator.choice(len(_RATIOS), count, p=self.chances)
        sds = (_RATIOS * np.sqrt(self.variances))[picks]
        # Drawn by year, since a pattern's sign is an accident of rounding.
        noise = generator.standard_normal((count, self.patterns.shape[1])) @ self.patterns.T
        amounts = means[picks] + sds[:, None] * noise / np.sqrt(1 + added[picks])
        amounts[0] = self.chances @ means
        factors = jax.tree.map(
            lambda direction: np.exp(np.inner(amounts, direction).clip(-_FARTHEST, _FARTHEST)),
            self.responses,
        )
        estimates, yearly = jax.tree.map(np.multiply, described[:2], factors)
        by = factors[0]
        moved = stocks._replace(
            depletion=stocks.depletion * by["b_over_bmsy"],
            curve=Curve(stocks.curve.r * by["fmsy"], stocks.curve.m),
            k=stocks.k * by["bmsy"],
            process_sd=sds,
        )
        start = (by["b_over_bmsy"] * by["bmsy"])[0]
        words = (
            f"Biomass varies from year to year beyond what the model explains, with an SD of "
            f"{self.sd:.0%} as the residuals suggest."
        )
        if abs(start - 1) > _NOTICEABLE:
            words += f" Allowing for this, the stock starts at {start:.0%} of the fitted biomass."
        return Origin(moved, described._replace(estimates=estimates, yearly=yearly), (words,))
