"""Measurements of single samples, and their sums once each is raised to what it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pandalus._errors import InputError
from pandalus.config.records import Measurements
from pandalus.inputs.findings import CORRECT_OR_DECLARE, quoted
from pandalus.inputs.length_table import CATEGORIES, FEMALES, MALE, UNSEXED, Sample, Samples
from pandalus.inputs.lengths.classes import Class, check_millimetres, even_classes, parse_class
from pandalus.inputs.lengths.samples import NOT_A_SEX, category_words
from pandalus.inputs.limits import MAX_LENGTH_CLASSES
from pandalus.inputs.records.table import RecordTable, distinct
from pandalus.inputs.tables.cells import key
from pandalus.results.store import Table, from_rows

_ENOUGH_SAMPLES = 5


@dataclass(frozen=True)
class Measured:
    """Arrays are by the rows of the file."""

    edges: np.ndarray
    length_class: np.ndarray
    category: np.ndarray
    """Positions in `CATEGORIES`."""
    number: np.ndarray

    @property
    def length(self) -> np.ndarray:
        """The midpoint of each row's class, in mm."""
        return (self.edges[:-1] + self.edges[1:])[self.length_class] / 2


@dataclass(frozen=True)
class Raised:
    samples: Samples
    about: Table
    """By year and season: the samples taken, the shrimp measured and the effective sample size."""


def read_measured(table: RecordTable, settings: Measurements, sample: np.ndarray) -> Measured:
    """Return each row's class, sex and number. `sample` tells the rows' samples apart."""
    number = np.ones(len(table))
    if header := settings.number:
        number = table.numbers(header)
        table.refuse(~(number >= 0), header, f"is not a number of shrimp. {CORRECT_OR_DECLARE}")
    category = np.full(len(table), UNSEXED)
    if header := settings.sex:
        codes, cells = table.column(header)
        known = category_words(settings.sex_codes)
        own = [UNSEXED if table.is_blank(cell) else known.get(key(cell), -1) for cell in cells]
        category = np.array(own)[codes]
        table.refuse(category < 0, header, NOT_A_SEX)
    codes, cells = table.column(settings.length)
    written = {code: parse_class(cells[code]) for code in np.unique(codes).tolist()}
    is_wrong = np.isin(codes, [code for code, length in written.items() if not length])
    table.refuse(is_wrong, settings.length, "is not a length. Write it in mm.")
    lengths = {code: length for code, length in written.items() if length}
    check_millimetres(max(length.low for length in lengths.values()), table.name)
    edges, positions = _classes(table, settings, lengths)
    firsts, group = distinct(
        sample, table.labels(settings.sex).codes + 1 if settings.sex else sample, codes
    )
    if (repeated := (firsts[group] != np.arange(len(table))) & (number > 1)).any():
        at = int(np.argmax(repeated))
        table.findings.warnings.append(
            f"{table.place(at)}: repeats the sample, sex and length of row "
            f"{table.rows[firsts[group[at]]]}. {repeated.sum():,} such rows were added up. Check "
            "that they are not copies."
        )
    length_class = np.array([positions.get(code, 0) for code in range(len(cells))])[codes]
    return Measured(edges, length_class, category, number)


def _classes(
    table: RecordTable, settings: Measurements, lengths: Mapping[int, Class]
) -> tuple[np.ndarray, dict[int, int]]:
    if not (width := settings.class_width):
        name = f"{table.name}, column {quoted(settings.length)}"
        try:
            even = even_classes(dict.fromkeys(lengths.values(), name), settings.classes, name)
        except InputError as error:
            raise InputError(f"{error.problems[0]} 'class_width' groups them.") from None
        return even.edges(), {code: even.position(length) for code, length in lengths.items()}
    steps = {code: int(length.low / width + 1e-9) for code, length in lengths.items()}
    first, last = min(steps.values()), max(steps.values())
    if last - first >= MAX_LENGTH_CLASSES:
        raise InputError(
            f"{table.name}: 'class_width' makes more than the limit of {MAX_LENGTH_CLASSES} "
            "classes. Widen it."
        )
    edges = np.round(width * np.arange(first, last + 2), 9)
    return edges, {code: step - first for code, step in steps.items()}


def of_each_sample(table: RecordTable, header: str, sample: np.ndarray, what: str) -> np.ndarray:
    """Return, by row, a column that must be above 0 and the same in all rows of a sample."""
    values = table.amounts(header, what)
    firsts, group = distinct(sample)
    table.refuse(
        ~np.isclose(values, values[firsts][group]),
        header,
        f"is not the {what} in the sample's first row. Give that of the whole sample in each row.",
    )
    return values


def mean_length_variance(
    numbers: np.ndarray, mean_lengths: np.ndarray, stratum: np.ndarray, empty: np.ndarray
) -> float:
    """Return the variance of the mean length over samples, each raised to `numbers` shrimp.

    It is that of a ratio of two stratified totals. `empty` counts each stratum's empty tows."""
    departures = numbers * (mean_lengths - np.average(mean_lengths, weights=numbers))
    count = np.bincount(stratum, minlength=len(empty)) + empty
    sums, squares = (np.bincount(stratum, part, len(empty)) for part in (departures, departures**2))
    within = (count * squares - sums**2) / np.maximum(count - 1, 1)
    return float(np.where(count > 1, within, squares).sum() / numbers.sum() ** 2)


def raised_samples(
    measured: Measured,
    raised: np.ndarray,
    sample: np.ndarray,
    year: np.ndarray,
    season: np.ndarray,
    seasons: int,
    stratum: np.ndarray,
    empty_tows: Mapping[int, np.ndarray],
) -> Raised:
    """Return each season's numbers at length, from the number that each row is `raised` to.

    Shrimp of one haul are alike. The effective sample size is how many shrimp, drawn at random,
    would give the mean length as precisely (Pennington, Burmeister and Hjellvik 2002). It is never
    above the number measured. `empty_tows` counts, by year, each stratum's tows with no catch.
    """
    length, classes, found, rows = measured.length, len(measured.edges) - 1, {}, []
    is_sexed = np.bincount(measured.category, raised, len(CATEGORIES)) > 0
    for at in sorted({*zip(year[raised > 0].tolist(), season[raised > 0].tolist(), strict=True)}):
        own = np.flatnonzero((year == at[0]) & (season == at[1]) & (raised > 0))
        cell = measured.category[own] * classes + measured.length_class[own]
        numbers = np.bincount(cell, raised[own], len(CATEGORIES) * classes).reshape(-1, classes)
        numbers = _by_sex(numbers, is_sexed)
        found[at] = Sample(numbers, totals=numbers.sum(axis=1))
        firsts, group = distinct(sample[own])
        totals, mean = np.bincount(group, raised[own]), np.average(length[own], weights=raised[own])
        means = np.bincount(group, raised[own] * length[own]) / totals
        empty = empty_tows.get(at[0], np.zeros(1))
        error = mean_length_variance(totals, means, stratum[own][firsts], empty)
        spread = np.average((length[own] - mean) ** 2, weights=raised[own])
        rows.append(
            {"year": at[0], "season": at[1] + 1, "samples": len(firsts)}
            | {"measured": measured.number[own].sum(), "number": totals.sum(), "mean_length": mean}
            | {"effective_size": spread / error if error > 0 else np.inf}
        )
    if not rows:
        raise InputError("no length sample could be raised. Check its file, and its 'where'.")
    about = from_rows(rows)
    # A handful of samples cannot show their own variance, and take the usual size of a sample.
    sizes, is_known = about["effective_size"], about["samples"] >= _ENOUGH_SAMPLES
    sizes = np.minimum(sizes, about["measured"])
    usual = np.median((sizes / about["samples"])[is_known]) if is_known.any() else 1.0
    sizes = np.where(is_known, sizes, usual * about["samples"])
    about["effective_size"] = np.maximum(np.minimum(sizes, about["measured"]), 1)
    sized = zip(found.items(), about["effective_size"].tolist(), strict=True)
    found = {at: summed._replace(size=size) for (at, summed), size in sized}
    return Raised(Samples(measured.edges, seasons, found), about)


def _by_sex(numbers: np.ndarray, is_told: np.ndarray) -> np.ndarray:
    """Return numbers by [category, class] that are either by sex or not, with NaN for the rest.

    Shrimp of no known sex are shared out as the others of their length, or the nearest, are."""
    sexed = numbers[:UNSEXED].sum(axis=0)
    if not sexed.any():
        numbers[:UNSEXED] = np.nan
        return numbers
    known = np.flatnonzero(sexed)
    nearest = known[np.abs(np.arange(len(sexed))[:, None] - known).argmin(axis=1)]
    numbers[:UNSEXED] += numbers[:UNSEXED, nearest] / sexed[nearest] * numbers[UNSEXED]
    numbers[UNSEXED] = np.nan
    females = numbers[FEMALES]
    if females[-1].any() or not is_told[FEMALES][:-1].any():
        females[-1], females[:-1] = females.sum(axis=0), np.nan
    else:
        females[-1] = np.nan
    if not is_told[FEMALES].any():
        females[:] = np.nan
    if not is_told[MALE]:
        numbers[MALE] = np.nan
    return numbers
