"""The baseline: ASPIC's method, as a plain SciPy loop. Nelder-Mead, one refit after another."""

import math

import numpy as np
from scipy.optimize import minimize


def objective(logs, catch, observed, weights):
    """Denmark Strait's, in ln(B1/K), ln r and ln K, with each q at its closed form."""
    first, r, k = np.exp(logs)
    biomass, means = first * k, []
    for removed in catch:
        f = removed / biomass
        for _ in range(50):
            growth = math.expm1(r - f) / (r - f)
            mean = math.log1p(r / k * biomass * growth) * k / r
            f, before = removed / mean, f
            if abs(f - before) < 1e-8 or f > 8:
                break
        if f > 8:
            return 1e6
        biomass *= math.exp(r - before) / (1 + r / k * biomass * growth)
        means.append(mean)
    errors = np.log(observed / means)
    errors -= np.nanmean(errors, axis=1, keepdims=True)
    return np.nansum(weights * errors**2) + max(logs[0], 0.0) ** 2


def refit(start, catch, observed, weights):
    options = {"xatol": 1e-6, "fatol": 1e-8}
    arguments = (list(map(float, catch)), observed, weights)
    return minimize(objective, start, arguments, method="Nelder-Mead", options=options).fun
