"""One catch figure for a stock: the gates, then the ladder, then the safeguards."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pandalus.advice import gates, index_rules, outlook, reasons, record, safeguards
from pandalus.advice.assessed import Assessed, assess, evidence
from pandalus.advice.history import History, Index
from pandalus.advice.length_indicator import length_indicator
from pandalus.advice.pool import Pool
from pandalus.advice.projection import Projector
from pandalus.advice.standing import standing
from pandalus.analysis.uncertainty import draws_in
from pandalus.config.load import StockFile
from pandalus.estimation.protocols import Steps
from pandalus.estimation.streams import Stream
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.results.store import Result, Table, from_rows, plain


def advise(stock: StockFile, data: StockData, seed: int) -> Result:
    """From the data, with no stored results."""
    names = [name for name in stock.settings.runs if "projection" in stock.stages(name)]
    return decide(stock, data, {name: assess(stock, data, name, seed) for name in names}, seed)


def decide(stock: StockFile, data: StockData, runs: Mapping[str, Assessed], seed: int) -> Result:
    settings = stock.settings.advice
    data = record.as_seen(stock, data)
    main = runs.get(stock.settings.advice_run)
    catches = _catches(stock, data, main)
    history = record.history_of(stock, data, catches)
    previous = _previous(stock, history, main)
    cap = safeguards.cap(settings.safeguards, history, previous["catch"] or 0.0)
    verdicts = {name: _verdict(stock, name, run, cap) for name, run in runs.items()}
    last_year = int(history.years[-1] if len(history.years) else data.years[-1])
    year = last_year + 1 + (settings.interim_catch is not None)
    summary: dict[str, Any] = {
        "year": main.projection.summary.get("advice_year", year) if main else year,
        "catch": None,
        "unit": catches.unit,
        "basis": "none",
        "limited_by": [],
        "risk_below_blim": None,
        "reasons": [],
        "runs": verdicts,
        "weights": _weights(stock, verdicts),
        "interim_catch": settings.interim_catch,
        "previous": previous,
        "indices": [_index_summary(one) for one in history.watched],
    }
    acted: list[safeguards.Ceiling] = []
    context = [Result({}, _tables(history))]
    if summary["weights"]:
        pool = _pool(summary["weights"], stock, runs, seed)
        acted = _by_runs(summary, stock, history, pool)
        members = [runs[name] for name in summary["weights"]]
        context.append(outlook.by_runs(summary, stock.settings, pool, members))
    elif history.index and len(history.years):
        acted = _by_index(summary, stock, history, data)
        context.append(outlook.by_index(summary, history))
    context.append(outlook.with_the_past(summary, stock.settings, data, history))
    summary["limited_by"] = [one.safeguard for one in acted]
    summary["ceilings"] = {one.safeguard: one.catch for one in acted}
    summary["topics"] = reasons.by_topic(summary, stock.settings, acted)
    summary["reasons"] = [one for topic in summary["topics"].values() for one in topic]
    summary |= {key: value for part in context for key, value in part.summary.items()}
    return Result(plain(summary), {name: x for part in context for name, x in part.tables.items()})


def _pool(
    weights: dict[str, float], stock: StockFile, runs: Mapping[str, Assessed], seed: int
) -> Pool:
    members = [
        Projector.of(
            runs[name].fit,
            draws_in(runs[name].uncertainty),
            stock.advice_for(name),
            1,
            Stream(seed).child(stock.id, name, "projection"),
        )
        for name in weights
    ]
    return Pool(members, np.array([*weights.values()]))


def _by_runs(
    summary: dict[str, Any], stock: StockFile, history: History, pool: Pool
) -> list[safeguards.Ceiling]:
    settings, weights = stock.settings.advice, summary["weights"]
    previous = summary["previous"]["catch"]
    own = summary["runs"][next(iter(weights))]["catch"]
    if len(weights) == 1 and own is not None:
        proposed = own / pool.members[0].period
    else:
        proposed = pool.catch(next(iter(settings.rules.values())), previous)
    catch, acted = safeguards.applied(
        proposed,
        settings.safeguards,
        history,
        previous,
        lambda x: pool.risk(x) > settings.blim_risk,
    )
    summary |= {
        "catch": catch,
        "basis": "model" if len(weights) == 1 else "ensemble",
        "risk_below_blim": pool.risk(catch),
        "before_safeguards": proposed,
    }
    return acted


def _by_index(
    summary: dict[str, Any], stock: StockFile, history: History, data: StockData
) -> list[safeguards.Ceiling]:
    settings, previous = stock.settings.advice, summary["previous"]["catch"]
    rule = settings.index_rule
    ruling = index_rules.apply(rule, history, previous, length_indicator(rule, data))
    catch, acted = safeguards.applied(ruling.catch, settings.safeguards, history, previous)
    summary |= {
        "catch": catch,
        "basis": "index_rule",
        "before_safeguards": ruling.catch,
        "index_rule": {"kind": rule.kind, "before_stability": ruling.before_stability}
        | {"recent_years": rule.averaged_years}
        | ruling.parts,
    }
    return acted


def _catches(stock: StockFile, data: StockData, run: Assessed | None) -> record.Catches:
    """A model of length samples works its catches out. Any other run may end before they do."""
    if run and (unit := registry.abilities(stock.runs[stock.settings.advice_run]).catch_unit):
        end = int(run.fit.data["last"]) + 1
        return record.Catches(
            np.array(run.fit.model.years[:end]), run.fit.data["catch"][:end], unit
        )
    years, values, unit = record.reported_catches(stock, data)
    kept = years <= (run.summary.summary["last_year"] if run else years[-1])
    return record.Catches(years[kept], values[kept], unit)


def _verdict(stock: StockFile, name: str, run: Assessed, cap: float) -> dict[str, Any]:
    settings, projection = stock.settings, run.projection.summary
    own = (projection["advice"] or {}).get("catch")
    found = evidence(run, {key: one.swept_area for key, one in settings.series.items()})
    found = replace(found, labels={key: x.label for key, x in settings.series.items() if x.label})
    if own and stock.shares_advice(name):
        found = replace(found, cap_share=cap / own)
    failed, written = (
        gates.failures(found, settings.advice.gates),
        settings.advice.overrule.get(name, {}),
    )
    # These have no catch to give, whatever is said for them.
    if not isinstance(run.fit.model, Steps):
        failed, written = {"status": "its model cannot be projected"}, {}
    elif found.status in gates.WITHOUT_ESTIMATES:
        written = {}
    overruled = {gate: reason for gate, reason in written.items() if gate in failed}
    verdict = {
        "accepted": len(failed) == len(overruled),
        "catch": own,
        "label": stock.runs[name].label or name,
        "failed_gates": failed,
        "overruled": overruled,
        "scale_prior": gates.scale_prior(found, settings.advice.gates),
        "below_blim_now": projection.get("below_blim_now"),
        "remarks": [
            *projection.get("assumptions", ()),
            *projection.get("remarks", ()),
            *run.diagnostics.summary.get("remarks", ()),
        ],
    }
    return verdict | {"reasons": reasons.of_run(verdict)}


def _weights(stock: StockFile, verdicts: dict[str, dict[str, Any]]) -> dict[str, float]:
    """The runs that the advice rests on."""
    settings = stock.settings.advice
    if settings.basis == "index_rule":
        return {}
    for named in (settings.ensemble, {stock.settings.advice_run: 1.0}):
        kept = {name: one for name, one in named.items() if verdicts.get(name, {}).get("accepted")}
        if kept:
            return {name: weight / sum(kept.values()) for name, weight in kept.items()}
    return {}


def _previous(stock: StockFile, history: History, run: Assessed | None) -> dict[str, Any]:
    settings = stock.settings.advice
    last = float(history.catch[-1]) if len(history.catch) else None
    known = {"last_advice": settings.last_advice, "interim_catch": settings.interim_catch}
    if settings.interim_catch and run and (own := run.projection.summary.get("own")):
        # Such a run's interim catch may be for any span, and the advice is for one year.
        known["interim_catch"] = settings.interim_catch / own["interim_years"]
    source = next((name for name, value in known.items() if value is not None), "last_catch")
    return {"source": source, "catch": known.get(source, last)}


def _index_summary(index: Index) -> dict[str, Any]:
    mean = index.values.mean()
    return {
        "series": index.series,
        "first_year": index.years[0],
        "year": index.years[-1],
        "newest": index.values[-1],
        "mean": mean,
        "newest_over_mean": index.values[-1] / mean,
        "newest_over_previous": _ratio(*index.values[:-3:-1]),
        "is_lowest": index.values[-1] == index.values.min() < index.values.max(),
        **standing(index)._asdict(),
    }


def _ratio(newest: float, previous: float = 0.0) -> float | None:
    return newest / previous if previous else None


def _tables(history: History) -> dict[str, Table]:
    rows = [
        {"index": one.name, "year": year, "value": value, "over_mean": value / one.values.mean()}
        for one in history.watched
        for year, value in zip(one.years, one.values, strict=True)
    ]
    return {
        "indices": from_rows(rows, ("index", "year", "value", "over_mean")),
        "catches": {"year": history.years, "catch": history.catch},
    }
