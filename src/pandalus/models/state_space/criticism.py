"""Prior against posterior, and posterior predictive checks."""

import numpy as np

from pandalus.config.prior import Z_95
from pandalus.engine.batch import Data, repeat
from pandalus.estimation.scale_prior import scale_prior
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Check, Description, Fit, ScalePrior
from pandalus.estimation.verdict import Finding
from pandalus.models.production.curve import SCALE_NAMES, SYMBOLS
from pandalus.models.state_space.priors import SCALES
from pandalus.models.state_space.structure import Structure
from pandalus.results.store import Table

_PRIOR_LED = 0.5
"""The posterior's share of the prior's variance above which the prior outweighs the data."""
_LIGHT_FISHING, _PRIOR_LED_IF_LIGHT = 0.5, 0.2
"""An F/Fmsy, and the stricter share for a default prior on a stock never fished as hard."""
_CONFLICT = 2.576
"""Prior SDs between the two medians: the posterior's is outside the prior's 99% range."""
_PREDICTIVE_LEVEL = 0.01
_DENSITY_BINS = 60
_HEADLINE = (*SCALES, "exponent")
_SIGNS = {"r": 1, "k": 1, "msy": -1}


def _completed(structure: Structure, named: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """With the third of `SCALES`, from the two that are there."""
    exponent = np.exp(named["exponent"]) if structure.exponent is None else structure.exponent
    exponent = np.where(exponent == 1, 1 + 1e-9, exponent)
    total = np.log(exponent) * exponent / (1 - exponent)
    total = total + sum(sign * named[name] for name, sign in _SIGNS.items() if name in named)
    return {name: -sign * total for name, sign in _SIGNS.items()} | named


def constants(structure: Structure, theta: np.ndarray, names: tuple[str, ...]) -> Table:
    """Return the named constants, on theta's own scale, from theta by [..., parameter]."""
    named = dict(zip(structure.constants, np.moveaxis(theta, -1, 0), strict=False))
    named = _completed(structure, named)
    return {name: named[name] for name in names}


def prior_constants(
    structure: Structure, data: Data, count: int, generator: np.random.Generator
) -> np.ndarray:
    """Return draws of the constants by [draw, constant], NaN where the prior is flat."""
    precision = data["prior_precision"]
    sds = np.where(data["fixed"], 0.0, 1 / np.sqrt(np.where(precision > 0, precision, np.nan)))
    draws = data["prior_mean"] + sds * generator.standard_normal((count, len(sds)))
    named = {
        name: column
        for name, column, sd in zip(structure.prior_names, draws.T, sds, strict=True)
        if name not in SCALES or np.isfinite(sd)
    }
    named = _completed(structure, named)
    return np.column_stack([named[name] for name in structure.constants])


def observation_sd(structure: Structure, theta: np.ndarray, data: Data) -> np.ndarray:
    """Return the indices' log SDs by [..., series, year], for theta by [..., parameter]."""
    first = structure.constants.index(f"sd_{structure.series[0]}")
    log_sds = theta[..., first : first + len(structure.series), None]
    return np.sqrt((np.exp(2 * log_sds) + data["sampling_variance"]) / data["weights"])


def posterior(fit: Fit) -> Description:
    """Return the description of every draw."""
    return fit.model.describe_all(fit.draws, repeat(fit.data, len(fit.draws)))


def _samples(fit: Fit) -> dict[str, tuple[float, float, np.ndarray]]:
    """The prior's mean and SD and the posterior's draws, of each constant that has both."""
    structure, data = fit.model.structure, fit.data
    names = structure.prior_names
    posterior = constants(structure, fit.draws, names)
    drawn = prior_constants(structure, data, 4000, Stream(0).child("prior").generator())
    prior = constants(structure, drawn, names)
    samples = {}
    for name, mean, precision in zip(
        names, data["prior_mean"], data["prior_precision"], strict=True
    ):
        # The third of r, K and MSY has only the prior that the other two imply.
        sd = precision**-0.5 if precision > 0 else float(np.std(prior[name]))
        if sd > 1e-9 and np.ptp(posterior[name]) > 1e-9:
            samples[name] = (mean, sd, posterior[name])
    return samples


def leading_prior(fit: Fit) -> ScalePrior | None:
    """Return the prior that does most to set the stock's size, if any."""
    data, drawn = fit.data, posterior(fit)
    seen = np.array(fit.model.series)[np.isfinite(data["observed"]).any(axis=1)]
    scales = SCALE_NAMES | {f"q_{name}": "catchability" for name in seen}
    stated = [
        (scales[name], np.log(drawn.estimates[name]), 0.0 if fixed else precision**-0.5)
        for name, precision, fixed in zip(
            fit.model.structure.prior_names, data["prior_precision"], data["fixed"], strict=True
        )
        if name in scales and (fixed or precision > 0)
    ]
    return scale_prior(np.log(drawn.yearly["biomass"][:, data["last"] + 1]), stated)


def _natural(name: str, values: np.ndarray) -> np.ndarray:
    return values if name == "covariate_effect" else np.exp(values)


def priors(fit: Fit) -> Table:
    """Return each quantity's prior and posterior median and 95% limits, and which decides it."""
    rows = []
    for name, (mean, sd, draws) in _samples(fit).items():
        share, shift = np.var(draws) / sd**2, (np.median(draws) - mean) / sd
        decided_by = "prior" if share > _PRIOR_LED else "data"
        rows.append(
            (
                name,
                *_natural(name, mean + Z_95 * sd * np.array([0, -1, 1])),
                *_natural(name, np.quantile(draws, [0.5, 0.025, 0.975])),
                share,
                "conflict" if abs(shift) > _CONFLICT else decided_by,
            )
        )
    limits = [
        f"{side}_{part}" for side in ("prior", "posterior") for part in ("median", "lower", "upper")
    ]
    return _table(["quantity", *limits, "variance_share", "decided_by"], rows)


def _table(columns: list[str], rows: list[tuple]) -> Table:
    return {name: np.array([row[place] for row in rows]) for place, name in enumerate(columns)}


def flagged(table: Table, flag: str) -> list[str]:
    """Return the quantities of the `priors` table whose `decided_by` is this flag."""
    pairs = zip(table["quantity"], table["decided_by"], strict=True)
    return [str(name) for name, decided_by in pairs if decided_by == flag]


def _densities(fit: Fit) -> Table:
    """Per unit of theta, which is the log of every value but the covariate's effect."""
    rows: list[tuple] = []
    for name, (mean, sd, draws) in _samples(fit).items():
        inner = np.linspace(np.quantile(draws, 0.001), np.quantile(draws, 0.999), _DENSITY_BINS)
        grid = np.union1d(inner, mean + sd * np.linspace(-3, 3, _DENSITY_BINS))
        width = 1.06 * np.std(draws) * len(draws) ** -0.2
        posterior = _normal_density(grid[:, None], draws, width).mean(axis=1)
        columns = (_natural(name, grid), _normal_density(grid, mean, sd), posterior)
        rows += [(name, *row) for row in zip(*columns, strict=True)]
    return _table(["quantity", "value", "prior", "posterior"], rows)


def _normal_density(values: np.ndarray, mean: np.ndarray | float, sd: float) -> np.ndarray:
    return np.exp(-0.5 * ((values - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def _predictive(fit: Fit) -> dict[str, Table]:
    """Each draw's standardized errors, against those of new data made from that draw."""
    generator, years = Stream(0).child("predictive").generator(), np.array(fit.model.years)
    draws, observed = posterior(fit), fit.data["observed"]
    sds = observation_sd(fit.model.structure, fit.draws, fit.data)
    errors, bands = {}, []
    for row, name in enumerate(fit.model.series):
        seen = np.isfinite(observed[row])
        fitted, sd = draws.fitted[:, row, seen], sds[:, row, seen]
        errors[name] = np.log(observed[row, seen] / fitted) / sd
        replicates = fitted * np.exp(sd * generator.standard_normal(sd.shape))
        limits = np.quantile(replicates, [0.025, 0.5, 0.975], axis=0)
        bands += [
            (name, *values)
            for values in zip(years[seen], observed[row, seen], *limits, strict=True)
        ]

    active = np.flatnonzero(fit.model.structure.active(fit.data))
    deviations = draws.yearly["process_deviation"][:, active]
    errors["process error"] = deviations / draws.estimates["process_sd"][:, None]
    tests = []
    for name, actual in errors.items():
        if actual.shape[1] > 2:
            new = _discrepancies(generator.standard_normal(actual.shape))
            tests += [
                (name, statistic, np.mean(new[statistic] >= values))
                for statistic, values in _discrepancies(actual).items()
            ]
    limits = np.quantile(deviations, [0.025, 0.5, 0.975], axis=0)
    return {
        "predictive": _table(["series", "year", "observed", "lower", "median", "upper"], bands),
        "predictive_checks": _table(["series", "statistic", "p"], tests),
        "process_deviations": {"year": years[active]}
        | dict(zip(("lower", "median", "upper"), limits, strict=True)),
    }


def _discrepancies(errors: np.ndarray) -> dict[str, np.ndarray]:
    squares = np.sum(errors**2, axis=1)
    return {
        "spread": squares,
        "largest": np.abs(errors).max(axis=1),
        "autocorrelation": np.sum(errors[:, 1:] * errors[:, :-1], axis=1) / squares,
    }


def tables(fit: Fit) -> dict[str, Table]:
    own = {"priors": priors(fit), "prior_densities": _densities(fit)}
    return own | _predictive(fit)


def _follows_the_prior_on_k(fit: Fit) -> bool:
    """Data that show no effect of fishing bound K only from below, yet narrow the posterior."""
    leading = leading_prior(fit)
    if not leading or leading.on != "carrying_capacity":
        return False
    fishing = np.nanmax(np.median(posterior(fit).yearly["f_over_fmsy"], axis=0))
    return leading.share > (_PRIOR_LED if fishing > _LIGHT_FISHING else _PRIOR_LED_IF_LIGHT)


def findings(fit: Fit) -> list[Finding]:
    """Return warnings where priors decide the results, or conflict with the data."""
    table, found = priors(fit), []
    led = [name for name in flagged(table, "prior") if name in _HEADLINE]
    if not fit.model.scale_is_stated and _follows_the_prior_on_k(fit):
        found.append(
            Finding(
                "not_identified",
                "The data say little of the stock's size, so the default prior on K decides it. "
                "Give a prior on K or MSY that you can defend, or add a series with more contrast.",
            )
        )
    elif not fit.model.scale_is_stated:
        message = "The prior on K is the default, with which simulated stocks are overstated."
        found.append(Finding("converged", f"{message} State your own, and one on q if you can."))
    if led and all(refit.status == "converged" for refit in found):
        message = f"The prior decides {_listed(led)} more than the data do."
        found.append(Finding("converged", f"{message} Try other priors as sensitivities."))
    if conflicting := flagged(table, "conflict"):
        message = f"The data pull {_listed(conflicting)} outside the prior's 99% range."
        found.append(Finding("converged", f"{message} Check that prior and its unit."))
    return found


def _listed(names: list[str]) -> str:
    *others, last = (SYMBOLS.get(name, name) for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def checks(fit: Fit) -> list[Check]:
    table = priors(fit)
    led = sum(name in _HEADLINE for name in flagged(table, "prior"))
    conflicts = len(flagged(table, "conflict"))
    lowest = float(_predictive(fit)["predictive_checks"]["p"].min())
    return [
        Check.of_count(
            "prior_influence",
            led,
            "How many of r, K, MSY and shape the prior decides more than the data",
        ),
        Check.of_count(
            "prior_conflict", conflicts, "Posterior medians outside their prior's 99% range"
        ),
        Check(
            "posterior_predictive",
            lowest,
            "caution" if lowest < _PREDICTIVE_LEVEL else "pass",
            "Lowest posterior predictive p-value",
            f"{_PREDICTIVE_LEVEL} or more",
        ),
    ]
