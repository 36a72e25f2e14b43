"""A run's catch options, its own catch and its precautionary targets, as one stored result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pandalus.advice import rules, young_classes
from pandalus.advice.forecast import rule_catch
from pandalus.advice.options import REBUILDING_YEARS, band, catch_options
from pandalus.advice.projection_start import as_followed, projection_of
from pandalus.advice.reference_points import Level, References
from pandalus.advice.run_projection import RunProjection
from pandalus.analysis.uncertainty import FEWEST_TRIALS, describe_draws
from pandalus.config import policy
from pandalus.config.assessment import AdviceSettings
from pandalus.estimation.protocols import Steps
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.results.store import Result, Table, from_rows

_BATCHES = 10
_REVISED = ("quantity", "year", "estimate", "lower", "upper")
_NO_OPTIONS = {
    "failed": "The fit failed.",
    "not_identified": "The data do not determine the fit.",
    "at_bound": "A bound decides the fit, and not the data.",
}


def forecast_of(
    fit: Fit, draws: np.ndarray, settings: AdviceSettings, stream: Stream
) -> RunProjection | None:
    """Return a run's forecast, or None if it has no catch to give. `stream` is the run's."""
    is_usable = fit.status == "converged" or (
        fit.status == "at_bound" and settings.projects_at_bound
    )
    if not (is_usable and isinstance(fit.model, Steps)):
        return None
    horizon = max(settings.years, REBUILDING_YEARS)
    return projection_of(fit, draws, settings, horizon, stream.child("projection"))


def project(
    fit: Fit, draws: np.ndarray, settings: AdviceSettings, level: float, stream: Stream
) -> Result:
    """Return the stage `projection`. `draws` are the parameters of the trials."""
    if not (projection := forecast_of(fit, draws, settings, stream)):
        why = _NO_OPTIONS.get(fit.status, "The model cannot be projected.")
        return Result({"advice": None, "reason": why, "options": [], "warnings": []})
    settings = as_followed(settings, fit.model)
    named = {
        name: rules.filled_in(stated, settings, settings.blim)
        for name, stated in settings.rules.items()
    }
    (name, rule), *_ = named.items()
    catches = fit.data["catch"][: int(fit.data["last"]) + 1]
    options = catch_options(projection, named, settings, catches, level)
    for option, its_rule in zip(options.described, named.values(), strict=False):
        if _is_trigger_raised(projection, its_rule.references):
            option["rule"]["trigger_over_blim"] = policy.TRIGGER_OVER_BLIM
    first = int(np.argmax(options.table["year"] == projection.advice_year))
    span = projection.period.end - projection.period.start
    own, catch = projection.own_results(named), options.table["wanted"][first] * span
    reason = why_no_catch(projection, rule)
    error = _monte_carlo_error(projection, rule, projection.previous_catch(settings, catches[-1]))
    references, has_msy = rule.references, fit.model.terms.has_msy
    blim, reported = references.on(projection.scale).limit, references.on(projection.reported_scale)
    summary = {
        "advice": None
        if reason
        else {"rule": name, "year": projection.advice_year, "catch": catch},
        "monte_carlo_error": error,
        "relative_monte_carlo_error": error / catch if error and catch and not reason else None,
        "reason": reason,
        "advice_year": projection.advice_year,
        "quota_offset": projection.period.offset,
        "interim_catch": settings.interim_catch,
        "interim_years": projection.interim_years,
        "trials": len(draws),
        "is_low": options.is_low,
        "rebuilding_years": max(settings.years, REBUILDING_YEARS),
        "blim": projection.centre(blim),
        "blim_at_estimate": reported.limit[0],
        "blim_basis": _stated(references.limit_on(has_msy)),
        "trigger": projection.centre(references.on(projection.scale).trigger),
        "trigger_at_estimate": reported.trigger[0],
        "trigger_basis": _stated(references.trigger),
        "fixed_f": references.f,
        "revised_status": revised_status(projection, level),
        "has_process_error": fit.model.shock_count > 0,
        "below_blim_now": projection.centre(projection.size_now / blim) < 1,
        "assumptions": projection.assumptions,
        "recruit_shares": None
        if reason
        else young_classes.shares(
            projection, draws, catch / span, lambda other: forecast_of(fit, other, settings, stream)
        ),
        "period": span,
        "own": own and own.summary,
        "remarks": list(_remarks(projection, references)),
        "recent_f": projection.centre(projection.recent_f),
        "targets": _targets(projection, draws, settings.risk),
        "options": options.described,
        "warnings": [
            *(
                f"Catch option {number} is an effort, and is left out: the run is not fitted to "
                "exactly one effort series."
                for number in options.left_out
            ),
            *_risk_warning(projection, options.table["risk_below_blim"][first], settings),
        ],
    }
    tables = {"options": options.table, "details": options.details}
    if fit.model.revises_status:
        summary["revised_estimates"], tables["revised"] = _revised(projection, level)
    return Result(summary, tables | (own.tables if own else {}))


def _revised(projection: RunProjection, level: float) -> tuple[dict[str, Any], Table]:
    """The status and the reference points as the projection has them, with process error."""
    model = projection.fit.model
    terms, years = model.terms, np.array(model.years)
    keys = ("msy", terms.size_reference, terms.f_reference, terms.size_ratio, terms.f_ratio)
    estimates = {
        key: band(projection, "estimate", projection.estimates[key], level) for key in keys
    }
    rows = [
        dict(zip(_REVISED, (key, year, *band(projection, "", draws, level).values()), strict=True))
        for key in (terms.size, "f", terms.size_ratio, terms.f_ratio)
        for year, draws in zip(years, projection.yearly[key].T, strict=True)
        if np.isfinite(draws[0])
    ]
    return estimates, from_rows(rows)


def why_no_catch(projection: RunProjection, rule: rules.Rule) -> str | None:
    if np.isnan(projection.rule_catches(rule, [rule.quantile])[0]):
        return "The rule's catch is undefined, since Fmsy is not above 0."
    needs_trials = rule.settings.catch is None and rule.quantile != 0.5
    if needs_trials and not projection.has_percentiles:
        return "The rule needs a percentile of the catch, and the run has no trials."
    return None


def revised_status(projection: RunProjection, level: float) -> dict[str, float] | None:
    """Return the latest relative stock size with process error, where the fit leaves that out."""
    model = projection.fit.model
    if not model.revises_status:
        return None
    ratios = projection.estimates[model.terms.size_ratio]
    # For the gate, whatever level the stock file asks for.
    lower, upper = projection.quantiles(ratios, (0.1, 0.9))
    return band(projection, "ratio", ratios, level) | {"spread": upper / max(lower, 1e-300)}


def _stated(level: Level) -> dict[str, Any]:
    return {"amount": level} if isinstance(level, float) else level.model_dump(exclude_none=True)


def _risk_warning(projection: RunProjection, risk: float, settings: AdviceSettings) -> list[str]:
    if not risk > settings.blim_risk:
        return []
    is_shifted = projection.period.offset > 0
    when = "the quota year's end" if is_shifted else f"the start of {projection.advice_year + 1}"
    return [
        f"At the harvest rule's catch, the risk of being below Blim at {when} is {risk:.1%}, "
        "above the accepted "
        f"{100 * settings.blim_risk:g}%."
    ]


def _is_trigger_raised(projection: RunProjection, references: References) -> bool:
    scale = projection.reported_scale
    return bool(references.on(scale).trigger[0] > scale.amount(references.trigger)[0])


def _remarks(projection: RunProjection, references: References) -> Iterator[str]:
    if _is_trigger_raised(projection, references):
        scale = projection.reported_scale
        blim, trigger = references.on(scale).limit[0], scale.amount(references.trigger)[0]
        blim, trigger = blim / scale.size_reference[0], trigger / scale.size_reference[0]
        yield (
            f"Blim ({blim:.2f} of the reference size) is not below Btrigger ({trigger:.2g}), so "
            f"Btrigger is raised to {policy.TRIGGER_OVER_BLIM:g} times Blim."
        )


def _monte_carlo_error(
    projection: RunProjection, rule: rules.Rule, previous: float
) -> float | None:
    """Of the rule's first catch, from how far it differs between batches of the trials."""
    if not projection.is_sampled or projection.trial_count < _BATCHES * FEWEST_TRIALS // 2:
        return None
    batches = np.array_split(np.arange(projection.trial_count), _BATCHES)
    catches = [rule_catch(projection.with_trials(batch), rule, previous).catch for batch in batches]
    return float(np.std(catches, ddof=1) / np.sqrt(_BATCHES))


def _targets(projection: RunProjection, draws: np.ndarray, risk: float) -> dict[str, Any] | None:
    """The lower limits of MSY and Fmsy: those of the fit, and any that the projection revises."""
    fit = projection.fit
    if not (fit.model.terms.has_msy and len(draws)):
        return None

    def lower_limits(estimates: dict[str, np.ndarray]) -> dict[str, float]:
        keys = {"catch": "msy", "f": fit.model.terms.f_reference}
        return {
            name: projection.quantiles(estimates[key], (risk,))[0] for name, key in keys.items()
        }

    projected = lower_limits(projection.estimates)
    if not fit.model.revises_status:
        return {"risk": risk, **projected}
    fitted = describe_draws(fit, np.vstack([fit.theta, draws])).estimates
    return {"risk": risk, **lower_limits(fitted), "revised": projected}
