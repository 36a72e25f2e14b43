"""The advised catch beside the other options and the years before. None of this changes it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pandalus.advice import scenarios
from pandalus.advice.decision import Figure
from pandalus.advice.forecast import Forecast, Outcome
from pandalus.advice.history import History
from pandalus.advice.procedure import Advice
from pandalus.advice.reference_points import References
from pandalus.advice.usual import usual_catch
from pandalus.config.assessment import Fishing
from pandalus.results.store import Result, Table, from_rows

if TYPE_CHECKING:
    from pandalus.advice.assessed import Assessed

ADVISED = "advised catch"
"""Among the options. No rule's name has a space."""
_SHARES_OF_ADVICE = (0.5, 0.75, 1.25, 1.5)


def options(advice: Advice, forecast: Forecast, references: References) -> Table:
    """Return the advice year's options: the advised catch, and then the others in rising order."""
    decision, catch = advice.decision, advice.decision.catch or 0.0

    def row(name: str, quota: float) -> dict[str, Any]:
        outcome = forecast.outcome([quota], references)._asdict()
        return {"option": name, "catch": quota} | {
            key: by_year[0] for key, by_year in outcome.items()
        }

    # Where the agreed rule has no run to act on, the stored options are still that rule's.
    if decision.basis == "model" and decision.is_agreed == bool(advice.settings.agreed):
        rows = _stored_options(advice.runs[next(iter(decision.weights))], decision.period.year)
        if decision.fallback:
            rows = [row(stored["option"], stored["catch"]) for stored in rows]
    else:
        rows = [row(name, quota) for name, quota in _common_catches(advice).items()]
    if decision.is_agreed and advice.settings.framework.has_scenarios_to_the_points:
        usual = usual_catch(advice.situation.history.catch)
        to_points = scenarios.catches_to_the_points(forecast, references, usual)
        rows += [row(name, quota) for name, quota in to_points.items()]
    if in_year := advice.settings.in_year:
        rows = [other for other in rows if other["catch"] > in_year.catch_so_far]
        named = {"the quota in force": in_year.quota, "no more fishing": in_year.catch_so_far}
        rows = [other for other in rows if other["catch"] not in named.values()]
        rows += [row(name, quota) for name, quota in named.items() if quota >= in_year.catch_so_far]
    others = [other for other in rows if not np.isclose(other["catch"], catch, atol=0)]
    rows = [row(ADVISED, catch), *sorted(others, key=lambda other: other["catch"])]
    rows = [option | {"change": change(option["catch"], advice.previous.catch)} for option in rows]
    return from_rows(rows, ("option", "catch", "change", *Outcome._fields))


def _stored_options(run: "Assessed", year: int) -> list[dict[str, Any]]:
    table = run.projection.tables["options"]
    return [
        {key: table[key][at] for key in ("option", "catch", *Outcome._fields)}
        for at in np.flatnonzero(table["year"] == year)
    ]


def _common_catches(advice: Advice) -> dict[str, float]:
    """An F means another catch in each run or draw, so these options are all catches."""
    figure, previous = advice.decision.figure, advice.situation.previous
    assert figure is not None
    asked = [
        option.values[0]
        for option in advice.settings.options or ()
        if isinstance(option, Fishing) and option.basis == "catch"
    ]
    advised = advice.decision.catch or 0.0
    # A closed fishery's managers still ask what a small catch would do.
    base, of = (advised, "the advice") if advised else (previous, "the previous catch")
    named = {
        "no fishing": 0.0,
        "no change": previous,
        "the harvest rule, before safeguards": figure.by_rule.catch,
        **{f"catch of {catch:,.15g} {advice.unit}".strip(): catch for catch in asked},
        **{f"{share:g} × {of}": share * base for share in _SHARES_OF_ADVICE},
    }
    first_names = {catch: name for name, catch in reversed(named.items())}
    return {name: catch for catch, name in first_names.items()}


def run_drivers(advice: Advice, f_after: float) -> dict[str, float]:
    """Return the stock's change and F in the year before the advice's, and F under the advice."""
    weights, year = advice.decision.weights, advice.decision.period.year
    before = [_year_before(advice.runs[name], year) for name in weights]
    growth, f_before = np.array(list(weights.values())) @ before
    return {"size_change": growth, "f_before": f_before, "f_after": f_after}


def _year_before(run: "Assessed", year: int) -> tuple[float, float]:
    """The stock's change during the year before this one, and that year's relative F."""
    terms, yearly = run.summary.summary["terms"], run.summary.tables["yearly"]
    projected, fixed_f = run.projection.tables["options"], run.projection.summary["fixed_f"]

    def by_year(table: Table, key: str, over: float = 1.0) -> dict[int, float]:
        # Reversed, so that the first option's value stands. All have the same until fishing starts.
        pairs = zip(table["year"][::-1].tolist(), table[key][::-1].tolist(), strict=True)
        return {at: value / over for at, value in pairs if np.isfinite(value)}

    # A projection may revise the fitted size, so both years come from one of them if they can.
    fitted, carried = by_year(yearly, terms["size"]), by_year(projected, "size")
    sizes = fitted | carried if year - 1 in carried else carried | fitted
    pressures = by_year(yearly, "f", fixed_f) if fixed_f else by_year(yearly, terms["f_ratio"])
    pressures |= by_year(projected, "f_ratio")
    return change(sizes[year], sizes.get(year - 1, 0.0)), pressures.get(year - 1, np.nan)


def by_index(history: History, figure: Figure) -> Result:
    """Return an index rule's yearly harvest ratios, and why its catch differs from the last.

    Catch over index is all that an index rule knows of fishing pressure.
    """
    assert history.index is not None and figure.on_index is not None
    fished = history.index.values > 0
    years, here, there = np.intersect1d(
        history.years, history.index.years[fished], return_indices=True
    )
    ratios = history.catch[here] / history.index.values[fished][there]
    values, span = history.index.values, figure.on_index.recent_years
    recent = [values[max(end - span, 0) : end].mean() for end in range(1, len(values) + 1)]
    tables = {
        "harvest_ratios": {"year": years, "harvest_ratio": ratios},
        "rule_index": {"year": history.index.years, "recent": np.array(recent)},
    }
    # The two multiply to the change from the last catch, if its year has an index.
    is_paired = len(years) and years[-1] == history.years[-1]
    index, ratio = (values[fished][there][-1], ratios[-1]) if is_paired else (0.0, 0.0)
    drivers = {
        "index_change": change(recent[-1], index),
        "harvest_ratio_change": change(figure.catch, ratio * recent[-1]),
    }
    return Result({"drivers": drivers}, tables)


def with_the_past(advice: Advice) -> Result:
    """Return advice, quota and catch by year, and how this advice differs from the last."""
    stock, data, history = advice.stock.settings, advice.data, advice.situation.history
    year, catch = advice.decision.period.year, advice.decision.catch
    advised = {year - 1: stock.advice.last_advice} | stock.sheet.past_advice
    quotas = data.columns.get("tac", np.full(len(data.years), np.nan))
    series = {
        "advice": {at: amount for at, amount in advised.items() if at < year} | {year: catch},
        "quota": dict(zip(data.years.tolist(), quotas, strict=True)),
        "catch": dict(zip(history.years.tolist(), history.catch, strict=True)),
    }
    if in_year := stock.advice.in_year:
        series["quota"][year] = in_year.quota
    known = {
        name: {
            at: amount
            for at, amount in amounts.items()
            if amount is not None and np.isfinite(amount)
        }
        for name, amounts in series.items()
    }
    years = sorted({at for amounts in known.values() for at in amounts if at <= year})
    table: Table = {"year": np.array(years, int)} | {
        name: np.array([amounts.get(at, np.nan) for at in years], float)
        for name, amounts in known.items()
    }
    quota_unit = stock.catch.unit if stock.catch else ""
    earlier = {
        "last_advice": known["advice"].get(year - 1),
        "quota": known["quota"].get(year - 1) if quota_unit == advice.unit else None,
        advice.previous.source: advice.previous.catch,
    }
    changes = [
        {"source": source, "catch": then, "change": change(catch, then)}
        for source, then in earlier.items()
        if then is not None and catch is not None
    ]
    return Result({"changes": changes}, {"record": table})


def change(new: float, old: float | None) -> float:
    """Return the change as a share of `old`. NaN if that is 0 or unknown."""
    return new / old - 1 if old else np.nan
