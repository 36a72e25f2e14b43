"""Catch-survey analysis as pure functions: residuals, results and one more year.

The process and the two indices are equations 3 to 7 of Cadrin (1999), who takes the catch at
mid-year. Here its time is a setting. docs/models/catch_survey.md has the equations.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation.least_squares import LeastSquaresModel
from pandalus.estimation.types import Array, Conditions, Description, Outcome, Terms

HARVEST_LIMIT = 0.95
"""A fit that needs a higher harvest rate is held back by a penalty, and says so."""
_LIMIT_WEIGHT = 30.0
_HIGHEST_HARVEST = 0.99
# Too slight to move recruits that the data determine. It only settles those that they do not.
_ASSUMED_RECRUITS_WEIGHT = 0.05


class Path(NamedTuple):
    """By year. The indices are the true ones, without observation error."""

    q: Array
    log_recruit_index: Array
    log_postrecruit_index: Array
    harvest_rate: Array
    log_survivors: Array
    """The next year's log post-recruit index, but for process error."""


class State(NamedTuple):
    postrecruits: Array
    recruits: Array
    """Those of the coming year if a survey has seen them, or else NaN."""
    past_recruits: Array
    """In rising order, then NaN."""
    catchability: Array
    natural_mortality: Array
    catch_timing: Array
    process_sd: Array
    mean_weights: Array


@dataclass(frozen=True)
class CatchSurveyEquations(LeastSquaresModel):
    """Theta is ln q, each year's log recruit index, then the log post-recruit index: of each year
    with process error, and of the first without."""

    process_error: bool
    has_weights: bool

    terms: ClassVar = Terms(
        size="abundance",
        size_reference="reference_abundance",
        f_reference="reference_f",
        size_ratio="abundance_over_reference",
        f_ratio="f_over_reference",
        has_msy=False,
    )
    shock_count: ClassVar = 2

    def path(self, theta: Array, data: Data) -> Path:
        """Return each year's stages, harvest rate and survivors (Cadrin 1999).

        With process error, each year's post-recruits are in theta. Without, they are the survivors.
        """
        count = len(self.years)
        q, log_recruits, log_post = jnp.exp(theta[0]), theta[1 : count + 1], theta[count + 1 :]
        if self.process_error:
            return _year(q, log_post, log_recruits, _fishing(data))

        def advance(now: Array, year: tuple[Array, ...]) -> tuple[Array, Path]:
            path = _year(q, now, *year[1:])
            return jnp.where(year[0], path.log_survivors, now), path

        years = (self.fished(data), log_recruits, _fishing(data))
        return jax.lax.scan(advance, log_post[0], years)[1]._replace(q=q)

    def fished(self, data: Data) -> Array:
        """Return, by year, whether it lies between the model's first year and its last catch."""
        positions = np.arange(len(self.years))
        return (positions >= data["first"]) & (positions <= data["last"])

    def residuals(self, theta: Array, data: Data) -> dict[str, Array]:
        path = self.path(theta, data)
        return self._errors(path, jnp.roll(path.log_postrecruit_index, -1), data)

    def local_by_year(self, theta: Array, data: Data) -> tuple[Array, Array, Array]:
        """As `local`, with the curvature in the form that `sweep` describes."""
        value, gradient = jax.value_and_grad(self.objective)(theta, data)
        path, fished = self.path(theta, data), self.fished(data)
        post = path.log_postrecruit_index
        point = jnp.stack([theta[0] + 0 * post, post, path.log_recruit_index, jnp.roll(post, -1)])

        def by_year(shifts: Array) -> tuple[Array, Array]:
            log_q, now, recruits, following = point + shifts[:, None]
            year = _year(jnp.exp(log_q), now, recruits, _fishing(data))
            if not self.process_error:
                following = jnp.where(fished, year.log_survivors, now)
            return jnp.stack(list(self._errors(year, following, data).values()), axis=1), following

        slopes, onward = jax.jacfwd(by_year)(jnp.zeros(4))
        curvature = 2 * (slopes[..., None] * slopes[..., None, :]).sum(axis=1)
        return value, gradient, jnp.concatenate([curvature, onward[:, None]], axis=1)

    def _errors(self, path: Path, next_post: Array, data: Data) -> dict[str, Array]:
        fished, seen = self.fished(data), jnp.isfinite(data["observed"])
        logs = jnp.stack([path.log_recruit_index, path.log_postrecruit_index])
        errors = jnp.log(jnp.where(seen, data["observed"], 1.0)) - logs
        parts = dict(zip(self.series, seen * jnp.sqrt(data["weights"]) * errors, strict=True))
        if self.process_error:
            deviations = next_post - path.log_survivors - data["process_target"]
            parts["process error"] = fished * jnp.sqrt(data["process_weight"]) * deviations
        # The penalties follow the scale of the weights, so that only the ratios of these matter.
        scale = jnp.sqrt(data["penalty_weight"])
        assumed = (fished & ~seen[0]) * (path.log_recruit_index - data["assumed_log_recruits"])
        excess = jnp.log(jnp.maximum(path.harvest_rate / HARVEST_LIMIT, 1.0))
        return parts | {
            "assumed recruits": scale * _ASSUMED_RECRUITS_WEIGHT * assumed,
            "harvest limit": scale * _LIMIT_WEIGHT * fished * excess,
        }

    def _numbers(self, path: Path, data: Data) -> tuple[Array, Array]:
        """Recruits and post-recruits, NaN in the years that the model does not reach."""
        fished = self.fished(data)
        recruits = jnp.exp(path.log_recruit_index) / (data["selectivity"] * path.q)
        return (
            jnp.where(fished | jnp.isfinite(data["observed"][0]), recruits, jnp.nan),
            jnp.where(
                fished | jnp.roll(fished, 1), jnp.exp(path.log_postrecruit_index) / path.q, jnp.nan
            ),
        )

    def describe(self, theta: Array, data: Data) -> Description:
        path, fished, last = self.path(theta, data), self.fished(data), data["last"]
        recruits, postrecruits = self._numbers(path, data)
        abundance = recruits + postrecruits
        f = jnp.where(fished, -_log_escape(path.harvest_rate), jnp.nan) + 0.0

        def reference(values: Array) -> Array:
            return jnp.sum(jnp.where(data["reference"], values, 0.0)) / data["reference"].sum()

        yearly = {
            "recruits": recruits,
            "postrecruits": postrecruits,
            "abundance": abundance,
            "f": f,
            "z": jnp.where(fished, jnp.log(abundance / jnp.roll(postrecruits, -1)), jnp.nan),
            "harvest_rate": jnp.where(fished, path.harvest_rate, jnp.nan),
            "abundance_over_reference": abundance / reference(abundance),
            "f_over_reference": f / reference(f),
        }
        if self.has_weights:
            yearly["biomass"] = (jnp.stack([recruits, postrecruits]) * data["mean_weights"]).sum(0)
        latest = last + jnp.isfinite(abundance[last + 1])
        highest = jnp.max(fished * path.harvest_rate)
        estimates = {
            "q": path.q,
            "reference_abundance": reference(abundance),
            "reference_f": reference(f),
            "abundance_over_reference": yearly["abundance_over_reference"][latest],
            "f_over_reference": yearly["f_over_reference"][last],
            "highest_harvest_rate": highest,
        }
        fitted = path.q * jnp.stack([data["selectivity"] * recruits, postrecruits])
        components = self.components(theta, data)
        return Description(estimates, yearly, fitted, components, highest < _HIGHEST_HARVEST)

    def state(self, theta: Array, data: Data) -> State:
        path, last = self.path(theta, data), data["last"]
        recruits, postrecruits = self._numbers(path, data)
        surveyed = jnp.where(jnp.isfinite(data["observed"][0]), recruits, jnp.nan)
        return State(
            postrecruits=postrecruits[last + 1],
            recruits=surveyed[last + 1],
            past_recruits=jnp.sort(surveyed),
            catchability=path.q * jnp.array([data["selectivity"], 1.0]),
            natural_mortality=data["natural_mortality"][last],
            catch_timing=data["catch_timing"],
            process_sd=data["process_sd"],
            mean_weights=data["projected_weights"],
        )

    def step(self, state: State, f: Array, conditions: Conditions) -> tuple[State, Outcome]:
        count = jnp.isfinite(state.past_recruits).sum()
        rank = (jax.lax.erf(conditions.shocks[0] / np.sqrt(2)) + 1) / 2 * count
        drawn = state.past_recruits[jnp.minimum(rank.astype(int), count - 1)]
        typical = jnp.exp(jnp.nanmean(jnp.log(state.past_recruits)))
        unseen = conditions.recruitment * jnp.where(conditions.random > 0, drawn, typical)
        recruits = jnp.where(jnp.isnan(state.recruits), unseen, state.recruits)

        stages = jnp.stack([recruits, state.postrecruits])
        mortality = state.natural_mortality + conditions.extra_mortality
        harvest_rate = -jnp.expm1(-f)
        error = conditions.random * state.process_sd * conditions.shocks[1]
        details = {
            "recruits": recruits,
            "postrecruits": state.postrecruits,
            "harvest_rate": harvest_rate,
        }
        if self.has_weights:
            details["biomass"] = stages @ state.mean_weights
        outcome = Outcome(
            size=stages.sum(),
            catch=stages.sum() * jnp.exp(-state.catch_timing * mortality) * harvest_rate,
            fitted=state.catchability * stages,
            details=details,
        )
        survivors = stages.sum() * jnp.exp(error - mortality - f)
        return state._replace(postrecruits=survivors, recruits=jnp.nan * recruits), outcome


def _fishing(data: Data) -> tuple[Array, Array, Array]:
    """By year: the catch as numbers at the start of the year, M, and the recruits' selectivity."""
    mortality = data["natural_mortality"]
    taken = data["catch"] * jnp.exp(data["catch_timing"] * mortality)
    return taken, mortality, jnp.full_like(mortality, data["selectivity"])


def _year(q: Array, log_post: Array, log_recruits: Array, fishing: tuple[Array, ...]) -> Path:
    taken, mortality, selectivity = fishing
    present = jnp.exp(log_post) + jnp.exp(log_recruits) / selectivity
    harvest_rate = q * taken / present
    survivors = jnp.log(present) + _log_escape(harvest_rate) - mortality
    return Path(q, log_recruits, log_post, harvest_rate, survivors)


def _log_escape(harvest_rate: Array) -> Array:
    """ln(1 - u). Past the highest harvest it falls on gently, so a search can find its way back."""
    beyond = jnp.log(jnp.maximum(harvest_rate / _HIGHEST_HARVEST, 1.0))
    return jnp.log1p(-jnp.minimum(harvest_rate, _HIGHEST_HARVEST)) - beyond
