"""The yearly assessment in a closed loop: a refit of every replicate, and the catch it advises."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from pandalus.advice import rules
from pandalus.analysis import stepping
from pandalus.config.assessment import HarvestRule, Limit
from pandalus.config.run import RunSettings
from pandalus.engine.batch import batched, repeat, take
from pandalus.estimation.model import Model
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.simulation import refits
from pandalus.simulation.race import Race
from pandalus.simulation.refits import Assessments

_DIFFERENCE_STEP = 1e-5


class Assessor:
    """Each refit starts from its replicate's last good one, and keeps the real fit's weights."""

    def __init__(self, run: RunSettings, real: StockData, count: int, stream: Stream) -> None:
        """`real` holds the real data, and blank years up to the end of the loop."""
        self._run = run
        self.model, built = registry.build(run, real)
        first = self.model.quick_estimate(built, stream)
        self._fitted, self._built = repeat((first.task, built), count)
        self._race = Race.of(self.model, built, stream)

    def assess(self, stocks: Sequence[StockData]) -> Assessments:
        model, (_, fresh) = self.model, refits.build_all(self._run, stocks)
        tasks = refits.carried_over(self._fitted, self._built, fresh)
        solved = refits.solve(model, tasks)
        made = refits.judge(model, *solved)
        if len(poor := np.flatnonzero(~made.usable)):
            anew = take(tasks._replace(start=fresh.start), poor)
            again = self._race(anew) if self._race else refits.solve(model, anew)
            before, after = take(solved[1], poor), again[1]
            better = after.converged & (~before.converged | (after.objective < before.objective))
            if better.any():
                made = refits.replaced(
                    made, poor[better], refits.judge(model, *take(again, better))
                )
        good = np.flatnonzero(made.usable)
        self._fitted, self._built = refits.replaced(
            (self._fitted, self._built), good, take((made.tasks, fresh), good)
        )
        return made


def advised(
    model: Model,
    made: Assessments,
    rule: HarvestRule,
    limit: Limit | None,
    interim: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """The rule's catch before any cap, and the stock size over its reference.

    A bootstrap in every year of every replicate would cost a thousand times more. So a percentile
    comes from the delta method, with the catch and the size over Blim taken to be lognormal.
    """
    theta, count = made.tasks.start, len(made.usable)
    typical = np.zeros((1 + (interim is not None), count, model.shock_count))

    def forecast(theta: np.ndarray, shocks: np.ndarray, random: float = 0.0) -> np.ndarray:
        described = model.describe_all(theta, made.tasks.data)
        states = batched(model.state, model.lanes)(theta, made.tasks.data)
        if interim is not None:
            states = stepping.advance(
                model, states, Conditions(shocks[0], random), 0, interim
            ).state
        conditions, terms = Conditions(shocks[-1], random), model.terms
        size = stepping.advance(model, states, conditions).outcome.size
        reference, f_reference = (
            described.estimates[name] for name in (terms.size_reference, terms.f_reference)
        )
        f = rules.target_f(rule, size, reference, f_reference, np.zeros(count))
        catch = stepping.advance(model, states, conditions, f).outcome.catch
        values = [catch, size / rules.blim(model.terms, described, limit), size / reference]
        return np.log(np.maximum(values, 1e-300))

    centre = forecast(theta, typical)
    variance = np.zeros_like(centre)
    if z := NormalDist().inv_cdf(rule.quantile):
        for direction in np.moveaxis(made.spread, 2, 0):
            if direction.any():
                step = _DIFFERENCE_STEP / np.maximum(np.abs(direction).max(axis=1), 1e-12)
                moved = forecast(theta + step[:, None] * direction, typical)
                variance += ((moved - centre) / step) ** 2
        variance *= refits.inflation(model, made.tasks)
        for year, shock in np.ndindex(len(typical), model.shock_count):
            shocks = typical.copy()
            shocks[year, :, shock] = 1.0
            variance += ((forecast(theta, shocks, 1.0) - forecast(theta, -shocks, 1.0)) / 2) ** 2
    with np.errstate(over="ignore"):
        catch, over_blim, _ = np.exp(centre + z * np.sqrt(variance))
    closed = (catch < 1e-290) | ((over_blim < 1) & (rule.kind == "hockey_stick"))
    return np.where(closed, 0.0, catch), np.exp(centre[2])
