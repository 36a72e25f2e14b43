"""A run's priors, with the defaults filled in. No default depends on the units of the data."""

import math
from typing import NamedTuple

import numpy as np

from pandalus.inputs.stock_data import StockData
from pandalus.models.production.curve import exponent_for, peak_of
from pandalus.models.series import biomass_series, from_first, last_catch
from pandalus.models.state_space.settings import Prior, StateSpaceSettings

SCALES = ("r", "k", "msy")
"""Any two of these give the third."""
_DEFAULT_FMSY = 0.3
# Low on purpose. Catches rule out a stock that is too small, but little rules out one too large.
_DEFAULT_MSY_OVER_CATCH = 0.6
_DEFAULT_EXPONENT = Prior(median=2, log_sd=0.5)
_DEFAULT_OBSERVATION_SD = Prior(median=0.2, log_sd=0.5)


class Normal(NamedTuple):
    """A prior on the scale of theta. An SD of 0 is a fixed value, and an infinite one is flat."""

    mean: float
    sd: float


def series_names(data: StockData) -> tuple[str, ...]:
    return tuple(biomass_series(data))


def from_first_catch(data: StockData) -> StockData:
    return from_first(np.isfinite(data.catch), data)


def observations(data: StockData) -> np.ndarray:
    """By [series, year], to the year after the last catch."""
    rows = []
    for name in series_names(data):
        series = data.series[name]
        index = series.index(data.catch)
        used = index > 0 if series.weights is None else (index > 0) & (series.weights != 0)
        rows.append(np.append(np.where(used, index, np.nan), np.nan))
    observed = np.stack(rows)
    observed[:, last_catch(data) + 2 :] = np.nan
    return observed


def exponent_of(run: StateSpaceSettings) -> float:
    """The Pella-Tomlinson exponent, or the median of its prior."""
    if run.shape == "fitted":
        return math.exp((run.priors.exponent or _DEFAULT_EXPONENT).log_moments[0])
    if isinstance(run.shape, str):
        return {"logistic": 2.0, "fox": 1.0}[run.shape]
    return exponent_for(run.shape)


def resolve(run: StateSpaceSettings, data: StockData) -> dict[str, Normal]:
    """The prior of every parameter that is not yearly, and of exactly two of `SCALES`."""
    given = run.priors
    priors = _scale_priors(run, data) | {
        "b1_over_k": Normal(*given.b1_over_k.log_moments),
        "process_sd": Normal(*given.process_sd.log_moments),
    }
    for name in series_names(data):
        sd = given.observation_sd
        sd = sd.get(name) if isinstance(sd, dict) else sd
        priors[f"sd_{name}"] = Normal(*(sd or _DEFAULT_OBSERVATION_SD).log_moments)
        unstated = Normal(0.0, 0.0 if data.series[name].kind == "biomass" else math.inf)
        priors[f"q_{name}"] = Normal(*given.q[name].log_moments) if name in given.q else unstated
    if run.shape == "fitted":
        priors["exponent"] = Normal(*(given.exponent or _DEFAULT_EXPONENT).log_moments)
    if run.covariate:
        priors["covariate_effect"] = Normal(0.0, run.covariate.effect_sd)
    return priors | {name: Normal(math.log(value), 0.0) for name, value in run.fixed.items()}


def scale_is_stated(run: StateSpaceSettings) -> bool:
    """Whether the user said anything of how large the stock is."""
    return bool(run.priors.k or run.priors.msy or run.fixed.keys() & {"k", "msy"})


def implied_scales(priors: dict[str, Normal], exponent: float) -> dict[str, Normal]:
    """All three of `SCALES` at one exponent, from ln MSY = ln r + ln K + ln(Bmsy/K) - ln n."""
    known = {name: priors[name] for name in SCALES if name in priors}
    (missing,) = set(SCALES) - known.keys()
    signs = {"r": 1, "k": 1, "msy": -1}
    total = math.log(peak_of(exponent) / exponent)
    total += sum(signs[name] * prior.mean for name, prior in known.items())
    spread = math.hypot(*(prior.sd for prior in known.values()))
    return known | {missing: Normal(-signs[missing] * total, spread)}


def _scale_priors(run: StateSpaceSettings, data: StockData) -> dict[str, Normal]:
    chosen = {name: Normal(math.log(run.fixed[name]), 0.0) for name in SCALES if name in run.fixed}
    for name in SCALES:
        if prior := getattr(run.priors, name):
            chosen.setdefault(name, Normal(*prior.log_moments))
    exponent = exponent_of(run)
    chosen.setdefault("r", Normal(math.log(_DEFAULT_FMSY * exponent), 0.5))
    msy_over_k = math.exp(chosen["r"].mean) * peak_of(exponent) / exponent
    msy = _DEFAULT_MSY_OVER_CATCH * data.catch[data.catch > 0].mean()
    chosen.setdefault("k", Normal(math.log(max(msy / msy_over_k, np.nanmax(data.catch))), 1.0))
    return dict(list(chosen.items())[:2])
