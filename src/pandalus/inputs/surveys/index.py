"""A survey's index: each year's estimate, and what was done about the strata that it missed."""

from dataclasses import dataclass

import numpy as np

from pandalus._errors import InputError
from pandalus.config.records import TowSettings
from pandalus.config.units import parse_unit
from pandalus.inputs.findings import quoted, spans
from pandalus.inputs.surveys.coverage import FEWEST_HIDINGS, hiding_errors, usual_shares
from pandalus.inputs.surveys.stratified import Strata, contributions, stratify, total_variance
from pandalus.inputs.surveys.tows import Tows, area_ratio
from pandalus.inputs.tables.cells import words

MOST_MISSING = 0.1
"""Unless the user chooses, a year is dropped if its missing strata usually hold more than this."""
MOST_FILLED = 0.8
"""A fill of more than this share of the total would be a guess."""
DOMINANT = 0.25
"""A tow is named if it makes more of its year's total than this."""
_NOTICEABLE = 0.03
_LEAST_CV, _MOST_CV = 0.001, 3.0


@dataclass(frozen=True)
class SurveyIndex:
    """Arrays are by the years of `strata`. Amounts are in the series' unit."""

    settings: TowSettings
    tows: Tows
    strata: Strata
    shares: np.ndarray
    """By stratum: its usual share of the total."""
    missing_share: np.ndarray
    """What the strata that were not sampled usually hold."""
    treatment: np.ndarray
    """`complete`, `left_out`, `filled` or `dropped`."""
    fill: np.ndarray
    """What the sampled strata's total is multiplied by."""
    fill_cv: np.ndarray
    total: np.ndarray
    mean: np.ndarray
    cv: np.ndarray

    @property
    def years(self) -> np.ndarray:
        return self.strata.years

    @property
    def index(self) -> np.ndarray:
        """NaN in a year that was dropped."""
        values = self.total if self.settings.estimate == "total" else self.mean
        return np.where(self.treatment == "dropped", np.nan, values)

    @property
    def tow_shares(self) -> np.ndarray:
        """By tow: its share of the total of its year's sampled strata."""
        totals = self.strata.total.sum(axis=1)[np.searchsorted(self.years, self.tows.year)]
        return contributions(self.tows, self.strata) / np.where(totals > 0, totals, 1)

    @property
    def largest_tows(self) -> np.ndarray:
        """By year: the position of the tow that adds most to it."""
        order = np.lexsort((-self.tow_shares, self.tows.year))
        return order[np.searchsorted(self.tows.year[order], self.years)]


def survey_index(tows: Tows, settings: TowSettings, unit: str) -> SurveyIndex:
    """Return the index in `unit`, the series' own, and add its warnings to the tows' findings."""
    strata = stratify(tows, np.ones(len(tows.year), bool))
    if settings.missing_strata == "common":
        strata = _common_strata(tows, strata)
    sampled = strata.tows > 0
    is_missing = ~sampled & sampled.any(axis=0)
    shares = usual_shares(strata.total, sampled)
    missing_share, observed = is_missing @ shares, strata.total.sum(axis=1)
    treatment = np.where(is_missing.any(axis=1), "left_out", "complete").astype(object)
    fill, fill_cv = np.ones(len(observed)), np.zeros(len(observed))
    if settings.missing_strata == "fill":
        for at in np.flatnonzero(is_missing.any(axis=1)).tolist():
            fill_cv[at] = _fill_cv(strata, shares, missing_share[at], at)
        is_filled = (treatment == "left_out") & np.isfinite(fill_cv)
        treatment[treatment == "left_out"] = "dropped"
        treatment[is_filled], fill[is_filled] = "filled", 1 / (1 - missing_share[is_filled])
        fill_cv = np.nan_to_num(fill_cv)
    elif settings.missing_strata == "drop_year" and settings.most_missing is None:
        treatment[treatment == "left_out"] = "dropped"
    elif settings.missing_strata in (None, "drop_year"):
        most = MOST_MISSING if settings.most_missing is None else settings.most_missing
        treatment[missing_share > most + 1e-9] = "dropped"
    treatment[(observed == 0) & (missing_share > MOST_MISSING)] = "dropped"

    sampling = total_variance(tows, strata) / np.where(observed > 0, observed, np.nan) ** 2
    cv = np.sqrt(sampling + fill_cv**2 + sampling * fill_cv**2)
    total = observed * fill * _unit_factor(tows, settings, unit)
    # Empty strata that were missed would raise a mean over the others, unless the user asks for it.
    area = (strata.area * (sampled if settings.missing_strata == "leave_out" else 1)).sum(axis=1)
    per_tow = isinstance(settings.tow_area, float) and not settings.density
    mean = total / area * area_ratio(settings) * (settings.tow_area if per_tow else 1)
    index = SurveyIndex(
        settings,
        tows,
        strata,
        shares,
        missing_share,
        treatment,
        fill,
        fill_cv,
        total,
        mean,
        cv.clip(_LEAST_CV, _MOST_CV),
    )
    _check(index, cv)
    _warn_of_coverage(index)
    _warn_of_tows(index)
    return index


def _common_strata(tows: Tows, strata: Strata) -> Strata:
    is_common = strata.tows.min(axis=0) > 0
    if not is_common.any():
        raise InputError(
            f"{tows.table.name}: no stratum was sampled in every year. Leave out the poorest years "
            "with 'skip_years', or choose another 'missing_strata'."
        )
    held = usual_shares(strata.total, strata.tows > 0)[is_common].sum()
    findings = tows.table.findings
    (findings.warnings if held < 1 - MOST_MISSING else findings.notes).append(
        f"{tows.table.name}: the index is of the {is_common.sum()} of {len(is_common)} strata that "
        f"were sampled in every year. They usually hold {held:.0%} of the total."
    )
    return stratify(tows, is_common[tows.stratum])


def _fill_cv(strata: Strata, shares: np.ndarray, missing_share: float, at: int) -> float:
    """Return the CV that filling adds to a year's total, or NaN if it cannot be filled."""
    if missing_share == 0:
        return 0.0
    if missing_share > MOST_FILLED:
        return np.nan
    errors = hiding_errors(strata.total, strata.tows > 0, shares, at)
    if len(errors) >= FEWEST_HIDINGS:
        return float(np.sqrt(np.expm1(np.mean(errors**2))))
    # With too few years to try it on, the part that was filled in is given a CV of 1.
    return missing_share


def _unit_factor(tows: Tows, settings: TowSettings, unit: str) -> float:
    own, wanted = parse_unit(settings.value_unit or ""), parse_unit(unit)
    if own and wanted:
        return own.size / wanted.size
    headed = [found for word in words(settings.value) if (found := parse_unit(word))]
    weights = [found for found in headed if found.kind == "weight"]
    if wanted and weights and wanted not in weights:
        tows.table.findings.warnings.append(
            f"{tows.table.name}: the index is in the unit of {quoted(settings.value)}, but the "
            f"series' 'unit' is {unit}. To convert it, give the tows a 'value_unit'."
        )
    return 1.0


def _check(index: SurveyIndex, cv: np.ndarray) -> None:
    name, findings = index.tows.table.name, index.tows.table.findings
    kept = index.treatment != "dropped"
    if not kept.any():
        raise InputError(
            f"{name}: every year missed strata, and was dropped. Choose the strata that are "
            "usually sampled with 'where', or set 'missing_strata' to fill, common or leave_out."
        )
    if (is_empty := kept & (index.total == 0)).any():
        raise InputError(
            f"{name}: no tow caught any {quoted(index.settings.value)} in "
            f"{spans(index.years[is_empty].tolist())}, and an index of 0 has no logarithm. Check "
            "that the catches are there. If they are truly 0, the stock may have collapsed: say so "
            "in the report, and leave the year out with the series' 'skip_years'."
        )
    if (is_exact := kept & (cv < _LEAST_CV)).any():
        findings.warnings.append(
            f"{name}: the tows of {spans(index.years[is_exact].tolist())} hardly differ within "
            f"their strata, and the CV was set to {_LEAST_CV}. Check that they are single tows."
        )
    if index.strata.is_overswept:
        findings.warnings.append(
            f"{name}: the tows swept more than the whole of a stratum. Check the units of the two "
            "areas. If the values are densities, write 'density: true'."
        )


def _warn_of_coverage(index: SurveyIndex) -> None:
    name, findings = index.tows.table.name, index.tows.table.findings
    counts = (index.strata.tows > 0).sum(axis=1)
    strata = (index.strata.tows > 0).any(axis=0).sum()

    def described(chosen: np.ndarray) -> str:
        return "; ".join(
            f"{index.years[at]} sampled {counts[at]} of {strata} strata, and the others usually "
            f"hold {index.missing_share[at]:.0%} of the total"
            for at in np.flatnonzero(chosen)
        )

    if (dropped := index.treatment == "dropped").any():
        fix = {
            None: "To choose, set 'missing_strata' to drop_year, fill, common or leave_out.",
            "drop_year": "",
        }.get(index.settings.missing_strata, "Too little was sampled to give an index.")
        findings.warnings.append(
            f"{name}: incomplete years were dropped. {described(dropped)}. {fix}".strip()
        )
    if (filled := index.treatment == "filled").any():
        findings.warnings.append(
            f"{name}: missing strata were filled in from their usual shares, which widens the CV. "
            f"{described(filled)}."
        )
    left_out = index.treatment == "left_out"
    if (matters := left_out & (index.missing_share > MOST_MISSING)).any():
        effect = "too low, and is no fall of the stock"
        effect = effect if index.settings.estimate == "total" else "not like the other years'"
        findings.warnings.append(
            f"{name}: missing strata were left out of incomplete years, whose index is {effect}. "
            f"{described(matters)}."
        )
    if (slight := left_out & ~matters).any():
        findings.warnings.append(
            f"{name}: the surveys of {spans(index.years[slight].tolist())} are incomplete, and "
            "their missing strata were left out. "
            + (
                f"{described(noticeable)}."
                if (noticeable := slight & (index.missing_share > _NOTICEABLE)).any()
                else f"Those usually hold under {_NOTICEABLE:.0%} of the total."
            )
        )


def _warn_of_tows(index: SurveyIndex) -> None:
    tows, largest = index.tows, index.largest_tows
    shares, kept = index.tow_shares[largest], index.treatment != "dropped"
    # Among a handful of tows, a large share is no surprise.
    is_dominant = kept & (shares > np.maximum(DOMINANT, 2 / index.strata.tows.sum(axis=1)))
    named = [
        f"{quoted(tows.name[largest[at]])} (row {tows.table.rows[largest[at]]}) makes "
        f"{shares[at]:.0%} of {index.years[at]}"
        for at in np.flatnonzero(is_dominant)
    ]
    if named:
        earlier = f" The same is true of {len(named) - 8} earlier years." if len(named) > 8 else ""
        tows.table.findings.warnings.append(
            f"{tows.table.name}: one tow makes much of a year's total. {'; '.join(named[-8:])}."
            f"{earlier} Check such tows. They were kept."
        )
    if alone := int((index.strata.tows[kept] == 1).sum()):
        tows.table.findings.notes.append(
            f"{tows.table.name}: {alone} times a stratum had one tow, and took its relative "
            "variance from the year's other strata."
        )
