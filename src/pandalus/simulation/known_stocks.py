"""Simulated stocks with a known truth, on which the whole advice procedure is scored.

They share no code with the models that assess them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from pandalus.simulation import noise

YEARS = 30
SURVEY_CV = 0.2
HISTORIES = ("half_fmsy", "at_fmsy", "one_way_trip", "rebuilt", "natural_collapse")
_UNFISHED = 10_000.0
_EFFORT_CV = 0.1
_COLLAPSE_YEARS = 3


@dataclass(frozen=True)
class Logistic:
    growth_rate: float
    process_sd: float
    unfished: float = _UNFISHED
    autocorrelation = 0.3

    @property
    def fmsy(self) -> float:
        return self.growth_rate / 2

    @property
    def bmsy(self) -> float:
        return self.unfished / 2

    def less_productive(self, share: float) -> "Logistic":
        """Return the stock with this share of its growth rate, and so of its MSY."""
        return replace(self, growth_rate=share * self.growth_rate)

    def year(self, biomass: float, spawners: float, f: float, shock: float) -> tuple[float, float]:
        """Return the year's catch at a constant F, and the next biomass (Prager 1994).

        `shock` is the process error, as a standard normal number.
        """
        net, crowding = self.growth_rate - f + 1e-12, self.growth_rate / self.unfished
        braked = 1 + crowding * biomass * np.expm1(net) / net
        error = np.exp(self.process_sd * shock - self.process_sd**2 / 2)
        return f * np.log(braked) / crowding, biomass * np.exp(net) / braked * error


@dataclass(frozen=True)
class RecruitDriven:
    """Biomass only decays. Beverton-Holt recruits, from the year before's spawners, renew it."""

    decay: float
    """Natural mortality less growth, per year."""
    steepness: float
    recruitment_sd: float
    unfished: float = _UNFISHED
    autocorrelation = 0.5

    def _recruits(self, biomass: float) -> float:
        h, share = self.steepness, biomass / self.unfished
        at_unfished = -self.unfished * np.expm1(-self.decay)
        return at_unfished * 4 * h * share / (1 - h + (5 * h - 1) * share)

    def _at_rest(self, f: float) -> float:
        h, renewal = self.steepness, np.expm1(-self.decay) / np.expm1(-self.decay - f)
        return self.unfished * (4 * h * renewal - (1 - h) * np.exp(f)) / (5 * h - 1)

    @cached_property
    def fmsy(self) -> float:
        def loss(f: float) -> float:
            return -self.year(self._at_rest(f), 0.0, f, 0.0)[0]

        return float(minimize_scalar(loss, bounds=(0.01, 3), method="bounded").x)

    @property
    def bmsy(self) -> float:
        return self._at_rest(self.fmsy)

    def less_productive(self, share: float) -> "RecruitDriven":
        """Return the stock with this share of its recruits, at every size of the spawning stock."""
        h = self.steepness
        # The same Beverton-Holt curve, scaled, has another unfished size and steepness.
        unfished = self.unfished * (4 * h * share - (1 - h)) / (5 * h - 1)
        slope = share * 4 * h / (1 - h)
        return replace(self, steepness=slope / (4 + slope), unfished=unfished)

    def year(self, biomass: float, spawners: float, f: float, shock: float) -> tuple[float, float]:
        """Return the year's catch, by Baranov's equation, and the next biomass.

        `spawners` are what last year's fishing left, and `shock` is a standard normal number.
        """
        total, sd = self.decay + f, self.recruitment_sd
        recruits = self._recruits(spawners) * np.exp(sd * shock - sd**2 / 2)
        return -biomass * np.expm1(-total) * f / total, biomass * np.exp(-total) + recruits


@dataclass(frozen=True)
class KnownStock:
    history: str
    dynamics: Logistic | RecruitDriven
    catch: np.ndarray
    biomass: np.ndarray
    """At the start of each year with a catch, and of the advice year."""
    survey: np.ndarray
    spawners: float
    """What the last year's fishing left."""
    last_shock: float
    """That of the advice year."""

    @property
    def ideal(self) -> float:
        """The catch at Fmsy in the advice year."""
        return self.dynamics.year(self.biomass[-1], self.spawners, self.dynamics.fmsy, 0.0)[0]

    def biomass_after(self, catch: float) -> float:
        """Return the true biomass at the end of the advice year, if this catch is taken."""
        fs = np.linspace(0, 5, 251)
        catches, after = zip(
            *(self.dynamics.year(self.biomass[-1], self.spawners, f, self.last_shock) for f in fs),
            strict=True,
        )
        return float(np.interp(catch, catches, after))


def simulate(truth: str, history: str, random: np.random.Generator) -> KnownStock:
    """Return one stock with random parameters, fished by the named `history`.

    Its biomass and survey run one year past its catches.
    """
    dynamics: Logistic | RecruitDriven
    if truth == "logistic":
        dynamics = Logistic(random.uniform(0.4, 0.9), random.uniform(0.08, 0.2))
    else:
        dynamics = RecruitDriven(*random.uniform((0.3, 0.5, 0.3), (0.6, 0.8, 0.6)))
    fishing = dynamics.fmsy * _fishing(history, random)
    fishing *= noise.mean_one(_EFFORT_CV, random.standard_normal(YEARS))
    shocks = noise.autocorrelated(dynamics.autocorrelation, random.standard_normal(YEARS + 1))
    first = dynamics.bmsy if history == "at_fmsy" else random.uniform(0.8, 1.0) * _UNFISHED
    biomass, spawners, catches = [first], first * np.exp(-fishing[0]), []
    for at in range(YEARS):
        catch, after = dynamics.year(biomass[-1], spawners, fishing[at], shocks[at])
        spawners = biomass[-1] * np.exp(-fishing[at])
        if history == "natural_collapse" and at >= YEARS - _COLLAPSE_YEARS:
            after = biomass[-1] * (1 - random.uniform(0.25, 0.45))
        catches.append(catch)
        biomass.append(after)
    true = np.array(biomass)
    survey = 0.1 * true * noise.median_one(SURVEY_CV, random.standard_normal(YEARS + 1))
    return KnownStock(history, dynamics, np.array(catches), true, survey, spawners, shocks[-1])


def _fishing(history: str, random: np.random.Generator) -> np.ndarray:
    """F over Fmsy, by year."""
    peak, rest = random.uniform((1.5, 0.4), (2.0, 0.8))
    knots = {
        "half_fmsy": {0: 0.5},
        "at_fmsy": {0: 1.0},
        "one_way_trip": {0: 0.2, YEARS - 1: peak},
        "rebuilt": {0: 0.3, 10: peak, 15: peak, 19: rest},
        "natural_collapse": {0: 0.3, 10: rest + 0.2},
    }[history]
    return np.interp(np.arange(YEARS), list(knots), list(knots.values()))
