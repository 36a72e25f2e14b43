"""From a run's settings and data to the model and its task."""

from typing import Any

import numpy as np

from pandalus.engine.batch import Data, Task
from pandalus.estimation.types import Parameter
from pandalus.inputs.stock_data import LengthData, StockData
from pandalus.models.growth import samples
from pandalus.models.growth.analysis import analyse
from pandalus.models.series import filled
from pandalus.models.spam import observations
from pandalus.models.spam.model import Spam
from pandalus.models.spam.settings import SpamSettings
from pandalus.models.spam.structure import DEVIATIONS, SCALE_REMEDY, SURVEY_ROWS, Structure
from pandalus.results.store import Result

_RECENT_YEARS = 3


def build(
    settings: SpamSettings, data: StockData, growth: Result | None = None
) -> tuple[Spam, Task]:
    """Return the model and its task. `growth` is phase 1's result, which is made if not given."""
    fitted_growth = (growth or analyse(settings, data)).tables["parameters"]
    data = samples.sampled_years(settings, data)
    lengths = data.lengths
    assert lengths is not None
    structure = structure_of(settings, data.years, lengths)
    if fitted_growth["parameter"].tolist() != structure.blocks["growth"]:
        raise ValueError("The growth result is for other years or ages than this run's.")
    growth_columns = [fitted_growth[name] for name in ("estimate", "lower_bound", "upper_bound")]
    arrays = _arrays(settings, structure, lengths, fitted_growth["estimated"])
    arrays["landings"] = np.append(np.nan_to_num(data.catch), 0.0)
    start, lower, upper = _ranges(settings, structure, arrays, np.log(growth_columns))
    model = Spam(structure.years, structure.series, _parameters(structure), structure)
    return model, Task(arrays, start, lower, upper)


def structure_of(settings: SpamSettings, years: np.ndarray, lengths: LengthData) -> Structure:
    """Return the model's shape, over the data's years and one more."""
    calendar = samples.calendar(settings, lengths)
    spawning = observations.season_position(settings.spawning_season, lengths.seasons)
    assert calendar is not None and spawning is not None
    return Structure(
        years=tuple(range(int(years[0]), int(years[-1]) + 2)),
        ages=settings.ages,
        midpoints=tuple(lengths.midpoints.tolist()),
        asymptotic_length=settings.asymptotic_length,
        calendar=calendar,
        spawning_season=spawning,
        targeting_season=observations.season_position(
            settings.targeting_season or "", lengths.seasons
        ),
        joint_growth=settings.joint_growth,
        body_weight=settings.body_weight,
        catch_in_tonnes=settings.catch_unit == "tonnes",
    )


def _parameters(structure: Structure) -> tuple[Parameter, ...]:
    def describe(block: str, name: str) -> Parameter:
        if block in DEVIATIONS:
            return Parameter(name, logged=False)
        if block in ("first_catchability", "survey_catchability"):
            return Parameter(name, essential=True, remedy=SCALE_REMEDY)
        if block in ("recruits", "first_numbers"):
            remedy = "These shrimp are too few, or too little sampled, to be counted."
            return Parameter(name, may_rest_on_bound=True, remedy=remedy)
        return Parameter(name, may_rest_on_bound=name.startswith(("sex_change", "length_age")))

    return tuple(
        describe(block, name) for block, names in structure.blocks.items() for name in names
    )


def _arrays(
    settings: SpamSettings, structure: Structure, lengths: LengthData, growth_estimated: np.ndarray
) -> Data:
    """The data as `history` describes them."""
    last, position = observations.last_fished(lengths), np.arange(len(structure.years))
    years = np.array(structure.years)

    def padded(values: np.ndarray, fill: float = 0.0) -> np.ndarray:
        return np.concatenate([values, np.full((1, *values.shape[1:]), fill)])

    survey = observations.surveyed(settings, lengths)
    totals = padded(observations.totals(structure, survey, lengths).T, np.nan).T
    frequencies, sizes = map(padded, observations.length_samples(settings, survey, lengths))
    # A survey one year past the catch is used, with recent effort in the seasons before it.
    sizes[last + 2 :] = 0
    totals[:, last + 2 :] = np.nan
    effort = padded(lengths.effort)
    effort[last + 1 :] = effort[max(last + 1 - _RECENT_YEARS, 0) : last + 1].mean(axis=0)
    open_years = effort[: last + 1][effort[: last + 1].any(axis=1)]
    pattern = open_years[-_RECENT_YEARS:].sum(axis=0)

    # A year with no survey is given the season of the survey before it, or else of the first.
    surveyed_in = np.where(survey.any(axis=1), survey.argmax(axis=1), np.nan)
    season = filled(padded(surveyed_in, np.nan), 0).astype(int)

    # The fishery barely catches age 1, so the last recruits are estimated only from a survey.
    final = np.flatnonzero(sizes.any(axis=1)).max(initial=0)
    recruits_known = position < max(final + (sizes[final, -1] > 0), 1)
    length_known = padded(growth_estimated[structure.ages + 1 :])

    first, final_year = settings.reference_period or (years[0], years[last])
    reference = (years >= first) & (years <= final_year) & (position <= last)
    precision = np.zeros(structure.size)
    for block, sd in zip(DEVIATIONS, _deviation_sds(settings), strict=True):
        precision[structure.at[block]] = sd**-2 if sd else 0.0
    cv = np.full(len(totals), settings.catch_cv)
    cv[: len(SURVEY_ROWS)] = settings.survey_cv
    return {
        "observed": np.where(totals > 0, totals, np.nan),
        "zero": totals == 0,
        # `Spam.estimate` completes it, and turns it into tonnes if the run asks for that.
        "catch": np.nansum(totals[len(SURVEY_ROWS) :], axis=0),
        "last": np.array(last),
        "frequencies": frequencies,
        "sample_size": sizes,
        "effort": effort,
        "effort_pattern": pattern / pattern.sum(),
        "survey_season": np.eye(len(lengths.seasons))[season],
        "recruits_known": recruits_known.astype(float),
        "length_known": length_known if length_known.any() else (position == 0).astype(float),
        "reference": (reference if effort[reference].any() else position <= last).astype(float),
        "cv": cv,
        "precision": precision,
        "centre": np.zeros(structure.size),
        "pin": np.zeros(2),
        "resampled": np.array(False),
        "curvature": np.zeros((structure.size, structure.size)),
    }


def _deviation_sds(settings: SpamSettings) -> tuple[float, float, float]:
    return settings.natural_mortality_sd, settings.catchability_sd, settings.sex_change_sd


def _ranges(
    settings: SpamSettings, structure: Structure, data: Data, growth: np.ndarray
) -> np.ndarray:
    """Rows of start, lower and upper. They follow the data, so that units do not matter."""
    at, last, ages = structure.at, int(data["last"]), structure.ages
    fished = slice(last + 1)
    shortest, longest = structure.midpoints[0], structure.midpoints[-1]
    span, m = longest - shortest, settings.natural_mortality
    samples_taken = data["frequencies"][data["sample_size"] > 0]
    middle = samples_taken.mean(axis=0) @ structure.midpoints
    oldest = np.exp(growth[0, 2])

    # A first guess: F is 0.3, and a third of the stock is fishable.
    f = 0.3
    catchability = f / (data["effort"][fished] @ structure.calendar.durations).mean()
    catches = data["catch"][data["catch"] > 0]
    fishable = catches.mean() / f
    recruits = 3 * fishable * (1 - np.exp(-m))
    first_numbers = recruits * np.exp(-m * np.append(np.arange(1, ages + 1), ages))
    survey = data["observed"][: len(SURVEY_ROWS)]
    survey_catchability = 2 * np.nanmean(survey) / fishable if (survey > 0).any() else 1.0

    def around(value: float | np.ndarray, factor: float) -> list[float | np.ndarray]:
        return [value, value / factor, value * factor]

    narrowest, widest = settings.sex_change_width
    natural: dict[str, Any] = {
        "natural_mortality": [m] * 3,
        "first_catchability": around(catchability, 300),
        "fishery_l50": [middle, shortest / 4, 2 * longest],
        "fishery_width": [span / 5, span / 200, 2 * span],
        "targeting": around(1.0, 100),
        "survey_catchability": around(survey_catchability, 1000),
        "survey_l50": [middle, shortest / 4, 2 * longest],
        "survey_width": [span / 4, span / 200, 2 * span],
        "first_l50_sex": [oldest, shortest / 2, 2 * longest],
        "sex_change_width": [np.sqrt(narrowest * widest), narrowest, widest],
        "first_numbers": around(first_numbers, 1000),
        "recruits": around(recruits, 1000),
    }
    targeted = structure.targeting_season
    if targeted is None or not data["effort"][fished, targeted].any():
        natural["targeting"] = [1.0] * 3
    natural |= {name: [value] * 3 for name, value in settings.fixed.items()}

    ranges = np.zeros((3, structure.size))
    ranges[:, at["growth"]] = growth
    for block, values in natural.items():
        ranges[:, at[block]] = np.log(values).reshape(3, -1)
    unknown = np.flatnonzero(data["recruits_known"][:-1] == 0) + at["recruits"].start
    ranges[1:, unknown] = ranges[0, unknown]
    # The last year's sex change is left free though no data may see it. Its penalty then carries
    # its uncertainty into next year's females.
    for block, sd, count in zip(
        DEVIATIONS, _deviation_sds(settings), (last + 1, last, last), strict=True
    ):
        if sd:
            ranges[1:, at[block].start : at[block].start + count] = [[-5.0], [5.0]]
    return ranges
