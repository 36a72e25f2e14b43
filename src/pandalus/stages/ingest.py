"""The user's tables in; typed Parquet out."""

from pandalus.analysis.overview import overview
from pandalus.inputs.indices import Workings
from pandalus.inputs.ingest import read_with_workings
from pandalus.inputs.stock_data import StockData
from pandalus.inputs.stored import to_result
from pandalus.results.store import Result
from pandalus.stages.job import Context, run_stage


def ingest(context: Context) -> Result:
    """Return the stock's checked data, as they are stored."""
    return data_result(*read_with_workings(context.stock.settings, context.stock.path))


def data_result(data: StockData, workings: Workings) -> Result:
    """Return the stage `data`: the data, their overview, and how any index was made."""
    stored, ratios, made = to_result(data), overview(data), workings.result()
    return Result(
        stored.summary | ratios.summary | made.summary, stored.tables | ratios.tables | made.tables
    )


if __name__ == "__main__":
    run_stage(ingest)
