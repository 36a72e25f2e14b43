"""Each fleet's landings and discards by season, and the stock's total."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pandalus.config.fleets import Amounts, FleetSettings
from pandalus.inputs.findings import CORRECT_OR_DECLARE, NEVER_ZERO, Findings, spans
from pandalus.inputs.lengths.groups import check_one_source
from pandalus.inputs.lengths.rows import Tables, When


@dataclass
class Taken:
    name: str
    """The file and the column."""
    seasons: int
    values: dict[tuple[int, int], float] = field(default_factory=lambda: defaultdict(float))
    """By year and season."""
    places: dict[int, str] = field(default_factory=dict)
    blanks: dict[tuple[int, int], str] = field(default_factory=dict)

    @property
    def years(self) -> set[int]:
        return {year for year, _ in self.values}

    def over(self, years: np.ndarray) -> np.ndarray:
        """Return the amounts by [year, season], with 0 where there is no value."""
        seasons = range(self.seasons)
        return np.array([[self.values.get((y, at), 0.0) for at in seasons] for y in years.tolist()])


def read_amounts(settings: Amounts, tables: Tables) -> Taken:
    """Return a fleet's landings or discards. A row over several seasons is shared evenly."""
    table = tables.chosen(settings, [settings.column, settings.season])
    column = table.column(settings.column)
    whens = tables.times(table, settings, column, settings.season)
    check_one_source(table)
    taken = Taken(table.column_name(column), tables.seasons)
    seen: dict[When, str] = {}
    for row, when, value in zip(table.rows, whens, table.numbers(column, table.rows), strict=True):
        place, seasons = table.place(row, column), when.seasons(tables.seasons)
        if math.isnan(value):
            taken.blanks |= {(when.year, season): place for season in seasons}
        elif value < 0:
            table.refuse(row, column, f"{value:g} is negative. {CORRECT_OR_DECLARE}")
        elif seen.setdefault(when, place) != place:
            table.refuse(
                row,
                column,
                f"{when.year} is also at {seen[when]}. Keep one of the two, name the column of "
                "seasons with 'season', or choose a fleet's rows with 'where'.",
            )
        else:
            taken.places.setdefault(when.year, place)
            for season in seasons:
                taken.values[when.year, season] += value / len(seasons)
    if not taken.values and not tables.findings.problems:
        tables.findings.problem(f"{taken.name}: has no values. Fill it in, or do not name it.")
    return taken


class PartYear(NamedTuple):
    """A last year whose later seasons are still to come."""

    year: int
    seasons: int
    """How many are on record."""


def part_year(landings: Iterable[Taken]) -> PartYear | None:
    """Return the last year, if it stops short of a season that the year before had a value for."""
    known = {at for taken in landings for at in taken.values}
    year, season = max(known)
    is_short = any(at[0] == year - 1 and at[1] > season for at in known)
    return PartYear(year, season + 1) if is_short else None


def check_whole(
    name: str,
    fleet: FleetSettings,
    landings: Taken,
    span: range,
    part: PartYear | None,
    findings: Findings,
) -> None:
    """Within its own years, a fleet needs a value for every season that it ever fishes in."""
    fished = sorted({season for _, season in landings.values})
    if part and fished[0] < part.seasons:
        span = range(span.start, part.year + 1)
    first, last = fleet.first_year or span.start, fleet.last_year or span[-1]
    own = [year for year in span if first <= year <= last]
    caught = {year for (year, _), value in landings.values.items() if value > 0}
    if outside := caught - set(own):
        findings.problem(
            f"{landings.places[min(outside)]}: the fleet {name!r} has a catch in {spans(outside)}, "
            "outside its 'first_year' and 'last_year'. A catch is never dropped: correct those."
        )
    if absent := set(own) - landings.years:
        findings.problem(
            f"{landings.name}: the fleet {name!r} has no catch in {spans(absent)}. {NEVER_ZERO} "
            "If it fished in some years only, give it 'first_year' or 'last_year'."
        )
    for season in fished:
        for year in sorted(set(own) - absent):
            if part and (year, season) >= part:
                continue
            if place := landings.blanks.get((year, season)):
                findings.problem(f"{place}: {year} has no catch. {NEVER_ZERO}", landings.name)
            elif (year, season) not in landings.values:
                findings.problem(
                    f"{landings.name}: the fleet {name!r} has no row for season {season + 1} of "
                    f"{year}. {NEVER_ZERO}",
                    landings.name,
                )


def check_discards(name: str, discards: Taken, landings: Taken, findings: Findings) -> None:
    if outside := discards.years - landings.years:
        findings.problem(
            f"{discards.places[min(outside)]}: the fleet {name!r} has discards but no landings in "
            f"{spans(outside)}. Enter the landings, or leave those rows out."
        )
    if without := landings.years - discards.years:
        findings.warnings.append(
            f"{discards.name}: has no value in {spans(without)}, so nothing is taken to have "
            "been discarded then."
        )
