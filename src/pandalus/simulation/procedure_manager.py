"""A manager in a closed loop, who is advised by the function that advises a real stock.

Only a run's inputs to that function are cheaper than a real stock's: a refit from last year's
estimate, fewer trials, and the assessments of the years before as its retrospective peels.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pandalus.advice import procedure, record, rules
from pandalus.advice.assessed import Contender, evidence
from pandalus.advice.decision import Candidate, decide
from pandalus.advice.forecast import Period, rule_catch
from pandalus.advice.gates import Evidence
from pandalus.advice.history import History
from pandalus.advice.run_options import forecast_of
from pandalus.analysis.bootstrap import bootstrap
from pandalus.analysis.summary import fit_result
from pandalus.analysis.uncertainty import FEWEST_TRIALS, describe_draws
from pandalus.config.assessment import AdviceSettings
from pandalus.config.decision import Procedure
from pandalus.config.load import with_sensitivities
from pandalus.config.run import RunSettings
from pandalus.config.stock import StockSettings
from pandalus.config.study import LoopProcedure
from pandalus.config.yaml_file import Document
from pandalus.engine.batch import take
from pandalus.estimation.hindcast import mohns_rho
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.inputs.stock_data import StockData
from pandalus.simulation.refits import AssessingModel, Assessments

Refitted = tuple[AssessingModel, Assessments]


class Observed(NamedTuple):
    """What one replicate's assessor has before them."""

    data: StockData
    catch: np.ndarray
    """By year of the data, in the unit of the advice."""
    previous: float
    stream: Stream


class ProcedureManager:
    """One procedure, for a fixed set of replicates."""

    def __init__(
        self,
        procedure: LoopProcedure,
        stock: StockSettings,
        runs: Mapping[str, RunSettings],
        has_interim: bool,
    ) -> None:
        """Of the `stock`, it takes the units, the number of peels and any limit."""
        self._procedure, self._stock, self._has_interim = procedure, stock, has_interim
        self._name = procedure.assessment or ""
        self._runs = {self._name: runs[self._name]} if self._name else {}
        stated = {
            key: getattr(procedure, key) for key in (*Procedure.model_fields, "index", "blim_risk")
        }
        stated |= {"run": procedure.assessment, "options": [], "years": 1}
        if procedure.reference_points.limit is None:
            stated["blim"] = stock.advice.blim
        if procedure.rule != type(procedure.rule)():
            stated["rules"] = {"rule": procedure.rule}
        self._settings = AdviceSettings().model_copy(update=stated)
        self._past: list[tuple[int, dict[str, np.ndarray]]] = []
        """Each earlier assessment's last year and its ratios then."""
        self._applied_in: int | None = None
        """The year of the last figure that came from the rule, and not from standing advice."""

    def real_advice(self, stock_id: str, data: StockData, previous: float, seed: int) -> float:
        """Return the catch that `pandalus advise` gives for these data, under this procedure."""
        advice = self._for_year(previous).model_copy(update={"last_advice": None})
        whole = self._stock.model_copy(update={"runs": self._runs, "advice": advice})
        stock = with_sensitivities(Document(Path(stock_id), {}, {}), whole.for_the_figure())
        advised = procedure.advise(stock, data, procedure.assessed_runs(stock, data, seed), seed)
        self._applied_in = advised.decision.period.year
        return previous if advised.decision.catch is None else advised.decision.catch

    def catches(self, replicates: Sequence[Observed], refitted: Refitted | None) -> np.ndarray:
        """Return each replicate's advice. With no figure, the previous one stands."""
        rho, catches, renewed_in = self.remember(refitted), [], self._applied_in
        for row, (data, catch, previous, stream) in enumerate(replicates):
            settings = self._for_year(previous)
            history = History.of(data, data.years, catch, settings.index, settings.index_period)
            period = Period.of_year(int(history.years[-1]) + 1 + self._has_interim)
            interim = settings.interim_catch
            situation = record.situation_of(settings, data, history, period, previous, interim)
            candidates = {}
            if refitted and settings.basis == "model":
                own_rho = {
                    key: by_row[row] for key, by_row in rho.items() if np.isfinite(by_row[row])
                }
                made = refitted[0], take(refitted[1], row)
                candidates[self._name] = self._candidate(made, own_rho, settings, stream)
            decision = decide(settings, situation, candidates, compares=False)
            catches.append(previous if decision.catch is None else decision.catch)
            if decision.figure and not decision.figure.is_standing:
                renewed_in = period.year
        self._applied_in = renewed_in
        return np.array(catches)

    def remember(self, refitted: Refitted | None) -> dict[str, np.ndarray]:
        """Return each replicate's Mohn's rho against the years before, and keep this year's."""
        if not refitted:
            return {}
        model, made = refitted
        yearly, last = made.description.yearly, int(made.tasks.data["last"][0])
        keys, rho = (model.terms.size_ratio, model.terms.f_ratio), {}
        for key in keys if self._past else ():
            with np.errstate(all="ignore"):
                errors = np.array([then[key] / yearly[key][:, at] - 1 for at, then in self._past])
            rho[key] = mohns_rho(errors)
        now = {key: np.where(made.usable, yearly[key][:, last], np.nan) for key in keys}
        self._past = [(last, now), *self._past][: self._stock.diagnostics.peels]
        return rho

    def _for_year(self, previous: float) -> AdviceSettings:
        yearly = {"last_advice": previous, "last_advice_from": self._applied_in}
        interim = {"interim_catch": previous if self._has_interim else None}
        return self._settings.model_copy(update=yearly | interim)

    def _candidate(
        self, refitted: Refitted, rho: dict[str, float], settings: AdviceSettings, stream: Stream
    ) -> Candidate:
        model, made = refitted
        if not made.usable:
            return Candidate(Evidence("not_identified"))
        covariance = made.spread @ made.spread.T
        fit: Fit = Fit(model, made.tasks, float(made.objective), "converged", (), covariance, {})
        trials = bootstrap(fit, stream, range(self._procedure.trials))
        if len(draws := trials.theta[trials.converged]) < FEWEST_TRIALS:
            return Candidate(Evidence("failed"))
        forecast = forecast_of(fit, draws, settings, stream)
        assert forecast is not None
        catch = rule_catch(forecast, rules.advice_rule(settings), settings.last_advice or 0.0).catch
        swept_area = {name: series.swept_area for name, series in self._stock.series.items()}
        judged = evidence(
            fit_result(self._runs[self._name], fit, self._stock), rho, catch, swept_area
        )
        estimates = describe_draws(fit, draws).estimates
        return Contender(judged, model.terms, estimates, forecast).candidate()
