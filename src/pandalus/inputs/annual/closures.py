"""Tells a closure in the last years from rows of zeros that only hold a place.

The last catch sets the current F and the stock's size, so a wrong 0 there raises the advice."""

import math
from collections.abc import Collection
from itertools import takewhile

from pandalus.inputs.annual.values import Annual
from pandalus.inputs.findings import Findings, spans


def confirmation(years: list[int]) -> str:
    """Return the sentence that tells a user how to confirm a closure."""
    return f"If the fishery was closed, say so under 'catch', with 'closed: {years}'."


def check_closures(annual: Annual, closed: Collection[int], findings: Findings) -> None:
    """Record a problem or a warning where the last catches of 0 may only hold a place."""
    if not annual.catches or not annual.whole_catch:
        return
    first = annual.catches[0]
    years = sorted(set.intersection(*(set(part.values) for part in annual.catches)))
    totals = {year: sum(part.values[year] for part in annual.catches) for year in years}
    for year in closed:
        if totals.get(year, 0) > 0 and not annual.has_catch_intervals:
            findings.problem(
                f"{first.place(year)}: {year} has a catch, but is listed under 'closed'. "
                "Correct one of the two."
            )
    zeros = sorted(takewhile(lambda year: totals[year] == 0, reversed(years)))
    if not annual.series or len(zeros) == len(years):
        return
    quotas = annual.quotas.values if annual.quotas else {}
    doubtful = [
        y for y in zeros if y not in closed and not _is_shown_closed(annual, y, zeros[0] - 1)
    ]
    if doubtful:
        quota = quotas.get(doubtful[0], 0)
        beside = f"a TAC of {quota:g} and no index" if 0 < quota < math.inf else "no index"
        findings.problem(
            f"{first.place(doubtful[0])}: the last catch, in {spans(doubtful)}, is 0 beside "
            f"{beside}. It may be a closure, or a placeholder. If the catch is not yet known, "
            f"leave it blank. {confirmation(doubtful)} A TAC of 0 says so too."
        )
    elif zeros and zeros[-1] not in closed and quotas.get(zeros[-1], 0) > 0:
        findings.warnings.append(
            f"{first.place(zeros[-1])}: the catch of 0 in {zeros[-1]} was read as a closure, "
            "though there is a TAC. If it is not yet known, leave it blank. "
            + confirmation(zeros[-1:])
        )
    elif not zeros and annual.has_catch_intervals:
        _check_last_interval(annual, closed, findings)


def _is_shown_closed(annual: Annual, year: int, last_fished: int) -> bool:
    """By a TAC of 0, by an index from then or later, or by an effort of 0 with nothing amiss."""
    quota = annual.quotas.values.get(year) if annual.quotas else None
    series = annual.series.values()
    efforts = [fleet.values.values.get(year) for fleet in series if fleet.settings.kind == "effort"]
    indices = [candidate for candidate in series if candidate.settings.kind != "effort"]
    seen = {y for index in indices for y, value in index.values.values.items() if value > 0}
    if quota == 0 or max(seen, default=0) >= year:
        return True
    # A survey goes on through a closure, where a catch rate cannot.
    survey_is_due = any(last_fished in index.values.values and not index.catch for index in indices)
    return 0 in efforts and not quota and not survey_is_due


def _check_last_interval(annual: Annual, closed: Collection[int], findings: Findings) -> None:
    """A last quarter of 0 is doubtful if that quarter is always fished."""
    entries = [
        row[0]._replace(value=sum(reading.value for reading in row))
        for row in zip(*(part.entries for part in annual.catches), strict=True)
    ]
    known = [entry for entry in entries if not math.isnan(entry.value)]
    by_time = {round(entry.time, 2): entry.value for entry in known}
    for entry in reversed(list(takewhile(lambda reading: reading.value == 0, reversed(known)))):
        year = math.floor(entry.time)
        earlier = [by_time.get(round(entry.time - back, 2)) for back in (1, 2, 3)]
        if year not in closed and earlier[0] and 0 not in earlier:
            findings.problem(
                f"{entry.place}: the catch from {entry.time:g} on is 0, in a season that is "
                f"usually fished. If it is not yet known, leave it blank. {confirmation([year])}"
            )
            return
