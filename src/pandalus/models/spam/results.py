"""What a SPAM fit stores beyond what every model does."""

from typing import Any

import numpy as np

from pandalus.engine.batch import Data
from pandalus.estimation.types import Check, Fit, graded
from pandalus.models.growth.curve import mean_length
from pandalus.models.spam import history, phases, population
from pandalus.models.spam.history import Reconstruction
from pandalus.models.spam.structure import SURVEY_ROWS, Structure
from pandalus.results.store import Table

_STRONGEST_CORRELATIONS = 15
_ACCEPTED_DISPERSION = 2.0
AIC_NOTE = (
    "AIC is from phase 2's objective, penalties included, and counts each penalised deviation as "
    "one whole parameter. That is the most that a deviation can cost, so it leans towards the "
    "constant variants. Growth's parameters are counted too. It cannot choose between two SDs "
    "above 0 for the same deviations, since the wider always fits better at no further cost."
)


def parameter_counts(structure: Structure, fit: Fit) -> tuple[int, int]:
    """Return each phase's number of parameters. A last sex change that no data see is not one."""
    growth, last = structure.mask("growth"), int(fit.data["last"])
    counted = fit.free.copy()
    if np.isnan(fit.data["observed"][:, last + 1]).all():
        counted[structure.at["sex_change_step"].start + last - 1] = False
    return int(counted[growth].sum()), int(counted[~growth].sum())


def whole_catch(structure: Structure, data: Data, past: Reconstruction) -> np.ndarray:
    """Return the yearly catch in the run's unit.

    The fit gives mean weights, and what was not counted.
    """
    fitted = np.concatenate(
        [past.seen.male_catch.sum(axis=-1, keepdims=True), past.seen.female_catch], axis=-1
    )
    amounts = fitted
    if structure.catch_in_tonnes:
        male, female = population.tonnes_each(structure)
        males = (past.seen.male_catch @ male)[..., None]
        amounts = np.concatenate([males, past.seen.female_catch * female], axis=-1)
    scale = np.ones_like(fitted)
    rows = np.where(data["zero"], 0.0, data["observed"])[len(SURVEY_ROWS) :]
    for observed, (season, stage) in zip(rows, structure.catch_rows, strict=True):
        groups = population.GROUPS[stage]
        expected = fitted[:, season, groups].sum(axis=1)
        known = np.flatnonzero(np.isfinite(observed) & (expected > 0))
        scale[known[:, None], season, groups] = (observed[known] / expected[known])[:, None]
    fished = np.arange(len(fitted)) <= data["last"]
    return np.where(fished, (amounts * scale).sum(axis=(1, 2)), 0.0)


def dispersions(data: Data, past: Reconstruction) -> dict[str, float]:
    """The variance of the residuals, over what the run's CVs and sample sizes assume."""
    taken = data["sample_size"] > 0
    expected = history.expected_frequencies(past)
    # Classes that hold next to nothing would dilute the measure.
    filled = taken[..., None] & (expected > 0.2 / expected.shape[-1])
    lengths = history.length_residuals(data, past)[filled]
    with np.errstate(invalid="ignore", divide="ignore"):
        totals = np.log(data["observed"] / past.seen.totals.T) / data["cv"][:, None]
    survey, catch = (part[np.isfinite(part)] for part in np.split(totals, [len(SURVEY_ROWS)]))
    named = {"lengths": lengths, "survey": survey, "catch": catch}
    return {name: float(np.mean(values**2)) for name, values in named.items() if len(values)}


def statistics(structure: Structure, fit: Fit, past: Reconstruction) -> dict[str, Any]:
    """Return SPAM's own entries of the fit's summary."""
    growth = phases.mixtures(structure, fit.data)
    years = np.array(structure.years)[fit.data["reference"] > 0]
    first, second = parameter_counts(structure, fit)
    return {
        "aic_note": AIC_NOTE,
        "growth_objective": growth.value_and_gradient(fit.theta[structure.at["growth"]])[0],
        "growth_parameters": first,
        "other_parameters": second,
        "dispersion": dispersions(fit.data, past),
        "reference_period": [int(years[0]), int(years[-1])],
        "catch_unit": "t" if structure.catch_in_tonnes else "shrimp",
        "seasons": list(structure.calendar.seasons),
        "season_months": [round(12 * duration, 6) for duration in structure.calendar.durations],
    }


def checks(fit: Fit, past: Reconstruction) -> list[Check]:
    """Return a check, for each kind of data, of its misfit against its assumed error."""
    remedies = {
        "lengths": ("Length samples fit as their sizes imply", "lower max_sample_size"),
        "survey": ("Survey totals fit as their CV implies", "raise survey_cv"),
        "catch": ("Catches fit as their CV implies", "raise catch_cv"),
    }
    return [
        Check(
            f"dispersion_{name}",
            value,
            graded(value <= _ACCEPTED_DISPERSION),
            remedies[name][0],
            f"residual variance at most {_ACCEPTED_DISPERSION:g} times that assumed; if it is "
            f"more, standard errors and profiles are too narrow, so {remedies[name][1]}",
        )
        for name, value in dispersions(fit.data, past).items()
    ]


def tables(structure: Structure, fit: Fit, past: Reconstruction) -> dict[str, Table]:
    """Return SPAM's own tables, by name."""
    names = np.array([parameter.name for parameter in fit.model.parameters])
    errors = np.sqrt(np.diag(fit.covariance))
    varied = errors > 0
    correlation = fit.covariance[np.ix_(varied, varied)] / np.outer(errors[varied], errors[varied])
    first, second = np.triu_indices(len(correlation), 1)
    strongest = np.argsort(-np.abs(correlation[first, second]))[:_STRONGEST_CORRELATIONS]
    first, second = first[strongest], second[strongest]
    return {
        "length_fits": _length_fits(structure, fit.data, past),
        "seasonal_catch": _seasonal_catch(structure, fit.data, past),
        "survey_totals": {
            "year": np.array(structure.years),
            "observed": fit.data["observed"][: len(SURVEY_ROWS)].sum(axis=0),
        },
        "extreme_ogives": _extreme_ogives(structure, fit.data, past),
        "males_at_age": _males_at_age(structure, fit, past),
        "selectivity": {
            "length": np.array(structure.midpoints),
            "fishery": past.biology.fishery_selectivity,
            "survey": past.biology.survey_selectivity,
        },
        "correlation_matrix": {"parameter": names[varied]}
        | dict(zip(names[varied].tolist(), correlation, strict=True)),
        "strongest_correlations": {
            "first": names[varied][first],
            "second": names[varied][second],
            "correlation": correlation[first, second],
        },
    }


def _length_fits(structure: Structure, data: Data, past: Reconstruction) -> Table:
    taken = data["sample_size"] > 0
    year, slot = np.nonzero(taken)
    is_survey = slot == len(structure.calendar.seasons)
    season = np.where(is_survey, data["survey_season"].argmax(axis=1)[year], slot)
    by_sample = {
        "source": np.where(is_survey, "survey", "catch"),
        "year": np.array(structure.years)[year],
        "season": np.array(structure.calendar.seasons)[season],
        "sample_size": data["sample_size"][taken],
    }
    classes = len(structure.midpoints)
    return {name: np.repeat(values, classes) for name, values in by_sample.items()} | {
        "length": np.tile(structure.midpoints, len(year)),
        "observed": data["frequencies"][taken].ravel(),
        "fitted": history.expected_frequencies(past)[taken].ravel(),
        "residual": history.length_residuals(data, past)[taken].ravel(),
    }


def _seasonal_catch(structure: Structure, data: Data, past: Reconstruction) -> Table:
    """All stages together. The observed catch is missing unless every stage was counted."""
    effort = data["effort"][: data["last"] + 1]
    year, season = np.nonzero(effort > 0)
    observed, counted = np.zeros(effort.shape), np.zeros(effort.shape)
    rows = np.where(data["zero"], 0.0, data["observed"])[len(SURVEY_ROWS) :, : len(effort)]
    for values, (position, stage) in zip(rows, structure.catch_rows, strict=True):
        observed[:, position] += np.nan_to_num(values)
        counted[:, position] += np.isfinite(values) * len(population.GROUPS[stage])
    fitted = past.seen.male_catch.sum(axis=-1) + past.seen.female_catch.sum(axis=-1)
    return {
        "year": np.array(structure.years)[year],
        "season": np.array(structure.calendar.seasons)[season],
        "effort": effort[year, season],
        "f": past.years.f[year, season],
        "observed": np.where(counted == 3, observed, np.nan)[year, season],
        "fitted": fitted[year, season],
    }


def _extreme_ogives(structure: Structure, data: Data, past: Reconstruction) -> Table:
    l50 = past.years.l50_sex[: data["last"]]
    extremes = np.unique([l50.argmin(), l50.argmax()])
    lengths = np.linspace(structure.midpoints[0], max(structure.midpoints[-1], l50.max() + 2), 200)
    shares = population.ogive(lengths, l50[extremes, None], past.biology.sex_change_width)
    return {
        "year": np.repeat(np.array(structure.years)[extremes], len(lengths)),
        "length": np.tile(lengths, len(extremes)),
        "share": np.asarray(shares).ravel(),
    }


def _males_at_age(structure: Structure, fit: Fit, past: Reconstruction) -> Table:
    count, ages = int(fit.data["last"]) + 1, structure.ages
    return {
        "year": np.repeat(structure.years[:count], ages),
        "age": np.tile(np.arange(1, ages + 1), count),
        "number": past.numbers[:count, :ages].ravel(),
        "mean_length": past.years.lengths[:count].ravel(),
        "end_length": mean_length(
            past.years.lengths[:count], 1.0, past.biology.growth_rate, structure.asymptotic_length
        ).ravel(),
        "share_changing_sex": past.fates.changing[:count].ravel(),
    }
