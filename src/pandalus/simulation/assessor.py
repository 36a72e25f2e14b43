"""The yearly assessment in a closed loop: a refit of every replicate, and the catch it advises."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pandalus.advice.rules import Rule
from pandalus.advice.run_projection import own_catches, scale_of
from pandalus.analysis import stepping
from pandalus.config.run import RunSettings
from pandalus.engine.batch import repeat, take
from pandalus.estimation.protocols import AssessesInLoops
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
        model, built = registry.build(run, real)
        assert isinstance(model, refits.AssessingModel)
        self.model = model
        first = self.model.quick_estimate(built, stream)
        self._fitted, self._built = repeat((first.task, built), count)
        self._race = Race.of(self.model, built, stream)

    def assess(self, stocks: Sequence[StockData]) -> Assessments:
        """Return a fit to each replicate's data, started from its last usable one.

        A poor fit is searched for again from a fresh start.
        """
        model, (_, fresh) = self.model, refits.build_all(self._run, stocks)
        tasks = refits.carried_over(self._fitted, self._built, fresh)
        solved = refits.solve(model, tasks)
        made = refits.judge(model, *solved)
        if len(poor := np.flatnonzero(~made.usable)):
            restarted = take(tasks._replace(start=fresh.start), poor)
            again = self._race(restarted) if self._race else refits.solve(model, restarted)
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


class Outlook(NamedTuple):
    """By assessment."""

    catch: np.ndarray
    """The rule's, before its limits on change."""
    is_low: np.ndarray
    """Whether the stock is below the rule's trigger."""


def bare_rule_catches(
    model: refits.AssessingModel, made: Assessments, rule: Rule, interim: np.ndarray | None
) -> Outlook:
    """Return a harvest rule's catch for a batch of assessments, with no gates and no limits.

    Its percentile comes from the delta method, with catches and stock sizes taken to be lognormal.
    """
    theta, count = made.tasks.start, len(made.usable)
    typical = np.zeros((1 + (interim is not None), count, model.shock_count))
    fixed_catch = rule.settings.catch

    def forecast(theta: np.ndarray, shocks: np.ndarray, random: float) -> np.ndarray:
        scale = scale_of(model, model.describe_all(theta, made.tasks.data))
        states = model.states_all(theta, made.tasks.data)
        if interim is not None:
            before = Conditions(shocks[0], random)
            states = stepping.advance(model, states, before, 0, interim).state
        conditions, amounts = Conditions(shocks[-1], random), rule.references.on(scale)
        size = stepping.advance(model, states, conditions).outcome.size
        # A closure has no slope, so it is applied to the percentile of stock size afterwards.
        pressure = rule.without_closure().pressure(size, scale)
        if fixed_catch is not None:
            catch = np.full(count, fixed_catch)
        elif rule.sets_harvest_rate:
            catch = pressure * size
        else:
            catch = stepping.advance(model, states, conditions, pressure).outcome.catch
        return np.log(np.maximum([catch, size / amounts.limit, size / amounts.trigger], 1e-300))

    centre = forecast(theta, typical, 0.0)
    if isinstance(model, AssessesInLoops) and not rule.sets_harvest_rate:
        catches = [
            own_catches(own, rule, [rule.quantile])[0] if own else np.nan
            for own in model.own_forecasts(made.tasks, made.spread, interim)
        ]
        return Outlook(np.array(catches), centre[2] < 0)
    variance, z = np.zeros_like(centre), NormalDist().inv_cdf(rule.quantile)
    if z:
        for direction in np.moveaxis(made.spread, 2, 0):
            if direction.any():
                step = _DIFFERENCE_STEP / np.maximum(np.abs(direction).max(axis=1), 1e-12)
                moved = forecast(theta + step[:, None] * direction, typical, 0.0)
                variance += ((moved - centre) / step) ** 2
        variance *= refits.inflation(model, made.tasks)
        for year, shock in np.ndindex(len(typical), model.shock_count):
            shocks = typical.copy()
            shocks[year, :, shock] = 1.0
            up, down = (forecast(theta, signed, 1.0) for signed in (shocks, -shocks))
            variance += ((up - down) / 2) ** 2
    with np.errstate(over="ignore"):
        catch, over_limit = np.exp(centre[:2] + z * np.sqrt(variance[:2]))
    closed = (catch < 1e-290) | ((over_limit < 1) & bool(rule.settings.closes_below_blim))
    return Outlook(np.where(closed, 0.0, catch), centre[2] < 0)
