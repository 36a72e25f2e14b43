"""Retrospective peels with Mohn's rho, and the skill of their forecasts."""

from typing import Any

import numpy as np

from pandalus._progress import Progress
from pandalus.analysis import stepping
from pandalus.analysis.peeling import peel, runs_ahead
from pandalus.analysis.summary import last_year, yearly_table
from pandalus.config.run import RunSettings
from pandalus.engine.threads import side_by_side
from pandalus.estimation.hindcast import HINDCAST_COLUMNS, mase, mohns_rho, peel_errors
from pandalus.estimation.protocols import OwnDiagnostics, Steps
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions, Fit
from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Result, Table, from_rows


def retrospective(
    settings: RunSettings, data: StockData, fit: Fit, peels: int, stream: Stream
) -> Result:
    """Return the peels' yearly results and hindcasts, with Mohn's rho and each index's MASE.

    A peel that cannot be fitted is left out, and listed with its reason.
    """
    if isinstance(fit.model, OwnDiagnostics):
        return fit.model.retrospective(fit, peels)
    # Like is compared with like: a model that samples has a quicker form, which the peels use.
    full = fit.model.quick_estimate(fit.task, stream) if len(fit.draws) else fit
    yearly = yearly_table(full, full.model.point(full))
    rows, forecasts, left_out, notes = _yearly_rows(full, yearly, 0), [], [], []
    progress = Progress("retrospective peels", peels)

    def fitted_to(year: int) -> Fit | str:
        peeled = peel(settings, data, fit, year, stream.child("peel", year))
        progress.advance()
        return peeled

    years = [last_year(fit) - number for number in range(1, peels + 1)]
    for number, peeled in enumerate(side_by_side(fitted_to, years), start=1):
        year = last_year(fit) - number
        if isinstance(peeled, str):
            left_out.append({"peel": number, "last_year": year, "reason": peeled})
        else:
            rows += _yearly_rows(peeled, _comparable(peeled, yearly), number)
            if isinstance(fit.model, Steps):
                forecasts += _forecasts(peeled, fit, number, settings.assumed_catch)
            if lost := _with_values(fit) - _with_values(peeled):
                notes.append(f"The peel to {year} has no series {', '.join(sorted(lost))}.")
    if runs_ahead(fit):
        notes.append("An index runs a year past the last catch, and does so in each peel too.")
    table, hindcast = from_rows(rows), from_rows(forecasts, HINDCAST_COLUMNS)
    summary = {
        "peels": peels,
        "peels_left_out": left_out,
        "peel_notes": notes,
        "mohns_rho": {name: float(mohns_rho(peel_errors(table, name))) for name in _followed(fit)},
        "mase": {name: mase(hindcast, name) for name in fit.model.indices},
    }
    return Result(summary, {"retrospective": table, "hindcast": hindcast})


def _with_values(fit: Fit) -> set[str]:
    seen = np.isfinite(fit.data["observed"]).any(axis=1)
    return set(np.array(fit.model.series)[seen].tolist()) & set(fit.model.indices)


def _followed(fit: Fit) -> tuple[str, ...]:
    terms = fit.model.terms
    return terms.size, "f", terms.size_ratio, terms.f_ratio


def _comparable(peeled: Fit, full: Table) -> Table:
    """The peel's yearly results, with its ratios as if to the full fit's reference years.

    A peel may lack some of those years. That its own have another mean is no revision.
    """
    yearly, terms = yearly_table(peeled, peeled.model.point(peeled)), peeled.model.terms
    if "reference" in peeled.data:
        own = np.flatnonzero(peeled.data["reference"])
        for name in (terms.size_ratio, terms.f_ratio):
            yearly[name] = yearly[name] * full[name][own].mean()
    return yearly


def _yearly_rows(fit: Fit, yearly: Table, number: int) -> list[dict[str, Any]]:
    end = last_year(fit)
    return [
        {"peel": number, "last_year": end, "year": year}
        | {name: yearly[name][at] for name in _followed(fit)}
        for at, year in enumerate(yearly["year"])
        if year <= end + runs_ahead(fit)
    ]


def _forecasts(peeled: Fit, fit: Fit, number: int, interim: float | None) -> list[dict[str, Any]]:
    """Each index in the first year that the peel did not see it, given the real catches."""
    model, first, last = peeled.model, int(peeled.data["last"]) + 1, int(fit.data["last"])
    catches = fit.data["catch"].copy()
    catches[last + 1] = catches[last] if interim is None else interim
    states, fitted = stepping.states_of(peeled, peeled.theta[None]), {}
    typical = Conditions(np.zeros((1, model.shock_count)))
    for at in (first, first + 1):
        states, _, outcome = stepping.advance(model, states, typical, catch=catches[at])
        fitted[at] = outcome.fitted[0]
    rows = []
    for row, name in enumerate(model.series):
        observed, seen = fit.data["observed"][row], peeled.data["observed"][row]
        at, earlier = first + int(np.isfinite(observed[last + 1])), seen[np.isfinite(seen)]
        if name in model.indices and np.isfinite(observed[at]) and len(earlier):
            values = (number, name, model.years[at], observed[at], fitted[at][row], earlier[-1])
            rows.append(dict(zip(HINDCAST_COLUMNS, values, strict=True)))
    return rows
