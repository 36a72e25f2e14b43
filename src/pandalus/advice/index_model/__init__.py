"""The index model: a state-space biomass model that has an answer for any catches and index.

Its prior on fishing pressure sets the stock's scale. So data that say little give back a rule of
catch in proportion to the index, and data that say more move away from that rule by degrees.

It is not built on `models.state_space`. That model needs JAX, which takes longer to load and
compile than this whole fit may, and it finds an optimum or runs a seeded chain, either of which can
fail or jump. Here a Kalman filter sums over the states and fixed quasi-random points sum over the
parameters, so there is no search and no seed, and the result is continuous in the data.
"""

from pandalus.advice.index_model.draws import Draws
from pandalus.advice.index_model.points import quantile
from pandalus.advice.index_model.posterior import Posterior, fit
from pandalus.advice.index_model.record import Series, why_unusable

__all__ = ["Draws", "Posterior", "Series", "fit", "quantile", "why_unusable"]
