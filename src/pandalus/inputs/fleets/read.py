"""A stock file's fleets and surveys, read and checked against one another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pandalus.config.data import DataSettings
from pandalus.config.fleets import SurveyLengths
from pandalus.config.table import TableFile
from pandalus.config.units import parse_unit
from pandalus.inputs.annual.values import Annual, Yearly
from pandalus.inputs.findings import Findings, spans
from pandalus.inputs.fleet_data import Compositions, Fleet, FleetData, Item, Survey
from pandalus.inputs.fleets.catches import (
    PartYear,
    Taken,
    check_discards,
    check_whole,
    part_year,
    read_amounts,
)
from pandalus.inputs.fleets.raising import raise_to_landings
from pandalus.inputs.length_table import LengthTable, Samples
from pandalus.inputs.lengths.at_length import read_at_length
from pandalus.inputs.lengths.compositions import compositions, in_seasons, read_female_share
from pandalus.inputs.lengths.measured import Raised
from pandalus.inputs.lengths.rows import Tables
from pandalus.inputs.lengths.samples import read_lengths
from pandalus.inputs.skipped_years import samples_without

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
                if (given := getattr(source, part, None)) and not getattr(given, "source", None):
                    yield (kind, name, part), given


def fleet_sources(settings: DataSettings) -> list[TableFile | None]:
    """Return the file of each table that the fleets, surveys and columns by length read."""
    named = [table for _, table in _named_tables(settings)] + list(settings.at_length.values())
    samples = [fleet.samples for fleet in settings.fleets.values() if fleet.samples]
    return [*(table.data or settings.data for table in named), *samples]


@dataclass
class FleetRecords:
    """As read, before the stock's years are known."""

    settings: DataSettings
    findings: Findings
    parts: dict[Item, Any] = field(default_factory=dict)
    at_length: dict[str, np.ndarray] = field(default_factory=dict)
    raised: dict[str, Raised] = field(default_factory=dict)
    """By their names in the table of lengths."""

    @classmethod
    def read(cls, settings: DataSettings, stock_file: Path, findings: Findings) -> "FleetRecords":
        """Return all the fleets' and surveys' tables, read and checked, or raise an InputError."""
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
        records._check_part_year()
        for name, fleet in settings.fleets.items():
            check_whole(
                name, fleet, records._landings(name), records.span, records.under_way, findings
            )
            if discards := records.parts.get(("fleet", name, "discards")):
                check_discards(name, discards, records._landings(name), findings)
            if fleet.samples:
                with findings.collecting():
                    landings = records._landings(name)
                    raised = raise_to_landings(fleet, landings, tables, settings.first_month)
                    records.raised[f"fleets.{name}"] = raised
                    records.parts["fleet", name, "lengths"] = raised.samples
        findings.stop_on_problems()
        for item in list(records.parts):
            records._check_samples(item)
        return records

    def _landings(self, name: str) -> Taken:
        return self.parts["fleet", name, "catch"]

    @cached_property
    def under_way(self) -> PartYear | None:
        return part_year(map(self._landings, self.settings.fleets))

    def _check_part_year(self) -> None:
        if not self.under_way:
            return
        (year, seasons), fleets = self.under_way, self.settings.fleets
        file = next(
            self._landings(name).name for name in fleets if year in self._landings(name).years
        )
        found = f"{file}: {year} has a catch for {seasons} of its {self.settings.seasons} seasons"
        units = [parse_unit(fleet.catch.unit) for fleet in fleets.values()]
        if len({unit and unit.kind for unit in units}) > 1:
            self.findings.problem(
                f"{found}, and a part year cannot add weights to counts. Enter the catches that "
                "you expect in the rest, or leave that year out."
            )
        self.findings.warnings.append(
            f"{found}, so it is taken to be under way. If the fishery was closed in the rest, "
            "enter 0 there."
        )

    @property
    def span(self) -> range:
        """The whole years with a catch."""
        years = {year for name in self.settings.fleets for year in self._landings(name).years}
        return range(min(years), self.under_way.year if self.under_way else max(years) + 1)

    @property
    def years(self) -> set[int]:
        """With the year after the last catch, if it is under way or has survey lengths."""
        ahead = bool(self.under_way) or any(
            (self.span.stop, 0) in part.found
            for item, part in self.parts.items()
            if item[0] == "survey"
        )
        return {*self.span, *[self.span.stop] * ahead}

    @property
    def samples(self) -> dict[str, Samples]:
        """Those of the fleets' and surveys' own files, by their names in the table of lengths."""
        return {
            f"{kind}s.{name}": self.parts[kind, name, part]
            for (kind, name, part), _ in _named_tables(self.settings)
            if part == "lengths"
        } | {name: raised.samples for name, raised in self.raised.items()}

    def take_sources(self, table: LengthTable) -> None:
        """Gives each fleet and survey that names a `source` its samples from the table."""
        settings = self.settings
        for kind, owners in (("fleet", settings.fleets), ("survey", settings.surveys)):
            for name, owner in owners.items():
                towed = [
                    n for n in getattr(owner, "series", ()) if n in settings.series_with_lengths
                ]
                given = owner.lengths or (towed and SurveyLengths(source=f"series.{towed[0]}"))
                if not given or not given.source:
                    continue
                seasons = settings.seasons if kind == "fleet" else 1
                samples = table.from_sources(given.source).samples()
                samples = samples_without(samples, given.source, given.skip_years, self.findings)
                own: dict[str, Any] = {
                    "size": given.sample_size,
                    "time": getattr(given, "timing", None),
                }
                own = {key: value for key, value in own.items() if value is not None}
                samples = in_seasons(samples, seasons, given.source, pooled=kind == "fleet")
                found = {at: sample._replace(**own) for at, sample in samples.found.items()}
                self.parts[kind, name, "lengths"] = replace(samples, found=found)
                self._check_samples((kind, name, "lengths"))
        for name, survey in settings.surveys.items():
            if survey.female_share and survey.lengths and survey.lengths.source:
                self._check_samples(("survey", name, "female_share"))

    def _check_samples(self, item: Item) -> None:
        (kind, name, part), samples = item, self.parts[item]
        if not isinstance(samples, Samples) or not (
            lengths := self.parts.get((kind, name, "lengths"))
        ):
            return
        if part == "female_share" and not np.array_equal(samples.edges, lengths.edges):
            self.findings.problem(
                f"surveys.{name}: the classes of 'female_share' ({_range(samples)}) do not "
                f"match those of 'lengths' ({_range(lengths)}). Give both the same classes."
            )
        usable = self._fished(name, samples.seasons) if kind == "fleet" else lengths.found
        years = self.years
        unused = {
            at: sample.place
            for at, sample in samples.found.items()
            if at not in usable or at[0] not in years
        }
        if unused:
            why = "no catch" if part == "lengths" else "no catch or no length sample"
            if kind == "fleet" and self.under_way and (self.under_way.year, 0) in unused:
                why = "no catch, or only that of a part year,"
            self.findings.warnings.append(
                f"{next(iter(unused.values()))}: samples of {spans(y for y, _ in unused)} have "
                f"{why} beside them, and were left out."
            )
            found = {at: sample for at, sample in samples.found.items() if at not in unused}
            self.parts[item] = replace(samples, found=found)

    def _fished(self, name: str, parts: int) -> set[tuple[int, int]]:
        catches = self._landings(name).values.items()
        if parts > 1:
            return {at for at, value in catches if value}
        # A sample of a part year would be compared with the whole year's catch.
        return {(year, 0) for (year, _), value in catches if value and year in self.span}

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
                    + " Leave a year that is under way blank in it."
                    * bool(self.under_way)
                )

    def _compositions(self, item: Item, years: np.ndarray) -> Compositions | None:
        if item not in self.parts:
            return None
        return compositions(self.parts[item], years, scaled=item[2] == "lengths")

    def _fleet(self, name: str, years: np.ndarray) -> Fleet:
        known = np.full((len(years), self.settings.seasons), np.nan)
        known[np.isin(years, self.span)] = 1
        if self.under_way:
            known[years == self.under_way.year, : self.under_way.seasons] = 1
        landings, discards = self._landings(name), self.parts.get(("fleet", name, "discards"))
        return Fleet(
            unit=self.settings.fleets[name].catch.unit,
            landings=known * landings.over(years),
            discards=known * (discards or Taken("", landings.seasons)).over(years),
            lengths=self._compositions(("fleet", name, "lengths"), years),
        )

    def _survey(self, name: str, years: np.ndarray) -> Survey:
        survey = self.settings.surveys[name]
        text = next((self.settings.series[series_name].unit for series_name in survey.series), "")
        unit = parse_unit(text)
        return Survey(
            series=dict(survey.series),
            unit=text,
            in_weight=unit.kind == "weight" if unit else survey.measures != "numbers",
            lengths=self._compositions(("survey", name, "lengths"), years),
            female_share=self._compositions(("survey", name, "female_share"), years),
        )

    def over(self, years: np.ndarray) -> FleetData:
        """Return the fleets and surveys as arrays over these years."""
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
