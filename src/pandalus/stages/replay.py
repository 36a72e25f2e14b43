"""The advice that today's settings would have given in an earlier year, and what came next."""

from typing import Any

from pandalus.advice import record
from pandalus.advice.history import Index
from pandalus.analysis.peeling import just_begun, with_leads
from pandalus.config.load import StockFile
from pandalus.config.run import RunSettings, without_series
from pandalus.config.stock import StockSettings
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.results.store import Result, plain
from pandalus.stages.reassessment import reassess

LATER = (1, 3)
"""How many years on the index is looked at again."""
_KEPT = ("year", "catch", "unit", "basis", "limited_by", "risk_below_blim", "reasons", "runs")


def replay(stock: StockFile, data: StockData, years_back: int, seed: int) -> Result:
    """Return the advice that today's settings would have given so many years ago."""
    main = stock.runs.get(stock.settings.advice_run)
    data = data.for_run(RunSettings(model="", last_year=main and main.last_year))
    catches = record.reported_catches(stock, data)
    today = record.history_of(stock, record.as_seen(stock, data), catches)
    last_year = record.last_whole_year(today, data)
    cut = last_year - years_back
    summary: dict[str, Any] = {
        "last_year": cut,
        "year": cut + 1 + (stock.settings.advice.interim_catch is not None),
        "catch": None,
        "unit": catches.unit,
        "basis": "none",
        "limited_by": [],
        "reasons": ["There were no catches yet."],
    }
    if not len(earlier := today.catch[today.years <= cut]):
        return Result(summary)
    known = with_leads(data.through(cut), data, cut, data.years == last_year + 1)
    settings = _as_they_stood(stock.settings, known, cut, years_back, float(earlier[-1]))
    advice, _, problems = reassess(stock, settings, known, seed)
    if advice is None:
        return Result(summary | {"reasons": problems})
    summary |= {key: advice.summary[key] for key in _KEPT}
    summary["reasons"] = [*problems, *summary["reasons"]]
    if summary["unit"] == catches.unit:
        summary["taken"] = dict(zip(today.years, today.catch, strict=True)).get(summary["year"])
    if today.index and (seen := advice.summary["indices"]):
        summary |= _index_afterwards(today.index, seen[0]["year"])
    return Result(plain(summary))


def _as_they_stood(
    settings: StockSettings, known: StockData, cut: int, years_back: int, last_catch: float
) -> StockSettings:
    """Less what belongs to this year: its interim catch, its last advice and its overrulings."""
    advice, period = settings.advice, settings.advice.index_period
    changes: dict[str, Any] = {"last_advice": None, "last_advice_from": None, "overrule": {}}
    changes |= {"rebuilding": None, "in_year": None}
    if advice.index_rule and period and period[0] > cut:
        changes["index_rule"] = advice.index_rule.model_copy(update={"reference_period": None})
    if advice.interim_catch is not None:
        is_a_year = not settings.advice_in_data_years.quota_offset
        changes["interim_catch"] = last_catch if is_a_year else None
    runs = {
        name: _without_new_series(run.years_earlier(years_back), known).with_interim_catch(
            last_catch
        )
        for name, run in settings.for_the_figure().runs.items()
    }
    return settings.model_copy(update={"advice": advice.model_copy(update=changes), "runs": runs})


def _without_new_series(run: RunSettings, known: StockData) -> RunSettings:
    """A series that had only just begun would not have been fitted, if there were others."""
    fitted = run.series or list(known.series)
    if not ((short := just_begun(fitted, known)) and registry.problems(run, known)):
        return run
    return run.model_validate(without_series(run.model_dump(exclude_unset=True), short, fitted))


def _index_afterwards(index: Index, newest: int) -> dict[str, Any]:
    """From the newest value that was known then."""
    values = dict(zip(index.years, index.values, strict=True))
    if not values.get(newest):
        return {}
    changes = {
        str(years): values[newest + years] / values[newest] - 1
        for years in LATER
        if newest + years in values
    }
    return {"index_year": newest, "index_change": changes}
