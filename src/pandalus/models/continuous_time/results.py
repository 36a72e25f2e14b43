"""What a fit stores beyond its yearly results: paths at every node, residuals and priors."""

from statistics import NormalDist
from typing import Any

import numpy as np

from pandalus.estimation.types import Description, Fit, Plausibility, ScalePrior
from pandalus.models.continuous_time import records as reading
from pandalus.models.continuous_time import reference, residuals
from pandalus.models.continuous_time.equations import ContinuousEquations
from pandalus.models.continuous_time.estimate import Estimate, Quantity
from pandalus.models.continuous_time.laplace import Laplace
from pandalus.models.continuous_time.peeling import FOLLOWED
from pandalus.models.continuous_time.structure import (
    DRIFT,
    LOG_K,
    B,
    F,
    zero_if_closed,
)
from pandalus.results.store import Table, from_rows

Z_95 = NormalDist().inv_cdf(0.975)
OTHER_COMPONENTS = ("priors", "process error")


def components(point: Laplace) -> dict[str, float]:
    """Return the objective in parts: each series, the priors, and the rest."""
    observed, series = point.joint.observed, point.problem.structure.series
    by_record = (np.log(2 * np.pi / observed.weight) + observed.weight * observed.error**2) / 2
    found = dict(
        zip(series, np.bincount(point.problem.records.row, by_record, len(series)), strict=True)
    )
    others = point.prior, point.objective - point.prior - by_record.sum()
    return found | dict(zip(OTHER_COMPONENTS, others, strict=True))


def residual_table(estimate: Estimate, tested: bool) -> Table:
    """Return a row for each observation, with its one-step residual if `tested`.

    Effort is shown as in every model, as the catch over it, so its residuals change sign.
    """
    point = estimate.point
    records, structure, fit = point.problem.records, point.problem.structure, point.joint.observed
    observed, fitted, variance = records.value.copy(), np.exp(fit.expected), 1 / fit.weight
    is_effort = records.row > len(structure.indices)
    for at, first, count in zip(
        range(len(observed)), *point.problem.grid.runs(records), strict=True
    ):
        if is_effort[at]:
            modelled = estimate.catch(np.arange(first, first + count)).value
            landed = reading.landed(records, records.time[at], records.end[at]) or modelled
            observed[at], fitted[at] = landed / observed[at], modelled / fitted[at]
            variance[at] += np.exp(2 * point.theta[structure.at["sd_catch"]])
    residual = np.log(observed / fitted)
    table = {
        "series": np.array(structure.series)[records.row],
        "year": np.floor(records.time + 1e-9).astype(int),
        "time": records.time,
        "duration": records.duration,
        "observed": observed,
        "fitted": fitted,
        "residual": residual,
        "standardised": residual / np.sqrt(variance),
    }
    if tested:
        table["tested"] = np.where(is_effort, -1, 1) * residuals.one_step_ahead(point)
    return table


def plausibility(model: ContinuousEquations, fit: Fit, point: Description) -> Plausibility:
    estimate, structure = model.restored(fit), model.structure
    records, expected = estimate.point.problem.records, estimate.point.joint.observed.expected
    is_catch = records.row == 0
    return Plausibility(
        growth_rate=float(point.estimates["r"]),
        catchability={name: float(point.estimates[f"q_{name}"]) for name in structure.indices},
        catch_ratio=float(np.exp(expected[is_catch]).sum() / records.value[is_catch].sum()),
        scale_prior=_scale_prior(model, fit),
    )


def _scale_prior(model: ContinuousEquations, fit: Fit) -> ScalePrior | None:
    """As `estimation.scale_prior`, from the covariance itself and not from draws."""
    kinds = {"k": "carrying_capacity", "m": "msy"}
    kinds |= {f"q_{name}": "catchability" for name in model.indices}
    with_size = np.nan_to_num(fit.covariance[model.summaries.names.index("b_final")])
    shares: dict[str, float] = {}
    for name, kind in kinds.items():
        at, prior = model.structure.at[name], model.priors.stated.get(name)
        if not fit.free[at]:
            shares[kind] = 1.0
        elif prior:
            shares[kind] = shares.get(kind, 0.0) + abs(with_size[at]) / prior[1] ** 2
    on = max(shares, key=shares.__getitem__, default=None)
    return None if on is None else ScalePrior(on, float(min(shares[on], 1.0)))


def statistics(model: ContinuousEquations, fit: Fit) -> dict[str, Any]:
    problem = model.problem(fit.data)
    return {
        "status_time": float(problem.grid.time(problem.grid.final(problem.history))),
        "management_interval": list(model.interval_after(problem.history)),
        "conditions_year": problem.drivers.first_year + int(problem.drivers.latest),
        "seasonal": model.structure.seasonal,
    }


def tables(model: ContinuousEquations, fit: Fit) -> dict[str, Table]:
    estimate = model.restored(fit)
    with np.errstate(all="ignore"):
        return {
            "states": _states(estimate),
            "limits": _limits(estimate, fit.free),
            "priors": _priors(model, estimate, fit.free),
            "production": _production(estimate),
        }


def _states(estimate: Estimate) -> Table:
    """To the end of the management interval, at level F, with 95% limits."""
    point, kept = estimate.point, slice(estimate.season_nodes)
    table = {"time": point.problem.grid.time(np.arange(len(point.states)))}
    for name, (state, over) in FOLLOWED.items():
        log, sd = estimate.path(state, over)
        for suffix, z in (("", 0), ("_lower", -Z_95), ("_upper", Z_95)):
            table[name + suffix] = np.exp(log + z * sd if z else log)
    table["f_in_season"] = np.exp(point.states[:, F])
    table |= {name: zero_if_closed(table[name]) for name in table if name.startswith("f")}
    return {name: column[kept] for name, column in table.items()}


def _quantities(estimate: Estimate) -> dict[str, Quantity]:
    theta, structure = estimate.point.theta, estimate.point.problem.structure
    unit = np.eye(len(theta))
    found = {name: Quantity(theta[at], unit[at]) for name, at in structure.at.items()}
    found |= {
        f"alpha_{name}": found[f"sd_{name}"].over(found["process_sd"]) for name in structure.indices
    }
    found["beta"] = found["sd_catch"].over(found["f_sd"])
    found["b1_over_k"] = estimate.state(B, 0).over(found["k"])
    return found | estimate.constants | estimate.status


def _limits(estimate: Estimate, free: np.ndarray) -> Table:
    """SPiCT's summary: 95% limits, and the standard error on the scale of estimation."""
    structure, rows = estimate.point.problem.structure, []
    for name, quantity in _quantities(estimate).items():
        sd = estimate.sd(quantity)
        values = np.array([quantity.log, quantity.log - Z_95 * sd, quantity.log + Z_95 * sd])
        value, lower, upper = np.exp(values) if structure.is_logged(name) else values
        if name in ("f_final", "f_over_fmsy"):
            value, lower, upper = zero_if_closed(np.exp(values))
        rows.append(
            {"quantity": name, "estimate": value, "lower": lower, "upper": upper}
            | {"standard_error": sd, "fixed": name in structure.at and not free[structure.at[name]]}
        )
    return from_rows(rows)


def _priors(model: ContinuousEquations, estimate: Estimate, free: np.ndarray) -> Table:
    """Means and SDs on the scale of estimation, of what is estimated."""
    structure, quantities, rows = model.structure, _quantities(estimate), []
    for stated, (mean, sd) in model.stated_priors:
        for name in (
            [f"alpha_{index}" for index in structure.indices] if stated == "alpha" else [stated]
        ):
            if name not in structure.at or free[structure.at[name]]:
                quantity = quantities[name]
                rows.append(
                    (name, structure.is_logged(name), mean, sd, quantity.log, estimate.sd(quantity))
                )
    columns = ("quantity", "logged", "prior_mean", "prior_sd", "mean", "sd")
    return from_rows([dict(zip(columns, row, strict=True)) for row in rows], columns)


def _production(estimate: Estimate) -> Table:
    """The yearly surplus that is left to the fishery, against biomass."""
    problem, theta = estimate.point.problem, estimate.point.theta
    structure, log_b = problem.structure, theta[LOG_K] + np.log(np.linspace(1e-3, 1, 100))
    table, by_conditions = (
        {"biomass": np.exp(log_b)},
        {"mean": reference.Conditions.mean(structure)},
    )
    if structure.varies:
        drift = estimate.point.states[estimate.final, DRIFT:].sum()
        by_conditions["present"] = reference.Conditions(*problem.drivers.present, drift)
    for name, conditions in by_conditions.items():
        table[name] = table["biomass"] * reference.surplus(structure, theta, conditions, log_b)[0]
    return table
