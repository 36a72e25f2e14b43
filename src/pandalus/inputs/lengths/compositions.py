"""Length samples and shares of females, laid out for the length model."""

from collections import defaultdict

import numpy as np

from pandalus._errors import InputError
from pandalus.config.fleets import FemaleShare
from pandalus.inputs.fleet_data import SEXES, Compositions
from pandalus.inputs.length_table import (
    CATEGORIES,
    FEMALES,
    MALE,
    UNSEXED,
    Sample,
    Samples,
    known_sum,
    unmeasured_stages,
    whole_numbers,
)
from pandalus.inputs.lengths.cells import cells_by_class
from pandalus.inputs.lengths.rows import Tables


def compositions(samples: Samples, years: np.ndarray, scaled: bool = True) -> Compositions:
    """Return the samples of these years by sex. If `scaled`, each one's shares sum to 1."""
    shares = np.full((len(years), samples.seasons, len(SEXES), len(samples.edges) - 1), np.nan)
    size, time = np.full((2, *shares.shape[:2]), np.nan)
    for (year, season), sample in samples.found.items():
        if years[0] <= year <= years[-1]:
            at, numbers = (year - years[0], season), sample.numbers
            by_sex = np.array([numbers[MALE], known_sum(numbers[FEMALES]), numbers[UNSEXED]])
            shares[at] = by_sex / (np.nansum(by_sex) if scaled else 1)
            size[at], time[at] = sample.size, sample.time
    told = np.isfinite(shares).any(axis=(0, 1, 3))
    sexes = tuple(sex for sex, kept in zip(SEXES, told, strict=True) if kept) or SEXES[-1:]
    return Compositions(samples.edges, sexes, shares, size, time)


def in_seasons(samples: Samples, seasons: int, name: str, pooled: bool) -> Samples:
    """Return another source's samples for a year of so many seasons, each stage at its total.

    Seasons that are not as many are added up to the year, if they may be `pooled`."""
    groups = defaultdict(list)
    for (year, season), sample in samples.found.items():
        numbers = whole_numbers(sample).copy()
        # A sex is compared as a whole, so one unmeasured stage of females leaves them all out.
        if set(unmeasured_stages(sample)) - {"male"}:
            numbers[FEMALES] = np.nan
        if np.nansum(numbers):
            at = (year, season if samples.seasons == seasons else 0)
            groups[at].append(sample._replace(numbers=numbers, place=name))
    found = {}
    for at, group in groups.items():
        if len(group) > 1 and not pooled:
            raise InputError(
                f"{name}: has samples in {len(group)} seasons of {at[0]}, and a survey of the "
                "length model has one a year. Choose a season's rows with 'where'."
            )
        numbers = np.array([sample.numbers for sample in group])
        if len({np.isnan(part[FEMALES]).all() for part in numbers}) > 1:
            raise InputError(
                f"{name}: females were measured in only some seasons of {at[0]}, so the seasons "
                f"cannot be added up. Set the stock's 'seasons' to {samples.seasons}."
            )
        size = sum(sample.size for sample in group)
        found[at] = Sample(known_sum(numbers), size, group[0].time, place=name)
    return Samples(samples.edges, seasons if samples.seasons == seasons else 1, found)


def read_female_share(settings: FemaleShare, tables: Tables) -> Samples:
    """Return the share of females in each class, in place of their numbers.

    A sample's size is 1 if the length sample's size counts in each class, or else 0."""
    table = tables.chosen(settings, [settings.length, settings.column])
    cells = cells_by_class(table, settings)
    found, female = dict[tuple[int, int], Sample](), CATEGORIES.index("female")
    for at, when in enumerate(tables.times(table, settings, cells.columns[0])):
        row, values = table.rows[at], cells.values[at]
        if np.isnan(values).all():
            continue
        blank = np.full((len(CATEGORIES), len(cells.edges) - 1), np.nan)
        each_class = float(settings.sample_size == "each_class")
        new = Sample(blank, each_class, place=f"{table.name}, row {row.number}")
        shares = found.setdefault((when.year, 0), new).numbers[female]
        if np.isfinite(shares[cells.classes[at]]).any():
            message = f"{when.year} is given twice. Keep one, or choose rows with 'where'."
            table.refuse(row, cells.columns[0], message)
        for column in np.flatnonzero((values > 1) & (values < np.inf))[:1]:
            message = f"a share of {values[column]:g} is above 1. Write it as a fraction."
            table.refuse(row, cells.columns[column], message)
        shares[cells.classes[at]] = values
    return Samples(cells.edges, 1, found)
