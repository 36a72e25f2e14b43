"""From a fitted run as the truth to the series and catches of its stock.

A series that the truth was fitted to is simulated as it was fitted. Any other is proportional to
the measure that its kind stands for, with the catchability and scatter that the real data show.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pandalus._errors import InputError
from pandalus.config.run import RunSettings
from pandalus.config.stock import StockSettings
from pandalus.engine.batch import repeat, take
from pandalus.estimation.protocols import Simulates
from pandalus.estimation.types import Fit, Outcome
from pandalus.inputs.stock_data import Series, StockData
from pandalus.models import registry
from pandalus.simulation.series import MEASURE_OF_KIND, series_fitted

Measures = dict[str, np.ndarray]
"""Arrays whose first axis is the batch. `series:<name>` is the expected value of a series."""
Catches = dict[str | None, np.ndarray]
"""By column, with None for the stock's own catch."""


def _measures(
    model: Simulates, values: Measures, fitted: np.ndarray, catch: np.ndarray
) -> Measures:
    found = model.measures(values, catch) | {"catch": catch}
    if "catch_weight" in found:
        found["catch_rate"] = found["catch_weight"] / np.where(values["f"] > 0, values["f"], np.nan)
    return found | {f"series:{name}": fitted[:, row] for row, name in enumerate(model.series)}


def measures_of_year(model: Simulates, outcome: Outcome, f: np.ndarray) -> Measures:
    """Return all that a series or a catch can follow in one simulated year, each by row."""
    values = outcome.details | {model.terms.size: outcome.size, "f": f}
    return _measures(model, values, outcome.fitted, outcome.catch)


@dataclass(frozen=True)
class FittedTruth:
    """A stock, and the run of it that is taken to be true."""

    settings: StockSettings
    run: RunSettings
    stock: StockData
    fit: Fit

    @property
    def years(self) -> np.ndarray:
        """Those in which the truth knows the catch."""
        last, first = int(self.fit.data["last"]), int(self.fit.data.get("first", 0))
        return np.array(self.fit.model.years[first : last + 1])

    def history(self, thetas: np.ndarray) -> Measures:
        """Return what series can follow, each by [theta, year], over `years` and one more."""
        model, data = self.fit.model, repeat(self.fit.data, len(thetas))
        described = model.describe_all(thetas, data)
        catch = np.asarray(described.yearly.get("fitted_catch", data["catch"]))
        first = model.years.index(self.years[0])
        span = slice(first, first + len(self.years) + 1)
        measures = _measures(model, described.yearly, described.fitted, catch)
        return {name: values[:, span] for name, values in measures.items()}

    @cached_property
    def estimate(self) -> Measures:
        return take(self.history(self.fit.theta[None]), 0)

    def real(self, values: np.ndarray) -> np.ndarray:
        """Return the part of a yearly array of the stock's data that lies in `years`."""
        return values[np.isin(self.stock.years, self.years)]

    def fits(self, name: str) -> bool:
        """Return whether the run was fitted to this series."""
        return name in series_fitted(self.run, self.settings)


@dataclass(frozen=True)
class Monitoring:
    truth: FittedTruth
    series: tuple[str, ...]
    catch_measures: dict[str | None, str]

    @classmethod
    def of(
        cls, truth: FittedTruth, runs: Sequence[RunSettings], indices: Sequence[str] = ()
    ) -> "Monitoring":
        """Return the monitoring of what these runs are fitted to, and of these other series."""
        fitted = [name for run in runs for name in series_fitted(run, truth.settings)]
        catches = {
            abilities.catch_column: abilities.catch_measure
            for abilities in map(registry.abilities, runs)
        }
        return cls(truth, tuple(dict.fromkeys([*fitted, *indices])), catches)

    def followed(self, name: str, measures: Measures, years: np.ndarray | int) -> np.ndarray:
        """Return the true amount that a series is proportional to, with the run's creep."""
        truth, kind = self.truth, self.truth.stock.series[name].kind
        if not truth.fits(name):
            return measures[MEASURE_OF_KIND[kind]]
        # The run was fitted to series from which its assumed creep had been taken out.
        creep = truth.run.creep
        percent = (creep.get(name, 0.0) if isinstance(creep, dict) else creep) * (kind != "biomass")
        first = max(truth.run.first_year or truth.stock.years[0], truth.stock.years[0])
        return measures[f"series:{name}"] * (1 + percent / 100) ** (years - first)

    def _log_ratios(self, name: str, history: Measures) -> np.ndarray:
        truth = self.truth
        observed = truth.real(truth.stock.series[name].index(truth.stock.catch))
        past = {key: values[..., :-1] for key, values in history.items()}
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.log(observed / self.followed(name, past, truth.years))
        ratios[~np.isfinite(ratios)] = np.nan
        if (np.isfinite(ratios).sum(axis=-1) < 2).any():
            raise InputError(
                f"series {name} has fewer than two values from {truth.years[0]} to "
                f"{truth.years[-1]}, the years of the run that is the truth, so it cannot be "
                "simulated. Leave it out of the runs that the study fits."
            )
        return ratios

    def catchability(self, name: str, history: Measures) -> np.ndarray:
        """Return a series over what it follows, for each history. It is 1 if it was fitted."""
        if self.truth.fits(name):
            return np.ones(history["catch"].shape[:-1])
        return np.exp(np.nanmean(self._log_ratios(name, history), axis=-1))

    def log_sd(self, name: str) -> np.ndarray:
        """Return the SD of a series' log error, in each of the truth's years."""
        truth, model = self.truth, self.truth.fit.model
        if truth.fits(name):
            sd = model.observation_sd(truth.fit)[model.series.index(name)]
            return sd[np.isin(model.years, truth.years)]
        return np.full(len(truth.years), np.nanstd(self._log_ratios(name, truth.estimate), ddof=1))

    @cached_property
    def catch_scales(self) -> dict[str | None, float]:
        """From the truth's units to those of the data, such as from shrimp to millions."""
        truth, scales = self.truth, {}
        for column, measure in self.catch_measures.items():
            real = truth.real(truth.stock.catch if column is None else truth.stock.columns[column])
            true = truth.estimate[measure][:-1]
            known = np.isfinite(real + true)
            scales[column] = float(real[known].sum() / true[known].sum())
        return scales

    def catches(self, measures: Measures) -> Catches:
        """Return the true catch in the unit of each column that a run reads."""
        return {
            column: self.catch_scales[column] * measures[measure]
            for column, measure in self.catch_measures.items()
        }


def recorded(stock: StockData, indices: Measures, catches: Catches, new: np.ndarray) -> StockData:
    """Return the stock's data with simulated indices and catches in the years marked `new`."""
    catch = np.where(new, catches[None], stock.catch) if None in catches else stock.catch
    columns = stock.columns | {
        column: np.where(new, values, stock.columns[column])
        for column, values in catches.items()
        if column is not None
    }

    def simulated(real: Series, index: np.ndarray) -> Series:
        own = None
        if real.catch is not None:
            own = np.where(new, catch * _fleet_share(real.catch, stock.catch), real.catch)
        if real.kind == "effort":
            taken = catch if own is None else own
            index = np.where(taken == 0, 0.0, taken / index)
        return replace(real, values=np.where(new, index, real.values), catch=own)

    series = {name: simulated(stock.series[name], index) for name, index in indices.items()}
    return replace(stock, catch=catch, series=series, columns=columns, lengths=None)


def _fleet_share(own: np.ndarray, total: np.ndarray) -> np.ndarray:
    return carried_forward(own / np.where(total > 0, total, np.nan))


def carried_forward(values: np.ndarray) -> np.ndarray:
    """Return the values, with each gap filled by the last value before it."""
    known = np.where(np.isfinite(values), np.arange(len(values)), 0)
    return values[np.maximum.accumulate(known)]
