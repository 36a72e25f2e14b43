"""A fit in; trials and intervals out."""

from pandalus.analysis.bootstrap import Trials, bootstrap
from pandalus.analysis.stored_fit import thetas_in
from pandalus.analysis.uncertainty import uncertainty as spread
from pandalus.engine.batch import concatenate
from pandalus.results.store import Result, read
from pandalus.stages.fitting import restored_fit, stream
from pandalus.stages.job import Context, run_stage


def uncertainty(context: Context) -> Result:
    """Return a run's intervals, from all its trials."""
    fit, count = restored_fit(context), context.stock.runs[context.run].trials

    def trials() -> Trials:
        batches = [read(context.project.root / job.folder).tables for job in context.job.needs[1:]]
        if not batches:
            return bootstrap(fit, stream(context), range(count))
        return concatenate(
            [Trials(thetas_in(batch["parameters"]), **batch["outcomes"]) for batch in batches]
        )

    return spread(fit, count, context.stock.settings.interval, trials)


if __name__ == "__main__":
    run_stage(uncertainty)
