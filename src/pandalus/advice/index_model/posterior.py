"""Fitting the index model, and what a fit can tell."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pandalus.advice.index_model import kalman, past, points, sampling
from pandalus.advice.index_model.draws import Draws
from pandalus.advice.index_model.kalman import BIOMASS, DRIFT, SHOCK
from pandalus.advice.index_model.learning import PriorShare, prior_share
from pandalus.advice.index_model.priors import SHARED_PARAMETERS, Parameters
from pandalus.advice.index_model.record import Record, Series, sampling_variances
from pandalus.config.index_model import IndexModelSettings

ENDED_AFTER = 2
"""A series has ended, and gets no forecast, once a value is this many years overdue."""


@dataclass(frozen=True)
class Posterior:
    record: Record
    settings: IndexModelSettings
    scores: np.ndarray
    """Of the parameters, by [parameter, draw]."""
    parameters: Parameters
    weights: np.ndarray
    states: tuple[np.ndarray, ...]
    """A draw of the filter's state, by [state, draw]: in the advice year, and the year before."""
    highest: np.ndarray
    """The highest biomass, over the usual catch."""
    recent_f: np.ndarray

    @property
    def advice_year(self) -> int:
        return int(self.record.years[-1])

    @property
    def effective_draws(self) -> float:
        """How many equally weighted draws the weighted ones are worth."""
        return sampling.effective_count(self.weights)

    def draws(self) -> Draws:
        """Return the stock at the start of the advice year, in the catch's unit."""
        return self._draws_of(self.states[0])

    def catchability(self, name: str) -> np.ndarray:
        """Return each draw's value of a series for each unit of biomass, in the catch's unit."""
        record = self.record
        number = [index.name for index in record.series].index(name)
        link = np.exp(self.states[0][at]) if (at := kalman.link_of(number)) else 1.0
        usual_biomass = self.parameters.usual_biomass * record.usual_catch
        return link * record.usual_values[number] / usual_biomass

    def history(self, level: float) -> dict[str, np.ndarray]:
        """Return the stock's past as columns by year. `past.table` names them."""
        return past.table(self.record, self.settings, self.scores, self.weights, level)

    def prior_share(self, level: float = 0.8) -> PriorShare:
        """Return how far status against MSY, and each parameter, rests on the priors."""
        return prior_share(self.record, self.settings, self.parameters, self.draws(), level)

    def next_index(self, level: float, catch: float) -> dict[str, dict[str, float]]:
        """Return the `year`, `lower`, `median` and `upper` of each running series' next value.

        `catch` is that of the advice year, and of any later year before the value is measured.
        """
        found = {}
        for index in self.record.series:
            # A survey that has not been yearly of late is taken to keep its shortest interval.
            gaps = np.diff(index.years[-4:])
            due = int(index.years[-1] + (gaps.min() if len(gaps) > 1 else 1))
            if due + ENDED_AFTER > self.record.last_catch_year:
                year = max(due, self.record.last_catch_year + 1)
                lower, median, upper = self.index_in(index.name, year, level, catch).tolist()
                found[index.name] = {"year": year, "lower": lower, "median": median, "upper": upper}
        return found

    def index_in(self, name: str, year: int, level: float, catch: float) -> np.ndarray:
        """Return the lower limit, median and upper limit of a series' value, in its own unit.

        They include its sampling error. `year` is after the last catch on record, and `catch` is
        taken in each year from the advice year on.
        """
        record = self.record
        if year <= record.last_catch_year:
            raise ValueError(f"{year} is not after the last catch, so it has no forecast.")
        number = [index.name for index in record.series].index(name)
        index, link = record.series[number], kalman.link_of(number)
        state = self.states[1 if year < self.advice_year else 0]
        if year < self.advice_year:
            catch = record.catch[-2] * record.usual_catch
        start = self._draws_of(state)
        for year_number in range(year - self.advice_year):
            start = start.step(catch, year_number)[0]
        end = start.step(catch, 0)[0]
        log_biomass = np.log(start.biomass) + index.timing * np.log(end.biomass / start.biomass)
        log_level = log_biomass - np.log(self.parameters.usual_biomass * record.usual_catch)
        if link:
            log_level += state[link]
        noise = self.parameters.index_sd[number] ** 2 + np.median(sampling_variances(index)[-5:])
        log_level += np.sqrt(noise) * points.student(start.first_dimension - 1, kalman.FREEDOM)
        return record.usual_values[number] * np.exp(points.interval(log_level, self.weights, level))

    def _draws_of(self, state: np.ndarray) -> Draws:
        unit, dynamics = self.record.usual_catch, self.parameters.dynamics
        return Draws(
            weights=self.weights,
            biomass=unit * np.exp(state[BIOMASS]),
            highest=unit * self.highest,
            recent_f=self.recent_f,
            drift=state[DRIFT],
            shock=state[SHOCK],
            dynamics=replace(dynamics, capacity=unit * dynamics.capacity),
            # One more is kept for the error of an index.
            first_dimension=len(state) + len(self.scores) + 1,
        )


def fit(
    years: np.ndarray,
    catch: np.ndarray,
    series: Sequence[Series],
    settings: IndexModelSettings,
    interim_catch: float | None = None,
) -> Posterior:
    """Return the posterior of a stock with these yearly catches, in any unit, and these indices.

    The advice year follows the last catch or, if `interim_catch` is given, the year that it is for.
    Index values before the first catch or after the advice year are left out. Data for which
    `why_unusable` gives a reason raise a ValueError.
    """
    record = Record.of(years, catch, series, interim_catch)

    def log_likelihood(scores: np.ndarray) -> np.ndarray:
        filtered = kalman.filtered(record, Parameters.of(scores, record, settings))
        return deque(filtered, maxlen=1)[0].log_likelihood

    proposal = sampling.adapted(log_likelihood, SHARED_PARAMETERS + len(record.series))
    # The lowest dimensions are the most even, and go to the states, which matter most.
    scores, log_ratio = proposal.draw(points.DRAWS, kalman.state_count(record))
    parameters = Parameters.of(scores, record, settings)
    years_back = int(record.years[-1]) - record.last_catch_year
    log_highest = np.full(points.DRAWS, -np.inf)
    latest: deque[kalman.FilteredYear] = deque(maxlen=years_back + 1)
    for year in kalman.filtered(record, parameters):
        log_highest = np.maximum(log_highest, year.after.mean[BIOMASS])
        latest.append(year)
    beliefs = kalman.smoothed(list(latest), parameters)
    states = [belief.sample(0) for belief in beliefs]
    return Posterior(
        record=record,
        settings=settings,
        scores=scores,
        parameters=parameters,
        weights=sampling.normalised(log_ratio + latest[-1].log_likelihood),
        states=(states[-1], states[-2]),
        highest=np.exp(log_highest),
        recent_f=kalman.change_of(states[0], record.catch[-years_back - 1], parameters).f,
    )
