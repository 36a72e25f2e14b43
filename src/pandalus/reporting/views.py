"""A stock's stored results, as the report's sections read them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pandalus.config.load import StockFile
from pandalus.config.registry import part
from pandalus.config.run import RunSettings
from pandalus.inputs.stock_data import StockData
from pandalus.inputs.stored import from_result
from pandalus.reporting import numbers
from pandalus.reporting.rewording import Rewording
from pandalus.results import store

S = TypeVar("S", bound=RunSettings)


@dataclass(frozen=True)
class Quantity:
    """How to print an estimate or a yearly series."""

    label: str
    unit: str = ""
    scale: float = 1.0
    """Stored values are divided by this, to print billions for instance."""

    @property
    def word(self) -> str:
        """The label within a sentence."""
        return numbers.in_sentence(self.label)

    @property
    def heading(self) -> str:
        return numbers.labelled(self.label, self.unit)

    def amount(self, value: float | None) -> str:
        scaled = None if value is None else value / self.scale
        # A column is in billions, but an amount is 1.20 billion.
        unit = self.unit.removesuffix("s") if self.scale > 1 else self.unit
        return numbers.with_unit(numbers.number(scaled), unit)


@dataclass(frozen=True, eq=False)
class RunView:
    stock: "StockView"
    name: str
    results: dict[str, store.Result]
    """By stage. A sensitivity has only its fit, and a growth run only `growth`."""

    @property
    def settings(self) -> RunSettings:
        return self.stock.file.runs[self.name]

    def settings_as(self, kind: type[S]) -> S:
        assert isinstance(self.settings, kind)
        return self.settings

    @property
    def label(self) -> str:
        return self.settings.label or self.name

    @property
    def summary(self) -> dict[str, Any]:
        """Of the fit: see `analysis/summary.py`."""
        return (self.results.get("fit") or self.results["growth"]).summary

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def status_words(self) -> str:
        return self.status.replace("_", " ")

    @property
    def warnings(self) -> list[str]:
        found = [line for stage in self.results for line in self.stage(stage).get("warnings", ())]
        return list(dict.fromkeys(found))

    @property
    def terms(self) -> dict[str, Any]:
        return self.summary["terms"]

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        return part(self.settings.model, "report").SECTION.quantities(self)

    def quantity(self, key: str) -> Quantity:
        return self.quantities.get(key) or Quantity(key.replace("_", " "))

    def term(self, name: str) -> Quantity:
        """`size`, `size_reference`, `f_reference`, `size_ratio` or `f_ratio`."""
        return self.quantity(self.terms[name])

    @property
    def is_determined(self) -> bool:
        """Whether its reference points and absolute sizes mean anything."""
        return self.status in ("converged", "at_bound")

    @property
    def status_year(self) -> int:
        """The year of the latest estimate of stock size."""
        return int(self.yearly(self.terms["size_ratio"])["year"].max())

    @property
    def headline_keys(self) -> list[str]:
        """The reference points and the status."""
        terms = ("size_reference", "f_reference", "size_ratio", "f_ratio")
        return ["msy"] * self.terms["has_msy"] + [self.terms[name] for name in terms]

    @property
    def reference_words(self) -> tuple[str, str]:
        """For stock size and for F, within a sentence."""
        if self.terms["has_msy"]:
            return self.term("size_reference").label, self.term("f_reference").label
        return "the reference size", "the reference F"

    @property
    def band_note(self) -> str:
        """For a caption, where there are intervals to draw."""
        has_bands = self.stage("uncertainty").get("method")
        return f", with {self.stock.level} intervals" if has_bands else ""

    @property
    def known_coverage(self) -> str:
        return self.stage("uncertainty").get("known_coverage", "")

    def index(self, name: str) -> Quantity:
        """How to print a series as it is fitted: effort, as catch over effort."""
        series = self.stock.file.settings.series.get(name)
        if series is None:
            return self.quantities.get("index", Quantity("Index"))
        if series.kind != "effort":
            return Quantity("Index", series.unit)
        both = self.stock.catch_unit and series.unit
        return Quantity("Catch over effort", f"{self.stock.catch_unit}/{series.unit}" * bool(both))

    def stage(self, stage: str) -> dict[str, Any]:
        return self.results[stage].summary if stage in self.results else {}

    def table(self, stage: str, name: str) -> pd.DataFrame:
        """Empty if the stage did not make it."""
        return pd.DataFrame(self.results[stage].tables.get(name) if stage in self.results else None)

    def estimate(self, key: str) -> tuple[float, float, float]:
        """The estimate and its limits, NaN where there are none. Not divided by any scale."""
        limits = self.stage("uncertainty").get("intervals", {}).get(key, {})
        values = (self.summary["estimates"].get(key), limits.get("lower"), limits.get("upper"))
        value, lower, upper = (np.nan if number is None else number for number in values)
        return value, lower, upper

    def yearly(self, key: str, scale: float | None = None) -> pd.DataFrame:
        """`year`, `estimate`, `lower` and `upper`, divided by the quantity's scale or this one."""
        yearly = self.results["fit"].tables["yearly"]
        known = ~np.isnan(yearly[key])
        years, scale = yearly["year"][known], scale or self.quantity(key).scale
        columns = {"year": years, "estimate": yearly[key][known] / scale}
        bands = self.results["uncertainty"].tables if "uncertainty" in self.results else {}
        for side in ("lower", "upper"):
            limits = {}
            if rows := bands.get("yearly"):
                own = rows["quantity"] == key
                limits = dict(zip(rows["year"][own], rows[side][own], strict=True))
            columns[side] = np.array([limits.get(year, np.nan) for year in years]) / scale
        return pd.DataFrame(columns)


@dataclass(frozen=True)
class StockView:
    file: StockFile
    folder: Path
    """`results/<stock>`."""

    @property
    def title(self) -> str:
        settings = self.file.settings
        marked = not settings.simulated or "simulated" in settings.name.lower()
        return settings.name if marked else f"{settings.name} (simulated)"

    @cached_property
    def rewording(self) -> Rewording:
        return Rewording.of(self.file.settings, int(self.data.years[0]), int(self.data.years[-1]))

    @property
    def catch_unit(self) -> str:
        return self.file.settings.catch.unit if self.file.settings.catch else ""

    @property
    def level(self) -> str:
        return f"{100 * self.file.settings.interval:g}%"

    @cached_property
    def ingested(self) -> store.Result:
        return store.read(self.folder / "data")

    @cached_property
    def data(self) -> StockData:
        return from_result(self.ingested)

    @cached_property
    def runs(self) -> dict[str, RunView]:
        return {
            name: RunView(
                self,
                name,
                {stage: store.read(self.folder / name / stage) for stage in self.file.stages(name)},
            )
            for name in self.file.runs
        }

    @property
    def advice_run(self) -> RunView:
        return self.runs[self.file.settings.advice_run]

    @property
    def fitted_runs(self) -> list[RunView]:
        return [run for run in self.runs.values() if "fit" in run.results]

    def series_label(self, name: str) -> str:
        series = self.file.settings.series.get(name)
        return (series.label or name) if series else numbers.capitalised(name.replace("_", " "))
