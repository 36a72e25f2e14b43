"""A fleet's length samples, raised to their hauls and then to its landings."""

import numpy as np

from pandalus._errors import InputError
from pandalus.config.fleets import FleetSettings
from pandalus.config.records import FisherySamples
from pandalus.config.units import parse_unit
from pandalus.inputs.findings import spans
from pandalus.inputs.fleets.catches import Taken
from pandalus.inputs.lengths.measured import Raised, of_each_sample, raised_samples, read_measured
from pandalus.inputs.lengths.rows import Tables
from pandalus.inputs.records.read import read_record_file
from pandalus.inputs.records.table import RecordTable, distinct
from pandalus.inputs.records.times import months_of, without_years
from pandalus.inputs.tables import vocabulary

_GRAMS_A_SHRIMP = (0.05, 100)


def raise_to_landings(
    fleet: FleetSettings, landings: Taken, tables: Tables, first_month: int
) -> Raised:
    """Return the numbers at length that the fleet landed, in shrimp, in each sampled season."""
    settings, unit, findings = fleet.samples, parse_unit(fleet.catch.unit), tables.findings
    assert settings and unit
    wanted = [settings.length, settings.number, settings.sex, settings.season, *settings.sample]
    wanted += [settings.sample_weight, settings.catch_weight]
    table = read_record_file(settings, wanted, tables.stock_file, findings)
    table, year = without_years(table, settings.skip_years, first_month)
    season, seasons = _seasons(table, settings, tables.seasons, first_month)
    firsts, sample = distinct(year, season, table.names(settings.sample, "sample").codes)
    measured = read_measured(table, settings, sample)
    counted = np.bincount(sample, measured.number)
    kilograms = None
    if header := settings.sample_weight:
        kilograms = of_each_sample(table, header, sample, "sample's weight")[firsts]
        grams = 1000 * kilograms / np.where(counted > 0, counted, np.nan)
        is_odd = ((grams < _GRAMS_A_SHRIMP[0]) | (grams > _GRAMS_A_SHRIMP[1]))[sample]
        table.refuse(
            is_odd, header, "cannot be the weight in kg of this sample's shrimp. Correct it."
        )
    elif weight := settings.weight:
        grams = weight.coefficient * measured.length**weight.exponent
        kilograms = np.bincount(sample, measured.number * grams) / 1000
    elif unit.kind == "weight":
        raise InputError(
            f"{table.name}: the landings are in {fleet.catch.unit}, so the samples need weights. "
            "Name their 'sample_weight', or give the 'weight' at length."
        )
    to_haul = (counted > 0).astype(float)
    if (header := settings.catch_weight) and kilograms is not None:
        hauls = of_each_sample(table, header, sample, "catch's weight")[firsts]
        to_haul = np.divide(hauls, kilograms, np.zeros(len(hauls)), where=counted > 0)
    amounts = kilograms / 1000 if kilograms is not None and unit.kind == "weight" else counted
    cells, cell = distinct(year[firsts], season[firsts])
    by_season = landings.over(year[firsts][cells])
    landed = by_season.sum(axis=1)
    if seasons > 1:
        landed = by_season[np.arange(len(cells)), season[firsts][cells]]
    sampled = np.bincount(cell, to_haul * amounts)
    to_fleet = np.divide(landed * unit.size, sampled, np.zeros(len(cells)), where=sampled > 0)
    if unfished := year[firsts][cells][landed == 0].tolist():
        findings.warnings.append(
            f"{table.name}: samples of {spans(unfished)} have no catch beside them, and were "
            "left out."
        )
    if fleet.discards:
        findings.warnings.append(
            f"{table.name}: the samples were raised to the landings. The length model takes the "
            "discards to have the same lengths."
        )
    raised = measured.number * (to_haul * to_fleet[cell])[sample]
    return raised_samples(measured, raised, sample, year, season, seasons, 0 * sample, {})


def _seasons(
    table: RecordTable, settings: FisherySamples, seasons: int, first_month: int
) -> tuple[np.ndarray, int]:
    """Return each row's season from 0, and how many there are: 1 if the file does not tell them."""
    if header := settings.season:
        numbers = table.numbers(header)
        table.refuse(
            ~np.isin(numbers, np.arange(seasons) + 1),
            header,
            f"is not a season from 1 to {seasons}. Correct it, or the stock file's 'seasons'.",
        )
        return numbers.astype(int) - 1, seasons
    if seasons > 1 and (months := months_of(table)) is not None:
        return (months - first_month) % 12 * seasons // 12, seasons
    header = table.source.quarter or table.headed(vocabulary.PARTS_OF_A_YEAR["quarter"])
    if header and seasons in (2, 4):
        quarters = table.numbers(header)
        table.refuse(~np.isin(quarters, (1, 2, 3, 4)), header, "is not a quarter. Write 1 to 4.")
        return (quarters.astype(int) - 1) * seasons // 4, seasons
    return np.zeros(len(table), int), 1
