"""The length model on the model protocols."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, batched, repeat, stack, take
from pandalus.engine.blas import one_blas_thread
from pandalus.estimation.protocols import (
    Approximates,
    Generators,
    HasSeasons,
    Refits,
    RevisesRecruits,
    Simulates,
)
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import (
    Array,
    BySeason,
    Check,
    Conditions,
    Description,
    Fit,
    Origin,
    Outcome,
    Plausibility,
    ScalePrior,
    Terms,
)
from pandalus.estimation.verdict import optima_of
from pandalus.inputs.findings import spans
from pandalus.models import recruitment
from pandalus.models.length import description, fitting, forecast, peels, results, samples, search
from pandalus.models.length.structure import Structure
from pandalus.results.store import Table

_STARTS, _PEEL_STARTS = 4, 2
_NUDGE = 1e-3


@dataclass(frozen=True)
class LengthModel(Refits, Approximates, HasSeasons, RevisesRecruits, Simulates):
    structure: Structure
    catchability_units: tuple[tuple[str, str, float], ...]
    """Each series in a unit like the catch's, its survey, and the catch's unit over its own."""

    terms: ClassVar[Terms] = description.terms(uses_msy=False)
    profiled: ClassVar[tuple[str, ...]] = ("mean_recruits", "natural_mortality")
    lanes: ClassVar[int] = 2
    shock_count: ClassVar[int] = len(forecast.SHOCKS)
    self_test_trials: ClassVar[int] = 20
    profile_steps: ClassVar[int] = 8

    def estimate(self, task: Task, stream: Stream) -> Fit:
        with one_blas_thread():
            return fitting.estimate(self, self.structure, task, stream, _STARTS)

    def quick_estimate(self, task: Task, stream: Stream) -> Fit:
        # Peels run in threads, which must not reset the BLAS limit that their caller holds.
        return fitting.estimate(self, self.structure, task, stream, _PEEL_STARTS)

    def refit(self, tasks: Task) -> Optima:
        ends = [search.descend(self.structure, take(tasks, at)) for at in range(len(tasks.start))]
        return optima_of(ends)

    def describe_all(self, thetas: np.ndarray, data: Data) -> Description:
        return self.describe_optima(thetas, description.with_linear_f(self.structure, thetas, data))

    def describe_optima(self, thetas: np.ndarray, data: Data) -> Description:
        return batched(description.describe, 1, self.structure, self.series)(thetas, data)

    def observation_sd(self, fit: Fit) -> np.ndarray:
        return description.computed(self.structure, fit.theta, fit.data).years.expected.index_sd.T

    def states_all(self, thetas: np.ndarray, data: Data) -> Any:
        data = description.with_linear_f(self.structure, thetas, data)
        return batched(forecast.state, 1, self.structure)(thetas, data)

    @property
    def season_starts(self) -> np.ndarray:
        return np.arange(self.structure.steps) / self.structure.steps

    def step_by_season(
        self, state: Any, f: Array, conditions: Conditions
    ) -> tuple[Any, Outcome, BySeason]:
        return forecast.step(self.structure, state, f, conditions)

    def part_year(self, fit: Fit) -> tuple[int, float]:
        steps, catch = fit.data["part_year"]
        return int(steps), float(catch)

    def recruit_positions(self, fit: Fit) -> dict[int, int]:
        if not fit.data["constants"]["recruit_sd"]:
            return {}
        by_year = self.structure.split(np.arange(len(fit.theta)))[1]
        places = by_year[:, self.structure.yearly.index("recruit_deviation")]
        return {
            self.years[at]: int(places[at]) for at in np.flatnonzero(fit.data["recruits_known"])
        }

    def earlier_thetas(self, fit: Fit, count: int) -> list[np.ndarray | None]:
        with one_blas_thread():
            return list(peels.optima(self.structure, fit.task, count))

    def max_f(self, state: Any) -> Array:
        return 2 * state.biology.constants["max_f"] / state.pattern.sum(axis=1).max()

    def foresee(
        self, fit: Fit, origin: Origin, recent_years: int | None, generator: np.random.Generator
    ) -> Origin:
        states, known = origin.states, fit.data["recruits_known"] > 0
        levels = states.levels_by_year[:, known]
        pool = recruitment.recent_pool(levels, recent_years) if recent_years else np.sort(levels)
        ranked = states.levels.copy()
        ranked[:, : known.sum()] = pool
        recent = states.recent._replace(recruits=np.exp(np.log(pool).mean(axis=1)))
        words = recruitment.in_words(levels[0], np.array(self.years)[known], recent_years)
        if self.structure.has_curve:
            words = words.replace(
                "Recruitment", "Recruitment, relative to the stock-recruit curve,"
            )
        if not fit.data["constants"]["recruit_sd"]:
            words = "Recruits have no good or bad years in this run, so its risks are too small."
        mortality, fished = (
            spans(results.years_of(fit, period)) for period in ("recent", "recently_fished")
        )
        biology = (
            f"Natural mortality stays at its mean of {mortality}, and the pattern of fishing is "
            f"that of {fished}."
        )
        return Origin(
            states._replace(levels=ranked, recent=recent), origin.described, (words, biology)
        )

    def simulate(self, fit: Fit, generators: Generators) -> Data:
        past = description.computed(self.structure, fit.theta, fit.data)
        return stack([samples.simulated(fit.data, past, generator) for generator in generators])

    def measures(self, values: Table, catch: np.ndarray) -> Table:
        kept = {name: values[name] for name in ("biomass", "catch_weight", "catch_number")}
        return kept | {"females": values[self.terms.size]}

    def plausibility(self, fit: Fit, point: Description) -> Plausibility:
        fitted = slice(int(fit.data["last"]) + 1)
        return Plausibility(
            catchability={
                name: point.estimates[f"catchability:{survey}"] * factor
                for name, survey, factor in self.catchability_units
            },
            catch_ratio=point.yearly["fitted_catch"][fitted].sum() / fit.data["catch"].sum(),
            scale_prior=self._scale_prior(fit),
        )

    def _scale_prior(self, fit: Fit) -> ScalePrior | None:
        """Moving a prior's mean moves the optimum by the covariance over the prior's variance."""
        precision, shift = fit.data["constants"]["prior_precision"], np.zeros(len(fit.theta))
        for at, (name, _) in enumerate(self.structure.constant):
            if name.startswith("catchability:"):
                if not fit.free[at]:
                    return ScalePrior("catchability", 1.0)
                shift += fit.covariance[at] * precision[at]
        if not shift.any() or not np.isfinite(shift).all():
            return None
        moved = self.describe_optima(fit.theta + np.outer([0, _NUDGE], shift), repeat(fit.data, 2))
        before, after = np.nanmean(np.log(moved.yearly["female_biomass"]), axis=1)
        return ScalePrior("catchability", min(float(abs(after - before)) / _NUDGE, 1.0))

    def statistics(self, fit: Fit) -> dict[str, Any]:
        return results.statistics(self.structure, fit)

    def tables(self, fit: Fit) -> dict[str, Table]:
        return results.tables(self.structure, fit)

    def checks(self, fit: Fit) -> list[Check]:
        return list(results.checks(self.structure, fit))


@dataclass(frozen=True)
class LengthModelWithMsy(LengthModel):
    terms: ClassVar[Terms] = description.terms(uses_msy=True)
