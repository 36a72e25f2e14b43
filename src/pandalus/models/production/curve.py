"""What both production models say of their curve. Its shape is Pella and Tomlinson's n."""

import math

SYMBOLS = {
    "k": "K",
    "msy": "MSY",
    "fmsy": "Fmsy",
    "b1_over_k": "B1/K",
    "anchored_b_over_k": "B/K",
    "bmsy_over_k": "Bmsy/K",
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
}
SCALE_NAMES = {"k": "carrying_capacity", "msy": "msy"}
"""The parameters that give the stock its size, by the names that a `ScalePrior` takes."""


def peak_of(exponent: float) -> float:
    """Return Bmsy/K = n^(1/(1 - n))."""
    return math.exp(-1) if abs(exponent - 1) < 1e-9 else exponent ** (1 / (1 - exponent))


def exponent_for(peak: float) -> float:
    """Return the n that has this Bmsy/K. Bisection spares `pandalus check` the import of SciPy."""
    low, high = 1e-3, 1e3
    for _ in range(60):
        n = math.sqrt(low * high)
        low, high = (n, high) if peak_of(n) < peak else (low, n)
    return n
