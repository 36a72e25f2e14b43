"""Several forecasts as one: their draws pooled by weight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pandalus.advice.forecast import Forecast, NextValue, Outcome, Period, Status
from pandalus.advice.reference_points import References
from pandalus.advice.rules import Rule

_PROBABILITIES = (np.arange(999) + 0.5) / 999


@dataclass(frozen=True)
class Pool:
    """A member counts by its weight, however many draws it has."""

    members: Sequence[Forecast]
    weights: np.ndarray
    """They sum to 1."""

    @property
    def period(self) -> Period:
        return self.members[0].period

    def rule_catches(self, rule: Rule, probabilities: Sequence[float]) -> np.ndarray:
        # With the wanted probabilities in the grid, members that agree give exactly their catch.
        grid = np.union1d(_PROBABILITIES, probabilities)
        quantiles = [member.rule_catches(rule, grid.tolist()) for member in self.members]
        return _mixed(quantiles, grid, self.weights, probabilities)

    def status(self, references: References) -> Status:
        return Status(*self.weights @ [member.status(references) for member in self.members])

    def outcome(self, catches: Sequence[float], references: References) -> Outcome:
        outcomes = [member.outcome(catches, references) for member in self.members]
        return Outcome(*np.tensordot(self.weights, np.array(outcomes), 1))

    def next_index(self, catch: float, level: float) -> dict[str, NextValue]:
        """Return each series' next value, from the members that forecast it.

        Each member's forecast is taken to be lognormal on either side of its median.
        """
        from scipy.special import ndtri

        forecasts = [member.next_index(catch, level) for member in self.members]
        scores = ndtri(_PROBABILITIES) / ndtri((1 + level) / 2)
        pooled = {}
        for name in dict.fromkeys(name for forecast in forecasts for name in forecast):
            year = next(forecast[name].year for forecast in forecasts if name in forecast)
            has = [name in forecast and forecast[name].year == year for forecast in forecasts]
            quantiles = [
                median * np.where(scores < 0, median / lower, upper / median) ** scores
                for forecast, counts in zip(forecasts, has, strict=True)
                if counts
                for _, lower, median, upper in [forecast[name]]
            ]
            weights = self.weights[has] / self.weights[has].sum()
            wanted = [(1 - level) / 2, 0.5, (1 + level) / 2]
            pooled[name] = NextValue(year, *_mixed(quantiles, _PROBABILITIES, weights, wanted))
        return pooled


@dataclass(frozen=True)
class WithOwnReferences:
    """A member that is judged against its own reference points, whatever the pool's are."""

    forecast: Forecast
    references: References

    @property
    def period(self) -> Period:
        return self.forecast.period

    def rule_catches(self, rule: Rule, probabilities: Sequence[float]) -> np.ndarray:
        return self.forecast.rule_catches(replace(rule, references=self.references), probabilities)

    def status(self, references: References) -> Status:
        return self.forecast.status(self.references)

    def outcome(self, catches: Sequence[float], references: References) -> Outcome:
        return self.forecast.outcome(catches, self.references)

    def next_index(self, catch: float, level: float) -> dict[str, NextValue]:
        return self.forecast.next_index(catch, level)


def _mixed(
    quantiles: list[np.ndarray], grid: np.ndarray, weights: np.ndarray, wanted: Sequence[float]
) -> np.ndarray:
    """The quantiles of a mixture, from each member's quantiles at the probabilities of `grid`."""
    values = np.unique(quantiles)
    below = weights @ [np.interp(values, own, grid, left=0, right=1) for own in quantiles]
    return np.interp(wanted, below, values)


def pooled(members: Sequence[Forecast], weights: Sequence[float]) -> Forecast:
    """Return one forecast from several. The weights need not sum to 1."""
    return members[0] if len(members) == 1 else Pool(members, np.array(weights) / sum(weights))
