"""A stock's stored advice, as the sheet's sections read it."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from pandalus.reporting import numbers
from pandalus.reporting.advice.periods import QuotaYears
from pandalus.reporting.advice.terms import Terms, terms_of
from pandalus.reporting.advice.wording import index_model_leads
from pandalus.reporting.sheet import course
from pandalus.reporting.stock import decision
from pandalus.reporting.views import Quantity, StockView
from pandalus.results import store

_LABEL = 60
"""The most characters of a user's label in a table or a figure."""
_EARLIER = {
    "last_advice": "advice",
    "quota": "quota",
    "interim_catch": "assumed catch",
    "last_catch": "catch",
}


@dataclass(frozen=True)
class AdviceView:
    stock: StockView
    archived: dict[int, float]
    """The previous assessment's advice, by its year."""

    @cached_property
    def _stored(self) -> store.Result:
        return store.read(self.stock.folder / store.ADVICE)

    def __getitem__(self, key: str) -> Any:
        return self._stored.summary[key]

    @property
    def summary(self) -> dict[str, Any]:
        return self._stored.summary

    def table(self, name: str) -> pd.DataFrame:
        return pd.DataFrame(self._stored.tables[name])

    @cached_property
    def runs(self) -> list[course.AdvisedRun]:
        """Those that the advice mostly rests on. The sheet shows no estimate of any other."""
        if index_model_leads(self._stored.summary):
            return []
        return [
            course.AdvisedRun(run.stock, run.name, run.results)
            for run in decision.carriers(self.stock)
        ]

    @cached_property
    def courses(self) -> list[course.Course]:
        """Of each model that the sheet shows. None has one if the advice is an index rule's."""
        if index_model_leads(self._stored.summary):
            yearly = self.table("index_model_yearly")
            return [course.of_index_model(self._stored.summary, yearly, self.is_by_trigger)]
        return [course.of_run(run, self.is_by_trigger) for run in self.runs]

    @property
    def terms(self) -> Terms:
        return terms_of(self.stock.file.settings)

    @property
    def years(self) -> QuotaYears:
        return QuotaYears.of(self._stored.summary, self.stock.file.settings.first_month)

    @property
    def year_name(self) -> str:
        return self.years.name(self["year"])

    @property
    def last_years_assumed_catch(self) -> float | None:
        """The interim catch, if it is that of the data's whole year before the advice's."""
        is_whole = not self.years.offset and round(self["interim_years"], 6) == 1
        return self["interim_catch"] if is_whole else None

    @property
    def is_agreed(self) -> bool:
        return bool(self["agreed"] and self["agreed"]["applied"])

    @property
    def _has_stated_points(self) -> bool:
        """Whether the stock file's reference points are for the model that the sheet shows."""
        basis = self.stock.file.settings.advice.basis
        return bool(self.runs) or basis == "index_model" or not self["runs"]

    @property
    def is_by_trigger(self) -> bool:
        """Whether stock size is judged against the trigger, and not against Bmsy."""
        stated = self.stock.file.settings.advice.reference_points.trigger
        return self.is_agreed or bool(stated and self._has_stated_points)

    @property
    def discard_share(self) -> float:
        """0 where none is known, or the catch is in another unit than the fleets'."""
        return (self["discard_share"] or 0.0) * self.has_quota_in_its_unit

    @property
    def has_fixed_f(self) -> bool:
        return bool(self.stock.file.settings.advice.reference_points.f and self._has_stated_points)

    @property
    def is_doubted_by_index(self) -> bool:
        """Whether a very low index, and not the model, has set the catch."""
        is_low = any(index["level"] < decision.very_low(self.stock) for index in self["indices"])
        return is_low and bool({"collapse", "index_ceiling"} & {*self["limited_by"]})

    @property
    def rule(self) -> dict[str, Any]:
        """The index rule's parts, if the advice rests on it."""
        return self._stored.summary.get("index_rule", {})

    @property
    def target_ratio(self) -> float:
        """Of catch to index, or 0. ICES's chr rule scales its ratio further, so has no target."""
        return 0 if "m" in self.rule else self.rule.get("harvest_ratio", 0)

    @cached_property
    def catch(self) -> Quantity:
        """A catch in numbers may run to billions."""
        if self.table("record")["catch"].max() >= 1e7:
            return Quantity("Catch", f"million {self['unit']}".strip(), 1e6)
        return Quantity("Catch", self["unit"])

    @property
    def has_quota_in_its_unit(self) -> bool:
        return self.stock.catch_unit == self["unit"]

    @cached_property
    def references(self) -> tuple[str, str]:
        """For stock size and for F, within a sentence."""
        words = {run.reference_words for run in self.runs} or {("Bmsy", "Fmsy")}
        size, f = words.pop() if len(words) == 1 else ("the reference size", "the reference F")
        size = self.terms.trigger if self.is_by_trigger else size
        return size, self.terms.f if self.has_fixed_f else f

    def earlier(self, source: str) -> str:
        """What a change is measured from, such as 'the 2011 quota'."""
        if source == "last_catch":
            return f"the {self.table('catches')['year'].max()} catch"
        if source == "interim_catch" and self.last_years_assumed_catch is None:
            return "the assumed yearly rate of catch"
        return f"the {self.years.name(self['year'] - 1)} {_EARLIER[source]}"

    def index_label(self, series: Sequence[str]) -> str:
        return shortened(numbers.listed([self.stock.series_label(name) for name in series]))


def shortened(text: str, most: int = _LABEL) -> str:
    """The report has it whole."""
    if len(text) <= most:
        return text
    return textwrap.wrap(text, most - 1)[0] + "…"


def at_most(count: int, sentences: Sequence[str], length: int = 400) -> list[str]:
    """Whatever a stock file holds, the sheet keeps to its pages, and says what it leaves out."""
    found = [shortened(sentence, length) for sentence in dict.fromkeys(filter(None, sentences))]
    if len(found) <= count:
        return found
    return [*found[: count - 1], f"The report has {len(found) - count + 1} more such points."]
