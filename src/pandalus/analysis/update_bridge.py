"""The bridge from last year's assessment to this year's, one kind of change at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pandalus.analysis.update_data import as_known_then, in_old_form, same_data
from pandalus.config.run import RunSettings
from pandalus.config.stock import StockSettings
from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Table, from_rows

_TERMS = ("size", "size_ratio", "f_ratio")
_NUMBERS = ("msy", "size_reference", "size_ratio", "f_ratio", "advice_year", "advice")
NOTICEABLE = 0.001
"""A smaller share does not show in three significant figures."""
_DETERMINED = ("converged", "at_bound")


@dataclass(frozen=True)
class Setup:
    """All that the advice follows from, but for the software."""

    data: StockData
    settings: StockSettings
    seed: int

    @classmethod
    def of(cls, data: StockData, settings: StockSettings, seed: int) -> "Setup":
        return cls(data, settings.for_the_figure(), seed)

    @property
    def run(self) -> RunSettings | None:
        return self.settings.runs.get(self.settings.advice_run)

    def is_same(self, other: "Setup") -> bool:
        def settings(setup: Setup) -> list[Any]:
            own = setup.settings
            runs = {
                name: run.model_dump(exclude={"label", "note"}) for name, run in own.runs.items()
            }
            swept = {name: series.swept_area for name, series in own.series.items()}
            advice = [own.advice.model_dump(), list(own.advice.rules)]
            return [setup.seed, runs, swept, own.diagnostics.peels, *advice]

        return settings(self) == settings(other) and same_data(self.data, other.data)


class Assessed(NamedTuple):
    fit: dict[str, Any] | None
    """The summary of the advice run's fit."""
    advice: dict[str, Any]
    """The stock's advice: at least its `year`, `catch` and `basis`, if there is any."""
    reason: str = ""
    """What could not be done."""


class Step(NamedTuple):
    name: str
    assessed: Assessed
    changed: bool = True
    """False if there was nothing of its kind to change."""


def bridge(
    old: Setup | None,
    new: Setup,
    then: Assessed,
    now: Assessed,
    same_software: bool,
    assess: Callable[[Setup], Assessed],
) -> list[Step]:
    """Return the steps from the last assessment: software, revisions, settings and new data.

    Each keeps the changes before it. `old` is None if its settings are no longer valid.
    """
    steps = [Step("previous", then)]
    if old is None or new.data.years[0] > old.data.years[-1]:
        why = "The data share no year." if old else "This pandalus cannot read the old settings."
        return [*steps, Step("settings", Assessed(None, {}, why)), Step("new_data", now)]

    known = as_known_then(old.data, new.data)
    settled = replace(new, data=known)
    added = _last_catch(new) - _last_catch(settled)
    if added > 0 or new.settings.advice.in_year != old.settings.advice.in_year:
        # These are catches of one particular year, so they move on with the data.
        keys = ("interim_catch", "last_advice", "last_advice_from", "in_year")
        yearly = {key: getattr(old.settings.advice, key) for key in keys}
        advice = new.settings.advice.model_copy(update=yearly)
        runs = {name: run.years_earlier(added) for name, run in new.settings.runs.items()}
        changes = {"advice": advice, "runs": runs}
        settled = replace(settled, settings=new.settings.model_copy(update=changes))
    setups = {
        "software": old,
        "revisions": replace(old, data=in_old_form(old.data, known)),
        "settings": settled,
        "new_data": new,
    }
    last = old
    for name, setup in setups.items():
        if setup.is_same(last) and (same_software or name != "software"):
            steps.append(Step(name, steps[-1].assessed, changed=False))
        else:
            steps.append(Step(name, now if setup.is_same(new) else assess(setup)))
        last = setup
    return steps


def bridge_table(steps: list[Step]) -> Table:
    """Return a row for each step, with its advice, its status and the change in the advice.

    Stock size and F are those of the previous assessment's last years, in every row.
    """
    years = {term: _latest(steps[0].assessed, term) for term in ("size_ratio", "f_ratio")}
    rows = []
    for name, assessed, changed in steps:
        fit, row = assessed.fit or {}, dict.fromkeys(_NUMBERS, np.nan)
        found = {"advice_year": assessed.advice.get("year"), "advice": assessed.advice.get("catch")}
        if fit.get("status") in _DETERMINED:
            found |= {
                "msy": fit["estimates"]["msy"] if fit["terms"]["has_msy"] else None,
                "size_reference": fit["estimates"].get(fit["terms"]["size_reference"]),
                **{term: _series(assessed, term).get(year) for term, year in years.items()},
            }
        row |= {key: float(value) for key, value in found.items() if value is not None}
        about = {"step": name, "changed": changed, "model": fit.get("model", "")}
        about |= {"status": fit.get("status", "not_fitted"), "reason": assessed.reason}
        about["basis"] = assessed.advice.get("basis", "none")
        rows.append(about | row | {f"{term}_year": year for term, year in years.items()})
    table = from_rows(rows)
    return table | {"advice_change": np.diff(table["advice"], prepend=np.nan)}


def software_moved(table: Table) -> bool:
    """Whether the bridge's second row, with today's software alone, differs from its first."""
    before, after = np.array([table[key][:2] for key in _NUMBERS]).T
    is_close = np.allclose(after, before, NOTICEABLE, 0, equal_nan=True)
    return table["step"][1] == "software" and not (is_close and len({*table["status"][:2]}) == 1)


def trajectories(steps: list[Step]) -> Table:
    """Return each step's yearly results, a row for each step, term and year."""
    rows = [
        {"step": step.name, "term": term, "year": year, "value": value}
        for step in steps
        for term in _TERMS
        for year, value in _series(step.assessed, term).items()
    ]
    return from_rows(rows, ("step", "term", "year", "value"))


def _series(assessed: Assessed, term: str) -> dict[int, float]:
    if not assessed.fit or assessed.fit["status"] not in _DETERMINED:
        return {}
    yearly = assessed.fit["yearly"]
    pairs = zip(yearly["year"], yearly[assessed.fit["terms"][term]], strict=True)
    return {year: float(value) for year, value in pairs if value is not None}


def _latest(assessed: Assessed, term: str) -> int:
    """0 if there is no estimate."""
    years = list(_series(assessed, term))
    if term == "f_ratio" and assessed.fit:
        years = [year for year in years if year <= assessed.fit["last_year"]]
    return max(years, default=0)


def _last_catch(setup: Setup) -> int:
    data = setup.data
    known = np.isfinite(data.catch)
    if data.lengths:
        known |= np.isfinite(data.lengths.effort).any(axis=1)
    last = int(data.years[known].max(initial=0))
    return min(last, (setup.run and setup.run.last_year) or last)
