"""The values of the files under `lengths`, checked and gathered into samples for the table."""

import numpy as np

from pandalus._errors import InputError
from pandalus.config.lengths import LengthSettings, Side
from pandalus.inputs.findings import Findings
from pandalus.inputs.length_table import CATEGORIES, MALE, STAGES, Sample, Samples
from pandalus.inputs.lengths.classes import Class, EvenClasses, even_classes
from pandalus.inputs.lengths.records import Record, Records
from pandalus.inputs.limits import MAX_LENGTH_CLASSES
from pandalus.inputs.skipped_years import samples_without

_OUT_OF_SCALE = 200


def seasonal_samples(
    catch: Records, survey: Records, settings: LengthSettings, findings: Findings
) -> dict[str, Samples]:
    """Return the samples of the fishery's and the survey's files, by their names in the table."""
    sides: dict[Side, Records] = {"catch": catch, "survey": survey}
    if not any(found.length for records in sides.values() for found in records) and (
        settings.catch_source or settings.survey_source
    ):
        even = EvenClasses(0, 1, 0, True)
    else:
        even = _classes([catch, survey], settings, findings)
    return {
        f"lengths.{side}": samples_without(
            _samples(records, even, settings, findings),
            f"lengths.{side}",
            settings.skip_years.get(side, []) if records else [],
            findings,
        )
        for side, records in sides.items()
    }


def _classes(groups: list[Records], settings: LengthSettings, findings: Findings) -> EvenClasses:
    """Return the classes of males. With no column named, a gap may be two merged classes."""
    places: dict[Class, str] = {}
    by_file: dict[str, set[float]] = {}
    for records in groups:
        for found, record in records.items():
            if found.length and found.what == "male":
                if found.length not in places:
                    places[found.length] = record.place
                by_file.setdefault(record.table.name, set()).add(found.length.low)
    by_low = {written.low: place for written, place in places.items()}
    lows = sorted(by_low)
    if len(lows) < 3:
        raise InputError(
            f"lengths: the files have {len(lows)} length classes of males, and need at least 3. "
            "Add a file with a length column, or with one column a class."
        )
    even = even_classes(places, settings.classes, "lengths")
    steps, width = np.diff(lows), even.width
    problems = [
        f"{by_low[lows[at + 1]]}: the classes after {lows[at]:g} mm are {steps[at]:g} apart, "
        f"and the others {width:g}. Use evenly spaced classes, with 0 for an empty one."
        for at in np.flatnonzero(steps > 1.5 * width)
    ]
    problems += [
        f"{place}: the class {written.low:g}-{written.high:g} mm leaves a gap before the next. "
        f"Make every class {width:g} mm wide."
        for written, place in places.items()
        if written.high is not None and written.high - written.low < 0.749 * width
    ]
    problems += [
        f"{name}: its length classes are {step:g} mm apart, but the files together have one every "
        f"{width:g} mm. Use evenly spaced classes, the same in every file."
        for name, own in by_file.items()
        if len(own) > 2 and (step := np.median(np.diff(sorted(own)))) > 1.5 * width
    ]
    if len({written.high is None for written in places}) > 1:
        place = next(place for written, place in places.items() if written.high is not None)
        problems.append(f"{place}: ranges and single lengths are mixed. Use one of the two.")
    if problems:
        raise InputError(problems[:20])
    midpoints = even.edges()[:-1] + width / 2
    if round(midpoints[0], 9) <= 0:
        raise InputError(f"{by_low[lows[0]]}: 0 cannot be a midpoint. Set 'classes: lower_edges'.")
    findings.notes.append(
        f"Lengths were read as {'lower edges' if even.are_edges else 'midpoints'} of {even.count} "
        f"classes, {width:g} mm wide, with midpoints from {midpoints[0]:g} to {midpoints[-1]:g} mm."
    )
    return even


def _kept_positions(records: Records, even: EvenClasses) -> tuple[range, bool]:
    """Return the classes to keep, and whether those of females are like the males' and are kept."""
    females = {found.length for found in records if found.length and found.what != "male"}
    positions = sorted(map(even.position, females))
    kept = range(min([0, *positions]), max([even.count - 1, *positions]) + 1)
    is_coarser = len(positions) > 2 and np.median(np.diff(positions)) > 1.5
    if all(map(even.fits, females)) and len(kept) <= MAX_LENGTH_CLASSES and not is_coarser:
        return kept, True
    return range(even.count), False


def _samples(
    records: Records, even: EvenClasses, settings: LengthSettings, findings: Findings
) -> Samples:
    sampled = [found.year for found in records]
    years = np.arange(min(sampled, default=0), max(sampled, default=0) + 1)
    kept, keeps_females = _kept_positions(records, even)
    shape = (len(years), len(settings.seasons))
    numbers = np.zeros((*shape, len(CATEGORIES), len(kept)))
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
        else:
            cell = (*at, STAGES.index(found.what))
            origin.setdefault(at, record)
            if found.what == "male" or keeps_females:
                numbers[(*cell, even.position(found.length) - kept.start)] = record.value
            if found.what != "male":
                summed[cell] = np.nansum([summed[cell], record.value])
                note = f"{record.table.name}: females were summed over their lengths."
                findings.notes.append(note)
    totals = np.where(np.isnan(totals), summed, totals)
    for season in settings.unsplit:
        females = totals[:, settings.seasons.index(season), 1:]
        parts = np.where(np.isnan(females[:, :2]).all(1), np.nan, np.nansum(females[:, :2], 1))
        # A total written beside its own parts is not added to them.
        females[:, 2] = np.where((females[:, 2] > 0) | np.isnan(parts), females[:, 2], parts)
        females[:, :2] = np.nan
    _settle_females(totals, origin, findings)

    males = numbers[:, :, MALE].sum(2)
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
    totals[empty] = np.nan
    _check_scale(np.nansum(totals, 2), origin, years, findings)
    # Females' lengths go with their totals: pooled where those are, and never counted twice.
    split, pooled = numbers[:, :, 1:3], numbers[:, :, 3]
    is_pooled = np.isfinite(totals[..., 3])
    takes_split = is_pooled & ~pooled.any(axis=2)
    pooled[takes_split] = split[takes_split].sum(axis=1)
    split[is_pooled], pooled[~is_pooled] = 0, 0
    numbers[~numbers.any(axis=3)] = np.nan
    numbers[:, :, MALE, ~np.isin(kept, range(even.count))] = np.nan
    samples = {
        (int(years[at[0]]), at[1]): Sample(numbers[at], totals=np.append(totals[at], np.nan))
        for at in origin
        if not empty[at]
    }
    return Samples(even.edges(kept.start, kept.stop), len(settings.seasons), samples)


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
