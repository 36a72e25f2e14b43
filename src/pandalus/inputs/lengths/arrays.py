"""Single seasonal values, checked and laid out as arrays."""

from itertools import pairwise

import numpy as np

from pandalus._errors import InputError
from pandalus.config.lengths import LengthSettings
from pandalus.inputs.annual.closures import confirmation
from pandalus.inputs.findings import Findings, spans
from pandalus.inputs.lengths.headers import Class
from pandalus.inputs.lengths.records import Record, Records
from pandalus.inputs.limits import MAX_LENGTH_CLASSES
from pandalus.inputs.stock_data import STAGES, LengthData, Samples

# Lengths are often written rounded: classes of a third of a millimetre as 8.17, 8.5, 8.83.
_ROUNDING = 0.04
_OUT_OF_SCALE = 200


def build_lengths(
    catch: Records, survey: Records, years: np.ndarray, settings: LengthSettings, findings: Findings
) -> LengthData:
    midpoints, positions = _classes([catch, survey], settings, findings)
    shape = (len(years), len(settings.seasons))
    samples = [
        _samples(records, years, positions, len(midpoints), settings, findings)
        for records in (catch, survey)
    ]
    for found, record in survey.items():
        if found.what == "effort":
            findings.notes.append(f"{record.table.name}: a survey's effort is not used.")
    effort = np.full(shape, np.nan)
    for found, record in catch.items():
        if found.what == "effort":
            effort[found.year - years[0], found.season] = record.value
    if np.isfinite(effort).any():
        _close_seasons(effort, catch, years, settings, findings)
    return LengthData(tuple(settings.seasons), midpoints, samples[0], samples[1], effort)


def check_last_closure(
    catch: Records, survey: Records, closed: list[int], findings: Findings
) -> None:
    """Last years with an effort of 0 throughout, and no survey, may only hold a place."""
    active = [found.year for found, one in (*catch.items(), *survey.items()) if one.value > 0]
    idle = {
        found.year: record
        for found, record in catch.items()
        if found.what == "effort" and found.year > max(active, default=found.year)
    }
    if years := sorted(idle.keys() - set(closed)):
        findings.problem(
            f"{idle[years[0]].place}: the last effort, in {spans(years)}, is 0, and nothing was "
            "sampled. It may be a closure, or a placeholder. If it is not yet known, leave it "
            f"blank. {confirmation(years)}"
        )


def _classes(
    groups: list[Records], settings: LengthSettings, findings: Findings
) -> tuple[np.ndarray, dict[Class, int]]:
    seen: dict[Class, Record] = {}
    by_file: dict[str, set[float]] = {}
    for records in groups:
        for found, record in records.items():
            if found.length and found.what == "male":
                seen.setdefault(found.length, record)
                by_file.setdefault(record.table.name, set()).add(found.length.low)
    lows = sorted({one.low for one in seen})
    if len(lows) < 3:
        raise InputError(
            f"lengths: the files have {len(lows)} length classes of males, and need at least 3. "
            "Add a file with a length column, or with one column a class."
        )
    steps = np.diff(lows)
    width = float(np.sort(steps)[(len(steps) - 1) // 2])
    count = int(np.maximum(1, np.rint(steps / width)).sum()) + 1
    if count > MAX_LENGTH_CLASSES:
        raise InputError(
            f"{seen[max(seen, key=lambda one: one.low)].place}: lengths from {lows[0]:g} to "
            f"{lows[-1]:g} mm make more than the limit of {MAX_LENGTH_CLASSES} classes. "
            "Correct the lengths, or group them."
        )
    by_low = {one.low: record for one, record in seen.items()}
    problems = [
        f"{by_low[b].place}: the classes at {a:g} and {b:g} mm are {b - a:g} apart, and the others "
        f"{width:g}. Use evenly spaced classes, the same in every file."
        for a, b in pairwise(lows)
        if abs((b - a) / width - max(1, round((b - a) / width))) > _ROUNDING
    ]
    # A gap may be an empty class that was left out, or two classes that were merged.
    wide = np.flatnonzero(steps > 1.5 * width)
    problems += [
        f"{by_low[lows[at + 1]].place}: the classes after {lows[at]:g} mm are {steps[at]:g} apart, "
        f"and the others {width:g}. Use evenly spaced classes, with 0 for an empty one."
        for at in wide[:20]
    ]
    problems += [
        f"{record.place}: the class {one.low:g}-{one.high:g} mm overlaps the next, or leaves a "
        f"gap. Make every class {width:g} mm wide."
        for one, record in seen.items()
        if one.high is not None and not 0.75 * width <= one.high - one.low <= 1.001 * width
    ]
    problems += [
        f"{name}: its length classes are {step:g} mm apart, but the files together have one every "
        f"{width:g} mm. Use evenly spaced classes, the same in every file."
        for name, own in by_file.items()
        if len(own) > 2 and (step := np.median(np.diff(sorted(own)))) > 1.5 * width
    ]
    if len({one.high is None for one in seen}) > 1:
        record = next(record for one, record in seen.items() if one.high is not None)
        problems.append(f"{record.place}: ranges and single lengths are mixed. Use one of the two.")
    if problems:
        raise InputError(problems[:20])
    edges = settings.classes == "lower_edges" or next(iter(seen)).high is not None
    width = (lows[-1] - lows[0]) / (count - 1)
    midpoints = np.round(lows[0] + width * (np.arange(count) + 0.5 * edges), 9)
    if midpoints[0] <= 0:
        raise InputError(
            f"{by_low[lows[0]].place}: 0 cannot be a midpoint. Set 'classes: lower_edges'."
        )
    findings.notes.append(
        f"Lengths were read as {'lower edges' if edges else 'midpoints'} of {count} classes, "
        f"{width:g} mm wide, with midpoints from {midpoints[0]:g} to {midpoints[-1]:g} mm."
    )
    order = {low: at for at, low in enumerate(lows)}
    return midpoints, {one: order[one.low] for one in seen}


def _samples(
    records: Records,
    years: np.ndarray,
    positions: dict[Class, int],
    count: int,
    settings: LengthSettings,
    findings: Findings,
) -> Samples:
    shape = (len(years), len(settings.seasons))
    lengths = np.zeros((*shape, count))
    totals = np.full((*shape, len(STAGES)), np.nan)
    summed = totals.copy()
    measured = np.full(shape, np.nan)
    origin: dict[tuple[int, int], Record] = {}
    for found, record in records.items():
        at = (found.year - int(years[0]), found.season)
        if found.what == "measured":
            measured[at] = record.value
        elif found.what == "effort":
            continue
        elif found.length is None:
            totals[(*at, STAGES.index(found.what))] = record.value
            origin[at] = record
        elif found.what == "male":
            lengths[(*at, positions[found.length])] = record.value
            origin.setdefault(at, record)
        else:
            cell = (*at, STAGES.index(found.what))
            origin.setdefault(at, record)
            summed[cell] = np.nansum([summed[cell], record.value])
            findings.notes.append(f"{record.table.name}: females were summed over their lengths.")
    totals = np.where(np.isnan(totals), summed, totals)
    for season in settings.unsplit:
        females = totals[:, settings.seasons.index(season), 1:]
        parts = np.where(np.isnan(females[:, :2]).all(1), np.nan, np.nansum(females[:, :2], 1))
        # A total written beside its own parts is not added to them.
        females[:, 2] = np.where((females[:, 2] > 0) | np.isnan(parts), females[:, 2], parts)
        females[:, :2] = np.nan
    _settle_females(totals, origin, findings)

    males = lengths.sum(2)
    raised = np.isnan(totals[..., 0]) & np.isfinite(totals[..., 1:]).any(2) & (males > 0)
    totals[raised, 0] = males[raised]
    for at, record in origin.items():
        if raised[at]:
            findings.notes.append(f"{record.table.name}: male totals are sums over the lengths.")
            if males[at] * _OUT_OF_SCALE < np.nansum(totals[at][1:]):
                findings.warnings.append(
                    f"{record.table.name}: the male lengths sum to far less than the females. If "
                    "they are not raised to the total, add a column 'male' with that total."
                )
    empty = (males == 0) & (np.nansum(totals, 2) == 0)
    for at, record in origin.items():
        if empty[at]:
            findings.notes.append(f"{record.table.name}: rows of zeros were read as no sample.")
        elif males[at] > 0 and measured[at] == 0:
            findings.problem(
                f"{record.table.name}, row {record.row.number}: {settings.seasons[at[1]]} "
                f"{years[at[0]]} has lengths, but its sample size is 0. Correct one of the two.",
                "sample sizes",
            )
    lengths[males == 0] = np.nan
    totals[empty] = np.nan
    measured[measured == 0] = np.nan
    _check_scale(np.nansum(totals, 2), origin, years, findings)
    return Samples(lengths, totals, measured)


def _settle_females(
    totals: np.ndarray, origin: dict[tuple[int, int], Record], findings: Findings
) -> None:
    """Leaves females either split or pooled, never both, so that none is counted twice."""
    for at, record in origin.items():
        split, pooled = totals[at][1:3], totals[at][3]
        if np.isnan(pooled) or np.isnan(split).all() or np.isinf(totals[at]).any():
            continue
        if np.nansum(split) == 0:
            split[:] = np.nan
        elif pooled == 0 or abs(split.sum() - pooled) <= 0.005 * pooled:
            totals[at][3] = np.nan
        else:
            findings.problem(
                f"{record.table.name}, row {record.row.number}: has both split and unsplit "
                "females, and the one is not the sum of the other. Give the stages or their total.",
                "females",
            )
    for at, record in origin.items():
        if np.isnan(totals[at][1:3]).sum() == 1:
            findings.warnings.append(
                f"{record.table.name}: some samples have only one of the two female stages. "
                "Write 0 where there were none, or list the season under 'unsplit'."
            )
    for season in range(totals.shape[1]):
        first, second = totals[:, season, 1], totals[:, season, 2]
        known = np.flatnonzero(np.nan_to_num(first) + np.nan_to_num(second) > 0)
        if len(known) > 2 and not ((first[known] > 0).any() and (second[known] > 0).any()):
            name = origin[max(origin, key=lambda at: at[1] == season)].table.name
            findings.warnings.append(
                f"{name}: in season {season + 1} the females "
                "are all of one stage, every year. If they were not split, list it under 'unsplit'."
            )


def _check_scale(
    sums: np.ndarray, origin: dict[tuple[int, int], Record], years: np.ndarray, findings: Findings
) -> None:
    for at, record in origin.items():
        usual = sums[:, at[1]]
        usual = usual[np.isfinite(usual) & (usual > 0)]
        if len(usual) > 2 and 0 < sums[at] < np.inf:
            ratio = sums[at] / np.median(usual)
            if not 1 / _OUT_OF_SCALE < ratio < _OUT_OF_SCALE:
                findings.warnings.append(
                    f"{record.table.name}, row {record.row.number}: the total for {years[at[0]]} "
                    f"is far out of scale, at {ratio:.3g} times the usual. Check its unit."
                )


def _close_seasons(
    effort: np.ndarray,
    catch: Records,
    years: np.ndarray,
    settings: LengthSettings,
    findings: Findings,
) -> None:
    """Refuses catch without effort, and gives the other seasons of a fished year an effort of 0."""
    reported = set()
    for found, record in catch.items():
        at = (found.year - years[0], found.season)
        if found.what in STAGES and record.value > 0 and not effort[at] > 0 and at not in reported:
            reported.add(at)
            findings.problem(
                f"{record.place}: {settings.seasons[found.season]} {found.year} has catch but no "
                "effort. Enter that season's effort.",
                "catch without effort",
            )
    closed = np.isnan(effort) & np.isfinite(effort).any(1, keepdims=True)
    effort[closed] = 0
    for season, name in enumerate(settings.seasons):
        if closed[:, season].any():
            usually_fished = (effort[:, season] > 0).any()
            (findings.warnings if usually_fished else findings.notes).append(
                f"The fishery has no catch or effort for {name} in "
                f"{spans(years[closed[:, season]].tolist())}, and was taken as closed."
                + (" Enter an effort of 0 to confirm that." if usually_fished else "")
            )
