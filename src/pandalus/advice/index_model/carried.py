"""A fit that is carried on a year at a time, for closed loops.

It keeps some of the fit's draws of the parameters, and runs the filter only through the new years.
The priors are centred on the record, and so move with it. The draws are weighted to follow them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pandalus.advice.index_model import kalman, sampling
from pandalus.advice.index_model.kalman import BIOMASS, Belief
from pandalus.advice.index_model.posterior import Posterior, fit
from pandalus.advice.index_model.priors import Parameters
from pandalus.advice.index_model.record import Record, Series

DRAWS = 512
"""The first so many of a fit's draws, which are spread as evenly as them all."""
_PRESSURE, _CAPACITY = 0, 2
"""Positions among the scores."""


@dataclass(frozen=True)
class Carried:
    posterior: Posterior
    """With `DRAWS` draws, which give this year's advice but cannot be projected further."""
    lag: int
    """How many of the years with a catch may yet get an index value."""
    settled: int
    """How many years of the record will not change."""
    belief: Belief
    """At the start of the year after those."""
    log_weights: np.ndarray
    """From the proposal and from those years' data, without the prior."""

    @classmethod
    def of(cls, fitted: Posterior, lag: int = 0) -> "Carried":
        """Return the fit's first `DRAWS` draws, filtered through the years of its record."""
        record, scores = fitted.record, fitted.scores[:, :DRAWS]
        parameters = Parameters.of(scores, record, fitted.settings)
        years = list(kalman.filtered(record, parameters))
        with np.errstate(divide="ignore"):
            proposed = np.log(fitted.weights[:DRAWS]) - years[-1].log_likelihood
        few = replace(fitted, scores=scores, parameters=parameters, highest=fitted.highest[:DRAWS])
        start = cls(few, lag, 0, years[0].before, proposed + np.square(scores).sum(axis=0) / 2)
        return start._through(years)

    def updated(
        self,
        years: np.ndarray,
        catch: np.ndarray,
        series: Sequence[Series],
        interim_catch: float | None,
    ) -> "Carried":
        """Return the fit to the same data with later years added. The arguments are `fit`'s."""
        old, record = self.posterior.record, Record.of(years, catch, series, interim_catch)
        if [index.name for index in record.series] != [index.name for index in old.series]:
            # Another series has become the longest, and the state is laid out by that order.
            refitted = fit(years, catch, series, self.posterior.settings, interim_catch)
            return Carried.of(refitted, self.lag)
        moved, new = self._in_units_of(record), slice(self.settled, None)
        tail = replace(
            record,
            years=record.years[new],
            catch=record.catch[new],
            observations=record.observations[new],
        )
        return moved._through(list(kalman.filtered(tail, moved.posterior.parameters, moved.belief)))

    def _in_units_of(self, record: Record) -> "Carried":
        """The same stocks, described against another usual catch and other usual values."""
        old = self.posterior
        unit, settings = old.record.usual_catch / record.usual_catch, old.settings
        log_shifts = np.log(record.usual_values / old.record.usual_values)

        scores = old.scores.copy()
        scores[_PRESSURE] -= (np.log(unit) + log_shifts[0]) / settings.fishing_pressure.log_moments[
            1
        ]
        centred, capacity = (
            Parameters.of(scores, record, settings),
            old.parameters.dynamics.capacity,
        )
        scores[_CAPACITY] += (
            np.log(unit * capacity / centred.dynamics.capacity) / settings.capacity_log_sd
        )
        parameters = replace(centred, dynamics=replace(centred.dynamics, capacity=unit * capacity))

        mean = self.belief.mean.copy()
        mean[BIOMASS] += np.log(unit)
        for number in range(1, len(record.series)):
            mean[kalman.link_of(number)] += log_shifts[0] - log_shifts[number]
        posterior = replace(
            old, record=record, scores=scores, parameters=parameters, highest=unit * old.highest
        )
        return replace(self, posterior=posterior, belief=self.belief._replace(mean=mean))

    def _through(self, years: list[kalman.FilteredYear]) -> "Carried":
        """`years` are those of the record that are not settled."""
        old, record = self.posterior, self.posterior.record
        log_prior = -np.square(old.scores).sum(axis=0) / 2
        last_fished = years[record.last_catch_year - int(record.years[-1]) - 1]
        highest = np.max([year.after.mean[BIOMASS] for year in years], axis=0)
        posterior = replace(
            old,
            weights=sampling.normalised(self.log_weights + years[-1].log_likelihood + log_prior),
            states=(years[-1].after.sample(0),),
            highest=np.maximum(old.highest, np.exp(highest)),
            recent_f=last_fished.change.f,
        )
        settled = record.last_catch_year - self.lag - int(record.years[0]) + 1
        if (newly := settled - self.settled) <= 0:
            return replace(self, posterior=posterior)
        log_weights = self.log_weights + years[newly - 1].log_likelihood
        return Carried(posterior, self.lag, settled, years[newly].before, log_weights)
