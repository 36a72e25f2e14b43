"""The advised catch beside the other options and the years before. None of this changes it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pandalus.advice.assessed import Assessed
from pandalus.advice.history import History
from pandalus.advice.options import RISKS, option_row
from pandalus.advice.pool import Pool
from pandalus.config.assessment import Fishing
from pandalus.config.stock import StockSettings
from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Result, Table, from_rows

Summary = Mapping[str, Any]

ADVISED = "advised catch"
"""Among the options. No rule's name has a space."""
_OUTCOMES = ("f_ratio", "size_ratio_after", *RISKS)
_SHARES_OF_ADVICE = (0.5, 0.75, 1.25, 1.5)


def by_runs(advice: Summary, stock: StockSettings, pool: Pool, runs: Sequence[Assessed]) -> Result:
    """`runs` are the pool's members."""

    def pooled(catch: float) -> dict[str, float]:
        rows = [option_row(one, one.under_quota(catch), stock.interval) for one in pool.members]
        return {key: float(pool.weights @ [row[key] for row in rows]) for key in _OUTCOMES}

    rows: list[dict[str, Any]]
    if len(runs) == 1:
        rows = _stored_options(runs[0], advice["year"])
    else:
        catches = _common_catches(advice, stock)
        rows = [{"option": name, "catch": one, **pooled(one)} for name, one in catches.items()]
    same = [row for row in rows if np.isclose(row["catch"], advice["catch"], atol=0)]
    rows = sorted((row for row in rows if row not in same), key=lambda row: row["catch"])
    advised: dict[str, Any] = (same[0] if same else pooled(advice["catch"])) | {"option": ADVISED}
    advised |= {key: advice[key] for key in ("catch", "risk_below_blim")}
    rows = [
        row | {"change": _change(row["catch"], advice["previous"]["catch"])}
        for row in (advised, *rows)
    ]
    growth, f_ratio = pool.weights @ [_year_before(run, advice["year"]) for run in runs]
    limits = {
        name: one.reported_limits[0] / one.reported_limits[1]
        for name, one in zip(advice["weights"], pool.members, strict=True)
    }
    return Result(
        {
            "drivers": {"size_change": growth, "f_before": f_ratio, "f_after": advised["f_ratio"]},
            "blim_over_reference": limits,
        },
        {"options": from_rows(rows, ("option", "catch", "change", *_OUTCOMES))},
    )


def _stored_options(run: Assessed, year: int) -> list[dict[str, Any]]:
    table = run.projection.tables["options"]
    return [
        {key: table[key][at] for key in ("option", "catch", *_OUTCOMES)}
        for at in np.flatnonzero(table["year"] == year)
    ]


def _common_catches(advice: Summary, stock: StockSettings) -> dict[str, float]:
    """An F means another catch in each run, so an ensemble's options are all catches."""
    asked = [
        one.values[0]
        for one in stock.advice.options or ()
        if isinstance(one, Fishing) and one.basis == "catch"
    ]
    named = {
        "no fishing": 0.0,
        "no change": advice["previous"]["catch"],
        "the harvest rule, before safeguards": advice["before_safeguards"],
        **{f"catch of {one:,.15g} {advice['unit']}".strip(): one for one in asked},
        **{f"{one:g} × the advice": one * advice["catch"] for one in _SHARES_OF_ADVICE},
    }
    return {name: catch for catch, name in {c: n for n, c in reversed(named.items())}.items()}


def _year_before(run: Assessed, year: int) -> tuple[float, float]:
    """The stock's change during the year before this one, and that year's relative F."""
    terms, yearly = run.summary.summary["terms"], run.summary.tables["yearly"]
    projected = run.projection.tables["options"]

    def by_year(table: Table, key: str) -> dict[int, float]:
        # Reversed, so that the first option's value stands. All have the same until fishing starts.
        pairs = zip(table["year"][::-1].tolist(), table[key][::-1].tolist(), strict=True)
        return {at: value for at, value in pairs if np.isfinite(value)}

    # A projection may revise the fitted size, so both years come from one of them if they can.
    fitted, carried = by_year(yearly, terms["size"]), by_year(projected, "size")
    sizes = fitted | carried if year - 1 in carried else carried | fitted
    pressures = by_year(yearly, terms["f_ratio"]) | by_year(projected, "f_ratio")
    return _change(sizes[year], sizes.get(year - 1, 0.0)), pressures.get(year - 1, np.nan)


def by_index(advice: Summary, history: History) -> Result:
    """Catch over index is all that an index rule knows of fishing pressure."""
    assert history.index is not None
    fished = history.index.values > 0
    years, here, there = np.intersect1d(
        history.years, history.index.years[fished], return_indices=True
    )
    ratios = history.catch[here] / history.index.values[fished][there]
    values, span = history.index.values, advice["index_rule"]["recent_years"]
    recent = [values[max(end - span, 0) : end].mean() for end in range(1, len(values) + 1)]
    tables = {
        "harvest_ratios": {"year": years, "harvest_ratio": ratios},
        "rule_index": {"year": history.index.years, "recent": np.array(recent)},
    }
    # The two multiply to the change from the last catch, if its year has an index.
    is_paired = len(years) and years[-1] == history.years[-1]
    index, ratio = (values[fished][there][-1], ratios[-1]) if is_paired else (0.0, 0.0)
    drivers = {
        "index_change": _change(recent[-1], index),
        "harvest_ratio_change": _change(advice["catch"], ratio * recent[-1]),
    }
    return Result({"drivers": drivers}, tables)


def with_the_past(
    advice: Summary, stock: StockSettings, data: StockData, history: History
) -> Result:
    """Advice, quota and catch by year, and how this advice differs from the year before's."""
    year, catch = advice["year"], advice["catch"]
    advised = {year - 1: stock.advice.last_advice} | stock.sheet.past_advice
    quotas = data.columns.get("tac", np.full(len(data.years), np.nan))
    series = {
        "advice": {at: one for at, one in advised.items() if at < year} | {year: catch},
        "quota": dict(zip(data.years.tolist(), quotas, strict=True)),
        "catch": dict(zip(history.years.tolist(), history.catch, strict=True)),
    }
    known = {
        name: {at: one for at, one in values.items() if one is not None and np.isfinite(one)}
        for name, values in series.items()
    }
    years = sorted({at for values in known.values() for at in values if at <= year})
    table: Table = {"year": np.array(years, int)} | {
        name: np.array([values.get(at, np.nan) for at in years], float)
        for name, values in known.items()
    }
    quota_unit = stock.catch.unit if stock.catch else ""
    earlier = {
        "last_advice": known["advice"].get(year - 1),
        "quota": known["quota"].get(year - 1) if quota_unit == advice["unit"] else None,
        advice["previous"]["source"]: advice["previous"]["catch"],
    }
    changes = [
        {"source": source, "catch": then, "change": _change(catch, then)}
        for source, then in earlier.items()
        if then is not None and catch is not None
    ]
    return Result({"changes": changes}, {"record": table})


def _change(new: float, old: float) -> float:
    return new / old - 1 if old else np.nan
