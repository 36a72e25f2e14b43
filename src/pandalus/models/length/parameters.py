"""A run's parameters: each one's bounds, prior and first guess."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pandalus.config.prior import Prior
from pandalus.estimation.types import Parameter
from pandalus.inputs.stock_data import StockData
from pandalus.models.length import layout
from pandalus.models.length.history import EARLY_CLASSES
from pandalus.models.length.settings import LengthRunSettings, Selectivity

VAGUE_LOG_SD = 1.0
"""Of the prior that a shape has by default. It keeps a search off flat ground, and no more."""
LARGEST_SHOCK = 10.0
_BLOCK_CV = 0.3
SCALE_REMEDY = (
    "The data do not tell the stock's size. Give a survey's 'catchability' a prior that you can "
    "defend, or fix natural mortality."
)


class Entry(NamedTuple):
    """On the scale of estimation."""

    parameter: Parameter
    start: float
    lower: float
    upper: float
    prior_mean: float = 0.0
    prior_sd: float = np.inf


def in_words(name: str) -> str:
    what, _, owner = name.partition(":")
    what = "F before the first year" if what == "first_f" else what
    what = what.replace("_", " ").replace("l50 sex", "length at sex change").replace("l50", "L50")
    return f"the {what}" + (f" of “{owner}”" if owner else "")


def _positive(
    name: str, given: Any, guess: float, limits: tuple[float, float], **about: Any
) -> Entry:
    """Unless it is `essential`, a value that the settings leave open has a vague prior."""
    parameter = Parameter(name, symbol=in_words(name), **about)
    if isinstance(given, int | float):
        return Entry(parameter, *[np.log(given)] * 3)
    lower, upper = np.log(limits)
    if isinstance(given, Prior):
        mean, sd = given.log_moments
        return Entry(
            parameter, mean, min(lower, mean - 4 * sd), max(upper, mean + 4 * sd), mean, sd
        )
    sd = np.inf if parameter.essential else VAGUE_LOG_SD
    return Entry(parameter, np.log(guess), lower, upper, np.log(guess), sd)


def _shape(name: str, given: Any, guess: float, limits: tuple[float, float]) -> Entry:
    """A width or a spread. At its lower bound it is finer than the length classes can show."""
    return _positive(name, given, guess, limits, may_rest_on_bound=True)


def _signed(name: str, given: Any, sd: float) -> Entry:
    parameter = Parameter(name, logged=False, symbol=in_words(name))
    if given != "estimated":
        return Entry(parameter, given, given, given)
    return Entry(parameter, 0.0, -LARGEST_SHOCK * sd, LARGEST_SHOCK * sd, 0.0, sd)


def _selectivity(name: str, given: Selectivity, edges: np.ndarray) -> Iterator[Entry]:
    top, width = edges[-1], edges[1] - edges[0]
    usual = {
        "l50": (top / 2, (top / 20, 2 * top)),
        "span": (top / 3, (top / 100, 3 * top)),
    }
    for part, value in given.values.items():
        yield _shape(f"{part}:{name}", value, *usual.get(part, (top / 8, (width / 4, 3 * top))))


def block_names(run: LengthRunSettings) -> tuple[tuple[str, str], ...]:
    """Return the names of males' and females' M, for each block of years."""
    mortality = run.natural_mortality
    sexes = ("male_", "female_") if mortality.by_sex else ("", "")
    return tuple(
        (f"{sexes[0]}natural_mortality:{a}-{b}", f"{sexes[1]}natural_mortality:{a}-{b}")
        for a, b in mortality.blocks
    )


def _biology(run: LengthRunSettings, edges: np.ndarray, steps: int) -> Iterator[Entry]:
    top, width = edges[-1], edges[1] - edges[0]
    growth, recruits, change = run.growth, run.recruitment, run.sex_change
    yield _positive("asymptotic_length", growth.asymptotic_length, 0.85 * top, (top / 3, 3 * top))
    yield _positive("growth_rate", growth.rate, 0.4, (0.02, 3))
    yield _shape("growth_spread", growth.spread, 0.2, (0.005, 10))
    for step in range(2, steps + 1) if growth.seasonal else ():
        yield _shape(f"growth_in_step:{step}", "estimated", 1.0, (0.01, 100))
    if recruits.age:
        yield _positive("recruit_age", recruits.age, 1.0, (0.1, 5))
    else:
        yield _shape("recruit_length", recruits.length, top / 3, (top / 20, top))
    yield _shape("recruit_length_sd", recruits.length_sd, top / 25, (width / 4, top / 3))
    yield _positive("l50_sex", change.l50, 2 * top / 3, (top / 5, 2 * top))
    yield _shape("sex_change_width", change.width, top / 15, (width / 4, top))

    mortality = run.natural_mortality
    yield (usual := _positive("natural_mortality", mortality.value, 0.6, (0.02, 5)))
    prior = mortality.block_prior or Prior(median=np.exp(usual.start), cv=_BLOCK_CV)
    for name in dict.fromkeys(name for block in block_names(run) for name in block):
        yield _positive(name, prior, 0.6, (0.02, 5))
    if mortality.predators:
        yield _signed("predator_effect", mortality.predator_effect, 1.0)
    if recruits.covariate:
        yield _signed("covariate_effect", recruits.effect, 1.0)


def constant_entries(
    run: LengthRunSettings, data: StockData, edges: np.ndarray, recruits: float
) -> list[Entry]:
    """Return the parameters that belong to no year.

    `recruits` is a guess at their mean, in millions, from the size of the catches.
    """
    scale = (recruits / 1e3, recruits * 1e3)
    entries = [
        _positive("mean_recruits", None, recruits, scale, essential=True, remedy=SCALE_REMEDY),
        *_biology(run, edges, layout.steps_of(run, data)),
    ]
    if run.start.shape:
        entries.append(_positive("first_numbers", None, recruits, scale, essential=True))
    else:
        if run.start.kind != "unfished":
            entries.append(_shape("first_f", None, 0.2, (1e-5, run.max_f)))
        for age in range(1, EARLY_CLASSES + 1) if run.recruitment.sd else ():
            entries.append(_signed(f"early_deviation:{age}", "estimated", run.recruitment.sd))
    for name in layout.fleet_data(data).fleets:
        fleet = run.fleet(name)
        entries += _selectivity(name, fleet.selectivity, edges)
        if fleet.male_factor != 1:
            entries.append(_positive(f"male_factor:{name}", fleet.male_factor, 1.0, (0.01, 100)))
    for name, survey in layout.surveys_of(run, data).items():
        given = run.survey(name)
        entries += _selectivity(name, given.selectivity, edges)
        if not (
            series := [
                data.series[series_name]
                for series_name in survey.series
                if series_name in data.series
            ]
        ):
            continue
        limits, about = (1e-15, 1e15), {"essential": True, "remedy": SCALE_REMEDY}
        entries.append(_positive(f"catchability:{name}", given.catchability, 1.0, limits, **about))
        extra = given.extra_cv
        if extra or (extra is None and any(index.cv is None for index in series)):
            entries.append(_shape(f"extra_cv:{name}", extra, 0.2, (0.01, 3)))
    return entries


def yearly_names(run: LengthRunSettings, data: StockData) -> tuple[str, ...]:
    """Return the names of the parameters that each year has."""
    uncertain = [name for name in layout.fleet_data(data).fleets if run.fleet(name).catch_cv]
    return (
        "recruit_deviation",
        *["sex_change_deviation"] * bool(run.sex_change.yearly_sd),
        *(f"catch_error:{name}" for name in uncertain),
    )


def yearly_entries(run: LengthRunSettings, data: StockData, years: tuple[int, ...]) -> list[Entry]:
    """Return every year's parameters, as standard normal deviations.

    Their priors are in each year's cost.
    """
    return [
        Entry(Parameter(f"{name}:{year}", logged=False), 0.0, -limit, limit)
        for year in years
        for name in yearly_names(run, data)
        for limit in [LARGEST_SHOCK * (name != "recruit_deviation" or run.recruitment.sd > 0)]
    ]
