"""Whether the draws can be trusted to stand for the posterior."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pandalus.estimation.types import Check, graded
from pandalus.estimation.verdict import Finding

DIVERGENT_SHARE = 0.001


class _Rule(NamedTuple):
    title: str
    criterion: str
    caution: float
    failure: float
    remedy: str


_RULES = {
    "r_hat": _Rule(
        "Largest R-hat", "under 1.01", 1.01, 1.05, "Raise 'draws', or narrow the vaguest priors."
    ),
    "ess": _Rule("Smallest effective sample size", "400 or more", 400, 100, "Raise 'draws'."),
    # These two make the limits less exact, and bias nothing. So neither fails a fit.
    "tail_ess": _Rule(
        "Smallest effective sample size in the tails", "400 or more", 400, -np.inf, "Raise 'draws'."
    ),
    "depth_limit_share": _Rule(
        "Share of transitions at the limit of tree depth",
        "under 0.05",
        0.05,
        np.inf,
        "Lower 'target_acceptance', or narrow the vaguest priors.",
    ),
    "divergent_share": _Rule(
        "Share of divergent transitions",
        "under 0.001",
        DIVERGENT_SHARE,
        0.02,
        "Raise 'target_acceptance', or narrow the vaguest priors.",
    ),
    "importance_ess": _Rule(
        "Effective sample size of the fast mode",
        "400 or more",
        400,
        30,
        "The posterior is far from normal: use 'inference: nuts'.",
    ),
}


def checks(figures: dict[str, float]) -> list[Check]:
    """Return a line of the checklist for each of the sampler's figures that has a limit."""
    lines = []
    for name, rule in _RULES.items():
        if name in figures:
            value, sign = figures[name], np.sign(rule.failure - rule.caution)
            good, usable = (sign * (value - limit) < 0 for limit in (rule.caution, rule.failure))
            lines.append(Check(name, value, graded(good, not usable), rule.title, rule.criterion))
    return lines


def findings(figures: dict[str, float]) -> list[Finding]:
    """Return a warning with its remedy, or a failure, for each check that does not pass."""
    return [
        Finding(
            "failed" if line.verdict == "fail" else "converged",
            f"The draws may not stand for the posterior. {line.title}: {line.value:.4g}, which "
            f"should be {line.criterion}. {_RULES[line.name].remedy}",
        )
        for line in checks(figures)
        if line.verdict != "pass"
    ]


def figures(
    free: np.ndarray, scales: dict[str, np.ndarray], divergent: np.ndarray
) -> dict[str, float]:
    """Return the worst R-hat, the effective sample sizes and the divergences.

    `free` is by [chain, draw, parameter], and `scales` has K and r by [chain, draw].
    """
    varying = {name: draws for name, draws in scales.items() if np.ptp(draws) > 1e-9}
    quantities = np.dstack([*varying.values(), free])
    r_hat, ess = mixing(quantities)
    return {f"ess_{name}": float(size) for name, size in zip(varying, ess, strict=False)} | {
        "r_hat": float(r_hat.max()),
        "ess": float(ess.min()),
        "tail_ess": float(tail_sizes(quantities).min()),
        "divergences": int(divergent.sum()),
        "divergent_share": float(divergent.mean()),
    }


def mixing(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalized split R-hat and bulk effective size, of draws by [chain, draw, quantity].

    BlackJAX has both, and the tests compare them, but its versions compile for every new shape.
    """
    split = _in_halves(draws)
    bulk = _normal_scores(split)
    folded = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    with np.errstate(divide="ignore", invalid="ignore"):
        r_hat = np.maximum(
            *(np.sqrt(np.divide(*_variances(transformed))) for transformed in (bulk, folded))
        )
        return r_hat, _effective_size(bulk)


def tail_sizes(draws: np.ndarray) -> np.ndarray:
    """Return each quantity's effective size for its 5% or 95% point, whichever is the smaller."""
    split = _in_halves(draws)
    points = np.quantile(split, (0.05, 0.95), axis=(1, 2), keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        sizes = [_effective_size((split <= point).astype(float)) for point in points]
    return np.nan_to_num(np.min(sizes, axis=0))


def _in_halves(draws: np.ndarray) -> np.ndarray:
    """By [quantity, half of a chain, draw]."""
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, half : 2 * half]]).transpose(2, 0, 1)


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    scores = []
    for quantity in draws.reshape(len(draws), -1):
        _, value, ties = np.unique(quantity, return_inverse=True, return_counts=True)
        ranks = np.cumsum(ties) - (ties - 1) / 2
        scores.append(ndtri((ranks - 3 / 8) / (len(quantity) + 1 / 4))[value])
    return np.reshape(scores, draws.shape)


def _variances(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over all chains, and within them."""
    within = draws.var(axis=2, ddof=1).mean(axis=1)
    return within * (1 - 1 / draws.shape[2]) + draws.mean(axis=2).var(axis=1, ddof=1), within


def _effective_size(draws: np.ndarray) -> np.ndarray:
    """Autocorrelations are summed in pairs, for as long as the pairs stay positive."""
    _, chains, length = draws.shape
    spectrum = np.fft.rfft(draws - draws.mean(axis=2, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[..., :length].mean(axis=1) / length
    overall, within = _variances(draws)
    correlation = 1 - (within[:, None] - covariance) / overall[:, None]
    pairs = correlation[:, : length // 2 * 2].reshape(len(draws), -1, 2).sum(axis=2)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=1).sum(axis=1) - 1
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))
