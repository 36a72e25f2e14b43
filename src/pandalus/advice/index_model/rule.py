"""The index model's default harvest rule."""

import numpy as np

from pandalus.advice.index_model.draws import Draws

TARGET_F = 0.9
"""The share of Fmsy for a healthy stock. Near its peak, yield hardly changes with F; risk does."""
PERCENTILE = 35.0
"""Of the draws' catches, as in ICES's rule for SPiCT. The less is known, the less is advised."""
RAMP = (0.3, 0.9)
"""The shares of Bmsy at which F leaves zero, which is the usual Blim, and reaches its target."""


def default_catch(draws: Draws) -> float:
    """Return the rule's catch for the draws' year, in the catch's unit, before any limit."""
    share = TARGET_F * np.interp(draws.biomass / draws.bmsy, RAMP, (0, 1))
    return float(draws.quantile(draws.catch_at(share * draws.fmsy), PERCENTILE / 100))
