"""The true stocks of a closed loop, and the data that are collected from them.

A row is one replicate under one scenario and one rule. A replicate has the same parameters and
random numbers in all of its rows, so that rules are compared on equal terms.
"""

from dataclasses import replace

import numpy as np

from pandalus.advice import rules
from pandalus.advice.run_projection import scale_of
from pandalus.analysis import stepping
from pandalus.config.run import RunSettings
from pandalus.config.study import ClosedLoopStudy
from pandalus.engine.batch import repeat, take
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions
from pandalus.inputs.stock_data import StockData
from pandalus.simulation import noise
from pandalus.simulation.monitoring import Monitoring, carried_forward, measures_of_year, recorded
from pandalus.simulation.series import has_lapsed
from pandalus.simulation.true_stocks import Future, RunStocks


class OperatingModel(RunStocks):
    def __init__(
        self,
        study: ClosedLoopStudy,
        monitoring: Monitoring,
        draws: np.ndarray,
        stream: Stream,
        replicates: range,
    ) -> None:
        self._study, self._monitoring, truth = study, monitoring, monitoring.truth
        self.model, fit = truth.fit.model, truth.fit
        shape = (len(study.scenarios), len(study.rule_names), len(replicates))
        self.scenario, self.rule, self.replicate = np.indices(shape).reshape(3, -1)

        def normals(*name: str, per_year: tuple[int, ...] = ()) -> np.ndarray:
            generators = stream.child(*name).generators(replicates)
            drawn = [
                generator.standard_normal((study.years + 1, *per_year)) for generator in generators
            ]
            return np.stack(drawn)[self.replicate]

        picks = stream.child("parameters").generators(replicates)
        thetas = np.stack([draws[generator.integers(len(draws))] for generator in picks])
        described = take(
            self.model.describe_all(thetas, repeat(fit.data, len(thetas))), self.replicate
        )
        states = take(stepping.states_of(fit, thetas), self.replicate)
        self._shocks = normals("process", per_year=(self.model.shock_count,))
        overshoot = noise.mean_one(study.implementation_cv, normals("implementation"))
        future = Future(self._conditions, overshoot, study.max_f)
        super().__init__(self.model, states, scale_of(self.model, described), future)
        self.blim = rules.advice_rule(truth.settings.advice).references.on(self.scale).limit

        self.real = _with_future(truth.stock, int(truth.years[-1]), study.years)
        self.years = self.real.years[-study.years :]
        history, count = truth.history(thetas), len(self.replicate)
        self._factors = {
            name: monitoring.catchability(name, history)[self.replicate, None]
            * self._survey_error(name, normals("series", name))
            for name in monitoring.series
        }
        blank = np.full((count, len(self.real.years)), np.nan)
        self.indices = {name: blank.copy() for name in monitoring.series}
        self.taken = blank.copy()
        """The catch of every year, in the operating model's own unit."""
        real_catch = fit.data["catch"][np.isin(self.model.years, truth.years)]
        self.taken[:, np.isin(self.real.years, truth.years)] = real_catch
        self.catches = {column: blank.copy() for column in monitoring.catch_measures}

    def _survey_error(self, name: str, normals: np.ndarray) -> np.ndarray:
        study = self._study
        if has_lapsed(self.real, name, self.years[0] - 1):
            return np.full(normals.shape, np.nan)
        cv = study.observation_cv
        sd = np.median(self._monitoring.log_sd(name)) if cv is None else noise.log_sd(cv)
        creep = np.array([scenario.creep.get(name, 0.0) for scenario in study.scenarios.values()])
        efficiency = (1 + creep[self.scenario, None] / 100) ** np.arange(1, study.years + 2)
        return efficiency * np.exp(sd * normals)

    def _conditions(self, at: int, past: list[stepping.Year]) -> Conditions:
        scenarios = self._study.scenarios.values()
        changes = {
            name: np.array([getattr(scenario, name) for scenario in scenarios])[self.scenario]
            for name in ("recruitment", "extra_mortality", "sex_change_shift")
        }
        return Conditions(self._shocks[:, at], float(self._study.process_error), **changes)

    def own_catch_per_unit(self, at: int) -> dict[str | None, np.ndarray]:
        """Return each row's factor from a column's catch, perhaps in numbers, to the model's."""
        year = self.preview(at, self.scale.f_reference)
        catches = self._monitoring.catches(measures_of_year(self.model, year.outcome, year.f))
        return {column: year.outcome.catch / values for column, values in catches.items()}

    def fish(self, at: int, advice: np.ndarray) -> stepping.Year:
        """Live through a year with this advice, record its data, and return it."""
        year = super().fish(at, advice)
        measures = measures_of_year(self.model, year.outcome, year.f)
        position = at - self._study.years
        self.taken[:, position] = year.outcome.catch
        for name, values in self.indices.items():
            expected = self._monitoring.followed(name, measures, self.years[at])
            values[:, position] = self._factors[name][:, at] * expected
        for column, catch in self._monitoring.catches(measures).items():
            self.catches[column][:, position] = catch
        return year

    def data(self, row: int) -> StockData:
        """Return a row's real data, followed by all that has been simulated so far."""
        new = self.real.years >= self.years[0]
        indices = {name: values[row] for name, values in self.indices.items()}
        catches = {column: values[row] for column, values in self.catches.items()}
        return recorded(self.real, indices, catches, new)


def _with_future(stock: StockData, last: int, count: int) -> StockData:
    """The data through `last`, then blank years in which M, weights and covariates stay as then."""
    past = replace(stock, lengths=None).for_run(RunSettings(model="", last_year=last))
    whole = past.extended(count)
    columns = {
        name: np.where(whole.years > last, carried_forward(values), values)
        for name, values in whole.columns.items()
    }
    return replace(whole, columns=columns)
