"""A survey's index as tables, with the intervals and positions that only the report needs."""

from contextlib import suppress

import numpy as np

from pandalus._errors import InputError
from pandalus.inputs.records import words
from pandalus.inputs.records.table import RecordTable
from pandalus.inputs.surveys.index import SurveyIndex
from pandalus.inputs.surveys.stratified import bootstrap, lognormal_errors
from pandalus.results.store import Table

LEVEL = 0.95


def survey_tables(index: SurveyIndex) -> dict[str, Table]:
    """Return `survey_index` by year, `survey_strata` by year and stratum, and `survey_tows`."""
    tows, strata, settings = index.tows, index.strata, index.settings
    sampled, largest = strata.tows > 0, index.largest_tows
    is_used, names = sampled.any(axis=0), np.array(tows.name, object)
    stratum_names = np.array(tows.strata, object)
    estimate = index.total if settings.estimate == "total" else index.mean
    lower, upper = _relative_limits(index) * estimate
    observed = strata.total.sum(axis=1)
    to_unit = np.divide(
        index.total, observed * index.fill, np.zeros(len(observed)), where=observed > 0
    )
    year, stratum = np.nonzero(np.broadcast_to(is_used, sampled.shape))
    return {
        "survey_index": {
            "year": index.years,
            "index": index.index,
            "estimate": estimate,
            "cv": index.cv,
            "lower": lower,
            "upper": upper,
            "total": index.total,
            "mean": index.mean,
            "tows": strata.tows.sum(axis=1),
            "strata": sampled.sum(axis=1),
            "one_tow_strata": (strata.tows == 1).sum(axis=1),
            "area_covered": (strata.area * sampled).sum(axis=1) / strata.area.sum(axis=1),
            "missing_share": index.missing_share,
            "treatment": index.treatment,
            "fill_cv": index.fill_cv,
            "largest_tow": names[largest],
            "largest_share": index.tow_shares[largest],
        },
        "survey_strata": {
            "year": index.years[year],
            "stratum": stratum_names[stratum],
            "area": strata.area[year, stratum],
            "tows": strata.tows[year, stratum],
            "total": np.where(sampled, strata.total * to_unit[:, None], np.nan)[year, stratum],
            "usual_share": index.shares[stratum],
        },
        "survey_tows": {
            "year": tows.year,
            "tow": names,
            "row": tows.table.rows,
            "stratum": stratum_names[tows.stratum],
            "value": tows.value,
            "swept_area": np.where(tows.swept_area > 0, tows.swept_area, np.nan),
            "density": tows.density,
            "share": index.tow_shares,
            "latitude": _degrees(tows.table, settings.latitude, words.LATITUDE, 90),
            "longitude": _degrees(tows.table, settings.longitude, words.LONGITUDE, 360),
        },
    }


def _relative_limits(index: SurveyIndex) -> np.ndarray:
    """Return the lower and the upper limit of each year, as multiples of its estimate."""
    limits = np.full((2, len(index.years)), np.nan)
    observed = index.strata.total.sum(axis=1)
    for at in np.flatnonzero(observed > 0).tolist():
        # Keyed by the year, so that a new year's tows do not move the earlier years' limits.
        generator = np.random.default_rng(int(index.years[at]))
        replicates = bootstrap(index.tows, index.strata, at, generator) / observed[at]
        replicates *= lognormal_errors(generator, index.fill_cv[at])
        limits[:, at] = np.quantile(replicates, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return limits


def _degrees(table: RecordTable, named: str | None, usual: frozenset[str], most: int) -> np.ndarray:
    """Positions only make a map, so those that are not in decimal degrees are left off it."""
    values = np.full(len(table), np.nan)
    if header := named or table.headed(usual):
        with suppress(InputError):
            values = table.numbers(header)
    return np.where(np.abs(values) <= most, values, np.nan)
