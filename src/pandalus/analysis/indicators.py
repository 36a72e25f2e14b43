"""The traffic-light table: each year of each indicator, rated against its reference years."""

from dataclasses import replace
from typing import Any

import numpy as np

from pandalus._errors import InputError
from pandalus.config.load import StockFile
from pandalus.inputs.annual.indicators import read_indicators
from pandalus.inputs.findings import Findings
from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Result, from_rows, plain

FEWEST_REFERENCE_VALUES = 5
_COLUMNS = ("indicator", "year", "value", "rating")

ByYear = dict[int, float]


def traffic_lights(stock: StockFile, data: StockData) -> Result:
    """Return each indicator's value and rating by year. It is empty if the stock has none.

    Raises InputError if one cannot be made.
    """
    if not stock.settings.indicators:
        return Result({})
    findings, described, rows = Findings(), {}, []
    columns = read_indicators(stock.settings, stock.path, findings)
    for name, indicator in stock.settings.indicators.items():
        values = (
            columns[name].values if indicator.column else _named(data, indicator.series or name)
        )
        if indicator.per:
            below = _named(data, indicator.per)
            values = {
                year: value / below[year] for year, value in values.items() if below.get(year)
            }
        with findings.collecting():
            described[name] = own = _words(stock, name) | _limits(stock, name, values, findings)
            for year, value in sorted(values.items()):
                rated = rating(value, own["lower"], own["upper"], indicator.good)
                rows.append(dict(zip(_COLUMNS, (name, year, value, rated), strict=True)))
    findings.stop_on_problems()
    summary = {
        "rows": described,
        "notes": [line for line in dict.fromkeys(findings.notes) if line not in data.notes],
        "warnings": [
            warning for warning in dict.fromkeys(findings.warnings) if warning not in data.warnings
        ],
    }
    return Result({"indicators": plain(summary)}, {"indicators": from_rows(rows, _COLUMNS)})


def with_lights(advice: Result, lights: Result) -> Result:
    """Return the advice with the indicators stored beside it. They play no part in it."""
    return replace(
        advice, summary=advice.summary | lights.summary, tables=advice.tables | lights.tables
    )


def warnings_of(lights: Result) -> list[str]:
    """Return the traffic lights' warnings, as sentences."""
    return lights.summary.get("indicators", {}).get("warnings", [])


def rating(value: float, lower: float | None, upper: float | None, good: str) -> str:
    """Return `good`, `fair` or `poor`, or "" with no limits. `good` is `high` or `low`.

    A value on a limit is beyond it. One that is on both is fair.
    """
    if lower is None or upper is None:
        return ""
    slack = 1e-12 * max(abs(lower), abs(upper))
    is_low, is_high = value <= lower + slack, value >= upper - slack
    if is_low == is_high:
        return "fair"
    return "good" if is_high == (good == "high") else "poor"


def _named(data: StockData, name: str) -> ByYear:
    if name in data.series:
        values = data.series[name].index(data.catch)
    else:
        values = data.columns.get(name, data.catch)
    known = np.isfinite(values)
    return dict(zip(data.years[known].tolist(), values[known].tolist(), strict=True))


def _limits(stock: StockFile, name: str, values: ByYear, findings: Findings) -> dict[str, Any]:
    own, shared = stock.settings.indicators[name], stock.settings.traffic_light
    percentiles = own.percentiles or shared.percentiles
    if not values:
        message = "has no value in any year. Fill its data in, or remove it."
        raise InputError(stock.document.problem(["indicators", name], message))
    first, last = own.reference_years or shared.reference_years or (min(values), max(values))
    years = [year for year in values if first <= year <= last]
    if not years:
        message = (
            f"has no value in the reference years, {first}-{last}. Its values run from "
            f"{min(values)} to {max(values)}: give it 'reference_years' among those."
        )
        raise InputError(stock.document.problem(["indicators", name], message))
    lower = upper = None
    if len(years) >= FEWEST_REFERENCE_VALUES:
        lower, upper = np.percentile([values[year] for year in years], percentiles)
    else:
        findings.warnings.append(
            f"The indicator {name!r} is shown but not rated: that takes "
            f"{FEWEST_REFERENCE_VALUES} values in the reference years, and it has {len(years)}."
        )
    return {
        "good": own.good,
        "reference_years": (min(years), max(years)),
        "reference_values": len(years),
        "percentiles": percentiles,
        "lower": lower,
        "upper": upper,
    }


def _words(stock: StockFile, name: str) -> dict[str, Any]:
    own = stock.settings.indicators[name]
    label, unit = (
        (name.replace("_", " "), "") if own.column else _known_as(stock, own.series or name)
    )
    if own.per:
        other, other_unit = _known_as(stock, own.per)
        label, unit = f"{label} over {other}", _ratio_unit(unit, other_unit)
    return {
        "label": own.label or label[:1].upper() + label[1:],
        "unit": unit if own.unit is None else own.unit,
    }


def _known_as(stock: StockFile, name: str) -> tuple[str, str]:
    """The label and the unit of something that the stock file names."""
    settings = stock.settings
    catch_unit = settings.catch.unit if settings.catch else ""
    if series := settings.series.get(name):
        label = series.label or name.replace("_", " ")
        if series.kind == "effort":
            return f"{label}: catch rate", _ratio_unit(catch_unit, series.unit)
        return label, series.unit
    if name in settings.columns:
        return name.replace("_", " "), settings.columns[name].unit
    return "TAC" if name == "tac" else name, catch_unit


def _ratio_unit(above: str, below: str) -> str:
    if not above or not below or above == below:
        return ""
    return f"{above}/({below})" if "/" in below else f"{above}/{below}"
