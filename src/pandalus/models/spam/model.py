"""SPAM on the model protocol."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from pandalus.engine.batch import Data, Optima, Task, repeat, stack, take
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.differentiable import DifferentiableModel
from pandalus.estimation.protocols import Generators, HasSeasons, Resamples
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
from pandalus.models import recruitment
from pandalus.models.spam import forecast, history, phases, population, results, sampling
from pandalus.models.spam.structure import SURVEY_ROWS, Structure
from pandalus.results.store import Table

# A profile's penalty holds relative_females to about 0.1%.
_PIN_WEIGHT = 1e6


@dataclass(frozen=True)
class Spam(DifferentiableModel, Resamples, HasSeasons):
    structure: Structure

    terms: ClassVar[Terms] = Terms(
        size="females",
        size_reference="reference_females",
        f_reference="reference_f",
        size_ratio="relative_females",
        f_ratio="relative_f",
        has_msy=False,
    )
    profiled: ClassVar[tuple[str, ...]] = ("survey_catchability", "relative_females")
    lanes: ClassVar[int] = 4
    shock_count: ClassVar[int] = len(forecast.SHOCKS)
    self_test_trials: ClassVar[int] = 20
    profile_steps: ClassVar[int] = 8

    @property
    def indices(self) -> tuple[str, ...]:
        return SURVEY_ROWS

    def objective(self, theta: Array, data: Data) -> Array:
        """Return phase 2's objective, at the growth that theta holds."""
        return history.objective(self.structure, theta, data)

    def describe(self, theta: Array, data: Data) -> Description:
        structure, last = self.structure, data["last"]
        past = history.reconstruct(structure, theta, data)
        stock, events = jax.vmap(partial(population.summarise, structure, past.biology))(
            past.years, past.fates, past.numbers, forecast.postrecruits(structure, past)
        )
        reference_females = history.reference_mean(stock["females"], data)
        reference_f = history.reference_mean(events["f"], data)
        stock["relative_females"] = stock["females"] / reference_females
        events["relative_f"] = events["f"] / reference_f
        events["catchability"] = past.catchability
        position = np.arange(len(self.years))
        yearly = {
            name: jnp.where(position <= end, values, jnp.nan)
            for group, end in ((stock, last + 1), (events, last))
            for name, values in group.items()
        }
        yearly["recruits"] = jnp.where(data["recruits_known"] > 0, events["recruits"], jnp.nan)
        fished_part = data["effort_pattern"] @ np.array(structure.calendar.durations)
        estimates = {
            "next_females": stock["females"][last + 1],
            "relative_females": stock["relative_females"][last + 1],
            "relative_f": events["relative_f"][last],
            "reference_females": reference_females,
            "reference_f": reference_f,
            "typical_recruits": past.numbers[-1, 0],
            "f_per_effort": past.catchability[last] * fished_part,
        } | history.scalars(structure, theta)
        parts = history.components(structure, theta, data, past)
        feasible = jnp.isfinite(sum(parts.values()))
        return Description(estimates, yearly, past.seen.totals.T, parts, feasible)

    def state(self, theta: Array, data: Data) -> forecast.State:
        return forecast.state(self.structure, theta, data)

    @property
    def season_starts(self) -> np.ndarray:
        return self.structure.calendar.starts

    def step_by_season(
        self, state: Any, f: Array, conditions: Conditions
    ) -> tuple[Any, Outcome, BySeason]:
        return forecast.step(self.structure, state, f, conditions)

    def estimate(self, task: Task, stream: Stream) -> Fit:
        return self._with_whole_catch(
            phases.estimate(self, self.structure, task, stream, starts=3, sweeps=4)
        )

    def quick_estimate(self, task: Task, stream: Stream) -> Fit:
        return self._with_whole_catch(
            phases.estimate(self, self.structure, task, stream, starts=1, sweeps=1)
        )

    def refit(self, tasks: Task) -> Optima:
        ends = [phases.refit(self.structure, take(tasks, row)) for row in range(len(tasks.start))]
        return optima_of(ends)

    def pin(self, task: Task, name: str, value: float) -> Task:
        if name != "relative_females":
            return super().pin(task, name, value)
        return task._replace(data=task.data | {"pin": np.array([_PIN_WEIGHT, np.log(value)])})

    def observation_sd(self, fit: Fit) -> np.ndarray:
        """Return log SDs by [series, year]: of the residuals, or the assumed CV with too few."""
        totals = self.reconstruct(fit).seen.totals.T
        squares = np.log(fit.data["observed"] / np.maximum(totals, 1e-300)) ** 2
        count = np.isfinite(squares).sum(axis=1)
        found = np.sqrt(np.nansum(squares, axis=1) / np.maximum(count, 1))
        return np.broadcast_to(np.where(count >= 5, found, fit.data["cv"])[:, None], squares.shape)

    def resample(self, fit: Fit, generators: Generators) -> Data:
        draw = partial(sampling.resample, fit.data, *self._expected(fit))
        return repeat(fit.data, len(generators)) | stack(
            [draw(generator) for generator in generators]
        )

    def simulate(self, fit: Fit, generators: Generators) -> Data:
        draw = partial(sampling.simulate, fit.data, *self._expected(fit))
        return repeat(fit.data, len(generators)) | stack(
            [draw(generator) for generator in generators]
        )

    def measures(self, values: Table, catch: np.ndarray) -> Table:
        kept = ("biomass", "females", "catch_weight", "catch_number")
        return {name: values[name] for name in kept if name in values} | {
            "recruits": values["recruit_abundance"],
            "postrecruits": values["postrecruit_abundance"],
        }

    def foresee(
        self, fit: Fit, origin: Origin, recent_years: int | None, generator: np.random.Generator
    ) -> Origin:
        states, known = origin.states, fit.data["recruits_known"] > 0
        recruits = origin.described.yearly["recruits"][:, known]
        if recent_years:
            pool = recruitment.recent_pool(recruits, recent_years)
            past, typical = states.past.copy(), states.typical.copy()
            past[:, : known.sum(), 0], typical[:, 0] = pool, np.exp(np.log(pool).mean(axis=1))
            states = states._replace(past=past, typical=typical)
        words = recruitment.in_words(recruits[0], np.array(self.years)[known], recent_years)
        return Origin(states, origin.described, (words,))

    def plausibility(self, fit: Fit, point: Description) -> Plausibility:
        observed, fitted = (
            rows[len(SURVEY_ROWS) :] for rows in (fit.data["observed"], point.fitted)
        )
        is_fixed = self.held(fit) & {"survey_catchability", "first_catchability"}
        landed = np.where(fit.data["catch"] > 0, fit.data["landings"], 0.0)
        weighed = None
        if self.structure.catch_in_tonnes and landed.any():
            weighed = fit.data["catch"][landed > 0].sum() / landed.sum()
        return Plausibility(
            catchability={"survey": point.estimates["survey_catchability"]},
            catch_ratio=fitted[np.isfinite(observed)].sum() / np.nansum(observed),
            scale_prior=ScalePrior("catchability", 1.0) if is_fixed else None,
            tonnes_per_landing=weighed,
        )

    def parameter_count(self, fit: Fit) -> float:
        return float(sum(results.parameter_counts(self.structure, fit)))

    def statistics(self, fit: Fit) -> dict[str, Any]:
        return results.statistics(self.structure, fit, self.reconstruct(fit))

    def tables(self, fit: Fit) -> dict[str, Table]:
        return results.tables(self.structure, fit, self.reconstruct(fit))

    def checks(self, fit: Fit) -> list[Check]:
        return results.checks(fit, self.reconstruct(fit))

    def reconstruct(self, fit: Fit) -> history.Reconstruction:
        """Return the stock's past at the fit's estimate, in NumPy."""
        return history.computed(self.structure, fit.theta, fit.data)

    def _expected(self, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
        past = self.reconstruct(fit)
        return past.seen.totals.T, history.expected_frequencies(past)

    def _with_whole_catch(self, fit: Fit) -> Fit:
        catch = results.whole_catch(self.structure, fit.data, self.reconstruct(fit))
        return replace(fit, task=fit.task._replace(data=fit.data | {"catch": catch}))
