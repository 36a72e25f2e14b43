"""How far one assessment is from the truth."""

import numpy as np

from pandalus.estimation.model import Model
from pandalus.estimation.types import Description
from pandalus.simulation.truth import QUANTITIES, Truth

_SIZES = ("postrecruits", "recruits", "abundance", "biomass")


def sizes(model: Model, description: Description, truth: Truth, name: str) -> np.ndarray:
    """Return rows of year, estimate and true value, for the years with a catch that both have."""
    years, ours, theirs = np.intersect1d(model.years[:-1], truth.years[:-1], return_indices=True)
    estimate = description.yearly[name if name in description.yearly else model.terms.size]
    rows = np.stack([years, estimate[ours], truth.yearly[name][theirs]])
    return rows[:, np.isfinite(rows).all(axis=0)]


def _ratios(model: Model, description: Description, truth: Truth) -> dict[str, np.ndarray]:
    """Estimates over true values: one for each year or series."""
    estimates, terms, found = description.estimates, model.terms, {}
    for name in _SIZES:
        if name in description.yearly and name in truth.yearly:
            _, estimate, true = sizes(model, description, truth, name)
            found[name] = estimate / true
    # A model with one catchability has that of its last series, the post-recruits.
    keys = {name: f"q_{name}" for name in model.series} | (
        {model.series[-1]: "q"} if "q" in estimates else {}
    )
    found["q"] = np.array(
        [
            estimates[key] / truth.catchability[name]
            for name, key in keys.items()
            if key in estimates
        ]
    )
    for quantity, name in (("trend", terms.size), ("female_trend", "females")):
        if name in truth.yearly:
            _, estimate, true = sizes(model, description, truth, name)
            found[quantity] = (estimate / estimate.mean()) / (true / true.mean())
    if not terms.has_msy:
        found["status"] = found["trend"][-1:]
    elif truth.references:
        last = np.array(model.years)[np.isfinite(description.yearly[terms.size])][-1]
        true = truth.yearly[terms.size][truth.years == last] / truth.references["bmsy"]
        found["status"] = estimates[terms.size_ratio] / true
        found["msy"] = np.array([estimates["msy"] / truth.references["msy"]])
    return found


def score(
    model: Model, description: Description, observed: np.ndarray, truth: Truth
) -> dict[str, float]:
    """Return root mean square and mean relative errors. NaN for what either side lacks."""
    scores = {f"{kind}_{name}": np.nan for name in QUANTITIES for kind in ("error", "bias")}
    index = observed[-1][np.isfinite(observed[-1])]
    scores |= {"contrast": float(index.std(ddof=1) / index.mean()), "correlation": np.nan}
    if not (description.feasible and np.isfinite(description.yearly[model.terms.size]).any()):
        return scores
    with np.errstate(all="ignore"):
        for name, ratios in _ratios(model, description, truth).items():
            if len(ratios):
                scores[f"error_{name}"] = float(np.sqrt(np.mean((ratios - 1) ** 2)))
                scores[f"bias_{name}"] = float(np.mean(ratios - 1))
        logs = np.log(sizes(model, description, truth, model.terms.size)[1:])
        return scores | {"correlation": float(np.corrcoef(logs)[0, 1])}
