"""New data sets from a fit: by the bootstrap, or from the model's own error laws.

Each function returns only the entries of the data that it changes.
"""

import numpy as np

from pandalus.engine.batch import Data
from pandalus.models.spam.history import frequency_variance


def resample(
    data: Data, totals: np.ndarray, frequencies: np.ndarray, generator: np.random.Generator
) -> Data:
    """Return the data, disturbed by the centred residuals of other years.

    A length sample gives its residuals whole, and a year gives all of its own together where it
    can. So the misfit that real data have, with its correlations, sets the spread, whatever CVs
    and sample sizes the run assumes. The residuals go onto the observations and not onto the
    fitted values: data remade from a fit that is not perfect lead phase 1 to another growth curve,
    and would shift every trial the same way.
    """
    count = int(data["last"]) + 1
    years = generator.integers(count, size=len(frequencies))

    def donors(present: np.ndarray) -> np.ndarray:
        others = generator.choice(np.flatnonzero(present), len(years))
        return np.where(present[years], years, others)[present]

    observed = data["observed"].copy()
    for row in np.flatnonzero(np.isfinite(observed).any(axis=1)):
        present = np.isfinite(observed[row])
        ratios = observed[row] / np.where(present, totals[row], 1.0)
        observed[row, present] *= ratios[donors(present)] / ratios[present].mean()

    scale = np.sqrt(frequency_variance(frequencies, np.ones(frequencies.shape[:2])))
    residuals = (data["frequencies"] - frequencies) / scale
    sampled = np.zeros_like(frequencies)
    for slot in np.flatnonzero(data["sample_size"].any(axis=0)):
        present = data["sample_size"][:, slot] > 0
        noise = residuals[donors(present), slot] - residuals[present, slot].mean(axis=0)
        moved = np.maximum(data["frequencies"][present, slot] + scale[present, slot] * noise, 0)
        sampled[present, slot] = moved / moved.sum(axis=1, keepdims=True)

    # A penalty is one more observation of its deviation, so it is disturbed like the others.
    # Otherwise a deviation that the data say little about would seem to be known exactly.
    penalised = data["precision"] > 0
    sd = penalised / np.sqrt(np.where(penalised, data["precision"], 1.0))
    return {
        "observed": observed,
        "frequencies": sampled,
        "centre": generator.normal(0.0, sd),
        "resampled": np.array(True),
    }


def simulate(
    data: Data, totals: np.ndarray, frequencies: np.ndarray, generator: np.random.Generator
) -> Data:
    """Return new data: gamma totals and multinomial length samples, as the likelihood assumes."""
    shape = np.broadcast_to(data["cv"][:, None] ** -2.0, totals.shape)
    observed = totals * generator.gamma(shape, 1 / shape)
    sizes = np.ceil(data["sample_size"]).astype(int)
    return {
        "observed": np.where(np.isnan(data["observed"]), np.nan, observed),
        "frequencies": generator.multinomial(sizes, frequencies) / np.maximum(sizes, 1)[..., None],
        "resampled": np.array(True),
    }
