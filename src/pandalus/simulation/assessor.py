"""The yearly assessment in a closed loop: a refit of every replicate, and the catch it advises."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from pandalus.advice import rules
from pandalus.analysis import stepping
from pandalus.config.assessment import HarvestRule, Limit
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
_PROBES = (0.0, 0.5, 1.0)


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


class Outlook(NamedTuple):
    """By assessment."""

    catch: np.ndarray
    """The rule's, before any cap."""
    size_ratio: np.ndarray
    interval_ratios: np.ndarray
    """Upper over lower 80% limit, of relative stock size and of relative F."""
    probes: np.ndarray
    """Catches from 0 up to the rule's."""
    margins: np.ndarray
    """How far each of them leaves the stock above Blim, in standard deviations."""

    def risk(self, catch: float) -> float:
        """Of one assessment: that of being below Blim after this catch."""
        return NormalDist().cdf(-float(np.interp(catch, self.probes, self.margins)))


def advised(
    model: refits.AssessingModel,
    made: Assessments,
    rule: HarvestRule,
    limit: Limit | None,
    interim: np.ndarray | None,
    with_risks: bool = False,
) -> Outlook:
    """A bootstrap in every year of every replicate would cost a thousand times more. So percentiles
    and risks come from the delta method, with catches and stock sizes taken to be lognormal."""
    theta, count, terms = made.tasks.start, len(made.usable), model.terms
    typical = np.zeros((1 + (interim is not None), count, model.shock_count))

    def forecast(
        theta: np.ndarray, shocks: np.ndarray, random: float, probes: np.ndarray
    ) -> np.ndarray:
        described = model.describe_all(theta, made.tasks.data)
        states, estimates = model.states_all(theta, made.tasks.data), described.estimates
        if interim is not None:
            before = Conditions(shocks[0], random)
            states = stepping.advance(model, states, before, 0, interim).state
        conditions, blim = Conditions(shocks[-1], random), rules.blim(terms, described, limit)

        def size(states: Any) -> np.ndarray:
            return stepping.advance(model, states, conditions).outcome.size

        now, reference = size(states), estimates[terms.size_reference]
        f = rules.target_f(rule, now, reference, estimates[terms.f_reference], np.zeros(count))
        catch = stepping.advance(model, states, conditions, f).outcome.catch
        values = [catch if rule.catch is None else np.full(count, rule.catch), now / blim]
        values += [now / reference, estimates[terms.size_ratio]]
        values += [estimates[terms.mean_f_ratio or terms.f_ratio]]
        values += [
            size(stepping.advance(model, states, conditions, 0, x).state) / blim for x in probes
        ]
        return np.log(np.maximum(values, 1e-300))

    own, probes = None, np.empty((0, count))
    if isinstance(model, AssessesInLoops):
        own = model.own_catches(made.tasks, made.spread, rule, limit, interim)
    if with_risks:
        highest = np.exp(forecast(theta, typical, 0.0, probes)[0])
        probes = np.outer(_PROBES, highest if own is None else np.fmax(highest, own))
    centre = forecast(theta, typical, 0.0, probes)
    variance, z = np.zeros_like(centre), NormalDist().inv_cdf(rule.quantile)
    if (z and own is None) or with_risks:
        for direction in np.moveaxis(made.spread, 2, 0):
            if direction.any():
                step = _DIFFERENCE_STEP / np.maximum(np.abs(direction).max(axis=1), 1e-12)
                moved = forecast(theta + step[:, None] * direction, typical, 0.0, probes)
                variance += ((moved - centre) / step) ** 2
        variance *= refits.inflation(model, made.tasks)
        for year, shock in np.ndindex(len(typical), model.shock_count):
            shocks = typical.copy()
            shocks[year, :, shock] = 1.0
            up, down = (forecast(theta, one, 1.0, probes) for one in (shocks, -shocks))
            variance += ((up - down) / 2) ** 2
    sd = np.sqrt(variance)
    with np.errstate(over="ignore"):
        catch, over_blim = np.exp(centre[:2] + z * sd[:2])
        ratios = np.exp(2 * NormalDist().inv_cdf(0.9) * sd[3:5])
    closed = (catch < 1e-290) | ((over_blim < 1) & (rule.kind == "hockey_stick"))
    margins = centre[5:] / np.maximum(sd[5:], 1e-9)
    catch = np.where(closed, 0.0, catch) if own is None else own
    return Outlook(catch, np.exp(centre[2]), ratios.T, probes.T, margins.T)
