"""The length model's own tables, statistics and checks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pandalus.engine.batch import Data, batched, concatenate, repeat, take
from pandalus.estimation.types import Array, Check, Fit, graded
from pandalus.inputs.fleet_data import SEXES
from pandalus.models.length import description, fitting, history, population, reference, samples
from pandalus.models.length.history import Reconstruction
from pandalus.models.length.structure import Structure
from pandalus.models.processes import sex_change
from pandalus.results.store import Table

_AGES_SHOWN = 7
_SIZE_FACTOR_LIMIT = 2.0


def _long(values: dict[str, np.ndarray], **axes: Any) -> Table:
    grids = np.meshgrid(*axes.values(), indexing="ij")
    keys = {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}
    return keys | {name: np.ravel(value) for name, value in values.items()}


def _derived(structure: Structure, theta: Array, data: Data) -> dict[str, Any]:
    past = history.reconstruct(structure, theta, data)
    biology, usual = past.biology, reference.mean_year(past, data["biology_years"])
    curves = {
        name: reference.curves(structure, past, data, data[name])
        for name in ("biology_years", "recent")
    }
    ages = population.year_classes(structure, biology, usual, 0 * past.years.within_year.f[0])
    return {
        "curves": {name: curve._asdict() for name, curve in curves.items()},
        "points": {
            n: reference.points(structure, curve, biology.constants) for n, curve in curves.items()
        },
        "survey_selectivity": [
            population.selected(structure, g, past.values) for g in structure.surveys
        ],
        "ages": ages[: _AGES_SHOWN - 1].sum(axis=1),
        "sex_change": sex_change.share_changing(
            structure.midpoints, past.years.year.l50_sex[:, None], biology.sex_change_width, 1.0
        ),
    }


def _derive(structure: Structure, fit: Fit) -> dict[str, Any]:
    return take(batched(_derived, 1, structure)(*repeat((fit.theta, fit.data), 1)), 0)


def tables(structure: Structure, fit: Fit) -> dict[str, Table]:
    past, derived = description.computed(structure, fit.theta, fit.data), _derive(structure, fit)
    lengths, end = structure.midpoints, int(fit.data["last"]) + 1
    years, fleets = np.array(fit.model.years), [fleet.name for fleet in structure.fleets]
    both = list(samples.compared(structure, fit.data, past))
    catches = {
        "reported": fit.data["by_year"]["catches"].sum(axis=1),
        "fitted": past.years.expected.catches,
        "not_taken": fitting.shortfalls(fit.task, past),
        "f": past.years.within_year.f.sum(axis=1),
    }
    selectivity = np.vstack([past.biology.fishery[:, 1], *derived["survey_selectivity"]])
    gears = fleets + [survey.name for survey in structure.surveys]
    curves = [
        {"biology": np.full(len(reference.F_GRID), label), "f": reference.F_GRID}
        | derived["curves"][name]
        for name, label in (("biology_years", "reference"), ("recent", "recent"))
    ]
    return {
        "compositions": concatenate([_compositions(comparison, years) for comparison in both]),
        "mean_lengths": concatenate([_mean_lengths(comparison, years) for comparison in both]),
        "catches": _long(take(catches, slice(end)), year=years[:end], fleet=fleets),
        "numbers": _long(
            {"millions": past.years.within_year.numbers[:end, 0], "m": past.years.year.m[:end]},
            year=years[:end],
            sex=SEXES[:2],
            length_mm=lengths,
        ),
        "selectivity": _long({"selected": selectivity}, gear=gears, length_mm=lengths),
        "sex_change": _long(
            {"share": derived["sex_change"][:end]}, year=years[:end], length_mm=lengths
        ),
        "growth": _growth(structure, past, derived["ages"]),
        "equilibrium": concatenate([take(curve, slice(None, None, 20)) for curve in curves]),
    } | _female_shares(structure, fit, past)


def _compositions(comparison: samples.Compared, years: np.ndarray) -> Table:
    """Residuals run from the shortest class to the longest, males before females in each."""
    count, sexes, classes = comparison.observed.shape
    by_length = [
        shares.swapaxes(1, 2).reshape(count, sexes * classes)
        for shares in (comparison.observed, comparison.expected)
    ]
    residuals = samples.one_step_residuals(by_length[0], by_length[1], comparison.size)
    values = dict(zip(("observed", "fitted", "residual"), [*by_length, residuals], strict=True))
    table = _long(
        values, sample=np.arange(count), length_mm=comparison.lengths, sex=np.arange(sexes)
    )
    sample, sex = table.pop("sample"), table["sex"]
    keys = {
        "source": np.full(len(sample), comparison.source.name),
        "year": years[comparison.year][sample],
    }
    keys |= {"season": comparison.part[sample] + 1, "sample_size": comparison.size[sample]}
    table["sex"] = np.array(SEXES)[np.array(comparison.source.sexes)[sex]]
    return take(keys | table, comparison.told[sample, sex] > 0)


def _mean_lengths(comparison: samples.Compared, years: np.ndarray) -> Table:
    observed, fitted, error = comparison.mean_lengths()
    keys = {
        "source": np.full(len(error), comparison.source.name),
        "year": years[comparison.year],
        "season": comparison.part + 1,
    }
    return keys | {"observed": observed, "fitted": fitted, "standard_error": error}


def _female_shares(structure: Structure, fit: Fit, past: Reconstruction) -> dict[str, Table]:
    parts = []
    for at, source in enumerate(structure.sources):
        if source.has_female_share:
            sample = fit.data["by_year"]["samples"][at]
            values = {"observed": sample["female"], "fitted": past.years.expected.female_shares[at]}
            keys = {"source": [source.name], "year": fit.model.years}
            table = _long(values, **keys, length_mm=samples.class_lengths(source))
            parts.append(take(table, sample["sexed"].ravel() > 0))
    return {"female_shares": concatenate(parts)} if parts else {}


def _growth(structure: Structure, past: Reconstruction, ages: np.ndarray) -> Table:
    """Of an unfished year class: as it enters, and at the start of each later year."""
    entering = past.biology.recruit_shares
    numbers, lengths = np.vstack([entering.sum(axis=0), ages]), structure.midpoints
    shares = numbers / numbers.sum(axis=1, keepdims=True)
    since = np.maximum(np.arange(len(shares)) - entering.sum(axis=1).argmax() / structure.steps, 0)
    sd = np.sqrt(np.maximum(shares @ lengths**2 - (shares @ lengths) ** 2, 0))
    return {"years_since_recruitment": since, "mean_length_mm": shares @ lengths, "sd_mm": sd}


def years_of(fit: Fit, name: str) -> list[int]:
    """Return the years that the data's mask of this name marks."""
    return np.array(fit.model.years)[fit.data[name] > 0].tolist()


def statistics(structure: Structure, fit: Fit) -> dict[str, Any]:
    past, constants = description.computed(structure, fit.theta, fit.data), fit.data["constants"]
    sources = [
        {
            "source": comparison.source.name,
            "samples": len(comparison.size),
            "weight": weight,
            "mean_size": comparison.size.mean() if len(comparison.size) else None,
            "francis_factor": comparison.francis_factor()
            if len(comparison.size) >= samples.FEWEST_FOR_WEIGHT
            else None,
        }
        for comparison, weight in zip(
            samples.compared(structure, fit.data, past), constants["length_weights"], strict=True
        )
    ]
    return {
        "classes_mm": [structure.edges[0], structure.edges[-1], len(structure.midpoints)],
        "steps": structure.steps,
        "catchability_lengths": {
            survey.name: weights @ structure.midpoints or None
            for survey, weights in zip(structure.surveys, constants["catchability_at"], strict=True)
        },
        "length_samples": sources,
        "biology_years": years_of(fit, "biology_years"),
        "recent_years": years_of(fit, "recent"),
        "fishing_pattern_years": years_of(fit, "recently_fished"),
        "spawning_ratio": None if structure.uses_msy else constants["spawning_ratio"],
        "with_recent_biology": _derive(structure, fit)["points"]["recent"],
        "largest_share_not_taken": max(fitting.shortfalls(fit.task, past).max(), 0.0),
    }


def checks(structure: Structure, fit: Fit) -> Iterator[Check]:
    past = description.computed(structure, fit.theta, fit.data)
    short = max(float(fitting.shortfalls(fit.task, past).max()), 0.0)
    yield Check(
        "catch_not_taken",
        round(short, 4),
        graded(short <= fitting.NOTED_SHORTFALL, short > fitting.GRAVE_SHORTFALL),
        "Largest share of a catch that the stock could not give",
        f"at most {fitting.NOTED_SHORTFALL:g}",
    )
    both = samples.compared(structure, fit.data, past)
    excess = max(1 / comparison.francis_factor() for comparison in both)
    yield Check(
        "length_weights",
        excess,
        graded(excess <= _SIZE_FACTOR_LIMIT),
        "Sample sizes over those that mean lengths support, worst source",
        f"at most {_SIZE_FACTOR_LIMIT:g}",
    )
