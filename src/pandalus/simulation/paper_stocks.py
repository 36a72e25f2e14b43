"""The simulated stocks of Cadrin (1999). Equations are numbered as in the paper.

Numbers are in millions, weights in grams, and so biomass in tonnes. `docs/studies.md` lists the
readings chosen where the paper is garbled or silent.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from pandalus.config.study import Experiment
from pandalus.estimation.streams import Stream
from pandalus.inputs.stock_data import Series, StockData
from pandalus.simulation.noise import mean_one, median_one
from pandalus.simulation.truth import Truth

CATCHABILITY, RECRUIT_SELECTIVITY, NATURAL_MORTALITY = 0.5, 0.9, 0.25
_MEAN_F, _WIDE_CV = 0.5, 0.5
# However high a year's F or low its K, this share of the stock is left.
_REFUGE = 0.05
_AGES = np.arange(8) + 0.5


@dataclass(frozen=True)
class TrueCourse:
    yearly: dict[str, np.ndarray]
    """Stock sizes, which run one year past the catches."""
    catch_weight: np.ndarray | None = None
    catch_number: np.ndarray | None = None
    selectivity: np.ndarray | float = RECRUIT_SELECTIVITY
    references: dict[str, float] = field(default_factory=dict)


def _fishing(generator: np.random.Generator, years: int) -> np.ndarray:
    return _MEAN_F * mean_one(_WIDE_CV, generator.standard_normal(years))


def _varied(mean: float, cv: float, generator: np.random.Generator, years: int) -> np.ndarray:
    return mean * np.maximum(1 + cv * generator.standard_normal(years), _REFUGE)


def _stage_catch(
    f: np.ndarray, m: np.ndarray | float, recruits: np.ndarray, postrecruits: np.ndarray
) -> np.ndarray:
    """Equations 13 and 23: recruits are fished at half the rate."""
    return f * (postrecruits + 0.5 * recruits) * -np.expm1(-(f + m)) / (f + m)


def stages(generator: np.random.Generator, parameter_cv: float, process_cv: float) -> TrueCourse:
    """Recruits and post-recruits over 15 years (equations 13 to 15)."""
    years = 15
    f = _fishing(generator, years)
    m = _varied(NATURAL_MORTALITY, parameter_cv, generator, years)
    selectivity = _varied(RECRUIT_SELECTIVITY, parameter_cv, generator, years)
    luck, survival, first = generator.standard_normal((3, years + 1))
    recruits, post, catch = np.empty(years + 1), np.empty(years + 1), np.empty(years)
    recruits[:2] = 800 * mean_one(_WIDE_CV, luck[:2])
    post[0] = 1000 * mean_one(_WIDE_CV, first[0])
    for year in range(years):
        half = np.exp(-m[year] / 2)
        present = (post[year] + recruits[year]) * half
        wanted = _stage_catch(f[year], m[year], recruits[year], post[year])
        catch[year] = min(float(wanted), (1 - _REFUGE) * present)
        post[year + 1] = (present - catch[year]) * half * median_one(process_cv, survival[year])
        if year:
            recruits[year + 1] = 0.7 * post[year - 1] * median_one(_WIDE_CV, luck[year + 1])
    yearly = {"recruits": recruits, "postrecruits": post, "abundance": recruits + post}
    return TrueCourse(yearly, catch_number=catch, selectivity=selectivity)


def logistic(generator: np.random.Generator, parameter_cv: float, process_cv: float) -> TrueCourse:
    """Biomass over 30 years (equation 16)."""
    years, mean_r, mean_k = 30, 1.0, 20_000.0
    harvest_rate = -np.expm1(-_fishing(generator, years))
    r = _varied(mean_r, parameter_cv, generator, years)
    k = _varied(mean_k, parameter_cv, generator, years)
    biomass = np.full(years + 1, 10_000 * mean_one(_WIDE_CV, generator.standard_normal(1))[0])
    for year in range(years):
        change = 1 + r[year] * (1 - biomass[year] / k[year]) - harvest_rate[year]
        biomass[year + 1] = biomass[year] * max(change, _REFUGE)
    references = {"msy": mean_r * mean_k / 4, "bmsy": mean_k / 2}
    return TrueCourse({"biomass": biomass}, harvest_rate * biomass[:-1], references=references)


def _length(age: np.ndarray, crowd: np.ndarray) -> np.ndarray:
    """Equation 22. `crowd` is the number at each age a year before."""
    return 35.2 * -np.expm1(-0.36 * age) - 0.00033 * crowd


def _selected(length: np.ndarray) -> np.ndarray:
    """Equation 18."""
    return 1 / (1 + np.exp(6.75 - 0.3007 * length))


def _age_year(
    numbers: np.ndarray, crowd: np.ndarray, f: np.ndarray, luck: np.ndarray | float
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Next year's numbers, and this year's totals. Age is the last axis."""
    length = _length(_AGES, crowd)
    selected, weight = _selected(length), np.exp(-7.4302 + 3.007 * np.log(length))
    females = numbers / (1 + np.exp(34.95 - 1.384 * length))  # Equation 20.
    fishing = selected * f[..., None]
    deaths = numbers * -np.expm1(-(NATURAL_MORTALITY + fishing))
    by_age = {
        "postrecruits": numbers * selected,
        "recruits": numbers * (1 - selected) * _selected(_length(_AGES + 1, crowd)),
        "biomass": numbers * weight,
        "females": females,
        "catch": deaths * fishing / (NATURAL_MORTALITY + fishing) * weight,
    }
    spawning = (females * weight).sum(axis=-1, keepdims=True)
    hatched = spawning / (0.0003 * spawning + 3) * luck  # Equation 19.
    following = np.concatenate([hatched, (numbers - deaths)[..., :-1]], axis=-1)
    return following, {name: values.sum(axis=-1) for name, values in by_age.items()}


def _first_numbers(hatched: float, f: np.ndarray) -> np.ndarray:
    """Equation 17."""
    mortality = NATURAL_MORTALITY + _selected(_length(_AGES, np.zeros(1))) * f[..., None]
    return hatched * np.exp(mortality - np.cumsum(mortality, axis=-1))


@cache
def age_equilibria() -> dict[str, np.ndarray]:
    """Where each constant F leads the age-structured stock, with no noise."""
    f = np.linspace(0, 1.5, 301)
    numbers = _first_numbers(2000, f)
    for _ in range(400):
        numbers, totals = _age_year(numbers, numbers, f, 1.0)
    return totals | {"f": f, "hatched": numbers[:, 0]}


def ages(generator: np.random.Generator, parameter_cv: float, process_cv: float) -> TrueCourse:
    """Eight ages over 40 years, with sex change and crowded growth (equations 17 to 23)."""
    years = 40
    f, luck = _fishing(generator, years + 1), generator.standard_normal(years + 2)
    numbers = _first_numbers(2000 * mean_one(0.1, luck[-1]), f[0])
    crowd, totals = np.zeros(len(_AGES)), []
    for year in range(years + 1):
        following, total = _age_year(numbers, crowd, f[year], median_one(0.1, luck[year]))
        numbers, crowd = following, numbers
        totals.append(total)
    yearly = {name: np.array([total[name] for total in totals]) for name in totals[0]}
    yearly["abundance"] = yearly["recruits"] + yearly["postrecruits"]
    number = _stage_catch(f, NATURAL_MORTALITY, yearly["recruits"], yearly["postrecruits"])
    settled = age_equilibria()
    best = settled["catch"].argmax()
    references = {"msy": settled["catch"][best], "bmsy": settled["biomass"][best]}
    weight = yearly.pop("catch")
    return TrueCourse(yearly, weight[:-1], number[:-1], references=references)


STOCKS: dict[str, Callable[[np.random.Generator, float, float], TrueCourse]] = {
    "cadrin_stages": stages,
    "cadrin_logistic": logistic,
    "cadrin_ages": ages,
}


def sample(experiment: Experiment, cv: float | None, stream: Stream) -> tuple[StockData, Truth]:
    """Return one stock's data and truth. It is surveyed as each year starts (equations 8 to 12)."""
    assert cv is not None
    catch_cv, process_cv = (
        cv if stated == "same" else stated
        for stated in (experiment.catch_cv, experiment.process_cv)
    )
    generator = stream.generator()
    course = STOCKS[str(experiment.truth)](generator, experiment.parameter_cv, process_cv)
    years = np.arange(len(next(iter(course.yearly.values())))) + 1
    normals = generator.standard_normal((4, len(years) - 1))

    def index(size: str, row: int) -> np.ndarray:
        return CATCHABILITY * course.yearly[size][:-1] * median_one(cv, normals[row])

    series, columns, reported = {}, {}, mean_one(catch_cv, normals[3])
    if course.catch_number is not None:
        series["recruits"] = Series("recruits", course.selectivity * index("recruits", 0))
        series["postrecruits"] = Series("postrecruits", index("postrecruits", 1))
        catch = columns["catch_number"] = course.catch_number * reported
    if course.catch_weight is not None:
        series["survey"] = Series("index", index("biomass", 2), timing="start")
        catch = course.catch_weight * reported
    catchability = {"survey": CATCHABILITY, "postrecruits": CATCHABILITY}
    truth = Truth(years, course.yearly, catchability, course.references)
    return StockData(years[:-1], catch, series, columns), truth
