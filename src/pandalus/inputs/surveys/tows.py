"""A survey's tows, joined to their strata and their catches, checked, and made into densities."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pandalus._errors import InputError
from pandalus.config.records import METRES, SQUARE_METRES, TowSettings
from pandalus.inputs.findings import CORRECT_OR_DECLARE, Findings, listing, quoted, spans
from pandalus.inputs.limits import MAX_STRATA
from pandalus.inputs.records import words
from pandalus.inputs.records.read import chosen_rows, read_all_rows, read_record_file
from pandalus.inputs.records.table import Labels, RecordTable, distinct
from pandalus.inputs.records.times import without_years, years_of
from pandalus.inputs.surveys.names import TowNames, refuse_repeats
from pandalus.inputs.tables.cells import key
from pandalus.inputs.tables.cells import words as header_words

_OR_FLAG = ", or leave the tow out with 'invalid' or 'skip_rows'"
_SAME_AREA = 1e-3


@dataclass(frozen=True)
class Tows:
    """The valid tows. Arrays are by tow, and areas are in the unit of the strata's."""

    table: RecordTable
    year: np.ndarray
    name: list[str]
    stratum: np.ndarray
    """Positions in `strata`."""
    strata: list[str]
    stratum_area: np.ndarray
    swept_area: np.ndarray
    """0 where densities come with no area."""
    value: np.ndarray
    """As the file has it."""
    scale: np.ndarray
    """What turns a value into a density: the conversion factors, over the area swept."""
    conversions: list[tuple[np.ndarray, float]]
    """For each conversion factor: which tows it applies to, and its CV."""
    total_number: np.ndarray | None
    """Each tow's whole number of shrimp, where its length sample is raised to that."""
    names: TowNames
    left_out: int
    """How many tows were invalid or not weighed."""

    @property
    def density(self) -> np.ndarray:
        return self.value * self.scale


def read_tows(
    settings: TowSettings,
    skip_years: Collection[int],
    first_month: int,
    stock_file: Path,
    findings: Findings,
) -> Tows:
    """Return the tows that count. An InputError names each row that cannot be right."""
    counts = settings.lengths.total_number if settings.lengths else None
    wanted = [
        *(settings.tow or ()),
        *settings.stratum,
        *(settings.tow_area, settings.distance, settings.width),
        *(settings.latitude, settings.longitude, *settings.valid, *settings.invalid),
        *(header for conversion in settings.conversions for header in conversion.where),
        *([] if settings.strata else [settings.stratum_area]),
        *([] if settings.catches else [settings.value, counts]),
    ]
    every = read_all_rows(settings, wanted, stock_file, findings)
    for header in filter(None, (settings.latitude, settings.longitude)):
        every.column(header)
    if not settings.catches:
        every = _with_empty_tows(every, settings, [settings.value, counts], first_month)
    table, years = without_years(chosen_rows(every, settings, wanted), skip_years, first_month)
    is_valid = table.matches(settings.valid, "valid")
    for header, labels in settings.invalid.items():
        is_valid &= ~table.matches({header: labels})
    chosen = len(table)
    if not is_valid.all():
        findings.notes.append(f"{table.name}: left out {(~is_valid).sum():,} invalid tows.")
    table, years = table.only(is_valid), years[is_valid]
    if not len(table):
        raise InputError(f"{table.name}: no tow is valid. Check 'valid' and 'invalid'.")
    names = TowNames.of(table, years, every, settings.tow, first_month)
    value, total_number = _catches(table, names, settings, counts, stock_file)
    if (unweighed := np.isnan(value)).any():
        findings.warnings.append(
            f"{table.name}: {unweighed.sum():,} tows with a blank {quoted(settings.value)} were "
            f"left out, in {spans(years[unweighed].tolist())}."
        )
        if unweighed.all():
            raise InputError(f"{table.name}: every {quoted(settings.value)} is blank. Check it.")
        table, years, value = table.only(~unweighed), years[~unweighed], value[~unweighed]
        total_number = None if total_number is None else total_number[~unweighed]
        names = TowNames.of(table, years, every, settings.tow, first_month)
    strata = table.names(settings.stratum, "stratum")
    if len(strata.names) > MAX_STRATA:
        raise InputError(
            f"{table.name}: has {len(strata.names):,} strata, past the limit of {MAX_STRATA:,}. "
            "Check that 'stratum' names the right column."
        )
    areas = _stratum_areas(table, years, strata, settings, stock_file)
    swept = _swept_areas(table, settings)
    conversions = _conversions(table, years, settings)
    scale = np.full(len(table), 1 / area_ratio(settings)) if settings.density else 1 / swept
    for conversion, (converted, _) in zip(settings.conversions, conversions, strict=True):
        scale[converted] *= conversion.factor
    return Tows(
        table,
        years,
        names.shown,
        strata.codes,
        strata.names,
        areas,
        swept,
        value,
        scale,
        conversions,
        total_number,
        names,
        chosen - len(table),
    )


def area_ratio(settings: TowSettings) -> float:
    """Return one unit of the tows' area, in units of the strata's."""
    if settings.tow_area_unit and settings.stratum_area_unit:
        return SQUARE_METRES[settings.tow_area_unit] / SQUARE_METRES[settings.stratum_area_unit]
    return 1.0


def _with_empty_tows(
    every: RecordTable, settings: TowSettings, amounts: list[str | None], first_month: int
) -> RecordTable:
    """In a table with a row for each tow and species, a tow with no shrimp has only the others'.

    Return one row for each tow, with a catch of 0 where `where` would have lost the tow."""
    species = {h: labels for h, labels in settings.where.items() if key(h) in words.SPECIES}
    if not species:
        return every
    table = every.only(every.matches({h: v for h, v in settings.where.items() if h not in species}))
    if (is_ours := table.matches(species, "where")).all():
        return every
    if not settings.tow:
        raise InputError(
            f"{table.name}: has rows of several species, so only the tows' names can show which "
            "caught none of this one. Give their header as 'tow'."
        )
    firsts, tow = distinct(years_of(table, first_month), table.names(settings.tow, "tow").codes)
    is_empty = np.zeros(len(table), bool)
    is_empty[np.delete(firsts, tow[is_ours])] = True
    table.findings.notes.append(
        f"{table.name}: {is_empty.sum():,} tows have rows of other species only, and count as 0."
    )
    cells = {header: labels[0] for header, labels in species.items()}
    for header, cell in (cells | dict.fromkeys(filter(None, amounts), "0")).items():
        table = table.with_cell(header, is_empty, cell)
    return table.only(is_ours | is_empty)


def _values(table: RecordTable, header: str, settings: TowSettings) -> np.ndarray:
    values = table.numbers(header)
    table.refuse(values < 0, header, f"is a negative catch. {CORRECT_OR_DECLARE}")
    if header == settings.value and settings.blank_values == "refuse":
        table.refuse(
            np.isnan(values),
            header,
            "is never read as zero unasked. Enter the catch, or set 'blank_values' to zero or "
            "leave_out.",
        )
    return np.nan_to_num(values) if settings.blank_values == "zero" else values


def _catches(
    table: RecordTable, names: TowNames, settings: TowSettings, counts: str | None, stock_file: Path
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return each tow's value, and its number of shrimp if `counts` heads that."""
    if not (source := settings.catches):
        return _values(table, settings.value, settings), (
            _values(table, counts, settings) if counts else None
        )
    headers = source.tow or settings.tow or []
    catches = read_record_file(
        source, [*headers, settings.value, counts], stock_file, table.findings
    )
    catches, tow = names.join(catches, headers)
    # Rows that `where` lists together, such as size groups, are parts of one catch.
    parts = [catches.labels(header).codes + 1 for header in source.where]
    refuse_repeats(
        catches,
        [tow, *parts],
        headers[-1],
        "Keep one. If they are of different species, choose with 'where'. If they are parts of "
        "one catch, such as size groups, list those under 'where' to add them up.",
    )
    without = len(table) - len(np.unique(tow))
    table.findings.notes.append(
        f"{catches.name}: has no row for {without:,} tows, which count as 0."
    )

    def by_tow(header: str) -> np.ndarray:
        return np.bincount(tow, _values(catches, header, settings), len(table)).astype(float)

    return by_tow(settings.value), by_tow(counts) if counts else None


def _stratum_areas(
    table: RecordTable, years: np.ndarray, strata: Labels, settings: TowSettings, stock_file: Path
) -> np.ndarray:
    header = settings.stratum_area
    if not (source := settings.strata):
        areas = table.amounts(header, "area of a stratum")
        firsts, group = distinct(years, strata.codes)
        if (differs := np.abs(areas / areas[firsts][group] - 1) > _SAME_AREA).any():
            first = firsts[group[np.argmax(differs)]]
            table.refuse(
                differs & (group == group[first]),
                header,
                f"is not the area of stratum {strata.names[strata.codes[first]]} in row "
                f"{table.rows[first]}, of the same year. Correct one of the two. If divisions "
                "share the strata's numbers, list both headers under 'stratum'.",
            )
        _warn_of_new_areas(table, years, strata, areas)
        return areas[firsts][group]
    headers = source.stratum or settings.stratum
    listed = read_record_file(source, [*headers, header], stock_file, table.findings)
    known = listed.names(headers, "stratum")
    refuse_repeats(listed, [known.codes], headers[-1], "Keep one, or choose rows with 'where'.")
    positions = {identity: at for at, identity in enumerate(known.identities)}
    rows = np.array([positions.get(identity, -1) for identity in strata.identities])
    table.refuse(
        rows[strata.codes] < 0,
        settings.stratum[-1],
        f"is not a stratum in {listed.name}. Correct it, add it there, or leave its tows out "
        "with 'where'.",
    )
    is_towed = np.isin(np.arange(len(listed)), rows)
    if never := [known.names[at] for at in np.flatnonzero(~is_towed)]:
        table.findings.warnings.append(
            f"{listed.name}: the strata {listing(never, 10)} have no tow in any year, so they are "
            "no part of the index. To confirm that, choose the others with 'where'."
        )
    areas = np.zeros(len(listed))
    areas[is_towed] = listed.only(is_towed).amounts(header, "area of a stratum")
    return areas[rows[strata.codes]]


def _warn_of_new_areas(
    table: RecordTable, years: np.ndarray, strata: Labels, areas: np.ndarray
) -> None:
    first = distinct(strata.codes)[0][strata.codes]
    if (changed := np.abs(areas / areas[first] - 1) > _SAME_AREA).any():
        at = int(np.argmax(changed))
        table.findings.warnings.append(
            f"{table.place(at)}: stratum {strata.names[strata.codes[at]]} has an area of "
            f"{areas[at]:g} in {years[at]}, and of {areas[first[at]]:g} in {years[first[at]]}. "
            "Each year's own areas were used. Check that the survey covers the same ground."
        )


def _swept_areas(table: RecordTable, settings: TowSettings) -> np.ndarray:
    if settings.distance and settings.width:
        assert settings.distance_unit and settings.width_unit and settings.stratum_area_unit
        distance = table.amounts(settings.distance, "distance", _OR_FLAG)
        width = table.amounts(settings.width, "width", _OR_FLAG)
        square_metres = METRES[settings.distance_unit] * METRES[settings.width_unit]
        return distance * width * square_metres / SQUARE_METRES[settings.stratum_area_unit]
    own = settings.value if settings.density else settings.tow_area
    told = [{*header_words(str(h))} & SQUARE_METRES.keys() for h in (own, settings.stratum_area)]
    if all(told) and told[0] != told[1] and not settings.tow_area_unit:
        table.findings.warnings.append(
            f"{table.name}: {quoted(own)} and {quoted(settings.stratum_area)} were taken to share "
            "a unit of area, though their headers differ. Set 'tow_area_unit' and "
            "'stratum_area_unit'."
        )
    if not settings.tow_area:
        return np.zeros(len(table))
    return table.amounts(settings.tow_area, "area swept", _OR_FLAG) * area_ratio(settings)


def _conversions(
    table: RecordTable, years: np.ndarray, settings: TowSettings
) -> list[tuple[np.ndarray, float]]:
    found = []
    for number, conversion in enumerate(settings.conversions, 1):
        first, last = conversion.years or (years.min(), years.max())
        converted = table.matches(conversion.where, "where") & (first <= years) & (years <= last)
        if not converted.any():
            table.findings.warnings.append(
                f"{table.name}: conversion {number} applies to no tow. Check its settings."
            )
        found.append((converted, conversion.cv))
    header = table.headed(words.GEAR)
    if header and not found and key(header) not in map(key, settings.where):
        gears = table.labels(header)
        if len(gears.names) > 1:
            used = [
                f"{quoted(name)} in {spans(years[gears.codes == at].tolist())}"
                for at, name in enumerate(gears.names[:5])
            ]
            table.findings.warnings.append(
                f"{table.name}: the gear changes ({'; '.join(used)}), and was taken to catch "
                "alike throughout. Give 'conversions', or make each gear a series with 'where'."
            )
    return found
