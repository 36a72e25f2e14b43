"""How much of a forecast is year classes that the data have barely seen, or not at all."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pandalus.advice.run_projection import RunProjection
from pandalus.config import policy
from pandalus.estimation.protocols import RevisesRecruits

_TRIALS = 31
_NUDGE = 0.01


def shares(
    projection: RunProjection,
    draws: np.ndarray,
    catch: float,
    projected: Callable[[np.ndarray], RunProjection | None],
) -> dict[str, dict[str, float]] | None:
    """Return the shares of the advice year's `catch`, and of the `stock` that it leaves.

    Each has the share that is `assumed` recruits and, if the model can tell, that of the `young`
    classes. None for a model with no recruits. `projected` gives the forecast of other draws.
    """
    if "recruits" not in projection.yearly:
        return None
    fit, draws = projection.fit, draws[:_TRIALS]
    few = projection.with_trials(np.arange(len(draws)))
    *interim, advised = (*few.before_advice[0], *few.under_quotas([catch]))

    def without_assumed(forecast: RunProjection) -> np.ndarray:
        """At the same F, the stock is a sum over its year classes."""
        at_f = tuple((step.f, np.nan) for step in interim)
        bare = replace(forecast, interim=at_f, lead_in=few.lead_in, recruitment=0.0)
        step = bare.advance(bare.before_advice[1], advised.f, np.nan)[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.array([step.catch / advised.catch, step.size_after / advised.size_after])

    seen = without_assumed(few)
    found = {"assumed": 1 - seen}
    places = fit.model.recruit_positions(fit) if isinstance(fit.model, RevisesRecruits) else {}
    if places and len(draws):
        young, fewer = list(places.values())[-policy.YOUNG_CLASSES :], draws.copy()
        fewer[:, young] -= _NUDGE
        nudged = projected(fewer)
        assert nudged is not None
        lost = 1 - nudged.yearly["recruits"] / few.yearly["recruits"]
        newest = fit.model.years.index(max(places))
        # The estimate is not nudged, and has no part in the centre.
        found["young"] = (seen - without_assumed(nudged)) / np.maximum(lost[:, newest], 1e-300)
    return {
        what: {kind: float(np.clip(few.centre(x[row]), 0, 1)) for kind, x in found.items()}
        for row, what in enumerate(("catch", "stock"))
    }
