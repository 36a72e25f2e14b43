"""Whether a model gets back the truth from data like the stock's own."""

import numpy as np

from pandalus.analysis.bootstrap import refit_replicates
from pandalus.engine.batch import repeat
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.results.store import Result, from_rows


def median_with_error(errors: np.ndarray) -> tuple[float, float]:
    """Errors are skewed, so the median's standard error is read on its side towards 0."""
    median = float(np.median(errors))
    # The share of a sample below the true median has a standard error of 0.5/√n.
    two_errors_nearer = np.clip(0.5 - np.sign(median) / np.sqrt(len(errors)), 0, 1)
    return median, abs(median - float(np.quantile(errors, two_errors_nearer))) / 2


def self_test(fit: Fit, trials: int, stream: Stream) -> Result:
    """Return the errors of refits to data simulated from the fit, as shares of the fit's values.

    `bias` is their median, and `typical_error` the median of their sizes.
    """
    model = fit.model
    made = refit_replicates(fit, model.simulate, stream.child("self-test"), range(trials))
    truth, rows = model.describe_fit(fit).estimates, []
    if made.converged.sum() > 1:
        found = made.theta[made.converged]
        estimates = model.describe_optima(found, repeat(fit.data, len(found))).estimates
        for name in dict.fromkeys((model.terms.size_ratio, model.terms.f_ratio, *model.profiled)):
            if truth[name] > 0:
                errors = estimates[name] / truth[name] - 1
                median, error = median_with_error(errors)
                rows.append(
                    {
                        "quantity": name,
                        "bias": median,
                        "monte_carlo_error": error,
                        "typical_error": np.median(np.abs(errors)),
                    }
                )
    table = from_rows(rows, ("quantity", "bias", "monte_carlo_error", "typical_error"))
    summary = {"self_test": {"trials": trials, "failed": int((~made.converged).sum())}}
    return Result(summary, {"self_test": table})
