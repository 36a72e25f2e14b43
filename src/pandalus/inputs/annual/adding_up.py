"""Adds up the strata, areas or fleets of a long table, where `where` lists several."""

import math
from collections import Counter
from statistics import fmean

from pandalus._errors import InputError
from pandalus.inputs.annual.by_time import Nature
from pandalus.inputs.annual.values import Entry, Yearly, of_intervals, of_moments
from pandalus.inputs.findings import NEVER_ZERO, Findings, listing, quoted, spans
from pandalus.inputs.tables.table import UNREADABLE

Parts = dict[str, Yearly]
"""One column, read apart for each label."""
_Lined = dict[float, dict[str, Entry]]
"""By time and then by label, without the blanks."""


def _is_within_years(parts: Parts) -> bool:
    """Otherwise they are matched by year: one survey reaches its strata on different days."""
    return all(part.entries for part in parts.values()) and any(
        len(part.entries) > len(part.places) for part in parts.values()
    )


def _lined_up(parts: Parts, by_time: bool) -> _Lined:
    lined: _Lined = {}
    for label, part in parts.items():
        several = Counter(math.floor(entry.time) for entry in part.entries)
        by_year = {math.floor(entry.time): entry for entry in part.entries}
        yearly = [
            by_year[year]
            if several[year] == 1
            else Entry(year, 1, part.values.get(year, math.nan), place)
            for year, place in part.places.items()
        ]
        for entry in part.entries if by_time else yearly:
            row = lined.setdefault(round(entry.time, 6) if by_time else math.floor(entry.time), {})
            row |= {} if math.isnan(entry.value) else {label: entry}
    return dict(sorted(lined.items()))


def total(name: str, parts: Parts, nature: Nature, findings: Findings) -> Yearly:
    """Return the sum at each time that has every part. A sum of some would look like a fall."""
    lined = _lined_up(parts, _is_within_years(parts))
    whole = {time: row for time, row in lined.items() if len(row) == len(parts)}
    if not whole and any(lined.values()):
        raise InputError(
            f"{name}: a list under 'where' adds its rows up, but no time has a value for all of "
            f"{listing(parts)}. Give the rows one label, or make a series of each."
        )
    for label in parts:
        lacking = [time for time, row in lined.items() if row and label not in row]
        message = f"{name}: {quoted(label)} has no value in {spans(map(math.floor, lacking))}"
        if lacking and nature == "amount" and lacking[0] < max(whole):
            findings.problem(f"{message}. {NEVER_ZERO}")
        elif lacking:
            findings.warnings.append(
                f"{message}, so there is no total then. If none was found there, enter 0."
            )
    findings.notes.append(f"{name}: the rows were added up.")
    sums = {time: sum(entry.value for entry in row.values()) for time, row in whole.items()}
    return _as_column(name, parts, lined, sums, nature)


def cv_of_total(name: str, cvs: Parts, parts: Parts) -> Yearly:
    """Return the CV of the sum of `parts`, whose errors are taken to be independent."""
    lined, found = _lined_up(parts, _is_within_years(parts)), {}
    for time, row in lined.items():
        if len(row) == len(parts) and (size := sum(entry.value for entry in row.values())):
            # A stratum with no shrimp has no CV, and adds no error.
            own = {label: cvs[label].beside(entry) for label, entry in row.items() if entry.value}
            error = math.hypot(*(cv.value * row[label].value for label, cv in own.items()))
            # A message about the total's CV names a blank cell, if there is one.
            place = max(own.values(), key=lambda cv: math.isnan(cv.value)).place
            row.update({label: entry._replace(place=place) for label, entry in row.items()})
            found[time] = error / size if size < UNREADABLE else UNREADABLE
    return _as_column(name, parts, lined, found, "moment")


def shared_value(name: str, parts: Parts, findings: Findings) -> Yearly:
    """Return a weight or an SD factor, which belongs to the total and cannot be added up."""
    lined, found = _lined_up(parts, _is_within_years(parts)), dict[float, float]()
    for time, row in lined.items():
        for entry in row.values():
            if found.setdefault(time, entry.value) != entry.value:
                findings.problem(
                    f"{entry.place}: differs from that of the other rows which are added up in "
                    f"{time:.7g}. Give them all the value that is meant for their total.",
                    name,
                )
    return _as_column(name, parts, lined, found, "moment")


def _as_column(
    name: str, parts: Parts, lined: _Lined, values: dict[float, float], nature: Nature
) -> Yearly:
    entries = []
    for time, row in lined.items():
        own = list(row.values()) or [Entry(time, 0, math.nan, name)]
        mean_time, duration = fmean(entry.time for entry in own), own[0].duration
        entries.append(Entry(mean_time, duration, values.get(time, math.nan), own[0].place))
    if not all(part.entries for part in parts.values()):
        by_year = of_moments(name, entries)
        return Yearly(name, by_year.values, by_year.places)
    column = (of_intervals if nature == "amount" else of_moments)(name, entries)
    is_by_date = any(part.is_by_date for part in parts.values())
    return Yearly(name, column.values, column.places, column.entries, is_by_date)
