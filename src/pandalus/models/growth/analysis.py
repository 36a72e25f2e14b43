"""The growth stage: from a run's length samples to its stored result."""

import numpy as np

from pandalus.inputs.stock_data import StockData
from pandalus.models.growth import fitting, samples
from pandalus.models.growth.by_month import with_seasonal_lengths
from pandalus.models.growth.curve import cohorts, mean_length
from pandalus.models.growth.mixture import Modes
from pandalus.models.growth.settings import GrowthSettings
from pandalus.results.store import Result, Table


def analyse(settings: GrowthSettings, data: StockData) -> Result:
    """Return the fitted growth and mean lengths at age, from the data as the run sees them."""
    data = samples.sampled_years(settings, with_seasonal_lengths(data))
    lengths = data.lengths
    assert lengths is not None
    calendar = samples.calendar(settings, lengths)
    assert calendar is not None
    shares = samples.frequencies(settings, lengths)
    mixtures = samples.mixtures(
        shares, calendar.starts, settings.ages, lengths.midpoints, settings.asymptotic_length
    )
    names = fitting.parameter_names(data.years, settings.ages)
    found = fitting.search(mixtures, len(names) - 2, settings.growth_rate, settings.length_cv)
    inner = fitting.inside(found.theta, found.lower, found.upper)
    covariance = fitting.covariance(mixtures, found.theta, inner)
    log_errors = np.sqrt(np.diag(covariance))
    status, warnings = fitting.verdict(found, log_errors, names)
    values = np.exp(found.theta)
    errors = np.where(inner, values * log_errors, np.nan)

    source, year, season = np.nonzero(shares.any(axis=-1))
    labels = {
        "source": np.array(samples.SOURCES)[source],
        "year": data.years[year],
        "season": np.array(lengths.seasons)[season],
    }
    by_year, typical, typical_errors = _mean_lengths(
        settings, data.years[: year.max() + 1], found, covariance
    )
    modes = mixtures.modes(found.theta)
    return Result(
        summary={
            "model": "growth",
            "status": status,
            "objective": found.objective,
            "warnings": warnings,
            "estimates": dict(zip(names[:2], values, strict=False)) | typical,
            "standard_errors": dict(zip(names[:2], errors, strict=False)) | typical_errors,
            "samples": len(year),
            "asymptotic_length": settings.asymptotic_length,
            "seasons": list(lengths.seasons),
        },
        tables={
            "parameters": {
                "parameter": np.array(names),
                "estimate": values,
                "standard_error": errors,
                "estimated": found.lower < found.upper,
                "lower_bound": np.exp(found.lower),
                "upper_bound": np.exp(found.upper),
            },
            "mean_lengths": by_year,
            "age_composition": _age_composition(labels, modes),
            "modes": _modes(labels, modes, mixtures.frequencies, lengths.midpoints),
        },
    )


def _mean_lengths(
    settings: GrowthSettings, years: np.ndarray, found: fitting.Search, covariance: np.ndarray
) -> tuple[Table, dict[str, float], dict[str, float]]:
    """Lengths at the start of each year, their means by age, and the means' standard errors."""
    cohort, elapsed = cohorts(np.arange(len(years)), settings.ages)

    def lengths(theta: np.ndarray) -> np.ndarray:
        values = np.exp(theta)
        return mean_length(values[2 + cohort], elapsed, values[0], settings.asymptotic_length)

    def errors(slopes: np.ndarray) -> np.ndarray:
        return np.sqrt(np.abs(((slopes @ covariance) * slopes).sum(axis=-1)))

    means, step = lengths(found.theta), 1e-6
    moved = [lengths(found.theta + nudge) - means for nudge in step * np.eye(len(found.theta))]
    slopes = np.stack(moved, axis=-1) / step
    known = fitting.inside(found.theta, found.lower, found.upper)[2 + cohort]
    names = [f"mean_length_age{age + 1}" for age in range(settings.ages)]
    table = {
        "year": np.repeat(years, settings.ages),
        "age": np.tile(np.arange(1, settings.ages + 1), len(years)),
        "mean_length": means.ravel(),
        "standard_error": np.where(known, errors(slopes), np.nan).ravel(),
    }
    return (
        table,
        dict(zip(names, means.mean(axis=0), strict=True)),
        dict(zip(names, errors(slopes.mean(axis=0)), strict=True)),
    )


def _age_composition(labels: Table, modes: Modes) -> Table:
    count, ages = modes.weights.shape
    return {name: np.repeat(values, ages) for name, values in labels.items()} | {
        "age": np.tile(np.arange(1, ages + 1), count),
        "mean_length": modes.means.ravel(),
        "share": modes.weights.round(9).ravel(),
    }


def _modes(labels: Table, modes: Modes, observed: np.ndarray, midpoints: np.ndarray) -> Table:
    parts = modes.weights[..., None] * modes.shares
    return (
        {name: np.repeat(values, len(midpoints)) for name, values in labels.items()}
        | {
            "length": np.tile(midpoints, len(observed)),
            "observed": observed.ravel(),
            "fitted": parts.sum(axis=1).ravel(),
        }
        | {f"age{age + 1}": parts[:, age].ravel() for age in range(parts.shape[1])}
    )
