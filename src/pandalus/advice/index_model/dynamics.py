"""A year of the stock, for many sets of parameters at once.

    log B' = log B + r (1 − B/K) + drift + shock − F

This is logistic growth in the form of Ricker (1954). The catch is taken at mid-year, as in Pope
(1972). Biomass and catch share any unit, and rates are per year.
"""

from dataclasses import dataclass

import numpy as np

MOST_TAKEN = 0.9
"""The largest share of the mid-year stock that a year's fishing can take."""
DRIFT_FOLLOWED = 0.5
"""The share of today's drift that Fmsy and Bmsy follow. The drift fades, so about half of it is
left on average over the coming twenty years."""
_MOST_CROWDED = 3.0
"""Beyond this many times K, Ricker's curve would turn a large stock into a collapse."""


@dataclass(frozen=True)
class Dynamics:
    """Each array has a value for each draw."""

    r: np.ndarray
    capacity: np.ndarray
    """K, the unfished biomass when there is no drift."""
    process_sd: np.ndarray
    drift_sd: np.ndarray
    process_autocorrelation: float
    drift_autocorrelation: float

    def crowding(self, biomass: np.ndarray) -> np.ndarray:
        """Return r B/K, which is what the stock's size takes off its growth rate."""
        return self.r * np.minimum(biomass / self.capacity, _MOST_CROWDED)

    def growth(self, biomass: np.ndarray, drift: np.ndarray, shock: np.ndarray) -> np.ndarray:
        """Return the year's change in log biomass if there were no fishing."""
        return self.r - self.crowding(biomass) + drift + shock

    def productivity(self, drift: np.ndarray) -> np.ndarray:
        """Return the factor by which the drift moves Fmsy, Bmsy and the unfished biomass.

        Adding g to the growth rate multiplies all three by 1 + g/r. This has that slope, and is
        kept between 1/e and e.
        """
        return np.exp(np.tanh(DRIFT_FOLLOWED * drift / self.r))


def mid_year(biomass: np.ndarray, growth: np.ndarray) -> np.ndarray:
    """Return the biomass that the fishery meets."""
    return biomass * np.exp(growth / 2)


def f_of(share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the F that takes this share of the mid-year stock, and its slope in the log share.

    The share levels off smoothly at `MOST_TAKEN`, since a filter's first guess of the stock may be
    less than a recorded catch. Below 0.6 that changes it by under half a percent.
    """
    damping = 1 / (1 + np.square(np.square(np.square(share / MOST_TAKEN))))
    taken = share * np.sqrt(np.sqrt(np.sqrt(damping)))
    left = 1 - taken
    return -np.log(left), taken * damping / left
