"""What the stages that use a model share."""

from pandalus.analysis import stored_fit
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.inputs.stock_data import StockData
from pandalus.inputs.stored import from_result
from pandalus.results.store import Result
from pandalus.stages.job import Context


def stock_data(context: Context) -> StockData:
    """Return the stock's data, as `ingest` stored them."""
    return from_result(context.read("data"))


def stream(context: Context) -> Stream:
    """Return the run's random numbers."""
    return Stream(context.project.settings.seed).child(context.stock.id, context.run)


def earlier_stages(context: Context) -> dict[str, Result]:
    """Return the results that come before the run's fit, such as growth, by stage."""
    stages = context.stock.stages(context.run)
    return {stage: context.read(context.run, stage) for stage in stages[: stages.index("fit")]}


def restored_fit(context: Context) -> Fit:
    """Return the run's fit, from what its stage stored."""
    settings, result = context.stock.runs[context.run], context.read(context.run, "fit")
    return stored_fit.restore(settings, stock_data(context), result, **earlier_stages(context))
