"""A fit and its trials in; catch options and advice out."""

from pandalus.advice.run_options import project
from pandalus.analysis.uncertainty import forecast_draws
from pandalus.results.store import Result
from pandalus.stages.fitting import restored_fit, stream
from pandalus.stages.job import Context, run_stage


def projection(context: Context) -> Result:
    """Return a run's catch options."""
    return project(
        restored_fit(context),
        forecast_draws(context.read(context.run, "uncertainty")),
        context.stock.advice_for(context.run),
        context.stock.settings.interval,
        stream(context),
    )


if __name__ == "__main__":
    run_stage(projection)
