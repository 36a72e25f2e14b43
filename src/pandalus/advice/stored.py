"""A stock's decision as a stored result: numbers and facts. `reporting.advice` adds the words."""

from dataclasses import asdict
from typing import Any

import numpy as np

from pandalus.advice import gates, outlook, scenarios
from pandalus.advice.decision import Figure, Verdict
from pandalus.advice.forecast import Forecast
from pandalus.advice.history import History, Index
from pandalus.advice.index_projection import IndexProjection
from pandalus.advice.options import catch_options, rule_summary
from pandalus.advice.procedure import Advice
from pandalus.advice.projection import Projection
from pandalus.advice.rebuilding import rebuilding
from pandalus.advice.reference_points import Misfit, References
from pandalus.advice.rules import Rule
from pandalus.advice.standing import standing
from pandalus.config import policy
from pandalus.results.store import Result, Table, from_rows, plain

INDEX_MODEL = "index_model"
"""The key of its part of the summary, and the start of the names of its tables."""


def stored(advice: Advice) -> Result:
    """Return the stage `advice`, less its sentences and the tables of `report_tables`."""
    decision, figure, history = advice.decision, advice.decision.figure, advice.situation.history
    summary: dict[str, Any] = {
        "year": decision.period.year,
        "catch": decision.catch,
        "unit": advice.unit,
        "basis": decision.basis,
        "limited_by": [],
        "risk_below_blim": None,
        "reasons": [],
        "period": decision.period.dates(advice.stock.settings.first_month),
        "quota_offset": decision.period.offset,
        "in_year": _in_year(advice),
        "first_year": advice.data.years[0],
        "discard_share": scenarios.discard_share(advice.data, advice.settings.recent_years),
        "zone": None,
        "next_index": {},
        "monte_carlo_error": advice.monte_carlo_error(),
        "runs": {
            name: _verdict(advice, name, verdict) for name, verdict in decision.verdicts.items()
        },
        "weights": decision.weights,
        "run_weight": decision.run_weight if decision.weights else 0.0,
        "fallback": decision.fallback and _figure(decision.fallback),
        "agreed": _agreement(advice),
        "interim_catch": advice.settings.interim_catch,
        "interim_years": advice.interim_years,
        "previous": advice.previous._asdict(),
        "indices": [_index(index) for index in history.watched],
        "last_catch_year": history.years[-1] if len(history.years) else None,
        "has_only_catch_rates": history.has_only_catch_rates,
        "ended_surveys": {index.name: index.years[-1] for index in history.ended},
        "ceilings": {},
        "misfits": [],
    }
    parts = [Result({}, _history_tables(history)), outlook.with_the_past(advice)]
    if figure:
        summary |= _figure(figure) | {"catch": decision.catch, "figure": figure.catch}
        if decision.forecast and figure.rule:
            parts.append(_by_forecast(advice, decision.forecast, figure.rule.references))
        else:
            parts += [_by_index(advice, figure), outlook.by_index(history, figure)]
    if found := _index_model(advice):
        parts.append(_by_index_model(advice, *found))
    parts.append(rebuilding(advice))
    for part in parts:
        summary |= part.summary
    return Result(
        plain(summary), {name: table for part in parts for name, table in part.tables.items()}
    )


def report_tables(advice: Advice) -> dict[str, Table]:
    """Return the index model's past and its projections, which take longer than the decision."""
    if not (found := _index_model(advice)):
        return {}
    model, rule = found
    level, catches = advice.stock.settings.interval, advice.situation.history.catch
    options = catch_options(model, {"rule": rule}, advice.settings, catches, level)
    labels = {option["id"]: option for option in options.described}
    described = [labels[option].get("schedule", [{}])[0] for option in options.table["option"]]
    schedule = {
        "basis": np.array([first.get("basis", "rule") for first in described]),
        "value": np.array([first.get("values", [np.nan])[0] for first in described]),
    }
    return {
        f"{INDEX_MODEL}_yearly": model.posterior.history(level),
        f"{INDEX_MODEL}_options": options.table | schedule,
    }


def _index_model(advice: Advice) -> tuple[IndexProjection, Rule] | None:
    """With its rule, where it has any part in the figure."""
    figure = advice.decision.fallback or advice.decision.figure
    if figure and figure.rule and isinstance(figure.forecast, IndexProjection):
        return figure.forecast, figure.rule
    return None


def _by_index_model(advice: Advice, model: IndexProjection, rule: Rule) -> Result:
    scale, posterior = model.scale, model.posterior
    points = {"bmsy": scale.size_reference, "fmsy": scale.f_reference}
    points |= rule.references.on(scale)._asdict()
    centres = {name: model.centre(values) for name, values in points.items()}
    learned = posterior.prior_share(advice.stock.settings.interval)
    about = {
        "series": [series.name for series in posterior.record.series],
        "last_catch_year": advice.situation.history.years[-1],
        "reference_points": centres,
        "below_limit": model.status(rule.references).over_limit < 1,
        "prior_share": learned.share,
        "learned": [asdict(quantity) for quantity in learned.parameters],
    }
    if advice.decision.fallback:
        return Result({INDEX_MODEL: about})
    misfits = rule.references.misfits(centres["bmsy"], centres["fmsy"], policy.SUITABLE_FOR_A_RUN)
    return Result({INDEX_MODEL: about, "misfits": [_misfit(misfit) for misfit in misfits]})


def _in_year(advice: Advice) -> dict[str, Any] | None:
    """What is left of the figure, in a year that is under way."""
    catch, given = advice.decision.catch, advice.settings.in_year
    if catch is None or (so_far := advice.catch_so_far) is None:
        return None
    found: dict[str, Any] = {"catch_so_far": so_far, "remaining": max(catch - so_far, 0.0)}
    found["quota"] = given and given.quota
    found["change"] = outlook.change(catch, found["quota"])
    figure, forecast = advice.decision.figure, advice.decision.forecast
    if so_far > catch and forecast and figure and figure.rule:
        outcome = forecast.outcome([so_far], figure.rule.references)
        found["risk_below_blim"] = outcome.risk_below_blim[0]
    return found


def _figure(figure: Figure) -> dict[str, Any]:
    return {
        "basis": figure.basis,
        "catch": figure.catch,
        "before_safeguards": figure.by_rule.catch,
        "before_stability": figure.by_rule.before_stability,
        "limited_by": [ceiling.safeguard for ceiling in figure.ceilings],
        "ceilings": {ceiling.safeguard: ceiling.catch for ceiling in figure.ceilings},
        "limiting_index": {
            ceiling.safeguard: {"series": ceiling.watched.series, "is_eased": ceiling.is_eased}
            for ceiling in figure.ceilings
            if ceiling.watched
        },
        "rule": figure.rule and rule_summary(figure.rule),
        "stands_until": figure.stands_until,
        "is_standing": figure.is_standing,
    }


def _agreement(advice: Advice) -> dict[str, Any] | None:
    decision = advice.decision
    if not advice.settings.agreed:
        return None
    return advice.settings.agreed.model_dump() | {
        "applied": decision.is_agreed,
        "default_catch": decision.default_catch,
        "default_is_much_lower": decision.default_is_much_lower,
    }


def _zone(over_limit: float, over_trigger: float) -> str:
    return "critical" if over_limit < 1 else "cautious" if over_trigger < 1 else "healthy"


def _by_forecast(advice: Advice, forecast: Forecast, references: References) -> Result:
    status, options = forecast.status(references), outlook.options(advice, forecast, references)
    below = status.risk_below_limit, max(status.risk_below_limit, status.risk_below_trigger)
    taken = max(advice.decision.catch or 0.0, advice.catch_so_far or 0.0)
    next_index = forecast.next_index(taken, advice.stock.settings.interval)
    summary: dict[str, Any] = {
        "risk_below_blim": options["risk_below_blim"][0],
        "zone": _zone(status.over_limit, status.over_trigger),
        "zone_probabilities": dict(
            zip(("critical", "cautious", "healthy"), np.diff([0, *below, 1]), strict=True)
        ),
        "status": status._asdict(),
        "next_index": {name: value._asdict() for name, value in next_index.items()},
    }
    tables = {"options": options} | _for_the_framework(advice, forecast, references)
    if not advice.decision.weights:
        return Result(summary, tables)
    summary["drivers"] = outlook.run_drivers(advice, options["f_ratio"][0])
    summary["blim_over_reference"], summary["misfits"] = {}, []
    for name in advice.decision.weights:
        member = advice.contenders[name].forecast
        assert member is not None
        scale = member.reported_scale
        bmsy, fmsy = scale.size_reference[0], scale.f_reference[0]
        summary["blim_over_reference"][name] = references.on(scale).limit[0] / bmsy
        misfits = references.misfits(bmsy, fmsy, policy.SUITABLE_FOR_A_RUN)
        summary["misfits"] += [_misfit(misfit, name) for misfit in misfits]
    return Result(summary, tables)


def _for_the_framework(
    advice: Advice, forecast: Forecast, references: References
) -> dict[str, Table]:
    decision, agreed = advice.decision, advice.settings.agreed
    if not (agreed and decision.is_agreed and decision.figure and decision.figure.rule):
        return {}
    first = (
        advice.contenders[next(iter(decision.weights))].forecast if decision.weights else forecast
    )
    assert isinstance(first, Projection)
    tables = {"rule_line": scenarios.rule_line(decision.figure.rule, first.central_scale)}
    if agreed.framework == "nafo":
        catches = decision.catch or 0.0, advice.situation.previous
        tables["risks_by_year"] = scenarios.risks_by_year(forecast, references, *catches)
    return tables


def _by_index(advice: Advice, figure: Figure) -> Result:
    followed, lengths = advice.situation.history.index, advice.situation.lengths
    assert figure.on_index is not None and followed is not None
    own, index = figure.on_index, figure.on_index.ruling.parts["index"]
    rule: dict[str, Any] = {"kind": own.kind, "before_stability": own.ruling.before_stability}
    rule |= {"recent_years": own.recent_years} | own.ruling.parts
    rule["averaged"] = followed.latest(own.recent_years).years.tolist()
    rule["has_fixed_points"] = own.has_fixed_points
    if lengths and "f" in rule:
        rule["length_year"] = lengths.years[-1]
    if (settings := advice.settings.index_rule) and settings.discard_rate:
        rule["landings"] = figure.catch * (1 - settings.discard_rate)
    over = [index / point if point else np.inf for point in (own.limit, own.trigger)]
    zone = _zone(*over) if own.limit or own.trigger else None
    misfits = [_misfit(misfit) for misfit in own.misfits]
    return Result({"index_rule": rule, "zone": zone, "misfits": misfits})


def _misfit(misfit: Misfit, run: str | None = None) -> dict[str, Any]:
    return misfit._asdict() | {"run": run}


def _finding(finding: gates.Finding) -> dict[str, Any]:
    return {"gate": finding.gate, "severity": finding.severity, **finding.facts}


def _verdict(advice: Advice, name: str, verdict: Verdict) -> dict[str, Any]:
    run, projection = advice.runs[name], advice.runs[name].projection.summary
    written = advice.settings.overrule.get(name, {})
    return {
        "accepted": verdict.accepted,
        "catch": (projection["advice"] or {}).get("catch"),
        "label": advice.stock.runs[name].label or name,
        "weight": verdict.weight,
        "findings": [_finding(finding) for finding in verdict.failures],
        "overruled": {gate: why for gate, why in written.items() if gate in verdict.overruled},
        "nearest": verdict.nearest and _finding(verdict.nearest),
        "unjudged": verdict.unjudged,
        "scale_prior": verdict.scale_prior,
        "recruit_shares": projection.get("recruit_shares"),
        "young_classes": [
            {key: young[key] for key in ("year", "slope", "widening", "peels")}
            for young in run.uncertainty.summary.get("young_classes", ())
        ],
        "below_blim_now": projection.get("below_blim_now"),
        "remarks": [
            *projection.get("assumptions", ()),
            *projection.get("remarks", ()),
            *run.diagnostics.summary.get("remarks", ()),
        ],
    }


def _index(index: Index) -> dict[str, Any]:
    mean, newest = index.values.mean(), index.values[-1]
    previous = index.values[-2] if len(index.values) > 1 else 0.0
    return {
        "series": index.series,
        "unit": index.unit,
        "links": [link._asdict() for link in index.links],
        "part_years": index.part_years,
        "first_year": index.years[0],
        "year": index.years[-1],
        "newest": newest,
        "mean": mean,
        "newest_over_mean": newest / mean,
        "newest_over_previous": newest / previous if previous else None,
        "is_lowest": newest == index.values.min() < index.values.max(),
        **standing(index)._asdict(),
    }


def _history_tables(history: History) -> dict[str, Table]:
    rows = [
        {"index": index.name, "year": year, "value": value, "over_mean": value / mean}
        for index in history.watched
        for mean in [index.values.mean()]
        for year, value in zip(index.years, index.values, strict=True)
    ]
    return {
        "indices": from_rows(rows, ("index", "year", "value", "over_mean")),
        "catches": {"year": history.years, "catch": history.catch},
    }
