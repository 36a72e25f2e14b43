"""A fit in; one batch of a large bootstrap out."""

from pandalus.analysis import stored_fit
from pandalus.analysis.bootstrap import bootstrap
from pandalus.analysis.uncertainty import why_no_intervals
from pandalus.results.store import Result
from pandalus.stages.fitting import restored_fit, stream
from pandalus.stages.job import Context, run_stage


def trials(context: Context) -> Result:
    """Return one batch of a run's trials. It has no tables if the run needs none."""
    fit, span = restored_fit(context), context.job.settings
    if len(fit.draws) or why_no_intervals(fit, span["stop"]):
        return Result(span)
    made = bootstrap(fit, stream(context), range(span["first"], span["stop"]))
    outcomes = {"converged": made.converged, "on_bound": made.on_bound}
    return Result(
        span, {"parameters": stored_fit.theta_table(fit, made.theta), "outcomes": outcomes}
    )


if __name__ == "__main__":
    run_stage(trials)
