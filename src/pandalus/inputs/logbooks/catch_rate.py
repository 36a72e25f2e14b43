"""The standardised catch rate: what the first year's fleet would have caught in each year."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pandalus._errors import InputError
from pandalus.config.records import LogbookSettings
from pandalus.inputs.findings import Findings, quoted, spans
from pandalus.inputs.logbooks.design import Design, Overlap, cross_products, overlap
from pandalus.inputs.logbooks.glm import Family, Glm, fit_glm
from pandalus.inputs.logbooks.hauls import Hauls
from pandalus.inputs.records.table import distinct

_WEAK_LINK = 10
"""A warning is given if the factors multiply the variance of a year's change by more than this."""
_FEW_HAULS = 5
_LEAST_CV = 1e-4
_FAMILIES: dict[str, Family] = {
    "lognormal": "lognormal",
    "delta_lognormal": "lognormal",
    "gamma": "gamma",
    "delta_gamma": "gamma",
    "tweedie": "tweedie",
}


@dataclass(frozen=True)
class Standardised:
    """One model's index. Arrays are by year, and rates are in catch per unit of effort."""

    index: np.ndarray
    cv: np.ndarray
    amounts: Glm
    """The model of the catches or, in a delta model, of those above 0."""
    presence: Glm | None
    """In a delta model: that of whether a haul catches anything."""


@dataclass(frozen=True)
class CatchRate:
    settings: LogbookSettings
    hauls: Hauls
    design: Design
    modelled: np.ndarray
    """Which hauls the model of amounts is fitted to."""
    overlaps: list[Overlap]
    """With the years alone, and then with each further factor."""

    def standardised(self, factors: int) -> Standardised:
        """Return the fit of the years and the first so many factors."""
        hauls, years, power = self.hauls, self.design.years, self.settings.tweedie_power
        matrix, own = self.design.matrix[:, : self.design.width(factors)], self.modelled
        family = _FAMILIES[hauls.model]
        kept = self.overlaps[factors].kept
        amounts = fit_glm(
            matrix[own], years, kept, hauls.catch[own], hauls.effort[own], family, power
        )
        presence = None
        if not own.all():
            kept = overlap(cross_products(matrix), years).kept
            presence = fit_glm(matrix, years, kept, hauls.catch, hauls.effort, "binomial", power)

        # The fleet of the first year is the standard, so that new years do not rescale old ones.
        first = np.flatnonzero(hauls.year == 0)
        kinds, kind = distinct(
            hauls.year[first], *(f.codes[first] for f in hauls.factors[:factors])
        )
        fleet, effort = matrix[first[kinds]][:, years:], np.bincount(kind, hauls.effort[first])
        rates = np.exp(fleet @ amounts.coefficients[years:]) * effort / effort.sum()
        if family == "lognormal":
            # From the geometric mean to the arithmetic one, by Duan's (1983) smearing factor.
            rates *= np.exp(amounts.residuals).mean()
        index = np.empty(years)
        slopes = np.zeros((2, years, matrix.shape[1]))
        for year in range(years):
            chance = np.ones(len(rates))
            if presence:
                odds = presence.coefficients[year] + fleet @ presence.coefficients[years:]
                chance = special.expit(odds)
            index[year] = np.exp(amounts.coefficients[year]) * (rates @ chance)
            shares = rates * chance / (rates @ chance)
            for slope, weights in zip(
                slopes[:, year], (shares, shares * (1 - chance)), strict=True
            ):
                slope[year], slope[years:] = weights.sum(), weights @ fleet
        # Each year is measured against the mean of all, so that none has a CV of 0 (Francis 1999).
        slopes -= slopes.mean(axis=1, keepdims=True)
        variance = sum(
            ((slope @ part.covariance) * slope).sum(axis=1)
            for slope, part in zip(slopes, (amounts, presence), strict=True)
            if part
        )
        cv = np.hypot(np.sqrt(np.expm1(np.maximum(variance, 0))), self.settings.added_cv)
        return Standardised(index, cv.clip(_LEAST_CV, 3), amounts, presence)


def catch_rate(
    hauls: Hauls, settings: LogbookSettings, findings: Findings
) -> tuple[CatchRate, Standardised]:
    """Return the model and its fit with every factor. An InputError says why there is no index."""
    design = Design.of(hauls.year, len(hauls.years), hauls.factors)
    modelled = (hauls.catch > 0) | (hauls.model == "tweedie")
    products, overlaps = cross_products(design.matrix[modelled]), list[Overlap]()
    for count in range(len(hauls.factors) + 1):
        width = design.width(count)
        overlaps.append(overlap(products[:width, :width], design.years))
        if count:
            _check_factor(hauls, design, count, overlaps, findings)
    if modelled.sum() <= len(overlaps[-1].kept):
        raise InputError(
            f"{hauls.name}: {modelled.sum()} hauls are too few for the model's "
            f"{len(overlaps[-1].kept)} effects. Remove a factor, or group its levels."
        )
    model = CatchRate(settings, hauls, design, modelled, overlaps)
    fit = model.standardised(len(hauls.factors))
    parts = filter(None, (fit.amounts, fit.presence))
    if not all(part.converged for part in parts) or not np.isfinite([fit.index, fit.cv]).all():
        raise InputError(
            f"{hauls.name}: the {hauls.model} model did not converge. Look for catches or efforts "
            "in another unit, group the levels that have few hauls, or choose another 'model'."
        )
    if (is_thin := np.bincount(hauls.year[modelled]) < _FEW_HAULS).any():
        findings.warnings.append(
            f"{hauls.name}: the catch rate rests on fewer than {_FEW_HAULS} hauls in "
            f"{spans(hauls.years[is_thin].tolist())}. Consider 'skip_years'."
        )
    return model, fit


def _check_factor(
    hauls: Hauls, design: Design, count: int, overlaps: list[Overlap], findings: Findings
) -> None:
    """Checks what the last of the first `count` factors does to the comparison of years."""
    name, (before, now) = quoted(hauls.factors[count - 1].name), overlaps[-2:]
    if len(groups := np.unique(now.year_groups)) > 1:
        periods = [spans(hauls.years[now.year_groups == group].tolist()) for group in groups[:6]]
        raise InputError(
            f"{hauls.name}: the factor {name} cannot be told from the years. No level of it links "
            f"these periods: {'; '.join(periods)}{' and more' * (len(groups) > 6)}. So a change "
            "between them may be of the stock or of the fleet. Make each period a series of its "
            "own, with 'where' or 'skip_years', or remove the factor to assume that it has no "
            "effect."
        )
    earlier, inflation = (
        part.step_variances / overlaps[0].step_variances for part in (before, now)
    )
    if (is_weak := (inflation > _WEAK_LINK) & (earlier <= _WEAK_LINK)).any():
        at = int(np.argmax(inflation * is_weak))
        findings.warnings.append(
            f"{hauls.name}: the factor {name} can hardly be told from the years. Few hauls link "
            f"{hauls.years[at]} to {hauls.years[at + 1]}, and the change between them is "
            f"{np.sqrt(inflation[at]):.0f} times as uncertain as without the factors. That error "
            "shifts all later years together."
        )
    added = design.width(count) - design.width(count - 1)
    if (repeated := added - (len(now.kept) - len(before.kept))) > 0:
        findings.notes.append(
            f"{hauls.name}: {repeated} of the {added} effects of {name} cannot be told from the "
            "factors before it. That does not change the index."
        )
