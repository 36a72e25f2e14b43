"""The data and the truth of the `simulated` stock, from a seed.

The truth is a SPAM of about the size of the Sept-Îles stock, with no real data in it. The fishery
grows until the stock falls, is cut back, and grows again, so that simple models see contrast too.
"""

import csv
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pandalus.engine.batch import Data
from pandalus.engine.compiling import compiled
from pandalus.engine.runtime import jax
from pandalus.estimation.streams import Stream
from pandalus.models.growth.samples import Calendar
from pandalus.models.spam import history, population
from pandalus.models.spam.forecast import postrecruits
from pandalus.models.spam.settings import BodyWeight
from pandalus.models.spam.structure import Structure

SEED = 1
FIRST_YEAR, LAST_YEAR = 2003, 2024
SEASONS = ("spring", "summer", "fall", "winter")
TRUE_VALUES = {
    "growth_rate": 0.36,
    "length_cv": 0.06,
    "natural_mortality": 0.5,
    "first_catchability": 3e-5,
    "fishery_l50": 18.5,
    "fishery_width": 3.5,
    "targeting": 3.0,
    "survey_catchability": 1.0,
    "survey_l50": 16.0,
    "survey_width": 7.0,
    "first_l50_sex": 22.0,
    "sex_change_width": 2.5,
}
_RECRUITS, _RECRUITMENT_SD = 1.3e10, 0.3
_RECRUIT_LENGTH, _RECRUIT_LENGTH_SD = 10.0, 0.05
_DEVIATION_SDS = {"m_deviation": 0.05, "catchability_step": 0.03, "sex_change_step": 0.03}
_TOTALS_CV = 0.1
# Years before the data, to let the age structure settle.
_BURN_IN = 12
_EFFORT_HOURS = {
    2003: 8e3,
    2006: 25e3,
    2011: 130e3,
    2014: 140e3,
    2016: 25e3,
    2019: 25e3,
    2024: 60e3,
}
_SEASON_SHARES = np.array([0.5, 0.35, 0.15, 0.0])
_SURVEY_SEASON = 1
# The part of the year before the middle of the catch, as the catch-survey run assumes it.
_CATCH_TIMING = 0.25
_STRUCTURE = Structure(
    years=tuple(range(FIRST_YEAR - _BURN_IN, LAST_YEAR + 2)),
    ages=4,
    midpoints=tuple(7.25 + 0.5 * np.arange(40)),
    asymptotic_length=28.0,
    calendar=Calendar(SEASONS, (2 / 12, 3 / 12, 3 / 12, 4 / 12)),
    spawning_season=2,
    targeting_season=0,
    joint_growth=False,
    body_weight=BodyWeight(coefficient=0.0006, exponent=3.0, primiparous=8.0, multiparous=10.0),
    catch_in_tonnes=True,
)

Rows = Iterable[Sequence[Any]]


class Truth(NamedTuple):
    """By year, from `FIRST_YEAR` to the one after `LAST_YEAR`."""

    effort: np.ndarray
    seen: population.Seen
    stock: dict[str, np.ndarray]
    events: dict[str, np.ndarray]


def true_history(generator: np.random.Generator) -> Truth:
    structure, at, count = _STRUCTURE, _STRUCTURE.at, len(_STRUCTURE.years)
    theta = np.zeros(structure.size)
    theta[:2] = np.log([TRUE_VALUES["growth_rate"], TRUE_VALUES["length_cv"]])
    for name in TRUE_VALUES.keys() & at.keys():
        theta[at[name]] = np.log(TRUE_VALUES[name])

    def draw(where: slice, centre: float, sd: float) -> None:
        theta[where] = generator.normal(centre, sd, len(theta[where]))

    draw(slice(2, at["growth"].stop), np.log(_RECRUIT_LENGTH), _RECRUIT_LENGTH_SD)
    draw(at["recruits"], np.log(_RECRUITS), _RECRUITMENT_SD)
    theta[at["first_numbers"]] = np.log(_RECRUITS / 4)
    for block, sd in _DEVIATION_SDS.items():
        draw(at[block], 0.0, sd)
        theta[at[block]][:_BURN_IN] = 0.0
    hours = np.interp(structure.years, list(_EFFORT_HOURS), list(_EFFORT_HOURS.values()))
    effort = (hours[:, None] * _SEASON_SHARES * generator.lognormal(0, 0.15, (count, 4))).round(-1)
    known = (np.arange(count) < count - 1).astype(float)
    data = {
        "effort": effort,
        "survey_season": np.eye(4)[np.full(count, _SURVEY_SEASON)],
        "recruits_known": known,
        "length_known": known,
    }
    truth = compiled(_truth, (structure,), (theta, data))(theta, data)
    return jax.tree.map(lambda values: np.asarray(values)[_BURN_IN:], truth)


def _truth(structure: Structure, theta: np.ndarray, data: Data) -> Truth:
    past = history.reconstruct(structure, theta, data)
    stock, events = jax.vmap(partial(population.summarise, structure, past.biology))(
        past.years, past.fates, past.numbers, postrecruits(structure, past)
    )
    return Truth(data["effort"], past.seen, stock, events)


def tables(seed: int = SEED) -> dict[str, Rows]:
    """Each file's rows, the first of which is the header."""
    truth = true_history(Stream(seed).child("truth").generator())
    generator = Stream(seed).child("sampling").generator()

    def observed(value: float, cv: float = _TOTALS_CV) -> float:
        return _rounded(value * generator.gamma(cv**-2, cv**2))

    def sample(year: int, season: str, shape: np.ndarray, total: float, size: int) -> Rows:
        counts = generator.multinomial(size, shape / shape.sum())
        for length, count in zip(_STRUCTURE.midpoints, counts, strict=True):
            yield year, season, length, _rounded(total * count / size)

    lengths = ("year", "season", "length_mm", "number")
    stages = ("male", "primiparous", "multiparous", "female_unsplit")
    catch_lengths: list[Sequence[Any]] = [lengths]
    survey_lengths: list[Sequence[Any]] = [lengths]
    catch: list[Sequence[Any]] = [("year", "season", *stages, "n_measured", "effort_h")]
    survey: list[Sequence[Any]] = [("year", "season", "male", "female_unsplit", "n_measured")]
    for row, year in enumerate(range(FIRST_YEAR, LAST_YEAR + 1)):
        for position in np.flatnonzero(truth.effort[row]):
            season, size = SEASONS[position], int(generator.integers(300, 700))
            shape, females = (
                truth.seen.male_catch[row, position],
                truth.seen.female_catch[row, position],
            )
            males = observed(shape.sum())
            by_stage = (
                ("", "", observed(females.sum()))
                if _STRUCTURE.spawned[position]
                else (observed(females[0]), observed(females[1]), "")
            )
            catch.append((year, season, males, *by_stage, size, int(truth.effort[row, position])))
            catch_lengths += sample(year, season, shape, males, size)
        season, size = SEASONS[_SURVEY_SEASON], int(generator.integers(800, 1200))
        males, all_females = map(observed, truth.seen.totals[row, :2])
        survey.append((year, season, males, all_females, size))
        survey_lengths += sample(year, season, truth.seen.male_lengths[row, -1], males, size)

    stock, events = truth.stock, truth.events
    yearly = {
        "catch_t": map(_rounded, events["catch_weight"]),
        "catch_millions": map(_rounded, events["catch_number"] / 1e6),
        "effort_h": truth.effort.sum(axis=1).astype(int),
        "survey_biomass": [observed(value / 1e3, 0.15) for value in stock["biomass"]],
        "survey_recruits": [observed(value / 1e7, 0.15) for value in stock["recruit_abundance"]],
        "survey_postrecruits": [
            observed(value / 1e7, 0.15) for value in stock["postrecruit_abundance"]
        ],
    }
    return {
        "annual.csv": [
            ("year", *yearly),
            *zip(range(FIRST_YEAR, LAST_YEAR + 1), *yearly.values(), strict=False),
        ],
        "catch_male_lengths.csv": catch_lengths,
        "catch_totals.csv": catch,
        "survey_male_lengths.csv": survey_lengths,
        "survey_totals.csv": survey,
        "truth.csv": _truth_rows(truth),
    }


def _truth_rows(truth: Truth) -> Rows:
    """A column is SPAM's, unless its header ends in the name of the model that it is for."""
    stock, events = truth.stock, truth.events
    fishable = stock["recruit_abundance"] + stock["postrecruit_abundance"]
    at_start = {
        "females": stock["females"],
        "biomass": stock["biomass"],
        "recruits:catch_survey": stock["recruit_abundance"] / 1e6,
        "postrecruits:catch_survey": stock["postrecruit_abundance"] / 1e6,
    }
    mean_biomass = (stock["biomass"] + np.roll(stock["biomass"], -1)) / 2
    harvest = events["catch_number"] / (fishable * np.exp(-_CATCH_TIMING * events["m"]))
    in_year = {name: events[name] for name in ("recruits", "fall_females", "m", "l50_sex", "f")} | {
        "f:production": events["catch_weight"] / mean_biomass,
        "f:catch_survey": -np.log(1 - harvest),
    }
    yield "year", *at_start, *in_year
    for row, year in enumerate(range(FIRST_YEAR, LAST_YEAR + 2)):
        yield (
            year,
            *(_rounded(values[row]) for values in at_start.values()),
            *(_rounded(values[row]) if year <= LAST_YEAR else "" for values in in_year.values()),
        )


def _rounded(value: float) -> float:
    """To five significant digits."""
    short = float(f"{value:.5g}")
    return int(short) if short.is_integer() else short


def write(folder: Path, seed: int = SEED) -> None:
    """Writes the simulated stock's CSV files into the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables(seed).items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
