"""Retrospective peels and their hindcasts, with Mohn's rho as SPiCT defines it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pandalus._progress import Progress
from pandalus.estimation.hindcast import HINDCAST_COLUMNS, mase, mohns_rho, peel_errors
from pandalus.models.continuous_time import fitting
from pandalus.models.continuous_time import records as reading
from pandalus.models.continuous_time.estimate import Estimate, without_errors
from pandalus.models.continuous_time.laplace import NoOptimum
from pandalus.models.continuous_time.observing import Design
from pandalus.models.continuous_time.structure import B, Drivers, F, Records, zero_if_closed
from pandalus.results.store import Result, from_rows

FOLLOWED = {
    "biomass": (B, None),
    "f": (F, None),
    "b_over_bmsy": (B, "bmsy"),
    "f_over_fmsy": (F, "fmsy"),
}
_FEWEST = 5


def retrospective(full: Estimate, free: np.ndarray, peels: int) -> Result:
    """Return the peels' yearly results and hindcasts, with Mohn's rho and each index's MASE.

    Yearly values are means over the year's nodes.
    """
    problem = full.point.problem
    rows, forecasts, left_out = _yearly_rows(full, 0), [], []
    progress = Progress("retrospective peels", peels)
    for peel in range(1, peels + 1):
        cut = float(problem.grid.time(full.final)) - peel
        try:
            peeled = _peel(full, free, cut)
            if not isinstance(peeled, str):
                forecasts += [row | {"peel": peel} for row in _forecasts(peeled, full, cut)]
                rows += _yearly_rows(peeled, peel)
        except NoOptimum:
            peeled = "its fit failed"
        if isinstance(peeled, str):
            left_out.append({"peel": peel, "last_year": math.floor(cut), "reason": peeled})
        progress.advance()
    table, hindcast = from_rows(rows), from_rows(forecasts, HINDCAST_COLUMNS)
    summary = {
        "peels": peels,
        "peels_left_out": left_out,
        "mohns_rho": {name: float(mohns_rho(peel_errors(table, name))) for name in FOLLOWED},
        "mase": {name: mase(hindcast, name) for name in problem.structure.series[1:]},
    }
    return Result(summary, {"retrospective": table, "hindcast": hindcast})


def _known(full: Estimate, cut: float) -> np.ndarray:
    problem = full.point.problem
    records = problem.history
    return np.where(records.row == 0, problem.grid.known_at(records), records.time) <= cut + 1e-9


def _peel(full: Estimate, free: np.ndarray, cut: float) -> Estimate | str:
    problem, theta = full.point.problem, full.point.theta
    structure, history = problem.structure, problem.history.where(_known(full, cut))
    counts = np.bincount(history.row[history.value > 0], minlength=len(structure.series))
    if min(counts[0], counts[1:].sum()) < _FEWEST:
        return "it leaves too few observations"
    lost = [name for name, count in zip(structure.series, counts, strict=True) if not count]
    free = free & ~np.isin(structure.parameters, [f"q_{name}" for name in lost])
    drivers = _as_known(problem.drivers, reading.last_year(history))
    problem = replace(problem, least_nodes=0, drivers=drivers).with_history(history)
    afresh = np.where(free, fitting.default_start(structure, problem.records), theta)
    found = fitting.searches(problem, [theta, afresh], free)
    if not found or not (best := fitting.best_of(found)).converged:
        return "its fit failed"
    peeled = without_errors(best.point)
    if not np.isfinite([peeled.constants[name].log for name in ("bmsy", "fmsy")]).all():
        return "its stochastic reference points are not positive"
    return peeled


def _as_known(drivers: Drivers, year: int) -> Drivers:
    """Later conditions stay as in this year. Their means remain the full fit's, to compare like."""
    latest = year - drivers.first_year
    kept = np.minimum(np.arange(len(drivers.predators)), latest)
    return Drivers(drivers.first_year, drivers.covariates[:, kept], drivers.predators[kept], latest)


def _yearly_rows(estimate: Estimate, peel: int) -> list[dict[str, Any]]:
    grid, records = estimate.point.problem.grid, estimate.point.problem.history
    # The last year whose nodes all lie within the data.
    last = math.floor(grid.time(grid.before(records.end.max()) + 1) + 1e-9) - 1
    rows = []
    for year in range(reading.first_year(records), last + 1):
        row: dict[str, Any] = {"peel": peel, "last_year": last, "year": year}
        for name, (state, over) in FOLLOWED.items():
            mean = np.exp(estimate.point.states[grid.year(year), state]).mean()
            mean = float(zero_if_closed(mean)) if state == F else mean
            row[name] = mean / (estimate.constants[over].value if over else 1)
        rows.append(row)
    return rows


def _forecasts(peeled: Estimate, full: Estimate, cut: float) -> list[dict[str, Any]]:
    """The next year's indices and catch rates, given that year's real catch."""
    problem, records = peeled.point.problem, full.point.problem.history
    structure, known = problem.structure, _known(full, cut)
    wanted = _known(full, cut + 1) & ~known & (records.row > 0)
    wanted &= np.isin(records.row, records.row[known])
    if not wanted.any():
        return []
    given = records.where(known | ((records.row == 0) & (records.time < cut + 1)))
    targets = records.where(wanted)
    point = peeled.point.applied_to(
        replace(problem, least_nodes=problem.grid.reach(targets)).with_history(given)
    )
    predicted = Design(structure, problem.grid, targets).expected(point.theta, point.states)[0]
    rows = []
    for at, value in zip(np.flatnonzero(wanted), np.exp(predicted), strict=True):
        before = np.flatnonzero(known & (records.row == records.row[at]))[-1]
        values = np.array([records.value[at], value, records.value[before]])
        if records.duration[at]:
            values = [
                _catch_in(full, records, int(position)) for position in (at, at, before)
            ] / values
        row = {"series": structure.series[records.row[at]], "year": math.floor(records.time[at])}
        rows.append(row | dict(zip(HINDCAST_COLUMNS[3:], values, strict=True)))
    return rows


def _catch_in(full: Estimate, records: Records, at: int) -> float:
    first, count = full.point.problem.grid.runs(records)
    return full.catch(np.arange(first[at], first[at] + count[at])).value
