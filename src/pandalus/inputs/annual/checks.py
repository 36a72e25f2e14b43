"""Whether yearly values can be what the stock file says they are, and which years they cover."""

import math
from itertools import pairwise
from statistics import median

import numpy as np

from pandalus.inputs.annual.roles import check_roles
from pandalus.inputs.annual.values import Annual, Entry, Yearly, YearlySeries
from pandalus.inputs.findings import CORRECT_OR_DECLARE, NEVER_ZERO, Findings, spans
from pandalus.inputs.observations import ROUNDING, year_span
from pandalus.inputs.tables.table import UNREADABLE

_CODES = (-99, -999, -9999, -99999, 999, 9999, 99999, 999999)
_OUT_OF_SCALE = 50
_HIGHEST_CV = 3


def check_annual(annual: Annual, findings: Findings) -> range:
    """Returns the years to keep."""
    check_roles(annual, findings)
    fleets = [fleet.catch for fleet in annual.series.values() if fleet.catch]
    measured = [*annual.catches, *fleets, *(own.values for own in annual.series.values())]
    for column in {id(values): values for values in measured}.values():
        check_values(column, findings)
        _check_scale(column, findings)
    for name, column in annual.columns.items():
        check_values(column, findings, signed=name != "tac", needed=name != "tac")
        if name == "tac":
            _check_scale(column, findings)
    for part in annual.catches:
        _check_intervals(part, findings, is_catch=True)
    if annual.catches and annual.catch_sd_factor:
        for entry in annual.catches[0].finest():
            if entry.value > 0:
                _check_precision("SD factor", annual.catch_sd_factor, entry, findings)
    is_timed = annual.has_catch_intervals and annual.whole_catch
    years = _span_of_intervals(annual, findings) if is_timed else _check_catch(annual, findings)
    for series in annual.series.values():
        _check_series(series, annual, years, findings)
    return years


def check_values(
    column: Yearly, findings: Findings, signed: bool = False, needed: bool = True
) -> None:
    """Record a problem for an empty column, and for each negative value or missing-value code."""
    if needed and not any(column.finest()):
        findings.problem(f"{column.name}: has no values. Fill it in, or do not name it.")
    for _, _, value, place in column.finest():
        if value < 0 and (not signed or value in _CODES):
            what = "looks like a code" if signed else "is negative"
            findings.problem(f"{place}: {value:g} {what}. {CORRECT_OR_DECLARE}", column.name)


def _check_scale(column: Yearly, findings: Findings) -> None:
    years = sorted(year for year, value in column.values.items() if 0 < value < UNREADABLE)
    logs = [math.log(column.values[year]) for year in years]
    limit, odd = math.log(_OUT_OF_SCALE), []
    for at, year in enumerate(years if len(years) > 2 else []):
        value = column.values[year]
        near = logs[max(0, at - 3) : at] + logs[at + 1 : at + 4]
        if abs(logs[at] - median(near)) > limit and all(
            abs(logs[at] - other) > limit / 2 for other in logs[max(0, at - 1) : at][:1] or near[:1]
        ):
            odd.append(at)
            findings.warnings.append(
                f"{column.place(year)}: {value:g} in {year} is far out of scale with its "
                f"neighbours (about {math.exp(median(near)):.3g}). Check its unit."
            )
        elif value in _CODES and logs[at] > max(near) + math.log(3):
            findings.warnings.append(
                f"{column.place(year)}: {value:g} looks like a code. {CORRECT_OR_DECLARE}"
            )
    for at in range(1, len(years)):
        if abs(logs[at] - logs[at - 1]) > math.log(200) and not {at, at - 1} & {*odd}:
            before, after = (column.values[year] for year in years[at - 1 : at + 1])
            findings.warnings.append(
                f"{column.place(years[at])}: the scale jumps from {before:g} to {after:g} in "
                f"{years[at]}. Check that the unit is the same throughout."
            )


def _check_intervals(column: Yearly, findings: Findings, is_catch: bool) -> None:
    """Effort may have gaps. A catch may not, since a gap is never read as no fishing."""
    for before, after in pairwise(column.finest() if column.entries else ()):
        end = before.time + before.duration
        if after.time < end - ROUNDING:
            findings.problem(
                f"{after.place}: starts at {after.time:.7g}, before the interval from "
                f"{before.time:.7g} ends, at {end:.7g}. Correct the time or the 'duration'.",
                column.name,
            )
        elif is_catch and after.time > end + ROUNDING:
            findings.problem(
                f"{after.place}: there is no catch from {end:.7g} to {after.time:.7g}, where this "
                "one starts. A blank is never read as zero: enter the catch, or 0 if there was no "
                "fishing. If the intervals differ in length, give their 'duration'.",
                column.name,
            )


def _span_of_intervals(annual: Annual, findings: Findings) -> range:
    """Catches with their own intervals may start after an index, and end before it."""
    columns = [*annual.catches, *(series.values for series in annual.series.values())]
    years = {year for column in columns for year in column.values}
    for column in columns:
        for entry in column.finest():
            years.update(map(int, year_span(np.array(entry.time), np.array(entry.duration))))
    catch = annual.catches[0]
    starts = [[entry.time for entry in part.finest()] for part in annual.catches]
    if any(start != starts[0] for start in starts):
        findings.problem(
            f"{catch.name}: the columns that make up the catch are not filled in the same rows. "
            + NEVER_ZERO
        )
    if part := {math.floor(time) for time in starts[0]} - catch.values.keys():
        findings.warnings.append(
            f"{catch.name}: covers only part of {spans(part)}. A yearly model has no catch then."
        )
    if not years:
        return range(0)
    others = {year for column in annual.columns.values() for year in column.values}
    last = max(years) + (max(years) + 1 in others and max(years) in catch.values)
    return range(min(years), last + 1)


def _check_catch(annual: Annual, findings: Findings) -> range:
    observed = {year for series in annual.series.values() for year in series.values.values}
    others = {year for column in annual.columns.values() for year in column.values}
    caught = {year for part in annual.catches for year in part.values}
    if not caught or not annual.whole_catch:
        known = observed | others
        return range(min(known), max(known) + 1) if known else range(0)

    def predictable(part: Yearly) -> set[int]:
        fleets = [series for series in annual.series.values() if series.catch is part]
        return {
            y for fleet in fleets if fleet.settings.kind == "effort" for y in fleet.values.values
        }

    efforts = [predictable(part) for part in annual.catches]
    first = min(caught.union(*efforts))
    last = max(max(caught), max(observed, default=0) - 1)
    for part, effort in zip(annual.catches, efforts, strict=True):
        gaps = [year for year in range(first, last + 1) if year not in part.values]
        if unknown := [year for year in gaps if year in effort]:
            findings.warnings.append(
                f"{part.name}: has effort but no catch in {spans(unknown)}. "
                "Only a run that is conditioned on effort can use those years."
            )
        for year in gaps:
            if year in part.places and year not in effort:
                message = f"{part.place(year)}: {year} has no catch. {NEVER_ZERO}"
                findings.problem(message, part.name)
        if absent := [year for year in gaps if year not in part.places]:
            findings.problem(f"{part.name}: there is no row for {spans(absent)}. {NEVER_ZERO}")

    name = annual.catches[0].name
    if early := [year for year in observed | others if year < first]:
        (findings.warnings if min(observed, default=first) < first else findings.notes).append(
            f"{name}: the catch starts in {first}, so values for {spans(early)} were left out. "
            "To use them, enter the catch of those years, or 0 if there was no fishing."
        )
    if last + 1 in observed | others:
        last += 1
        findings.warnings.append(
            f"{name}: the last year, {last}, has no catch. It is not taken as zero: "
            f"the catches end in {last - 1}."
        )
    if late := [year for year in others if year > last]:
        findings.notes.append(f"Values for {spans(late)}, after the data end, were left out.")
    rows = {year for part in annual.catches for year in part.places}
    if empty := [y for y in rows - observed - others if not first <= y <= last]:
        findings.warnings.append(f"{name}: {spans(empty)} has no catch and was left out.")
    return range(first, last + 1)


def _check_series(series: YearlySeries, annual: Annual, years: range, findings: Findings) -> None:
    column, parts = series.values, [series.catch] if series.catch else annual.catches
    if series.settings.kind == "effort":
        _check_intervals(column, findings, is_catch=False)
    for entry in column.finest():
        year, value = f"{entry.time:.7g}", entry.value
        if math.floor(entry.time) not in years:
            continue
        catch = sum(_catch_beside(part, entry) for part in parts)
        if value == 0 and series.settings.kind == "effort":
            if 0 < catch < UNREADABLE:
                findings.problem(
                    f"{entry.place}: effort is 0 in {year}, but the catch is {catch:g}. "
                    "Enter the effort, or leave it blank if it is unknown.",
                    column.name,
                )
        elif value == 0 and not (series.catch and catch == 0):
            findings.warnings.append(
                f"{entry.place}: an index of 0 was read as finding no shrimp. Leave it blank if "
                f"there was no observation in {year}."
            )
        elif value > 0 and catch == 0 and (series.catch or series.settings.kind == "effort"):
            findings.notes.append(f"{column.name}: {year} has no catch rate, as its catch is 0.")
        extras = {"CV": series.cv, "weight": series.weights, "SD factor": series.sd_factor}
        for what, extra in extras.items():
            if extra and 0 < value < UNREADABLE:
                _check_precision(what, extra, entry, findings)
    if series.catch and not any(series.catch is part for part in annual.catches):
        for when, value in series.catch.values.items():
            total = sum(part.values.get(when, math.nan) for part in annual.catches)
            if annual.catches and UNREADABLE > value > 1.01 * total:
                findings.warnings.append(
                    f"{series.catch.place(when)}: {value:g} is above the total catch, {total:g}."
                )


def _catch_beside(catch: Yearly, entry: Entry) -> float:
    """The catch of the same interval, if that is known."""
    if entry.duration == 1 and entry.time % 1 == 0:
        return catch.values.get(int(entry.time), math.nan)
    own = catch.beside(entry)
    return (
        own.value if own.value == 0 or abs(own.duration - entry.duration) < ROUNDING else math.nan
    )


def _check_precision(what: str, column: Yearly, observed: Entry, findings: Findings) -> None:
    _, _, value, place = column.beside(observed)
    if math.isnan(value):
        message = f"{observed.time:.7g} has a value but no {what}. Enter one."
    elif value < 0 or (value == 0 and what != "weight"):
        message = f"the {what} cannot be {value:g}. Correct it."
    elif what == "CV" and _HIGHEST_CV < value < UNREADABLE:
        message = f"a CV of {value:g} looks like a percentage. Write {value / 100:g} or {value:g}%."
    else:
        return
    findings.problem(f"{place}: {message}", column.name)
