"""What a state-space run needs of its data, and of its priors."""

import math

import numpy as np

from pandalus.config.idle import Idle, all_of, priors_on_fixed_values
from pandalus.config.prior import Z_95
from pandalus.inputs.stock_data import StockData
from pandalus.models.series import last_catch
from pandalus.models.state_space import priors as resolved
from pandalus.models.state_space.priors import Normal
from pandalus.models.state_space.settings import StateSpaceSettings

_FEWEST_YEARS = 5
_FEWEST_IN_SERIES = 2
# A prior is refused only if all of its 95% range lies outside these.
_POSSIBLE = {
    "r": (0.005, 5.0, "It is a rate per year."),
    "b1_over_k": (0.001, 2.5, "It is a share of K: write 80% as 0.8."),
    "process_sd": (0.001, 2.0, "It is the SD of a log: write 10% as 0.1."),
    "sd": (0.001, 3.0, "It is the SD of a log: write 20% as 0.2."),
    "exponent": (0.03, 35.0, "It is 2 for Schaefer's curve and 1 for Fox's."),
}
_MOST_CATCHES_IN_K = 500
_FARTHEST_SCALE = 30


def problems(run: StateSpaceSettings, data: StockData) -> list[str]:
    data = resolved.from_first_catch(data)
    return _data_problems(run, data) + _name_problems(run, data) or _prior_problems(run, data)


def _data_problems(run: StateSpaceSettings, data: StockData) -> list[str]:
    names, last = resolved.series_names(data), last_catch(data)
    found = [
        f"the state-space model cannot use the series {name!r}, of kind {data.series[name].kind}. "
        "Take it out of the run's 'series'."
        for name in run.series or ()
        if name not in names
    ]
    if not names:
        return [*found, "there is no series of kind effort, index or biomass to fit. Add one."]
    if not (data.catch > 0).any():
        return [*found, "there is no catch, and only catches give the stock its scale. Add them."]
    if gaps := _years_where(data, np.isnan(data.catch[: last + 1])):
        found.append(f"the catch is missing in {gaps}. Give it, or move first_year past the gap.")

    seen = np.isfinite(resolved.observations(data))
    found += [
        f"the series {name!r} has {count} usable values in the run's years, and needs "
        f"{_FEWEST_IN_SERIES}. Take it out of the run's 'series', or add values."
        for name, count in zip(names, seen.sum(axis=1), strict=True)
        if count < _FEWEST_IN_SERIES
    ]
    if (count := seen.any(axis=0).sum()) < _FEWEST_YEARS:
        found.append(
            f"only {count} years have an index, and the state-space model needs {_FEWEST_YEARS}. "
            "Add years or another series."
        )
    if run.covariate and (name := run.covariate.column) in data.columns:
        values = data.columns[name][: last + 1]
        if gaps := _years_where(data, np.isnan(values)):
            found.append(f"the covariate {name!r} is missing in {gaps}. Give it for every year.")
        elif np.ptp(values) == 0:
            found.append(f"the covariate {name!r} never changes, so has no effect. Remove it.")
    return found


def _years_where(data: StockData, flags: np.ndarray) -> str:
    return ", ".join(map(str, data.years[np.flatnonzero(flags)]))


def _name_problems(run: StateSpaceSettings, data: StockData) -> list[str]:
    names = resolved.series_names(data)
    fixable = [*resolved.SCALES, "b1_over_k", "process_sd"]
    fixable += [f"{kind}_{name}" for kind in ("q", "sd") for name in names]
    found = [
        f"{name!r} cannot be fixed. Choose among {', '.join(fixable)}."
        for name in run.fixed
        if name not in fixable
    ]
    for key, by_series in (("q", run.priors.q), ("observation_sd", run.priors.observation_sd)):
        found += [
            f"priors.{key} names {name!r}, which is not a series of this run. Remove that prior, "
            f"or choose among {', '.join(names)}."
            for name in (by_series if isinstance(by_series, dict) else ())
            if name not in names
        ]
    if run.covariate and run.covariate.column not in data.columns:
        found.append(
            f"the covariate {run.covariate.column!r} is not in the stock's 'columns' "
            f"({', '.join(data.columns) or 'there are none'}). Add it there."
        )
    return found


def _prior_problems(run: StateSpaceSettings, data: StockData) -> list[str]:
    priors = resolved.resolve(run, data)
    scales = resolved.implied_scales(priors, resolved.exponent_of(run))
    highest, mean = float(np.nanmax(data.catch)), float(np.nanmean(data.catch))
    units = f"The highest catch is {highest:.4g}: write K and MSY in the unit of the catch."
    possible = _POSSIBLE | {
        "k": (0.8 * highest, _MOST_CATCHES_IN_K * highest, units),
        "msy": (mean / _FARTHEST_SCALE, _MOST_CATCHES_IN_K * highest / 5, units),
    }
    found = [
        _outside(name, prior, *possible[kind])
        for name, prior in priors.items()
        if (kind := "sd" if name.startswith("sd_") else name) in possible
    ]
    if any(found):
        return [message for message in found if message]

    (derived,) = scales.keys() - priors.keys()
    found = [
        _outside(f"{derived}, as the other two imply it,", scales[derived], *possible[derived])
    ]
    k_low, k_high = _limits(scales["k"])
    for name, index in zip(resolved.series_names(data), resolved.observations(data), strict=True):
        top = float(np.nanmax(index))
        advice = (
            f"The series reaches {top:.4g} and K's prior runs from {k_low:.4g} to {k_high:.4g}: "
            "q is the index divided by the biomass in the unit of the catch (1 for the kind "
            "biomass), so check the units of all three."
        )
        q = priors[f"q_{name}"]
        if math.isfinite(q.sd):
            low, high = top / k_high / _FARTHEST_SCALE, top / k_low * _FARTHEST_SCALE
            found.append(_outside(f"q_{name}", q, low, high, advice))
    return [message for message in found if message]


def _limits(prior: Normal) -> tuple[float, float]:
    low, high = np.exp(np.clip(prior.mean + Z_95 * prior.sd * np.array([-1, 1]), -700, 700))
    return float(low), float(high)


def _outside(name: str, prior: Normal, least: float, most: float, advice: str) -> str | None:
    low, high = _limits(prior)
    if high >= least and low <= most:
        return None
    stated = (
        f"is fixed at {low:.4g}" if prior.sd == 0 else f"has a prior of {low:.4g} to {high:.4g}"
    )
    return f"{name} {stated}, outside the possible {least:.4g} to {most:.4g}. {advice}"


def idle(run: StateSpaceSettings, data: StockData) -> Idle:
    yield "trials", "the intervals come from the posterior. Set 'draws' instead"
    if run.inference == "fast":
        yield from all_of("chains target_acceptance", "the fast mode runs no chains")
    yield from priors_on_fixed_values(run.fixed)
    for name in set(resolved.SCALES) - resolved.resolve(run, data).keys():
        yield f"priors.{name}", "it follows from the other two of MSY, K and r"
