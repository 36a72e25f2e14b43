"""Simulated stocks that are fished for 30 years, and then follow a manager's advice for 15.

They are the yardstick of the advice procedure. One year's advice cannot show whether a procedure
ratchets the catch down or lets a stock slide, and a closed loop can.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pandalus.simulation import noise
from pandalus.simulation.known_stocks import Logistic, RecruitDriven

PAST_YEARS, MANAGED_YEARS = 30, 15
TRUTHS = ("logistic", "recruit_driven")
HISTORIES = ("light", "at_fmsy", "fished_down", "rebuilt", "overfished", "less_productive", "crash")
_EFFORT_CV = 0.1
_SURVEY_AUTOCORRELATION = 0.2
_CATCHABILITY = 0.1
_PRODUCTIVITY_LEFT = 0.6
_CRASH_YEARS = 3
_HIGHEST_F = 2.0
"""A fleet that cannot find its quota stops here."""
_PERFECT_TRIGGER = 0.5
"""The share of Bmsy under which the perfect manager lowers F in proportion."""

Manager = Callable[[np.ndarray, np.ndarray, float], float]
"""From the past catches, the surveys and the previous advice, to the coming year's catch. There is
one more survey than catches: that at the start of the coming year."""


@dataclass(frozen=True)
class ManagedStock:
    """All that is settled before a manager acts, so that every manager meets the same luck."""

    history: str
    dynamics: tuple[Logistic | RecruitDriven, ...]
    """By year, past and managed."""
    first_biomass: float
    past_f: np.ndarray
    shocks: np.ndarray
    survival: np.ndarray
    """By year: the share of the stock that a crash leaves, which is 1 in other years."""
    survey_errors: np.ndarray


@dataclass(frozen=True)
class Course:
    """What happened in each managed year."""

    catch: np.ndarray
    b_over_bmsy: np.ndarray
    """At the year's start, against the first Bmsy: a loss of productivity lowers no limit."""
    last_past_catch: float


def simulate(truth: str, history: str, random: np.random.Generator) -> ManagedStock:
    """Return a stock of one of `TRUTHS`, with one of `HISTORIES`."""
    years = PAST_YEARS + MANAGED_YEARS
    dynamics: Logistic | RecruitDriven
    if truth == "logistic":
        dynamics = Logistic(random.uniform(0.4, 0.9), random.uniform(0.08, 0.2))
    else:
        dynamics = RecruitDriven(*random.uniform((0.45, 0.55, 0.3), (0.8, 0.85, 0.55)))
    past_f = dynamics.fmsy * _fishing(history, random)
    past_f *= noise.mean_one(_EFFORT_CV, random.standard_normal(PAST_YEARS))
    onset = PAST_YEARS + int(random.integers(-3, 6))
    later = (
        dynamics.less_productive(_PRODUCTIVITY_LEFT) if history == "less_productive" else dynamics
    )
    survival = np.ones(years)
    if history == "crash":
        survival[onset : onset + _CRASH_YEARS] = random.uniform(0.55, 0.75, _CRASH_YEARS)
    is_at_bmsy = history in ("at_fmsy", "overfished")
    return ManagedStock(
        history=history,
        dynamics=(dynamics,) * onset + (later,) * (years - onset),
        first_biomass=dynamics.bmsy if is_at_bmsy else random.uniform(0.8, 1) * dynamics.unfished,
        past_f=past_f,
        shocks=noise.autocorrelated(dynamics.autocorrelation, random.standard_normal(years)),
        survival=survival,
        survey_errors=noise.median_one(
            random.uniform(0.15, 0.35),
            noise.autocorrelated(_SURVEY_AUTOCORRELATION, random.standard_normal(years)),
        ),
    )


def manage(stock: ManagedStock, manager: Manager | None) -> Course:
    """Return the stock's course under a manager. None is the perfect one, who sees the truth."""
    biomass, spawners = stock.first_biomass, stock.first_biomass * np.exp(-stock.past_f[0])
    catches: list[float] = []
    surveys, status, advice = [], [], 0.0
    for year, dynamics in enumerate(stock.dynamics):
        surveys.append(_CATCHABILITY * biomass * stock.survey_errors[year])
        status.append(biomass / stock.dynamics[0].bmsy)
        if year < PAST_YEARS:
            f = stock.past_f[year]
        elif manager is None:
            f = dynamics.fmsy * min(biomass / dynamics.bmsy / _PERFECT_TRIGGER, 1)
        else:
            previous = advice if year > PAST_YEARS else catches[-1]
            advice = manager(np.array(catches), np.array(surveys), previous)
            f = f_that_takes(advice, dynamics, biomass)
        catch, after = dynamics.year(biomass, spawners, f, stock.shocks[year])
        catches.append(catch)
        biomass, spawners = after * stock.survival[year], biomass * np.exp(-f)
    return Course(
        np.array(catches[PAST_YEARS:]), np.array(status[PAST_YEARS:]), catches[PAST_YEARS - 1]
    )


def f_that_takes(catch: float, dynamics: Logistic | RecruitDriven, biomass: float) -> float:
    """Return the yearly F that takes a catch from this biomass, or the most that a fleet can."""

    def excess(f: float) -> float:
        return dynamics.year(biomass, 0.0, f, 0.0)[0] - catch

    if catch <= 0:
        return 0.0
    return _HIGHEST_F if excess(_HIGHEST_F) <= 0 else float(brentq(excess, 0, _HIGHEST_F))


def _fishing(history: str, random: np.random.Generator) -> np.ndarray:
    """F over Fmsy, by past year."""
    peak, rest = random.uniform((1.5, 0.4), (2.0, 0.8))
    knots = {
        "light": {0: rest - 0.1},
        "at_fmsy": {0: 1.0},
        "fished_down": {0: 0.2, PAST_YEARS - 1: peak},
        "rebuilt": {0: 0.3, 10: peak, 15: peak, 19: rest},
        "overfished": {0: 1.6},
        "less_productive": {0: 0.3, 10: rest + 0.3},
        "crash": {0: 0.3, 10: rest + 0.3},
    }[history]
    return np.interp(np.arange(PAST_YEARS), list(knots), list(knots.values()))
