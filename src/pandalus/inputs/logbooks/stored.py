"""A catch rate as tables, with the smaller models that show what each factor changed."""

import numpy as np
from scipy import special

from pandalus.inputs.logbooks.catch_rate import CatchRate, Standardised
from pandalus.results.store import Table, from_rows

_Z_95 = 1.959964
_PERCENTILES = (5, 25, 50, 75, 95)
_QUANTILES = 200


def catch_rate_tables(model: CatchRate, fit: Standardised) -> dict[str, Table]:
    """Return the tables `catch_rate_index`, `_steps`, `_factors`, `_effects` and `_quantiles`."""
    hauls, years = model.hauls, model.hauls.years
    raw = np.bincount(hauls.year, hauls.catch) / np.bincount(hauls.year, hauls.effort)
    steps = [*map(model.standardised, range(len(hauls.factors))), fit]
    terms = ["year", *(factor.name for factor in hauls.factors)]
    spread = np.exp(_Z_95 * np.sqrt(np.log1p(fit.cv**2)))
    residuals = fit.amounts.residuals / np.sqrt(fit.amounts.dispersion or 1)
    year = hauls.year[model.modelled]
    by_year = np.array(
        [np.percentile(residuals[year == at], _PERCENTILES) for at in range(len(years))]
    )
    count = min(_QUANTILES, len(residuals))
    probabilities = (np.arange(count) + 0.5) / count
    return {
        "catch_rate_index": {
            "year": years,
            "index": fit.index,
            "cv": fit.cv,
            "lower": fit.index / spread,
            "upper": fit.index * spread,
            "raw": raw,
            "hauls": np.bincount(hauls.year),
            "zero_share": np.bincount(hauls.year, hauls.catch == 0) / np.bincount(hauls.year),
        }
        | {f"residual_{p}": values for p, values in zip(_PERCENTILES, by_year.T, strict=True)},
        "catch_rate_steps": {
            "term": np.repeat(np.array(terms, object), len(years)),
            "year": np.tile(years, len(steps)),
            "index": np.concatenate([step.index for step in steps]),
        },
        "catch_rate_factors": _factors(model, steps, terms),
        "catch_rate_effects": _effects(model, fit),
        "catch_rate_quantiles": {
            "normal": special.ndtri(probabilities),
            "residual": np.quantile(residuals, probabilities, method="hazen"),
        },
    }


def _factors(model: CatchRate, steps: list[Standardised], terms: list[str]) -> Table:
    """Each row adds one factor to those above it."""
    logs = np.log([step.index for step in steps])
    logs -= logs.mean(axis=1, keepdims=True)
    deviances = np.array([step.amounts.residuals @ step.amounts.residuals for step in steps])
    years = model.hauls.years
    return {
        "term": np.array(terms, object),
        "levels": np.array([len(years), *(len(factor.levels) for factor in model.hauls.factors)]),
        "deviance": deviances,
        "explained": np.append(np.nan, -np.diff(deviances) / (deviances[0] or 1)),
        "trend": np.expm1(np.polyfit(years - years.mean(), logs.T, 1)[0]),
        "largest_change": np.append(np.nan, np.expm1(np.abs(np.diff(logs, axis=0)).max(axis=1))),
    }


def _effects(model: CatchRate, fit: Standardised) -> Table:
    """`effect` is a level's catch rate over that of its factor's commonest level."""
    rows = [
        {
            "factor": factor.name,
            "level": level,
            "hauls": count,
            "effect": np.exp(fit.amounts.coefficients[column]) if column >= 0 else 1.0,
        }
        for factor, columns in zip(model.hauls.factors, model.design.columns, strict=True)
        for level, column, count in zip(
            factor.levels, columns, np.bincount(factor.codes), strict=True
        )
    ]
    return from_rows(rows, ("factor", "level", "hauls", "effect"))
