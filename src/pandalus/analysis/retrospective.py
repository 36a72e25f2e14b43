"""Retrospective peels with Mohn's rho, and the skill of their forecasts."""

from typing import Any

import numpy as np

from pandalus._errors import InputError
from pandalus._progress import Progress
from pandalus.analysis import stepping
from pandalus.analysis.summary import last_year, yearly_table
from pandalus.config.run import RunSettings
from pandalus.estimation.protocols import OwnDiagnostics, Steps
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions, Fit
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.results.store import Result, Table, from_rows

_HINDCAST_COLUMNS = ("peel", "series", "year", "observed", "predicted", "naive")


def retrospective(
    settings: RunSettings, data: StockData, fit: Fit, peels: int, stream: Stream
) -> Result:
    if isinstance(fit.model, OwnDiagnostics):
        return fit.model.retrospective(fit, peels)
    # Like is compared with like: a model that samples has a quicker form, which the peels use.
    full = fit.model.quick_estimate(fit.task, stream) if len(fit.draws) else fit
    rows, forecasts, left_out = _yearly_rows(full, 0), [], []
    progress = Progress("retrospective peels", peels)
    for peel in range(1, peels + 1):
        year = last_year(fit) - peel
        peeled = _peel(settings, data, fit, year, stream.child("peel", year))
        if isinstance(peeled, str):
            left_out.append({"peel": peel, "last_year": year, "reason": peeled})
        else:
            rows += _yearly_rows(peeled, peel)
            forecasts += _forecasts(peeled, fit, peel) if isinstance(fit.model, Steps) else []
        progress.advance()
    table, hindcast = from_rows(rows), from_rows(forecasts, _HINDCAST_COLUMNS)
    summary = {
        "peels": peels,
        "peels_left_out": left_out,
        "mohns_rho": {name: _mohns_rho(table, name) for name in _followed(fit)},
        "mase": {name: _mase(hindcast, name) for name in fit.model.indices},
    }
    return Result(summary, {"retrospective": table, "hindcast": hindcast})


def _peel(settings: RunSettings, data: StockData, fit: Fit, year: int, stream: Stream) -> Fit | str:
    """A whole new assessment of the earlier data, or the reason that there is none."""
    known = np.array(fit.model.years) <= year
    had = np.isfinite(fit.data["observed"])
    lost = [
        name
        for name, row in zip(fit.model.series, had, strict=True)
        if name in fit.model.indices and row.any() and not row[known].any()
    ]
    if lost:
        return f"it loses the series {', '.join(lost)}"
    data = data.through(year)
    try:
        if problems := registry.problems(settings, data):
            return problems[0].split(". ")[0].rstrip(".").rpartition(": ")[2]
        model, task = registry.build(settings, data)
    except InputError as error:
        return error.problems[0].split(". ")[0].rstrip(".")
    peeled = model.quick_estimate(task, stream)
    if peeled.status in ("failed", "not_identified"):
        return (
            "its fit failed" if peeled.status == "failed" else "its data do not determine the fit"
        )
    return peeled


def _followed(fit: Fit) -> tuple[str, ...]:
    terms = fit.model.terms
    return terms.size, "f", terms.size_ratio, terms.f_ratio


def _yearly_rows(fit: Fit, peel: int) -> list[dict[str, Any]]:
    yearly, end = yearly_table(fit, fit.model.point(fit)), last_year(fit)
    return [
        {"peel": peel, "last_year": end, "year": year}
        | {name: yearly[name][at] for name in _followed(fit)}
        for at, year in enumerate(yearly["year"])
        if year <= end
    ]


def _forecasts(peeled: Fit, fit: Fit, peel: int) -> list[dict[str, Any]]:
    """The next year's indices, given that year's real catch."""
    model, at = peeled.model, int(peeled.data["last"]) + 1
    states = stepping.states_of(peeled, peeled.theta[None])
    typical = Conditions(np.zeros((1, model.shock_count)))
    fitted = stepping.advance(model, states, typical, catch=fit.data["catch"][at]).outcome.fitted[0]
    rows = []
    for row, name in enumerate(model.series):
        observed = fit.data["observed"][fit.model.series.index(name)]
        earlier = observed[:at][np.isfinite(observed[:at])]
        if name in model.indices and np.isfinite(observed[at]) and len(earlier):
            values = (peel, name, model.years[at], observed[at], fitted[row], earlier[-1])
            rows.append(dict(zip(_HINDCAST_COLUMNS, values, strict=True)))
    return rows


def _mohns_rho(table: Table, name: str) -> float:
    """The mean relative difference from the full fit, each peel at its own last year."""
    is_full = table["peel"] == 0
    full = dict(zip(table["year"][is_full], table[name][is_full], strict=True))
    ends = np.flatnonzero(~is_full & (table["year"] == table["last_year"]))
    # A closed year has no relative error in F.
    errors = [table[name][at] / base - 1 for at in ends if (base := full[table["year"][at]]) > 0]
    return float(np.mean(errors)) if errors else np.nan


def _mase(hindcast: Table, name: str) -> float:
    """Mean absolute log error, over that of repeating the last observation."""
    if not len(hindcast["series"]) or not (rows := hindcast["series"] == name).any():
        return np.nan
    with np.errstate(all="ignore"):
        model, naive = (
            np.abs(np.log(hindcast["observed"][rows] / hindcast[guess][rows])).mean()
            for guess in ("predicted", "naive")
        )
    return float(model / naive) if naive > 0 else np.nan
