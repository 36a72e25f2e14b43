"""A run with every result that the stock's decision reads."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pandalus.advice.gates import WITHOUT_ESTIMATES, Evidence, judged_ratios
from pandalus.advice.history import Index
from pandalus.advice.options import project
from pandalus.analysis.bootstrap import bootstrap
from pandalus.analysis.retrospective import retrospective
from pandalus.analysis.summary import fit_result
from pandalus.analysis.uncertainty import draws_in, uncertainty
from pandalus.config.load import StockFile
from pandalus.estimation.protocols import OwnDiagnostics
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.results.store import Result, plain


class Assessed(NamedTuple):
    fit: Fit
    summary: Result
    """The fit's stored result."""
    uncertainty: Result
    projection: Result
    diagnostics: Result


def assess(stock: StockFile, data: StockData, run: str, seed: int) -> Assessed:
    """As the workflow's stages would, with their random numbers.

    Of the diagnostics, it makes the peels and any that are the model's own.
    """
    settings, level = stock.runs[run], stock.settings.interval
    stream, trials = Stream(seed).child(stock.id, run), range(stock.runs[run].trials)
    model, task = registry.build(settings, data)
    fit = model.estimate(task, stream)
    spread = uncertainty(fit, len(trials), level, lambda: bootstrap(fit, stream, trials))
    projection = project(fit, draws_in(spread), stock.advice_for(run), level, stream)
    peeled = Result({})
    if fit.status not in WITHOUT_ESTIMATES:
        peeled = retrospective(settings, data, fit, stock.settings.diagnostics.peels, stream)
        if isinstance(model, OwnDiagnostics):
            residuals = model.residual_table(fit, model.point(fit), tested=True)
            own, _ = model.own_diagnostics(fit, stock.settings.diagnostics, peeled, residuals)
            peeled = Result(peeled.summary | own.summary, peeled.tables | own.tables)
    return Assessed(fit, fit_result(settings, fit, stock.settings), spread, projection, peeled)


def evidence(run: Assessed, swept_area: Mapping[str, bool | None]) -> Evidence:
    summary, table = plain(run.summary.summary), run.summary.tables["residuals"]
    terms, yearly = summary["terms"], run.summary.tables["yearly"]
    ratios = judged_ratios(terms["size_ratio"], terms["f_ratio"])

    def by_series(column: str) -> tuple[Index, ...]:
        rows = {name: table["series"] == name for name in summary["indices"]}
        found = (
            Index.of((name,), table["year"][at], table[column][at]) for name, at in rows.items()
        )
        return tuple(one for one in found if len(one.years))

    rho = plain(run.diagnostics.summary.get("mohns_rho", {}))
    f_ratio = terms.get("mean_f_ratio") or terms["f_ratio"]
    spreads = _interval_ratios(run.uncertainty, judged_ratios(terms["size_ratio"], f_ratio))
    if spreads and (revised := run.projection.summary.get("revised_status")):
        # The risks rest on this wider interval. Too wide, it would close a fishery by doubt alone.
        spreads["stock size after good and bad years"] = revised["spread"]
    return Evidence(
        status=summary["status"],
        has_msy=terms["has_msy"],
        grounds=summary.get("grounds") or {},
        swept_area=swept_area,
        f=yearly["f"][yearly["year"] <= summary["last_year"]],
        sizes=yearly[terms["size"]],
        last_year=summary["last_year"],
        observed=by_series("observed"),
        residuals=by_series("residual"),
        interval_ratios=spreads,
        mohns_rho={what: rho[key] for what, key in ratios.items() if rho.get(key) is not None},
    )


def _interval_ratios(spread: Result, keys: dict[str, str]) -> dict[str, float] | None:
    """From the trials, since the stock file may ask for intervals of another level."""
    if not spread.summary.get("method"):
        return None
    trials, found = spread.tables["trials"], {}
    for what, key in keys.items():
        lower, upper = np.nanquantile(trials[key][trials["outcome"] != "failed"], (0.1, 0.9))
        # A closed year has an F of 0 in every trial.
        found[what] = float(upper / max(lower, 1e-300)) if upper > 0 else 1.0
    return found
