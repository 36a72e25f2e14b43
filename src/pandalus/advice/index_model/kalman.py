"""An extended Kalman filter and smoother, run for many sets of parameters at once.

The state is log biomass at the start of a year, the drift, that year's shock, and the log
catchability of each series but the first, relative to what `Record` took it to be. The shock is a
state so that an index from late in a year can tell how that year went.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandalus.advice.index_model import points
from pandalus.advice.index_model.dynamics import f_of, mid_year
from pandalus.advice.index_model.priors import Parameters
from pandalus.advice.index_model.record import Observation, Record

BIOMASS, DRIFT, SHOCK = range(3)
TRUST = 0.5
"""The power on the likelihood. The model is simpler than any stock: survey errors persist, and
catches follow the stock, which makes fishing seem to do less than it does. At full weight the 80%
intervals of status held a simulated truth about 65% of the time."""
_HARD_F = 1.2
"""A year at this F costs a set of parameters as much as an index value one SD out, and the cost
rises with the fourth power. A catch that was taken is evidence that the stock was there."""
FREEDOM = 2
"""The degrees of freedom of Student's t for an index's errors. A survey can fail."""
_FIRST_SD = 0.7
"""Of the first log biomass, about the first three years' level."""
_LINK_SD = 1.0
"""Of a series' log catchability: so wide that the data set it."""
_FARTHEST = np.array([12.0, 3.0, 3.0])[:, None]
"""How far from zero log biomass, the drift and the shock may go. Parameters that cannot explain
the data, and so get no weight, would otherwise overflow."""
_WIDEST_SD = 1.5
"""Of log biomass. Years of fishing with no index would otherwise widen it without end."""


class Belief(NamedTuple):
    """A normal distribution of the state, for each draw."""

    mean: np.ndarray
    """By [state, draw]."""
    covariance: np.ndarray
    """By [state, state, draw]."""

    def sample(self, first_dimension: int) -> np.ndarray:
        """Return one state for each draw, by [state, draw], from that dimension of `points` on."""
        states, left = self.mean.copy(), self.covariance.copy()
        for at in range(len(states)):
            # A column of Cholesky's factor, for all draws at once.
            column = left[at] / np.sqrt(np.maximum(left[at, at], 1e-12))
            states += column * points.normal(first_dimension + at)[: states.shape[1]]
            left -= column[:, None] * column
        return _bounded(states)


class Change(NamedTuple):
    """A year's change in log biomass, and its slopes."""

    amount: np.ndarray
    by_biomass: np.ndarray
    by_growth: np.ndarray
    """The slope in the drift, and equally in the shock."""
    f: np.ndarray


@dataclass(frozen=True)
class FilteredYear:
    before: Belief
    """From the indices of earlier years."""
    after: Belief
    """From that year's too."""
    change: Change
    """At the mean of `after`."""
    log_likelihood: np.ndarray
    """Of all the data so far, times `TRUST`, less a constant."""


def filtered(
    record: Record, parameters: Parameters, start: Belief | None = None
) -> Iterator[FilteredYear]:
    """Yield each year of the record in turn. `start` carries on from years before it."""
    belief = start or _first_belief(record, parameters)
    log_likelihood = np.zeros(belief.mean.shape[1])
    for year, catch, observations in zip(
        record.years, record.catch, record.observations, strict=True
    ):
        before = belief
        for observation in observations:
            belief, log_density = updated(belief, observation, catch, parameters)
            log_likelihood = log_likelihood + TRUST * log_density
        change = change_of(belief.mean, catch, parameters)
        if year < record.years[-1]:
            log_likelihood = log_likelihood - TRUST / 2 * np.square(np.square(change.f / _HARD_F))
        yield FilteredYear(before, belief, change, log_likelihood)
        belief = advanced(belief, change, parameters)


def change_of(state: np.ndarray, catch: float | np.ndarray, parameters: Parameters) -> Change:
    """Return what a year with this catch does to each state, which is by [state, draw]."""
    dynamics, biomass = parameters.dynamics, np.exp(state[BIOMASS])
    crowding = dynamics.crowding(biomass)
    growth = dynamics.r - crowding + state[DRIFT] + state[SHOCK]
    f, f_slope = f_of(catch / mid_year(biomass, growth))
    by_growth = 1 + f_slope / 2
    return Change(growth - f, f_slope - crowding * by_growth, by_growth, f)


def advanced(belief: Belief, change: Change, parameters: Parameters) -> Belief:
    """Return the belief at the start of the next year."""
    dynamics = parameters.dynamics
    mean, covariance = belief.mean.copy(), belief.covariance.copy()
    mean[BIOMASS] += change.amount
    change = _narrowed(change, covariance)
    for side in (covariance, covariance.swapaxes(0, 1)):
        _carry(side, change, parameters)
    # Hard fishing amplifies errors, and no index would mend an asymmetry left by rounding.
    covariance[:, BIOMASS] = covariance[BIOMASS]
    for state, kept, sd in (
        (DRIFT, dynamics.drift_autocorrelation, dynamics.drift_sd),
        (SHOCK, dynamics.process_autocorrelation, dynamics.process_sd),
    ):
        mean[state] *= kept
        covariance[state, state] += (1 - kept**2) * sd**2
    return Belief(_bounded(mean), covariance)


def updated(
    belief: Belief, observation: Observation, catch: float | np.ndarray, parameters: Parameters
) -> tuple[Belief, np.ndarray]:
    """Return the belief once an index value is known, and that value's log density."""
    mean, covariance = belief
    timing, link = observation.timing, link_of(observation.series)
    expected = mean[BIOMASS] - np.log(parameters.usual_biomass)
    noise = parameters.index_sd[observation.series] ** 2 + observation.sampling_variance
    slopes: dict[int, float | np.ndarray] = {BIOMASS: 1.0}
    if timing:
        change = change_of(mean, catch, parameters)
        expected = expected + timing * change.amount
        slopes[BIOMASS] = 1 + timing * change.by_biomass
        slopes[DRIFT] = slopes[SHOCK] = timing * change.by_growth
    if link:
        expected = expected + mean[link]
        slopes[link] = 1.0
    with_state = np.sum([slope * covariance[state] for state, slope in slopes.items()], axis=0)
    variance = sum(slope * with_state[state] for state, slope in slopes.items())

    error = observation.log_level - expected
    surprise = 1 + error**2 / (FREEDOM * (variance + noise))
    log_density = -0.5 * np.log(variance + noise) - (FREEDOM + 1) / 2 * np.log(surprise)
    # An outlier counts for less. Student's own weight, 1/surprise, would let a lower value raise
    # the estimate. Its square root bounds the pull of a value, but never reverses it.
    gain = with_state / (variance + noise * np.sqrt(surprise))
    mean = _bounded(mean + gain * error)
    return Belief(mean, covariance - gain[:, None] * with_state), log_density


def smoothed(years: list[FilteredYear], parameters: Parameters) -> list[Belief]:
    """Return each year's belief given all the data (Rauch, Tung and Striebel 1965)."""
    beliefs = [years[-1].after]
    for year, following in zip(years[-2::-1], years[:0:-1], strict=True):
        with_next = year.after.covariance.copy()
        _carry(with_next, _narrowed(year.change, with_next), parameters)
        ahead, known = following.before, beliefs[-1]
        # With draws first, as NumPy's linear algebra wants them.
        gain = np.linalg.solve(ahead.covariance.T, with_next.transpose(2, 0, 1)).swapaxes(1, 2)
        shift = gain @ (known.mean - ahead.mean).T[:, :, None]
        narrowing = gain @ (known.covariance - ahead.covariance).T @ gain.swapaxes(1, 2)
        beliefs.append(
            Belief(
                _bounded(year.after.mean + shift[:, :, 0].T), year.after.covariance + narrowing.T
            )
        )
    return beliefs[::-1]


def state_count(record: Record) -> int:
    """Return the length of the state."""
    return SHOCK + len(record.series)


def link_of(series: int) -> int | None:
    """Return where a series' log catchability is in the state. The first series has none."""
    return SHOCK + series if series else None


def _narrowed(change: Change, covariance: np.ndarray) -> Change:
    """The change, with a slope that does not widen log biomass beyond `_WIDEST_SD`."""
    steepest = _WIDEST_SD / np.sqrt(covariance[BIOMASS, BIOMASS])
    slope = np.maximum(np.minimum(1 + change.by_biomass, steepest), -steepest)
    return change._replace(by_biomass=slope - 1)


def _carry(rows: np.ndarray, change: Change, parameters: Parameters) -> None:
    """Multiply `rows`, in place, by the slopes of next year's state in this year's."""
    rows[BIOMASS] *= 1 + change.by_biomass
    rows[BIOMASS] += change.by_growth * (rows[DRIFT] + rows[SHOCK])
    rows[DRIFT] *= parameters.dynamics.drift_autocorrelation
    rows[SHOCK] *= parameters.dynamics.process_autocorrelation


def _bounded(mean: np.ndarray) -> np.ndarray:
    stock = mean[: SHOCK + 1]
    np.minimum(np.maximum(stock, -_FARTHEST, out=stock), _FARTHEST, out=stock)
    return mean


def _first_belief(record: Record, parameters: Parameters) -> Belief:
    dynamics, links = parameters.dynamics, len(record.series) - 1
    sds: list[float | np.ndarray]
    sds = [_FIRST_SD, dynamics.drift_sd, dynamics.process_sd, *[_LINK_SD] * links]
    mean = np.zeros((len(sds), len(dynamics.r)))
    mean[BIOMASS] = np.log(parameters.usual_biomass * record.level[:3].mean())
    covariance = np.zeros((len(sds), *mean.shape))
    for state, sd in enumerate(sds):
        covariance[state, state] = np.square(sd)
    return Belief(mean, covariance)
