"""The length samples of a fleet or a survey, from a long or wide table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from pandalus._errors import InputError
from pandalus.config.fleets import FleetLengths, LengthSamples, Sex, SurveyLengths
from pandalus.config.records import Category
from pandalus.inputs.findings import quoted
from pandalus.inputs.fleet_data import SEXES
from pandalus.inputs.length_table import CATEGORIES, FEMALES, MALE, UNSEXED, Sample, Samples
from pandalus.inputs.lengths.cells import Cells, cells_by_class
from pandalus.inputs.lengths.groups import check_one_source
from pandalus.inputs.lengths.rows import Tables, When
from pandalus.inputs.skipped_years import note_skipped
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.cells import key
from pandalus.inputs.tables.table import Table

_TOTALS = {"proportions": 1.0, "percent": 100.0}
_SUM_TOLERANCE = 0.02
_CATEGORY_WORDS = {
    word: stage for stage, words in vocabulary.STAGE_NAMES.items() for word in words
} | {"m": "male", "f": "female", "both": "both", "unsexed": "both", "pooled": "both"}
NOT_A_SEX = (
    "is not a sex. Write male, female, primiparous, multiparous or both, or say what it means "
    "under 'sex_codes'."
)


def category_words(
    codes: Mapping[Sex, Sequence[str]] | Mapping[Category, Sequence[str]],
) -> dict[str, int]:
    """Return each word's position in `CATEGORIES`. The user's codes come before the usual words."""
    own = {key(code): name for name, written in codes.items() for code in written}
    return {word: CATEGORIES.index(name) for word, name in (_CATEGORY_WORDS | own).items()}


def read_lengths(settings: FleetLengths | SurveyLengths, tables: Tables) -> Samples:
    """Return one sample for each season that has any. Proportions are weighted by their sizes."""
    season = settings.season if isinstance(settings, FleetLengths) else None
    sex_header = None if settings.sex in SEXES else settings.sex
    named = [settings.length, settings.column, settings.sample_size, season, sex_header]
    table = tables.chosen(settings, named)
    if settings.skip_years:
        sampled = {table.year(row) for row in table.rows}
        note_skipped(table.name, settings.skip_years, sampled, tables.findings)
        table.rows = [row for row in table.rows if table.year(row) not in settings.skip_years]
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
    told = {sexes[at][0] for rows in rows_of.values() for at in rows} - {UNSEXED}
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
        return Samples(cells.edges, 1, _gathered(raw, settings, 1))
    by_season = any(when.start is not None for when in raw)
    parts = tables.seasons if by_season else 1
    return Samples(cells.edges, parts, _gathered(raw, settings, parts))


def _sexes(table: Table, settings: LengthSamples) -> list[tuple[int, str]]:
    """Each row's position in `CATEGORIES`, and its own word, which tells the stages apart."""
    if settings.sex in SEXES:
        return [(CATEGORIES.index(settings.sex), "")] * len(table.rows)
    column, known = table.column(settings.sex), category_words(settings.sex_codes)
    for row in table.rows:
        if key(row.at(column)) not in known:
            raise InputError(f"{table.place(row, column)}: {quoted(row.at(column))} {NOT_A_SEX}")
    return [(known[word], word) for word in (key(r.at(column)) for r in table.rows)]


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

    numbers, seen = np.zeros((len(CATEGORIES), len(cells.edges) - 1)), set()
    for at in rows:
        if (cell := (sexes[at], cells.classes[at, 0])) in seen:
            raise fault(
                f"has the same lengths again in row {table.rows[at].number}. Keep one, name the "
                "column of 'sex' or 'season', or choose a source's rows with 'where'."
            )
        seen.add(cell)
        numbers[sexes[at][0], cells.classes[at]] += np.nan_to_num(cells.values[at], posinf=np.inf)
    by_sex = np.array([numbers[MALE].sum(), numbers[FEMALES].sum()])
    is_unsexed, own = numbers[UNSEXED].any(), sizes[rows][~np.isnan(sizes[rows])]
    if not 0 < (total := numbers.sum()) < np.inf or (len(own) and not own.any()):
        return None
    if np.isnan(cells.values[rows]).any():
        table.findings.warnings.append(
            f"{table.name}: some numbers at length are blank. Within a sample, a blank class "
            "counts as having no shrimp."
        )
    if not len(own) or own.min() < 0 or np.ptp(own) > 0:
        raise fault("needs one positive sample size, the same in all its rows. Enter it.")
    if is_unsexed and by_sex.any():
        raise fault("has rows by sex, and rows of both sexes. Keep one kind, with 'where'.")
    declared = _TOTALS.get(settings.values)
    if declared and abs(total / declared - 1) > _SUM_TOLERANCE:
        raise fault(
            f"sums to {total:.4g}, and {settings.values} must sum to {declared:g} over all sexes "
            "together. Correct it or, if the values are numbers, write 'values: numbers'."
        )
    if not declared and any(np.allclose(by_sex, whole, rtol=1e-3) for whole in (1, 100)):
        raise fault(
            "has proportions within each sex, which lose the sex ratio. Scale them to sum to 1 "
            "over both sexes together."
        )
    kept = [UNSEXED] if is_unsexed else sorted(told)
    numbers[[at for at in range(len(CATEGORIES)) if at not in kept]] = np.nan
    return Sample(numbers, float(own[0]), place=place)


def _gathered(
    raw: dict[When, Sample], settings: LengthSamples, parts: int
) -> dict[tuple[int, int], Sample]:
    """Samples of one season are added up: numbers as they are, and proportions by their sizes."""
    groups, found = defaultdict(list), {}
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
        times, sizes = np.array([(sample.time, sample.size) for sample in group]).T
        is_survey = isinstance(settings, SurveyLengths)
        if is_survey and np.ptp(times) > 0.25:
            raise InputError(
                f"{group[-1].place}: {at[0]} has samples over three months apart. Make each a "
                "survey of its own, with 'where'."
            )
        weights = sizes if settings.values in _TOTALS else np.ones(len(group))
        total = np.sum([w * sample.numbers for w, sample in zip(weights, group, strict=True)], 0)
        if np.isnan(total).all():
            raise InputError(
                f"{group[-1].place}: of the samples of {at[0]} that are added up, only some are by "
                "sex. Keep one kind, with 'where'."
            )
        size = sizes.sum() if isinstance(settings.sample_size, str) else sizes[0]
        time = times.mean() if is_survey else np.nan
        found[at] = Sample(total, size, time, place=group[0].place)
    return found
