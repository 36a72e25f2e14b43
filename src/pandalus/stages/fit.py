"""Data, and growth where the model needs it, in; the best fit out."""

from pandalus.analysis.summary import fit_result
from pandalus.models import registry
from pandalus.results.store import Result
from pandalus.stages.fitting import earlier_stages, stock_data, stream
from pandalus.stages.job import Context, run_stage


def fit(context: Context) -> Result:
    """Return a run's fit, as it is stored."""
    settings = context.stock.runs[context.run]
    model, task = registry.build(settings, stock_data(context), **earlier_stages(context))
    return fit_result(settings, model.estimate(task, stream(context)), context.stock.settings)


if __name__ == "__main__":
    run_stage(fit)
