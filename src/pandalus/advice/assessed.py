"""A run with every result that the stock's decision reads, and the candidate that it makes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pandalus.advice import gates
from pandalus.advice.decision import Candidate
from pandalus.advice.history import Index
from pandalus.advice.run_options import forecast_of, project, revised_status
from pandalus.advice.run_projection import RunProjection
from pandalus.analysis.bootstrap import bootstrap
from pandalus.analysis.retrospective import retrospective
from pandalus.analysis.summary import fit_result
from pandalus.analysis.uncertainty import forecast_draws, uncertainty
from pandalus.config.load import StockFile
from pandalus.estimation.protocols import OwnDiagnostics, Steps
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit, Terms
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.results.store import Result, Table, plain


class Assessed(NamedTuple):
    fit: Fit
    summary: Result
    """The fit's stored result."""
    uncertainty: Result
    projection: Result
    diagnostics: Result


def assess(stock: StockFile, data: StockData, run: str, seed: int) -> Assessed:
    """Return a run as the workflow's stages would, with their random numbers.

    Of the diagnostics, it makes the peels and any that are the model's own.
    """
    settings, level = stock.runs[run], stock.settings.interval
    stream, trials = Stream(seed).child(stock.id, run), range(stock.runs[run].trials)
    model, task = registry.build(settings, data)
    fit = model.estimate(task, stream)
    spread = uncertainty(fit, len(trials), level, lambda: bootstrap(fit, stream, trials))
    projection = own_projection(stock, run, fit, spread, seed)
    peeled = Result({})
    if fit.status not in gates.WITHOUT_ESTIMATES:
        peeled = retrospective(settings, data, fit, stock.settings.diagnostics.peels, stream)
        if isinstance(model, OwnDiagnostics):
            residuals = model.residual_table(fit, model.point(fit), tested=True)
            own, _ = model.own_diagnostics(fit, stock.settings.diagnostics, peeled, residuals)
            peeled = Result(peeled.summary | own.summary, peeled.tables | own.tables)
    return Assessed(fit, fit_result(settings, fit, stock.settings), spread, projection, peeled)


def own_projection(stock: StockFile, run: str, fit: Fit, spread: Result, seed: int) -> Result:
    """Return a run's catch options: the only part of `assess` that reads the stock's `advice`."""
    stream = Stream(seed).child(stock.id, run)
    return project(
        fit, forecast_draws(spread), stock.advice_for(run), stock.settings.interval, stream
    )


@dataclass(frozen=True)
class Contender:
    """A run's evidence and forecast, with the trials that both rest on."""

    evidence: gates.Evidence
    """Less its intervals."""
    terms: Terms
    trials: Table | None
    """The estimates of each trial that converged. None if the run has no intervals."""
    forecast: RunProjection | None
    revised_spread: float | None = None
    """For a run with no forecast: the spread of its stock size with process error."""

    def candidate(self) -> Candidate:
        """Return the run as the decision takes it, with its intervals among the evidence."""
        return Candidate(replace(self.evidence, interval_ratios=self._intervals()), self.forecast)

    def with_half_its_trials(self, generator: np.random.Generator) -> "Contender":
        """Return the run with a random half of its trials.

        A figure differs between such halves as far as it would between seeds.
        """
        if not (self.trials and self.forecast):
            return self
        count = self.forecast.trial_count
        kept = generator.permutation(count)[: count // 2]
        trials = {name: values[kept] for name, values in self.trials.items()}
        return replace(self, trials=trials, forecast=self.forecast.with_trials(kept))

    def _intervals(self) -> dict[str, float] | None:
        """From the trials, since the stock file may ask for intervals of another level."""
        if self.trials is None:
            return None
        f_ratio, ratios = self.terms.mean_f_ratio or self.terms.f_ratio, {}
        for what, key in ((gates.SIZE, self.terms.size_ratio), (gates.PRESSURE, f_ratio)):
            lower, upper = np.nanquantile(self.trials[key], (0.1, 0.9))
            # A closed year has an F of 0 in every trial.
            ratios[what] = float(upper / max(lower, 1e-300)) if upper > 0 else 1.0
        revised = self.forecast and revised_status(self.forecast, 0.8)
        # The risks rest on this wider interval. Too wide, it would close a fishery by doubt alone.
        if spread := revised["spread"] if revised else self.revised_spread:
            ratios[gates.REVISED_SIZE] = spread
        return ratios


def contenders_of(
    stock: StockFile, runs: Mapping[str, Assessed], seed: int
) -> dict[str, Contender]:
    """Return every run. Only those that are named to carry the advice get a forecast."""
    named = (stock.settings.advice_run, *stock.settings.advice.ensemble)
    swept_area = {name: series.swept_area for name, series in stock.settings.series.items()}
    found: dict[str, Contender] = {}
    for name, run in runs.items():
        if twin := _twin_of(name, stock, [earlier for earlier in found if earlier in named]):
            found[name] = found[twin]
            continue
        projection, forecast, trials = run.projection.summary, None, None
        catch = (
            projection["advice"]["catch"] / projection["period"] if projection["advice"] else None
        )
        rho = plain(run.diagnostics.summary.get("mohns_rho", {}))
        judged = evidence(
            run.summary, rho, catch if stock.shares_advice(name) else None, swept_area
        )
        if not isinstance(run.fit.model, Steps):
            judged = gates.Evidence("not_projected")
        if run.uncertainty.summary.get("method"):
            table = run.uncertainty.tables["trials"]
            trials = {key: values[table["outcome"] != "failed"] for key, values in table.items()}
        if name in named:
            stream = Stream(seed).child(stock.id, name)
            forecast = forecast_of(
                run.fit, forecast_draws(run.uncertainty), stock.advice_for(name), stream
            )
        spread = (projection.get("revised_status") or {}).get("spread")
        found[name] = Contender(judged, run.fit.model.terms, trials, forecast, spread)
    return found


def _twin_of(name: str, stock: StockFile, earlier: list[str]) -> str | None:
    """Members with the same settings are one model, and differ only by their random numbers."""

    def settings(run: str) -> dict[str, object]:
        return stock.runs[run].model_dump(exclude={"label", "note"})

    if name not in stock.settings.advice.ensemble:
        return None
    return next((other for other in earlier if settings(other) == settings(name)), None)


def evidence(
    fitted: Result,
    mohns_rho: Mapping[str, float | None],
    catch: float | None,
    swept_area: Mapping[str, bool | None],
) -> gates.Evidence:
    """Return what the gates judge in a fit's stored result. `mohns_rho` is by the model's keys."""
    summary, table, yearly = fitted.summary, fitted.tables["residuals"], fitted.tables["yearly"]
    terms = summary["terms"]

    def by_series(column: str) -> tuple[Index, ...]:
        rows = {name: table["series"] == name for name in summary["indices"]}
        found = (
            Index.of((name,), table["year"][at], table[column][at]) for name, at in rows.items()
        )
        return tuple(index for index in found if len(index.years))

    keys = {gates.SIZE: terms["size_ratio"], gates.PRESSURE: terms["f_ratio"]}
    plausibility = plain(summary.get("grounds") or {})
    prior = plausibility.get("scale_prior") or {}
    return gates.Evidence(
        status=summary["status"],
        catch=catch,
        has_msy=terms["has_msy"],
        growth_rate=plausibility.get("growth_rate"),
        catchability=plausibility.get("catchability") or {},
        catch_ratio=plausibility.get("catch_ratio"),
        prior_on=prior.get("on"),
        prior_share=prior.get("share", 0.0),
        swept_area=swept_area,
        f=yearly["f"][yearly["year"] <= summary["last_year"]],
        sizes=yearly[terms["size"]],
        last_year=summary["last_year"],
        observed=by_series("observed"),
        residuals=by_series("residual"),
        mohns_rho={
            ratio: rho for ratio, key in keys.items() if (rho := mohns_rho.get(key)) is not None
        },
    )
