"""The catch-options table, the advice and the precautionary targets, as one result."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from pandalus._progress import Progress
from pandalus.advice import rules
from pandalus.advice.gates import STATUS_WORDS
from pandalus.advice.projection import Policy, Projector, Step
from pandalus.analysis import intervals
from pandalus.analysis.uncertainty import describe_draws
from pandalus.config.assessment import AdviceSettings, Fishing, HarvestRule, Schedule
from pandalus.estimation.protocols import Steps
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.results.store import Result, from_rows

REBUILDING_YEARS = 30
# So that fishing exactly at Fmsy does not count as above it, nor rounding as a shortfall.
_ROUNDING = 1e-6

RISKS = ("risk_below_blim", "risk_below_reference", "risk_f_above_reference")


def project(
    fit: Fit, draws: np.ndarray, settings: AdviceSettings, level: float, stream: Stream
) -> Result:
    if fit.status in STATUS_WORDS or not isinstance(fit.model, Steps):
        reason = f"{STATUS_WORDS.get(fit.status, 'the model cannot be projected').capitalize()}."
        return Result({"advice": None, "reason": reason, "options": [], "warnings": []})
    horizon = max(settings.years, REBUILDING_YEARS)
    projector = Projector.of(fit, draws, settings, horizon, stream.child("projection"))
    rows: list[dict[str, Any]] = []
    details: list[dict[str, Any]] = []
    options: list[dict[str, Any]] = []
    warnings: list[str] = []
    policies = list(_policies(projector, warnings))
    progress = Progress("catch options", len(policies))
    for option, policy in policies:
        steps, is_low, rebuilt = _follow(projector, policy)
        options.append(option | {"rebuilt_by": rebuilt})
        for step in steps:
            rows.append({"option": option["id"]} | option_row(projector, step, level))
            details += [
                {"option": option["id"], "year": step.year, "quantity": name}
                | _band(projector, "value", values, level)
                for name, values in step.details.items()
            ]
        progress.advance()

    first = next(iter(settings.rules))
    advised, *_ = table = [row for row in rows if row["year"] == projector.advice_year]
    _order_risks(table)
    advice = {"rule": first, "year": advised["year"], "catch": advised["wanted"] * projector.period}
    reason = ""
    if projector.own:
        if projector.own.summary["catches"][first] is None:
            advice, reason = {}, "The rule's catch is undefined, since Fmsy is not above 0."
    elif (
        not len(draws)
        and settings.rules[first].catch is None
        and settings.rules[first].quantile != 0.5
    ):
        advice, reason = {}, "The rule needs a percentile of the catch, and the run has no trials."
    if advised["risk_below_blim"] > settings.blim_risk:
        warnings.append(
            f"At the harvest rule's catch, the risk of being below Blim at the start of "
            f"{advised['year'] + 1} is {advised['risk_below_blim']:.1%}, above the accepted "
            f"{100 * settings.blim_risk:g}%."
        )
    error, catch = projector.monte_carlo_error(settings.rules[first]), advice.get("catch")
    summary = {
        "advice": advice or None,
        "monte_carlo_error": error,
        "relative_monte_carlo_error": error / catch if error and catch else None,
        "reason": reason or None,
        "advice_year": projector.advice_year,
        "interim_catch": settings.interim_catch,
        "trials": len(draws),
        "is_low": is_low,
        "rebuilding_years": horizon,
        "blim": projector.centre(projector.blim),
        "blim_at_estimate": projector.reported_limits[0],
        "blim_basis": (settings.blim or rules.default_limit(fit.model.terms.has_msy)).model_dump(),
        "revised_status": _revised_status(projector, level),
        "below_blim_now": projector.centre(projector.size_now / projector.blim) < 1,
        "assumptions": projector.assumptions,
        "period": projector.period,
        "own": projector.own and projector.own.summary,
        "remarks": list(_remarks(projector, settings.rules[first])),
        "recent_f": projector.centre(projector.recent_f),
        "targets": _targets(projector, draws),
        "options": options,
        "warnings": warnings,
    }
    columns = ("option", "year", "quantity", "value", "value_lower", "value_upper")
    tables = {"options": from_rows(rows), "details": from_rows(details, columns)}
    return Result(summary, tables | (projector.own.tables if projector.own else {}))


def _order_risks(rows: list[dict[str, Any]]) -> None:
    """The correction for bias differs a little between catches, and must not reverse two risks."""
    ordered = sorted(rows, key=lambda row: row["catch"] + row["shortfall"])
    for lower, higher in pairwise(ordered):
        higher |= {name: float(np.maximum(lower[name], higher[name])) for name in RISKS}


def _raises_trigger(projector: Projector, rule: HarvestRule) -> bool:
    blim, reference = projector.reported_limits
    return rule.kind == "hockey_stick" and blim >= rule.trigger * reference


def _remarks(projector: Projector, rule: HarvestRule) -> Iterator[str]:
    blim, reference = projector.reported_limits
    if _raises_trigger(projector, rule):
        yield (
            f"Blim ({blim / reference:.2f} of the reference size) is not below Btrigger "
            f"({rule.trigger:g}), so Btrigger is raised to {rules.TRIGGER_OVER_BLIM:g} times Blim."
        )


def _policies(projector: Projector, warnings: list[str]) -> Iterator[tuple[dict[str, Any], Policy]]:
    settings, data = projector.settings, projector.fit.data
    for name, rule in settings.rules.items():
        raised = rules.TRIGGER_OVER_BLIM if _raises_trigger(projector, rule) else None
        as_applied = {"percentile": 100 * rule.quantile, "trigger_over_blim": raised}
        yield {"id": name, "rule": rule.model_dump() | as_applied}, projector.applying(rule, name)
    recent_catch = float(data["catch"][: int(data["last"]) + 1][-settings.recent_years :].mean())
    defaults = [
        Fishing(catch=0),
        *(
            [Fishing(catch=float(f"{recent_catch:.3g}")), Fishing(recent_f=1)]
            if recent_catch
            else []
        ),
        *(Fishing(fmsy=share) for share in (0.5, 0.75, 1)),
    ]
    for position, option in enumerate(
        defaults if settings.options is None else settings.options, 1
    ):
        schedule = option.by_year if isinstance(option, Schedule) else [option]
        if "f_per_effort" not in projector.estimates and any(
            one.basis == "effort" for one in schedule
        ):
            warnings.append(
                f"Catch option {position} is an effort, and is left out: the run is not fitted to "
                "exactly one effort series."
            )
            continue
        described = [{"basis": one.basis, "values": one.values} for one in schedule]
        yield {"id": f"option {position}", "schedule": described}, projector.following(schedule)


def _follow(projector: Projector, policy: Policy) -> tuple[list[Step], bool, int | None]:
    """The years to tabulate and, for a low stock, when it is back at its reference size."""
    end, steps = projector.advice_year + projector.settings.years, []
    is_low, rebuilt = False, None
    for step in projector.run(policy):
        if step.year < end:
            steps.append(step)
        if step.year == projector.advice_year:
            is_low = projector.centre(step.size / projector.size_reference) < 1
        # At Fmsy a stock only draws near Bmsy, so within 1% counts as there.
        if (
            is_low
            and not rebuilt
            and projector.centre(step.size_after / projector.size_reference) >= 0.99
        ):
            rebuilt = step.year + 1
        if step.year + 1 >= end and (rebuilt or not is_low):
            break
    return steps, is_low, rebuilt


def _revised_status(projector: Projector, level: float) -> dict[str, float] | None:
    model = projector.fit.model
    ratios = projector.estimates[model.terms.size_ratio]
    if not model.revises_status:
        return None
    # For the gate, whatever level the stock file asks for.
    lower, upper = projector.quantiles(ratios, (0.1, 0.9))
    return _band(projector, "ratio", ratios, level) | {"spread": upper / max(lower, 1e-300)}


def _band(projector: Projector, name: str, values: np.ndarray, level: float) -> dict[str, float]:
    lower, _, upper = projector.quantiles(values, intervals.central(level))
    return {name: projector.centre(values), f"{name}_lower": lower, f"{name}_upper": upper}


def option_row(projector: Projector, step: Step, level: float) -> dict[str, Any]:
    def share(happens: np.ndarray) -> float:
        return float(happens[1:].mean()) if len(happens) > 1 else np.nan

    # Managers set a catch and not an F, so that is what the coming year's risks are of.
    is_quota = step.year == projector.advice_year and np.isnan(step.wanted[0])
    risked = projector.under_quota(projector.centre(step.catch)) if is_quota else step
    shortfall = np.nan_to_num(step.wanted - step.catch)
    shortfall = np.where(shortfall > _ROUNDING * step.catch, shortfall, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        f_ratio, risked_f_ratio = (one.f / projector.f_reference for one in (step, risked))
    banded = {
        "catch": step.catch,
        "f": step.f,
        "f_ratio": f_ratio,
        "size": step.size,
        "size_after": risked.size_after,
        "size_ratio_after": risked.size_after / projector.size_reference,
    }
    row: dict[str, Any] = {"year": step.year, "wanted": step.wanted[0]}
    for name, values in banded.items():
        row |= _band(projector, name, values, level)
    return row | {
        "shortfall": projector.centre(shortfall),
        "risk_of_shortfall": share(shortfall > 0),
        "risk_below_blim": projector.chance_below(risked.size_after / projector.blim, 1),
        "risk_below_reference": projector.chance_below(banded["size_ratio_after"], 1),
        "risk_f_above_reference": 1 - projector.chance_below(risked_f_ratio, 1 + _ROUNDING),
    }


def _targets(projector: Projector, draws: np.ndarray) -> dict[str, Any] | None:
    """The lower limits of MSY and Fmsy: those of the fit, and any that the projection revises."""
    fit, risk = projector.fit, projector.settings.risk
    if not (fit.model.terms.has_msy and len(draws)):
        return None

    def lower_limits(estimates: dict[str, np.ndarray]) -> dict[str, float]:
        keys = {"catch": "msy", "f": fit.model.terms.f_reference}
        return {name: projector.quantiles(estimates[x], (risk,))[0] for name, x in keys.items()}

    projected = lower_limits(projector.estimates)
    if not fit.model.revises_status:
        return {"risk": risk, **projected}
    fitted = describe_draws(fit, np.vstack([fit.theta, draws])).estimates
    return {"risk": risk, **lower_limits(fitted), "revised": projected}
