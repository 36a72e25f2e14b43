"""Whether a model gets back the truth from data like the stock's own."""

import numpy as np

from pandalus.analysis.bootstrap import refit_replicates
from pandalus.analysis.uncertainty import describe_draws
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.results.store import Result, from_rows


def self_test(fit: Fit, trials: int, stream: Stream) -> Result:
    model = fit.model
    made = refit_replicates(fit, model.simulate, stream.child("self-test"), range(trials))
    truth, rows = model.describe_fit(fit).estimates, []
    if made.converged.sum() > 1:
        estimates = describe_draws(fit, made.theta[made.converged]).estimates
        for name in dict.fromkeys((model.terms.size_ratio, model.terms.f_ratio, *model.profiled)):
            if truth[name] > 0:
                errors = estimates[name] / truth[name] - 1
                first, median, third = np.quantile(errors, (0.25, 0.5, 0.75))
                rows.append(
                    {
                        "quantity": name,
                        "bias": median,
                        # The standard error of a median, from a spread that outliers do not move.
                        "monte_carlo_error": 0.929 * (third - first) / np.sqrt(len(errors)),
                        "typical_error": np.median(np.abs(errors)),
                    }
                )
    table = from_rows(rows, ("quantity", "bias", "monte_carlo_error", "typical_error"))
    summary = {"self_test": {"trials": trials, "failed": int((~made.converged).sum())}}
    return Result(summary, {"self_test": table})
