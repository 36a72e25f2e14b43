"""The bridge from last year's assessment to this year's, one kind of change at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pandalus.analysis.update_data import as_known_then, in_old_form, same_data
from pandalus.config.assessment import AdviceSettings
from pandalus.config.run import RunSettings
from pandalus.config.stock import StockSettings
from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Table, from_rows

_TERMS = ("size", "size_ratio", "f_ratio")
_NUMBERS = ("msy", "size_reference", "size_ratio", "f_ratio", "advice_year", "advice")
_DETERMINED = ("converged", "at_bound")


@dataclass(frozen=True)
class Setup:
    """All that the advice follows from, but for the software."""

    data: StockData
    name: str
    run: RunSettings
    advice: AdviceSettings
    interval: float
    seed: int

    @classmethod
    def of(cls, data: StockData, settings: StockSettings, seed: int) -> "Setup":
        name = settings.advice_run
        run = settings.runs[name].model_copy(update={"label": None, "note": None})
        advice = settings.advice.model_copy(update={"run": None})
        return cls(data, name, run, advice, settings.interval, seed)

    def is_same(self, other: "Setup") -> bool:
        def settings(one: Setup) -> list[Any]:
            dumps = [one.run.model_dump(), one.advice.model_dump(), list(one.advice.rules)]
            return [one.name, one.seed, *dumps]

        return settings(self) == settings(other) and same_data(self.data, other.data)


class Assessed(NamedTuple):
    fit: dict[str, Any] | None
    """The fit's summary."""
    projection: dict[str, Any]
    reason: str = ""
    """Why there is no fit."""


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
    """Each step keeps the changes before it. `old` is None if its settings are no longer valid."""
    steps = [Step("previous", then)]
    if old is None or new.data.years[0] > old.data.years[-1]:
        why = "The data share no year." if old else "This pandalus cannot read the old settings."
        return [*steps, Step("settings", Assessed(None, {}, why)), Step("new_data", now)]

    known = as_known_then(old.data, new.data)
    settled = replace(new, data=known)
    if _last_catch(new) > _last_catch(settled):
        # These are catches of one particular year, so they move on with the data.
        yearly = old.advice.model_dump(include={"interim_catch", "last_advice"})
        settled = replace(settled, advice=new.advice.model_copy(update=yearly))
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
    """Stock size and F are those of the previous assessment's last years, in every row."""
    years = {term: _latest(steps[0].assessed, term) for term in ("size_ratio", "f_ratio")}
    rows = []
    for name, assessed, changed in steps:
        fit, row = assessed.fit or {}, dict.fromkeys(_NUMBERS, np.nan)
        if fit.get("status") in _DETERMINED:
            advice, estimates = assessed.projection.get("advice") or {}, fit["estimates"]
            found = {
                "msy": estimates["msy"] if fit["terms"]["has_msy"] else None,
                "size_reference": estimates.get(fit["terms"]["size_reference"]),
                **{term: _series(assessed, term).get(year) for term, year in years.items()},
                "advice_year": advice.get("year"),
                "advice": advice.get("catch"),
            }
            row |= {key: float(value) for key, value in found.items() if value is not None}
        about = {"step": name, "changed": changed, "model": fit.get("model", "")}
        about |= {"status": fit.get("status", "not_fitted"), "reason": assessed.reason}
        rows.append(about | row | {f"{term}_year": year for term, year in years.items()})
    return from_rows(rows)


def trajectories(steps: list[Step]) -> Table:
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
    return min(last, setup.run.last_year or last)
