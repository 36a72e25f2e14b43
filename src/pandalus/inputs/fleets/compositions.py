"""Length samples and shares of females, from long or wide tables."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.config.fleets import FemaleShare, FleetLengths, LengthSamples, SurveyLengths
from pandalus.inputs.findings import quoted
from pandalus.inputs.fleet_data import SEXES, Compositions
from pandalus.inputs.fleets.classes import Cells, cells_by_class
from pandalus.inputs.fleets.rows import Tables, When, check_one_source
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import key
from pandalus.inputs.tables.table import Table

_TOTALS = {"proportions": 1.0, "percent": 100.0}
_SUM_TOLERANCE = 0.02
_SEX_WORDS = {
    word: "male" if stage == "male" else "female"
    for stage, words in vocabulary.STAGE_NAMES.items()
    for word in words
} | {"m": "male", "f": "female", "both": "both", "unsexed": "both", "pooled": "both"}
_BOTH = SEXES.index("both")


class Sample(NamedTuple):
    shares: np.ndarray
    """By [sex, class], with NaN for a sex that it does not tell."""
    size: float
    time: float
    place: str


@dataclass
class Samples:
    edges: np.ndarray
    parts: int
    found: dict[tuple[int, int], Sample] = field(default_factory=dict)
    """By year and part."""

    def over(self, years: np.ndarray) -> Compositions:
        shares = np.full((len(years), self.parts, len(SEXES), len(self.edges) - 1), np.nan)
        size, time = np.full((2, *shares.shape[:2]), np.nan)
        for (year, part), sample in self.found.items():
            if years[0] <= year <= years[-1]:
                at = year - years[0], part
                shares[at], size[at], time[at] = sample[:3]
        told = np.isfinite(shares).any(axis=(0, 1, 3))
        sexes = tuple(sex for sex, kept in zip(SEXES, told, strict=True) if kept) or SEXES[-1:]
        return Compositions(self.edges, sexes, shares, size, time)


def read_lengths(settings: FleetLengths | SurveyLengths, tables: Tables) -> Samples:
    season = settings.season if isinstance(settings, FleetLengths) else None
    sex_header = None if settings.sex in SEXES else settings.sex
    named = [settings.length, settings.column, settings.sample_size, season, sex_header]
    table = tables.chosen(settings, named)
    for header in named:
        if isinstance(header, str):
            table.column(header)
    cells = cells_by_class(table, settings)
    whens = tables.times(table, settings, cells.columns[0], season)
    check_one_source(table)
    sexes, sizes = _sexes(table, settings), _sizes(table, settings)
    rows_of = defaultdict(list)
    for at in np.flatnonzero(np.isfinite(cells.values).any(axis=1)):
        rows_of[whens[at]].append(int(at))
    told = {sexes[at][0] for rows in rows_of.values() for at in rows} - {_BOTH}
    raw = {}
    for when, rows in rows_of.items():
        try:
            if sample := _sample(table, settings, cells, rows, sexes, sizes, told):
                raw[when] = sample
        except InputError as error:
            tables.findings.problem(error.problems[0], f"{table.name} samples", most=5)
    if not raw and not tables.findings.problems:
        raise InputError(f"{table.name}: holds no length sample. Check 'where' and the headers.")
    if isinstance(settings, SurveyLengths):
        return _gathered(raw, Samples(cells.edges, 1), settings, 1)
    by_season = any(when.start is not None for when in raw)
    parts = tables.seasons if by_season else 1
    return _gathered(raw, Samples(cells.edges, parts), settings, parts)


def _sexes(table: Table, settings: LengthSamples) -> list[tuple[int, str]]:
    """Each row's position in `SEXES`, and its own word, which tells the stages apart."""
    if settings.sex in SEXES:
        return [(SEXES.index(settings.sex), "")] * len(table.rows)
    own = {key(code): sex for sex, codes in settings.sex_codes.items() for code in codes}
    column, known = table.column(settings.sex), _SEX_WORDS | own
    for row in table.rows:
        if key(row.at(column)) not in known:
            raise InputError(
                f"{table.place(row, column)}: {quoted(row.at(column))} is not a sex. Write male, "
                "female, primiparous, multiparous or both, or say what it means under 'sex_codes'."
            )
    return [(SEXES.index(known[word]), word) for word in (key(r.at(column)) for r in table.rows)]


def _sizes(table: Table, settings: LengthSamples) -> np.ndarray:
    if isinstance(settings.sample_size, str):
        return np.array(table.numbers(table.column(settings.sample_size), table.rows))
    return np.full(len(table.rows), settings.sample_size)


def _sample(
    table: Table,
    settings: LengthSamples,
    cells: Cells,
    rows: list[int],
    sexes: list[tuple[int, str]],
    sizes: np.ndarray,
    told: set[int],
) -> Sample | None:
    """As the file has it, not yet scaled. None if it is empty, or has a cell that was refused."""
    first = table.rows[rows[0]]
    place, year = f"{table.name}, row {first.number}", table.year(first)

    def fault(message: str) -> InputError:
        return InputError(f"{place}: the sample of {year} {message}")

    numbers, seen = np.zeros((len(SEXES), len(cells.edges) - 1)), set()
    for at in rows:
        if (cell := (sexes[at], cells.classes[at, 0])) in seen:
            raise fault(
                f"has the same lengths again in row {table.rows[at].number}. Keep one, name the "
                "column of 'sex' or 'season', or choose a source's rows with 'where'."
            )
        seen.add(cell)
        numbers[sexes[at][0], cells.classes[at]] += np.nan_to_num(cells.values[at], posinf=np.inf)
    by_sex, own = numbers.sum(axis=1), sizes[rows][~np.isnan(sizes[rows])]
    if not 0 < (total := by_sex.sum()) < np.inf or (len(own) and not own.any()):
        return None
    if np.isnan(cells.values[rows]).any():
        table.findings.warnings.append(
            f"{table.name}: some numbers at length are blank. Within a sample, a blank class "
            "counts as having no shrimp."
        )
    if not len(own) or own.min() < 0 or np.ptp(own) > 0:
        raise fault("needs one positive sample size, the same in all its rows. Enter it.")
    if by_sex[_BOTH] and by_sex[:_BOTH].any():
        raise fault("has rows by sex, and rows of both sexes. Keep one kind, with 'where'.")
    declared = _TOTALS.get(settings.values)
    if declared and abs(total / declared - 1) > _SUM_TOLERANCE:
        raise fault(
            f"sums to {total:.4g}, and {settings.values} must sum to {declared:g} over all sexes "
            "together. Correct it or, if the values are numbers, write 'values: numbers'."
        )
    if not declared and any(np.allclose(by_sex[:_BOTH], one, rtol=1e-3) for one in (1, 100)):
        raise fault(
            "has proportions within each sex, which lose the sex ratio. Scale them to sum to 1 "
            "over both sexes together."
        )
    kept = [_BOTH] if by_sex[_BOTH] else sorted(told)
    numbers[[at for at in range(len(SEXES)) if at not in kept]] = np.nan
    return Sample(numbers, float(own[0]), np.nan, place)


def _gathered(
    raw: dict[When, Sample], samples: Samples, settings: LengthSamples, parts: int
) -> Samples:
    """Samples of one season are added up: numbers as they are, and proportions by their sizes."""
    groups = defaultdict(list)
    for when, sample in raw.items():
        if len(seasons := when.seasons(parts)) > 1:
            raise InputError(
                f"{sample.place}: the sample of {when.year} is not within one of the {parts} "
                "seasons. Give its season, or change the stock file's 'seasons'."
            )
        timing = getattr(settings, "timing", None)
        time = when.middle if timing is None else timing
        groups[when.year, seasons[0]].append(sample._replace(time=np.nan if time is None else time))
    for at, group in groups.items():
        times, sizes = (np.array([one[part] for one in group]) for part in (2, 1))
        is_survey = isinstance(settings, SurveyLengths)
        if is_survey and np.ptp(times) > 0.25:
            raise InputError(
                f"{group[-1].place}: {at[0]} has samples over three months apart. Make each a "
                "survey of its own, with 'where'."
            )
        weights = sizes if settings.values in _TOTALS else np.ones(len(group))
        total = sum(weight * one.shares for weight, one in zip(weights, group, strict=True))
        if np.isnan(total).all():
            raise InputError(
                f"{group[-1].place}: of the samples of {at[0]} that are added up, only some are by "
                "sex. Keep one kind, with 'where'."
            )
        size = sizes.sum() if isinstance(settings.sample_size, str) else sizes[0]
        time = times.mean() if is_survey else np.nan
        samples.found[at] = Sample(total / np.nansum(total), size, time, group[0].place)
    return samples


def read_female_share(settings: FemaleShare, tables: Tables) -> Samples:
    table = tables.chosen(settings, [settings.length, settings.column])
    cells = cells_by_class(table, settings)
    samples, female = Samples(cells.edges, 1), SEXES.index("female")
    for at, when in enumerate(tables.times(table, settings, cells.columns[0])):
        row, values = table.rows[at], cells.values[at]
        if np.isnan(values).all():
            continue
        blank = np.full((len(SEXES), len(cells.edges) - 1), np.nan)
        each_class = float(settings.sample_size == "each_class")
        new = Sample(blank, each_class, np.nan, f"{table.name}, row {row.number}")
        shares = samples.found.setdefault((when.year, 0), new).shares[female]
        if np.isfinite(shares[cells.classes[at]]).any():
            message = f"{when.year} is given twice. Keep one, or choose rows with 'where'."
            table.refuse(row, cells.columns[0], message)
        for column in np.flatnonzero((values > 1) & (values < np.inf))[:1]:
            message = f"a share of {values[column]:g} is above 1. Write it as a fraction."
            table.refuse(row, cells.columns[column], message)
        shares[cells.classes[at]] = values
    return samples
