"""The data in; the advice of one earlier year out."""

from pandalus.results.store import Result
from pandalus.stages.fitting import stock_data
from pandalus.stages.job import Context, run_stage
from pandalus.stages.replay import replay


def hindsight(context: Context) -> Result:
    """Return the advice of one earlier year."""
    own = context.job.settings
    return replay(context.stock, stock_data(context), own["years_back"], own["seed"])


if __name__ == "__main__":
    run_stage(hindsight)
