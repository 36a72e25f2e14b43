"""A survey's length samples, raised to their tows and then to the whole survey."""

from pathlib import Path

import numpy as np

from pandalus.config.records import TowLengths
from pandalus.inputs.findings import spans
from pandalus.inputs.lengths.measured import Raised, of_each_sample, raised_samples, read_measured
from pandalus.inputs.records.read import read_record_file
from pandalus.inputs.skipped_years import note_skipped
from pandalus.inputs.surveys.index import SurveyIndex
from pandalus.inputs.surveys.stratified import contributions
from pandalus.inputs.surveys.tows import area_ratio

_MOST_UNMEASURED = 0.25


def raise_to_survey(index: SurveyIndex, settings: TowLengths, stock_file: Path) -> Raised:
    """Return the survey's numbers at length, in shrimp, in the years that have an index.

    A tow with a catch but no sample takes the lengths of its stratum. A stratum with no sample,
    and one that was filled in, takes those of the whole survey."""
    tows, strata, findings = index.tows, index.strata, index.tows.table.findings
    headers = settings.tow or index.settings.tow or []
    wanted = [
        settings.length,
        settings.number,
        settings.sex,
        settings.sample_weight,
        settings.factor,
    ]
    table = read_record_file(settings, [*headers, *wanted], stock_file, findings)
    table, tow = tows.names.join(table, headers)
    note_skipped(table.name, settings.skip_years, np.unique(tows.year[tow]).tolist(), findings)
    years = np.setdiff1d(index.years[index.treatment != "dropped"], settings.skip_years)
    kept = np.isin(tows.year[tow], years) & (strata.cell[tow] >= 0)
    table.refuse(~kept & ~kept.any(), headers[-1], "is in no year that has an index and samples.")
    table, tow = table.only(kept), tow[kept]
    measured = read_measured(table, settings, tow)
    has_shrimp, count = measured.number > 0, len(tows.year)
    table.refuse(
        has_shrimp & (tows.value[tow] == 0),
        headers[-1],
        "has a length sample, but no catch. Correct one of the two.",
    )
    in_tow = np.bincount(tow, measured.number, count)
    if header := settings.sample_weight:
        weights = of_each_sample(table, header, tow, "sample's weight")
        factor = tows.value[tow] / weights
        table.refuse(
            (factor < 0.5) & has_shrimp & (not index.settings.density),
            header,
            "is over twice the tow's whole catch. Give both in one unit.",
        )
    elif tows.total_number is not None:
        factor = tows.total_number[tow] / np.where(in_tow > 0, in_tow, 1)[tow]
        table.refuse(
            has_shrimp & ~(factor > 0),
            headers[-1],
            f"has a length sample, but no '{settings.total_number}'. Enter it.",
        )
    else:
        factor = table.amounts(settings.factor or 1.0, "raising factor")
        if index.settings.density:
            # The tows' scale is then for densities, and these numbers are of whole tows.
            factor = factor * area_ratio(index.settings) / tows.swept_area[tow]

    totals, cell = strata.total, strata.cell[tow]
    added = contributions(tows, strata) * (in_tow > 0)
    of_samples = np.bincount(strata.cell[added > 0], added[added > 0], totals.size).reshape(
        totals.shape
    )
    to_stratum = np.divide(totals, of_samples, np.zeros(totals.shape), where=of_samples > 0)
    represented, whole = (totals * (of_samples > 0)).sum(axis=1), totals.sum(axis=1)
    to_survey = np.divide(
        whole * index.fill, represented, np.zeros(len(whole)), where=represented > 0
    )
    weight = strata.area / np.maximum(strata.tows, 1) * to_stratum * to_survey[:, None]
    raised = (
        np.where(has_shrimp, measured.number * factor, 0) * tows.scale[tow] * weight.ravel()[cell]
    )
    if (is_thin := (represented > 0) & (represented < (1 - _MOST_UNMEASURED) * whole)).any():
        findings.warnings.append(
            f"{table.name}: in {spans(index.years[is_thin].tolist())}, strata with no length "
            f"sample hold over {_MOST_UNMEASURED:.0%} of the total. They took the others' lengths."
        )
    is_empty = (tows.value == 0) & (strata.cell >= 0)
    empty = np.bincount(strata.cell[is_empty], minlength=totals.size).reshape(totals.shape)
    by_year = dict(zip(index.years.tolist(), empty, strict=True))
    return raised_samples(
        measured, raised, tow, tows.year[tow], 0 * tow, 1, tows.stratum[tow], by_year
    )
