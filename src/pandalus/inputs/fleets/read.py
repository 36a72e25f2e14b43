"""A stock file's fleets and surveys, read and checked against one another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pandalus.config.data import DataSettings
from pandalus.config.table import TableFile
from pandalus.config.units import parse_unit
from pandalus.inputs.annual.values import Annual, Yearly
from pandalus.inputs.findings import Findings, spans
from pandalus.inputs.fleet_data import Compositions, Fleet, FleetData, Item, Survey
from pandalus.inputs.fleets.at_length import read_at_length
from pandalus.inputs.fleets.catches import Taken, check_discards, check_whole, read_amounts
from pandalus.inputs.fleets.compositions import Samples, read_female_share, read_lengths
from pandalus.inputs.fleets.rows import Tables

_READERS: dict[str, Callable[[Any, Tables], Any]] = {
    "catch": read_amounts,
    "discards": read_amounts,
    "lengths": read_lengths,
    "female_share": read_female_share,
}
_SAME_TOTAL = 0.01


def _named_tables(settings: DataSettings) -> Iterator[tuple[Item, Any]]:
    for kind, sources in (("fleet", settings.fleets), ("survey", settings.surveys)):
        for name, source in sources.items():
            for part in _READERS:
                if given := getattr(source, part, None):
                    yield (kind, name, part), given


def fleet_sources(settings: DataSettings) -> list[TableFile | None]:
    named = [one for _, one in _named_tables(settings)] + list(settings.at_length.values())
    return [one.data or settings.data for one in named]


@dataclass
class FleetRecords:
    """As read, before the stock's years are known."""

    settings: DataSettings
    findings: Findings
    parts: dict[Item, Any] = field(default_factory=dict)
    at_length: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def read(cls, settings: DataSettings, stock_file: Path, findings: Findings) -> "FleetRecords":
        records = cls(settings, findings)
        tables = Tables(settings.data, stock_file, settings.seasons, findings, [])
        for item, given in _named_tables(settings):
            with findings.collecting():
                records.parts[item] = _READERS[item[2]](given, tables)
        for name, column in settings.at_length.items():
            with findings.collecting():
                records.at_length[name] = read_at_length(column, tables)
        findings.stop_on_problems()
        tables.correct_notes()
        for name, fleet in settings.fleets.items():
            check_whole(name, fleet, records._landings(name), records.span, findings)
            if discards := records.parts.get(("fleet", name, "discards")):
                check_discards(name, discards, records._landings(name), findings)
        findings.stop_on_problems()
        records._check_samples()
        return records

    def _landings(self, name: str) -> Taken:
        return self.parts["fleet", name, "catch"]

    @property
    def span(self) -> range:
        """The years with a catch."""
        years = {year for name in self.settings.fleets for year in self._landings(name).years}
        return range(min(years), max(years) + 1)

    @property
    def years(self) -> set[int]:
        """With the year after the last catch, if a survey measured lengths in it."""
        ahead = any(
            (self.span.stop, 0) in one.found
            for item, one in self.parts.items()
            if item[0] == "survey"
        )
        return {*self.span, *[self.span.stop] * ahead}

    def _check_samples(self) -> None:
        for (kind, name, part), samples in self.parts.items():
            if not isinstance(samples, Samples):
                continue
            lengths = self.parts[kind, name, "lengths"]
            if part == "female_share" and not np.array_equal(samples.edges, lengths.edges):
                self.findings.problem(
                    f"surveys.{name}: the classes of 'female_share' ({_range(samples)}) do not "
                    f"match those of 'lengths' ({_range(lengths)}). Give both the same classes."
                )
            usable = self._fished(name, samples.parts) if kind == "fleet" else lengths.found
            unused = {
                at: one.place
                for at, one in samples.found.items()
                if at not in usable or at[0] not in self.years
            }
            if unused:
                why = "no catch" if part == "lengths" else "no catch or no length sample"
                self.findings.warnings.append(
                    f"{next(iter(unused.values()))}: samples of {spans(y for y, _ in unused)} have "
                    f"{why} beside them, and were left out."
                )
                samples.found = {at: one for at, one in samples.found.items() if at not in unused}

    def _fished(self, name: str, parts: int) -> set[tuple[int, int]]:
        catches = self._landings(name).values.items()
        return {(year, season if parts > 1 else 0) for (year, season), value in catches if value}

    def join(self, annual: Annual) -> None:
        """The fleets' sum is the stock's catch. One that the stock file names must agree."""
        settings, years = self.settings, np.array(self.span)
        assert settings.catch
        own, total = parse_unit(settings.catch.unit), np.zeros(len(years))
        for name, fleet in settings.fleets.items():
            unit = parse_unit(fleet.catch.unit)
            if not (unit and own and unit.kind == own.kind):
                return
            total += self._fleet(name, years).catch.sum(axis=1) * unit.size / own.size
        first = self._landings(next(iter(settings.fleets)))
        if not settings.catch.column:
            places = first.places.copy()
            for name in settings.fleets:
                places = self._landings(name).places | places
            values = dict(zip(self.span, total.tolist(), strict=True))
            annual.catches, annual.whole_catch = [Yearly(first.name, values, places)], True
        elif annual.catches and annual.whole_catch:
            named = np.sum([part.over(years) for part in annual.catches], axis=0)
            later = [year for year in annual.catches[0].values if year not in self.span]
            if differing := [*years[~np.isclose(named, total, rtol=_SAME_TOTAL)], *later]:
                self.findings.problem(
                    f"{annual.catches[0].name}: is not the sum of the fleets' landings and "
                    f"discards in {spans(differing)}. Correct one of them, or remove the stock's "
                    "'catch', which is then that sum."
                )

    def _compositions(self, item: Item, years: np.ndarray) -> Compositions | None:
        return self.parts[item].over(years) if item in self.parts else None

    def _fleet(self, name: str, years: np.ndarray) -> Fleet:
        known = np.where(np.isin(years, self.span), 1.0, np.nan)[:, None]
        landings, discards = self._landings(name), self.parts.get(("fleet", name, "discards"))
        return Fleet(
            unit=self.settings.fleets[name].catch.unit,
            landings=known * landings.over(years),
            discards=known * (discards or Taken("", landings.seasons)).over(years),
            lengths=self._compositions(("fleet", name, "lengths"), years),
        )

    def _survey(self, name: str, years: np.ndarray) -> Survey:
        survey = self.settings.surveys[name]
        text = next((self.settings.series[one].unit for one in survey.series), "")
        unit = parse_unit(text)
        return Survey(
            series=dict(survey.series),
            unit=text,
            in_weight=unit.kind == "weight" if unit else survey.measures != "numbers",
            lengths=self._compositions(("survey", name, "lengths"), years),
            female_share=self._compositions(("survey", name, "female_share"), years),
        )

    def over(self, years: np.ndarray) -> FleetData:
        settings = self.settings
        assert settings.catch
        return FleetData(
            seasons=settings.seasons,
            unit=settings.catch.unit,
            fleets={name: self._fleet(name, years) for name in settings.fleets},
            surveys={name: self._survey(name, years) for name in settings.surveys},
            at_length=self.at_length,
        )


def _range(samples: Samples) -> str:
    edges = samples.edges
    return f"{edges[0]:g} to {edges[-1]:g} mm, by {edges[1] - edges[0]:g}"
