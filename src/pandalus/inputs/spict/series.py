"""The observations of SPiCT's list, treated as SPiCT treats them."""

from dataclasses import replace

import numpy as np

from pandalus.config.base import check_identifier
from pandalus.config.data import MAX_SERIES, Kind
from pandalus.inputs.findings import Findings
from pandalus.inputs.observations import Observations
from pandalus.inputs.spict.entries import Entries

EFFORT = "effort"
# In years: times are often written with few digits.
_ROUNDING = 1e-3


def read_catch(entries: Entries, findings: Findings) -> Observations:
    """Return the catches, each lasting until the next begins, as in SPiCT."""
    found = _intervals(entries, "C", "dtc", findings)
    if not len(found.time):
        raise entries.refusal("obsC", "has no catch above zero. Give the catches.")
    lengths = np.append(np.diff(found.time), found.duration[-1])
    for changed, effect in (
        (
            lengths > found.duration + _ROUNDING,
            "is followed by a gap, and is spread up to the next catch. As in SPiCT, a gap counts "
            "as no catch: that is right for a closure, and wrong for missing statistics",
        ),
        (
            lengths < found.duration - _ROUNDING,
            "has a 'dtc' that overlaps the next catch. As in SPiCT, it ends where that starts",
        ),
    ):
        if changed.any():
            findings.warnings.append(
                f"{entries.file}: the catch at {_times(found.time[changed])} {effect}."
            )
    return replace(found, duration=lengths)


def read_series(entries: Entries, findings: Findings) -> dict[str, tuple[Kind, Observations]]:
    """Return each index, and any effort, with its kind."""
    values, times = entries.vectors("obsI"), entries.vectors("timeI")
    factors = entries.vectors("stdevfacI") or [np.ones(1)] * len(values)
    if len(values) > MAX_SERIES:
        raise entries.refusal("obsI", f"has over {MAX_SERIES} indices. Leave some out.")
    for key, vectors in (("timeI", times), ("stdevfacI", factors)):
        if len(vectors) != len(values):
            raise entries.refusal(
                key,
                f"has {len(vectors)} series, and 'obsI' {len(values)}. Give one for each index.",
            )
    found: dict[str, tuple[Kind, Observations]] = {}
    for at, name in enumerate(_names(entries, len(values))):
        keys = [f"{key}[[{at + 1}]]" for key in ("timeI", "", "obsI", "stdevfacI")]
        columns = times[at], np.zeros(1), values[at], factors[at]
        found[name] = "index", _observations(entries, keys, columns, findings)
    if "obsE" in entries:
        found[EFFORT] = "effort", _intervals(entries, "E", "dte", findings)
    if not found:
        raise entries.refusal("obsI", "is missing. Give an index, or effort as 'obsE'.")
    return found


def _names(entries: Entries, count: int) -> list[str]:
    """The list's own, if they can all be names of series."""
    given = entries.values.get("obsI")
    names = list(given) if isinstance(given, dict) else []
    try:
        distinct = {check_identifier(name).lower() for name in names} - {"catch", EFFORT, "year"}
    except ValueError:
        distinct = set()
    return (
        names if len(distinct) == len(names) == count else [f"index{at + 1}" for at in range(count)]
    )


def _intervals(entries: Entries, letter: str, length: str, findings: Findings) -> Observations:
    keys = [f"time{letter}", length, f"obs{letter}", f"stdevfac{letter}"]
    time, duration, value, factor = map(entries.numbers, keys)
    gaps = np.diff(time[np.isfinite(time)])
    if (gaps <= 0).any():
        raise entries.refusal(keys[0], "must rise from each value to the next. Sort the data.")
    if not len(duration):
        duration = np.array([gaps.min() if len(gaps) else 1.0])
        if letter == "C" and len(gaps) == len(time) - 1:
            # Where yearly catches give way to quarterly ones, a year is no gap.
            duration = np.append(np.where(gaps <= 1 + _ROUNDING, gaps, duration), duration)
    columns = time, duration, value, factor if len(factor) else np.ones(1)
    found = _observations(entries, keys, columns, findings)
    if not (found.duration > 0).all():
        raise entries.refusal(length, "must be above zero for every value. Correct it.")
    return found


def _observations(
    entries: Entries, keys: list[str], columns: tuple[np.ndarray, ...], findings: Findings
) -> Observations:
    """Keys and columns are of time, duration, value and SD factor."""
    value = columns[2]
    for key, column, may_be_one in zip(keys, columns, (False, True, False, True), strict=True):
        if len(column) != len(value) and not (may_be_one and len(column) == 1):
            raise entries.refusal(
                key, f"has {len(column)} values, and '{keys[2]}' {len(value)}. Give one for each."
            )
    kept = value > 0
    time, duration, value, factor = (np.broadcast_to(array, kept.shape)[kept] for array in columns)
    for key, column in zip(keys, (time, duration, value, factor), strict=True):
        if not np.isfinite(column).all():
            raise entries.refusal(key, "has a missing or infinite value. Correct it.")
    if (factor <= 0).any():
        raise entries.refusal(keys[3], "must be above zero. Correct it.")
    if not kept.all():
        message = (
            f"{entries.place(keys[2])} is zero, negative or missing at "
            f"{_times(columns[0][~kept])}. As in SPiCT, those values are left out."
        )
        if keys[2] == "obsC" and not kept[-1]:
            message += " After the last catch F is taken to stay level, even if fishing stopped."
        is_plain = keys[2] != "obsC" and np.isnan(columns[2][~kept]).all()
        (findings.notes if is_plain else findings.warnings).append(message)
    order = np.argsort(time, kind="stable")
    return Observations(time[order], duration[order], value[order], factor[order])


def _times(times: np.ndarray) -> str:
    return ", ".join(f"{time:.7g}" for time in times[:10]) + " and more" * (len(times) > 10)
