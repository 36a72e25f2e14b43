"""New data sets from a fit: by the bootstrap, or from the model's own error laws.

Each function returns only the entries of the data that it changes.
"""

import numpy as np

from pandalus.estimation.batch import Data
from pandalus.models.spam.history import frequency_variance
from pandalus.models.spam.structure import DEVIATIONS, Structure


def resample(
    structure: Structure,
    data: Data,
    theta: np.ndarray,
    totals: np.ndarray,
    frequencies: np.ndarray,
    generator: np.random.Generator,
) -> Data:
    """The expected totals and frequencies, with the residuals of other years.

    A length sample gives its residuals whole, and a year gives all of its own together where it
    can. So the misfit that real data have, with its correlations, is in every trial, whatever CVs
    and sample sizes the run assumes.
    """
    count = int(data["last"]) + 1
    years = np.resize(generator.integers(count, size=count), len(frequencies))

    def donors(present: np.ndarray) -> np.ndarray:
        own = np.flatnonzero(present)
        return np.where(present[years], years, generator.choice(own, len(years)))

    observed = data["observed"].copy()
    for row in np.flatnonzero(np.isfinite(observed).any(axis=1)):
        present = np.isfinite(observed[row])
        ratios = observed[row] / np.where(present, totals[row], 1.0)
        observed[row, present] = (totals[row] * ratios[donors(present)])[present]

    scale = np.sqrt(frequency_variance(frequencies, np.ones(frequencies.shape[:2])))
    residuals = (data["frequencies"] - frequencies) / scale
    sampled, sizes = np.zeros_like(frequencies), np.zeros_like(data["sample_size"])
    for slot in np.flatnonzero(data["sample_size"].any(axis=0)):
        present = data["sample_size"][:, slot] > 0
        given = donors(present)[present]
        moved = np.maximum(
            frequencies[present, slot] + scale[present, slot] * residuals[given, slot], 0
        )
        sampled[present, slot] = moved / moved.sum(axis=1, keepdims=True)
        sizes[present, slot] = data["sample_size"][given, slot]
    return {
        "observed": observed,
        "frequencies": sampled,
        "sample_size": sizes,
        "centre": _centres(structure, data, theta, generator),
        "resampled": np.array(True),
    }


def simulate(
    data: Data, totals: np.ndarray, frequencies: np.ndarray, generator: np.random.Generator
) -> Data:
    """Gamma totals and multinomial length samples, as the likelihood assumes them."""
    shape = np.broadcast_to(data["cv"][:, None] ** -2.0, totals.shape)
    observed = totals * generator.gamma(shape, 1 / shape)
    sizes = np.ceil(data["sample_size"]).astype(int)
    return {
        "observed": np.where(np.isnan(data["observed"]), np.nan, observed),
        "frequencies": generator.multinomial(sizes, frequencies) / np.maximum(sizes, 1)[..., None],
        "resampled": np.array(True),
    }


def _centres(
    structure: Structure, data: Data, theta: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """A penalty is one more observation of its deviation, so it is drawn anew like the others.

    Otherwise a deviation that the data say little about would seem to be known exactly. The
    deviations' mean is left out: it comes of misfit common to all years, which the residuals bring.
    """
    centres = np.zeros(structure.size)
    for block in DEVIATIONS:
        at = structure.at[block]
        if (precision := data["precision"][at.start]) > 0:
            fitted = theta[at] != 0
            common = fitted * theta[at].sum() / max(fitted.sum(), 1)
            centres[at] = generator.normal(theta[at] - common, precision**-0.5)
    return centres
